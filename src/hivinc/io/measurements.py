"""The one path from a column to numbers: codes, then parsing, then what is possible and plausible.

What the file labels as no answer is missing. What is impossible is refused or set aside, and so is
what looks like a code, unless the column's entry in the settings declares it real.
A result as laboratories report it is turned into a range: `< 40` is 0 up to 40.
"""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import listing, message
from hivinc.core.flags import Flag, Notice
from hivinc.io.codes import FALSE_CODES, TRUE_CODES, code_key, without_own_code
from hivinc.io.column import Column
from hivinc.io.header import clean_text
from hivinc.io.labelled_codes import other_answers, stated_numbers
from hivinc.io.numbers import (
    MISSING,
    AmbiguousNumberError,
    could_be_either,
    decimal_mark_of,
    parse_number,
    split_limit,
)
from hivinc.io.scale import Range, Scale
from hivinc.io.unlisted_codes import suspected_codes

_NO_RESULT = MISSING | {"failed", "rejected", "result pending", "pending", "invalid"}
_NOT_DETECTED = re.compile(r"<? ?l?lod|tnd|(target )?not detected|undetectable|undetected")
_HIGHEST_LOWER_LIMIT = 839.0  # copies per mL, of those that PHIA's files state
_NO_REAL_LIMIT = 1e12
_TOO_MANY = 0.1  # of the values; more that are implausible show a wrong unit
_TOP_CODE = 95  # "or more" in DHS's questionnaires and those modelled on them
_MOST_CODES = 8
_TRUTH = dict.fromkeys(TRUE_CODES, 1.0) | dict.fromkeys(FALSE_CODES, 0.0)


def parse_result(text: str, decimal: str | None = None) -> tuple[float, float]:
    """The lowest and highest value that a result allows. Raises ValueError if it is unknown."""
    text = clean_text(text).casefold()
    if text in _NO_RESULT:
        return math.nan, math.nan
    if _NOT_DETECTED.fullmatch(text):
        return 0.0, 0.0
    if text.replace(" ", "") in ("<titermin", "<lloq"):
        return 0.0, math.nextafter(_HIGHEST_LOWER_LIMIT, 0)
    sign, value = split_limit(text)
    number = parse_number(value, decimal)
    if not sign:
        return number, number
    if not 0 <= number < math.inf:
        raise ValueError(text)
    if sign == "<":
        return 0.0, math.nextafter(number, 0)
    if sign in ("<=", "≤"):
        return 0.0, number
    return number, math.inf


class Measurements(NamedTuple):
    """The lowest and highest value that each row allows. They are equal for a plain number."""

    lower: Floats
    upper: Floats


class Entry(NamedTuple):
    """The place in the settings where a doubt about a column's values can be settled."""

    setting: str  # such as columns.age
    missing: Collection[str] = ()
    real: Collection[str] = ()
    meanings: Collection[str] = ()  # other keys that a code could be listed under
    takes_bands: bool = False

    def lines(self, values: Floats) -> str:
        codes = [f"{value:.15g}" for value in np.unique(values)[:_MOST_CODES]]
        keys = {"missing": self.missing, **dict.fromkeys(self.meanings, ()), "real": self.real}
        lines = [f"'{key}: [{', '.join([*old, *codes])}]'" for key, old in keys.items()]
        if self.takes_bands:
            lines.insert(1, f"'bands: {{{codes[0]}: [FROM, TO]}}'")
        return f"Look in the codebook, and add one of these to '{self.setting}': {listing(lines)}."


def marker_columns(name: str) -> tuple[str, str]:
    """Where a table keeps the two ends of a reading that a rule or filter tests."""
    return f"marker:{name}", f"marker_upper:{name}"


def stored_results(people: pd.DataFrame, name: str) -> Measurements:
    lower, upper = marker_columns(name)
    return Measurements(people[lower].to_numpy(), people[upper].to_numpy())


def _outside(limits: Range) -> str:
    low, high = limits
    if high >= _NO_REAL_LIMIT:
        return "negative or endless values"
    return f"values outside {low:g} to {high:g}"


def _counts_with_decimals(column: Column) -> list[Notice]:
    """Warn if only the `decimal` setting makes a count such as 12,345 into about twelve."""
    mark = column.stated_decimal
    marked = column.marked_texts()
    either = [text for text in marked if mark and mark in text and could_be_either(text)]
    if not either or decimal_mark_of(marked):
        return []
    detail = (
        f"{column.where} has values such as '{either[0].strip()}', which 'decimal' makes into "
        "decimals. If they are thousands, give this column its own 'decimal'"
    )
    return [Notice(Flag.IMPLAUSIBLE_VALUE, message(detail, shareable=column.where))]


def _no_answers(column: Column, entry: Entry | None) -> list[str]:
    real = set(map(code_key, entry.real if entry else ()))
    return [code for code in column.no_answers if code_key(code) not in real]


