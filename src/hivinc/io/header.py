"""Finding a table's header among title lines, and matching names however they are typed."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

LINES_SEARCHED = 60
_MOST_OF_WIDTH = 0.6
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060"))


class Header(NamedTuple):
    line: int  # counted from 0
    hits: int  # how many of the wanted names it holds


def clean_text(text: str) -> str:
    """Without invisible characters or spare spaces, and with one encoding of each accent."""
    if text.isascii():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def name_key(name: object) -> str:
    """One spelling for `HIV status`, ` hiv_status ` and `Hiv-Status`."""
    text = str(name)
    if text.isascii() and text.isalnum():
        return text.lower()
    return re.sub(r"[ _-]+", "_", clean_text(text).strip("\"' ").casefold())


def find_header(lines: Sequence[Sequence[str]], wanted: Collection[str]) -> Header:
    """The line with the most wanted names, or else the first that fills most of the table's width.

    A title may mention one name, so a narrow line needs two.
    """
    keys = {name_key(name) for name in wanted}
    filled = [sum(bool(cell.strip()) for cell in line) for line in lines]
    least = _MOST_OF_WIDTH * max(filled, default=0)
    is_wide = [count > least for count in filled]
    best = Header(line=is_wide.index(True) if any(is_wide) else 0, hits=0)
    if not keys:
        return best
    for index, line in enumerate(lines):
        names = {name_key(cell) for cell in line if cell[:1] not in "0123456789"}
        hits = len(keys & names)
        if hits > best.hits and (is_wide[index] or hits > 1):
            best = Header(index, hits)
        if best.hits and is_wide[index]:
            break
    return best


def printable(text: object) -> str:
    """Names come from users' files, and must not be able to steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))
