"""The words and numbers that readers see. The words themselves are in wording.yaml."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import yaml


@cache
def wording() -> dict[str, Any]:
    text = Path(__file__).with_name("wording.yaml").read_text(encoding="utf-8")
    words: dict[str, Any] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return words


def say(key: str, /, **values: object) -> str:
    return str(wording()["text"][key]).format(space=" ", **values)


def label(kind: str, key: object) -> str:
    return str(wording()["labels"][kind].get(key, key))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def level_name(variable: str, level: str) -> str:
    """`women` for the sex `female`, and `ages 15-24` for that age group."""
    labels = wording()["labels"]
    if name := labels["level"].get(variable, {}).get(level):
        return str(name)
    pattern = labels["level_pattern"].get(variable, wording()["text"]["any_level"])
    return str(pattern).format(variable=variable, level=level)


def flag_codes(flags: object) -> list[str]:
    return [code for code in flags.split("; ") if code] if isinstance(flags, str) else []


def flag_name(code: str) -> str:
    return str(wording()["flags"][code][0])


def flag_advice(code: str) -> str:
    return str(wording()["flags"][code][1])


def number(value: Any, digits: int = 2) -> str:
    if pd.isna(value):
        return say("missing")
    if math.isinf(value):
        return say("unbounded")
    return f"{round(value, digits) + 0:,.{digits}f}".replace("-", "−")


def percent(value: Any, digits: int = 2, sign: bool = False) -> str:
    """A rate in percent. One too small to show gets a further digit, lest it be read as 0."""
    if pd.isna(value) or math.isinf(value):
        return number(value)
    tiny = digits == 2 and 0 < abs(value) < 5e-5
    return number(100 * value, digits + tiny) + ("%" if sign else "")


def with_interval(
    value: Any, lower: Any, upper: Any, *, scale: float = 100, digits: int = 2
) -> str:
    shown = [
        percent(each, digits) if scale == 100 else number(each, digits)
        for each in (value, lower, upper)
    ]
    if pd.isna(lower) and pd.isna(upper):
        return shown[0]
    return say("estimate", value=shown[0], range=say("range", lower=shown[1], upper=shown[2]))


def p_value(value: Any) -> str:
    return "<0.001" if value < 0.001 else number(value, 3 if value < 0.1 else 2)


def level_text(level: float) -> str:
    return f"{100 * level:g}%"
