"""Coverage of the intervals of pooled, standardised and regional figures, from the stored tables.

Each study has three countries, which differ in population and incidence. Ages are in completed
years, and tests in completed months. The truth of each figure is a ratio of weighted totals of the
simulator's hidden variables, summed over all the studies.
"""

import tempfile
from pathlib import Path

from common import (
    Tally,
    arguments,
    conclude,
    drawn_assay,
    header,
    in_parallel,
    row,
    write_true_curve,
)

# isort: split
import numpy as np
import pandas as pd

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.compare.study import Outcome, StudyTables
from hivinc.config.settings import SurveySettings
from hivinc.config.study import StudyOptions
from hivinc.core.units import DAYS_PER_MONTH

STRATA_IN_REGION = 10
COUNTRIES = {"A": (1e6, 0.012), "B": (5e6, 0.008), "C": (1e7, 0.004)}  # people, and incidence
SIZES = {"Small": (40, 40), "Usual": (100, 60)}  # strata, and people in a cluster
AGE_GROUPS = {"15-24": 15, "25-34": 25, "35-49": 35, "50-59": 50}
CELLS = [f"sex={sex}, age_group={ages}" for sex in ("female", "male") for ages in AGE_GROUPS]
STUDY = StudyOptions(
    contrasts={"countries": True, "standardise": True, "standard": dict.fromkeys(CELLS, 1)}
)
RATIOS = {  # each proportion's part and whole, among the hidden totals
    "prevalence": ("positive", "everybody"),
    "suppressed": ("suppressed", "positive"),
    "aware": ("aware", "positive"),
    "treated_of_aware": ("treated", "aware"),
    "suppressed_of_treated": ("suppressed", "treated"),
    "viraemia": ("viraemic", "everybody"),
    "screened_share": ("screened", "positive"),
    "recent_share": ("recent", "screened"),
}
KEYS = ["figure", "survey", "domain"]


def hidden_totals(survey):
    """By cell of sex and age."""
    people, truth = survey.people, survey.truth
    positive = truth["years_infected"].notna()
    aware = truth["on_treatment"] | people["reports_positive"]
    screened = positive & ~aware & ~truth["suppressed"]
    amounts = {
        "everybody": 1,
        "negative": ~positive,
        "infections": truth["hazard"] * ~positive,
        "positive": positive,
        "aware": aware,
        "treated": truth["on_treatment"],
        "suppressed": truth["suppressed"],
        "viraemic": positive & ~truth["suppressed"],
        "screened": screened,
        "recent": screened & (people["odn"] <= 1.5),
    }
    ages = pd.cut(people["age"], [*AGE_GROUPS.values(), 60], right=False, labels=list(AGE_GROUPS))
    cell = "sex=" + people["sex"].astype(str) + ", age_group=" + ages.astype(str)
    return pd.DataFrame(amounts).mul(people["weight"], axis=0).groupby(cell).sum()


def printed_limits(study):
    """Every interval that is judged, as rows of `KEYS`, `lower` and `upper`."""
    incidence = study.table("incidence").query("method == 'rita3'")
    components = study.table("components").query("method == 'rita3' and component != 'incidence'")
    components = components[components["component"].isin(["new_infections", *RATIOS])]
    parts = [
        incidence.assign(figure="incidence"),
        study.table("indicators").rename(columns={"indicator": "figure"}),
        components.query("component != 'prevalence'").rename(columns={"component": "figure"}),
    ]
    parts = [part[part["domain"].str.fullmatch(r"all|region=\d+")] for part in parts]
    pooled = study.table("pooled").query("domain in ['all', 'sex=male']").assign(survey="")
    standardised = study.table("standardised")
    for name, sums in (("pooled", pooled), ("standardised", standardised)):
        # Testing history's assumptions hold here, so its limits with model error could not miss.
        limits = {end: sums[f"sampling_{end}"].fillna(sums[end]) for end in ("lower", "upper")}
        parts.append(sums.assign(figure=f"{name} " + sums["method"], **limits))
    contrasts = study.table("contrasts").query("method == 'rita3' and domain == 'standardised'")
    parts.append(
        contrasts.assign(
            figure="ratio of standardised",
            domain=contrasts["reference_survey"],
            lower=contrasts["ratio_lower"],
            upper=contrasts["ratio_upper"],
        )
    )
    return pd.concat([part.set_index(KEYS)[["lower", "upper"]] for part in parts])


