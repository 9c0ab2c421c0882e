"""The MDRI from seroconverters seen once, at their first positive test (Kassanjee 2014, ch. 3).

Infection is taken as equally likely anywhere in the gap since the last negative test, so the
method fails where people test because they were exposed.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from hivinc.assay.options import Rule
from hivinc.assay.rules import apply_rule
from hivinc.assay.specimens import Missing, SpecimenFile
from hivinc.core.arrays import Floats, Mask, normal_quantile, yes
from hivinc.core.errors import require
from hivinc.core.options import parse
from hivinc.io.numbers import DecimalMark
from hivinc.io.table import TableInput

_EDGE = 1e-9


def _log_likelihood(chance: Floats, recent: Mask) -> float:
    chance = np.clip(chance, _EDGE, 1 - _EDGE)
    return float(np.log(np.where(recent, chance, 1 - chance)).sum())


def _best(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    return float(
        minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-7}).x
    )


def _profile(
    function: Callable[[float], float], low: float, high: float, level: float
) -> list[float]:
    """The maximum and its likelihood-ratio limits."""
    from scipy.optimize import brentq

    best = _best(function, low, high)
    floor = function(best) - float(normal_quantile(level)) ** 2 / 2
    ends = (
        end if function(end) >= floor else brentq(lambda x: function(x) - floor, end, best)
        for end in (low, high)
    )
    return [best, *ends]


def mdri_from_single_visits(
    data: TableInput,
    *,
    gap: str,
    rule: object,
    form: Literal["fixed_gap", "flat_tail", "two_part"] = "flat_tail",
    cutoff_days: float = 730.5,
    gap_days: tuple[float, float] | None = None,
    tail: float | None = None,
    level: float = 0.95,
    missing: Missing = None,
    decimal: DecimalMark | None = None,
) -> pd.DataFrame:
    """One row: the MDRI and its likelihood-ratio interval.

    `gap` names the days since the last negative test, and `gap_days` the range of them to keep.
    - `fixed_gap` takes every gap as the cut-off; by default it keeps those within 10% of it.
    - `flat_tail` needs `tail`, the level chance of testing recent throughout `gap_days`.
    - `two_part` keeps gaps over a year by default, and estimates `tail` if it is not given.

    `missing` and `decimal` are as in `calibrate`.
    """
    usual = {"fixed_gap": (0.9 * cutoff_days, 1.1 * cutoff_days), "two_part": (365.25, np.inf)}
    require(
        form in (*usual, "flat_tail"),
        f"There is no form '{form}'. Use flat_tail, fixed_gap or two_part.",
    )
    require(
        form != "flat_tail"
        or (tail is not None and gap_days and gap_days[0] <= cutoff_days <= gap_days[1]),
        "The flat-tail form needs 'tail', and 'gap_days' that hold the cut-off.",
    )
    require(tail is None or 0 <= tail < 1, f"'tail' is {tail}. Give a proportion.")
    test = parse(Rule, rule, "The rule")
    table = SpecimenFile(data, [gap, *test.columns()], missing, decimal)
    result = apply_rule(test, {name: table.results(name) for name in test.columns()})
    shortest, longest = gap_days or usual[form]
    every = table.days(gap)
    kept = result.notna().to_numpy() & (every > 0) & (every >= shortest) & (every <= longest)
    gaps, recent = every[kept], yes(result)[kept]
    require(
        kept.any(),
        f"{table.name} has no gap of {shortest:g} to {longest:g} days. Change 'gap_days'.",
    )
    free = form == "two_part" and tail is None
    require(
        not free or np.ptp(gaps) > 0, "With equal gaps the tail cannot be estimated. Give 'tail'."
    )
    if form == "fixed_gap":
        gaps, tail = np.full(len(gaps), cutoff_days), 0.0

    def likelihood(mdri: float, flat: float) -> float:  # the two-part form is the flat tail again
        return _log_likelihood((mdri + flat * (gaps - cutoff_days)) / gaps, recent)

    def tail_at(mdri: float) -> float:
        return (
            _best(lambda flat: likelihood(mdri, flat), 0, mdri / cutoff_days)
            if free
            else tail or 0.0
        )

    excess = (tail or 0.0) * (gaps - cutoff_days)  # the bounds keep every chance within 0 and 1
    low, high = (
        max(0.0, -excess.min()),
        cutoff_days if free else min(cutoff_days, (gaps - excess).min()),
    )
    mdri, lower, upper = _profile(
        lambda value: likelihood(value, tail_at(value)), low + _EDGE, high, level
    )
    counts = {
        "n_subjects": len(gaps),
        "n_recent": int(recent.sum()),
        "n_left_out": int((~kept).sum()),
    }
    return pd.DataFrame(
        [
            {
                "form": form,
                "mdri_days": mdri,
                "lower": lower,
                "upper": upper,
                "tail": tail_at(mdri),
                **counts,
                "warnings": "; ".join(table.warnings),
            }
        ]
    )
