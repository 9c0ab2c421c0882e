"""Progression to AIDS, by which time everybody is taken to be diagnosed."""

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.history.options import TestingOptions


def aids_free(years: Floats, options: TestingOptions | None = None) -> Floats:
    options = options or TestingOptions()
    return np.exp(-((years / options.aids_scale_years) ** options.aids_shape))
