"""The MDRI of one group of a panel's specimens, and tests of a difference between two groups."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hivinc.assay.bootstrap import percentile_summary
from hivinc.assay.frr import FalseRecentCounts
from hivinc.assay.mdri import MdriFit, fit_mdri
from hivinc.assay.options import PanelOptions
from hivinc.core.errors import HivincError, require


class MdriRow(NamedTuple):
    """A row of `AssayCalibration.tidy`. Where the fit failed, `note` says why."""

    group: str
    form: str
    mdri_days: float = np.nan
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    failed_resamples: float = np.nan
    deviance: float = np.nan
    aic: float = np.nan
    n_observations: int = 0
    n_subjects: int = 0
    n_recent: int = 0
    note: str = ""


class MdriComparison(NamedTuple):
    """A row of `AssayCalibration.comparisons`."""

    group: str
    other_group: str
    mdri_difference_days: float
    mdri_p_value: float
    frr_p_value: float


def fit_group(
    group: str, specimens: pd.DataFrame, form: str, options: PanelOptions
) -> tuple[MdriRow, MdriFit | None]:
    window = specimens[specimens["days"] <= options.max_days]
    row = MdriRow(
        group=group,
        form=form,
        n_observations=len(window),
        n_subjects=window["subject"].nunique(),
        n_recent=int(window["recent"].sum()),
    )
    try:
        fit = fit_mdri(window, form, options.max_days, options.resamples, options.seed)
        require(
            np.isfinite(fit.deviance),
            f"The {form} regression has no finite fit: there are too few distinct times, or a "
            "stretch of time holds one outcome only. Try another 'form' or 'max_days'.",
        )
    except HivincError as error:
        return row._replace(note=str(error)), None

    mdri_days = fit.mdri_days(options.cutoff_days) - options.shift_days
    bootstrap = percentile_summary(mdri_days[1:], options.level)
    ends_early = window["days"].max() < options.cutoff_days
    row = row._replace(
        mdri_days=mdri_days[0],
        se=bootstrap.se,
        lower=bootstrap.lower,
        upper=bootstrap.upper,
        failed_resamples=bootstrap.failed_resamples,
        deviance=fit.deviance,
        aic=fit.aic,
        note="the specimens fitted end before the cut-off" if ends_early else "",
    )
    return row, fit


def mdri_p_value(one: MdriRow, other: MdriRow) -> float:
    """Give the two-sided p-value for equal MDRIs, from z = (Ω₁ − Ω₂) / √(se₁² + se₂²)."""
    z = (one.mdri_days - other.mdri_days) / math.hypot(one.se, other.se)
    return float(2 * ndtr(-abs(z)))


def frr_p_value(one: FalseRecentCounts, other: FalseRecentCounts) -> float:
    """Give the two-sided p-value for equal FRRs, by Boschloo's exact test."""
    from scipy.stats import boschloo_exact

    if not one.n_subjects or not other.n_subjects:
        return np.nan
    recent = np.array([one.n_recent, other.n_recent])
    tested = np.array([one.n_subjects, other.n_subjects])
    if not recent.any():
        return 1.0
    return float(boschloo_exact([recent, tested - recent]).pvalue)
