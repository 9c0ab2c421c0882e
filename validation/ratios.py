"""Adjusted rate ratios against the truth, in single surveys and in pools of twelve."""

import tempfile
from dataclasses import replace
from pathlib import Path

from common import arguments, conclude, drawn_assay, header, in_parallel, row, write_true_curve

# isort: split
import numpy as np

import hivinc
from hivinc.analysis.risk.model import Model, stored_survey
from hivinc.inference import rate_ratios

INCIDENCE_FOR_30_CASES = 0.00228
POOLS_CASES = [60, 50, 40, 35, 30, 25, 20, 15, 10, 7, 5, 3]
TRUTH = np.array([1.985, 2.47, 1])  # a little under 2 and 2.5, as risky clusters lose negatives
TRUE_FRACTION = 0.205
COVARIATES = {"sex": "male", "partners": "false", "residence": "rural"}
TESTING = {  # the share who test, and their rate
    ("male", "rural"): (0.5, 0.3),
    ("male", "urban"): (0.7, 0.6),
    ("female", "rural"): (0.8, 0.8),
    ("female", "urban"): (0.95, 2),
}
GROUPS = [
    {"trait": "partners", "incidence_factor": 2.5},
    {"sex": "female", "incidence_factor": 2},
    *(
        {"sex": sex, "residence": residence, "testers": testers, "test_rate": rate}
        for (sex, residence), (testers, rate) in TESTING.items()
    ),
]
FITS = ("rita3", "phia", "RITA3's cases, with no window or FRR")
# What an independent program gave, in so many repeats: for each fit, the three medians over the
# truth, the three coverages, and upper ÷ lower for women.
PILOT = {
    "1 survey": (
        2000,
        [((1.00, 1.00, 0.98), (96, 97, 98), 6.7), ((0.89, 0.99, 0.91), (94, 96, 96), 5.3)],
    ),
    "12 surveys": (
        1000,
        [
            ((1.00, 1.00, 0.99), (95, 95, 95), 1.8),
            ((0.89, 1.00, 0.90), (87, 95, 89), 1.7),
            ((0.80, 1.00, 0.82), (64, 95, 72), 1.7),
        ],
    ),
}


def stored(survey, method, assay):
    result = hivinc.estimate(
        survey.people,
        columns=survey.columns,
        methods=[method],
        **({"assay": assay} if method == "rita3" else {}),
        replicates={"scheme": "JK2"},
        risk_factors={"covariates": COVARIATES},
    )
    return stored_survey({name: result.table(name) for name in ("risk_design", "risk_cells")})


def without_windows(cells):
    exact = replace(cells.frr, value=0.0, of=None)
    return replace(cells, frr=exact, recent_years=cells.negatives, screened_years=cells.negatives)


def figures(surveys):
    """(estimate, lower, upper) x (the three ratios, the fraction for partners, Q's p for sex)."""
    found = np.full((3, 5), np.nan)
    fit = rate_ratios.fit(surveys, 0.95) if surveys else None
    if fit:
        found[:, :3] = np.exp(fit.theta), *fit.limits
        found[:, 3] = rate_ratios.attributable_fraction(surveys, fit, np.array([1]), 0.95)
        groups = [surveys[first::3] for first in range(min(3, len(surveys)))]
        found[0, 4] = rate_ratios.heterogeneity(groups, fit.theta)[0].p_value
    return found


def one_study(task):
    cases, seed, curve = task
    assay = drawn_assay(curve, np.random.default_rng([seed, 1]))
    by_method = {"rita3": [], "phia": []}
    for i, count in enumerate(cases):
        survey = hivinc.simulate_survey(
            seed=100 * seed + i,
            deny=0,
            incidence=INCIDENCE_FOR_30_CASES * count / 30,
            traits={"partners": {"female": 0.1, "male": 0.35}},
            groups=GROUPS,
        )
        for method, own in by_method.items():
            own.append(stored(survey, method, assay))
    fits = []
    for own in by_method.values():
        kept = [survey for survey in own if survey.net_cases > 0]
        fits.append(Model(kept).cells if kept else [])
    return [figures(cells) for cells in (*fits, [without_windows(each) for each in fits[0]])]


