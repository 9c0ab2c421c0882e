"""Rows of sums that only their values give away: subtotals, and a last row of totals."""

import math
import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hivinc.core.arrays import Ints
from hivinc.core.errors import HivincError
from hivinc.io.codes import code_key
from hivinc.io.column import Column
from hivinc.io.header import clean_text
from hivinc.io.numbers import possible_numbers

_SUBTOTAL = re.compile(r"(sub|sous)[ -]?total\b.*|total:? (?P<after>.+)|(?P<before>.+) total")
_FEWEST_TERMS = 5


def _subtotals(column: Column) -> Ints:
    """Find the rows that say `Subtotal`, or `North Total` in a column that also holds `North`."""
    values = column.cells.values
    is_text = values.type in (pa.binary(), pa.string(), pa.large_string())
    has_words = is_text and (pc.max(pc.binary_length(values)).as_py() or 0) >= len("total")
    if not has_words or not pc.any(pc.match_substring(values, "total", ignore_case=True)).as_py():
        return np.array([], dtype=int)
    texts, index = column.distinct
    keys = [code_key(text) for text in texts]
    known = {None, *keys}
    is_label = [
        found is not None and (found["after"] or found["before"]) in known
        for found in map(_SUBTOTAL.fullmatch, keys)
    ]
    return np.flatnonzero(np.array(is_label)[index])


def _ends_in_its_sum(column: Column) -> bool:
    try:
        values = column.numbers()
    except HivincError:
        return False
    terms = values[:-1][values[:-1] > 0]
    return len(terms) >= _FEWEST_TERMS and math.isclose(terms.sum(), values[-1], rel_tol=1e-4)


def rows_of_sums(columns: Collection[Column]) -> Ints:
    """Find the rows of sums. A subtotal leaves some column empty, as nobody adds up names."""
    labelled = np.unique(np.concatenate([_subtotals(column) for column in columns]))
    if len(labelled):
        labelled = labelled[np.any([each.take(labelled).blank() for each in columns], axis=0)]
    last = np.array([len(next(iter(columns))) - 1])
    sums = 0
    for column in columns:
        cell = column.take(last)
        if cell.blank()[0] or code_key(text := cell.distinct[0][0]) == "total":
            continue
        # The cell comes first, to spare reading a whole column of identifiers as numbers.
        if not possible_numbers(clean_text(text), None) or not _ends_in_its_sum(column):
            return labelled
        sums += 1
    return np.union1d(labelled, last) if sums else labelled
