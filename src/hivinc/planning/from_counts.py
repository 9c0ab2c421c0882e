"""Incidence from published counts or proportions, and differences between surveys."""

from dataclasses import replace

import numpy as np

from hivinc.core.arrays import divide
from hivinc.core.errors import require
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.planning.delta_method import Figures
from hivinc.planning.inputs import (
    Assay,
    Numbers,
    Sharing,
    check,
    check_level,
    check_mdri_rse,
    per_survey,
)
from hivinc.planning.summary_tables import Interval, SummaryEstimates, summary_tables

_ROUNDING = 1e-9  # lets a correlation of exactly 1 pass


def incidence_from_proportions(
    *,
    prevalence: Numbers,
    prevalence_rse: Numbers,
    recency: Numbers,
    recency_rse: Numbers,
    mdri_days: Numbers,
    mdri_rse: Numbers,
    frr: Numbers,
    frr_rse: Numbers,
    cutoff_days: Numbers = 730.5,
    covariance: Numbers = 0,
    n_tested: Numbers | None = None,
    sharing: Sharing = "both_shared",
    interval: Interval | None = None,
    level: float = 0.95,
    draws: int = 100_000,
    seed: int = 1,
) -> SummaryEstimates:
    """Estimate incidence by Kassanjee's estimator, from proportions and their errors.

    A sequence has one entry for each survey, and a single number applies to all.

    Parameters
    ----------
    prevalence : float or sequence of float
        HIV prevalence, as a proportion.
    prevalence_rse : float or sequence of float
        Its relative standard error, as a proportion.
    recency : float or sequence of float
        The proportion recent, among positives tested for recency.
    recency_rse : float or sequence of float
        Its relative standard error, as a proportion.
    mdri_days : float or sequence of float
        The test's mean duration of recent infection (MDRI), in days.
    mdri_rse : float or sequence of float
        Its relative standard error, as a proportion.
    frr : float or sequence of float
        The test's false-recent rate (FRR), as a proportion.
    frr_rse : float or sequence of float
        Its relative standard error, as a proportion.
    cutoff_days : float or sequence of float, default 730.5
        The cut-off time of the MDRI and FRR, in days.
    covariance : float or sequence of float, default 0
        The covariance of `prevalence` and `recency`.
    n_tested : float or sequence of float, optional
        People tested for recency, divided by the design effect. The gamma interval and the flags
        for few cases need it.
    sharing : {"both_shared", "mdri_shared", "independent"}, default "both_shared"
        Whether the surveys rest on one estimate of both MDRI and FRR, of the MDRI alone, or of
        neither. A shared error largely cancels in a difference.
    interval : {"delta", "bootstrap", "gamma-mover"}, optional
        The kind of limits: by default `delta`, or `gamma-mover` for under 20 recent cases. A survey
        without any always gets `gamma-mover`.
    level : float, default 0.95
        The confidence level.
    draws : int, default 100000
        Draws of the parametric bootstrap.
    seed : int, default 1
        Fixes the bootstrap.

    Returns
    -------
    SummaryEstimates
        `surveys` is a table with each survey's `incidence`, `se`, `lower` and `upper`, per
        person-year. `differences` has each pair's `difference`, limits and `p_value`. `help()` on
        the result lists every column.

    Notes
    -----
    With prevalence P, recent share R, MDRI Ω, FRR β and cut-off T, times in years of 365.25 days::

        λ = P (R − β) / ((1 − P) (Ω − β T))

    It is negative when R < β, and is not cut at 0. Write g_x for ∂λ/∂x, and σ_x for the standard
    error of x. The `delta` limits are λ ∓ z √(S + K), where sampling and calibration give::

        S = g_P² σ_P² + g_R² σ_R² + 2 g_P g_R cov(P, R)
        K = g_Ω² σ_Ω² + g_β² σ_β²

    The variance of λ₁ − λ₂ is the sum of the two surveys' variances, except that a shared MDRI or
    FRR adds (g₁ − g₂)² σ² in place of g₁² σ₁² + g₂² σ₂².

    `bootstrap` draws P, R, Ω and β from normal distributions, truncated to possible values, and
    takes the standard deviation and percentiles of λ. Both cover poorly with few recent cases.
    `gamma-mover` is hivinc's own interval, which treats the cases as a count (see
    docs/uncertainty.md).

    References
    ----------
    Kassanjee 2014, Characterisation and application of tests for recent infection for HIV
    incidence surveillance (PhD thesis): equations 2.25 (the estimator) and 2.31 (its variance, in
    a simple random sample).

    Grebe and others 2018, doi:10.1371/journal.pone.0203638, equation 1: the form in proportions.

    Examples
    --------
    An invented survey:

    >>> import hivinc
    >>> found = hivinc.incidence_from_proportions(
    ...     prevalence=0.2,
    ...     prevalence_rse=0.03,
    ...     recency=0.03,
    ...     recency_rse=0.15,
    ...     mdri_days=180,
    ...     mdri_rse=0.05,
    ...     frr=0.005,
    ...     frr_rse=0.5,
    ... )
    >>> print(found.surveys[["incidence", "lower", "upper"]].round(4))
       incidence   lower   upper
    0     0.0129  0.0076  0.0183
    """
    given = per_survey(
        prevalence=prevalence,
        prevalence_rse=prevalence_rse,
        recency=recency,
        recency_rse=recency_rse,
        mdri_days=mdri_days,
        mdri_rse=mdri_rse,
        frr=frr,
        frr_rse=frr_rse,
        cutoff_days=cutoff_days,
        covariance=covariance,
        n_tested=0 if n_tested is None else n_tested,
    )
    p = given["prevalence"]
    r = given["recency"]
    p_se = p * given["prevalence_rse"]
    r_se = r * given["recency_rse"]
    check("prevalence", p, (p > 0) & (p < 1), "a proportion between 0 and 1")
    check("recency", r, r <= 1, "a proportion")
    check(
        "covariance",
        given["covariance"],
        np.abs(given["covariance"]) <= p_se * r_se * (1 + _ROUNDING),
        "no larger than the product of the two standard errors",
    )
    require(
        interval in (None, "delta", "bootstrap", "gamma-mover"),
        "'interval' is delta, bootstrap or gamma-mover.",
    )
    require(
        100 <= draws <= 10_000_000 and seed >= 0,
        "'draws' runs from 100 to 10,000,000, and 'seed' from 0.",
    )
    check_mdri_rse(mdri_rse)
    check_level(level)
    figures = Figures(
        prevalence=p,
        prevalence_se=p_se,
        recency=r,
        recency_se=r_se,
        covariance=given["covariance"],
        assay=Assay.checked(given, sharing, DAYS_PER_YEAR),
    )
    tested = np.where(given["n_tested"] > 0, given["n_tested"], np.nan)
    return summary_tables(
        figures, effective_tested=tested, interval=interval, level=level, draws=draws, seed=seed
    )


