"""Fonts for names in any script.

Matplotlib's own font has Latin, Cyrillic, Tifinagh and most of Arabic. The folder `fonts` adds the
other scripts of surveyed countries, so that every computer draws them alike. The computer's own
fonts come last.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_PACKAGED = Path(__file__).with_name("fonts")
_USUAL_FONT = "DejaVu Sans"
# XML forbids most of these, and no font draws them.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LEFT_TO_RIGHT = "\u200e"
_LAST_CYRILLIC = "\u052f"


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # a damaged font of the computer's
        return frozenset()


@cache
def _installed() -> list[str]:
    # A "last resort" font has a box for every character.
    return sorted(path for path in font_manager.findSystemFonts() if "LastResort" not in path)


def _font_files() -> Iterator[str]:
    yield from map(str, sorted(_PACKAGED.glob("*.ttf")))
    yield from _installed()


@cache
def _registered(path: str) -> str | None:
    """Make a font known to matplotlib, and return its family. None if it cannot be scaled."""
    try:
        font_manager.fontManager.addfont(path)
    except NotImplementedError:
        return None
    return FT2Font(path).family_name


@cache
def _family_for(character: str) -> str | None:
    is_invisible = character.isspace() or unicodedata.category(character) == "Cf"
    if is_invisible or ord(character) in _characters(str(font_manager.findfont(_USUAL_FONT))):
        return _USUAL_FONT
    having = (path for path in _font_files() if ord(character) in _characters(path))
    return next(filter(None, map(_registered, having)), None)


def _printable(text: str) -> str:
    text = _UNPRINTABLE.sub(" ", text)
    # A line that opens with an Arabic name would run from the right, our own words included.
    if {"AL", "R"} & set(map(unicodedata.bidirectional, text)) and _LEFT_TO_RIGHT not in text:
        return "\n".join(_LEFT_TO_RIGHT + line for line in text.split("\n"))
    return text


def choose_fonts(figure: Figure) -> list[str]:
    """Give each text the fonts that it needs, and return the characters that no font has."""
    lacking: set[str] = set()
    changed = False
    for text in figure.findobj(Text):
        words = _printable(text.get_text())
        changed |= words != text.get_text()
        text.set_text(words)
        families = {each: _family_for(each) for each in words if not each.isascii()}
        lacking |= {each for each, family in families.items() if family is None}
        if needed := [each for each in families.values() if each and each != _USUAL_FONT]:
            # These go first, since letters join only within one font.
            text.set_fontfamily(list(dict.fromkeys([*needed, _USUAL_FONT])))
            text.set_fontweight("normal")  # the packaged fonts have no bold
    for axes in figure.axes if changed else ():
        for axis in (axes.xaxis, axes.yaxis):
            # An axis writes its labels anew whenever it is drawn.
            labels = [each.get_text() for each in axis.get_ticklabels()]
            if (printable := list(map(_printable, labels))) != labels:
                axis.set_ticks(axis.get_ticklocs(), printable)
    return sorted(lacking)


def needs_outlines(figure: Figure) -> bool:
    """Whether it has letters that a program showing an SVG file may have no font for."""
    letters = "".join(text.get_text() for text in figure.findobj(Text))
    return any(each > _LAST_CYRILLIC and each.isalpha() for each in letters)
