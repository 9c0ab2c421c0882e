"""Confidence limits for a proportion p = x / n, whose standard error is s = √(p (1 − p) / n).

They are written out because x may end in a half, which SciPy's `binomtest` refuses, and because
statsmodels' `proportion_confint` has only some of them, and cuts two of those to 0 and 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.special import betaincinv, expit, logit, ndtr, ndtri

from hivinc.core.arrays import normal_quantile


class Limits(NamedTuple):
    lower: float
    upper: float


def standard_error(p: float, n: float) -> float:
    return math.sqrt(p * (1 - p) / n)


def _z(level: float) -> float:
    return float(normal_quantile(level))


def _exact(x: float, n: float, level: float) -> Limits:
    """Clopper-Pearson: quantiles of Beta(x, n − x + 1) and Beta(x + 1, n − x).

    Kassanjee 2014, equations A12 and A13, gives the same limits through the F distribution.
    """
    tail = (1 - level) / 2
    lower = betaincinv(x, n - x + 1, tail) if x > 0 else 0
    upper = betaincinv(x + 1, n - x, 1 - tail) if x < n else 1
    return Limits(lower, upper)


def _wald(x: float, n: float, level: float) -> Limits:
    """p ∓ z s."""
    p = x / n
    margin = _z(level) * standard_error(p, n)
    return Limits(p - margin, p + margin)


def _agresti_coull(x: float, n: float, level: float) -> Limits:
    """The Wald interval, after adding z² / 2 successes and as many failures."""
    added = _z(level) ** 2
    return _wald(x + added / 2, n + added, level)


def _score_limit(p: float, n: float, z: float) -> float:
    """(p + z²/2n + z √(p (1 − p) / n + z²/4n²)) / (1 + z²/n). A negative z gives the lower."""
    spread = math.sqrt(p * (1 - p) / n + z**2 / (4 * n**2))
    return (p + z**2 / (2 * n) + z * spread) / (1 + z**2 / n)


def _wilson(x: float, n: float, level: float) -> Limits:
    p, z = x / n, _z(level)
    return Limits(_score_limit(p, n, -z), _score_limit(p, n, z))


def _wilson_corrected(x: float, n: float, level: float) -> Limits:
    """Wilson's limits, with x moved outwards by min(½, |x − n/2|) for continuity."""
    p, z = x / n, _z(level)
    correction = min(0.5, abs(x - n / 2)) / n
    lower = _score_limit(p - correction, n, -z) if x > 0 else 0
    upper = _score_limit(p + correction, n, z) if x < n else 1
    return Limits(lower, upper)


def _shortest_jeffreys(x: float, n: float, level: float) -> Limits:
    """The shortest interval that holds `level` of the posterior Beta(x + ½, n − x + ½)."""
    from scipy.optimize import minimize_scalar

    def quantile(probability: float) -> float:
        return float(betaincinv(x + 0.5, n - x + 0.5, probability))

    def width(lower_tail: float) -> float:
        return quantile(lower_tail + level) - quantile(lower_tail)

    if x == 0:
        return Limits(0, quantile(level))
    if x == n:
        return Limits(quantile(1 - level), 1)
    lower_tail = minimize_scalar(width, bounds=(0, 1 - level), options={"xatol": 1e-12}).x
    return Limits(quantile(lower_tail), quantile(lower_tail + level))


def _logit(x: float, n: float, level: float) -> Limits:
    """expit(logit p ∓ z / (n s))."""
    if x in (0, n):
        return _exact(x, n, level)
    p = x / n
    margin = _z(level) / (n * standard_error(p, n))
    return Limits(expit(logit(p) - margin), expit(logit(p) + margin))


def _cloglog(x: float, n: float, level: float) -> Limits:
    """exp(−exp(ln(−ln p) ± z s / (p |ln p|)))."""
    if x in (0, n):
        return _exact(x, n, level)
    p = x / n
    margin = _z(level) * standard_error(p, n) / (p * abs(math.log(p)))
    return Limits(p ** math.exp(margin), p ** math.exp(-margin))


def _probit(x: float, n: float, level: float) -> Limits:
    """Φ(y ∓ z s / φ(y)), where y = Φ⁻¹(p)."""
    if x in (0, n):
        return _exact(x, n, level)
    p = x / n
    y = ndtri(p)
    density = math.exp(-(y**2) / 2) / math.sqrt(2 * math.pi)
    margin = _z(level) * standard_error(p, n) / density
    return Limits(ndtr(y - margin), ndtr(y + margin))


INTERVALS: dict[str, Callable[[float, float, float], Limits]] = {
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
