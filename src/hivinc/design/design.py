"""A survey's weights, as one matrix of people x (full sample, then each replicate)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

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

    def chunks(self, size: int) -> Iterator["Design"]:
        """The replicates, `size` at a time. Each chunk starts with the full sample."""
        for first in range(1, self.width, size):
            parts = (self.matrix[:, :1], self.matrix[:, first : first + size])
            yield self if size >= self.width - 1 else replace(self, matrix=np.hstack(parts))

    def totals(self, people: Ints, cells: Ints, size: int) -> Floats:
        """Cells x replicates, where person `people[i]` counts in `cells[i]`.

        `people` is in rising order, and may name a person several times.
        """
        if self.cluster is None:
            starts = np.zeros(len(self.weight) + 1, dtype=np.int64)
            np.cumsum(np.bincount(people, minlength=len(self.weight)), out=starts[1:])
            tally = sparse.csc_array(
                (np.ones(len(people)), cells, starts), (size, len(self.weight))
            )
        else:
            place = (cells, self.cluster[people])
            tally = sparse.csr_array((self.weight[people], place), (size, len(self.matrix)))
        return np.asarray(tally @ self.matrix)
