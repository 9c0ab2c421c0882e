"""Results as laboratories report them, each turned into a range: `< 40` is 0 up to 40."""

import math
import re

from hivinc.io.header import clean_text
from hivinc.io.numbers import MISSING, parse_number, split_limit

_NO_RESULT = MISSING | {"failed", "rejected", "result pending", "pending", "invalid"}
_NOT_DETECTED = re.compile(r"<? ?l?lod|tnd|(target )?not detected|undetectable|undetected")
_HIGHEST_LOWER_LIMIT = 839.0  # copies per mL, of those that PHIA's files state


def parse_result(text: str, decimal: str | None = None) -> tuple[float, float]:
    """The lowest and highest value that a result allows. Raises ValueError if it is unknown."""
    text = clean_text(text).casefold()
    if text in _NO_RESULT:
        return math.nan, math.nan
    if _NOT_DETECTED.fullmatch(text):
        return 0.0, 0.0
    if text.replace(" ", "") in ("<titermin", "<lloq"):
        return 0.0, math.nextafter(_HIGHEST_LOWER_LIMIT, 0)
    sign, value = split_limit(text)
    number = parse_number(value, decimal)
    if not sign:
        return number, number
    if not 0 <= number < math.inf:
        raise ValueError(text)
    if sign == "<":
        return 0.0, math.nextafter(number, 0)
    if sign in ("<=", "≤"):
        return 0.0, number
    return number, math.inf
