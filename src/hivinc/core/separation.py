"""Whether a binomial regression has a finite maximum at all."""

import numpy as np

from hivinc.core.arrays import Floats, Mask


def separated(basis: Floats, any_success: Mask, any_failure: Mask) -> bool:
    """Whether some curve is at or above 0 at every success, and at or below 0 at every failure.

    Moving along such a curve raises the likelihood for ever. The answer depends only on which
    cells hold successes and which hold failures, not on the counts or on a fit. `basis` is
    cells x coefficients, with columns of a size near 1.
    """
    from scipy.optimize import linprog

    signed = np.vstack([basis[any_success], -basis[any_failure]])
    if np.linalg.matrix_rank(signed) < basis.shape[1]:
        return True  # a curve that is 0 in every cell: the cells do not fix the coefficients
    # Any multiple of a separating curve separates too. With the total capped at 1, the best
    # total is therefore either 1 or 0, and no tolerance has to tell the two apart.
    total = signed.sum(axis=0)
    limits = np.append(np.zeros(len(signed)), 1.0)
    best = linprog(-total, A_ub=np.vstack([-signed, total]), b_ub=limits, bounds=(None, None))
    return not best.success or bool(-best.fun > 0.5)
