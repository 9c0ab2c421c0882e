"""Agreement between two methods across surveys."""

import numpy as np

from hivinc.core.arrays import Floats, divide


def lin_concordance(x: Floats, y: Floats) -> float:
    """Lin's coefficient, with moments divided by the number of pairs."""
    covariance = np.mean((x - x.mean()) * (y - y.mean()))
    return float(divide(2 * covariance, x.var() + y.var() + (x.mean() - y.mean()) ** 2))


def pearson(x: Floats, y: Floats) -> float:
    return float(divide(np.mean((x - x.mean()) * (y - y.mean())), x.std() * y.std()))


def median_regression(x: Floats, y: Floats) -> tuple[float, float]:
    """Intercept and slope of least absolute error. A best line passes through two of the points."""
    i, j = np.nonzero(x[:, None] < x)
    if not len(i):
        return np.nan, np.nan
    slope = (y[j] - y[i]) / (x[j] - x[i])
    intercept = y[i] - slope * x[i]
    best = np.abs(y - intercept[:, None] - slope[:, None] * x).sum(axis=1).argmin()
    return float(intercept[best]), float(slope[best])
