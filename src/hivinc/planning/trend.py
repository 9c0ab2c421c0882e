"""What a survey measures when incidence and the population change (Kassanjee 2014, chapter 2)."""

import numpy as np
import pandas as pd
from scipy.special import gamma, gammaln

from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators import formula
from hivinc.io.curves import days_to
from hivinc.planning.recency import AssayInput, calibration_of

_POINTS = 100_000  # of the midpoint rule
_SHAPES = (0.1, 100)  # Weibull shapes that bracket every allowed coefficient of variation


def _weibull_survival(years: Floats, mean_years: float, cv: float) -> Floats:
    """The Weibull survival curve that has this mean and coefficient of variation.

    The shape k solves Γ(1 + 2/k) / Γ(1 + 1/k)² = 1 + CV²; the scale is mean / Γ(1 + 1/k).
    """
    from scipy.optimize import brentq

    def excess(k: float) -> float:
        return float(gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - np.log1p(cv**2))

    shape = brentq(excess, *_SHAPES)
    scale = mean_years / gamma(1 + 1 / shape)
    return np.asarray(np.exp(-((years / scale) ** shape)))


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
    assay: AssayInput | None = None,
) -> pd.DataFrame:
    """Find what a survey measures, its lag and its bias, when incidence or the population changes.

    Parameters
    ----------
    incidence_start : float
        Incidence per person-year, one cut-off before the survey.
    incidence_end : float
        Incidence per person-year at the survey. It moves in a line between the two.
    growth : float, default 0
        The yearly growth of the HIV-negative population, as a proportion.
    frr : float, default 0
        The false-recent rate, as a proportion.
    cutoff_years : float, default 1
        The cut-off time T, in years.
    ramp_years : (float, float), default (0.25, 0.75)
        The years after infection between which the chance of testing recent falls, in a line, from
        1 to `frr`.
    survival_mean_years : float, default 8
        The mean of the Weibull survival after infection, in years.
    survival_cv : float, default 0.5
        Its coefficient of variation, from 0.05 to 5.
    assay : str, Path or dict, optional
        An assay, written as in a study. Its curve, FRR and cut-off take the place of `ramp_years`,
        `frr` and `cutoff_years`.

    Returns
    -------
    DataFrame
        One row:

        - `mdri_days`: the MDRI Ω, in days.
        - `weighted_incidence`: I_T, the average that the survey aims at, per person-year.
        - `expected_estimate`: what the estimator gives in a very large survey, per person-year.
        - `relative_bias`: e = `expected_estimate` / I_T − 1.
        - `lag_years`: how long before the survey that average is centred.
        - `incidence_term`, `population_term`: γ₁ and γ₂, two of the terms of e.

    Notes
    -----
    At τ years before the survey, let I be incidence and N the HIV-negative population, relative to
    its size at the survey. At τ years after infection, let P_A be the chance of being alive, and
    P_R that of being alive and recent. With β the FRR, and integrals over τ from 0 to T::

        Ω        = ∫ P_R                                        equation 2.20
        I_T      = ∫ I N P_R / ∫ N P_R                          equation 2.1
        estimate = (∫ I N P_R − β ∫ I N P_A) / (Ω − β T)        equation 2.25
        γ₁       = ∫ (I / I_T − 1) / T                          equation 2.11
        γ₂       = ∫ (N − 1) / T                                equation 2.12
        lag      = ∫ τ N P_R / ∫ N P_R

    People infected for longer than T test recent with chance β, so they cancel from the estimate.
    The bias equals that of equation 2.24. The thesis calls the lag the "shadow"; the formula for it
    is hivinc's.

    References
    ----------
    Kassanjee 2014 (PhD thesis), sections 2.1.2 and 2.2.1. The defaults for the cut-off, the test
    and survival are those of its scenarios.

    Examples
    --------
    The thesis's invented scenario, in which incidence triples in a year:

    >>> import hivinc
    >>> found = hivinc.trend_bias(incidence_start=0.01, incidence_end=0.03, growth=0.02, frr=0.05)
    >>> print(found[["weighted_incidence", "expected_estimate", "lag_years"]].round(4))
       weighted_incidence  expected_estimate  lag_years
    0              0.0242             0.0245     0.2916
    """
    incidences = (incidence_start, incidence_end)
    require(
        min(incidences) >= 0 and sum(incidences) > 0 and growth > -1,
        "Give incidences of 0 or more, not both 0, and growth as a proportion.",
    )
    if assay is None:
        require(
            0 <= ramp_years[0] < ramp_years[1] <= cutoff_years,
            "'ramp_years' must rise within the cut-off.",
        )
        times, chances = np.array(ramp_years), np.array([1, frr])
    else:
        calibration = calibration_of(assay)
        frr, cutoff_years = calibration.frr, calibration.cutoff_days / DAYS_PER_YEAR
        middles = days_to(calibration.cutoff_days) - 0.5  # so that the area is the MDRI
        times, chances = middles / DAYS_PER_YEAR, calibration.curve
    require(
        survival_mean_years > 0 and 0.05 <= survival_cv <= 5,
        "Survival needs a positive mean and a CV of 0.05 to 5.",
    )

    def integral(values: Floats) -> float:
        return float(values.mean() * cutoff_years)

    years = (np.arange(_POINTS) + 0.5) * cutoff_years / _POINTS  # τ
    incidence = np.interp(years, [0, cutoff_years], [incidence_end, incidence_start])  # I
    susceptible = (1 + growth) ** -years  # N
    alive = _weibull_survival(years, survival_mean_years, survival_cv)  # P_A
    alive_and_recent = alive * np.interp(years, times, chances)  # P_R

    mdri = integral(alive_and_recent)
    require(0 <= frr * cutoff_years < mdri, f"'frr' is {frr:g}. Give a small proportion.")
    weights = susceptible * alive_and_recent
    weighted_incidence = np.average(incidence, weights=weights)
    n_recent = integral(incidence * susceptible * alive_and_recent)
    n_infected = integral(incidence * susceptible * alive)
    estimate = float(formula.incidence(n_recent, n_infected, mdri, window=cutoff_years, frr=frr))
    row = {
        "mdri_days": mdri * DAYS_PER_YEAR,
        "weighted_incidence": weighted_incidence,
        "expected_estimate": estimate,
        "relative_bias": estimate / weighted_incidence - 1,
        "lag_years": np.average(years, weights=weights),
        "incidence_term": incidence.mean() / weighted_incidence - 1,
        "population_term": susceptible.mean() - 1,
    }
    return pd.DataFrame([row])
