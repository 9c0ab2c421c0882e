"""Agreement between two methods across surveys, by the measures that Gurley 2023 reports."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hivinc.core.arrays import Floats, Limits, divide, t_quantile

FEWEST_FOR_BAND = 8  # surveys
_RESAMPLES = 4000
_SEED = 1


class Line(NamedTuple):
    intercept: float
    slope: float


def _covariance(x: Floats, y: Floats) -> float:
    return float(np.mean((x - x.mean()) * (y - y.mean())))


def lin_concordance(x: Floats, y: Floats) -> float:
    """Lin's concordance correlation, with moments divided by n, not n − 1.

    2 cov(x, y) / (var x + var y + (mean x − mean y)²)
    """
    shift = x.mean() - y.mean()
    return float(divide(2 * _covariance(x, y), x.var() + y.var() + shift**2))


def pearson(x: Floats, y: Floats) -> float:
    """Pearson's correlation coefficient, or NaN if x or y is constant."""
    return float(divide(_covariance(x, y), x.std() * y.std()))


class _Candidates(NamedTuple):
    """The lines through every pair of points that differ in x."""

    intercepts: Floats
    slopes: Floats
    distances: Floats  # |y − intercept − slope x|: lines x points


def _candidates(x: Floats, y: Floats) -> _Candidates:
    left, right = np.nonzero(x[:, None] < x)
    slopes = (y[right] - y[left]) / (x[right] - x[left])
    intercepts = y[left] - slopes * x[left]
    residuals = y - intercepts[:, None] - slopes[:, None] * x
    return _Candidates(intercepts, slopes, np.abs(residuals))


def median_regression(x: Floats, y: Floats) -> Line:
    """The line that minimises Σ |y − intercept − slope x|.

    A best line passes through two of the points, so every pair is tried. For up to 12 surveys
    that is exact and takes 0.1 ms. statsmodels' QuantReg took 2 ms and 1.2 s to import, and
    stopped about 2e-6 away from the exact line.
    """
    lines = _candidates(x, y)
    if not len(lines.slopes):
        return Line(np.nan, np.nan)
    best = lines.distances.sum(axis=1).argmin()
    return Line(float(lines.intercepts[best]), float(lines.slopes[best]))


def median_band(x: Floats, y: Floats, at: Floats, level: float) -> Limits:
    """Pointwise limits of the median regression at x = `at`. NaN if the points are too few.

    Gurley 2023 draws a band in its Figure 1, but does not say how. This is the percentile
    bootstrap of the n points. Plain percentiles are too close with so few, so each tail is
    Φ(−t √(n / (n − 2))), for t on n − 2 degrees of freedom. The band always holds the line. The
    draws are fixed, whatever the order of the points.
    """
    order = np.lexsort((y, x))
    lines = _candidates(x[order], y[order])
    if len(x) < FEWEST_FOR_BAND or not len(lines.slopes):
        return Limits(np.full(len(at), np.nan), np.full(len(at), np.nan))
    random = np.random.default_rng(_SEED)
    counts = random.multinomial(len(x), np.full(len(x), 1 / len(x)), _RESAMPLES)
    best = (counts @ lines.distances.T).argmin(axis=1)  # each resample's line
    fitted = lines.intercepts[best, None] + lines.slopes[best, None] * at
    tail = ndtr(-t_quantile(level, len(x) - 2) * np.sqrt(len(x) / (len(x) - 2)))
    lower, upper = np.quantile(fitted, [tail, 1 - tail], axis=0)
    intercept, slope = median_regression(x, y)
    own = intercept + slope * at
    return Limits(np.minimum(lower, own), np.maximum(upper, own))
