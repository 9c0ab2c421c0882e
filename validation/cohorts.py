"""Relative bias of the MDRI estimators in simulated cohorts; see Kassanjee 2014, chapter 4."""

from common import arguments, conclude, header, in_parallel, row

import hivinc

# the cohort's settings, and the published bias (%) of the logit cubic
SCENARIOS = {
    "Base": ({}, -0.1),
    "Noise SD 20": ({"noise": (20, 0)}, -0.2),
    "Test-seeking": ({"test_seeking": True}, 8.2),
}
YEAR = 365.25


def estimates(task):
    settings, seed = task
    visits = hivinc.simulate_cohort(seed=seed, **settings).visits
    columns = {"subject": "subject", "days": "days", "cutoff_days": YEAR}
    fit = hivinc.calibrate(
        visits, rule="reading < 40", max_days=YEAR, resamples=2, all_forms=False, **columns
    )
    tables = [fit.tidy()] + [
        hivinc.mdri_by_interpolation(
            visits, reading="reading", threshold=40, exits=exits, steps=2000, resamples=0, **columns
        )
        for exits in ("multiple", "single")
    ]
    return [table["mdri_days"].iloc[0] for table in tables]


def main():
    options, misses = arguments(__doc__, 1000), []
    header(
        "Scenario",
        "True MDRI, days",
        "Logit cubic",
        "Published",
        "Interpolation",
        "The same, single exit",
    )
    for name, (settings, published) in SCENARIOS.items():
        truth = hivinc.simulate_cohort(**settings).true_mdri_days()
        found = in_parallel(
            estimates, [(settings, seed) for seed in range(options.repeats)], options.cores
        )
        cubic, *others = 100 * (found.mean(axis=0) / truth - 1)
        row(name, f"{truth:.1f}", f"{cubic:.1f}", published, *(f"{bias:.1f}" for bias in others))
        if abs(cubic - published) > 1:
            misses.append(f"{name}: {cubic:.1f} against the published {published}")
    conclude(misses)


if __name__ == "__main__":
    main()
