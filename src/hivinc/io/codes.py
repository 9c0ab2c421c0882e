"""One spelling for each code and label."""

import re

from hivinc.io.header import clean_text

TRUE_CODES = ("1", "true", "t", "yes", "y", "positive", "pos", "vrai", "oui", "verdadeiro", "sim")
FALSE_CODES = ("0", "false", "f", "no", "n", "negative", "neg", "faux", "non", "falso", "não")
# Exactly three zeros are left alone: 44,000 may be forty-four thousand.
WHOLE_NUMBER = r"^\+?(-?)0*(\d+)(?:[.,](?:0{1,2}|0{4,}))?$"
_EXPONENT = re.compile(r"-?\d([.,]\d+)?[eE][+-]0\d")  # as a spreadsheet writes 1E+00


def tidy_label(text: object) -> str:
    """`1` for `01`, `1.0` and `1E+00`. Words keep their case."""
    label = str(text)
    if label.isascii() and label.isalnum() and label[0] != "0":
        return label  # as nearly all are
    label = clean_text(label).replace("−", "-")
    if _EXPONENT.fullmatch(label):
        label = f"{float(label.replace(',', '.')):.15g}"
    return re.sub(WHOLE_NUMBER, r"\1\2", label)


def code_key(text: object) -> str:
    """One spelling for `1`, `1.0` and `01`, and for `Male` and ` MALE`."""
    return tidy_label(text).casefold()


def natural_order(label: str) -> tuple[str | int, ...]:
    """Sorts 2 before 10."""
    parts = re.split(r"([0-9]+)", label.casefold())
    return tuple(int(part) if i % 2 else part for i, part in enumerate(parts))
