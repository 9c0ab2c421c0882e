"""A column map applied to a file's columns: the standard table of people."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from hivinc.core.arrays import Floats, answers, no
from hivinc.core.errors import HivincError, message, rows
from hivinc.core.flags import Flag, Notice
from hivinc.io.codes import code_key
from hivinc.io.column import Column
from hivinc.io.dates import holds_months, look_like_codes, read_dates, year_and_month
from hivinc.io.measurements import (
    Entry,
    Measurements,
    marker_columns,
    read_numbers,
    read_results,
    taken_as_missing,
)
from hivinc.io.numbers import MARKS
from hivinc.io.scale import Range, Scale
from hivinc.io.unlisted_codes import suspected_codes
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.dated_tests import aligned_dates
from hivinc.survey.filters import Filter
from hivinc.survey.group_spec import GroupSpec
from hivinc.survey.joined import with_joined
from hivinc.survey.last_test import Times, interview_month, read_duration, time_columns
from hivinc.survey.levels import categorical
from hivinc.survey.reading import RIVAL, Decoded, Reading, Specs, Values, own_name
from hivinc.survey.units import check_days, check_unit, in_copies
from hivinc.survey.unused import can_wait, put_off
from hivinc.survey.vocabulary import GROUP, MARKER, VARIABLES, VIRAL_LOAD_MEANINGS, Variable

_KEPT_NUMBERS = ("age", "weight", "odn", "cd4")
_NEGATIVE = re.compile(r"-[789]+")
_MID_YEAR = 6.5  # the month of an interview that has only a year
_LABEL = Variable("label", scale=Scale(codes_from=888, takes_words=True))
# What a recency rule or a filter tests may be a laboratory's reading.
_READING = replace(_LABEL.scale, codes_from=9990, codes_say_more=True)
_CODES_SAY_MORE = ("viral_load", "odn", "weight")
_DESIGN = ("stratum", "cluster")


def _entry(name: str, spec: ColumnSpec) -> Entry:
    """Describe where the settings speak of a variable."""
    variable = VARIABLES.get(name, _LABEL)
    return Entry(
        setting=f"columns.{name}" if name in VARIABLES else f"groups.{own_name(name)}",
        missing=spec.missing or (),
        real=spec.real or (),
        meanings=list(variable.meanings) if variable.kind == "viral_load" else (),
        takes_bands=variable.kind == "duration",
    )


def _dates(column: Column, spec: ColumnSpec, entry: Entry, notices: list[Notice]) -> Floats:
    days = read_dates(column, spec.missing or ())
    suspect = look_like_codes(column, days) & ~column.holds(entry.real)
    if suspect.any():
        notices.append(taken_as_missing(column, suspect, entry.setting))
    return np.where(suspect, np.nan, days)


def _load_codes(spec: ColumnSpec) -> dict[str, Range]:
    """The range of viral loads that each code stands for."""
    return {code: VIRAL_LOAD_MEANINGS[name] for name, codes in spec.codes.items() for code in codes}


def _with_own_decimal(column: Column, spec: ColumnSpec) -> Column:
    return column.with_decimal(MARKS[spec.decimal]) if spec.decimal else column


def decode(
    variable: Variable, column: Column, spec: ColumnSpec, notices: list[Notice], name: str = ""
) -> Values:
    """Turn a column's codes or text into one variable's values.

    Without the variable's `name`, values that only look like codes are left as they are.
    """
    column = _with_own_decimal(column, spec)
    missing = spec.missing or ()
    entry = _entry(name, spec) if name else None
    match variable.kind:
        case "id":
            return column.identifiers(missing)
        case "number":
            return read_numbers(column, variable.scale, missing, notices, entry)
        case "viral_load":
            codes_of_loads = _load_codes(spec)
            loads = read_results(
                column, variable.scale, missing, notices, codes_of_loads, entry=entry
            )
            return in_copies(loads, column, spec)
        case "duration":
            times = read_duration(column, spec, variable.scale, notices, entry)
            if name == "days_since_test":
                check_days(times.point, column, spec)
            return times
        case "date":
            return _dates(column, spec, _entry(name, spec), notices)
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


def _tests_of(name: str, reading: Reading) -> list[Filter]:
    """List every test that the conditions of derived variables make on a variable."""
    conditions = (each for spec in reading.needs.groups.values() for each in spec.levels.values())
    return [all_of[name] for each in conditions for all_of in each if name in all_of]


def _marker(
    name: str, column: Column, *, twin: str | None, specs: Specs, reading: Reading
) -> Measurements:
    """Read the numbers that a rule, filter, band or condition tests, without their codes."""
    spec = specs[name]
    column = _with_own_decimal(column, spec)
    if twin and VARIABLES[twin].kind in ("number", "viral_load", "duration"):
        own = specs[twin]
        missing = [*(spec.missing or ()), *_unknown_codes(own)]
        meanings = _load_codes(own) if twin == "viral_load" else {}
        entry = _entry(twin, own)._replace(real=[*(own.real or ()), *(spec.real or ()), *own.bands])
        scale = _variable(twin, specs).scale
        doubts: list[Notice] = []  # the variable itself has spoken
        found = read_results(column, scale, missing, doubts, meanings, True, entry)
        return in_copies(found, column, own) if own.unit == "log10" else found
    # A condition that asks for one value, as {min: 96, max: 96} does, knows what it means.
    tests = _tests_of(own_name(name), reading)
    singled_out = [f"{t.max:.15g}" for t in tests if t.max is not None and t.max == (t.min or 0)]
    entry = _entry(name, spec)._replace(real=[*(spec.real or ()), *singled_out])
    missing = [*(spec.missing or ()), *_unknown_codes(specs.get(twin or ""))]
    scale = _READING if own_name(name) in reading.request.markers else _LABEL.scale
    return read_results(column, scale, missing, reading.notices, truth=True, entry=entry)


def _named_levels(name: str, spec: ColumnSpec, reading: Reading) -> set[str]:
    """Collect what the settings call levels of a variable. They are kept, whatever they say."""
    named = [*(spec.real or ()), *reading.request.filtered_codes.get(name, ())]
    for test in _tests_of(name, reading):
        named += [*(test.values or ()), *(test.exclude or ())]
    group = reading.needs.groups.get(name, GroupSpec())
    named += [*group.labels, *filter(None, [group.reference])]
    return set(map(code_key, named))


def _levels(name: str, column: Column, spec: ColumnSpec, reading: Reading) -> pd.Categorical:
    """Read a grouping variable's own levels, but for those that mean unknown.

    They are the ones that the file labels so, and an unlabelled -8, or a 99 far beyond the others.
    """
    named = _named_levels(own_name(name), spec, reading)
    labels = column.file_labels
    unknown = [
        code
        for code in column.no_answers
        if named.isdisjoint({code_key(code), code_key(labels.get(code, code))})
    ]
    levels = column.labels([*(spec.missing or ()), *unknown])
    if not name.startswith(GROUP):
        return levels
    numbers = pd.to_numeric(levels.categories.tolist(), errors="coerce")
    suspects = suspected_codes(np.append(numbers, np.nan)[levels.codes], codes_from=np.inf)
    codes = [
        level
        for level in levels.categories[np.isin(numbers, suspects)]
        if level not in labels and level not in named
    ]
    if codes:
        reading.notices.append(
            taken_as_missing(column, levels.isin(codes), _entry(name, spec).setting)
        )
    return levels.remove_categories(codes).reorder_categories(levels.categories.drop(codes))


def _variable(name: str, specs: Specs) -> Variable:
    """Look up how a variable is read. A month may be the 13th if its year may be Ethiopian."""
    variable = VARIABLES.get(name, _LABEL)
    if name in _CODES_SAY_MORE:
        return replace(variable, scale=replace(variable.scale, codes_say_more=True))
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
        check_unit(name, _entry(name, spec).setting, spec)
        if name.startswith(MARKER):
            return _marker(name, column, twin=twin, specs=specs, reading=reading)
        keeps_every_level = spec.missing == [] or own_name(name) == reading.request.community
        if name.startswith(GROUP):
            stated = _unknown_codes(reading.source.columns.get(twin or ""))
            spec = spec.model_copy(update={"missing": [*(spec.missing or ()), *stated]})
        if (name.startswith(GROUP) or name == "region") and not (spec.codes or keeps_every_level):
            return _levels(name, _with_own_decimal(column, spec), spec, reading)
        if name in _DESIGN:  # their order sets that of the replicates, which no label may change
            column = replace(column, value_labels=dict)
        return decode(_variable(name, specs), column, spec, reading.notices, name)
    except HivincError as error:
        if can_wait(name, columns, specs, reading):
            put_off(name, error, reading)
        else:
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
        other = decode(variable, rival, specs[name], notices=[], name=name)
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
        if name in _DESIGN and isinstance(values, pd.Categorical):
            _note_coded_labels(column, values, reading)
    return read


def _range_columns(name: str, results: Measurements) -> dict[str, Floats]:
    """Split a variable's ranges into a lower and an upper column."""
    if name == "viral_load":
        return {"viral_load_lower": results.lower, "viral_load_upper": results.upper}
    lower, upper = marker_columns(name.removeprefix(MARKER))
    return {lower: results.lower, upper: results.upper}


