"""Modelled incidence by area against the truth, in surveys of 24,000 people, by RITA3."""

import tempfile
from itertools import pairwise, product
from pathlib import Path

from common import arguments, conclude, drawn_assay, header, in_parallel, row, write_true_curve

# isort: split
import numpy as np

import hivinc
from hivinc.report.names import LIKELY

STRATA = 250
SIZES = [(10, 15), (10, 50), (30, 15), (30, 50)]  # areas, and recent cases in all
INCIDENCE = {15: 0.002, 50: 0.0073}
# g, σ, and the factor on one area's present incidence: see `regions`.
SCENARIOS = {
    "good": (1, 0.2, 1),
    "weak": (0.5, 0.4, 1),
    "none": (0, 0.5, 1),
    "equal": (0, 0, 1),
    "hot": (1, 0.2, 3),
}
# For each size, the RMSE and coverage that the model had in a pilot with a simpler generator.
# The RMSE may be 15% higher, and coverage 2 points lower.
PILOT = {
    "good": [(0.48, 99), (0.35, 98), (0.55, 99), (0.41, 99)],
    "weak": [(0.52, 98), (0.40, 96), (0.57, 98), (0.47, 97)],
    "none": [(0.56, 96), (0.42, 94), (0.61, 97), (0.52, 94)],
    "equal": [(0.44, 99), (0.30, 99), (0.44, 100), (0.30, 100)],
    "hot": [(0.63, 97), (0.46, 96), (0.63, 98), (0.51, 97)],
}
HOT_AREA_COVERAGE = 0.90  # less two Monte Carlo standard errors
FIGURES = (
    "truth",
    "incidence",
    "lower",
    "upper",
    "direct_incidence",
    "direct_lower",
    "direct_upper",
    "national_incidence",
    "p_above_national",
    "own_weight",
)
CHANCES = [0, round(1 - LIKELY, 6), 0.1, 0.3, 0.7, 0.9, LIKELY, 1]


def regions(count, scenario, random):
    """The past factor is exp(z / 2), and the present one exp(g z / 2 + σ ε). The first is hot."""
    slope, spread, hot = SCENARIOS[scenario]
    population = np.exp(random.normal(0, 0.5, count))
    ends = np.round(STRATA * np.cumsum(np.sqrt(population)) / np.sqrt(population).sum())
    strata = np.diff(ends, prepend=0).astype(int)
    z, noise = random.normal(size=(2, count))
    past, present = np.exp(z / 2), np.exp(slope * z / 2 + spread * noise)
    present[0] *= hot
    columns = {
        "population": 5e6 * population / population.sum(),
        "strata": strata,
        "past_factor": past / np.average(past, weights=strata),
        "present_factor": present / np.average(present, weights=strata),
    }
    return [{name: own[i].item() for name, own in columns.items()} for i in range(count)]


def one_survey(task):
    """`FIGURES` by area. The rates are in units of the true national rate."""
    scenario, (count, cases), seed, curve = task
    random = np.random.default_rng([seed, 1])
    survey = hivinc.simulate_survey(
        seed=seed,
        cluster_size=48,
        incidence=INCIDENCE[cases],
        regions=regions(count, scenario, random),
    )
    table = hivinc.estimate(
        survey.people,
        columns=survey.columns,
        methods=["rita3"],
        assay=drawn_assay(curve, random),
        replicates={"scheme": "JK2"},
        areas=True,
    ).table("areas")
    table["truth"] = survey.regions["incidence"]
    found = table[list(FIGURES)].to_numpy(float).T
    return np.vstack([found[:-2] / survey.true_incidence(), found[-2:]])


def by_name(found):
    """Each as surveys x areas, over the surveys that the model did not refuse."""
    modelled = np.isfinite(found[:, 1]).all(axis=1)
    return dict(zip(FIGURES, found[modelled].swapaxes(0, 1), strict=True))


