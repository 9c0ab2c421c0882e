"""The values of a column of numbers that the file's own value labels show to be no numbers."""

import re

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.io.codes import without_own_code
from hivinc.io.column import Column
from hivinc.io.unlisted_codes import shaped_like_codes

_NOTHING = re.compile(r"none|zero|zéro|aucune?|nenhuma?|(less|under|moins|menos)\b.*|<.*")
_APART_FROM_ZERO = 5  # where the other values start here or later, a labelled 0 is not one of them


def _labelled_numbers(column: Column) -> dict[float, str]:
    return {
        float(code): without_own_code(label, code).casefold()
        for code, label in column.file_labels.items()
        if re.fullmatch(r"-?\d+(\.\d+)?", code)
    }


def _states(label: str, number: float) -> bool:
    """Whether a label gives its own number, as `95+` does for 95, or `none` for 0."""
    is_nothing = number == 0 and _NOTHING.fullmatch(label)
    return bool(is_nothing) or f"{number:.15g}" in re.findall(r"-?\d+(?:\.\d+)?", label)


def stated_numbers(column: Column) -> list[float]:
    """The values whose label says that they are numbers."""
    return [value for value, label in _labelled_numbers(column).items() if _states(label, value)]


def other_answers(column: Column, values: Floats) -> list[float]:
    """The values that stand for an answer in words, such as 96 for "at first union" among ages.

    Where most values have a label, they are the steps of a scale, and its 0 is one of them.
    """
    labels = _labelled_numbers(column)
    if not labels:
        return []
    distinct = np.unique(values[np.isfinite(values)])
    is_labelled = np.isin(distinct, list(labels))
    plain = distinct[~is_labelled]
    is_measure = len(plain) > is_labelled.sum()
    shaped = shaped_like_codes(distinct)
    if is_measure:
        shaped |= (distinct == 0) & (plain.min() >= _APART_FROM_ZERO)
    else:
        shaped &= (distinct > 0) & ~np.isin(distinct - 1, distinct[~shaped])
    return [
        float(each) for each in distinct[shaped & is_labelled] if not _states(labels[each], each)
    ]