def _doubted(
    column: Column, values: Floats, scale: Scale, entry: Entry | None, notices: list[Notice]
) -> Mask:
    """Deal with the values that may be codes, and return the rows to set aside.

    Without an `entry` nothing could declare them real, so they are kept, with a warning.
    """
    real = column.holds(entry.real) if entry and entry.real else np.zeros(len(values), dtype=bool)
    real |= np.isin(values, stated_numbers(column))
    in_words = np.isin(values, other_answers(column, values)) & ~real
    as_stored, values = values, np.where(in_words, np.nan, values)
    suspect = np.isin(values, suspected_codes(values, scale.codes_from, scale.placeholders)) & ~real
    least, most = scale.plausible
    odd = ((values < least) | (values > most)) & ~suspect & ~real
    if entry is None:
        if (suspect := suspect | in_words).any():
            detail = (
                f"{column.where} has {column.quote(suspect)}, read as numbers. If they are codes, "
                "list them under 'missing', or give their meaning"
            )
            notices.append(Notice(Flag.POSSIBLE_CODE, message(detail, shareable=column.where)))
        return np.zeros(len(values), dtype=bool)

    def refuse(bad: Mask, what: str, numbers: Floats) -> None:
        if bad.any():
            column.refuse(bad, what, entry.lines(numbers[bad]))

    if not scale.takes_words:
        refuse(in_words, "values that the file labels with words", as_stored)
    if odd.sum() > _TOO_MANY * np.isfinite(values).sum():
        column.refuse(odd, _outside(scale.plausible), "Check the column and its unit.")
    doubted = suspect | odd
    may_say_more = scale.codes_say_more or (entry.takes_bands and _TOP_CODE in values[doubted])
    if may_say_more:
        refuse(doubted, "values that look like codes", values)
    if doubted.any():
        notices.append(taken_as_missing(column, doubted, entry.setting))
    return doubted | in_words


def taken_as_missing(column: Column, chosen: Mask, setting: str) -> Notice:
    detail = (
        f"{column.where} has {column.quote(chosen)}, taken as codes for unknown. List them under "
        f"'missing' in '{setting}' to confirm that, or under 'real' if they are true values"
    )
    return Notice(Flag.VALUES_SET_ASIDE, message(detail, shareable=column.where))


def _screened(
    column: Column, values: Floats, scale: Scale, entry: Entry | None, notices: list[Notice]
) -> Mask:
    """Hold plain numbers to their scale, and return the rows to set aside."""
    low, high = scale.possible
    aside = np.zeros(len(values), dtype=bool)
    if scale.set_aside_from is not None:
        aside = (values >= scale.set_aside_from) & (values < low)
    impossible = ((values < low) | (values > high)) & ~aside
    column.refuse(impossible, _outside(scale.possible), column.remedies.bad_value)
    if aside.any():
        detail = f"{column.where} has impossible values: {column.quote(aside)}; set to missing"
        notices.append(Notice(Flag.VALUES_SET_ASIDE, message(detail, shareable=column.where)))
    if scale.counts:
        notices += _counts_with_decimals(column)
    return aside | _doubted(column, np.where(aside, np.nan, values), scale, entry, notices)


def read_numbers(
    column: Column,
    scale: Scale,
    missing: Collection[str],
    notices: list[Notice],
    entry: Entry | None = None,
) -> Floats:
    """Plain numbers, held to their scale. What is set aside is noted in `notices`."""
    values = column.numbers([*missing, *_no_answers(column, entry)], counts=scale.counts)
    aside = _screened(column, values, scale, entry, notices)
    return np.where(aside, np.nan, values)


def _labelled_limits(column: Column) -> dict[str, Range]:
    """The codes that the file labels with a result such as `undetectable` or `< 40`."""
    limits = {}
    for code, label in column.file_labels.items():
        with suppress(ValueError):
            low, high = parse_result(without_own_code(label, code))
            if low < high or high == 0:
                limits[code] = (low, high)
    return limits


def read_results(
    column: Column,
    scale: Scale,
    missing: Collection[str],
    notices: list[Notice],
    meanings: Mapping[str, Range] | None = None,
    truth: bool = False,
    entry: Entry | None = None,
) -> Measurements:
    """A laboratory's results: numbers, limits such as `< 40`, and codes that stand for a range.

    With `truth`, words such as TRUE and no count as 1 and 0.
    """
    listed = set(map(code_key, [*missing, *(entry.real if entry else ())]))
    limits = _labelled_limits(column) if scale.codes_say_more else {}
    meanings = {code: each for code, each in limits.items() if code not in listed} | {
        **(meanings or {})
    }
    missing = [*missing, *_no_answers(column, entry)]
    if column.is_numeric and not (missing or meanings or column.cells.declared_missing):
        values = column.numbers()
        if not np.isinf(values).any():  # nothing needs a look of its own
            values = np.where(_screened(column, values, scale, entry, notices), np.nan, values)
            return Measurements(values, values)
    texts, index = column.distinct
    ranges = np.full((len(texts), 2), np.nan)
    coded = np.zeros(len(texts), dtype=bool)
    for code, meaning in meanings.items():
        chosen = column.matches([code])
        ranges[chosen] = meaning
        coded |= chosen
    marks = column.marks([*missing, *meanings], scale.counts)
    unknown = np.zeros(len(texts), dtype=bool)
    ambiguous = np.zeros(len(texts), dtype=bool)
    for i in np.flatnonzero(~coded & ~column.absent(missing)):
        try:
            word = _TRUTH.get(code_key(texts[i])) if truth else None
            ranges[i] = parse_result(texts[i], marks[i]) if word is None else word
        except AmbiguousNumberError:
            ambiguous[i] = True
        except ValueError:
            unknown[i] = True
    column.refuse(
        unknown[index],
        "values that are not numbers",
        "Write each as a number, '< 40', '> 10000000' or 'TND', or list it under this column's "
        "'missing' codes.",
    )
    column.refuse_ambiguous(ambiguous[index])
    lower, upper = ranges[index].T
    is_plain = (lower == upper) & ~coded[index]
    aside = _screened(column, np.where(is_plain, lower, np.nan), scale, entry, notices)
    return Measurements(np.where(aside, np.nan, lower), np.where(aside, np.nan, upper))
