"""The chance of a recent LAg-Avidity result, by days since seroconversion, without treatment.

A natural cubic spline on the logit scale, fitted to the curve of Fellows 2022
(doi:10.48550/arXiv.2204.00048). It is within 0.001 of that curve on every day.
"""

import numpy as np
from scipy.special import expit

from hivinc.core.arrays import Floats
from hivinc.core.splines import spline_weights

_DAYS = np.array([0, 80, 160, 240, 330, 450, 600, 800, 1100, 1450, 1825.0])
_LOGITS = np.array(
    [3.313, 0.895, -0.995, -2.177, -3.021, -3.817, -4.429, -4.785, -4.683, -4.578, -4.525]
)


def lag_curve(days: Floats) -> Floats:
    """Held level after five years, where the published curve ends."""
    return np.asarray(
        expit(spline_weights(_DAYS, np.minimum(days, _DAYS[-1]), "natural") @ _LOGITS)
    )
