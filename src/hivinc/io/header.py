"""Finding a table's header among title lines, and matching names however they are typed."""

import re
import unicodedata
from collections.abc import Collection, Sequence

LINES_SEARCHED = 60
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060"))


def clean_text(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def name_key(name: object) -> str:
    """One spelling for `HIV status`, ` hiv_status ` and `Hiv-Status`."""
    return re.sub(r"[ _-]+", "_", clean_text(str(name)).strip("\"' ").casefold())


def find_header(lines: Sequence[Sequence[str]], wanted: Collection[str]) -> tuple[int, int]:
    """The header's index, and how many of the wanted names it holds.

    Without any wanted name, the header is the first line that fills most of the table's width.
    """
    keys = {name_key(name) for name in wanted}
    filled = [sum(bool(cell.strip()) for cell in line) for line in lines]
    wide = 0.6 * max(filled, default=0)
    best, most = next((i for i, count in enumerate(filled) if count > wide), 0), 0
    for index, line in enumerate(lines if keys else []):
        hits = len(
            keys.intersection(name_key(cell) for cell in line if cell[:1] not in "0123456789")
        )
        if hits > most and (filled[index] > wide or hits > 1):
            best, most = index, hits
        if most and filled[index] > wide:
            break
    return best, most


def printable(text: object) -> str:
    """Names come from users' files, and must not be able to steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))
