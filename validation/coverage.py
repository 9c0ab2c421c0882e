"""How often 95% intervals hold the truth, with the calibration drawn anew for each survey."""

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
from scipy import stats

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.replicates import ReplicatesRow
from hivinc.config.settings import SurveySettings
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import INTERVALS
from hivinc.results.rows import records

YEARS_IN_POPULATION = 19.16  # after infection, at the simulator's default exit rate
RISKS = stats.gamma(1 / 0.16, scale=0.16).ppf((np.arange(4000) + 0.5) / 4000)
# expected recent cases, people in a cluster, and the incidence that gives that many
CELLS = [
    (1, 15, 0.00052),
    (3, 15, 0.0016),
    (5, 15, 0.0027),
    (10, 15, 0.0057),
    (20, 15, 0.0128),
    (40, 30, 0.0128),
]
DEFAULT_EPIDEMIC = [(14, 15, 0.008), (54, 60, 0.008)]
NAMES = ("gamma-mover", "wald", "phia", "difference", "ratio")
DEFAULTS = ("gamma-mover", "difference", "ratio")  # PHIA's official interval stays as it is


def truth(incidence):
    negative = 1 / (1 + incidence * RISKS * YEARS_IN_POPULATION)
    return incidence * np.average(RISKS, weights=negative)


def analysed(size, incidence, seed, assay):
    survey = hivinc.simulate_survey(cluster_size=size, incidence=incidence, deny=0, seed=seed)
    settings = SurveySettings(
        columns=survey.columns, methods=["rita3", "phia"], assay=assay, replicates={"scheme": "JK2"}
    )
    analysis = Analysis.read("synthetic", settings, survey.people)
    found = analysis.estimates
    stored = records(analysis.table("replicates"), ReplicatesRow)
    rate = next(each for each in stored if each.method == "rita3").rate(settings.conventions)
    return rate, [end[0] for end in found["phia"].own_interval], found["rita3"].n_recent[0]


def limits(task):
    """The recent cases, then the limits of each interval in the order of `NAMES`."""
    size, incidence, seed, curve, paired = task
    assay = drawn_assay(curve, np.random.default_rng([seed, size]))
    first, official, cases = analysed(size, incidence, 2 * seed, assay)
    found = [INTERVALS["gamma-mover"](first, 0.95), INTERVALS["wald"](first, 0.95), official]
    if paired:
        pair = Rates.independent([analysed(size, incidence / 2, 2 * seed + 1, assay)[0], first])
        difference = pair.weighted_sum(np.array([1.0, -1.0]), 0.95)
        ratio = pair.ratio(np.array([1.0, 0.0]), np.array([0.0, 1.0]), 0.95)
        found += [(difference.lower, difference.upper), (ratio.lower, ratio.upper)]
    return [(cases, cases), *found]


def main():
    options, tally = arguments(__doc__, 1000), Tally()
    header("People", "Mean recent cases", *NAMES)
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, cell in enumerate([*CELLS, *DEFAULT_EPIDEMIC]):
            _, size, incidence = cell
            tasks = [
                (size, incidence, 10**6 * i + s, curve, cell in CELLS)
                for s in range(options.repeats)
            ]
            (cases, _), *found = in_parallel(limits, tasks, options.cores).transpose(1, 2, 0)
            before, after = truth(incidence), truth(incidence / 2)
            truths = [before, before, before, after - before, after / before]
            cells = [""] * len(NAMES)
            for j, (lower, upper) in enumerate(found):
                name, judged = f"{NAMES[j]} at {cases.mean():.0f} cases", NAMES[j] in DEFAULTS
                cells[j] = "{} ({}, {})".format(*tally.cells(name, truths[j], lower, upper, judged))
            row(f"{400 * size:,}", f"{cases.mean():.1f}", *cells)
    conclude(tally.misses)


if __name__ == "__main__":
    main()
