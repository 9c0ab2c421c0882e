"""Tables by age and sex that accompany a survey: excess mortality, and the population."""

import re
from pathlib import Path

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.errors import listing, require
from hivinc.io.column import Column
from hivinc.io.gate import read_numbers
from hivinc.io.header import name_key
from hivinc.io.numbers import DecimalMark
from hivinc.io.piles import suspected_codes
from hivinc.io.table import Table
from hivinc.survey.vocabulary import VARIABLES

_SEXES = {
    "female": ("female", "females", "f", "women"),
    "male": ("male", "males", "m", "men"),
    "both": ("both", "combined", "total", "all"),
}


def _head_counts(column: Column) -> Floats:
    """A population table has no codes for "unknown", so what looks like one is refused."""
    values = column.numbers(["-"])
    column.refuse((values < 0) | np.isinf(values), "negative or endless counts", "Correct them.")
    suspect = np.isin(values, suspected_codes(values, codes_from=np.inf))
    column.refuse(suspect, "values that look like codes", "Give the values, or remove the rows.")
    return values


def _ages(column: Column) -> Floats:
    """An open last group such as 85+, and a row of totals, have no single age."""
    summaries = [
        text
        for text in column.distinct[0]
        if re.fullmatch(r"\d+ ?\+|total|all", text.strip().lower())
    ]
    return read_numbers(column, VARIABLES["age"].scale, summaries, [])


def _in_order(ages: Floats, values: Floats, where: str) -> tuple[Floats, Floats]:
    known = ~np.isnan(ages + values)
    order = np.argsort(ages[known])
    ages, values = ages[known][order], values[known][order]
    repeated = ages[1:][np.diff(ages) == 0]
    require(
        not len(repeated),
        f"{where} repeats age {listing(f'{a:g}' for a in repeated)}. Keep one row each.",
    )
    return ages, values


def read_mortality(
    path: Path,
    column: str | None,
    sexes: list[str],
    ages: tuple[int, int],
    decimal: DecimalMark | None = None,
) -> dict[str, tuple[Floats, Floats]]:
    """Each sex's ages and yearly excess death rates. Without a `Sex` column, one set serves all."""
    table = Table(path, ["age", "sex"], decimal=decimal)
    others = [name for name in table.header if name and name_key(name) not in ("age", "sex")]
    require(
        column or len(others) == 1,
        f"{table.name} has the columns {listing(others)}. Choose one with "
        "'age_curves.mortality_column'.",
    )
    column = column or others[0]
    raw = table.read(["age", column, *(["sex"] if "sex" in table else [])])
    age, rate = _ages(raw["age"]), raw[column].numbers()
    raw[column].refuse(
        (rate < 0) | (rate > 1), "rates outside 0 to 1", "Give deaths per person-year."
    )
    found = {}
    for sex in sexes:
        own = (
            raw["sex"].coded(_SEXES, ()) == list(_SEXES).index(sex)
            if "sex" in raw
            else np.ones(len(age), bool)
        )
        found[sex] = listed, _ = _in_order(age[own], rate[own], table.name)
        require(
            len(listed) > 1 and listed[0] <= ages[0] and listed[-1] >= ages[1],
            f"{table.name} does not cover ages {ages[0]} to {ages[1]} for the sex '{sex}' "
            f"({listing(_SEXES[sex])}). Add those rows, or narrow 'age_curves.fit_ages'.",
        )
    return found


def read_population(
    path: Path, sexes: list[str], ages: Floats, decimal: DecimalMark | None = None
) -> dict[str, Floats]:
    """Each sex's number of people at these whole ages."""
    table = Table(path, ["age", "male", "female"], decimal=decimal)
    titles = {sex: table.first_of(_SEXES[sex]) or sex for sex in sexes}
    raw = table.read(["age", *titles.values()])
    found = {}
    for sex, title in titles.items():
        counts = _head_counts(raw[title])
        listed, counts = _in_order(_ages(raw["age"]), counts, table.name)
        absent = np.setdiff1d(ages, listed)
        require(
            not len(absent),
            f"{raw[title].where} lacks age {listing(f'{a:g}' for a in absent)}. Give "
            "single years of age.",
        )
        found[sex] = counts[np.searchsorted(listed, ages)]
    return found
