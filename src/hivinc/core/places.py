"""When two spellings are the name of one place."""

import re
import unicodedata
from collections.abc import Iterable

# Accents, letters that serve as apostrophes, and Arabic's optional vowels and stretching. Other
# marks stay: in Devanagari or Khmer they are the vowels.
_OPTIONAL = re.compile("[\u02b0-\u036f\u0640\u064b-\u0652]")
_BETWEEN_DIGITS = re.compile(r"(?<=\d) +(?=\d)")


def without_accents(text: str) -> str:
    return _OPTIONAL.sub("", unicodedata.normalize("NFKD", text))


def place_words(name: str) -> list[str]:
    """Split a name into words, without case, accents or punctuation."""
    letters = without_accents(name).casefold()
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split()


def place_key(name: str) -> str:
    """One spelling for `Côte d’Ivoire` and `COTE DIVOIRE`. `1.11` and `11.1` stay apart."""
    return _BETWEEN_DIGITS.sub(".", " ".join(place_words(name))).replace(" ", "") or name


def shown_spellings(names: Iterable[str]) -> dict[str, str]:
    """Give each name its place's fullest spelling: with accents and in mixed case, or the first."""

    def fullness(name: str) -> tuple[int, bool]:
        accents = sum(map(bool, map(unicodedata.combining, unicodedata.normalize("NFD", name))))
        return accents, name not in (name.upper(), name.lower())

    places: dict[str, list[str]] = {}
    for name in names:
        places.setdefault(place_key(name), []).append(name)
    return {
        name: " ".join(unicodedata.normalize("NFC", max(spellings, key=fullness)).split())
        for spellings in places.values()
        for name in spellings
    }
