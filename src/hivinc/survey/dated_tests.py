"""The years and months of interviews and tests, made ready to subtract."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, no
from hivinc.core.errors import message, rows, safe
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.survey import calendars
from hivinc.survey.column_spec import Calendar
from hivinc.survey.last_test import IS_ETHIOPIAN, Times, from_months, interview_month, year_month_of
from hivinc.survey.reading import Reading, Specs
from hivinc.survey.vocabulary import TIME_FORMS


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


def _months_since(test: calendars.YearMonth, now: calendars.YearMonth) -> Times:
    return from_months(test.year, test.month, now_year=now.year, now_month=now.month)


def _by_mixture(test: calendars.YearMonth, now: calendars.YearMonth, people: pd.DataFrame) -> Mask:
    """Read each date as Ethiopian with its chance under a mixture of the two calendars.

    It is fitted to the HIV-negative, whose testing no diagnosis has ended.
    """
    readings = (now, calendars.shift_months(now, -calendars.MONTHS_BEHIND))
    gregorian, ethiopian = (np.stack(_months_since(test, each)[1:3]) for each in readings)
    dated = ~np.isnan(gregorian[0])
    negative = no(people["hiv"]) if "hiv" in people else dated
    fitted = dated & negative if (dated & negative).any() else dated
    chances = calendars.ethiopian_chances(gregorian, ethiopian, fitted)
    ties = [people[name].to_numpy() for name in ("id", "weight", "age") if name in people]
    by_person = [pd.factorize(values, sort=True)[0] for values in ties]  # not the file's order
    return calendars.allotted(chances, np.lexsort([*by_person, *gregorian, negative]))


def _ethiopian_rows(
    values: Mapping[str, Floats],
    reading: Reading,
    *,
    people: pd.DataFrame,
    calendar: Calendar | None,
    where: str,
) -> Mask:
    """Mark the test dates to read as Ethiopian. Unless so stated, they must bunch as such do."""
    size = len(values["test_year"])
    test = year_month_of("test", values, size)
    now = interview_month(values, size)
    as_gregorian = _months_since(test, now).point
    has_some = calendar == "either" and calendars.has_calendar_bend(as_gregorian)
    if not (calendar == "ethiopian" or has_some or calendars.has_calendar_step(as_gregorian)):
        return np.zeros(size, dtype=bool)
    if calendar is None:
        reading.problems.add(
            safe(
                f"{where}: last tests bunch just over 7 years before the interview, as Ethiopian "
                "dates do. Check the calendar, and add to 'columns.test_year' one of 'calendar: "
                "ethiopian', 'calendar: either' (for a mixture) or 'calendar: gregorian'."
            )
        )
        return np.zeros(size, dtype=bool)
    ethiopian = calendars.could_be_ethiopian(test, now)
    if (~np.isnan(as_gregorian) & ~ethiopian).any():  # some are too late to be Ethiopian
        ethiopian &= _by_mixture(test, now, people)
    others = int((~np.isnan(test.year) & ~ethiopian).sum())
    if calendar == "either" or others:
        mixed = f", and as Gregorian in {rows(others)}" if others else ""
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
    people: pd.DataFrame,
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
        _with_pregnancy_dates(values, reading, ever_tested=people.get("ever_tested"), column=column)
    years = [
        name for name in ("test_year", "pregnancy_test_year") if name in numbers and name in columns
    ]
    calendar = specs[years[0]].calendar if years else None
    is_used = not any(
        name in specs and name in columns for form in TIME_FORMS[:-1] for name in form
    )
    if years and "test_year" in values and is_used and calendar != "gregorian":
        where = columns[years[0]].where
        ethiopian = _ethiopian_rows(values, reading, people=people, calendar=calendar, where=where)
        values[IS_ETHIOPIAN] = ethiopian.astype(float)
    return values
