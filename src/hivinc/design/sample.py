"""Weighted totals for every domain and replicate: all that an estimator sees of the data."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask, number_alike
from hivinc.core.limits import check_limit
from hivinc.design.design import Design

Result = TypeVar("Result")
_BATCH_VALUES = 4_000_000  # totals held at once
_KEPT = 128  # results remembered


class _Members(NamedTuple):
    """Every pair of a person and a domain that holds them, in rising order of person."""

    people: Ints
    domains: Ints


def as_words(masks: Mask) -> Ints:
    """Pack the last axis into bits, 64 to a number."""
    packed = np.packbits(masks, axis=-1)
    padding = np.zeros((*packed.shape[:-1], -packed.shape[-1] % 8), dtype=np.uint8)
    return np.concatenate([packed, padding], axis=-1).view(np.uint64)


class Sample:
    """A design and some sets of its rows. Results are domains x ... x (1 + replicates)."""

    def __init__(self, design: Design, rows: Sequence[Mask] | Mask) -> None:
        check_limit(
            f"An analysis of {len(rows):,} domains × {design.width - 1:,} replicates",
            "replicate estimates",
            len(rows) * (design.width - 1),
            "Cross fewer variables in 'by', or lower 'replicates.count'.",
        )
        self.design = design
        self.rows = np.array(rows, dtype=bool)  # domains x people
        self._kept: dict[Hashable, object] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def _members(self) -> _Members:
        return _Members(*np.divmod(np.flatnonzero(self.rows.T), len(self)))

    @cached_property
    def _in_any(self) -> Mask:
        return np.asarray(self.rows.any(axis=0))

    @cached_property
    def _alike(self) -> Ints:
        return number_alike(self.rows)

    @cached_property
    def without_replicates(self) -> "Sample":
        matrix = np.ascontiguousarray(self.design.matrix[:, :1])
        alone = Sample(replace(self.design, matrix=matrix), list(self.rows))
        alone._members = self._members
        return alone

    def remember(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Cache a result by `key`, since sensitivity scenarios repeat much of the base analysis."""
        found = cast(Result, self._kept.pop(key)) if key in self._kept else compute()
        self._kept[key] = found
        if len(self._kept) > _KEPT:
            least_recently_used = next(iter(self._kept))
            del self._kept[least_recently_used]
        return found

    def cell_totals(self, cells: Ints, size: int) -> Iterator[Floats]:
        """Yield each domain's total weights, as cells x replicates. Cell -1 counts nowhere.

        A person is in several domains. So those who share a cell and all their domains are first
        added up into one, where that leaves far fewer.
        """
        if len(self) == 1:
            return self._cell_totals(cells, size)
        people = np.flatnonzero((cells >= 0) & self._in_any)
        kind, kinds = pd.factorize(self._alike[people] * size + cells[people])
        if not 0 < len(kinds) < min(len(people) / 2, _BATCH_VALUES / self.design.width):
            return self._cell_totals(cells, size)
        example = np.empty(len(kinds), dtype=int)
        example[kind] = people
        totals = self.design.totals(people, kind, len(kinds))
        merged = Sample(Design(totals[:, 0], totals, self.design.scheme), self.rows[:, example])
        return merged._cell_totals(cells[example], size)

    def _cell_totals(self, cells: Ints, size: int) -> Iterator[Floats]:
        people, domains = self._members
        counted = np.flatnonzero((cells >= 0)[people])
        people, domains = people[counted], domains[counted]
        of_member = cells[people]
        batch = max(1, _BATCH_VALUES // max(1, size * self.design.width))
        for first in range(0, len(self), batch):
            count = min(batch, len(self) - first)
            used = slice(None) if count == len(self) else domains // batch == first // batch
            flat = (domains[used] - first) * size + of_member[used]
            totals = self.design.totals(people[used], flat, count * size)
            yield from totals.reshape(count, size, self.design.width)

    def _totals_of_cells(self, pattern: Ints, patterns: Ints) -> Floats:
        """Total the weights of the people with each of `patterns`: cells x domains x replicates.

        The largest is remembered. It is usually the HIV-negative, whatever the masks were.
        """

        def totals(of: Ints) -> Floats:
            cell_of = np.full(int(pattern.max()) + 1, -1)
            cell_of[of] = np.arange(len(of))
            return np.stack(list(self.cell_totals(cell_of[pattern], len(of))), axis=1)

        if not len(patterns):
            return np.zeros((0, len(self), self.design.width))
        place = int(np.bincount(pattern)[patterns].argmax())
        key = np.packbits(pattern == patterns[place]).tobytes()
        largest = self.remember(key, lambda: totals(patterns[[place]])[0])
        return np.insert(totals(np.delete(patterns, place)), place, largest, axis=0)

    def sums(self, masks: Mapping[str, Mask]) -> dict[str, Floats]:
        """The total weight where each mask holds, as domains x replicates.

        People for whom the same masks hold form a cell, so one pass over the weights serves all.
        """
        pattern = np.zeros(self.rows.shape[1], dtype=np.int32)  # a bit for each mask
        for bit, mask in enumerate(masks.values()):
            pattern |= mask.astype(np.int32) << bit

        def compute() -> Floats:
            patterns = np.flatnonzero(np.bincount(pattern)[1:]) + 1
            bits = np.arange(len(masks))[:, None]
            holds = ((patterns >> bits) & 1).astype(float)  # masks x cells
            return np.tensordot(holds, self._totals_of_cells(pattern, patterns), axes=1)

        by_mask = self.remember((len(masks), pattern.tobytes()), compute)
        return dict(zip(masks, by_mask, strict=True))

    def add_up(self, values: Floats) -> Floats:
        """Each domain's plain sum of a value that every person has."""
        people, domains = self._members
        return np.bincount(domains, values[people], minlength=len(self))

    def weight_of(self, mask: Mask, power: int = 1) -> Floats:
        """Each domain's sum of the main weights, to this power, where the mask holds."""
        key = ("weight", power, np.packbits(mask).tobytes())
        return self.remember(key, lambda: self.add_up(self.design.weight**power * mask))

    @cached_property
    def _packed(self) -> Ints:
        return as_words(self.rows)

    def count(self, mask: Mask) -> Ints:
        """How many people of each domain the mask holds, unweighted."""
        return np.bitwise_count(self._packed & as_words(mask)).sum(axis=1, dtype=int)
