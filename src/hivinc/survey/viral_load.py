"""Viral loads as laboratories report them, each turned into a range of copies per mL."""

import math
import re
from collections.abc import Collection

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.codes import code_key
from hivinc.core.column import Column
from hivinc.core.numbers import MISSING, parse_number

_NO_RESULT = MISSING | {"failed", "rejected", "result pending", "pending", "invalid"}
_NOT_DETECTED = re.compile(r"<? ?l?lod|tnd|(target )?not detected|undetectable|undetected")
_LIMIT = re.compile(r"(<=?|>=?|≤|≥) ?(?:[ul]?lo[qd] ?:? ?)?(.+?)(?: ?(?:copies|cp) ?/ ?ml)?")
_HIGHEST_LOWER_LIMIT = 839.0  # of those that PHIA's files state


def parse_viral_load(text: str, decimal: str | None = None) -> tuple[float, float]:
    """The lowest and highest load that a result allows. Raises ValueError if it is unknown."""
    text = code_key(text)
    if text in _NO_RESULT:
        return math.nan, math.nan
    if _NOT_DETECTED.fullmatch(text):
        return 0.0, 0.0
    if text.replace(" ", "") in ("<titermin", "<lloq"):
        return 0.0, math.nextafter(_HIGHEST_LOWER_LIMIT, 0)
    found = _LIMIT.fullmatch(text)
    sign, value = (found[1], found[2]) if found else ("", text)
    number = parse_number(value, decimal)
    if not 0 <= number < math.inf:
        raise ValueError(text)
    if sign in ("<", "<=", "≤"):
        return 0.0, math.nextafter(number, 0) if sign == "<" else number
    return number, math.inf if sign else number


def viral_loads(column: Column, missing: Collection[str]) -> tuple[Floats, Floats]:
    texts, index = column.distinct
    absent = set(map(code_key, missing))
    ranges = np.full((len(texts), 2), np.nan)
    unknown = np.zeros(len(texts), dtype=bool)
    for i, text in enumerate(texts):
        try:
            if code_key(text) not in absent:
                ranges[i] = parse_viral_load(text, column.decimal_mark)
        except ValueError:
            unknown[i] = True
    column.refuse(
        unknown[index],
        "viral loads in a spelling that hivinc does not know",
        "Write each as a number, '< 40', '> 10000000' or 'TND', or list it under this column's "
        "'missing' codes. For a number such as 1,234, set 'decimal' to 'point' or 'comma'.",
    )
    return ranges[index, 0], ranges[index, 1]
