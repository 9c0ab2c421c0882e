"""Bytes to text, in the encodings that spreadsheets and statistics packages write."""

import codecs
import re
from itertools import islice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WINDOWS = "cp1252"
_WESTERN = (WINDOWS, "mac_roman", "cp850")  # Excel's "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)"
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_MOST_JUDGED = 5000
_SMALL = "a-zàáâãäçèéêëíîïñóôõöùúûüœ"
_CAPITAL = _SMALL.upper()
_SIGNS = "‘“”«»…°ºªµ€£§±×·•²³½™®©"
_MISPLACED = re.compile(  # in the spelling of English, French, Portuguese or Spanish
    rf"[^\0-\x7f{_SMALL}{_CAPITAL}{_SIGNS}’–—\xa0ßøåØÅ]"
    rf"|[{_SMALL}][{_CAPITAL.removeprefix('A-Z')}]|[{_SMALL}][–—][{_SMALL}]"
    rf"|[{_SMALL}{_CAPITAL}][{_SIGNS}][{_SMALL}]|ç(?![aouãõâáéí])|[^\0-\x7f]{{4}}"
)


def wide_encoding(data: bytes) -> str | None:
    """The name of the encoding if it is UTF-16 or UTF-32, with or without a byte-order mark."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Latin letters in UTF-16 have a zero in every other byte, and hardly any in the rest.
    start = data[:400]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    many_zeros = max(even, odd) > len(start) / 4
    on_one_side = min(even, odd) <= len(start) / 40
    if many_zeros and on_one_side:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def western_encoding(data: bytes) -> str | None:
    """Name the encoding in which the bytes that are not UTF-8 spell words, or None if in doubt.

    No file states it. A wrong one shows as signs among the letters: `S‚gou` for `Ségou`.
    """
    if _is_utf8(data):
        return WINDOWS
    found = islice(_BEYOND_ASCII.finditer(data), _MOST_JUDGED)
    around = {data[max(each.start() - 1, 0) : each.end() + 1] for each in found}
    pieces = [piece for piece in around if not _is_utf8(piece)]
    faults = {
        name: sum(bool(_MISPLACED.search(piece.decode(name, "replace"))) for piece in pieces)
        for name in _WESTERN
    }
    fewest = min(faults.values())
    best = [name for name in _WESTERN if faults[name] == fewest]
    if fewest > len(pieces) / 2 or (len(best) > 1 and WINDOWS not in best):
        return None
    return best[0]


def decode_narrow(data: bytes) -> str:
    """UTF-8 where it is valid, and otherwise the Western Windows encoding."""
    for name in ("utf-8", WINDOWS):
        try:
            return data.decode(name)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def decode(data: bytes) -> str:
    name = wide_encoding(data) or western_encoding(data) or WINDOWS
    text = decode_narrow(data) if name == WINDOWS else data.decode(name, errors="replace")
    return text.lstrip("\ufeff")
