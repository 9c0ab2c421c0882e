"""A survey's weights, as one matrix of people x (full sample, then each replicate)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hivinc.core.arrays import Floats, Ints
from hivinc.design.scheme import Scheme


@dataclass(frozen=True)
class Design:
    """`matrix` holds each person's weights or, when `cluster` is given, each cluster's factors."""

    weight: Floats
    matrix: Floats
    scheme: Scheme
    cluster: Ints | None = None
    stratum: Ints | None = None

    @property
    def width(self) -> int:
        return int(self.matrix.shape[1])

    def totals(self, people: Ints, cells: Ints, size: int) -> Floats:
        """Cells x replicates, where person `people[i]` counts in `cells[i]`.

        `people` is in rising order, and may name a person several times.
        """
        if self.cluster is None:
            starts = np.zeros(len(self.weight) + 1, dtype=np.int64)
            np.cumsum(np.bincount(people, minlength=len(self.weight)), out=starts[1:])
            tally = sparse.csc_array((np.ones(len(people)), cells, starts), (size, len(self.weight)))
        else:
            place = (cells, self.cluster[people])
            tally = sparse.csr_array((self.weight[people], place), (size, len(self.matrix)))
        return np.asarray(tally @ self.matrix)
