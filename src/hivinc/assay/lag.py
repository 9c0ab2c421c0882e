"""The chance of a recent LAg-Avidity result, by days since seroconversion, without treatment.

A natural cubic spline on the logit scale, fitted to the curve of Fellows 2022
(doi:10.48550/arXiv.2204.00048). It is within 0.001 of that curve on every day.
"""

import numpy as np

from hivinc.core.arrays import Floats

_DAYS = np.array([0, 80, 160, 240, 330, 450, 600, 800, 1100, 1450, 1825.0])
_LOGITS = np.array(
    [3.313, 0.895, -0.995, -2.177, -3.021, -3.817, -4.429, -4.785, -4.683, -4.578, -4.525]
)
# Solved here because loading SciPy's interpolation would add half a second to most jobs.
_STEPS = np.diff(_DAYS)
_BANDS = (
    np.diag(_STEPS[:-1] + _STEPS[1:]) * 2 + np.diag(_STEPS[1:-1], 1) + np.diag(_STEPS[1:-1], -1)
)
_BENDS = np.pad(np.linalg.solve(_BANDS, 6 * np.diff(np.diff(_LOGITS) / _STEPS)), 1)


def lag_curve(days: Floats) -> Floats:
    """Held level after five years, where the published curve ends."""
    days = np.clip(days, 0, _DAYS[-1])
    i = np.searchsorted(_DAYS[1:-1], days)
    after = (days - _DAYS[i]) / _STEPS[i]
    before = 1 - after
    bend = before * after * ((1 + before) * _BENDS[i] + (1 + after) * _BENDS[i + 1])
    logit = before * _LOGITS[i] + after * _LOGITS[i + 1] - bend * _STEPS[i] ** 2 / 6
    return np.asarray(1 / (1 + np.exp(-logit)))
