"""The rows of `hivinc diff`. docs/changes.md describes them as the columns of its CSV."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Kind = Literal[
    "version",
    "survey",
    "file",
    "calibration",
    "setting",
    "variable",
    "headline",
    "estimate",
    "table",
]
How = Literal["changed", "added", "removed", "renamed", "not recorded"]


class Change(NamedTuple):
    """Something that went into a run, or else a table that came out of it."""

    survey: str  # empty for the study as a whole
    kind: Kind
    item: str
    change: How
    old: str = ""
    new: str = ""


def changed(survey: str, kind: Kind, item: str, old: str | None, new: str | None) -> list[Change]:
    """One row, or none if the two are equal. None stands for an item that a run does not have."""
    if old == new:
        return []
    how: How = "added" if old is None else "removed" if new is None else "changed"
    return [Change(survey, kind, item, how, old or "", new or "")]


class Move(NamedTuple):
    """An estimate that differs, or that only one of the runs has."""

    survey: str
    item: str  # its table
    change: How
    method: str
    domain: str
    row: Mapping[str, object]  # the table's other keys that are not blank, such as `indicator`
    old_estimate: float
    old_lower: float
    old_upper: float
    new_estimate: float
    new_lower: float
    new_upper: float
    difference: float
    difference_in_se: float
