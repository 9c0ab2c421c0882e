"""The false-recent rate: from specimens, from counts, and for a mix of groups.

Its limits are those of a proportion p = x / n, whose standard error is s = √(p (1 − p) / n).
They are written out because x may end in a half, which SciPy's `binomtest` refuses, and because
statsmodels' `proportion_confint` has only some of them, and cuts two of those to 0 and 1.
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, expit, logit, ndtr, ndtri

from hivinc.core.arrays import Floats, normal_quantile
from hivinc.core.errors import require


class BinomialLimits(NamedTuple):
    lower: float
    upper: float


def standard_error(p: float, n: float) -> float:
    return math.sqrt(p * (1 - p) / n)


def _z(level: float) -> float:
    return float(normal_quantile(level))


def _exact(x: float, n: float, level: float) -> BinomialLimits:
    """Clopper-Pearson: quantiles of Beta(x, n − x + 1) and Beta(x + 1, n − x).

    Kassanjee 2014, equations A12 and A13, gives the same limits through the F distribution.
    """
    tail = (1 - level) / 2
    lower = betaincinv(x, n - x + 1, tail) if x > 0 else 0
    upper = betaincinv(x + 1, n - x, 1 - tail) if x < n else 1
    return BinomialLimits(lower, upper)


def _wald(x: float, n: float, level: float) -> BinomialLimits:
    """Wald's limits: p ∓ z s."""
    p = x / n
    margin = _z(level) * standard_error(p, n)
    return BinomialLimits(p - margin, p + margin)


def _agresti_coull(x: float, n: float, level: float) -> BinomialLimits:
    """The Wald interval, after adding z² / 2 successes and as many failures."""
    added = _z(level) ** 2
    return _wald(x + added / 2, n + added, level)


def _score_limit(p: float, n: float, z: float) -> float:
    """One of Wilson's score limits: the lower if z is negative.

    (p + z²/2n + z √(p (1 − p) / n + z²/4n²)) / (1 + z²/n)
    """
    spread = math.sqrt(p * (1 - p) / n + z**2 / (4 * n**2))
    return (p + z**2 / (2 * n) + z * spread) / (1 + z**2 / n)


def _wilson(x: float, n: float, level: float) -> BinomialLimits:
    p, z = x / n, _z(level)
    return BinomialLimits(_score_limit(p, n, -z), _score_limit(p, n, z))


def _wilson_corrected(x: float, n: float, level: float) -> BinomialLimits:
    """Wilson's limits, with x moved outwards by min(½, |x − n/2|) for continuity."""
    p, z = x / n, _z(level)
    correction = min(0.5, abs(x - n / 2)) / n
    lower = _score_limit(p - correction, n, -z) if x > 0 else 0
    upper = _score_limit(p + correction, n, z) if x < n else 1
    return BinomialLimits(lower, upper)


def _shortest_jeffreys(x: float, n: float, level: float) -> BinomialLimits:
    """The shortest interval that holds `level` of the posterior Beta(x + ½, n − x + ½)."""
    from scipy.optimize import minimize_scalar

    def quantile(probability: float) -> float:
        return float(betaincinv(x + 0.5, n - x + 0.5, probability))

    def width(lower_tail: float) -> float:
        return quantile(lower_tail + level) - quantile(lower_tail)

    if x == 0:
        return BinomialLimits(0, quantile(level))
    if x == n:
        return BinomialLimits(quantile(1 - level), 1)
    lower_tail = minimize_scalar(width, bounds=(0, 1 - level), options={"xatol": 1e-12}).x
    return BinomialLimits(quantile(lower_tail), quantile(lower_tail + level))


def _logit(x: float, n: float, level: float) -> BinomialLimits:
    """Wald's limits on the logit scale: expit(logit p ∓ z / (n s))."""
    if x in (0, n):
        return _exact(x, n, level)
    p = x / n
    margin = _z(level) / (n * standard_error(p, n))
    return BinomialLimits(expit(logit(p) - margin), expit(logit(p) + margin))


def _cloglog(x: float, n: float, level: float) -> BinomialLimits:
    """Wald's limits on the log-log scale: exp(−exp(ln(−ln p) ± z s / (p |ln p|)))."""
    if x in (0, n):
        return _exact(x, n, level)
    p = x / n
    margin = _z(level) * standard_error(p, n) / (p * abs(math.log(p)))
    return BinomialLimits(p ** math.exp(margin), p ** math.exp(-margin))


