"""Incidence by age over the truth, and its intervals' coverage, with ages in completed years.

Nobody is treated or leaves, so the test is calibrated exactly and excess mortality is 0.
Prevalence is steady, and the settings say so.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

from common import Tally, arguments, conclude, header, row

# isort: split
import numpy as np
import pandas as pd

import hivinc
from hivinc.analysis.age.forms import AgeTotals, LogAgeForms
from hivinc.estimators import formula
from hivinc.simulate.survey import FRR, ODN_THRESHOLD, recency_curve

PATTERNS = {
    "Level": {15: 1},
    "Peak at 23": {15: 0.3, 23: 2.0, 35: 0.9, 60: 0.3},
    "Peak at 35": {15: 0.1, 35: 1.8, 60: 0.5},
}
INCIDENCE = 0.015  # where a pattern is 1
AGES = (18, 21, 24, 27, 30)
FIT_AGES = ((15, 35), (10, 35), (15, 49))
ESTIMATORS = ("biomarker", "cohort", "combined")
MDRI_DAYS = recency_curve((np.arange(7305) + 0.5) / 3652.5, "weibull").mean() * 730.5
MDRI_RSE, FRR_SPECIMENS = 0.05, 362
COLUMNS = ("stratum", "cluster", "weight", "sex", "age", "hiv", "recent")
MODELS = {
    "default": {},
    "the paper's": {"forms": "polynomial", "recorded_ages": "exact", "band_interval": "bootstrap"},
}
WORST_BIAS, MEAN_COVERAGE = 0.15, 0.90  # of the combined curve in the first setting
MOST_WITHHELD = 0.1  # it is withheld where its parts disagree at the 5% level


class Setting(NamedTuple):
    strata: int  # each of two clusters of 60
    shares: dict[str, float]  # each model, and the share of the repeats that it is fitted to
    missing: float = 0  # the share of positives without a recency result
    drawn_calibration: bool = False


LARGE, SMALL = "24,000", "6,000, imperfect"
SETTINGS = {
    LARGE: Setting(200, {"default": 1, "the paper's": 2 / 3}),
    SMALL: Setting(50, {"default": 2 / 3}, missing=0.2, drawn_calibration=True),
}


def calibration(setting, seed):
    if not setting.drawn_calibration:
        return {"mdri_days": MDRI_DAYS, "mdri_rse": 0, "frr": FRR, "frr_rse": 0}
    random = np.random.default_rng([seed, 1])
    return {
        "mdri_days": MDRI_DAYS * np.exp(random.normal(0, MDRI_RSE)),
        "mdri_rse": MDRI_RSE,
        "frr": {"recent": int(random.binomial(FRR_SPECIMENS, FRR)), "of": FRR_SPECIMENS},
    }


def records(result, survey, pattern):
    """Each estimate for both sexes together, and each band's for each sex too, with its truth."""
    curves = result.table("age_curves").query("sex == 'both'").set_index("age")
    for age in AGES:
        truth = INCIDENCE * np.interp(age, list(pattern), list(pattern.values()))
        for name in ESTIMATORS:
            found = curves.loc[age, [name, f"{name}_lower", f"{name}_upper"]]
            yield "curve", name, age, *found, truth
    bins = result.table("age_bins").query("sex == 'both' and weighting == 'susceptible'")
    bands = result.table("age_conventional")
    exact_age, sex = survey.truth["exact_age"].to_numpy(), survey.people["sex"]
    for kind, rows in (("bin", bins), ("band", bands)):
        for each in rows.itertuples():
            people = (exact_age >= each.age_from) & (exact_age < each.age_to)
            if each.sex != "both":
                people &= (sex == each.sex).to_numpy()
            name = each.estimator if kind == "bin" else each.sex
            ages = f"{each.age_from:g}-{each.age_to - 1:g}"
            found = each.incidence_untruncated, each.lower, each.upper
            yield kind, name, ages, *found, survey.true_incidence(people)


def one_survey(task):
    size, models, pattern, seed, mortality = task
    setting = SETTINGS[size]
    survey = hivinc.simulate_survey(
        strata=setting.strata,
        incidence=INCIDENCE,
        age_pattern=PATTERNS[pattern],
        exit_rate=0,
        ever_treated=0,
        cluster_sd=0,
        missing={"lag": setting.missing},
        seed=seed,
    )
    odn = survey.people["odn"]
    people = survey.people.assign(recent=(odn <= ODN_THRESHOLD).astype(float).where(odn.notna()))
    found = []
    for model in models:
        result = hivinc.estimate(
            people[list(COLUMNS)],
            columns={name: name for name in COLUMNS},
            methods=[],
            assay=calibration(setting, seed) | {"cutoff_days": 730.5},
            replicates={"scheme": "JK2"},
            age_curves={"mortality": mortality, "gamma": 0, "resamples": 400, **MODELS[model]},
        )
        own = records(result, survey, PATTERNS[pattern])
        found += [(size, model, pattern, seed, *record) for record in own]
    return found


def surveys(repeats):
    for i, (size, pattern) in enumerate(product(SETTINGS, PATTERNS)):
        for repeat in range(repeats):
            shares = SETTINGS[size].shares
            if models := [model for model, share in shares.items() if repeat < share * repeats]:
                yield size, models, pattern, 10**6 * i + repeat


