"""A survey, saved in a random way, gives the clean result, a refusal or a warning."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import warnings_of

import hivinc

NUMBERS = ("odn", "vl", "age", "months", "wt")
CODES = {
    "odn": [-9, -1, 99, 999],
    "vl": [-9, 9999999, 99999999],
    "age": [99, -8, 999],
    "months": [999, -9, 9998],
}
VARIABLE = {"odn": "odn", "vl": "viral_load", "age": "age", "months": "months_since_test"}
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'"), (",", "\u00a0")]
CONTAINERS = ("csv", "csv", "csv", "tsv", "xlsx", "dta", "sav", "parquet")


def clean_survey(random):
    size = 240
    positive = random.random(size) < 0.4
    load = np.exp(random.uniform(3, random.choice([13, 15]), size)).round()
    if random.random() < 0.5:
        load = np.where(load > 1000, load.round(-3), load)
    weight = random.uniform(*random.choice([(0.5, 3), (1, 9), (300, 4000), (1200, 9000)]), size)
    tested = random.random(size) < 0.8
    table = pd.DataFrame(
        {
            "h": np.arange(size) % 6,
            "c": np.arange(size) % 24 * random.choice([1, 500]) + 1,
            "hiv": positive.astype(int),
            "odn": np.where(positive, random.uniform(random.choice([0.1, 1]), 5, size), np.nan),
            "vl": np.where(positive, load, np.nan),
            "said": (positive & (random.random(size) < 0.4)).astype(int),
            "tested": tested.astype(int),
            "months": np.where(tested, random.exponential(20, size).round() + 1, np.nan),
            "age": random.integers(15, 60, size).astype(float),
            "wt": weight.round(random.choice([0, 3]) if weight.min() > 100 else 3),
        }
    ).round({"odn": 3})
    holes = {name: table[name].notna() & (random.random(size) < 0.06) for name in CODES}
    return table.assign(**{name: table[name].mask(hole) for name, hole in holes.items()}), holes


def spelt(values, decimal, thousands, fixed):
    def text(value):
        digits = f"{value:,.3f}"
        digits = digits if fixed else digits.rstrip("0").rstrip(".")
        return digits.translate({ord(","): thousands, ord("."): decimal})

    return values.map(text, na_action="ignore").astype(object)


def save(table, random, folder):
    """Returns the file, and its decimal mark."""
    container = random.choice(CONTAINERS)
    decimal, thousands = MARKS[random.integers(len(MARKS))]
    as_text = container in ("csv", "tsv")
    for name in (*NUMBERS, "c"):
        if as_text or random.random() < 0.4:
            texts = spelt(table[name], decimal, thousands, fixed=random.random() < 0.2)
            if container == "xlsx":  # numbers and text side by side
                table[name] = texts.where(random.random(len(table)) < 0.5, table[name])
            else:
                table[name] = texts.fillna(random.choice(["", "NA", "."]))
    path = folder / f"survey.{container}"
    if as_text:
        table.to_csv(path, index=False, sep=random.choice([",", ";", "\t", "|"]))
    elif container == "sav":
        pyreadstat.write_sav(table, path)
    elif container == "dta":
        table.to_stata(path, write_index=False, version=118)
    else:
        {"xlsx": table.to_excel, "parquet": table.to_parquet}[container](path, index=False)
    return path, "point" if decimal == "." else "comma"


def numbers_of(result):
    return np.concatenate(
        [
            result.tidy()[["incidence_untruncated", "se", "n"]].to_numpy().ravel(),
            result.table("indicators")[["estimate", "se"]].to_numpy().ravel(),
            result.table("quality").query("section == 'weights'")["value"],
        ]
    )


def outcome(seed, folder):
    random = np.random.default_rng(seed)
    table, holes = clean_survey(random)
    columns = {variable: name for name, variable in VARIABLE.items()}
    columns |= {"hiv": "hiv", "reports_positive": "said", "ever_tested": "tested"}
    columns |= {"stratum": "h", "cluster": "c", "weight": "wt"}
    settings = {"methods": ["rita3"], "by": ["age_group"], "age_groups": ["15-34", "35+"]}
    if random.random() < 0.4:
        settings["recency"] = {"rule": ["odn <= 1.5", "vl > 2000"]}
    clean = hivinc.estimate(table, columns=columns, **settings)

    listed, told = True, random.random() < 0.4
    for name in CODES:
        if random.random() < 0.5:
            code = random.choice(CODES[name])
            table[name] = table[name].mask(holes[name], code)
            if random.random() < 0.85:
                columns[VARIABLE[name]] = {"column": name, "missing": [int(code)]}
            else:
                listed = False
    order = random.choice(["hiv", "vl", "wt", "age"])
    table = table.sort_values(order, ascending=random.random() < 0.5)
    path, decimal = save(table, random, folder)
    try:
        read = hivinc.estimate(path, columns=columns, decimal=decimal if told else None, **settings)
    except hivinc.HivincError as error:
        assert not (listed and told), f"all was declared, but: {error}"  # noqa: PT017
        return "refused"
    if np.allclose(numbers_of(read), numbers_of(clean), rtol=1e-9, equal_nan=True):
        return "same"
    assert not (listed and told), "all was declared, but the result differs"
    assert set(warnings_of(read).splitlines()) - set(warnings_of(clean).splitlines()), "in silence"
    return "warned"


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_never_another_number_in_silence(first, tmp_path):
    outcomes = [outcome(seed, tmp_path) for seed in range(first, first + 20)]
    assert outcomes.count("same") >= 10  # refusing everything would not do
