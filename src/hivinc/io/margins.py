"""Rows at a table's top and foot that are no records: units, totals and notes.

A row is one of these only if it both says so and is unlike the rows near it.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from hivinc.io.header import clean_text
from hivinc.io.numbers import MISSING, possible_numbers, split_limit

Row: TypeAlias = Sequence[str]
ROWS_COMPARED = 40  # at each end of a table
_FEWEST_LABELS = 3
_FEWEST_WORDS = 3
_TOTAL = re.compile(r"((grand|sub|sous|overall)[ -]?)?tota(ls?|ux|is)\b.{0,30}|.{1,30} totals?:?")
_SUMMARY = re.compile(
    r"(sum|somme|soma|mean|average|moyenne|m[eé]dia|m[eé]diane?|count|all|overall|ensemble) ?:?"
)
_NOTE = re.compile(
    r"(data )?(sources?|fontes?|(foot)?notes?|notas?|n\.?b\.?|remarques?|obs\w*\.?) ?\d? ?:.*"
)
_NOTE_SIGN = re.compile(r"[*†‡#©¹²³].*|(sources?|fontes?|notes?|notas?)\b.*|\(\d+ \w+\)")
_RULE = re.compile(r"[-–—_=`][-–—_=`+| ]*")  # a line drawn under the header, or dashes for no unit
_UNIT = re.compile(
    r"[(\[].+[)\]]|%|.*\d ?= ?[^\W\d].*|.*\w ?/ ?([mµμu]?l|mm[3³])|[01]/[01]|[dyaj]{2,4}[-/]mm.*"
    r"|(in |en |em )?(years?|yrs?|months?|weeks?|days?|ans|années|mois|semaines|jours|anos|meses"
    r"|semanas|dias|persons?|people|personnes|pessoas|number|nombre|número|count|thousands"
    r"|milliers|milhares|percent|proportion|probability|units?|code|odn?|kg|cm|(per|par|por) .+)"
)


class Margins(NamedTuple):
    above: int  # rows to pass over, below the header
    below: int  # and at the foot
    filled: int  # how many of them are not empty


def _is_number(cell: str) -> bool:
    return bool(possible_numbers(split_limit(cell.removesuffix("%"))[1], "."))


def _is_prose(cell: str) -> bool:
    return len(cell.split()) >= _FEWEST_WORDS and not _is_number(cell)


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", cell)


def _filled(row: Row) -> dict[int, str]:
    cells = (clean_text(cell).casefold() for cell in row)
    return {i: cell for i, cell in enumerate(cells) if cell not in MISSING and cell.strip("-–—")}


class _Neighbours:
    """The rows with which one row is compared."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows

    def column(self, i: int) -> list[str]:
        return list(_filled([row[i] for row in self.rows if i < len(row)]).values())

    def mostly(self, i: int, test: Callable[[str], bool]) -> bool:
        cells = self.column(i)
        return sum(map(test, cells)) > len(cells) / 2

    def have_the_like(self, i: int, cell: str) -> bool:
        return _shape(cell) in map(_shape, self.column(i))

    def fill_more_than(self, count: int) -> bool:
        return sum(len(_filled(row)) > count for row in self.rows) > len(self.rows) / 2

    def are_below(self, i: int, cell: str) -> bool:
        numbers = [n for text in self.column(i) for n in possible_numbers(text, ".")]
        return bool(numbers) and max(numbers) < max(possible_numbers(cell, "."), default=0)


def _is_totals(cells: dict[int, str], others: _Neighbours) -> bool:
    """Return whether a row holds only a word such as Total, and numbers."""
    words = [i for i, cell in cells.items() if not _is_number(cell)]
    if not words or not all(
        _TOTAL.fullmatch(cells[i]) or _SUMMARY.fullmatch(cells[i]) for i in words
    ):
        return False
    first = min(cells)
    if first not in words or others.have_the_like(first, cells[first]):
        return False
    if others.mostly(first, _is_number):
        return True
    return bool(_TOTAL.fullmatch(cells[first])) and (
        others.fill_more_than(len(cells)) or any(others.are_below(*each) for each in cells.items())
    )


def _is_units(cells: dict[int, str], others: _Neighbours) -> bool:
    """Return whether a row gives units, or a label for each column, above columns of numbers."""
    if any(_is_number(cell) or others.have_the_like(i, cell) for i, cell in cells.items()):
        return False
    over_numbers = {cell for i, cell in cells.items() if others.mostly(i, _is_number)}
    return any(map(_UNIT.fullmatch, over_numbers)) or len(over_numbers) >= _FEWEST_LABELS


def _is_note(cells: dict[int, str], others: _Neighbours) -> bool:
    """Return whether a row is a sentence or a footnote, which commas may have split."""
    (i, first), *rest = cells.items()
    if _NOTE.fullmatch(first):
        return not others.mostly(i, lambda cell: bool(_NOTE.fullmatch(cell)))
    return (
        bool(_is_prose(first) or _NOTE_SIGN.fullmatch(first))
        and not others.mostly(i, lambda cell: bool(_is_prose(cell) or _NOTE_SIGN.fullmatch(cell)))
        and not others.have_the_like(i, first)
        and not any(cell.startswith(first) for cell in others.column(i))  # a record cut short
        and not any(_is_number(cell) or others.have_the_like(j, cell) for j, cell in rest)
        and others.fill_more_than(len(cells))
    )


def _margin(
    rows: Sequence[Row], kinds: Iterable[Callable[[dict[int, str], _Neighbours], bool]]
) -> list[int]:
    """List the positions of the first rows that are of these kinds, up to the first record."""
    found = []
    for position, row in enumerate(rows):
        if _RULE.fullmatch("".join(row).strip()):
            found.append(position)
        elif cells := _filled(row):
            others = _Neighbours([each for each in rows[position + 1 :] if any(each)])
            if not others.rows or not any(is_kind(cells, others) for is_kind in kinds):
                break
            found.append(position)
    return found


def find_margins(first: Sequence[Row], last: Sequence[Row]) -> Margins:
    """Find the margins from a table's first and last rows, which may be the same rows."""
    above = _margin(first, (_is_units, _is_totals))
    below = _margin(last[::-1], (_is_totals, _is_note))
    return Margins(max(above, default=-1) + 1, max(below, default=-1) + 1, len(above + below))
