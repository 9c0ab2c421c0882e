"""Agreement between two methods across surveys, by the measures that Gurley 2023 reports."""

from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, divide


class Line(NamedTuple):
    intercept: float
    slope: float


def _covariance(x: Floats, y: Floats) -> float:
    return float(np.mean((x - x.mean()) * (y - y.mean())))


def lin_concordance(x: Floats, y: Floats) -> float:
    """2 cov(x, y) / (var x + var y + (mean x − mean y)²), with moments divided by n, not n − 1."""
    shift = x.mean() - y.mean()
    return float(divide(2 * _covariance(x, y), x.var() + y.var() + shift**2))


def pearson(x: Floats, y: Floats) -> float:
    """cov(x, y) / (sd x sd y), or NaN if either is constant."""
    return float(divide(_covariance(x, y), x.std() * y.std()))


def median_regression(x: Floats, y: Floats) -> Line:
    """The line that minimises Σ |y − intercept − slope x|.

    A best line passes through two of the points, so every pair is tried. For up to 12 surveys
    that is exact and takes 0.1 ms. statsmodels' QuantReg took 2 ms and 1.2 s to import, and
    stopped about 2e-6 away from the exact line.
    """
    left, right = np.nonzero(x[:, None] < x)
    if not len(left):
        return Line(np.nan, np.nan)
    slopes = (y[right] - y[left]) / (x[right] - x[left])
    intercepts = y[left] - slopes * x[left]
    residuals = y - intercepts[:, None] - slopes[:, None] * x  # pairs x points
    best = np.abs(residuals).sum(axis=1).argmin()
    return Line(float(intercepts[best]), float(slopes[best]))