def _probit(x: float, n: float, level: float) -> BinomialLimits:
    """Wald's limits on the probit scale: Φ(y ∓ z s / φ(y)), where y = Φ⁻¹(p)."""
    if x in (0, n):
        return _exact(x, n, level)
    p = x / n
    y = ndtri(p)
    density = math.exp(-(y**2) / 2) / math.sqrt(2 * math.pi)
    margin = _z(level) * standard_error(p, n) / density
    return BinomialLimits(ndtr(y - margin), ndtr(y + margin))


INTERVALS: dict[str, Callable[[float, float, float], BinomialLimits]] = {
    "exact": _exact,
    "wald": _wald,
    "agresti_coull": _agresti_coull,
    "wilson": _wilson,
    "wilson_cc": _wilson_corrected,
    "jeffreys_hpd": _shortest_jeffreys,
    "logit": _logit,
    "cloglog": _cloglog,
    "probit": _probit,
}


FRR_INTERVALS = tuple(INTERVALS)
_Numbers = Sequence[float] | Floats
_ROUNDING_OF_SHARES = 0.011  # lets three shares of 0.33 pass


class FalseRecentCounts(NamedTuple):
    """Counts of the people and of the specimens past the cut-off, and of the recent among them."""

    n_recent: int
    n_subjects: int
    n_recent_observations: int
    n_observations: int


def false_recent_counts(specimens: pd.DataFrame, cutoff_days: float) -> FalseRecentCounts:
    """Count false-recent people, each by the majority of their specimens, and a tie as a half.

    This is the rule of Kassanjee 2014, section 5.1.2. The total is rounded up, as inctools does.
    """
    late = specimens[specimens["days"] > cutoff_days]
    share_recent = late.groupby("subject", observed=True)["recent"].mean()
    mostly_recent = (share_recent > 0.5).sum()
    tied = (share_recent == 0.5).sum()
    return FalseRecentCounts(
        n_recent=math.ceil(mostly_recent + tied / 2),
        n_subjects=len(share_recent),
        n_recent_observations=int(late["recent"].sum()),
        n_observations=len(late),
    )


class Estimate(NamedTuple):
    """An FRR or an MDRI, with its uncertainty.

    Attributes
    ----------
    estimate : float
        The estimate: a proportion for an FRR, and the unit of the inputs for an average.
    se : float
        Its standard error, in the same unit.
    lower : float
        The lower confidence limit.
    upper : float
        The upper confidence limit.

    Examples
    --------
    An invented count:

    >>> import hivinc
    >>> estimate, se, lower, upper = hivinc.frr_from_counts(4, 200)
    >>> print(f"{estimate:.3f} (SE {se:.3f})")
    0.020 (SE 0.010)
    """

    estimate: float
    se: float
    lower: float
    upper: float


