"""The public functions' keywords, for editors. Written by `make docs`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, Required, TypedDict


class PanelKeywords(TypedDict, total=False):
    subject: Required[str]
    days: Required[str]
    rule: Required[Mapping[str, object] | str | Sequence[object]]
    keep: Mapping[str, object] | None
    keep_if: Mapping[str, object] | str | Sequence[object] | None
    visit: str | None
    by: str | None
    form: Literal["logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline"]
    cutoff_days: float
    max_days: float
    day_zero: bool
    shift_days: float
    resamples: int
    level: float
    seed: int
    decimal: Literal["point", "comma"] | None
    missing: Mapping[str, object] | str | float | Sequence[str | float] | None


class RuleChoiceKeywords(TypedDict, total=False):
    subject: Required[str]
    days: Required[str]
    keep: Mapping[str, object] | None
    keep_if: Mapping[str, object] | str | Sequence[object] | None
    visit: str | None
    by: str | None
    form: Literal["logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline"]
    cutoff_days: float
    max_days: float
    day_zero: bool
    shift_days: float
    level: float
    seed: int
    decimal: Literal["point", "comma"] | None
    missing: Mapping[str, object] | str | float | Sequence[str | float] | None


class SurveyKeywords(TypedDict, total=False):
    format: Literal["phia", "table", "dhs"] | None
    stem: str | None
    release: str | None
    sheet: str | None
    decimal: Literal["point", "comma"] | None
    columns: Mapping[str, object] | None
    groups: Mapping[str, object] | None
    join: Mapping[str, object] | None
    contradictions: Literal["error", "set_missing"]
    conventions: Literal["corrected", "published"]
    recency: Mapping[str, object] | None
    assay: Mapping[str, object] | str | Path | None
    phia_mdri_days: float | None
    history: Mapping[str, object] | str | None
    treatment_delay: Mapping[str, object] | str | Path | None
    testing_history: Mapping[str, object] | None
    ages: Sequence[int] | str | None
    by: str | Sequence[str] | Sequence[str | Sequence[str]] | None
    age_groups: Sequence[str | Sequence[float]] | None
    filter: Mapping[str, object] | None
    methods: str | Sequence[str] | None
    interval: Literal["gamma-mover", "wald", "delta", "log-wald"]
    level: float
    seed: int
    replicates: Mapping[str, object] | None
    combine: bool
    model_error: float
    sensitivity: Mapping[str, object] | bool | None
    age_curves: Mapping[str, object] | bool | None
    country: str | None
    year: float | None
    population: float | None
    synthetic: bool
    truth: str | Path | None
    published: Mapping[str, object] | Sequence[Mapping[str, object]] | None


class CohortKeywords(TypedDict, total=False):
    people: int
    negative_gap_months: float
    positive_gap_months: float
    follow_up_months: float
    missed_negative: float
    missed_positive: float
    missed_sd: float
    lost: float
    test_seeking: bool
    noise: Sequence[float]
    person_sd_factor: float
    seed: int


class SimulationKeywords(TypedDict, total=False):
    stem: str
    seed: int
    year: int
    strata: int
    cluster_size: int
    regions: int
    urban: float
    population: float
    incidence: float
    cluster_sd: float
    testers: float
    test_rate: float
    deny: float
    exit_rate: float
    ever_treated: float
    treatment_delay: float
    suppressed: float
    assay: Literal["weibull", "lag"]
    age_pattern: Mapping[float, object] | None
    groups: Sequence[Mapping[str, object]] | None
    missing: Mapping[str, object] | None
    test_bands: Sequence[float] | None
    refusal: float
    refusal_if_diagnosed: float | None
    decline: float
    prompted: float
    infected_wait: float
    deny_untreated: float | None
    recall: float
    elite_controllers: float
    stopped_treatment: float
    no_infection_before_15: bool
