"""Applying a recency rule to columns of readings."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from hivinc.assay.options import Rule
from hivinc.core.arrays import answers, no, yes
from hivinc.core.errors import require, rows
from hivinc.io.gate import Results

_COMPARE = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


def _at_least(needed: int, parts: list[pd.Series]) -> pd.Series:
    held = np.sum([yes(part) for part in parts], axis=0)
    could_hold = np.sum([~no(part) for part in parts], axis=0)
    return answers(true=held >= needed, false=could_hold < needed)


def _ones_and_zeros(column: str, results: Results) -> pd.Series:
    lower, upper = results
    binary = (lower == upper) & ((lower == 0) | (lower == 1))
    other = ~np.isnan(lower) & ~binary
    require(
        not other.any(),
        f"Column '{column}' holds values other than 1 and 0 in {rows(int(other.sum()))}. "
        f"Correct them, or write the rule as a condition, such as '{column} == 1'.",
    )
    return answers(true=lower == 1, false=lower == 0)


def _condition(results: Results, op: str, threshold: float) -> pd.Series:
    """A range such as "< 40" decides only if the answer is the same throughout it."""
    lower, upper = results
    at_lower = _COMPARE[op](lower, threshold)
    at_upper = _COMPARE[op](upper, threshold)
    straddles = (lower < threshold) & (threshold < upper)
    decided = ~np.isnan(lower) & (at_lower == at_upper) & ~straddles
    return answers(true=decided & at_lower, false=decided & ~at_lower)


def apply_condition(condition: Rule, results: Results) -> pd.Series:
    """Whether a single condition holds, given the readings of its column."""
    if condition.op is None:
        return _ones_and_zeros(str(condition.column), results)
    return _condition(results, condition.op, condition.value or 0.0)


def combine_conditions(rule: Rule, holds: Callable[[Rule], pd.Series]) -> pd.Series:
    """Yes, no, or unknown where the unknown conditions could decide the rule either way."""
    if rule.column is not None:
        return holds(rule)
    parts = [combine_conditions(part, holds) for part in rule.all_of or rule.any_of]
    return _at_least(len(parts) if rule.all_of else rule.at_least, parts)


def apply_rule(rule: Rule, readings: Mapping[str, Results]) -> pd.Series:
    return combine_conditions(rule, lambda each: apply_condition(each, readings[str(each.column)]))