def one_study(task):
    (strata, cluster_size), seed, curve = task
    assay = drawn_assay(curve, np.random.default_rng([seed, 1]))
    outcomes, totals = {}, {}
    for i, (name, (population, incidence)) in enumerate(COUNTRIES.items()):
        survey = hivinc.simulate_survey(
            strata=strata,
            cluster_size=cluster_size,
            regions=strata // STRATA_IN_REGION,
            population=population,
            incidence=incidence,
            age_pattern={15: 0.6, 23: 1.5, 35: 1.0, 60: 0.6},
            groups=[{"sex": "male", "incidence_factor": 0.6}],
            seed=len(COUNTRIES) * seed + i,
        )
        survey.people["days_since_test"] //= DAYS_PER_MONTH
        columns = {name: name for name in survey.columns if name != "days_since_test"}
        months = {"column": "days_since_test", "completed": True}
        settings = SurveySettings(
            country=name,
            columns=columns | {"months_since_test": months},
            methods=["rita3", "phia", "testing_history"],
            assay=assay,
            by=["region", "sex", ["sex", "age_group"]],
            age_groups=list(AGE_GROUPS),
            replicates={"scheme": "JK2"},
        )
        analysis = Analysis.read(name, settings, survey.people)
        wanted = ("incidence", "replicates", "surveys", "domains", "components", "indicators")
        tables = {table: analysis.table(table) for table in wanted}
        tables["inputs"] = pd.DataFrame({"survey": [name], "file": name, "sha256": f"{seed}{name}"})
        outcomes[name] = Outcome("ok", tables=tables)
        totals[name] = hidden_totals(survey)
    study = StudyTables(outcomes, STUDY)
    cases = study.table("incidence").query("method == 'rita3' and domain == 'all'")["n_recent"]
    return {"limits": printed_limits(study), "totals": pd.concat(totals), "cases": cases.sum()}


def truth_of(totals, regions, figure, survey, domain):
    """`totals` are the means of `hidden_totals`, by country and cell. Regions are all alike."""
    if figure.startswith("pooled"):
        whole = totals[totals.index.get_level_values(1).str.startswith(domain) | (domain == "all")]
        return whole["infections"].sum() / whole["negative"].sum()
    standardised = (totals["infections"] / totals["negative"]).groupby(level=0).mean()
    if figure.startswith("standardised"):
        return standardised[survey]
    if figure == "ratio of standardised":
        return standardised[survey] / standardised[domain]
    whole = totals.loc[survey].sum()
    if figure == "new_infections":
        return whole["infections"] / (1 if domain == "all" else regions)
    part, base = RATIOS.get(figure, ("infections", "negative"))
    return whole[part] / whole[base]


def scope(figure, domain):
    if domain.startswith("region"):
        return f"a region of {STRATA_IN_REGION} strata"
    if figure.startswith("pooled"):
        return "all three countries" if domain == "all" else "their men"
    return "two countries" if figure.startswith("ratio") else "a country"


def report(size, found, tally):
    strata, cluster_size = SIZES[size]
    totals = sum(each["totals"] for each in found) / len(found)
    keys = found[0]["limits"].index
    limits = np.array([each["limits"].loc[keys].to_numpy(dtype=float) for each in found])
    truths = np.array([truth_of(totals, strata // STRATA_IN_REGION, *key) for key in keys])
    lines = pd.Series([(figure, scope(figure, domain)) for figure, _, domain in keys])
    cases = np.mean([each["cases"] for each in found])
    print(f"\n{size}: {2 * strata * cluster_size:,} people a survey, {cases:.0f} cases in all.")
    header("Figure", "Of", *Tally.HEAD)
    for line in lines.unique():
        own = (lines == line).to_numpy()
        lower, upper = limits[:, own].transpose(2, 0, 1)
        row(*line, *tally.cells(f"{size}: {' of '.join(line)}", truths[own], lower, upper))


def main():
    options, tally = arguments(__doc__, 400), Tally()
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, (size, shape) in enumerate(SIZES.items()):
            tasks = [(shape, 10**6 * i + seed, curve) for seed in range(options.repeats)]
            report(size, in_parallel(one_study, tasks, options.cores), tally)
    conclude(tally.misses)


if __name__ == "__main__":
    main()
