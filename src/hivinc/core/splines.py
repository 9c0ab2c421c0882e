"""Cubic splines as linear maps, so that one product interpolates every replicate."""

from typing import Literal

import numpy as np

from hivinc.core.arrays import Floats


def spline_weights(knots: Floats, at: Floats, ends: Literal["natural", "not-a-knot"]) -> Floats:
    """Points x knots: times the values at the knots, it gives the spline at the points."""
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(knots, np.eye(len(knots)), bc_type=ends)(at))
