"""Numbers as people write them: either decimal mark, thousands separators, exponents."""

import re
from collections.abc import Iterable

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


class AmbiguousNumberError(ValueError):
    pass


def _prepared(text: str) -> str:
    text = " ".join(text.split()).casefold().replace("−", "-")
    return re.sub(r"[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _evident_mark(text: str) -> str | None:
    if _EITHER.fullmatch(text):
        return None
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(text):
            return mark
    found = _FRACTION.fullmatch(text)
    return found[1] if found else None


def decimal_mark_of(texts: Iterable[str]) -> str | None:
    """The decimal mark that the values show, "both" if they differ, or None if none tells."""
    marks = {_evident_mark(_prepared(text)) for text in set(texts) if "." in text or "," in text}
    marks.discard(None)
    return "both" if len(marks) > 1 else next(iter(marks), None)


def parse_number(text: str, decimal: str | None = None) -> float:
    """One number. `decimal` settles 1,234 and 1.234; without it only the second is accepted."""
    text = _prepared(text)
    if _EITHER.fullmatch(text):
        if decimal == "both" or (decimal is None and "," in text):
            raise AmbiguousNumberError(text)
        mark = decimal or "."
    else:
        mark = _evident_mark(text) or "."
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    text = text.replace(mark, ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError(text)
    return float(text)
