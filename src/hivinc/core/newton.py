"""Newton's method for many small maximisations at once, one for each replicate."""

from collections.abc import Callable

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask

# (parameters, which problems) -> value, gradient and negative Hessian of each problem. The
# parameters have one row for each problem, or a single row that all of them share.
Objective = Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]

_MOST_STEPS = 120
_LONGEST_STEP = 4.0
_BATCH = 256


def _newton_steps(gradient: Floats, information: Floats, concave: bool) -> Floats:
    if concave:
        ridge = 1e-14 * np.trace(information, axis1=1, axis2=2)[:, None, None] + 1e-200
        ridged = information + ridge * np.eye(gradient.shape[1])
        return np.linalg.solve(ridged, gradient[..., None])[..., 0]
    values, vectors = np.linalg.eigh(information)  # mirrored curvature always leads uphill
    values = np.maximum(np.abs(values), 1e-14 * np.abs(values).max(axis=1, keepdims=True) + 1e-200)
    return np.einsum("bij,bj->bi", vectors, np.einsum("bji,bj->bi", vectors, gradient) / values)


def _climb(
    objective: Objective, start: Floats, problems: Ints, concave: bool, tolerance: float
) -> tuple[Floats, Mask]:
    point = np.tile(start, (len(problems), 1))
    step = np.zeros_like(point)
    height = np.full(len(problems), -np.inf)
    converged = np.zeros(len(problems), dtype=bool)
    active = np.arange(len(problems))
    for count in range(_MOST_STEPS):
        trial = point[active] + step[active] if count else start[None]
        value, gradient, information = objective(trial, problems[active])
        usable = np.isfinite(value + gradient.sum(axis=1) + information.sum(axis=(1, 2)))
        better = usable & (value >= height[active] - 1e-12 * np.abs(value))
        step[active[~better]] /= 2
        moved = active[better]
        point[moved] += step[moved]
        height[moved] = value[better]
        full = _newton_steps(gradient[better], information[better], concave)
        length = np.abs(full).max(axis=1)
        step[moved] = full / np.maximum(length / _LONGEST_STEP, 1)[:, None]
        done = length < tolerance
        if not concave:  # the top may lie on an edge, such as "everybody tests"
            done |= (full * gradient[better]).sum(axis=1) < 1e-14 * np.abs(value[better])
        converged[moved[done]] = True
        active = active[~converged[active] & np.isfinite(height[active])]
        if not len(active):
            break
    return point + step, converged


def maximise(
    objective: Objective, start: Floats, problems: Ints, *, concave: bool, tolerance: float = 1e-6
) -> Floats:
    """The maximum of each problem, from one shared start; NaN where there is none.

    The last step is shorter than `tolerance`, which leaves an error near its square.
    """
    found = np.full((len(problems), len(start)), np.nan)
    with np.errstate(all="ignore"):
        for first in range(0, len(problems), _BATCH):
            batch = slice(first, first + _BATCH)
            point, converged = _climb(objective, start, problems[batch], concave, tolerance)
            found[batch] = np.where(converged[:, None], point, np.nan)
    return found


def fit_replicates(
    objective: Objective, start: Floats, size: int, *, concave: bool, tolerance: float = 1e-6
) -> Floats:
    """Fit problem 0, the full sample, and start every other problem from that fit."""
    full = maximise(objective, start, np.arange(1), concave=concave, tolerance=tolerance)
    if np.isnan(full).any():
        return np.full((size, len(start)), np.nan)
    rest = maximise(objective, full[0], np.arange(1, size), concave=concave, tolerance=tolerance)
    return np.vstack([full, rest])
