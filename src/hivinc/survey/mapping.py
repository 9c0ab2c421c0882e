"""A column map applied to a file's columns: the standard table of people."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from hivinc.core.arrays import Floats, answers
from hivinc.core.errors import HivincError, message, rows
from hivinc.core.flags import Flag, Notice
from hivinc.io.column import Column
from hivinc.io.dates import holds_months, look_like_codes, read_dates, year_and_month
from hivinc.io.measurements import Measurements, marker_columns, read_numbers, read_results
from hivinc.io.numbers import MARKS
from hivinc.io.scale import Range
from hivinc.io.unlisted_codes import suspected_codes
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.dated_tests import aligned_dates
from hivinc.survey.joined import with_joined
from hivinc.survey.last_test import Times, interview_month, read_duration, time_columns
from hivinc.survey.levels import categorical
from hivinc.survey.reading import RIVAL, Decoded, Reading, Specs, Values
from hivinc.survey.vocabulary import GROUP, MARKER, VARIABLES, VIRAL_LOAD_MEANINGS, Variable

_KEPT_NUMBERS = ("age", "weight", "odn", "cd4")
_NEGATIVE = re.compile(r"-[789]+")
_MID_YEAR = 6.5  # the month of an interview that has only a year
_LABEL = Variable("label")


def _dates(column: Column, spec: ColumnSpec, notices: list[Notice]) -> Floats:
    days = read_dates(column, spec.missing or ())
    suspect = look_like_codes(column, days)
    if suspect.any():
        detail = (
            f"{column.where} has {column.quote(suspect)}, read as dates. If they are codes, list "
            "them under 'missing'"
        )
        notices.append(Notice(Flag.POSSIBLE_CODE, message(detail, shareable=column.where)))
    return days


def _load_codes(spec: ColumnSpec) -> dict[str, Range]:
    """The range of viral loads that each code stands for."""
    return {code: VIRAL_LOAD_MEANINGS[name] for name, codes in spec.codes.items() for code in codes}


def _with_own_decimal(column: Column, spec: ColumnSpec) -> Column:
    return column.with_decimal(MARKS[spec.decimal]) if spec.decimal else column


def decode(variable: Variable, column: Column, spec: ColumnSpec, notices: list[Notice]) -> Values:
    """Turn a column's codes or text into one variable's values."""
    column = _with_own_decimal(column, spec)
    missing = spec.missing or ()
    match variable.kind:
        case "id":
            return column.identifiers(missing)
        case "number":
            return read_numbers(column, variable.scale, missing, notices)
        case "viral_load":
            return read_results(
                column, variable.scale, missing, notices, meanings=_load_codes(spec)
            )
        case "duration":
            return read_duration(column, spec, variable.scale, notices)
        case "date":
            return _dates(column, spec, notices)
        case "label" if not spec.codes:
            return column.labels(missing)
    codes: Mapping[str, Collection[str]] = spec.codes or variable.meanings
    if variable.meanings:  # in the vocabulary's order, which puts yes before no
        codes = {meaning: codes.get(meaning, ()) for meaning in variable.meanings}
    found = column.coded(codes, missing, stated=bool(spec.codes))
    if variable.kind == "answer":
        return answers(found == 0, found == 1)
    return categorical(found, list(codes))


def _unknown_codes(spec: ColumnSpec | None) -> list[str]:
    """List a spec's `missing` codes, but for any that it also gives a meaning."""
    if spec is None:
        return []
    return [code for code in spec.missing or () if not spec.gives_meaning_to(code)]


def _twin(column: Column, columns: Mapping[str, Column]) -> str | None:
    """The standard variable that is read from the same column, if there is one."""
    same = (name for name, other in columns.items() if other.where == column.where)
    return next((name for name in same if name in VARIABLES), None)


def _marker(
    column: Column, spec: ColumnSpec, *, twin: str | None, specs: Specs, notices: list[Notice]
) -> Measurements:
    """Read the numbers that a rule or filter tests, without the codes that the map lists."""
    variable = VARIABLES.get(twin or "", _LABEL)
    missing = [*(spec.missing or ()), *_unknown_codes(specs.get(twin or ""))]
    meanings = _load_codes(specs[twin]) if twin == "viral_load" else {}
    doubts = [] if twin else notices  # the variable itself has spoken, knowing its codes
    column = _with_own_decimal(column, spec)
    return read_results(column, variable.scale, missing, doubts, meanings=meanings, truth=True)


def _variable(name: str, specs: Specs) -> Variable:
    """Look up a variable, allowing a 13th month where its year may be Ethiopian."""
    variable = VARIABLES.get(name, _LABEL)
    if not name.endswith("_month"):
        return variable
    year = specs.get(name.removesuffix("_month") + "_year")
    if year and year.calendar in ("ethiopian", "either"):
        return replace(variable, scale=replace(variable.scale, possible=(1, 13)))
    return variable


def read_variable(
    name: str, columns: Mapping[str, Column], specs: Specs, reading: Reading
) -> Values | None:
    """Read a variable, or return None if it is absent or has problems, which `reading` keeps."""
    if name not in columns or name in reading.unread:
        return None
    column = columns[name]
    spec = specs[name]
    twin = _twin(column, columns)
    if twin:
        column = _with_own_decimal(column, specs[twin])
    try:
        if name.startswith(MARKER):
            return _marker(column, spec, twin=twin, specs=specs, notices=reading.notices)
        if name.startswith(GROUP):
            stated = _unknown_codes(reading.source.columns.get(twin or ""))
            spec = spec.model_copy(update={"missing": [*(spec.missing or ()), *stated]})
        return decode(_variable(name, specs), column, spec, reading.notices)
    except HivincError as error:
        reading.refuse(name, error)
        return None


