"""Bytes to text, in the encodings that spreadsheets and statistics packages write."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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


def decode_narrow(data: bytes) -> str:
    """UTF-8 where it is valid, and otherwise the Western Windows encoding."""
    for name in ("utf-8", "cp1252"):
        try:
            return data.decode(name)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def decode(data: bytes) -> str:
    wide = wide_encoding(data)
    text = data.decode(wide, errors="replace") if wide else decode_narrow(data)
    return text.lstrip("\ufeff")
