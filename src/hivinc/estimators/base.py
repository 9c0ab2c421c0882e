"""What an estimator is given, what it returns, and what the rest of hivinc knows of it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, Protocol, get_args

import numpy as np
import pandas as pd

from hivinc.assay.applied import applied_tests
from hivinc.assay.calibration import Calibration, Uncertainty
from hivinc.assay.options import AssayOptions, RecencyOptions
from hivinc.assay.recency_test import RecencyTest
from hivinc.core.arrays import Floats, Ints, Limits, Mask
from hivinc.core.conventions import Conventions
from hivinc.core.flags import Flag
from hivinc.core.options import CurveSpec
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.design.domains import Domain
from hivinc.design.sample import Result, Sample
from hivinc.time_to_diagnosis.options import HistoryOptions, TestingOptions

# What shows that a person is on treatment, besides their own word, from the best to the weakest.
Basis = Literal["arv", "viral_load", "self_report"]
BASES: tuple[Basis, ...] = get_args(Basis)


@dataclass(frozen=True)
class Window:
    """RITA's mean times (Fellows 2022, section 3), in years, as domains x replicates."""

    screened: Floats  # Ωs, spent screened in, up to the cut-off
    recent: Floats  # Ωrs, spent screened in and recent: the context MDRI
    lag: Floats  # since infection, among recent people


