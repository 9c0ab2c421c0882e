"""The words and numbers that readers see.

The brief's words are in hivinc/language/. All else has the English ones, and wording.yaml's.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypedDict, cast

import pandas as pd

from hivinc.core.flags import RETIRED
from hivinc.core.subgroups import AGE_GROUP
from hivinc.io.codes import FALSE_CODES, TRUE_CODES, code_key
from hivinc.io.header import name_key
from hivinc.language.files import Language, laid_over, language_file, load_words

COUNTS = {"new_infections": 2, "plhiv": 3}  # numbers of people, and their significant figures
_NO_BREAK = "\xa0"
_SPACE_THAT_HOLDS = re.compile(r" (?=[%:;?!»])|(?<=\d) (?=\d{3})")  # as French sets them
_BAND = {  # the levels that `breaks` makes
    "band_under": re.compile(r"under (?P<upper>-?[\d.]+%?)"),
    "band_between": re.compile(r"(?P<lower>-?[\d.]+) to under (?P<upper>-?[\d.]+%?)"),
    "band_from": re.compile(r"(?P<lower>-?[\d.]+%?) or more"),
}


class Wording(TypedDict):
    """What wording.yaml holds. A language's file has only the first two."""

    text: dict[str, str]
    labels: dict[str, dict[Any, Any]]  # names by kind and key; those of levels nest one deeper
    flags: dict[str, list[str]]  # each code's name and advice
    method_notes: dict[str, str]
    references: list[str]
    area_limits: list[str]
    glossary: dict[str, str]
    caution_column: str
    grouping_column: str


_SPOKEN: ContextVar[Wording | None] = ContextVar("spoken", default=None)


@cache
def _for_analysts() -> Wording:
    own = load_words(Path(__file__).with_name("wording.yaml"))
    return cast(Wording, laid_over(load_words(language_file("en")), own))


def wording() -> Wording:
    return _SPOKEN.get() or _for_analysts()


@contextmanager
def speaking(language: Language, own: Mapping[str, Any]) -> Iterator[None]:
    """Use the brief's language for every word and number, with no English to fall back on."""
    token = _SPOKEN.set(cast(Wording, laid_over(load_words(language_file(language)), own)))
    try:
        yield
    finally:
        _SPOKEN.reset(token)


@cache
def _holding(text: str) -> str:
    return _SPACE_THAT_HOLDS.sub(_NO_BREAK, text)


def _ours(text: object) -> str:
    """Put no-break spaces in our own text, but not in English: scripts may expect plain ones."""
    return str(text) if wording()["text"]["language"] == "en" else _holding(str(text))


def say(key: str, /, **values: object) -> str:
    return _ours(wording()["text"][key]).format(space=" ", **values)


def label(kind: str, key: object) -> str:
    labels = wording()["labels"][kind]
    return _ours(labels[key]) if key in labels else str(key)


def _own_name(text: str) -> str | None:
    """Look a name up in `labels.names`, whatever its capitals and underscores."""
    names = wording()["labels"]["names"]
    found = (own for key, own in names.items() if name_key(str(key)) == name_key(text))
    return names.get(text) or next(found, None)


def name(text: str) -> str:
    """Translate a name from the data or the settings, if the reader's language has it."""
    if text and (own := _own_name(text)):
        return _ours(own)
    for key, band in _BAND.items():
        if found := band.fullmatch(text):
            ends = {end: with_marks(value) for end, value in found.groupdict().items()}
            return label("level_pattern", key).format(**ends)
    return text


def in_words(identifier: str) -> str:
    return name(identifier.replace("_", " "))


def joined(items: Sequence[str], last: str = "and") -> str:
    """Join items as `a, b and c`, or with `last="either"` as `a, b or c`."""
    return f" {say(last)} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def labelled(kind: str) -> list[str]:
    """List the keys that have a label of that kind, in the order in which they are shown."""
    return list(wording()["labels"][kind])


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def level_name(
    variable: str, level: str, *, title: str = "", label: str = "", alone: bool = False
) -> str:
    """Name a level in words, such as `women` or `ages 15-24`, or by the user's own label.

    A `label` needs no variable before it if that is a standard one, or if it can stand `alone`.
    """
    labels = wording()["labels"]
    is_an_answer = code_key(label) in (*TRUE_CODES, *FALSE_CODES)
    if label and (variable in labels["variable"] or (alone and not title and not is_an_answer)):
        return name(label)
    if usual := labels["level"].get(variable, {}).get(level):
        return str(usual)
    if not label and name_key(level) == name_key(variable):  # as in young_women=young women
        return in_words(level)
    if variable == AGE_GROUP:
        return _ours(labels["level_pattern"][variable]).format(level=level)
    is_bare_code = not label and not title and level.isdecimal()
    return say(
        "any_level" if is_bare_code else "titled_level",
        variable=variable_name(variable, title),
        level=name(label) or in_words(level),
    )


