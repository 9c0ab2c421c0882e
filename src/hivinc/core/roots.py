"""Bisection, for one root or for an array of them at once.

SciPy has this, but importing `scipy.optimize` takes 0.3 s, which most jobs would then pay.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from hivinc.core.arrays import Floats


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
