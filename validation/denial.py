"""RITA3 with and without the correction for denied diagnoses, in surveys of 24,000 people."""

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

import hivinc

STOPPED = {"stopped_treatment": 0.1}
SCENARIOS = {  # the simulator's settings, and whether the correction's assumption holds
    "Nobody has stopped treatment": ({}, True),
    "10% have stopped": (STOPPED, True),
    "The same, and 5% deny, not 15%": (STOPPED | {"deny": 0.05}, True),
    "The same, but 40% of the untreated deny": (STOPPED | {"deny_untreated": 0.4}, False),
}


def one_survey(task):
    """Uncorrected, and by default: the estimate, its limits and the truth."""
    settings, seed, curve = task
    survey = hivinc.simulate_survey(seed=seed, **settings)
    assay = drawn_assay(curve, np.random.default_rng([seed, 1]))
    found = []
    for recency in ({"correct_denial": False}, {}):
        [estimate] = (
            hivinc.estimate(
                survey.people,
                columns=survey.columns,
                methods=["rita3"],
                assay=assay,
                recency=recency,
                replicates={"scheme": "JK2"},
            )
            .tidy()
            .itertuples()
        )
        limits = estimate.lower, estimate.upper
        found.append([estimate.incidence_untruncated, *limits, survey.true_incidence()])
    return found


def main():
    options, tally = arguments(__doc__, 400), Tally()
    header("Scenario", "RITA3", "Mean over truth", "Relative RMSE", *Tally.HEAD)
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, (name, (settings, assumption_holds)) in enumerate(SCENARIOS.items()):
            tasks = [(settings, 10**6 * i + seed, curve) for seed in range(options.repeats)]
            found = in_parallel(one_survey, tasks, options.cores)
            for kind, columns in zip(
                ("uncorrected", "default"), found.transpose(1, 2, 0), strict=True
            ):
                estimate, lower, upper, truths = columns
                ratio = estimate / truths.mean()
                judged = assumption_holds and kind == "default"
                row(
                    name,
                    kind,
                    f"{ratio.mean():.3f} ({ratio.std(ddof=1) / len(ratio) ** 0.5:.3f})",
                    f"{np.sqrt(np.mean((ratio - 1) ** 2)):.3f}",
                    *tally.cells(name, truths.mean(), lower, upper, judged),
                )
                if judged and abs(ratio.mean() - 1) > 0.03:
                    tally.misses.append(f"{name}: the corrected mean is {ratio.mean():.3f}")
    conclude(tally.misses)


if __name__ == "__main__":
    main()
