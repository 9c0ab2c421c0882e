"""The cohort curve against incidence that follow-up measured in Rakai, Uganda: real data.

They are the inland communities' aggregates from Monod and others 2023
(doi:10.1101/2023.03.16.23287351), under CC BY 4.0. The excess mortality is that of KwaZulu-Natal,
from Grebe and others 2018 (doi:10.1371/journal.pone.0203638), in the nearest year that it has.
"""

import os
import sys
import tempfile
from pathlib import Path

from common import conclude, header, row

# isort: split
import numpy as np
import pandas as pd

import hivinc

DATA = Path(os.environ.get("HIVINC_CASES", Path(__file__).parents[2] / "shared"), "data")
MORTALITY, MORTALITY_YEARS = DATA / "kzn2013/mortality.csv", (2010, 2015)
YOUNGEST, OLDEST = 18, 29
SEXES = {"F": "female", "M": "male"}
# How many rounds back `trend_from` looks. Without one, prevalence is taken to be steady.
TRENDS = {"`gamma: 0`": 0, "`trend_from`, last round": 1, "`trend_from`, two rounds back": 2}
COVERAGE = 0.94  # with `trend_from` and the borrowed mortality, less two standard errors


def read():
    """The counts, the follow-up and each round's middle, all by the round's number."""
    counts = pd.read_csv(DATA / "rakai/prevalence_counts.csv").query("COMM == 'inland'")
    counts = pd.DataFrame(
        {
            "round": counts["ROUND"].str[1:].astype(int),
            "sex": counts["SEX"].map(SEXES),
            "age": counts["AGEYRS"],
            "positive": counts["COUNT"],
            "negative": counts["TOTAL_COUNT"] - counts["COUNT"],
        }
    )
    followed = pd.read_csv(DATA / "rakai/cohort_incidence.csv")
    followed = followed.assign(round=followed["round_label"], sex=followed["Sex"].str.lower())
    dates = pd.read_csv(DATA / "rakai/rounds.csv", index_col="round").apply(pd.to_datetime)
    middle = dates["min_sample_date"] + (dates["max_sample_date"] - dates["min_sample_date"]) / 2
    years = (middle.dt.year + middle.dt.day_of_year / 365.25).rename(lambda name: int(name[1:]))
    return counts, followed, years


def follow_up(counts, followed):
    """The authors' smoothed incidence, weighted by the HIV-negative people of each age."""
    rows = followed.merge(counts, on=["round", "sex", "age"])
    rows = rows[rows["age"].between(YOUNGEST, OLDEST)]
    totals = rows.assign(cases=rows["incidence"] * rows["negative"]).groupby(["round", "sex"])
    return totals["cases"].sum() / totals["negative"].sum()


def people_of(counts, number):
    cells = counts[counts["round"] == number].melt(
        ["sex", "age"], ["positive", "negative"], var_name="status", value_name="people"
    )
    people = cells.loc[cells.index.repeat(cells["people"])].reset_index(drop=True)
    return people[["sex", "age"]].assign(hiv=people["status"] == "positive")


def cohort_estimates(counts, years, number, back, **curves):
    """By sex. The other round is `back` rounds earlier, or there is none."""
    numbers = {"this": number} | ({"other": number - back} if back else {})
    columns = {name: name for name in ("sex", "age", "hiv")}
    blocks = {name: {"year": years[own], "columns": columns} for name, own in numbers.items()}
    blocks["this"]["age_curves"] = {"resamples": 1000, **curves}
    if back:
        blocks["this"]["age_curves"]["trend_from"] = "other"
    data = {name: people_of(counts, own) for name, own in numbers.items()}
    bins = hivinc.run_study({"surveys": blocks}, data)["age_bins"].query(
        "estimator == 'cohort' and weighting == 'susceptible' and sex != 'both'"
    )
    bins = bins[(bins["age_from"] == YOUNGEST) & (bins["age_to"] == OLDEST + 1)]
    return bins.assign(round=number)[["round", "sex", "incidence_untruncated", "lower", "upper"]]


def all_estimates(counts, years, measured, no_deaths):
    found = []
    for number in measured.index.unique("round"):
        borrowed = str(np.clip(int(years[number]), *MORTALITY_YEARS))
        deaths = {
            "KwaZulu-Natal's": {"mortality": MORTALITY, "mortality_column": borrowed},
            "none": {"mortality": no_deaths},
        }
        for mortality, settings in deaths.items():
            for trend, back in TRENDS.items():
                steady = {} if back else {"gamma": 0}
                own = cohort_estimates(counts, years, number, back, **settings, **steady)
                found.append(own.assign(mortality=mortality, trend=trend))
    rows = pd.concat(found).rename(columns={"incidence_untruncated": "value"})
    rows = rows.join(measured.rename("measured"), on=["round", "sex"])
    return rows.assign(holds=rows["measured"].between(rows["lower"], rows["upper"]))


def by_round(rows, years):
    header("Sex", "Round", "Year", "Follow-up", *TRENDS)
    for (sex, number), own in rows.groupby(["sex", "round"]):
        cells = (
            f"{100 * each.value:.2f} ({100 * each.lower:.2f} to {100 * each.upper:.2f})"
            + ("" if each.holds else " †")
            for each in own.itertuples()
        )
        row(sex, number, int(years[number]), f"{100 * own['measured'].iloc[0]:.2f}", *cells)


def overall(rows, expected):
    columns = ("Mean over follow-up's", "RMSE", "Mean width", "Intervals that hold follow-up")
    header("Excess mortality", "Trend", *columns)
    for (mortality, trend), own in rows.groupby(["mortality", "trend"], sort=False):
        row(
            mortality,
            trend,
            f"{own['value'].mean() / own['measured'].mean():.2f}",
            f"{100 * ((own['value'] - own['measured']) ** 2).mean() ** 0.5:.2f}",
            f"{100 * (own['upper'] - own['lower']).mean():.2f}",
            f"{own['holds'].sum()} of {len(own)}",
        )
        if own["upper"].count() != expected:
            yield f"{mortality}, {trend}: {own['upper'].count()} estimates of {expected}"
        least = COVERAGE - 2 * np.sqrt(COVERAGE * (1 - COVERAGE) / expected)
        if TRENDS[trend] and mortality != "none" and own["holds"].mean() < least:
            yield f"{trend}: {own['holds'].sum()} of {len(own)} intervals hold follow-up"


def main():
    if not (DATA / "rakai").is_dir() or not MORTALITY.is_file():
        print("Skipped: set HIVINC_CASES to a folder that holds data/rakai and data/kzn2013.")
        sys.exit(bool(os.environ.get("CI")))  # as with the tests, a skip there is a failure
    counts, followed, years = read()
    measured = follow_up(counts, followed)
    with tempfile.TemporaryDirectory() as folder:
        no_deaths = Path(folder, "mortality.csv")
        pd.DataFrame({"age": [15, 25, 40], "rate": 0.0}).to_csv(no_deaths, index=False)
        rows = all_estimates(counts, years, measured, no_deaths)
        untold = cohort_estimates(counts, years, years.index.max(), 0, mortality=no_deaths)
    print(f"Ages {YOUNGEST} to {OLDEST}, % a year. † marks an interval that misses follow-up.")
    by_round(rows[rows["mortality"] != "none"], years)
    misses = list(overall(rows, len(measured)))
    if untold["incidence_untruncated"].notna().any():
        misses.append("there is a cohort estimate with neither `gamma` nor `trend_from`")
    conclude(misses)


if __name__ == "__main__":
    main()
