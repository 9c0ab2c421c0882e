"""The years and months of interviews and tests, made ready to subtract."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, no
from hivinc.core.errors import message, rows
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.survey import calendars
from hivinc.survey.column_spec import Calendar
from hivinc.survey.last_test import IS_ETHIOPIAN, from_months, interview_month, year_month_of
from hivinc.survey.reading import Reading, Specs


def _with_pregnancy_dates(
    values: dict[str, Floats], reading: Reading, *, ever_tested: pd.Series | None, column: Column
) -> None:
    """Fill missing test dates, in place, with the date of a test in pregnancy.

    Some questionnaires date that test separately, and skip the general question.
    """
    year = values["pregnancy_test_year"]
    nothing = np.full(len(year), np.nan)
    used = np.isnan(values.get("test_year", nothing)) & ~np.isnan(year)
    if ever_tested is not None:
        used &= ~no(ever_tested)
    for part in ("test_year", "test_month"):
        in_pregnancy = values.get(f"pregnancy_{part}", nothing)
        values[part] = np.where(used, in_pregnancy, values.get(part, nothing))
    if used.any():
        reading.warn(
            Flag.ASSUMED_READING,
            message(
                f"{column.where}, the date of a test in pregnancy, stands in for the last test in "
                f"{rows(int(used.sum()))} with no other date. To stop that, leave "
                "'columns.pregnancy_test_year' empty",
                shareable=column.where,
            ),
        )


def _ethiopian_rows(
    values: Mapping[str, Floats], reading: Reading, *, calendar: Calendar, where: str
) -> Mask:
    """Mark the test dates to read as Ethiopian. With `either`, they must bunch as such do."""
    size = len(values["test_year"])
    test = year_month_of("test", values, size)
    now = interview_month(values, size)
    as_gregorian = from_months(test.year, test.month, now_year=now.year, now_month=now.month).point
    if calendar == "either" and not calendars.has_calendar_step(as_gregorian):
        return np.zeros(size, dtype=bool)
    ethiopian = calendars.could_be_ethiopian(test, now)
    others = int((~np.isnan(test.year) & ~ethiopian).sum())
    if calendar == "either" or others:
        mixed = f", and as Gregorian in {rows(others)} too late to be Ethiopian" if others else ""
        reading.warn(
            Flag.ASSUMED_READING,
            message(
                f"{where} is read in the Ethiopian calendar in {rows(int(ethiopian.sum()))}"
                f"{mixed}. Check the codebook, and state the 'calendar' under 'columns.test_year'",
                shareable=f"{where} is read in the Ethiopian calendar",
            ),
        )
    return ethiopian


def aligned_dates(
    numbers: Mapping[str, Floats],
    *,
    ever_tested: pd.Series | None,
    columns: Mapping[str, Column],
    specs: Specs,
    reading: Reading,
) -> dict[str, Floats]:
    """Make the interview dates Gregorian, and give each last test one date and its calendar."""
    values = dict(numbers)
    for name in numbers:
        if name.endswith("_month"):  # the 13th Ethiopian month is five days long
            values[name] = np.minimum(numbers[name], 12)
    has_year = "interview_year" in values and "interview_year" in columns
    if has_year and specs["interview_year"].calendar == "ethiopian":
        stated = year_month_of("interview", values, len(values["interview_year"]))
        gregorian = calendars.shift_months(stated, calendars.MONTHS_BEHIND)
        values["interview_year"] = gregorian.year
        values["interview_month"] = gregorian.month
    if "pregnancy_test_year" in values:
        column = columns["pregnancy_test_year"]
        _with_pregnancy_dates(values, reading, ever_tested=ever_tested, column=column)
    years = [
        name for name in ("test_year", "pregnancy_test_year") if name in numbers and name in columns
    ]
    calendar = specs[years[0]].calendar if years else None
    if calendar in ("ethiopian", "either"):
        where = columns[years[0]].where
        ethiopian = _ethiopian_rows(values, reading, calendar=calendar, where=where)
        values[IS_ETHIOPIAN] = ethiopian.astype(float)
    return values
