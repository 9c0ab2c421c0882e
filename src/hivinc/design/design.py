"""A survey's weights, as one matrix of people x (full sample, then each replicate)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads each of its packages on first use

from hivinc.core.arrays import Floats, Ints
from hivinc.design.scheme import Scheme


@dataclass(frozen=True)
class Design:
    """A survey's main and replicate weights, held by person or as factors by `cluster`."""

    weight: Floats  # each person's main weight
    matrix: Floats  # people or clusters x (1 + replicates)
    scheme: Scheme
    cluster: Ints | None = None  # each person's row of `matrix`
    stratum: Ints | None = None  # of each person

    @property
    def width(self) -> int:
        """The number of replicates, plus 1 for the full sample."""
        return int(self.matrix.shape[1])

    def chunks(self, size: int) -> Iterator["Design"]:
        """The replicates, `size` at a time. Each chunk starts with the full sample."""
        if size >= self.width - 1:
            yield self
            return
        for first in range(1, self.width, size):
            matrix = np.hstack([self.matrix[:, :1], self.matrix[:, first : first + size]])
            yield replace(self, matrix=matrix)

    def totals(self, people: Ints, cells: Ints, size: int) -> Floats:
        """Total weights, `size` cells x replicates, where person `people[i]` counts in `cells[i]`.

        `people` is in rising order, and may name a person several times.
        """
        shape = (size, len(self.matrix))
        if self.cluster is None:
            # A 1 for each cell and person. Rising order lets the columns be given without sorting.
            entries = np.bincount(people, minlength=len(self.weight))
            column_starts = np.cumulative_sum(entries, include_initial=True)
            tally = scipy.sparse.csc_array((np.ones(len(people)), cells, column_starts), shape)
        else:
            # The main weight of each cell and cluster.
            tally = scipy.sparse.csr_array(
                (self.weight[people], (cells, self.cluster[people])), shape
            )
        return np.asarray(tally @ self.matrix)


def joined(parts: list[Floats]) -> Floats:
    """Join the results of `Design.chunks` along the first axis, keeping the full sample once."""
    return np.concatenate([parts[0][:1], *(part[1:] for part in parts)])
