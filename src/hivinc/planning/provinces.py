"""The table of provinces that a design starts from: read from a file, and completed."""

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats
from hivinc.core.errors import HivincError, Problems, listing, require
from hivinc.core.options import parse
from hivinc.io.column import WITHOUT_SETTINGS, Column
from hivinc.io.numbers import parse_number
from hivinc.io.table import Table, TableInput
from hivinc.planning.design_options import DesignOptions, ProvinceOptions

INPUTS = list(ProvinceOptions.model_fields)
# Their product is the people tested in a cluster.
YIELD = [
    "households_per_cluster",
    "occupancy",
    "household_response",
    "adults_per_household",
    "interview_response",
    "blood_response",
]
_NAMES = ("province", "region", "name")
_TOTALS = ("total", "national", "all")
_DEFAULTS = {"viral_load_coverage": 1, "recency_coverage": 1, "least_clusters": 4}


def _proportions(column: Column) -> Floats:
    """Read numbers, or percentages as a spreadsheet saves them, with their sign."""
    texts, rows = column.distinct
    marked = {text: text.strip()[:-1].strip() for text in texts if text.strip().endswith("%")}
    values = column.numbers(missing=list(marked)).copy()
    for text, number in marked.items():
        holds = rows == texts.index(text)
        try:
            values[holds] = parse_number(number.replace(",", "."), ".") / 100
        except ValueError:
            column.refuse(holds, "values that are not numbers", WITHOUT_SETTINGS.bad_value)
    return values


def _refuse_a_total(provinces: pd.DataFrame, file: str) -> None:
    """Refuse a row that sums up the others under a name of its own, such as the country's."""
    population = provinces["population"]
    largest, whole = provinces.iloc[int(population.argmax())], population.sum()
    are_shares = np.isclose(whole, [1, 100], rtol=0.01).any()
    if len(provinces) < 3 or are_shares or abs(2 * largest["population"] / whole - 1) > 0.002:
        return
    if "prevalence" in provinces:
        mean = np.average(provinces["prevalence"], weights=population)
        if abs(largest["prevalence"] - mean) > 0.02 * mean:
            return
    raise HivincError(
        f"{file}: the 'population' of '{largest['province']}' is the sum of the others, so it "
        "looks like a row of totals. Remove it. If it is a province, give the populations as "
        "shares that add up to 1."
    )


def read_provinces(data: TableInput, options: DesignOptions) -> pd.DataFrame:
    """Read a row for each province. The `options` fill what the table leaves out."""
    table = Table(data, [*_NAMES, "population", *INPUTS], remedies=WITHOUT_SETTINGS)
    name = table.first_of(_NAMES) or _NAMES[0]
    present = [each for each in INPUTS if each in table]
    columns = table.read([name, "population", *present])
    names = pd.Series(columns[name].labels()).astype(object)
    own = pd.DataFrame({each: _proportions(columns[each]) for each in present}, index=names.index)
    population = columns["population"].numbers(counts=True)
    columns[name].refuse(names.isna().to_numpy(), "rows without a name", "Name each province.")
    columns[name].refuse(names.duplicated().to_numpy(), "repeats", "Give each province one row.")
    columns["population"].refuse(
        ~((population > 0) & np.isfinite(population)),
        "values that are not above 0",
        "Give each province's people of the target ages, or its share of them.",
    )
    provinces = own.assign(province=names, population=population)
    is_total = names.str.casefold().isin(_TOTALS)
    provinces = provinces if is_total.all() else provinces[~is_total]

    _refuse_a_total(provinces, table.name)

    problems = Problems()
    for province, row in provinces.set_index("province")[present].iterrows():
        with problems.collect():
            parse(ProvinceOptions, row.dropna().to_dict(), f"{table.name}, province '{province}'")
    given = options.model_dump(include=set(INPUTS), exclude_none=True)
    for each in present:
        if each in given and provinces[each].notna().all():
            problems.add(f"{table.name} has '{each}' for every province. Change it there.")
    problems.raise_any()
    provinces = provinces.reindex(columns=["province", "population", *INPUTS])
    return provinces.fillna(given).reset_index(drop=True)


def _needed(options: DesignOptions) -> list[str]:
    needed = ["prevalence", *YIELD, "weighting"]
    if options.has_national_target:
        needed += ["icc_prevalence", "icc_recency"]
    if options.half_width:
        needed += [options.indicator, f"icc_{options.indicator}"]
    return list(dict.fromkeys(needed))


def completed(provinces: pd.DataFrame, options: DesignOptions, lacking: str) -> pd.DataFrame:
    """Fill in the defaults, and ask for everything else that the targets need, all at once."""
    require(len(provinces), "There is no province to design for.")
    provinces = provinces.fillna(_DEFAULTS)
    problems = []
    for name in _needed(options):
        without = provinces["province"][provinces[name].isna()]
        if len(without):
            where = f" for {listing(without)}" if len(without) < len(provinces) else ""
            meaning = ProvinceOptions.model_fields[name].description
            problems.append(f"{lacking} '{name}'{where}. Give --set {name}=VALUE. {meaning}")
    if problems:
        raise HivincError(*problems)
    return provinces