def standardise(
    columns: Mapping[str, Column], specs: Specs, reading: Reading, *, status_as_asked: bool = True
) -> pd.DataFrame:
    """The table of people, without the variables that have problems.

    Dates and durations are not kept as they were read: they become the interview's time in years,
    and the days since the last test. Without `status_as_asked`, `reports_positive` is a column
    that the survey derived, in which a blank is no skipped question.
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

    numbers = aligned_dates(
        numbers, people=pd.DataFrame(people), columns=columns, specs=specs, reading=reading
    )
    interview = interview_month(numbers, size)
    if not np.isnan(interview.year).all():
        month = np.nan_to_num(interview.month, nan=_MID_YEAR)
        people["interview_time"] = interview.year + (month - 0.5) / 12
    times_have_problems = any("test" in name or "interview_" in name for name in reading.unread)
    if not times_have_problems:
        with reading.problems.collect():
            people |= time_columns(numbers, durations, size)
    table = pd.DataFrame(people)
    if status_as_asked:
        _fill_unasked(table)
    return table


def _fill_unasked(people: pd.DataFrame) -> None:
    """Set `reports_positive` to no for people who never had a result, and so were not asked."""
    if "reports_positive" not in people or people["reports_positive"].isna().all():
        return  # nobody was asked, and these few must not stand for everybody
    for skipped in ("ever_tested", "result_received"):
        if skipped in people:
            unasked = no(people[skipped]) & people["reports_positive"].isna()
            people.loc[unasked, "reports_positive"] = False
