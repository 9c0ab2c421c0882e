"""Tables by age and sex that accompany a survey: excess mortality, and the population."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import listing, require
from hivinc.io.column import WITHOUT_SETTINGS, Column
from hivinc.io.header import name_key
from hivinc.io.measurements import read_numbers
from hivinc.io.numbers import DecimalMark, could_be_either
from hivinc.io.table import Table
from hivinc.io.unlisted_codes import suspected_codes
from hivinc.survey.vocabulary import VARIABLES

_SEXES = {
    "female": ("female", "females", "f", "women"),
    "male": ("male", "males", "m", "men"),
    "both": ("both", "combined", "total", "all"),
}
_REMEDIES = WITHOUT_SETTINGS._replace(
    doubtful_mark="State the decimal mark: set 'age_curves.decimal' to 'point' or 'comma'."
)
_NO_COUNT = ["-"]
_MANY_AGES = re.compile(r"\d+ ?\+|total|all")


class RatesByAge(NamedTuple):
    ages: Floats  # in rising order
    values: Floats


def _with_thousands_settled(columns: dict[str, Column]) -> dict[str, Column]:
    """Read the counts as whole people where every one is written like 12,345.

    They could be thousands with three decimals, but the counts serve only as weights, so a common
    factor changes nothing.
    """
    separators = set()
    for column in columns.values():
        filled = ~column.absent(_NO_COUNT)
        doubtful = [text.strip() for text in column.marked_texts() if could_be_either(text)]
        if column.stated_decimal or len(doubtful) < filled.sum():
            return columns
        separators |= {"," if "," in text else "." for text in doubtful}
    if len(separators) != 1:
        return columns
    decimal = "." if separators == {","} else ","
    return {sex: column.with_decimal(decimal) for sex, column in columns.items()}


def _head_counts(column: Column) -> Floats:
    """Read a column of population counts, refusing any that looks like a code for "unknown"."""
    values = column.numbers(_NO_COUNT, counts=True)
    column.refuse((values < 0) | np.isinf(values), "negative or endless counts", "Correct them.")
    suspect = np.isin(values, suspected_codes(values, codes_from=np.inf))
    column.refuse(suspect, "values that look like codes", "Give the values, or remove the rows.")
    return values


def _ages(column: Column) -> Floats:
    """Read single ages. An open last group such as 85+, or a row of totals, becomes NaN."""
    summaries = [text for text in column.distinct[0] if _MANY_AGES.fullmatch(text.strip().lower())]
    return read_numbers(column, VARIABLES["age"].scale, missing=summaries, notices=[])


def _in_order(ages: Floats, values: Floats, where: str, advice: str = "") -> RatesByAge:
    """Sort the rows that have both an age and a value, and refuse an age that comes twice."""
    known = ~np.isnan(ages) & ~np.isnan(values)
    order = np.argsort(ages[known])
    ages = ages[known][order]
    values = values[known][order]
    repeated = ages[1:][np.diff(ages) == 0]
    require(
        not len(repeated),
        f"{where} repeats age {listing(f'{a:g}' for a in repeated)}. Keep one row each{advice}.",
    )
    return RatesByAge(ages, values)


def _rows_of_sex(column: Column, sex: str) -> Mask:
    spellings = [spelling for each in _SEXES.values() for spelling in each]
    _, index = column.distinct
    unknown = ~column.holds(spellings) & ~column.absent()[index]
    column.refuse(unknown, "values that are not a sex", "Write female, male or both.")
    return column.holds(_SEXES[sex])


def read_mortality(
    path: Path,
    column: str | None,
    sexes: list[str],
    ages: tuple[int, int],
    decimal: DecimalMark | None = None,
) -> dict[str, RatesByAge]:
    """Read each sex's yearly excess death rates by age. Without a `Sex` column, all share them."""
    table = Table(path, ["age", "sex"], decimal=decimal, remedies=_REMEDIES)
    others = [name for name in table.header if name and name_key(name) not in ("age", "sex")]
    require(
        column or len(others) == 1,
        f"{table.name} has the columns {listing(others)}. Choose one with "
        "'age_curves.mortality_column'.",
    )
    column = column or others[0]
    by_sex = "sex" in table
    raw = table.read(["age", column, "sex"] if by_sex else ["age", column])
    age = _ages(raw["age"])
    rate = raw[column].numbers()
    raw[column].refuse(
        (rate < 0) | (rate > 1), "rates outside 0 to 1", "Give deaths per person-year."
    )
    youngest, oldest = ages
    found = {}
    for sex in sexes:
        if by_sex:
            own = _rows_of_sex(raw["sex"], sex)
            rates = _in_order(age[own], rate[own], table.name)
        else:
            rates = _in_order(age, rate, table.name, advice=", or add a column 'Sex'")
        require(
            len(rates.ages) > 1 and rates.ages[0] <= youngest and rates.ages[-1] >= oldest,
            f"{table.name} does not cover ages {youngest} to {oldest} for the sex '{sex}' "
            f"({listing(_SEXES[sex])}). Add those rows, or narrow 'age_curves.fit_ages'.",
        )
        found[sex] = rates
    return found


def read_population(
    path: Path, sexes: list[str], ages: Floats, decimal: DecimalMark | None = None
) -> dict[str, Floats]:
    """Read each sex's number of people at these whole ages."""
    table = Table(path, ["age", "male", "female"], decimal=decimal, remedies=_REMEDIES)
    titles = {sex: table.first_of(_SEXES[sex]) or sex for sex in sexes}
    raw = table.read(["age", *titles.values()])
    columns = _with_thousands_settled({sex: raw[title] for sex, title in titles.items()})
    found = {}
    for sex, column in columns.items():
        counts = _head_counts(column)
        listed = _in_order(_ages(raw["age"]), counts, table.name)
        absent = np.setdiff1d(ages, listed.ages)
        require(
            not len(absent),
            f"{column.where} lacks age {listing(f'{a:g}' for a in absent)}. Give "
            "single years of age.",
        )
        found[sex] = listed.values[np.searchsorted(listed.ages, ages)]
    return found
