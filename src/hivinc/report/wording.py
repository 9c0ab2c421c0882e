"""The words and numbers that readers see. The words themselves are in wording.yaml."""

import math
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypedDict

import pandas as pd
import yaml

from hivinc.io.codes import FALSE_CODES, TRUE_CODES, code_key
from hivinc.io.header import name_key

_ROUNDS_TO_ZERO = 5e-5  # a rate below this is 0.00 in percent


class Wording(TypedDict):
    """What wording.yaml holds."""

    language: str
    text: dict[str, str]
    labels: dict[str, dict[Any, Any]]  # names by kind and key; those of levels nest one deeper
    flags: dict[str, list[str]]  # each code's name and advice
    method_notes: dict[str, str]
    references: list[str]
    area_limits: list[str]
    caution_column: str
    grouping_column: str


@cache
def wording() -> Wording:
    text = Path(__file__).with_name("wording.yaml").read_text(encoding="utf-8")
    words: Wording = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return words


def say(key: str, /, **values: object) -> str:
    return str(wording()["text"][key]).format(space=" ", **values)


def label(kind: str, key: object) -> str:
    return str(wording()["labels"][kind].get(key, key))


def labelled(kind: str) -> list[str]:
    """The keys that have a label of that kind, in the order in which they are shown."""
    return list(wording()["labels"][kind])


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def level_name(
    variable: str, level: str, *, title: str = "", label: str = "", alone: bool = False
) -> str:
    """`women` for the sex `female`, `ages 15-24` for that age group, or the user's own words.

    A `label` needs no variable before it if that is a standard one, or if it can stand `alone`.
    """
    labels = wording()["labels"]
    is_an_answer = code_key(label) in (*TRUE_CODES, *FALSE_CODES)
    if label and (variable in labels["variable"] or (alone and not title and not is_an_answer)):
        return label
    if name := labels["level"].get(variable, {}).get(level):
        return str(name)
    if not label and name_key(level) == name_key(variable):  # as in young_women=young women
        return level
    if label or title:
        return say("titled_level", variable=title or variable, level=label or level)
    pattern = labels["level_pattern"].get(variable, wording()["text"]["any_level"])
    return str(pattern).format(variable=variable, level=level)


def sex_title(sex: str) -> str:
    return capital(level_name("sex", sex))


def flag_codes(flags: object) -> list[str]:
    return [code for code in flags.split("; ") if code] if isinstance(flags, str) else []


def flag_name(code: str) -> str:
    name, _ = wording()["flags"][code]
    return name


def flag_advice(code: str) -> str:
    _, advice = wording()["flags"][code]
    return advice


def flag_note(code: str) -> str:
    return f"{capital(flag_name(code))}. {flag_advice(code)}"


def number(value: float | None, digits: int = 2) -> str:
    if pd.isna(value):
        return say("missing")
    if math.isinf(value):
        return say("unbounded")
    rounded = round(value, digits) + 0  # adding 0 turns −0.0 into 0.0
    return f"{rounded:,.{digits}f}".replace("-", "−")


def percent(value: float | None, digits: int = 2, sign: bool = False) -> str:
    """A rate in percent. One too small to show gets a further digit, lest it be read as 0."""
    if pd.isna(value) or math.isinf(value):
        return number(value)
    if digits == 2 and 0 < abs(value) < _ROUNDS_TO_ZERO:
        digits = 3
    text = number(100 * value, digits)
    return f"{text}%" if sign else text


def with_interval(
    value: float, lower: float, upper: float, *, scale: Literal[1, 100] = 100, digits: int = 2
) -> str:
    """In percent, or with `scale=1` as it is. Without either limit, the value stands alone."""
    shown = percent if scale == 100 else number
    if pd.isna(lower) and pd.isna(upper):
        return shown(value, digits)
    limits = say("range", lower=shown(lower, digits), upper=shown(upper, digits))
    return say("estimate", value=shown(value, digits), range=limits)


def round_count(count: float, figures: int = 2) -> str:
    """An estimated number of people, to so many significant figures."""
    return number(float(f"{count:.{figures}g}"), 0)


def chance(value: float) -> str:
    """In percent. A model's chance is never shown as certain."""
    if value > 0.99:
        return ">99"
    return "<1" if value < 0.01 else percent(value, 0)


def p_value(value: float) -> str:
    if value < 0.001:
        return "<0.001"
    return number(value, digits=3 if value < 0.1 else 2)


def level_text(level: float) -> str:
    return f"{100 * level:g}%"
