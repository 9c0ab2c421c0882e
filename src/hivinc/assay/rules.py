"""Applying a recency rule to columns of readings."""

from collections.abc import Mapping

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


def apply_rule(rule: Rule, readings: Mapping[str, Results]) -> pd.Series:
    """Yes, no, or unknown where the missing readings could decide it either way."""
    if rule.column is None:
        parts = [apply_rule(part, readings) for part in rule.all_of or rule.any_of]
        needed = len(parts) if rule.all_of else rule.at_least
        held, failed = (np.sum([test(part) for part in parts], axis=0) for test in (yes, no))
        return answers(held >= needed, len(parts) - failed < needed)
    lower, upper = readings[rule.column]
    known, exact = ~np.isnan(lower), lower == upper
    if rule.op is None:
        odd = known & ~(exact & ((lower == 0) | (lower == 1)))
        require(
            not odd.any(),
            f"Column '{rule.column}' holds values other than 1 and 0 in {rows(int(odd.sum()))}. "
            f"Correct them, or write the rule as a condition, such as '{rule.column} == 1'.",
        )
        return answers(lower == 1, lower == 0)
    value = rule.value or 0.0
    at_lower, at_upper = (_COMPARE[rule.op](end, value) for end in (lower, upper))
    known &= at_lower == at_upper  # a range such as "< 40" decides only if both its ends agree
    known &= ~((lower < value) & (value < upper))
    return answers(known & at_lower, known & ~at_lower)
