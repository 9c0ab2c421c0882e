"""Cubic splines as linear maps, so that one product interpolates every replicate."""

from typing import Literal

import numpy as np

from hivinc.core.arrays import Floats


def spline_weights(knots: Floats, at: Floats, ends: Literal["natural", "not-a-knot"]) -> Floats:
    """Points x knots: times the values at the knots, it gives the spline at the points."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, np.eye(len(knots)), bc_type=ends)
    return np.asarray(spline(at))


def spline_integrals(knots: Floats, ranges: list[tuple[float, float]]) -> Floats:
    """Ranges x knots: times the values at the knots, it integrates the spline over each range."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, np.eye(len(knots)))
    return np.array([spline.integrate(start, end) for start, end in ranges])
