"""Numbers as people write them: either decimal mark, thousands separators, exponents."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import Literal, TypeAlias

MISSING = frozenset(
    {"", ".", "na", "n/a", "#n/a", "nan", "null", "#null!", "<na>", "\\n", "._"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: about one, or about a thousand
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{2,3})*(,\d{3})(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[+-]?\d*([.,])\d+(e[+-]?\d+)?")
_LIMIT = re.compile(r"(<=?|>=?|≤|≥)? ?(?:[ul]?lo[qd] ?:? ?)?(.+?)(?: ?(?:copies|cp) ?/ ?ml)?")
DecimalMark: TypeAlias = Literal["point", "comma"]
MARKS = {"point": ".", "comma": ","}
_MANY = 10
IN_DOUBT = "both"  # in place of a decimal mark


class AmbiguousNumberError(ValueError):
    pass


def _prepared(text: str) -> str:
    """Lower the case, use a plain minus, and drop spaces or apostrophes between thousands."""
    text = " ".join(text.split()).casefold().replace("−", "-")
    return re.sub(r"[ '’]", "", text) if _SPACED.fullmatch(text) else text


def split_limit(text: str) -> tuple[str, str]:
    """The sign and the number of a laboratory's result: ("<", "40") for `< LLOQ: 40 copies/mL`."""
    found = _LIMIT.fullmatch(" ".join(text.split()).casefold())
    return (found[1] or "", found[2]) if found else ("", text)


def _number_part(text: str) -> str:
    return _prepared(split_limit(text)[1])


def _evident_mark(text: str) -> str | None:
    """Return the decimal mark that one number proves, or None if it proves neither.

    Both 0,5 and 1.234.567 prove a decimal comma.
    """
    if _EITHER.fullmatch(text):
        return None
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(text):
            return mark
    found = _FRACTION.fullmatch(text)
    return found[1] if found else None


def decimal_mark_of(texts: Iterable[str]) -> str | None:
    """The decimal mark that the values show, IN_DOUBT if they differ, or None if none tells."""
    marked = (text for text in set(texts) if "." in text or "," in text)
    marks = {_evident_mark(_number_part(text)) for text in marked} - {None}
    if len(marks) > 1:
        return IN_DOUBT
    return marks.pop() if marks else None


def could_be_either(text: str) -> bool:
    """Whether a text is like 1,234, which is about one or about a thousand."""
    return bool(_EITHER.fullmatch(_number_part(text)))


def _look_like_thousands(either: list[str], numbers: list[str]) -> bool:
    """Return whether values such as 1.200 look like thousands, given the column's others.

    Programs print decimals to a fixed length or without end zeros, and 850 beside 1.200 fits
    neither habit. Many values that all happen to have three decimals are as unlikely.
    """
    plain = [text for text in numbers if text.isdecimal()]
    if not plain:
        return False
    end_zeros = any(text.endswith("0") for text in either)
    beside_hundreds = any(len(text) >= 3 for text in plain)
    return end_zeros or beside_hundreds or len(either) >= _MANY


def settle_mark(
    texts: Collection[str], *, stated: str | None, in_file: Callable[[], str | None], counts: bool
) -> str | None:
    """The decimal mark by which to read a column's values such as 1,234, or IN_DOUBT.

    The user's word comes first, then the column's other values, then the rest of the file.
    `counts` says that the column counts something, so that three decimals would be a surprise.
    """
    numbers = [_number_part(text) for text in texts]
    either = [text for text in numbers if _EITHER.fullmatch(text)]
    if not either:
        return None
    shown = decimal_mark_of(texts)
    if stated:
        return stated if shown in (None, stated, IN_DOUBT) else IN_DOUBT
    if shown:
        return shown
    used = {"," if "," in text else "." for text in either}
    mark = in_file()
    if mark is None:
        mark = IN_DOUBT if "," in used else "."
    makes_decimals = mark in used
    if makes_decimals and (counts or _look_like_thousands(either, numbers)):
        return IN_DOUBT
    return mark


def possible_numbers(text: str, decimal: str | None) -> list[float]:
    """What a text may stand for: no number, one, or two where the mark is in doubt."""
    try:
        return [parse_number(text, decimal)]
    except AmbiguousNumberError:
        return [parse_number(text, mark) for mark in ".,"]
    except ValueError:
        return []


def parse_number(text: str, decimal: str | None = None) -> float:
    """One number. `decimal` settles 1,234 and 1.234; without it only the second is accepted."""
    text = _prepared(text)
    if _EITHER.fullmatch(text):
        if decimal == IN_DOUBT or (decimal is None and "," in text):
            raise AmbiguousNumberError(text)
        mark = decimal or "."
    else:
        mark = _evident_mark(text) or "."
    if _GROUPED[mark].fullmatch(text):
        thousands = "," if mark == "." else "."
        text = text.replace(thousands, "")
    text = text.replace(mark, ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError(text)
    return float(text)
