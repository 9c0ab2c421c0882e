"""Rows of the stored tables as typed records, for the packages that read them.

A record names only the columns that are read. Their meanings are in tables.yaml. A field
has a default only if its table may lack the column.
"""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, ClassVar, TypeVar

import pandas as pd

from hivinc.core.conventions import ConventionsName
from hivinc.core.subgroups import SEXES, Subgroup

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def records(table: pd.DataFrame, kind: type[Record]) -> list[Record]:
    """Each row as a `kind`. A column that the table lacks takes the record's default."""
    names = [field.name for field in fields(kind) if field.name in table]
    rows = zip(*(table[name].tolist() for name in names), strict=True)
    return [kind(**dict(zip(names, row, strict=True))) for row in rows]


@dataclass(frozen=True, kw_only=True)
class Row:
    """A row of the table `table_name`."""

    table_name: ClassVar[str]

    caution: str = ""  # not stored: the report adds it where a group is small


@dataclass(frozen=True, kw_only=True)
class FlaggedRow(Row):
    flags: str


@dataclass(frozen=True, kw_only=True)
class EstimateRow(FlaggedRow):
    incidence: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class ModelErrorRow(EstimateRow):
    """An estimate that may have a second, wider interval."""

    model_lower: float = math.nan  # only testing history has these
    model_upper: float = math.nan

    @property
    def wider(self) -> tuple[float, float]:
        """The limits with model error, or NaN if they are the row's own limits."""
        same = math.isclose(self.model_upper, self.upper)
        return (math.nan, math.nan) if same else (self.model_lower, self.model_upper)


@dataclass(frozen=True, kw_only=True)
class SurveyRow(Row):
    table_name = "surveys"

    survey: str
    country: str
    year: float  # NaN if unknown
    synthetic: bool
    stem: str
    ages: str
    filter: str
    people_per_weight: float  # NaN if the weights are only relative
    scheme: str
    replicates: int
    replicate_origin: str
    conventions: ConventionsName
    level: float
    recency_from: str
    calibration: str
    mdri_days: float
    mdri_rse: float
    frr: float
    frr_se: float
    cutoff_days: float
    phia_mdri_days: float
    phia_mdri_rse: float
    phia_calibrated: str = "phia; historical"  # as it was before 0.3.0, which added the rest
    diagnosed_screened_out: bool = False
    country_known: bool = True
    covered_ages: str = ""
    treatment_from: str = ""

    @property
    def on_official_calibration(self) -> list[str]:
        return self.phia_calibrated.split("; ")


@dataclass(frozen=True, kw_only=True)
class StatusRow(Row):
    table_name = "status"

    survey: str
    state: str
    problems: str


@dataclass(frozen=True, kw_only=True)
class IncidenceRow(ModelErrorRow):
    table_name = "incidence"

    survey: str
    method: str
    domain: str
    incidence_untruncated: float
    se: float
    annual_risk: float
    annual_risk_lower: float
    annual_risk_upper: float
    interval: str
    n: int
    n_positive: int
    n_recent: int  # missing for a method that uses no recency test
    history_source: str
    synthetic: bool
    truth: float | None = None  # NaN if only other surveys' is known


@dataclass(frozen=True, kw_only=True)
class ComparisonRow(FlaggedRow):
    domain: str
    difference: float
    difference_lower: float
    difference_upper: float
    ratio: float
    ratio_lower: float
    ratio_upper: float
    p_value: float
    ages: str = ""


@dataclass(frozen=True, kw_only=True)
class RateComparisonRow(ComparisonRow):
    method: str
    reference_domain: str
    incidence: float
    reference_incidence: float


@dataclass(frozen=True, kw_only=True)
class ContrastRow(RateComparisonRow):
    table_name = "contrasts"

    survey: str
    country: str
    reference_survey: str
    lower: float = math.nan
    upper: float = math.nan
    reference_lower: float = math.nan
    reference_upper: float = math.nan


@dataclass(frozen=True, kw_only=True)
class PooledContrastRow(RateComparisonRow):
    table_name = "pooled_contrasts"

    country_group: str
    reference_country_group: str


@dataclass(frozen=True, kw_only=True)
class IndicatorContrastRow(ComparisonRow):
    table_name = "indicator_contrasts"

    survey: str
    reference_survey: str
    indicator: str
    estimate: float
    reference_estimate: float
    treatment_from: str = ""


@dataclass(frozen=True, kw_only=True)
class PooledRow(ModelErrorRow):
    table_name = "pooled"

    country_group: str
    method: str
    domain: str
    surveys: str
    survey_count: int
    new_infections: float
    new_infections_lower: float
    new_infections_upper: float
    annual_risk: float
    annual_risk_lower: float
    annual_risk_upper: float
    n_recent: int
    ages: str = ""


@dataclass(frozen=True, kw_only=True)
class HeterogeneityRow(FlaggedRow):
    table_name = "heterogeneity"

    between: str
    method: str
    domain: str
    covariate: str
    level: str
    q: float
    degrees_of_freedom: int
    p_value: float


@dataclass(frozen=True, kw_only=True)
class AreaRow(EstimateRow):
    table_name = "areas"

    survey: str
    method: str
    variable: str
    title: str
    area: str
    label: str
    new_infections: float
    share: float
    p_above_national: float
    national_incidence: float
    direct_incidence: float
    direct_lower: float
    direct_upper: float
    direct_flags: str
    n_recent: int
    prevalence: float
    viraemia: float
    unsuppressed: float
    truth: float = math.nan


