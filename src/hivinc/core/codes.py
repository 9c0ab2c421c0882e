"""One spelling for each code and label."""

import re
from typing import Any

from hivinc.core.header import clean_text

TRUE_CODES = ("1", "true", "t", "yes", "y", "positive", "pos", "vrai", "oui", "verdadeiro", "sim")
FALSE_CODES = ("0", "false", "f", "no", "n", "negative", "neg", "faux", "non", "falso", "não")
WHOLE_NUMBER = r"^\+?(-?)0*(\d+)(?:[.,]0+)?$"


def tidy_label(text: object) -> str:
    return re.sub(WHOLE_NUMBER, r"\1\2", clean_text(str(text)).replace("−", "-"))


def code_key(text: object) -> str:
    """One spelling for `1`, `1.0` and `01`, and for `Male` and ` MALE`."""
    return tidy_label(text).casefold()


def natural_order(label: str) -> tuple[Any, ...]:
    """Sorts 2 before 10."""
    parts = re.split(r"([0-9]+)", label.casefold())
    return tuple(int(part) if i % 2 else part for i, part in enumerate(parts))
