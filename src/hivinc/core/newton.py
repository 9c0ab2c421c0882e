"""Solving many equations at once: Newton's method for fits, and bisection for roots.

SciPy and statsmodels fit one problem at a time, which was measured to take 100 times as long for
the same answers: 0.37 s against 4 ms for 500 binomial regressions (statsmodels' GLM), and 0.45 s
against 4 ms for 250 Weibull fits (SciPy's trust-exact), all started from the full sample's fit.

SciPy has bisection, but importing `scipy.optimize` takes 0.3 s, which most jobs would then pay.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hivinc.core.arrays import Floats, Ints


def boundary(
    holds: Callable[[Floats], ArrayLike], inside: ArrayLike, outside: ArrayLike, halvings: int
) -> Floats:
    """Where a condition stops holding, between a point at which it does and one at which it fails.

    The error is at most their distance over 2 ** (halvings + 1).
    """
    inside, outside = np.asarray(inside), np.asarray(outside)
    for _ in range(halvings):
        middle = np.asarray((inside + outside) / 2)
        held = holds(middle)
        inside = np.where(held, middle, inside)
        outside = np.where(held, outside, middle)
    return np.asarray((inside + outside) / 2)


class Evaluation(NamedTuple):
    """Each problem's objective at one point."""

    value: Floats  # problems
    gradient: Floats  # problems x parameters
    information: Floats  # minus the Hessian: problems x parameters x parameters


# Takes the parameters, and the numbers of the problems to evaluate. The parameters have one row
# for each of those problems, or a single row that all of them share.
Objective = Callable[[Floats, Ints], Evaluation]

_MOST_STEPS = 120
_LONGEST_STEP = 4.0  # in any one parameter
_BATCH = 256  # problems at once
_ROUNDING = 1e-12  # a relative fall in the value that does not count as a fall
_NEGLIGIBLE = 1e-14  # a relative curvature or gain that is lost in rounding
_TINY = 1e-200  # keeps a curvature of 0 from being divided by


def _newton_steps(gradient: Floats, information: Floats, concave: bool) -> Floats:
    """Each problem's Newton step, information⁻¹ gradient."""
    if concave:
        ridge = _NEGLIGIBLE * np.trace(information, axis1=1, axis2=2) + _TINY
        ridged = information + ridge[:, None, None] * np.eye(gradient.shape[1])
        return np.linalg.solve(ridged, gradient[..., None])[..., 0]
    # Taking the size of the curvature along each principal axis makes every step lead uphill.
    eigenvalues, axes = np.linalg.eigh(information)
    curvature = np.abs(eigenvalues)
    least = _NEGLIGIBLE * curvature.max(axis=1, keepdims=True) + _TINY
    along_axes = np.einsum("bji,bj->bi", axes, gradient) / np.maximum(curvature, least)
    return np.einsum("bij,bj->bi", axes, along_axes)


def _climb(
    objective: Objective, start: Floats, problems: Ints, *, concave: bool, tolerance: float
) -> Floats:
    """One batch of `maximise`. A step that leads downhill is halved and tried again."""
    point = np.tile(start, (len(problems), 1))
    step = np.zeros_like(point)
    height = np.full(len(problems), -np.inf)
    converged = np.zeros(len(problems), dtype=bool)
    active = np.arange(len(problems))
    trial = start[None]
    for _ in range(_MOST_STEPS):
        value, gradient, information = objective(trial, problems[active])
        finite = np.isfinite(value + gradient.sum(axis=1) + information.sum(axis=(1, 2)))
        better = finite & (value >= height[active] - _ROUNDING * np.abs(value))
        step[active[~better]] /= 2

        moved = active[better]
        point[moved] += step[moved]
        height[moved] = value[better]
        full_step = _newton_steps(gradient[better], information[better], concave)
        length = np.abs(full_step).max(axis=1)
        step[moved] = full_step / np.maximum(length / _LONGEST_STEP, 1)[:, None]

        done = length < tolerance
        if not concave:  # the top may lie on an edge, such as "everybody tests"
            gain = (full_step * gradient[better]).sum(axis=1)
            done |= gain < _NEGLIGIBLE * np.abs(value[better])
        converged[moved[done]] = True
        active = active[~converged[active] & np.isfinite(height[active])]
        if not len(active):
            break
        trial = point[active] + step[active]
    return np.where(converged[:, None], point + step, np.nan)


def maximise(
    objective: Objective, start: Floats, problems: Ints, *, concave: bool, tolerance: float = 1e-6
) -> Floats:
    """Maximise each problem from one start: problems x parameters, NaN where it fails.

    The last step is shorter than `tolerance`, which leaves an error near its square.
    """
    found = np.full((len(problems), len(start)), np.nan)
    with np.errstate(all="ignore"):
        for first in range(0, len(problems), _BATCH):
            batch = slice(first, first + _BATCH)
            found[batch] = _climb(
                objective, start, problems[batch], concave=concave, tolerance=tolerance
            )
    return found


def fit_replicates(
    objective: Objective, start: Floats, size: int, *, concave: bool, tolerance: float = 1e-6
) -> Floats:
    """Fit problem 0, the full sample, and start the other `size` − 1 problems from that fit."""
    full = maximise(objective, start, np.arange(1), concave=concave, tolerance=tolerance)
    if np.isnan(full).any():
        return np.full((size, len(start)), np.nan)
    rest = maximise(objective, full[0], np.arange(1, size), concave=concave, tolerance=tolerance)
    return np.vstack([full, rest])