def _median_and_error(values):
    """The median of logarithms, and its standard error from the quartiles, for one repeat."""
    low, middle, high = np.log(np.percentile(values, [25, 50, 75], axis=0))
    return middle, 1.2533 * (high - low) / 1.349


def judged(name, found, pilot, pilot_repeats, misses):
    """Each figure may be three standard errors of the gap from the pilot's, plus its rounding."""
    estimate, lower, upper = found[np.isfinite(found[:, 0, 0]), :, :3].swapaxes(0, 1)
    allowed = 3 * np.sqrt(1 / len(estimate) + 1 / pilot_repeats)
    median, spread = _median_and_error(estimate / TRUTH)
    covers = np.mean((lower <= TRUTH) & (upper >= TRUTH), axis=0)
    width, width_spread = _median_and_error(upper[:, 0] / lower[:, 0])
    medians, coverages, pilot_width = pilot
    chance = np.array(coverages) / 100
    gaps = {
        "a median": abs(median - np.log(medians)) > allowed * spread + 0.005,
        "a coverage": abs(covers - chance) > allowed * np.sqrt(chance * (1 - chance)) + 0.005,
        "the width": abs(width - np.log(pilot_width)) > allowed * width_spread + 0.05 / pilot_width,
    }
    misses += [f"{name}: {what}" for what, missed in gaps.items() if np.any(missed)]
    return [
        " / ".join(f"{each:.2f}" for each in np.exp(median)),
        " / ".join(f"{100 * each:.0f}" for each in covers),
        f"{np.exp(width):.1f}",
        f"{100 * (1 - len(estimate) / len(found)):.1f}",
    ]


def further(name, found, misses):
    """For RITA3: the fraction, how often women's doubling is found, and how often Q rejects."""
    found = found[np.isfinite(found[:, 0, 0])]
    fraction, lower, upper = found[:, :, 3].T
    covers = np.mean((lower <= TRUE_FRACTION) & (upper >= TRUE_FRACTION))
    error = fraction.std() / np.sqrt(len(found))
    if (
        covers < 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(found))
        or abs(fraction.mean() - TRUE_FRACTION) > 3 * error + 0.0005
    ):
        misses.append(f"{name}: the attributable fraction")
    p_values = found[:, 0, 4]
    rejects = f"{100 * np.mean(p_values < 0.05):.1f}" if np.isfinite(p_values).any() else ""
    detected = np.mean(found[:, 1, 0] > 1)
    row(
        name,
        f"{fraction.mean():.3f} ({error:.3f})",
        f"{100 * covers:.0f}",
        f"{100 * detected:.0f}",
        rejects,
    )


def main():
    options, misses = arguments(__doc__, 1000), []
    designs = {
        "1 survey": ([30], options.repeats),
        "12 surveys": (POOLS_CASES, options.repeats // 4),
    }
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        curve = write_true_curve(Path(folder, "curve.csv"))
        for i, (name, (cases, repeats)) in enumerate(designs.items()):
            tasks = [(cases, 10**6 * i + seed, curve) for seed in range(repeats)]
            results[name] = in_parallel(one_study, tasks, options.cores)
    header(
        "Female / partners / urban", "Median ÷ truth", "Covers", "Upper ÷ lower, female", "No fit"
    )
    for name, (pilot_repeats, pilots) in PILOT.items():
        for i, pilot in enumerate(pilots):
            title = f"{name}, {FITS[i]}"
            row(title, *judged(title, results[name][:, i], pilot, pilot_repeats, misses))
    header("RITA3", "Fraction for partners", "Covers", "Finds women's doubling", "Q rejects")
    for name, found in results.items():
        further(name, found[:, 0], misses)
    conclude(misses)


if __name__ == "__main__":
    main()
