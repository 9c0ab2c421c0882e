"""Testing-history incidence: its bias at each age, and the coverage of its two intervals."""

from common import POINT_ONLY, Tally, arguments, conclude, header, in_parallel, row

# isort: split
import numpy as np
from bias import SCENARIOS

import hivinc
from hivinc.core.units import DAYS_PER_MONTH

# Without an `age_pattern` the simulator has no cohorts: infection does not thin the negatives from
# 15 to 59. No population that ages is like that, so its figures are stated but not judged.
NO_AGEING = "Nobody ages"
EPIDEMICS = {  # all are steady
    NO_AGEING: {},
    "Level from 15": {"age_pattern": {15: 1}},
    "Peak at 23": {"age_pattern": {15: 0.3, 23: 2.0, 35: 0.9, 60: 0.3}},
    "Peak at 35": {"age_pattern": {15: 0.1, 35: 1.8, 60: 0.5}},
}
AGE_GROUPS = {"15-24": (15, 24), "25-34": (25, 34), "35-49": (35, 49), "50-59": (50, 59)}
TREATMENTS = {
    "default": {},
    "lookback_fine": {"stratify": False},
    "lookback": {"age_correction": "lookback"},
    "forward": {"age_correction": "forward"},
    "none": {"age_correction": "none"},
}
STEADY = [  # the epidemic, its strata and people in a cluster, and the first seed
    ("Peak at 23", (200, 60), 2_000_000),
    ("Peak at 23", (50, 60), 2_100_000),
    ("Peak at 23", (20, 36), 2_200_000),
    ("Level from 15", (200, 60), 3_000_000),
    (NO_AGEING, (200, 60), 1_000_000),
]
STRATA_IN_REGION, REGIONS = 10, 2  # the rest of a survey is in no region
KINDS = {"Total": "all", "A sex": "sex=", "An age group": "age_group=", "A region": "region="}
COLUMNS = (
    *("stratum", "cluster", "weight", "region", "sex", "age", "hiv", "viral_load", "arv"),
    *("reports_positive", "ever_tested"),
)
WORST_BIAS = 0.05


def estimated(survey, **settings):
    """From ages in completed years and tests in completed months, as surveys record them."""
    months = {"months_since_test": {"column": "months", "completed": True}}
    result = hivinc.estimate(
        survey.people[list(COLUMNS)].assign(
            months=survey.people["days_since_test"] // DAYS_PER_MONTH
        ),
        columns={name: name for name in COLUMNS} | months,
        methods=["testing_history"],
        **{"replicates": {"scheme": "JK2"}, **settings},
    )
    return result.tidy().set_index("domain")


def truth(survey, domain):
    """Sexes and regions are alike, so theirs is the total's."""
    variable, _, level = domain.partition("=")
    if variable != "age_group":
        return survey.true_incidence()
    return survey.true_incidence(survey.people["age"].between(*AGE_GROUPS[level]))


def ratios_by_age(task):
    """Treatments of age x the total and its age groups."""
    epidemic, seed = task
    survey = hivinc.simulate_survey(cluster_size=1000, seed=seed, **epidemic)
    found = []
    for treatment in TREATMENTS.values():
        rows = estimated(
            survey,
            by=["age_group"],
            age_groups=list(AGE_GROUPS),
            testing_history=treatment,
            replicates=POINT_ONLY,
        )
        truths = [truth(survey, domain) for domain in rows.index]
        found.append(rows["incidence_untruncated"].to_numpy() / truths)
    return found


def bias_by_age(repeats, cores):
    header("Epidemic", "Ages", *TREATMENTS)
    for i, (name, epidemic) in enumerate(EPIDEMICS.items()):
        found = in_parallel(ratios_by_age, [(epidemic, 100 * i + s) for s in range(repeats)], cores)
        errors = found[:, 0].std(axis=0, ddof=1) / repeats**0.5
        groups = zip(("15-59", *AGE_GROUPS), found.mean(axis=0).T, errors, strict=True)
        for ages, (default, *others), error in groups:
            row(name, ages, f"{default:.3f} ({error:.3f})", *(f"{mean:.2f}" for mean in others))
            if name != NO_AGEING and not abs(default - 1) <= WORST_BIAS:
                yield f"{name}, {ages}: {default:.3f}"


def sampling_limits(task):
    epidemic, (strata, cluster_size), seed = task
    survey = hivinc.simulate_survey(
        strata=strata,
        cluster_size=cluster_size,
        regions=strata // STRATA_IN_REGION,
        seed=seed,
        **epidemic,
    )
    survey.people["region"] = survey.people["region"].where(survey.people["region"] <= REGIONS)
    rows = estimated(survey, by=["sex", "age_group", "region"], age_groups=list(AGE_GROUPS))
    rows = rows.assign(truth=[truth(survey, domain) for domain in rows.index])
    return {"rows": rows[["truth", "sampling_lower", "sampling_upper"]]}


def steady_coverage(repeats, cores, tally):
    header("Epidemic", "People", *KINDS)
    for name, size, first_seed in STEADY:
        tasks = [(EPIDEMICS[name], size, first_seed + seed) for seed in range(repeats)]
        found = [each["rows"] for each in in_parallel(sampling_limits, tasks, cores)]
        people, cells = f"{2 * size[0] * size[1]:,}", []
        for kind, start in KINDS.items():
            own = np.array([rows[rows.index.str.startswith(start)] for rows in found])
            truths, lower, upper = own.transpose(2, 0, 1)
            printed, judged = np.isfinite(upper), name != NO_AGEING
            title = f"{name}, {people}: {kind}"
            shares = tally.cells(title, truths.mean(axis=0), lower, upper, judged, printed)
            cells.append("{} ({}, {})".format(*shares))
            if not printed.all():
                cells[-1] += f"; none in {1 - printed.mean():.1%}"
        row(name, people, *cells)


def both_intervals(task):
    settings, seed = task
    survey = hivinc.simulate_survey(seed=seed, **settings)
    limits = estimated(survey).loc["all", ["sampling_lower", "sampling_upper", "lower", "upper"]]
    return [survey.true_incidence(), *limits]


def broken_assumptions(repeats, cores):
    header("Scenario", "Sampling limits", "Default limits")
    shares = []
    for i, (name, (settings, _)) in enumerate(SCENARIOS.items()):
        tasks = [(settings, 10**7 + 10**4 * i + seed) for seed in range(repeats)]
        truths, *limits = in_parallel(both_intervals, tasks, cores).T
        lower, upper = np.array(limits[::2]), np.array(limits[1::2])
        shares.append(100 * ((lower <= truths.mean()) & (truths.mean() <= upper)).mean(axis=1))
        row(name, *(f"{share:.0f}" for share in shares[-1]))
    row("Mean", *(f"{share:.0f}" for share in np.mean(shares, axis=0)))


def main():
    options, tally = arguments(__doc__, 400), Tally()
    misses = list(bias_by_age(max(2, options.repeats // 20), options.cores))
    steady_coverage(options.repeats, options.cores, tally)
    broken_assumptions(max(2, options.repeats // 4), options.cores)
    conclude(misses + tally.misses)


if __name__ == "__main__":
    main()