def variable_name(variable: str, title: str = "") -> str:
    labels = wording()["labels"]
    usual = labels["variable"].get(variable) or labels["covariate"].get(variable)
    return name(title) or usual or in_words(variable)


def sex_title(sex: str) -> str:
    return capital(level_name("sex", sex))


def _flag(code: str) -> list[str]:
    if code in RETIRED:
        return [code.replace("_", " "), say("retired_flag")]
    return wording()["flags"][code]


def flag_name(code: str) -> str:
    return _flag(code)[0]


def flag_advice(code: str) -> str:
    return _flag(code)[1]


def flag_note(code: str) -> str:
    return f"{capital(flag_name(code))}. {flag_advice(code)}"


def with_marks(digits: str) -> str:
    text = wording()["text"]
    thousands = _NO_BREAK if text["thousands_mark"] == "space" else text["thousands_mark"]
    return digits.translate({ord("."): text["decimal_mark"], ord(","): thousands})


def number(value: float | None, digits: int = 2) -> str:
    if pd.isna(value):
        return say("missing")
    if math.isinf(value):
        return say("unbounded")
    rounded = round(value, digits) + 0  # adding 0 turns −0.0 into 0.0
    return with_marks(f"{rounded:,.{digits}f}".replace("-", "−"))


def percent(value: float | None, digits: int = 2, sign: bool = False) -> str:
    """Format a rate in percent. One too small for the digits is `<0.01`, lest it be read as 0."""
    if pd.isna(value) or math.isinf(value):
        return number(value)
    text = number(100 * value, digits)
    if value > 0 and round(100 * value, digits) == 0:
        text = f"<{number(10.0**-digits, digits)}"
    return say("percent", value=text) if sign else text


def rate(value: float) -> str:
    return percent(value, sign=True)


def with_interval(
    value: float, lower: float, upper: float, *, scale: Literal[1, 100] = 100, digits: int = 2
) -> str:
    """Format a value with its limits, if it has any: in percent, or with `scale=1` as it is."""
    shown = percent if scale == 100 else number
    if pd.isna(lower) and pd.isna(upper):
        return shown(value, digits)
    limits = say("range_in_table", lower=shown(lower, digits), upper=shown(upper, digits))
    return say("estimate", value=shown(value, digits), range=limits)


def digits_apart(value: float, mark: float, digits: int) -> int:
    """Give the fewest decimals, from `digits` on, that tell a value from a mark that it is not."""
    return next((own for own in range(digits, 10) if round(value, own) != mark), digits)


def ratio_limit(limit: float) -> str:
    """Format a ratio's limit so that its side of 1, on which the verdict rests, can be seen."""
    return number(limit, digits_apart(limit, 1, 2))


def ratio_with_interval(ratio: float, lower: float, upper: float) -> str:
    if pd.isna(lower) and pd.isna(upper):
        return number(ratio)
    limits = say("range_in_table", lower=ratio_limit(lower), upper=ratio_limit(upper))
    return say("estimate", value=number(ratio), range=limits)


def round_count(count: float, figures: int = 2) -> str:
    """Format an estimated number of people to so many significant figures."""
    return number(float(f"{count:.{figures}g}"), 0)


def count_with_interval(count: float, lower: float, upper: float, figures: int = 2) -> str:
    value, low, high = (round_count(each, figures) for each in (count, lower, upper))
    if pd.isna(lower) and pd.isna(upper):
        return value
    return say("estimate", value=value, range=say("range_in_table", lower=low, upper=high))


def indicator_text(indicator: str, value: float, lower: float, upper: float) -> str:
    """Format an indicator with its limits: a count of people, or else a percentage."""
    if indicator in COUNTS:
        return count_with_interval(value, lower, upper, COUNTS[indicator])
    return with_interval(value, lower, upper, digits=decimals(indicator))


def decimals(indicator: str) -> int:
    return 2 if indicator.startswith("incidence") else 1


def per_thousand(incidence: float) -> str:
    """Format an incidence per 1,000, with enough decimals to show one or two figures."""
    return number(1000 * incidence, digits=(incidence < 0.003) + (incidence < 0.0001))


def chance(value: float) -> str:
    """Format a model's chance in percent, never as certain."""
    if value > 0.99:
        return ">99"
    return "<1" if value < 0.01 else percent(value, 0)


def p_value(value: float) -> str:
    if value < 0.001:
        return "<0.001"
    return number(value, digits=3 if value < 0.1 else 2)


def level_text(level: float) -> str:
    return say("percent", value=with_marks(f"{100 * level:g}"))
