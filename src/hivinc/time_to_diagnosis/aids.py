"""Progression to AIDS, by which time everybody is taken to be diagnosed."""

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.time_to_diagnosis.options import TestingOptions


def aids_free(years: Floats, options: TestingOptions | None = None) -> Floats:
    """a(t) = exp(−(t / scale)^shape), the chance of not having reached AIDS without treatment.

    The default shape, 2.516, and scale, 1 / 0.086 years, are those of Fellows 2022, section 4.
    """
    options = options or TestingOptions()
    return np.exp(-((years / options.aids_scale_years) ** options.aids_shape))
