"""Each estimator's mean over the truth, in surveys of 400,000 people, as assumptions are broken."""

import tempfile
from pathlib import Path

from common import POINT_ONLY, arguments, conclude, header, in_parallel, row, write_true_curve

import hivinc

# The simulator's settings, and the ratios that its specification expects. Those are for RITA3
# without the correction for denial.
SCENARIOS = {
    "Nobody denies a diagnosis": ({"deny": 0}, (1.00, 0.89, 1.00, 1.04)),
    "15% deny it (the default)": ({}, (1.02, 0.90, 1.00, 1.04)),
    "Frequent testing": ({"testers": 0.9, "test_rate": 1.5, "deny": 0}, (1.01, 0.77, 1.00, 0.95)),
    "Rare testing": ({"testers": 0.5, "test_rate": 0.3, "deny": 0}, (0.99, 0.95, 1.00, 1.11)),
    "Infections falling 8% a year": ({"decline": 0.08}, (1.02, 0.90, 1.47, 1.10)),
    "Exposure prompts 30% to test": ({"prompted": 0.3}, (0.86, 0.77, 0.71, 0.95)),
    "The infected test half as often": ({"infected_wait": 2}, (1.07, 0.95, 1.26, 1.08)),
    "40% of the untreated deny": ({"deny_untreated": 0.4}, (1.01, 0.90, 1.13, 1.02)),
    "Tests recalled 30% too recent": ({"recall": 0.7}, (1.05, 0.90, 1.10, 1.03)),
    "1% elite controllers": ({"elite_controllers": 0.01}, (0.99, 0.88, 0.99, 1.02)),
    "10% have stopped treatment": ({"stopped_treatment": 0.1}, (1.32, 1.18, 1.00, 2.93)),
    "No infection before 15": ({"no_infection_before_15": True}, (1.00, 0.89, 0.89, 1.02)),
}
COLUMNS = ("RITA3, uncorrected", "The same, undiagnosed", "Testing history", "PHIA official")
VARIANTS = {"other": {"history": "undiagnosed"}, "default": {"recency": {"correct_denial": True}}}
UNBIASED = {  # the columns whose assumptions all hold, by their places
    "Nobody denies a diagnosis": {0: "the default", 1: COLUMNS[0], 3: COLUMNS[2]},
    "15% deny it (the default)": {0: "the default"},
    "10% have stopped treatment": {0: "the default"},
}


def ratios(task):
    settings, seed, curve = task
    survey = hivinc.simulate_survey(cluster_size=1000, seed=seed, **settings)
    result = hivinc.estimate(
        survey.people,
        columns=survey.columns,
        methods=["rita3", "testing_history", "phia"],
        assay={"curve": curve},
        recency={"correct_denial": False},
        testing_history={"distribution": "empirical", "stratify": False},
        replicates=POINT_ONLY,
        sensitivity={"defaults": False, "scenarios": VARIANTS},
    )
    rita, history, official = result.tidy()["incidence_untruncated"]
    variants = result.table("sensitivity").query("method == 'rita3'").set_index("scenario")
    other, default = variants.loc[list(VARIANTS), "incidence_untruncated"]
    return [value / survey.true_incidence() for value in (default, rita, other, history, official)]


def main():
    options, misses = arguments(__doc__, 25), []
    header("Scenario", "RITA3, default", *COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, (name, (settings, expected)) in enumerate(SCENARIOS.items()):
            tasks = [(settings, 1000 * i + seed, curve) for seed in range(options.repeats)]
            found = in_parallel(ratios, tasks, options.cores)
            means, errors = found.mean(axis=0), found.std(axis=0, ddof=1) / len(found) ** 0.5
            row(
                name,
                *(f"{mean:.3f} ({error:.3f})" for mean, error in zip(means, errors, strict=True)),
            )
            for column, mean, target in zip(COLUMNS, means[1:], expected, strict=True):
                if abs(mean - target) > (0.15 if target > 2 else 0.04):
                    misses.append(f"{name}, {column}: {mean:.3f} against {target}")
            for j, column in UNBIASED.get(name, {}).items():
                if abs(means[j] - 1) > 3 * errors[j]:
                    misses.append(f"{name}, {column}: over three standard errors from the truth")
    conclude(misses)


if __name__ == "__main__":
    main()
