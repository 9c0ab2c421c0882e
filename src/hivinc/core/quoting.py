"""People's values in messages. The analyst needs them, and a file that is shared must lack them."""

import math
import re
from collections.abc import Iterable

from hivinc.core.errors import listing, rows

ITS_VALUES = "Its values are: "  # what follows it in a message, to the line's end, is the survey's
ITS_MEANINGS = "its meaning ("  # and so are the codes from here to the bracket that closes it
NOT_A_LEVEL = ", which the survey does not have."  # after a level that a setting names
_QUOTED = re.compile(r"'(?:(?!' \(\d)(?!: ').){0,40}' \(([\d,]+) rows?\)")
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


def without_values(message: str, under: float = math.inf) -> str:
    """The message without any quoted value that fewer rows than `under` hold, or list of levels."""

    def masked(found: re.Match[str]) -> str:
        return "[not shown]" if int(found[1].replace(",", "")) < under else found[0]

    if not under:
        return message
    message = re.sub(rf"{ITS_VALUES}.*", f"{ITS_VALUES}[not shown].", _QUOTED.sub(masked, message))
    message = re.sub(rf"(?<= names )'.*'(?={NOT_A_LEVEL})", "[not shown]", message)
    return re.sub(rf"{re.escape(ITS_MEANINGS)}.*\)", f"{ITS_MEANINGS}[not shown])", message)
