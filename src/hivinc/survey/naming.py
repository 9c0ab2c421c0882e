"""What each grouping variable and its levels are called, and which level is the reference."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict

from hivinc.core.errors import HivincError, listing
from hivinc.io.codes import code_key


class Naming(TypedDict):
    title: str  # empty if it has none
    labels: dict[str, str]  # by level, for those that have one
    reference: str | None
    comparable: bool  # a level means the same in every survey, which a file's own codes need not


def unnamed() -> Naming:
    return Naming(title="", labels={}, reference=None, comparable=False)


def level_named(text: str, levels: Iterable[str], labels: Mapping[str, str]) -> str | None:
    """Find the level that a user means, by its own name or, failing that, by its label."""
    by_label = {code_key(label): level for level, label in labels.items()}
    return (by_label | {code_key(level): level for level in levels}).get(code_key(text))


def described(levels: Iterable[str], labels: Mapping[str, str]) -> str:
    """List levels with their labels for a message, as in `1 (Harare), 2`."""
    return listing((f"{each} ({labels[each]})" if each in labels else each for each in levels), 20)


def chosen_level(text: str, levels: Sequence[str], labels: Mapping[str, str], setting: str) -> str:
    level = level_named(text, levels, labels)
    if level is None and not levels:
        raise HivincError(
            f"'{setting}' names '{text}', but that column is blank throughout. Check the column. "
            "If the survey never asked, a scenario's 'exclude' keeps everybody in it."
        )
    if level is None:
        is_range = re.fullmatch(r"[<>=]+ ?[\d.]+|[\d.]+(\+|-[\d.]+)", text)
        advice = " For a range of numbers, give 'min' and 'max'." if is_range else ""
        raise HivincError(
            f"'{setting}' names '{text}', which the survey does not have.{advice} "
            f"Its values are: {described(levels, labels)}."
        )
    return level


def labels_of(levels: Iterable[str], by_code: Mapping[str, str]) -> dict[str, str]:
    keyed = {code_key(code): label for code, label in by_code.items() if label}
    return {level: keyed[code_key(level)] for level in levels if code_key(level) in keyed}


def told_apart(labels: Mapping[str, str]) -> dict[str, str]:
    """Add its level to each label that a file gives to more than one."""
    uses = Counter(map(code_key, labels.values()))
    return {
        level: label if uses[code_key(label)] == 1 else f"{label} ({level})"
        for level, label in labels.items()
    }