def differences(first: Values, second: Values | ExtensionArray) -> int:
    """Count the rows that two readings of one variable both know, and disagree on."""
    one = pd.Series(first).astype(object)
    other = pd.Series(second).astype(object)
    known = one.notna() & other.notna()
    return int((one[known] != other[known]).sum())


def _compare_rival(
    name: str, values: Values, *, columns: Mapping[str, Column], specs: Specs, reading: Reading
) -> None:
    """Check that a variable agrees with a second column that could have held it."""
    rival = columns.get(RIVAL + name)
    variable = _variable(name, specs)
    if rival is None or variable.kind not in ("answer", "number"):
        return
    try:
        other = decode(variable, rival, specs[name], notices=[])
    except HivincError:
        return  # it is coded another way, so it is no copy of this variable
    only_in_rival = pd.Series(values).isna() & pd.Series(other).notna()
    differ = differences(values, other) + int(only_in_rival.sum())
    if differ:
        reading.warn(
            Flag.COLUMNS_DISAGREE,
            message(
                f"{columns[name].where} disagrees with '{rival.name}' in {rows(differ)}, and is "
                f"the one used. To use the other, set 'columns.{name}: {rival.name}'",
                shareable=columns[name].where,
            ),
        )


def _note_coded_labels(column: Column, labels: pd.Categorical, reading: Reading) -> None:
    """Warn of a stratum or cluster such as -9 in a minority of rows: it probably means unknown."""
    suspect = labels.isin([label for label in labels.categories if _NEGATIVE.fullmatch(label)])
    if 0 < suspect.sum() < len(labels) / 2:
        detail = f"{column.where} has {column.quote(suspect)}, read as a real part of the design"
        reading.warn(Flag.POSSIBLE_CODE, detail)


def _note_coded_levels(column: Column, labels: pd.Categorical, reading: Reading) -> None:
    """Warn of a level such as -8, or a 99 far beyond the others: it probably means unknown."""
    numbers = pd.to_numeric(labels.categories.tolist(), errors="coerce")
    values = np.append(numbers, np.nan)[labels.codes]
    suspect = np.isin(values, suspected_codes(values, codes_from=np.inf))
    if suspect.any():
        detail = (
            f"{column.where} has {column.quote(suspect)}, read as a level. If that means unknown, "
            "list it under this variable's 'missing' in 'groups'"
        )
        reading.warn(Flag.POSSIBLE_CODE, detail)


def _read_variables(
    columns: Mapping[str, Column], specs: Specs, reading: Reading
) -> dict[str, Values]:
    """Read every variable that can be read, and record each in `reading` with any doubts."""
    read = {}
    for name, column in columns.items():
        if name not in specs:
            continue  # a rival
        values = read_variable(name, columns, specs, reading)
        if values is None:
            continue
        read[name] = values
        reading.decoded[name].append(Decoded(column, values))
        _compare_rival(name, values, columns=columns, specs=specs, reading=reading)
        if name in ("stratum", "cluster") and isinstance(values, pd.Categorical):
            _note_coded_labels(column, values, reading)
        elif name.startswith(GROUP) and isinstance(values, pd.Categorical):
            _note_coded_levels(column, values, reading)
    return read


def _range_columns(name: str, results: Measurements) -> dict[str, Floats]:
    """Split a variable's ranges into a lower and an upper column."""
    if name == "viral_load":
        return {"viral_load_lower": results.lower, "viral_load_upper": results.upper}
    lower, upper = marker_columns(name.removeprefix(MARKER))
    return {lower: results.lower, upper: results.upper}


def standardise(columns: Mapping[str, Column], specs: Specs, reading: Reading) -> pd.DataFrame:
    """The table of people, without the variables that have problems.

    Dates and durations are not kept as they were read: they become the interview's time in years,
    and the days since the last test.
    """
    columns = with_joined(columns, specs, reading)
    size = len(next(iter(columns.values())))
    people: dict[str, pd.Series | pd.Categorical | Floats] = {}
    numbers: dict[str, Floats] = {}
    durations: dict[str, Times] = {}
    for name, values in _read_variables(columns, specs, reading).items():
        if isinstance(values, Times):
            durations[name] = values
        elif isinstance(values, Measurements):
            people |= _range_columns(name, values)
        elif not isinstance(values, np.ndarray):
            people[name] = values
        elif name.endswith("_date") and holds_months(columns[name], specs[name].missing or ()):
            event = name.removesuffix("_date")
            numbers[f"{event}_year"], numbers[f"{event}_month"] = year_and_month(values)
        else:
            numbers[name] = values
    people |= {name: numbers[name] for name in _KEPT_NUMBERS if name in numbers}
    people.setdefault("weight", np.ones(size))

    ever_tested = pd.Series(people["ever_tested"]) if "ever_tested" in people else None
    numbers = aligned_dates(
        numbers, ever_tested=ever_tested, columns=columns, specs=specs, reading=reading
    )
    interview = interview_month(numbers, size)
    if not np.isnan(interview.year).all():
        month = np.nan_to_num(interview.month, nan=_MID_YEAR)
        people["interview_time"] = interview.year + (month - 0.5) / 12
    times_have_problems = any("test" in name or "interview_" in name for name in reading.unread)
    if not times_have_problems:
        with reading.problems.collect():
            people |= time_columns(numbers, durations, size)
    return pd.DataFrame(people)
