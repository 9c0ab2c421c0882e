"""Tables by age and sex that accompany a survey: excess mortality, and the population."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import listing, require
from hivinc.io.column import WITHOUT_SETTINGS, Column
from hivinc.io.header import clean_text, name_key
from hivinc.io.measurements import read_numbers
from hivinc.io.numbers import DecimalMark, could_be_either
from hivinc.io.stored_column import StoredColumn
from hivinc.io.table import Table
from hivinc.io.unlisted_codes import suspected_codes
from hivinc.survey.vocabulary import VARIABLES

_SEXES = {
    "female": ("female", "females", "f", "women", "femmes", "féminin", "mulheres", "feminino"),
    "male": ("male", "males", "m", "men", "hommes", "masculin", "homens", "masculino"),
    "both": ("both", "combined", "total", "all", "both sexes", "ensemble", "ambos"),
}
_AGE = ("age", "âge", "idade")
_SEX = ("sex", "sexe", "sexo")
_REMEDIES = WITHOUT_SETTINGS._replace(
    doubtful_mark="State the decimal mark: set 'age_curves.decimal' to 'point' or 'comma'."
)
_NO_COUNT = ["-"]
_YEARS = r"(?: ?(?:years?(?: old)?|yrs?\.?|ans?|anos?))?"
_UNDER = r"(?:<|under|below|less than|moins d[e'’]|menos de|menor(?:es)? de) ?"
_MORE = r"(?:over|above|older|more|up|plus|mais|\+)"
_ONE_AGE = re.compile(rf"(?:aged? )?(\d+){_YEARS}")
_INFANTS = re.compile(rf"{_UNDER}(?:1|one|un|um){_YEARS}")
_NO_SINGLE_AGE = re.compile(
    rf"\d+{_YEARS} ?(?:\+|plus|(?:and|or|&|et|ou|e) {_MORE}){_YEARS}"
    rf"|(?:>=?|≥|over|above|plus de|mais de|{_UNDER}) ?\d+{_YEARS}"
    r"|(?:grand )?total.*|all(?: ages)?|ensemble|tous(?: les)? âges|todas as idades"
    r"|(?:age )?(?:not stated|unknown)|n\.?[sd]\.?|n[oã][no] d[eé]clar\w+|inconnu|desconhecid[oa]"
)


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


def _plain_age(text: str) -> str:
    """Give `0` for `Under 1`, `15` for `15 ans`, and nothing for `85 and over`."""
    words = clean_text(text).casefold()
    if _INFANTS.fullmatch(words):
        return "0"
    if found := _ONE_AGE.fullmatch(words):
        return found[1]
    return "" if _NO_SINGLE_AGE.fullmatch(words) else text


def _ages(column: Column) -> Floats:
    """Read single ages. An open group such as 85+, a total or an unknown age becomes NaN."""
    texts, index = column.distinct
    plain = [_plain_age(text) for text in texts]
    if plain != texts:
        cells = StoredColumn(pa.array(plain, pa.string()).take(index))
        column = replace(column, cells=cells, whole_column=None)
    return read_numbers(column, VARIABLES["age"].scale, missing=[], notices=[])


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
    table = Table(path, [*_AGE, *_SEX], decimal=decimal, remedies=_REMEDIES)
    others = [name for name in table.header if name and name_key(name) not in (*_AGE, *_SEX)]
    require(
        column or len(others) == 1,
        f"{table.name} has the columns {listing(others)}. Choose one with "
        "'age_curves.mortality_column'.",
    )
    column = column or others[0]
    age_title, by_sex = table.first_of(_AGE) or "age", table.first_of(_SEX)
    raw = table.read([age_title, column, by_sex] if by_sex else [age_title, column])
    age = _ages(raw[age_title])
    rate = raw[column].numbers()
    raw[column].refuse(
        (rate < 0) | (rate > 1), "rates outside 0 to 1", "Give deaths per person-year."
    )
    youngest, oldest = ages
    found = {}
    for sex in sexes:
        if by_sex:
            own = _rows_of_sex(raw[by_sex], sex)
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
    table = Table(
        path, [*_AGE, *_SEXES["male"], *_SEXES["female"]], decimal=decimal, remedies=_REMEDIES
    )
    titles = {sex: table.first_of(_SEXES[sex]) or sex for sex in sexes}
    age_title = table.first_of(_AGE) or "age"
    raw = table.read([age_title, *titles.values()])
    columns = _with_thousands_settled({sex: raw[title] for sex, title in titles.items()})
    found = {}
    for sex, column in columns.items():
        counts = _head_counts(column)
        listed = _in_order(_ages(raw[age_title]), counts, table.name)
        absent = np.setdiff1d(ages, listed.ages)
        require(
            not len(absent),
            f"{column.where} lacks age {listing(f'{a:g}' for a in absent)}. Give "
            "single years of age.",
        )
        found[sex] = listed.values[np.searchsorted(listed.ages, ages)]
    return found
