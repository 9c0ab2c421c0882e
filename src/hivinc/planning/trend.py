"""What a survey measures when incidence and the population change (Kassanjee 2014, chapter 2)."""

import numpy as np
import pandas as pd
from scipy.special import gammaln

from hivinc.core.errors import require
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators import formula

_POINTS = 100_000


def trend_bias(
    *,
    incidence_start: float,
    incidence_end: float,
    growth: float = 0,
    frr: float = 0,
    cutoff_years: float = 1,
    ramp_years: tuple[float, float] = (0.25, 0.75),
    survival_mean_years: float = 8,
    survival_cv: float = 0.5,
) -> pd.DataFrame:
    """One row: the weighted incidence that a survey aims at, its lag, and the estimator's bias.

    Incidence moves in a line from `incidence_start`, one cut-off before the survey, to
    `incidence_end`. The susceptible population grows by `growth` a year. The chance of testing
    recent falls from 1 to `frr` over `ramp_years`, and survival after infection is Weibull.
    """
    from scipy.optimize import brentq

    require(
        min(incidence_start, incidence_end) >= 0 < incidence_start + incidence_end and growth > -1,
        "Give incidences of 0 or more, not both 0, and growth as a proportion.",
    )
    require(
        0 <= ramp_years[0] < ramp_years[1] <= cutoff_years,
        "'ramp_years' must rise within the cut-off.",
    )
    require(
        survival_mean_years > 0 and 0.05 <= survival_cv <= 5,
        "Survival needs a positive mean and a CV of 0.05 to 5.",
    )
    shape = brentq(
        lambda k: gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - np.log1p(survival_cv**2), 0.1, 100
    )
    ago = (np.arange(_POINTS) + 0.5) * cutoff_years / _POINTS
    alive = np.exp(-((ago * np.exp(gammaln(1 + 1 / shape)) / survival_mean_years) ** shape))
    recent = alive * np.interp(ago, ramp_years, [1, frr])
    susceptible = (1 + growth) ** -ago
    rate = np.interp(ago, [0, cutoff_years], [incidence_end, incidence_start])
    mdri = recent.mean() * cutoff_years
    require(0 <= frr * cutoff_years < mdri, f"'frr' is {frr:g}. Give a small proportion.")
    target = np.average(rate, weights=susceptible * recent)
    recent_now, infected = (
        (rate * susceptible * kept).mean() * cutoff_years for kept in (recent, alive)
    )
    expected = float(formula.incidence(recent_now, infected, mdri, cutoff_years, frr))
    record = {
        "mdri_days": mdri * DAYS_PER_YEAR,
        "weighted_incidence": target,
        "expected_estimate": expected,
        "relative_bias": expected / target - 1,
        "lag_years": np.average(ago, weights=susceptible * recent),
        "incidence_term": rate.mean() / target - 1,  # the thesis's gamma 1 and gamma 2
        "population_term": susceptible.mean() - 1,
    }
    return pd.DataFrame([record])
