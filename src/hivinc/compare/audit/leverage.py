"""Which sets of people can be shown together without a small set following by subtraction.

A person's *leverage* is their diagonal entry in the projection onto the span of the sets that are
shown. If a set of m people follows by adding and subtracting those sets, each of its members has a
leverage of at least 1/m. So while nobody's leverage exceeds 1/k, no set of under k people follows,
whatever the weights. This needs no knowledge of how the sets nest or overlap.
"""

import numpy as np

from hivinc.core.arrays import Floats, Mask, number_alike

_IMPLIED = 1e-6  # a set that lies nearer than this, squared, to the span is already in it
_ROUNDING = 1e-9
_SETS_AT_ONCE = 128


def _atoms(sets: Mask) -> tuple[Mask, Floats]:
    """People who are in the same sets, merged: sets x atoms, and each atom's number of people."""
    atom = number_alike(sets)
    sizes = np.bincount(atom)
    example = np.empty_like(sizes)
    example[atom] = np.arange(len(atom))
    return sets[:, example], sizes.astype(float)


def can_be_shown(sets: Mask, fewest: int) -> Mask:
    """For each row of sets x people in turn, whether it keeps every leverage within 1 / `fewest`.

    The basis of the span grows by Gram-Schmidt, with each atom scaled by the root of its size.
    """
    shown = np.ones(len(sets), dtype=bool)
    if fewest <= 1 or not sets.any():
        return shown
    inside, sizes = _atoms(sets)
    basis = np.empty((min(inside.shape), len(sizes)))
    rank, leverage = 0, np.zeros(len(sizes))
    for start in range(0, len(sets), _SETS_AT_ONCE):
        block = np.sqrt(sizes) * inside[start : start + _SETS_AT_ONCE]
        block -= block @ basis[:rank].T @ basis[:rank]
        earlier = rank
        for position, new in enumerate(block, start):
            new = new - basis[earlier:rank] @ new @ basis[earlier:rank]
            length = new @ new
            if length < _IMPLIED:
                continue
            raised = leverage + new**2 / (length * sizes)
            shown[position] = raised.max() <= 1 / fewest + _ROUNDING
            if shown[position]:
                basis[rank], rank, leverage = new / np.sqrt(length), rank + 1, raised
    return shown
