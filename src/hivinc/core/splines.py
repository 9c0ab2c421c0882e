"""Cubic splines as linear maps, so that one product interpolates every replicate."""

from typing import Literal

import numpy as np

from hivinc.core.arrays import Floats


def spline_weights(knots: Floats, at: Floats, ends: Literal["natural", "not-a-knot"]) -> Floats:
    """The matrix, points x knots, that turns values at the knots into the spline at `at`."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, np.eye(len(knots)), bc_type=ends)
    return np.asarray(spline(at))


def spline_integrals(knots: Floats, ranges: list[tuple[float, float]]) -> Floats:
    """The matrix, ranges x knots, that turns values at the knots into the spline's integrals."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, np.eye(len(knots)))
    return np.array([spline.integrate(start, end) for start, end in ranges])
