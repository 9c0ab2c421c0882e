"""The chance of a recent LAg-Avidity result, by days since seroconversion, without treatment.

A natural cubic spline on the logit scale, fitted to the curve of Fellows 2022
(doi:10.48550/arXiv.2204.00048). It is within 0.001 of that curve on every day.

It equals SciPy's `CubicSpline(_DAYS, _LOGITS, bc_type="natural")` to 1e-15. It is written out
because nearly every job needs the curve, and importing `scipy.interpolate` was measured at 0.15
to 0.35 s of processor time, against 1.2 s to start Python and simulate 24,000 people.
"""

import numpy as np

from hivinc.core.arrays import Floats

_DAYS = np.array([0, 80, 160, 240, 330, 450, 600, 800, 1100, 1450, 1825.0])
_LOGITS = np.array(
    [3.313, 0.895, -0.995, -2.177, -3.021, -3.817, -4.429, -4.785, -4.683, -4.578, -4.525]
)
_WIDTHS = np.diff(_DAYS)


def _second_derivatives() -> Floats:
    """Solve for the natural spline's second derivative at each knot; it is 0 at both ends."""
    diagonal = 2 * (_WIDTHS[:-1] + _WIDTHS[1:])
    beside = _WIDTHS[1:-1]
    system = np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
    slopes = np.diff(_LOGITS) / _WIDTHS
    inner = np.linalg.solve(system, 6 * np.diff(slopes))
    return np.pad(inner, 1)


_SECOND_DERIVATIVES = _second_derivatives()


def lag_curve(days: Floats) -> Floats:
    """The chance of a recent LAg result; level after five years, where the published curve ends."""
    days = np.clip(days, 0, _DAYS[-1])
    knot = np.searchsorted(_DAYS[1:-1], days)  # the one to the left
    right = (days - _DAYS[knot]) / _WIDTHS[knot]  # the weight of the knot to the right
    left = 1 - right
    chord = left * _LOGITS[knot] + right * _LOGITS[knot + 1]
    bend = (1 + left) * _SECOND_DERIVATIVES[knot] + (1 + right) * _SECOND_DERIVATIVES[knot + 1]
    logit = chord - left * right * bend * _WIDTHS[knot] ** 2 / 6
    return np.asarray(1 / (1 + np.exp(-logit)))
