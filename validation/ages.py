"""Estimates by age over the truth, when incidence varies with age."""

import tempfile
from itertools import chain
from pathlib import Path

from common import POINT_ONLY, arguments, conclude, header, in_parallel, row

# isort: split
import numpy as np
import pandas as pd

import hivinc
from hivinc.simulate.survey import recency_curve

PATTERNS = {
    "Level": {15: 1},
    "Peak at 23": {15: 0.3, 23: 2.0, 35: 0.9, 60: 0.3},
    "Peak at 35": {15: 0.1, 35: 1.8, 60: 0.5},
}
STRATA = (["15-29", "30-59"], ["15-24", "25-34", "35-49", "50-59"])
CORRECTIONS = ("lookback_fine", "lookback", "forward")
AGES = (18, 21, 24, 27, 30)
PLATEAU = {15: 0.55, 17: 1.0, 19: 1.4, 21: 1.65, 23: 1.75, 26: 1.75, 30: 1.65, 35: 1.45}
CURVES = {  # the pattern, and the degrees of the prevalence and recency curves
    "Rise to a plateau; the paper's curves": (PLATEAU, (3, 1)),
    "Peak at 23; the paper's curves": (PATTERNS["Peak at 23"], (3, 1)),
    "Peak at 23; degrees 5 and 3": (PATTERNS["Peak at 23"], (5, 3)),
}


def by_stratum(task):
    pattern, seed = task
    survey = hivinc.simulate_survey(cluster_size=1000, deny=0, age_pattern=pattern, seed=seed)
    found = []
    for groups in STRATA:
        result = hivinc.estimate(
            survey.people,
            columns=survey.columns,
            methods=["testing_history"],
            by=["age_group"],
            age_groups=groups,
            testing_history={"distribution": "empirical"},
            replicates=POINT_ONLY,
            sensitivity={
                "defaults": False,
                "grids": {"ageing": {"testing_history.age_correction": list(CORRECTIONS)}},
            },
        )
        rows = result.table("sensitivity")
        for group in groups:
            truth = survey.true_incidence(survey.people["age"].between(*map(int, group.split("-"))))
            found.append(
                rows[rows["domain"] == f"age_group={group}"]["incidence_untruncated"] / truth
            )
    return found


def curves(task):
    """Nobody is treated or leaves, so the test is calibrated exactly and excess mortality is 0."""
    seed, mortality, pattern, degrees = task
    settings = {
        "age_pattern": pattern,
        "exit_rate": 0,
        "ever_treated": 0,
        "cluster_sd": 0,
    }
    survey = hivinc.simulate_survey(cluster_size=1000, incidence=0.015, seed=seed, **settings)
    people = survey.people.assign(age=survey.truth["exact_age"].round(1))
    mdri = recency_curve((np.arange(7305) + 0.5) / 3652.5, "weibull").mean() * 730.5
    table = hivinc.estimate(
        people,
        columns=survey.columns,
        methods=["kassanjee"],
        assay={"mdri_days": mdri, "frr": 2 / 362, "cutoff_days": 730.5},
        replicates=POINT_ONLY,
        age_curves={
            "fit_ages": [16, 35],
            "mortality": mortality,
            "resamples": 100,
            "prevalence_degree": degrees[0],
            "recency_degree": degrees[1],
        },
    ).table("age_curves")
    rows = table[table["sex"] == "both"].set_index("age").loc[list(AGES)]
    truths = [survey.true_incidence((people["age"] - age).abs() < 0.5) for age in AGES]
    return rows[["biomarker", "cohort", "combined"]].to_numpy() / np.array(truths)[:, None]


def main():
    options, misses = arguments(__doc__, 20), []
    header("Incidence by age", "Ages", *CORRECTIONS)
    for i, (name, pattern) in enumerate(PATTERNS.items()):
        tasks = [(pattern, 100 * i + seed) for seed in range(options.repeats)]
        found = in_parallel(by_stratum, tasks, options.cores)
        errors = found.std(axis=0, ddof=1) / len(found) ** 0.5
        for group, means, error in zip(chain(*STRATA), found.mean(axis=0), errors, strict=True):
            row(
                name,
                group,
                f"{means[0]:.3f} ({error[0]:.3f})",
                *(f"{mean:.3f}" for mean in means[1:]),
            )
            if abs(means[0] - 1) > 0.05:
                misses.append(f"{name}, {group}: {means[0]:.3f}")
    header("Incidence by age, and model", "Estimator", *AGES)
    with tempfile.TemporaryDirectory() as folder:
        mortality = Path(folder, "mortality.csv")
        pd.DataFrame({"age": [15, 25, 40], "rate": 0.0}).to_csv(mortality, index=False)
        for name, case in CURVES.items():
            tasks = [(seed, mortality, *case) for seed in range(options.repeats)]
            found = in_parallel(curves, tasks, options.cores).mean(axis=0)
            for estimator, means in zip(("biomarker", "cohort", "combined"), found.T, strict=True):
                row(name, estimator, *(f"{mean:.2f}" for mean in means))
                if np.abs(means - 1).max() > 0.15:
                    misses.append(f"{name}: the {estimator} curve is off by over 15%")
    conclude(misses)


if __name__ == "__main__":
    main()
