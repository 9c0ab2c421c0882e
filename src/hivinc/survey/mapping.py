"""A column map applied to a file's columns: the standard table of people."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, answers
from hivinc.core.column import Column
from hivinc.core.dates import read_dates
from hivinc.core.errors import Problems
from hivinc.survey.last_test import Times, interview_month, read_duration, time_columns
from hivinc.survey.options import ColumnSpec
from hivinc.survey.viral_load import viral_loads
from hivinc.survey.vocabulary import MARKER, VARIABLES, Variable

_KEPT_NUMBERS = ("age", "weight", "odn", "cd4")


def _number(column: Column, spec: ColumnSpec, variable: Variable) -> Floats:
    values = column.numbers(spec.missing or ())
    low, high = variable.bounds
    what = f"values outside {low:g} to {high:g}" if high < 1e6 else "negative or endless values"
    column.refuse(
        (values < low) | (values > high),
        what,
        "Correct them, or list them under this column's 'missing' codes.",
    )
    return values


def decode(name: str, column: Column, spec: ColumnSpec) -> Any:
    """One variable's values. A name outside the vocabulary is a marker or a grouping label."""
    missing = spec.missing or ()
    if name.startswith(MARKER):
        return column.numbers(missing, truth=True)
    variable = VARIABLES.get(name, Variable("label"))
    match variable.kind:
        case "id":
            return column.identifiers()
        case "number":
            return _number(column, spec, variable)
        case "viral_load":
            return viral_loads(column, missing)
        case "duration":
            return read_duration(column, spec)
        case "date":
            return read_dates(column, missing)
        case "label" if not spec.codes:
            return column.labels(missing)
    codes: Mapping[str, Any] = spec.codes or variable.meanings
    if variable.meanings:
        codes = {meaning: codes.get(meaning, ()) for meaning in variable.meanings}
    found = column.coded(codes, missing)
    if variable.kind == "answer":
        return answers(found == 0, found == 1)
    return pd.Categorical.from_codes(found, pd.Index(list(codes), dtype="str"))


def standardise(columns: Mapping[str, Column], specs: Mapping[str, ColumnSpec]) -> pd.DataFrame:
    problems = Problems()
    size = len(next(iter(columns.values())))
    people: dict[str, Any] = {}
    numbers: dict[str, Floats] = {}
    durations: dict[str, Times] = {}
    for name, column in columns.items():
        with problems.collect():
            values = decode(name, column, specs[name])
            if isinstance(values, Times):
                durations[name] = values
            elif isinstance(values, tuple):
                people["viral_load_lower"], people["viral_load_upper"] = values
            elif isinstance(values, np.ndarray) and name in VARIABLES:
                numbers[name] = values
            else:
                people[name] = values
    problems.raise_any()
    people |= {name: numbers[name] for name in _KEPT_NUMBERS if name in numbers}
    people.setdefault("weight", np.ones(size))
    year, month = interview_month(numbers, size)
    if not np.isnan(year).all():
        people["interview_time"] = year + (np.nan_to_num(month, nan=6.5) - 0.5) / 12
    return pd.DataFrame(people | time_columns(numbers, durations, size))
