"""Probabilities by day, from a file or a formula."""

import math
from collections.abc import Callable

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.core.options import CurveSpec
from hivinc.io.header import name_key
from hivinc.io.table import Table

Curve = Callable[[Floats], Floats]
_DAY, _CHANCE = ("day", "days"), ("chance", "probability", "p_recent", "p")


def days_to(cutoff_days: float) -> Floats:
    """Days 1, 2, ... up to the cut-off. Day 0 is not on the grid."""
    return np.arange(1.0, math.floor(cutoff_days) + 1)


def tabulated(days: Floats, values: Floats) -> Curve:
    return lambda t: np.interp(t, days, values)


def load_curve(spec: CurveSpec, cutoff_days: float) -> Curve:
    if spec.file is None:
        mean = spec.mean_days or (spec.median_days or 0) / math.log(2)
        return lambda t: np.exp(-t / mean)
    table = Table(spec.file, _DAY)
    names = [name for name in table.header if name]
    first = table.first_of(_DAY) or names[0]
    others = [name for name in names if name_key(name) != name_key(first)]
    second = others[0] if len(others) == 1 else table.first_of(_CHANCE)
    require(
        second,
        f"{table.name} needs a column of days and one of chances. Name them 'day' and 'chance'.",
    )
    day, chance = table.read([first, str(second)]).values()
    days, values = day.numbers(counts=True), chance.numbers()
    chance.refuse(~((values >= 0) & (values <= 1)), "values outside 0 to 1", "Give proportions.")
    day.refuse(~np.isfinite(days), "missing days", "Fill them in.")
    require(len(np.unique(days)) == len(days), f"{day.where} repeats a day. Keep one row a day.")
    require(
        days.min() <= 1 and days.max() >= math.floor(cutoff_days),
        f"{day.where} runs from {days.min():g} to {days.max():g}, but must cover days 1 to "
        f"{math.floor(cutoff_days)}. Extend the curve, or lower 'assay.cutoff_days'.",
    )
    order = np.argsort(days)
    return tabulated(days[order], values[order])
