"""Which further groups to hide, so that a small one cannot be had by subtraction.

Groups add up: the levels of a variable to the total, the cells of a crossing to its margins,
and districts to their province. Each such sum is an equation whose unknowns are the groups that are
not shown. Further groups are hidden, few and small ones if possible, until the equations fix no
small group.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from hivinc.core.subgroups import AGE_GROUP, AgeRange, Subgroup, ages_overlap

_Level = tuple[str, str | AgeRange]  # a variable and its level, with ages as numbers
_Cell = frozenset[_Level]  # a subgroup
Nesting = Mapping[_Level, Collection[_Level]]  # the levels of other variables that hold each level
_EVERYBODY: _Cell = frozenset()
_ROUNDING = 1e-8


class _Sum(NamedTuple):
    """Neither the whole nor a part need be a group that any table has."""

    whole: _Cell
    parts: set[_Cell]


def _cell(group: Subgroup, span: AgeRange) -> _Cell:
    first, end = group.ages
    ages = max(first, span[0]), min(end, span[1])
    return frozenset((name, ages if name == AGE_GROUP else level) for name, level in group.items())


def _margins(cell: _Cell, nesting: Nesting) -> set[_Cell]:
    """Each wider group that it is a part of: a level is kept, dropped, or swapped for its outer."""
    choices = [[level, None, *nesting.get(level, ())] for level in cell]
    return {frozenset(filter(None, levels)) for levels in product(*choices)} - {cell}


def _sums(cells: Collection[_Cell], span: AgeRange, nesting: Nesting) -> list[_Sum]:
    """Age groups may overlap or leave gaps, so each is taken as a sum of slices that do neither."""
    edges = {edge for cell in cells for _, ages in cell if isinstance(ages, tuple) for edge in ages}
    slices = list(pairwise(sorted({*span, *edges})))
    sums: dict[tuple[_Cell, frozenset[str]], set[_Cell]] = defaultdict(set)
    for cell in cells:
        levels = dict(cell)
        variables, ages, pieces = frozenset(levels), levels.get(AGE_GROUP), [cell]
        if isinstance(ages, tuple):
            sliced = {each: frozenset((levels | {AGE_GROUP: each}).items()) for each in slices}
            pieces = list(sliced.values())
            if ages not in slices:
                sums[cell, variables] = {
                    sliced[each] for each in slices if ages_overlap(each, ages)
                }
        for piece in pieces:
            for margin in _margins(piece, nesting):
                sums[margin, variables].add(piece)
    return [_Sum(whole, parts) for (whole, _), parts in sums.items()]


def _in_order(cell: _Cell) -> list[str]:
    """For a choice that is the same in every run."""
    return sorted(map(str, cell))


class _Table:
    def __init__(self, sizes: dict[_Cell, int], hidden: set[_Cell], least: int, sums: list[_Sum]):
        self.sizes, self.hidden, self.least = sizes, hidden, least
        self.small = {cell for cell, size in sizes.items() if 0 < size < least}
        sums = [
            _Sum(whole, {each for each in parts if sizes.get(each) != 0}) for whole, parts in sums
        ]
        self.sums = sorted(
            sums, key=lambda each: (_in_order(each.whole), sorted(map(_in_order, each.parts)))
        )
        self.sums_of: dict[_Cell, list[_Sum]] = defaultdict(list)
        for each in self.sums:
            for cell in (each.whole, *each.parts):
                self.sums_of[cell].append(each)

    def _shown(self, cell: _Cell) -> bool:
        return cell in self.sizes and cell not in self.hidden

    def _unknowns(self, each: _Sum) -> set[_Cell]:
        return {cell for cell in (each.whole, *each.parts) if not self._shown(cell)}

    def _candidates(self, each: _Sum) -> list[_Cell]:
        """Its shown parts. Failing those its whole, unless that has many people in no part."""
        if shown := list(filter(self._shown, each.parts)):
            return shown
        if each.whole == _EVERYBODY or not self._shown(each.whole):
            return []
        in_no_part = self.sizes[each.whole] - sum(self.sizes.get(part, 0) for part in each.parts)
        return [each.whole] if in_no_part < self.least else []

    def _gives_away(self, each: _Sum) -> bool:
        """By itself it gives one hidden group, or several that are small even together."""
        unknown = self._unknowns(each)
        if len(unknown) == 1:
            return unknown <= self.hidden
        if each.whole in unknown or not unknown & self.small:
            return False
        if unknown <= self.hidden:
            return sum(self.sizes[cell] for cell in unknown) < self.least
        shown = sum(self.sizes[part] for part in each.parts - unknown)
        return self.sizes[each.whole] - shown < self.least

    def _fixed(self) -> set[_Cell]:
        """The unknowns that the sums fix together: those in the row space of the equations."""
        sums = [each for each in self.sums if self._unknowns(each)]
        column = {cell: i for i, cell in enumerate(set().union(*map(self._unknowns, sums)))}
        if not column:
            return set()
        equations = np.zeros((len(sums), len(column)))
        for row, each in enumerate(sums):
            for cell in self._unknowns(each):
                equations[row, column[cell]] = -1 if cell == each.whole else 1
        _, lengths, basis = np.linalg.svd(equations, full_matrices=False)
        projected = np.square(basis[lengths > _ROUNDING]).sum(axis=0)
        return {cell for cell, i in column.items() if projected[i] > 1 - _ROUNDING}

    def _leaks(self) -> Iterator[list[_Cell]]:
        """For each way to a small group, the groups of which one must go."""
        found = False
        for each in self.sums:
            if self._gives_away(each) and (candidates := self._candidates(each)):
                found = True
                yield candidates
        if not found and (fixed := self._fixed()) & self.small:
            touched = [each for each in self.sums if self._unknowns(each) & fixed]
            if open_sums := list(filter(self._candidates, touched)):
                yield self._candidates(min(open_sums, key=partial(self._strength, fixed)))

    def _strength(self, fixed: set[_Cell], each: _Sum) -> tuple[bool, int]:
        """The weakest sum holds a small group that is fixed, and little else that is hidden."""
        unknown = self._unknowns(each)
        return not unknown & fixed & self.small, len(unknown & self.hidden)

    def _cost(self, cell: _Cell) -> tuple[int, int, list[str]]:
        """A cell in a sum where nothing is hidden yet would need a shield of its own there."""
        bare = sum(not self.hidden & {each.whole, *each.parts} for each in self.sums_of[cell])
        return bare, self.sizes[cell], _in_order(cell)

    def protect(self) -> None:
        first, count = set(self.hidden), -1
        while count < len(self.hidden):
            count = len(self.hidden)
            for candidates in self._leaks():
                self.hidden.add(min(candidates, key=self._cost))
        # A later shield can make an earlier one needless.
        for cell in sorted(self.hidden - first, key=lambda c: (-self.sizes[c], _in_order(c))):
            self.hidden.remove(cell)
            if any(map(self._gives_away, self.sums_of[cell])) or any(self._leaks()):
                self.hidden.add(cell)


def groups_to_hide(
    sizes: Mapping[Subgroup, int],
    least: int,
    span: AgeRange,
    *,
    already: Collection[Subgroup] = (),
    nesting: Nesting | None = None,
) -> set[Subgroup]:
    """Those with fewer than `least` people, those hidden `already`, and those that shield them.

    `span` is the ages of the total. If the total is hidden, so is every group.
    """
    hidden = {group for group, size in sizes.items() if size < least or group in already}
    if Subgroup() in hidden:
        return set(sizes)
    if not any(sizes[group] for group in hidden):
        return hidden
    cells = {group: _cell(group, span) for group, size in sizes.items()}
    cell_sizes = {cells[group]: size for group, size in sizes.items()}
    sums = _sums(cell_sizes, span, nesting or {})
    table = _Table(cell_sizes, {cells[group] for group in hidden if sizes[group]}, least, sums)
    table.protect()
    return hidden | {group for group, cell in cells.items() if cell in table.hidden}