def frr_from_counts(
    n_recent: float,
    n_subjects: int,
    *,
    interval: str = "exact",
    level: float = 0.95,
    upper_at_zero: Literal["two_sided", "one_sided"] = "two_sided",
) -> Estimate:
    """Estimate a false-recent rate (FRR) and its interval from a count.

    Parameters
    ----------
    n_recent : float
        People infected for longer than the cut-off who tested recent. It may end in a half, for
        a person whose specimens were evenly split.
    n_subjects : int
        All people infected for longer than the cut-off who were tested.
    interval : str, default "exact"
        The kind of interval; see Notes.
    level : float, default 0.95
        The confidence level, between 0.5 and 1.
    upper_at_zero : {"two_sided", "one_sided"}, default "two_sided"
        With no recent result, whether (1 − level) / 2 or all of 1 − level lies above the upper
        limit. `one_sided` reproduces Table 5.1 of Kassanjee 2014.

    Returns
    -------
    Estimate
        A named tuple of proportions: `estimate`, `se`, `lower` and `upper`.

    Notes
    -----
    With x recent of n, the FRR is p = x / n, and its standard error is s = √(p (1 − p) / n).
    z is the normal quantile of the level. The limits are::

        exact           Clopper-Pearson: quantiles of Beta(x, n − x + 1) and Beta(x + 1, n − x)
        wald            p ∓ z s
        agresti_coull   the Wald limits of x + z²/2 in n + z²
        wilson          (p + z²/2n ∓ z √(s² + z²/4n²)) / (1 + z²/n)
        wilson_cc       Wilson's, with a continuity correction
        jeffreys_hpd    the shortest interval of Beta(x + ½, n − x + ½)
        logit           expit(logit p ∓ z / (n s))
        cloglog         exp(−exp(ln(−ln p) ± z s / (p |ln p|)))
        probit          Φ(y ∓ z s / φ(y)), where y = Φ⁻¹(p)

    The last three give the exact limits at x = 0 or n. `wald` and `agresti_coull` limits are not
    cut to 0 and 1. At x = 0 the standard error is 0 although the FRR is uncertain, so give a study
    the count itself, as in `frr: 0 of 200`.

    References
    ----------
    Kassanjee 2014, Characterisation and application of tests for recent infection for HIV
    incidence surveillance (PhD thesis): equation 2.8 defines the FRR, and section 5.1.2 estimates
    it with exact limits.

    Examples
    --------
    An invented panel, in which 4 of 200 long-infected people tested recent:

    >>> import hivinc
    >>> frr = hivinc.frr_from_counts(4, 200)
    >>> print(f"{frr.estimate:.1%} ({frr.lower:.1%} to {frr.upper:.1%})")
    2.0% (0.5% to 5.0%)
    """
    require(
        n_subjects > 0 and 0 <= n_recent <= n_subjects,
        f"{n_recent:g} recent of {n_subjects:g} people is not possible. Check the two counts.",
    )
    require(interval in FRR_INTERVALS, f"There is no interval '{interval}'. Use {FRR_INTERVALS}.")
    require(
        upper_at_zero in ("two_sided", "one_sided"), "'upper_at_zero' is two_sided or one_sided."
    )
    require(0.5 < level < 1, f"The level is {level:g}. Give a proportion, such as 0.95.")
    if n_recent == 0 and upper_at_zero == "one_sided":
        level = 2 * level - 1  # the two-sided level with the same upper limit
    frr = n_recent / n_subjects
    limits = INTERVALS[interval](n_recent, n_subjects, level)
    return Estimate(
        estimate=frr,
        se=standard_error(frr, n_subjects),
        lower=float(limits.lower),
        upper=float(limits.upper),
    )


def population_average(
    shares: _Numbers, values: _Numbers, ses: _Numbers, *, level: float = 0.95
) -> Estimate:
    """Average groups' FRRs, or subtypes' MDRIs, over a population.

    Parameters
    ----------
    shares : sequence of float
        Each group's share, as a proportion: among long-infected people for an FRR, and among new
        infections for an MDRI. They must add up to 1, within rounding.
    values : sequence of float
        Each group's FRR (a proportion) or MDRI (days).
    ses : sequence of float
        Their standard errors, in the same unit.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    Estimate
        A named tuple in the unit of `values`: `estimate`, `se`, `lower` and `upper`.

    Notes
    -----
    With shares w, scaled to add up to exactly 1, values θ and standard errors σ::

        estimate = Σ w θ        se = √(Σ w² σ²)

    The shares are taken as exact, and the groups' errors as independent. The limits are
    estimate ∓ z se, and the lower is cut at 0.

    References
    ----------
    Kassanjee 2014 (PhD thesis), section 6.2, describes the averaging in words. The standard error
    is hivinc's addition.

    Examples
    --------
    An invented population, in which a quarter of new infections are of a slower subtype:

    >>> import hivinc
    >>> mdri = hivinc.population_average(shares=[0.75, 0.25], values=[180, 260], ses=[16, 36])
    >>> print(f"{mdri.estimate:.0f} days ({mdri.lower:.0f} to {mdri.upper:.0f})")
    200 days (171 to 229)
    """
    require(
        len(shares) == len(values) == len(ses), "Give a share, a value and an SE for each group."
    )
    require(min(*shares, *values, *ses) >= 0, "No share, value or standard error may be negative.")
    total = sum(shares)
    require(
        abs(total - 1) < _ROUNDING_OF_SHARES, f"The shares add up to {total:g}. They must make 1."
    )
    weights = np.array(shares) / total
    mean = float(weights @ values)
    se = float(np.linalg.norm(weights * np.array(ses)))
    margin = float(normal_quantile(level)) * se
    return Estimate(estimate=mean, se=se, lower=max(mean - margin, 0), upper=mean + margin)
