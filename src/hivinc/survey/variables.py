"""What was read for each variable, for a person to hold against the codebook."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import HivincError, listing, safe
from hivinc.io.codes import code_key, natural_order, tidy_label
from hivinc.io.column import Column
from hivinc.io.measurements import Measurements
from hivinc.io.numbers import MISSING
from hivinc.survey.last_test import Times
from hivinc.survey.reading import Decoded, Reading, Values, own_name
from hivinc.survey.vocabulary import GROUP, GROUPINGS, VARIABLES


class VariableRecord(TypedDict):
    """One row of the `variables` table."""

    variable: str
    file: str
    column: str  # empty if no file has it
    values: str  # each meaning with its codes and their counts, or the range
    known: int  # people with a value
    missing: int
    missing_codes: str  # what the people without a value have in the file
    typical: float | None  # the share with the first meaning, such as yes, or the median


class Tallied(VariableRecord, total=False):
    """With a count for the table `quality`."""

    coded_unknown: int  # people whose value is missing, although their cell holds a code


COLUMNS = tuple(VariableRecord.__annotations__)
_MOST_LEVELS = 15
_FEW_LEVELS = 3  # always listed, however small the table
_PEOPLE_PER_LEVEL = 5  # with fewer on average, a list of the levels comes close to one of people
_MOST_BANDS = 6
_SCENARIO = "scenario:"  # the role of an absent variable that a scenario would use
_NEVER_LISTED = ("id", "household", "stratum", "cluster")


class _Summary(NamedTuple):
    unknown: Mask
    text: str
    typical: float


def _tally(column: Column, rows: Mask) -> Counter[str]:
    """Count how many of these rows hold each value, as the file has it."""
    counts: Counter[str] = Counter()
    if rows.any():
        for text, count in column.counts(rows):
            counts["" if text.strip() == "." else tidy_label(text)] += count
    return counts


def _codes(parts: Sequence[Decoded], rows: Mask) -> Counter[str]:
    """Count each value over all of a variable's files. `rows` runs through them in turn."""
    ends = np.cumsum([len(part.column) for part in parts])
    counts: Counter[str] = Counter()
    for part, own_rows in zip(parts, np.split(rows, ends[:-1]), strict=True):
        counts += _tally(part.column, own_rows)
    return counts


def _counted(counts: Counter[str], most: int = 6) -> str:
    shown = (f"{code or 'blank'} ({counts[code]:,})" for code in sorted(counts, key=natural_order))
    return listing(shown, most)


def _meanings(name: str, parts: Sequence[Decoded]) -> _Summary:
    """List each meaning with the codes read as it, or only count levels that could identify."""
    values = [pd.Series(part.values) for part in parts]
    index, found = (pd.concat(values) if len(values) > 1 else values[0]).factorize()
    unknown = index < 0
    most_listed = min(_MOST_LEVELS, max(_FEW_LEVELS, len(index) / _PEOPLE_PER_LEVEL))
    if name in _NEVER_LISTED or len(found) > most_listed:
        return _Summary(unknown, f"{len(found):,} different values", np.nan)
    variable = VARIABLES.get(name)
    meanings = list(variable.meanings) if variable else []
    levels = list(found)
    if variable and variable.kind == "answer":
        true, false = meanings
        levels = [true if level else false for level in levels]
    texts = []
    sizes: Counter[str] = Counter()
    for level in meanings or sorted(levels, key=natural_order):
        if level not in levels:
            continue
        codes = _codes(parts, index == levels.index(level))
        sizes[level] = codes.total()
        is_own_code = {code.casefold() for code in codes} == {level.casefold()}
        texts.append(
            f"{level} ({sizes[level]:,})" if is_own_code else f"{level}: {_counted(codes)}"
        )
    share = sizes[meanings[0]] / sizes.total() if meanings and levels else np.nan
    return _Summary(unknown, "; ".join(texts), share)


def _shown(number: float, dated: bool) -> str:
    if dated:
        return str(np.datetime64(int(number), "D"))
    return f"{number:.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _ends(values: Values) -> Measurements:
    """Return the lower and upper ends of values. A plain number is both."""
    if isinstance(values, Times | Measurements):
        return Measurements(values.lower, values.upper)
    return Measurements(np.asarray(values), np.asarray(values))


def _spread(name: str, plain: Floats, median: float) -> str:
    dated = name in VARIABLES and VARIABLES[name].kind == "date"
    least = _shown(plain.min(), dated)
    most = _shown(plain.max(), dated)
    return least if least == most else f"{least} to {most}, median {_shown(median, dated)}"


