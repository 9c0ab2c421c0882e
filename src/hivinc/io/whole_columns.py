"""Work on a whole Arrow array at once, for columns with too many distinct values to take singly."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hivinc.core.arrays import Floats, Mask
from hivinc.io.codes import WHOLE_NUMBER, code_key
from hivinc.io.encoding import decode_narrow
from hivinc.io.numbers import MISSING

IN_THOUSANDS = r"[1-9]\d{0,2}([., '’]\d{3})+"  # 1,501 or 1 501 000


def as_text(values: pa.Array) -> pa.Array:
    """Each value as it would be typed: 12 for 12.0, and bytes in whichever encoding fits."""
    if pa.types.is_floating(values.type):  # Arrow would write large whole numbers as 1e+10
        texts = [None if x is None else repr(x).removesuffix(".0") for x in values.to_pylist()]
        return pa.array(texts, pa.string())
    try:
        return values.cast(pa.string())
    except pa.ArrowInvalid:
        return pa.array([decode_narrow(x or b"") for x in values.to_pylist()], pa.string())


def blank_cells(values: pa.Array) -> Mask:
    if pa.types.is_boolean(values.type):
        return np.asarray(values.is_null())
    text = pc.utf8_lower(pc.utf8_trim_whitespace(as_text(values))).fill_null("")
    return np.asarray(pc.is_in(text, pa.array(sorted(MISSING))))


def without_fixed_decimals(text: pa.Array) -> pa.Array:
    """`12` for `12.000`, where every number is printed so. Beside `12`, it is twelve thousand."""
    numbers = text.filter(pc.match_substring_regex(text, r"^\s*[+-]?[\d.,]*\d\s*$"))
    if pc.all(pc.match_substring_regex(numbers, r"\d[.,]000\s*$")).as_py():
        return pc.replace_substring_regex(text, r"^(\s*[+-]?\d+)[.,]000\s*$", r"\1")
    return text


def as_identifiers(values: pa.Array, missing: Collection[str]) -> pa.Array:
    """Upper-case text, without what a spreadsheet adds to a number or takes from it."""
    text = pc.utf8_upper(pc.utf8_trim_whitespace(as_text(values)))
    is_plain = pc.and_not(pc.ascii_is_alnum(text), pc.starts_with(text, "0"))
    if not pc.all(is_plain).as_py():
        text = pc.utf8_normalize(text, "NFKC")  # one form of each accent and digit
        text = pc.replace_substring_regex(without_fixed_decimals(text), WHOLE_NUMBER, r"\1\2")
        grouped = pc.match_substring_regex(text, f"^{IN_THOUSANDS}$")
        if pc.any(grouped).as_py():
            digits = pc.replace_substring_regex(text, r"\D", "")
            text = pc.if_else(grouped, digits, text)
    absent = pa.array([code_key(token).upper() for token in (*MISSING, *missing)])
    return pc.if_else(pc.is_in(text, absent), None, text)


def plain_numbers(values: pa.Array, stated_decimal: str | None) -> Floats | None:
    """A quick way through text that has one decimal mark and no doubt about it. Otherwise None."""
    try:
        text = pc.utf8_trim_whitespace(values.cast(pa.string()))
        filled = pc.if_else(pc.is_in(text, pa.array(["", ".", "NA"])), None, text)

        def holds(pattern: str) -> bool:
            return bool(pc.any(pc.match_substring_regex(filled, pattern)).as_py())

        has_comma = holds(",")
        if has_comma and holds(r"\."):
            return None
        mark = "," if has_comma else "."
        # Three digits after the mark could be a thousand. Any other number of them are decimals.
        is_settled = stated_decimal in (None, mark) and holds(rf"\{mark}(\d{{4,}}|\d\d?)$")
        if not is_settled and holds(rf"\{mark}\d{{3}}$"):
            return None
        numbers = pc.replace_substring(filled, mark, ".").cast(pa.float64())
        return np.asarray(numbers.to_numpy(zero_copy_only=False))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None  # the careful way will name the value
