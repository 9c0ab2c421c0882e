"""What an estimator is given and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration, Uncertainty
from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.conventions import Conventions
from hivinc.core.flags import Flag
from hivinc.core.options import CurveSpec
from hivinc.design.domains import Domain
from hivinc.design.sample import Sample
from hivinc.history.options import HistoryOptions, TestingOptions


@dataclass(frozen=True)
class Window:
    """RITA's mean times, in years, as domains x replicates."""

    screened: Floats  # spent screened in, up to the cut-off
    recent: Floats  # spent screened in and recent: the context MDRI
    lag: Floats  # since infection, among recent people


@dataclass(frozen=True)
class Context:
    people: pd.DataFrame
    classes: pd.DataFrame
    domains: list[Domain]
    sample: Sample
    conventions: Conventions
    calibration: Calibration
    official: Calibration
    history: HistoryOptions
    treatment_delay: CurveSpec | None
    testing: TestingOptions
    level: float
    windows: Mapping[str, Window] = field(default_factory=dict)  # those worked out already
    brief: bool = False  # only the incidence is wanted, so slow components may be left out

    @property
    def source(self) -> str:
        return self.history.chosen_source(self.conventions.history_of_undiagnosed)


@dataclass(frozen=True)
class Terms:
    """A biomarker estimate taken apart: incidence = gross - FRR x screened."""

    gross: Floats  # G, domains x replicates; the rest have one value for each domain
    screened: Floats  # F
    frr_leverage: Floats  # k
    mdri_leverage: Floats  # h
    case_worth: Floats  # u0
    uncertainty: Uncertainty


@dataclass(frozen=True)
class Estimates:
    components: dict[str, Floats]  # domains x replicates; `incidence` is among them
    lag_years: Floats  # how long before the survey the estimate is centred
    flags: dict[Flag, Mask] = field(default_factory=dict)
    terms: Terms | None = None
    n_recent: Ints | None = None
    history_source: str | None = None
    own_interval: tuple[Floats, Floats] | None = None

    @property
    def incidence(self) -> Floats:
        return self.components["incidence"]


@dataclass(frozen=True)
class Method:
    estimate: Callable[[Context], Estimates]
    lacks: Callable[[pd.DataFrame, pd.DataFrame, HistoryOptions], list[str]]  # inputs not found
    uses: frozenset[str]  # the settings that can change its result


def everywhere(context: Context, holds: bool) -> Mask:
    return np.full(len(context.domains), holds)


def has(table: pd.DataFrame, name: str) -> bool:
    return name in table and bool(table[name].notna().any())
