"""People with the same testing history count as one cell, so a fit's cost ignores their number."""

from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask

HORIZON = 2400  # months over which times are summed


class HistoryAnswers(NamedTuple):
    """Whose testing history is fitted, and who has ever tested, as masks over the whole survey."""

    group: Mask  # those whose history is fitted
    tested: Mask  # known to have tested
    never: Mask  # known never to have


class Grouping(NamedTuple):
    of_person: Ints  # each person's cell, or −1
    example: Ints  # for each cell, the position of one of its people among the `used`


def group_alike(used: Mask, *traits: Floats) -> Grouping:
    """Cells of the `used` people who share every trait, in rising order of the first, and so on.

    Each trait has one value for each used person.
    """
    key = np.zeros(used.sum(), dtype=np.int64)
    for trait in traits:
        values, rank = np.unique(trait, return_inverse=True)
        key = key * len(values) + rank
    _, example, cell = np.unique(key, return_index=True, return_inverse=True)
    of_person = np.full(len(used), -1)
    of_person[used] = cell
    return Grouping(of_person, example)