def simulated(options):
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(options.cores) as pool:
        mortality = Path(folder, "mortality.csv")
        pd.DataFrame({"age": [15, 25, 40], "rate": 0.0}).to_csv(mortality, index=False)
        tasks = [(*task, mortality) for task in surveys(options.repeats)]
        found = [record for each in pool.map(one_survey, tasks, chunksize=5) for record in each]
    keys = ["size", "model", "pattern", "seed", "kind", "name", "ages"]
    rows = pd.DataFrame(found, columns=[*keys, "value", "lower", "upper", "truth"])
    covered = rows["truth"].between(rows["lower"], rows["upper"]).astype(float)
    return rows.assign(
        ratio=rows["value"] / rows["truth"],
        covered=covered.where(rows["upper"].notna()),
    )


def grouped(rows, *keys):
    return rows.groupby(list(keys), sort=False)


def curves_by_age(rows):
    header("Curves, 24,000 people", "Estimator", "Incidence by age", *AGES)
    for model, of_model in grouped(rows[rows["size"] == LARGE], "model"):
        for keys, own in of_model.groupby(["name", "pattern"]):
            means = grouped(own, "ages")[["ratio", "covered"]].mean()
            cells = (f"{ratio:.2f} ({100 * covered:.0f})" for ratio, covered in means.to_numpy())
            row(*model, *keys, *cells)


def curves_overall(rows):
    columns = ("Worst bias", "Relative RMSE", "Mean coverage", "Worst coverage", "No interval")
    header("People", "Curves", "Estimator", *columns)
    for keys, own in grouped(rows[rows["ages"].isin(AGES)], "size", "model", "name"):
        means = grouped(own, "pattern", "ages")[["ratio", "covered"]].mean()
        bias, coverage = (means["ratio"] - 1).abs().max(), own["covered"].mean()
        rmse = ((own["ratio"] - 1) ** 2).mean() ** 0.5
        shares = (coverage, means["covered"].min(), own["upper"].isna().mean())
        row(*keys, f"{bias:.0%}", f"{rmse:.3f}", *(f"{100 * share:.1f}" for share in shares))
        if keys == (LARGE, "default", "combined"):
            if not bias <= WORST_BIAS:
                yield f"the combined curve is off by {bias:.1%}"
            if coverage < MEAN_COVERAGE:
                yield f"the combined curve covers {coverage:.1%}"
            if shares[-1] > MOST_WITHHELD:
                yield f"the combined curve is withheld {shares[-1]:.1%} of the time"


def bins(rows):
    """Those that reach beyond the supported ages have no figure."""
    rows = rows[rows.groupby("ages")["value"].transform("count") > 0]
    header("People", "Bins", "Estimator", *rows["ages"].unique())
    for keys, own in grouped(rows, "size", "model", "name"):
        means = grouped(own, "ages")[["ratio", "covered"]].mean()
        row(*keys, *(f"{ratio:.2f} ({100 * covered:.0f})" for ratio, covered in means.to_numpy()))


def bands(rows):
    """A cell has one interval from each survey."""
    tally = Tally()
    header("People", "Bands", "Ages", "Male", "Female", "Both")
    for (size, model, ages), of_band in grouped(rows, "size", "model", "ages"):
        cells = []
        for (sex,), own in grouped(of_band, "name"):
            limits = own[["truth", "lower", "upper"]].to_numpy(dtype=float).T
            shares = tally.cells(f"{size} people, {sex} {ages}", *limits, model == "default")
            cells.append("{} ({}, {})".format(*shares))
        row(size, model, ages, *cells)
    return tally.misses


def worst_misfit(pattern, first, last):
    """Of the biomarker curve, when the default forms are fitted to expected shares of people."""
    ages, at = np.arange(first, last + 1) + 0.5, np.array(AGES, dtype=float)
    step = 0.001
    infected_at = np.arange(15, last + 1, step) + step / 2
    rate = INCIDENCE * np.interp(infected_at, list(pattern), list(pattern.values()))
    density = rate * np.exp(-np.cumsum(rate) * step)
    years_infected = ages[:, None] - infected_at
    infected = (years_infected > 0) * density * step
    positive = infected.sum(axis=1, keepdims=True)
    chance = recency_curve(np.maximum(years_infected, 0), "weibull")
    recent = (infected * chance).sum(axis=1, keepdims=True)
    totals = AgeTotals(1 - positive, recent, positive - recent, untested=np.zeros_like(recent))

    forms = LogAgeForms(fitted=(ages[0], ages[-1]))
    b, c = forms.fit_prevalence(ages, totals), forms.fit_recency(ages, totals)
    p, r = forms.prevalence(at, b)[:, 0], forms.recency(at, b, c)[:, 0]
    found = formula.from_prevalences(p, r, mdri=MDRI_DAYS / 365.25, cutoff=2, frr=FRR)
    return abs(found / np.interp(at, infected_at, rate) - 1).max()


def fitted_ages():
    header("Ages fitted", *(f"{first} to {last}" for first, last in FIT_AGES))
    worst = (max(worst_misfit(each, *ages) for each in PATTERNS.values()) for ages in FIT_AGES)
    row("Worst error", *(f"{error:.0%}" for error in worst))


def main():
    rows = simulated(arguments(__doc__, 150))
    of_kind = dict(tuple(rows.groupby("kind")))
    print("Curves and bins: mean over truth (coverage), among the figures that are given.")
    print("Bands: coverage (truth below, above).")
    curves_by_age(of_kind["curve"])
    misses = list(curves_overall(of_kind["curve"]))
    bins(of_kind["bin"])
    misses += bands(of_kind["band"])
    fitted_ages()
    conclude(misses)


if __name__ == "__main__":
    main()