class EstimatorSettings(Protocol):
    """The settings that estimators read. docs/configuration.md describes them."""

    @property
    def recency(self) -> RecencyOptions: ...
    @property
    def assay(self) -> AssayOptions: ...
    @property
    def history(self) -> HistoryOptions: ...
    @property
    def treatment_delay(self) -> CurveSpec | None: ...
    @property
    def testing_history(self) -> TestingOptions: ...
    @property
    def level(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class Context:
    """One survey under one set of settings: all that an estimator may use."""

    people: pd.DataFrame
    classes: pd.DataFrame  # each person's recency class, and what it was made from
    domains: list[Domain]  # the total comes first
    sample: Sample
    conventions: Conventions
    calibration: Calibration  # from the `assay` setting
    official: Calibration  # the one that PHIA's reports use
    settings: EstimatorSettings
    windows: Mapping[str, Window] = field(default_factory=dict)  # those worked out already
    brief: bool = False  # only the incidence is wanted, so other parts may be left out
    borrows: bool = False  # a ratio that has no denominator in a domain is taken from the total
    best_basis: Basis = "arv"  # of the cascade; a weaker one matches that of another round

    @cached_property
    def tests(self) -> dict[str, RecencyTest]:
        """The test behind each recency result among the `classes`."""
        return applied_tests(self.people, self.classes, self.settings.recency)

    @property
    def has_own_assay(self) -> bool:
        return self.settings.assay != AssayOptions()

    @property
    def source(self) -> str:
        """Whose testing history gives RITA's time to diagnosis."""
        return self.settings.history.chosen_source(self.conventions.history_of_undiagnosed)

    def for_these_classes(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Work out what rests on the `classes` alone, once for all methods and scenarios."""
        classed_by = self.settings.recency.model_dump_json(), self.conventions, self.borrows
        return self.sample.remember((key, *classed_by), compute)


@dataclass(frozen=True)
class Terms:
    """A biomarker estimate taken apart for its interval: λ = G − β F, where β is the FRR.

    R, S and N are the weighted totals of the recent, the screened in and the HIV-negative, and
    M = Ωrs − β Ωs. `inference.rate.Rate` says what each term means. `gross` is domains x
    replicates, and the other arrays hold the full sample's value for each domain.
    """

    gross: Floats  # G = R / (N M)
    denied: Floats  # d, what the correction for denial takes off λ
    screened: Floats  # F = S / (N M)
    frr_leverage: Floats  # k = Ωs / M
    mdri_leverage: Floats  # h = Ωrs / M
    case_worth: Floats  # u₀ = Σ w² / (N² M), over the weights w of the HIV-negative
    uncertainty: Uncertainty


class Totals(NamedTuple):
    """What a biomarker estimate rests on, as domains x replicates. The symbols are `Terms`' own."""

    people: Floats  # the total weight of those with an HIV result
    negative: Floats  # N, as a share of that
    screened: Floats  # S, likewise
    recent: Floats  # R, likewise
    mdri: Floats  # Ωrs, in years
    window: Floats  # Ωs, in years
    recent_denying: Floats  # what the correction for denial has taken off R
    denying: Floats  # and off S
    complete: Floats  # the share of the screened in who have all their results
    cases: Mask  # the people counted as recent


@dataclass(frozen=True)
class Estimates:
    """What a method returns. All but `components` hold one value for each domain."""

    components: dict[str, Floats]  # domains x replicates; `incidence` is among them
    lag_years: Floats  # how long before the survey the estimate is centred
    flags: dict[Flag, Mask] = field(default_factory=dict)
    terms: Terms | None = None  # if it rests on an assay
    totals: Totals | None = None  # likewise
    n_recent: Ints | None = None
    unmet: str = ""  # an assumption that fails in the whole survey, with what would mend it
    bases: dict[str, Mask] = field(default_factory=dict)  # a plain proportion's denominator
    history_source: str | None = None
    own_interval: Limits | None = None  # if the method has its own

    @property
    def incidence(self) -> Floats:
        return self.components["incidence"]

    @property
    def refused(self) -> bool:
        """Whether there is no figure, because of what is `unmet`."""
        return bool(self.unmet) and bool(np.isnan(self.incidence).all())


@dataclass(frozen=True)
class Method:
    """An estimator and its traits. Other code asks for a trait, and never tests a method's name.

    Attributes
    ----------
    estimate
        Gives the estimate in every domain and replicate.
    lacks
        From the people, their classes and the `history` settings: the inputs that are absent.
    uses
        The settings that can change its result. Only scenarios that change one are run for it.
    kind
        Whether it rests on a recency test or on testing history.
    year_days
        The length of the year in which its source states the rate.
    screening
        The RITA algorithm whose time to diagnosis it needs, if any.
    own_interval
        The name of its own interval, which it keeps whatever the `interval` setting is.
    reported_as
        What its source prints, and so what is set beside a published figure.
    comparator
        It is there to show a bias, so figures and summaries prefer the other methods.
    for_comparison
        It repeats what a survey's own report prints. It leads only where the user says so.
    fit_for_trends
        It follows a changing epidemic closely enough for rounds to be compared by it.
    takes_official
        Whether, in this survey, PHIA's calibration stands in for the `assay` that it `uses`.
    takes_chain
        Whether, in this survey, its MDRI and FRR are adjusted by the time to diagnosis.
    """

    estimate: Callable[[Context], Estimates]
    lacks: Callable[[pd.DataFrame, pd.DataFrame, HistoryOptions], list[str]]
    uses: frozenset[str]
    _: KW_ONLY
    kind: Literal["biomarker", "history"] = "biomarker"
    year_days: float = DAYS_PER_YEAR
    screening: Literal["rita3", "rita2"] | None = None
    own_interval: str | None = None
    reported_as: Literal["rate", "annual_risk"] = "rate"
    comparator: bool = False
    for_comparison: bool = False
    fit_for_trends: bool = True
    takes_official: Callable[[Context], bool] = lambda context: False
    takes_chain: Callable[[Context], bool] = lambda context: False

    @property
    def rank(self) -> tuple[bool, bool]:
        """A sort key for choosing the leading method: the first with the least rank leads."""
        return self.comparator, self.for_comparison

    def uses_in(self, context: Context) -> frozenset[str]:
        """The settings that can change its result in this survey."""
        if self.takes_official(context):
            return self.uses - {"assay"} | {"phia_mdri_days"}
        if self.takes_chain(context):
            return self.uses | {"history", "treatment_delay"}
        return self.uses


def everywhere(context: Context, holds: bool) -> Mask:
    """A flag that is the same in every domain."""
    return np.full(len(context.domains), holds)


def has(table: pd.DataFrame, name: str) -> bool:
    """Whether the column is there, and is known for somebody."""
    return name in table and not table[name].array.isna().all()
