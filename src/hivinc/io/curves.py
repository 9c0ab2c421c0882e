"""Probabilities by day, from a file or a formula."""

import math
from collections.abc import Callable

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.core.options import CurveSpec
from hivinc.io.column import WITHOUT_SETTINGS
from hivinc.io.header import name_key
from hivinc.io.table import Table

Curve = Callable[[Floats], Floats]
_DAY = ("day", "days")
_CHANCE = ("chance", "probability", "p_recent", "p")


def days_to(cutoff_days: float) -> Floats:
    """Days 1, 2, ... up to the cut-off. Day 0 is not on the grid."""
    return np.arange(1.0, math.floor(cutoff_days) + 1)


def tabulated(days: Floats, values: Floats) -> Curve:
    return lambda t: np.interp(t, days, values)


def _curve_titles(table: Table) -> list[str]:
    """Find the names of the column of days and the column of chances.

    Where the names do not tell, the days are taken to come first.
    """
    titles = [title for title in table.header if title]
    candidates = [title for title in titles if name_key(title) not in _CHANCE] or titles
    day = table.first_of(_DAY)
    if day is None and len(titles) == 2:
        day = table.first_of(["time"])
    day = day or candidates[0]
    others = [title for title in titles if name_key(title) != name_key(day)]
    chance = others[0] if len(others) == 1 else table.first_of(_CHANCE)
    require(
        chance,
        f"{table.name} needs a column of days and one of chances. Name them 'day' and 'chance'.",
    )
    return [day, str(chance)]


def load_curve(spec: CurveSpec, cutoff_days: float) -> Curve:
    """An exponential curve, or straight lines between a file's points."""
    if spec.file is None:
        mean = spec.mean_days or (spec.median_days or 0) / math.log(2)
        return lambda t: np.exp(-t / mean)
    table = Table(spec.file, _DAY, remedies=WITHOUT_SETTINGS)
    day, chance = table.read(_curve_titles(table)).values()
    days = day.numbers(counts=True)
    values = chance.numbers()
    chance.refuse(np.isnan(values), "missing chances", "Fill them in.")
    chance.refuse((values < 0) | (values > 1), "values outside 0 to 1", "Give proportions.")
    day.refuse(~np.isfinite(days), "missing days", "Fill them in.")
    require(len(np.unique(days)) == len(days), f"{day.where} repeats a day. Keep one row a day.")
    require(
        days.min() <= 1 and days.max() >= math.floor(cutoff_days),
        f"{day.where} runs from {days.min():g} to {days.max():g}, but must cover days 1 to "
        f"{math.floor(cutoff_days)}. Extend the curve, or lower 'assay.cutoff_days'.",
    )
    order = np.argsort(days)
    return tabulated(days[order], values[order])
