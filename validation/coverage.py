"""How often 95% intervals hold the truth, with the calibration drawn anew for each survey."""

import tempfile
from pathlib import Path

from common import arguments, conclude, header, in_parallel, row, write_true_curve

# isort: split
import numpy as np
from scipy import stats

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rates
from hivinc.config.settings import SurveySettings
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import INTERVALS
from hivinc.inference.rate import Rate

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
    parts = vars(rates(analysis)["rita3"])
    rate = Rate(
        **{name: value if name == "uncertainty" else value[0] for name, value in parts.items()}
    )
    return rate, [end[0] for end in found["phia"].own_interval], found["rita3"].n_recent[0]


def covered(task):
    size, incidence, seed, curve, paired = task
    random = np.random.default_rng([seed, size])
    assay = {
        "curve": curve,
        "mdri_days": 133.7 * np.exp(random.normal(0, 0.05)),
        "frr": {"recent": int(random.binomial(362, 2 / 362)), "of": 362},
    }
    first, official, cases = analysed(size, incidence, 2 * seed, assay)
    limits = [INTERVALS["gamma-mover"](first, 0.95), INTERVALS["wald"](first, 0.95), official]
    found = [cases, *(low <= truth(incidence) <= high for low, high in limits)]
    if paired:
        pair = Rates.independent([analysed(size, incidence / 2, 2 * seed + 1, assay)[0], first])
        before, after = truth(incidence), truth(incidence / 2)
        difference = pair.weighted_sum(np.array([1.0, -1.0]), 0.95)
        ratio = pair.ratio(np.array([1.0, 0.0]), np.array([0.0, 1.0]), 0.95)
        found += [difference.lower <= after - before <= difference.upper]
        found += [ratio.lower <= after / before <= ratio.upper]
    return found


def main():
    options, misses = arguments(__doc__, 1000), []
    floor = 0.94 - 2 * (0.94 * 0.06 / options.repeats) ** 0.5
    names = ("gamma-mover", "wald", "phia", "difference", "ratio")
    header("People", "Mean recent cases", *names)
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, cell in enumerate([*CELLS, *DEFAULT_EPIDEMIC]):
            _, size, incidence = cell
            tasks = [
                (size, incidence, 10**6 * i + s, curve, cell in CELLS)
                for s in range(options.repeats)
            ]
            cases, *shares = in_parallel(covered, tasks, options.cores).mean(axis=0)
            row(f"{400 * size:,}", f"{cases:.1f}", *(f"{100 * share:.1f}" for share in shares))
            misses += [
                f"{name} covers {share:.1%} at {cases:.0f} cases"
                for name, share in zip(names, shares, strict=False)
                if name not in ("wald", "phia") and share < floor
            ]
    conclude(misses)


if __name__ == "__main__":
    main()