@dataclass(frozen=True, kw_only=True)
class RatioRow(FlaggedRow):
    table_name = "rate_ratios"

    scope: str
    survey: str
    surveys: str
    method: str
    covariate: str
    title: str
    level: str
    label: str
    reference: str
    is_reference: bool
    ratio: float
    lower: float
    upper: float
    crude_ratio: float
    crude_lower: float
    crude_upper: float
    n: int
    n_recent: int
    n_missing: int
    n_recent_missing: int
    ages: str = ""
    truth: float = math.nan


@dataclass(frozen=True, kw_only=True)
class FractionRow(FlaggedRow):
    table_name = "attributable_fractions"

    covariate: str
    fraction: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class StandardisedRow(ModelErrorRow):
    table_name = "standardised"

    survey: str
    method: str
    domain: str


@dataclass(frozen=True, kw_only=True)
class ComponentRow(FlaggedRow):
    table_name = "components"

    estimate: float


@dataclass(frozen=True, kw_only=True)
class PrecisionRow(FlaggedRow):
    table_name = "precision"

    method: str
    survey_share: float
    mdri_share: float
    frr_share: float
    lag_years: float
    refers_to_year: float


@dataclass(frozen=True, kw_only=True)
class SensitivityRow(FlaggedRow):
    table_name = "sensitivity"

    method: str
    scenario: str
    incidence: float
    change: float
    change_se: float


@dataclass(frozen=True, kw_only=True)
class AgreementRow(FlaggedRow):
    table_name = "agreement"

    method: str
    biomarker: float
    testing_history: float
    p_value: float
    combined: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    biomarker_weight: float = math.nan
    model_error: float = math.nan


@dataclass(frozen=True, kw_only=True)
class IndicatorRow(FlaggedRow):
    table_name = "indicators"

    survey: str
    domain: str
    indicator: str
    estimate: float
    lower: float
    upper: float
    n: int


@dataclass(frozen=True, kw_only=True)
class KeyFigureRow(FlaggedRow):
    table_name = "key_figures"

    survey: str
    method: str
    domain: str
    indicator: str
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class PhiaStepRow(FlaggedRow):
    table_name = "phia_steps"

    domain: str
    ages: str
    step: str
    incidence: float
    annual_risk: float
    annual_risk_lower: float
    annual_risk_upper: float


@dataclass(frozen=True, kw_only=True)
class FlowRow(Row):
    table_name = "flow"

    step: str
    left_out: int
    remaining: int


@dataclass(frozen=True, kw_only=True)
class QualityRow(Row):
    table_name = "quality"

    section: str
    item: str
    people: int
    value: float


@dataclass(frozen=True, kw_only=True)
class WarningRow(Row):
    table_name = "warnings"

    survey: str
    code: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class VariableRow(Row):
    table_name = "variables"

    variable: str
    column: str
    values: str
    missing: int
    missing_codes: str
    earlier_survey: str | None = None  # these are NaN if only other surveys have an earlier round
    earlier_column: str | None = None
    earlier_values: str | None = None


@dataclass(frozen=True, kw_only=True)
class PublishedCheckRow(Row):
    table_name = "published_check"

    indicator: str
    ages: str
    sex: str
    printed: str
    estimate: float
    agrees: bool  # missing if the figure could not be computed
    source: str


@dataclass(frozen=True, kw_only=True)
class InputRow(Row):
    table_name = "inputs"

    survey: str
    file: str
    sha256: str
    joined: bool = False


@dataclass(frozen=True, kw_only=True)
class AgeCurveRow(FlaggedRow):
    table_name = "age_curves"

    sex: str
    age: float
    z: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class AgeBinRow(EstimateRow):
    table_name = "age_bins"

    sex: str
    age_from: float
    age_to: float


@dataclass(frozen=True, kw_only=True)
class AgeBandRow(EstimateRow):
    table_name = "age_conventional"

    sex: str
    age_from: float
    age_to: float


@dataclass(frozen=True, kw_only=True)
class AgeFitRow(Row):
    table_name = "age_fits"

    sex: str
    replicates: int
    failed_replicates: int
    replicates_without_recent: int
    recorded_ages: str = "exact"
    forms: str = "polynomial"


@dataclass(frozen=True, kw_only=True)
class ConcordanceRow(Row):
    table_name = "concordance"

    method: str
    reference_method: str
    domain: str
    survey_count: int
    concordance: float
    intercept_pct: float
    slope: float


@dataclass(frozen=True, kw_only=True)
class SubgroupDifferenceRow(Row):
    table_name = "subgroup_differences"

    method: str
    domain: str
    reference_domain: str
    survey_count: int
    higher_in: int
    lower_in: int


@dataclass(frozen=True, kw_only=True)
class PublishedComparisonRow(Row):
    table_name = "published_comparison"

    table: float
    subject: str
    quantity: str
    published: float
    published_lower: float
    published_upper: float
    ours: float
    ours_lower: float = math.nan
    ours_upper: float = math.nan
    gap_in_se: float


@dataclass(frozen=True, kw_only=True)
class StudySurveyRow(Row):
    table_name = "study_surveys"

    title: str


@dataclass(frozen=True, kw_only=True)
class LevelRow(Row):
    table_name = "domains"

    survey: str
    domain: str
    variable: str
    level: str
    title: str
    label: str
    is_reference: bool
    comparable: bool


@dataclass(frozen=True, kw_only=True)
class LevelCountRow(Row):
    table_name = "levels"

    survey: str
    variable: str
    level: str
    label: str
    people: int


def subgroups(domains: pd.DataFrame) -> dict[str, Subgroup]:
    """What each label stands for, from the table `domains`. The total and sexes are too."""
    usual = [Subgroup(), *(Subgroup({"sex": sex}) for sex in SEXES)]
    levels = {group.label: dict(group) for group in usual}
    for row in records(domains, LevelRow):
        levels.setdefault(row.domain, {})[row.variable] = row.level
    return {label: Subgroup(own) for label, own in levels.items()}
