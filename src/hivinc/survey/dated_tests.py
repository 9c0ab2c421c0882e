"""The years and months of interviews and tests, made ready to subtract."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, no
from hivinc.core.errors import rows
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.survey import calendars
from hivinc.survey.last_test import IS_ETHIOPIAN, from_months, interview_month
from hivinc.survey.reading import Reading, Specs


def _with_pregnancy_dates(
    values: dict[str, Floats], ever_tested: pd.Series | None, column: Column, reading: Reading
) -> None:
    """Some questionnaires date a test in pregnancy separately, and skip the general question."""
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
            f"{column.where}, the date of a test in pregnancy, stands in for the last test in "
            f"{rows(int(used.sum()))} with no other date. To stop that, leave "
            "'columns.pregnancy_test_year' empty",
        )


def _ethiopian_rows(
    values: Mapping[str, Floats], calendar: str, where: str, reading: Reading
) -> Mask:
    year = values["test_year"]
    month = values.get("test_month", np.full(len(year), np.nan))
    now = interview_month(values, len(year))
    as_gregorian = from_months(year, month, *now).point
    if calendar == "either" and not calendars.has_calendar_step(as_gregorian):
        return np.zeros(len(year), dtype=bool)
    ethiopian = calendars.could_be_ethiopian(year, month, *now)
    others = int((~np.isnan(year) & ~ethiopian).sum())
    if calendar == "either" or others:
        mixed = f", and as Gregorian in {rows(others)} too late to be Ethiopian" if others else ""
        reading.warn(
            Flag.ASSUMED_READING,
            f"{where} is read in the Ethiopian calendar in {rows(int(ethiopian.sum()))}{mixed}. "
            "Check the codebook, and state the 'calendar' under 'columns.test_year'",
        )
    return ethiopian


def aligned_dates(
    numbers: Mapping[str, Floats],
    ever_tested: pd.Series | None,
    columns: Mapping[str, Column],
    specs: Specs,
    reading: Reading,
) -> dict[str, Floats]:
    """Interviews in the Gregorian calendar, and one date for each last test, with its calendar."""
    values = dict(numbers)
    for name in [name for name in values if name.endswith("_month")]:
        values[name] = np.minimum(values[name], 12)  # the 13th Ethiopian month is five days long
    calendar = specs["interview_year"].calendar if "interview_year" in columns else None
    if "interview_year" in values and calendar == "ethiopian":
        year = values["interview_year"]
        month = values.get("interview_month", np.full(len(year), np.nan))
        shifted = calendars.shift_months(year, month, calendars.MONTHS_BEHIND)
        values["interview_year"], values["interview_month"] = shifted
    if "pregnancy_test_year" in values:
        _with_pregnancy_dates(values, ever_tested, columns["pregnancy_test_year"], reading)
    years = [name for name in ("test_year", "pregnancy_test_year") if name in numbers]
    dated = next((name for name in years if name in columns), None)
    if dated and (calendar := specs[dated].calendar) in ("ethiopian", "either"):
        ethiopian = _ethiopian_rows(values, str(calendar), columns[dated].where, reading)
        values[IS_ETHIOPIAN] = ethiopian.astype(float)
    return values