def rmse(own, name):
    return np.sqrt(np.nanmean((own[name] - own["truth"]) ** 2))


def covered(own):
    return 100 * ((own["lower"] <= own["truth"]) & (own["truth"] <= own["upper"]))


def main_table(results, misses):
    header("Scenario", *(f"{count} areas, {cases} cases" for count, cases in SIZES))
    for scenario, by_size in results.items():
        cells = []
        for size, own, (pilot_rmse, pilot_covers) in zip(
            SIZES, by_size, PILOT[scenario], strict=True
        ):
            error, covers = rmse(own, "incidence"), covered(own).mean()
            cells.append(f"{error:.2f} / {rmse(own, 'national_incidence'):.2f} / {covers:.1f}")
            if error > 1.15 * pilot_rmse or covers < pilot_covers - 2:
                misses.append(f"{scenario} {size}: RMSE {error:.3f}, covers {covers:.1f}%")
        row(scenario, *cells)


def further_rows(results, misses):
    def each(name, scenario, cell):
        row(name, *map(cell, results[scenario]))

    def widths(own):
        pairs = (("lower", "upper"), ("direct_lower", "direct_upper"))
        return " / ".join(f"{np.nanmean(own[high] - own[low]):.1f}" for low, high in pairs)

    def first(own):
        return f"{100 * np.mean(own['incidence'].argmax(1) == own['truth'].argmax(1)):.0f}"

    def in_hot_area(own):
        kept = own["incidence"][:, 0].sum() / own["truth"][:, 0].sum()
        return f"{covered(own)[:, 0].mean():.0f}; {kept:.2f}"

    each("in the hot area: coverage; estimate ÷ truth", "hot", in_hot_area)
    each("weak: direct RMSE", "weak", lambda own: f"{rmse(own, 'direct_incidence'):.2f}")
    each("weak: mean width, modelled / direct", "weak", widths)
    each("weak: mean weight of own cases", "weak", lambda own: f"{own['own_weight'].mean():.2f}")
    each("weak: highest area comes first, %", "weak", first)
    each(
        "equal: some area likely above, %",
        "equal",
        lambda own: f"{100 * np.mean((own['p_above_national'] >= LIKELY).any(1)):.0f}",
    )
    each("weak: surveys modelled", "weak", lambda own: len(own["truth"]))
    for size, own in zip(SIZES, results["hot"], strict=True):
        error = np.sqrt(HOT_AREA_COVERAGE * (1 - HOT_AREA_COVERAGE) / len(own["truth"]))
        if (covers := covered(own)[:, 0].mean()) < 100 * (HOT_AREA_COVERAGE - 2 * error):
            misses.append(f"the hot area {size}: covers {covers:.1f}%")


def chances_table(results):
    header("Truly above, %, at a chance of", *(f"{a} to {b}" for a, b in pairwise(CHANCES)))
    for scenario in ("good", "weak", "none"):
        chance, truth = (
            np.concatenate([own[name].ravel() for own in results[scenario]])
            for name in ("p_above_national", "truth")
        )
        band = np.digitize(chance, CHANCES[1:-1])
        row(
            scenario,
            *(f"{100 * np.mean(truth[band == i] > 1):.0f}" for i in range(len(CHANCES) - 1)),
        )


def main():
    options, results, misses = arguments(__doc__, 180), {}, []
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, (scenario, size) in enumerate(product(SCENARIOS, SIZES)):
            # The hot area is one of each survey's areas, so it needs more surveys than the rest.
            repeats = options.repeats if scenario == "hot" else max(2, options.repeats // 3)
            tasks = [(scenario, size, 10**6 * i + seed, curve) for seed in range(repeats)]
            found = by_name(in_parallel(one_survey, tasks, options.cores))
            results.setdefault(scenario, []).append(found)
    main_table(results, misses)
    further_rows(results, misses)
    chances_table(results)
    conclude(misses)


if __name__ == "__main__":
    main()