def _range(name: str, parts: Sequence[Decoded]) -> _Summary:
    """Describe the spread of the plain numbers, and each band with the codes read as it."""
    ends = [_ends(part.values) for part in parts]
    lower = np.concatenate([each.lower for each in ends])
    upper = np.concatenate([each.upper for each in ends])
    # A completed month is a range too, but one that its own number describes.
    plain_width = 1 if isinstance(parts[0].values, Times) else 0
    banded = upper - lower > plain_width
    plain = lower[np.isfinite(lower) & ~banded]
    texts = []
    median = np.nan
    if len(plain):
        median = float(np.median(plain))
        texts.append(_spread(name, plain, median))
    bands = sorted(set(zip(lower[banded], upper[banded], strict=True)))
    for low, high in bands[:_MOST_BANDS]:
        meaning = f"{low:g} or more" if np.isinf(high) else f"{low:g} to under {high:g}"
        codes = _codes(parts, (lower == low) & (upper == high))
        texts.append(f"{meaning}: {_counted(codes, most=3)}")
    return _Summary(np.isnan(lower), "; ".join(texts), median)


def _shown_name(name: str) -> str:
    """Turn a key such as `group:wealth` into `wealth (group)`."""
    role, _, own_name = name.partition(":")
    return f"{own_name} ({role})" if own_name else name


def _is_numeric(parts: Sequence[Decoded]) -> bool:
    return isinstance(parts[0].values, np.ndarray | Times | Measurements)


def _record(name: str, parts: Sequence[Decoded]) -> Tallied:
    with np.errstate(invalid="ignore"):
        summary = _range(name, parts) if _is_numeric(parts) else _meanings(name, parts)
    missing_codes = _codes(parts, summary.unknown)
    return Tallied(
        variable=_shown_name(name),
        file=", ".join(dict.fromkeys(part.column.file for part in parts)),
        column=", ".join(dict.fromkeys(part.column.name for part in parts)),
        values=summary.text,
        known=int((~summary.unknown).sum()),
        missing=int(summary.unknown.sum()),
        missing_codes=_counted(missing_codes),
        coded_unknown=sum(n for code, n in missing_codes.items() if code_key(code) not in MISSING),
        typical=None if np.isnan(summary.typical) else summary.typical,
    )


def describe_variables(reading: Reading, people: int) -> list[VariableRecord]:
    """Make a record for each variable that was read, or that the format's map looked for."""
    records: dict[str, VariableRecord] = {
        name: _record(name, parts) for name, parts in reading.decoded.items()
    }
    for absent in reading.absent:
        if absent.variable not in records and absent.variable != "synthetic":
            in_scenario = reading.needs.in_scenario(absent.variable)
            key = _SCENARIO + own_name(absent.variable) if in_scenario else absent.variable
            records[absent.variable] = VariableRecord(
                variable=_shown_name(key),
                file="",
                column="",
                values=f"no column '{absent.title}'{absent.hint if in_scenario else ''}",
                known=0,
                missing=people,
                missing_codes="",
                typical=None,
            )
    standard = [records[name] for name in VARIABLES if name in records]
    return standard + [record for name, record in records.items() if name not in VARIABLES]


def refuse_columns_of_no_survey(variables: pd.DataFrame) -> None:
    """Refuse a scenario's column that the table `variables` has from none of a study's surveys.

    It is probably misspelt, and would seem to change nothing.
    """
    names = variables["variable"].str.replace(r" \(\w+\)$", "", regex=True)
    is_sought = variables["variable"] == names.map(lambda name: _shown_name(_SCENARIO + name))
    nowhere = is_sought & ~names.isin(names[variables["column"] != ""])
    problems = {
        name: safe(
            f"A scenario uses '{name}', which no survey has: there is {absence}. Correct its name "
            "under 'sensitivity.scenarios', or remove that scenario."
        )
        for name, absence in zip(names[nowhere], variables["values"][nowhere], strict=True)
    }
    if problems:
        raise HivincError(*problems.values())


def _quoted_codes(parts: Sequence[Decoded]) -> dict[str, int]:
    """Count the codes that a variable's record may quote: of a number, only the missing ones."""
    if _is_numeric(parts):
        rows = np.concatenate([np.isnan(_ends(part.values).lower) for part in parts])
    else:
        rows = np.ones(sum(len(part.column) for part in parts), dtype=bool)
    return {code: count for code, count in _codes(parts, rows).items() if code}


def count_levels(reading: Reading) -> dict[str, dict[str, int]]:
    """By grouping variable, the people at each level, and with each code that is no level.

    The other variables' codes are counted too, since a rare one may be a name in the wrong column.
    """
    counts: dict[str, dict[str, int]] = {}
    for key, parts in reading.decoded.items():
        name = own_name(key)
        is_grouping = key in GROUPINGS or key.startswith((GROUP, "derived:"))
        if is_grouping and name != reading.request.community and key not in reading.unread:
            values = pd.concat([pd.Series(part.values, dtype="str") for part in parts])
            codes = _codes(parts, np.ones(len(values), dtype=bool))
            codes.pop("", None)
            levels = {str(level): count for level, count in values.value_counts().items()}
            own_codes = {} if name in ("sex", "residence") else codes
            counts[name] = counts.get(name, {}) | own_codes | levels
        if key in VARIABLES and key not in (*_NEVER_LISTED, "region"):
            counts[f"{key} (code)"] = _quoted_codes(parts)
    return counts