def incidence_from_counts(
    *,
    n: Numbers,
    n_positive: Numbers,
    n_recent: Numbers,
    mdri_days: Numbers,
    mdri_rse: Numbers,
    frr: Numbers,
    frr_rse: Numbers,
    cutoff_days: Numbers = 730.5,
    n_tested: Numbers | None = None,
    prevalence_deff: Numbers = 1,
    recency_deff: Numbers = 1,
    covariance: Numbers = 0,
    sharing: Sharing = "both_shared",
    interval: Interval | None = None,
    level: float = 0.95,
    draws: int = 100_000,
    seed: int = 1,
) -> SummaryEstimates:
    """Estimate incidence by Kassanjee's estimator, from counts and design effects.

    A sequence has one entry for each survey, and a single number applies to all.

    Parameters
    ----------
    n : float or sequence of float
        People tested for HIV.
    n_positive : float or sequence of float
        Of those, the people who are positive.
    n_recent : float or sequence of float
        Of those, the people who tested recent.
    mdri_days : float or sequence of float
        The test's mean duration of recent infection (MDRI), in days.
    mdri_rse : float or sequence of float
        Its relative standard error, as a proportion.
    frr : float or sequence of float
        The test's false-recent rate (FRR), as a proportion.
    frr_rse : float or sequence of float
        Its relative standard error, as a proportion.
    cutoff_days : float or sequence of float, default 730.5
        The cut-off time of the MDRI and FRR, in days.
    n_tested : float or sequence of float, optional
        Positives with a recency result; all of them by default. The rest are taken as missing at
        random.
    prevalence_deff : float or sequence of float, default 1
        The design effect of prevalence.
    recency_deff : float or sequence of float, default 1
        The design effect of the recent share of positives.
    covariance : float or sequence of float, default 0
        The covariance of prevalence and the recent share.
    sharing : {"both_shared", "mdri_shared", "independent"}, default "both_shared"
        Whether the surveys rest on one estimate of both MDRI and FRR, of the MDRI alone, or of
        neither. A shared error largely cancels in a difference.
    interval : {"delta", "bootstrap", "gamma-mover"}, optional
        The kind of limits: by default `delta`, or `gamma-mover` for under 20 recent cases. A survey
        without any always gets `gamma-mover`.
    level : float, default 0.95
        The confidence level.
    draws : int, default 100000
        Draws of the parametric bootstrap.
    seed : int, default 1
        Fixes the bootstrap.

    Returns
    -------
    SummaryEstimates
        `surveys` is a table with each survey's `incidence`, `se`, `lower` and `upper`, per
        person-year, and the two proportions. `differences` has each pair's `difference`, limits and
        `p_value`. `help()` on the result lists every column.

    Notes
    -----
    The counts give the proportions of `incidence_from_proportions`, which states the intervals::

        P = n_positive / n          σ_P² = prevalence_deff P (1 − P) / n
        R = n_recent / n_tested     σ_R² = recency_deff R (1 − R) / n_tested

        λ = P (R − β) / ((1 − P) (Ω − β T))

    References
    ----------
    Kassanjee 2014 (PhD thesis), equations 2.25 and 2.31, which these equal when every positive is
    tested and both design effects are 1.

    Examples
    --------
    An invented survey:

    >>> import hivinc
    >>> found = hivinc.incidence_from_counts(
    ...     n=20_000,
    ...     n_positive=2900,
    ...     n_recent=26,
    ...     recency_deff=1.3,
    ...     mdri_days=130,
    ...     mdri_rse=0.05,
    ...     frr=0,
    ...     frr_rse=0,
    ...     interval="gamma-mover",
    ... )
    >>> print(found.surveys[["incidence", "lower", "upper"]].round(4))
       incidence   lower   upper
    0     0.0043  0.0026  0.0066
    """
    given = per_survey(
        n=n,
        n_positive=n_positive,
        n_recent=n_recent,
        n_tested=n_positive if n_tested is None else n_tested,
        prevalence_deff=prevalence_deff,
        recency_deff=recency_deff,
    )
    people = given["n"]
    positive = given["n_positive"]
    tested = given["n_tested"]
    recent = given["n_recent"]
    check("n_positive", positive, (positive > 0) & (positive < people), "above 0 and under 'n'")
    check(
        "n_tested", tested, (tested > 0) & (tested <= positive), "above 0 and at most 'n_positive'"
    )
    check("n_recent", recent, recent <= tested, "at most the number tested for recency")
    check("recency_deff", given["recency_deff"], given["recency_deff"] > 0, "above 0")

    p = positive / people
    r = recent / tested
    p_rse = np.sqrt(given["prevalence_deff"] * (1 - p) / positive)
    r_rse = np.sqrt(divide(given["recency_deff"] * (1 - r), recent, otherwise=0))
    found = incidence_from_proportions(
        prevalence=p,
        prevalence_rse=p_rse,
        recency=r,
        recency_rse=r_rse,
        mdri_days=mdri_days,
        mdri_rse=mdri_rse,
        frr=frr,
        frr_rse=frr_rse,
        cutoff_days=cutoff_days,
        covariance=covariance,
        n_tested=tested / given["recency_deff"],
        sharing=sharing,
        interval=interval,
        level=level,
        draws=draws,
        seed=seed,
    )
    proportions = {"prevalence": p, "prevalence_rse": p_rse, "recency": r, "recency_rse": r_rse}
    n_surveys = len(found.surveys)
    columns = {name: np.broadcast_to(values, n_surveys) for name, values in proportions.items()}
    return replace(found, surveys=found.surveys.assign(**columns))
