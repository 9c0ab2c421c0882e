"""People's values in messages. The analyst needs them, unless they identify somebody."""

import re
from collections.abc import Iterable

from hivinc.core.errors import listing, rows

_LIKE_AN_IDENTIFIER = re.compile(
    r"[A-Za-z]{1,8}[-_/ ]?(?=(?:\D*\d){5})\d[\w/-]*"  # such as ZW0012345
    r"|\+?(?!(\d)\1*\d$)\d{9,}"  # a telephone or register number, but no code such as 999999998
    r"|\S+@\S+\.\w+"
)


def quoted_values(counts: Iterable[tuple[str, int]]) -> str:
    """`'x' (3 rows), 'y' (1 row)`. What has the shape of an identifier is only counted."""
    counts = list(counts)
    withheld = {text: count for text, count in counts if _LIKE_AN_IDENTIFIER.fullmatch(text)}
    parts = [f"'{text}' ({rows(count)})" for text, count in counts if text not in withheld]
    if withheld:
        parts.insert(
            0, f"what may be an identifier, and is not shown ({rows(sum(withheld.values()))})"
        )
    return listing(parts, 5)
