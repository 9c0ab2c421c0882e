"""The default figures of surveys of 24,000 people that have common faults, singly and together.

No calibration is given, so hivinc takes its default. Each survey's true assay is drawn around that
default, within its stated errors.
"""

from collections.abc import Callable
from typing import NamedTuple

from common import arguments, conclude, header, in_parallel, row

# isort: split
import numpy as np
import pandas as pd
from scipy.special import logit

import hivinc
from hivinc.assay.lag import lag_curve

WORST_BIAS = 0.05
COVERAGE_SINGLY, COVERAGE_TOGETHER, COVERAGE_OF_VIRAEMIA = 0.94, 0.92, 0.90
MDRI_RSE, FRR_COUNT = 0.05, (2, 360)  # the default calibration's: recent, and not recent
DESIGN = ["stratum", "cluster", "weight", "sex", "age", "hiv"]
LABORATORY = ["odn", "viral_load", "arv"]
INTERVIEW = ["reports_positive", "reports_art", "ever_tested", "days_since_test"]
FIGURES = ["incidence_untruncated", "lower", "upper"]


class Verdicts:
    """A survey that gets no figure or no interval counts as a miss."""

    HEAD = ("Surveys", "Mean over truth", "Relative RMSE", "Covers (truth below, above)")

    def __init__(self):
        self.misses = []

    def row(self, name, found, *, coverage=None, unbiased=False, eased=True):
        """`found` is surveys x (estimate, lower, upper), each divided by the truth.

        If `eased`, the coverage may fall short by two Monte Carlo standard errors.
        """
        ratio, lower, upper = np.asarray(found, dtype=float).T
        count, covers = len(ratio), np.mean((lower <= 1) & (upper >= 1))
        given = ratio[np.isfinite(ratio)]
        row(
            name,
            f"{count:,}" + (f"; no figure in {count - len(given)}" if len(given) < count else ""),
            f"{given.mean():.3f} ({given.std(ddof=1) / len(given) ** 0.5:.3f})",
            f"{np.sqrt(np.mean((given - 1) ** 2)):.3f}",
            f"{100 * covers:.1f} ({100 * np.mean(lower > 1):.1f}, {100 * np.mean(upper < 1):.1f})",
        )
        if unbiased and not abs(ratio.mean() - 1) <= WORST_BIAS:
            self.misses.append(f"{name}: {ratio.mean():.3f} of the truth")
        if coverage and covers < coverage - eased * 2 * np.sqrt(coverage * (1 - coverage) / count):
            self.misses.append(f"{name}: covers {covers:.1%}")


def true_assay(random):
    """The factor on the default MDRI, and the FRR."""
    return np.exp(random.normal(0, MDRI_RSE)), random.beta(*FRR_COUNT)


def with_drawn_assay(survey, random, assay=None, *, threshold=1.5, stretch=1.0):
    """The survey's people, with readings from a LAg assay whose MDRI and FRR are drawn anew.

    As in the simulator, half of those who were ever treated read at or under the threshold.
    """
    people, truth = survey.people[DESIGN + LABORATORY + INTERVIEW], survey.truth
    days = 365 * truth["years_infected"].fillna(0).to_numpy()
    factor, frr = assay or true_assay(random)
    chance = np.where(days > 730, frr, lag_curve(days / (stretch * factor)))
    chance = np.where(truth["ever_treated"], np.maximum(chance, 0.5), chance)
    odn = threshold * np.exp(0.25 * (logit(random.random(len(days))) - logit(chance)))
    return people.assign(odn=np.ceil(1000 * odn.clip(max=9)) / 1000)


def laboratory(people, random, *, each=0.0, specimen=0.0, skipped=()):
    """Results lost at random, then those that a serial algorithm would not have sought."""
    lost = (random.random((len(people), 3)) < each) | (random.random((len(people), 1)) < specimen)
    people = people.assign(
        **{name: people[name].mask(lost[:, i]) for i, name in enumerate(LABORATORY)}
    )
    if "viral_load" in skipped:
        people["viral_load"] = people["viral_load"].where(people["odn"] <= 1.5)
    if "arv" in skipped:
        people["arv"] = people["arv"].where(people["viral_load"] >= 1000)
    return people


def column_map(people):
    return {name: name for name in DESIGN + LABORATORY + INTERVIEW if name in people}


def estimated(people, **settings):
    return hivinc.estimate(people, columns=column_map(people), **settings)


# One fault at a time. Each function gives a survey's people, and any settings that it needs.


def spoiled(*, without=(), **losses):
    def spoil(survey, random):
        people = laboratory(with_drawn_assay(survey, random), random, **losses)
        return people.drop(columns=list(without)), {}

    return spoil


def other_odn(threshold, factor):
    """The true MDRI is `factor` times the usual one, give or take the 8% that hivinc allows."""

    def spoil(survey, random):
        stretch = factor * np.exp(random.normal(0, 0.08))
        people = with_drawn_assay(survey, random, threshold=threshold, stretch=stretch)
        return people, {"recency": {"odn_max": threshold}}

    return spoil


def other_load(survey, random):
    """As in CEPHIA's panel, 81% of loads over 1,000 are over 5,000, give or take 4%."""
    people = with_drawn_assay(survey, random)
    low = random.random(len(people)) > 0.81 * np.exp(random.normal(0, 0.04))
    load = people["viral_load"]
    moved = np.where(low, random.integers(1000, 5000, len(people)), load + 4000)
    return people.assign(viral_load=load.mask(load >= 1000, moved)), {
        "recency": {"viral_load_min": 5000}
    }


def unlike_the_panels(**recency):
    """The simulator's invented readings do not change with a threshold as the real panels' do."""
    return lambda survey, random: (with_drawn_assay(survey, random), {"recency": recency})


def with_delete_one(people, clusters=2):
    """Strata merged to hold this many clusters, and a replicate that drops each cluster."""
    number = (2 * people["stratum"] + people["cluster"] - 3).to_numpy()
    stratum, dropped = number // clusters, np.arange(number.max() + 1)
    factors = np.where(stratum[:, None] == dropped // clusters, clusters / (clusters - 1), 1.0)
    factors[np.arange(len(number)), number] = 0
    weights = pd.DataFrame(factors * people[["weight"]].to_numpy()).add_prefix("rep")
    return people.assign(stratum=stratum + 1, cluster=number + 1).join(weights)


DECLARED_AS_JK2 = {"replicates": {"prefix": "rep", "scheme": "JK2"}}


def misdeclared(survey, random):
    return with_delete_one(with_drawn_assay(survey, random)), DECLARED_AS_JK2


class Fault(NamedTuple):
    spoil: Callable
    stopped: float = 0.0  # the share of those who started treatment
    leads: str = "rita3"
    judged: bool = True  # the remedy's own assumptions hold
    share: float = 1.0  # of the repeats


FAULTS = {
    "None": Fault(spoiled()),
    "10% of each result lost": Fault(spoiled(each=0.1)),
    "20% of specimens lost": Fault(spoiled(specimen=0.2)),
    "Load only if recent on the assay": Fault(spoiled(skipped=["viral_load"])),
    "And ARVs only if also viraemic": Fault(spoiled(skipped=["viral_load", "arv"])),
    "No ARV results": Fault(spoiled(without=["arv"])),
    "3% have stopped treatment": Fault(spoiled(), stopped=0.03),
    "10% have stopped treatment": Fault(spoiled(), stopped=0.1),
    "PHIA's three results only": Fault(spoiled(without=INTERVIEW), leads="kassanjee"),
    "The same, with 10% of each lost": Fault(
        spoiled(without=INTERVIEW, each=0.1), leads="kassanjee"
    ),
    "ODn threshold of 1.0": Fault(other_odn(1.0, 0.68)),
    "ODn threshold of 2.0": Fault(other_odn(2.0, 1.26)),
    "Load threshold of 5,000": Fault(other_load),
    "Delete-one replicates declared as JK2": Fault(misdeclared, share=0.5),
    "PHIA's three results only, and 3% stopped": Fault(
        spoiled(without=INTERVIEW), stopped=0.03, leads="kassanjee", judged=False, share=0.25
    ),
    "ODn threshold of 2.0, unlike the panels": Fault(
        unlike_the_panels(odn_max=2.0), judged=False, share=0.25
    ),
    "Load threshold of 5,000, unlike the panels": Fault(
        unlike_the_panels(viral_load_min=5000), judged=False, share=0.25
    ),
}


def one_fault(task):
    name, seed = task
    fault = FAULTS[name]
    survey = hivinc.simulate_survey(seed=seed, stopped_treatment=fault.stopped)
    people, settings = fault.spoil(survey, np.random.default_rng([seed, 1]))
    first = estimated(people, **settings).tidy().iloc[0]
    assert first["method"] == fault.leads, f"{name}: {first['method']} leads"
    return first[FIGURES].to_numpy(float) / survey.true_incidence()


def singly(repeats, cores, verdicts):
    header("Fault", *Verdicts.HEAD)
    for i, (name, fault) in enumerate(FAULTS.items()):
        tasks = [(name, 10**6 * i + seed) for seed in range(max(2, int(fault.share * repeats)))]
        found = in_parallel(one_fault, tasks, cores)
        verdicts.row(name, found, coverage=fault.judged * COVERAGE_SINGLY, unbiased=fault.judged)


# Everything at once.

LABORATORIES = {  # a survey is equally likely to have each
    "all three tests": {},
    "load only if recent": {"skipped": ["viral_load"]},
    "and ARVs only if viraemic": {"skipped": ["viral_load", "arv"]},
    "no ARV results": {"without": ["arv"]},
}


def mixed_world(seed, random):
    """A survey in which every assumption is a little wrong. The ranges are a judgement."""
    odds_of_denial = 0.15 / 0.85 * np.exp(random.normal(0, 0.5))
    survey = hivinc.simulate_survey(
        seed=seed,
        decline=random.normal(0.04, 0.04),
        prompted=random.uniform(0, 0.25),
        infected_wait=np.exp(random.normal(0, 0.3)),
        recall=np.exp(random.normal(0, 0.15)),
        stopped_treatment=random.uniform(0, 0.06),
        deny_untreated=odds_of_denial / (1 + odds_of_denial),
    )
    people, truth = survey.people, survey.truth
    undiagnosed = truth["years_to_diagnosis"] > truth["years_infected"]
    false_report = undiagnosed & (random.random(len(people)) < random.uniform(0, 0.06))
    people.loc[false_report, "ever_tested"] = True
    people.loc[false_report, "days_since_test"] = random.uniform(0, 365, false_report.sum())
    return survey


def all_at_once(seed):
    random = np.random.default_rng([seed, 1])
    survey = mixed_world(seed, random)
    kind = list(LABORATORIES.values())[seed % len(LABORATORIES)]
    spoil = spoiled(each=random.uniform(0, 0.1), specimen=random.uniform(0, 0.2), **kind)
    first = estimated(spoil(survey, random)[0]).tidy().iloc[0]
    return first[FIGURES].to_numpy(float) / survey.true_incidence()


def by_history(seed):
    """With the default limits, and with those of sampling error alone."""
    random = np.random.default_rng([seed, 1])
    survey = mixed_world(seed, random)
    [found] = (
        estimated(with_drawn_assay(survey, random), methods=["testing_history"]).tidy().itertuples()
    )
    both = [
        (found.incidence_untruncated, found.lower, found.upper),
        (found.incidence_untruncated, found.sampling_lower, found.sampling_upper),
    ]
    return np.array(both) / survey.true_incidence()


def together(repeats, cores, verdicts):
    header("In mixed worlds", *Verdicts.HEAD)
    found = in_parallel(all_at_once, range(10**8, 10**8 + 4 * repeats), cores)
    verdicts.row("All faults at once", found, coverage=COVERAGE_TOGETHER, eased=False)
    for i, name in enumerate(LABORATORIES):
        own = found[i :: len(LABORATORIES)]
        verdicts.row(f"Of those: {name}", own, coverage=COVERAGE_TOGETHER)
    found = in_parallel(by_history, range(2 * 10**8, 2 * 10**8 + repeats), cores)
    verdicts.row("Testing history", found[:, 0], coverage=COVERAGE_SINGLY)
    verdicts.row("The same, with sampling limits", found[:, 1])


# Two rounds of one unchanged population, so that every true ratio is 1.


def two_rounds(seed):
    """Their people, on one assay. Then 10% more people, aged 60 to 80 and none newly infected."""
    random = np.random.default_rng([seed, 1])
    assay = true_assay(random)
    surveys = [hivinc.simulate_survey(seed=2 * seed + i) for i in range(2)]
    first, second = (with_drawn_assay(each, random, assay) for each in surveys)
    years = surveys[1].truth["years_infected"]
    older = second[random.random(len(second)) < np.select([years.isna(), years > 2], [0.09, 0.2])]
    return first, second, older.assign(age=random.integers(60, 81, len(older)).astype(float))


def compared(first, second):
    rounds = {"first": first, "second": second}
    blocks = {
        name: {"country": "Aldora", "year": year, "columns": column_map(rounds[name])}
        for name, year in zip(rounds, (2016, 2021), strict=True)
    }
    results = hivinc.run_study({"surveys": blocks, "sensitivity": {"defaults": False}}, rounds)
    indicators = results["indicator_contrasts"].set_index("indicator")
    ratios = pd.concat([results["contrasts"].set_index("method"), indicators])
    return ratios[["ratio", "ratio_lower", "ratio_upper"]]


def unlike_ages(seed):
    first, second, older = two_rounds(seed)
    found = compared(first, pd.concat([second, older], ignore_index=True))
    return found.loc[["rita3", "prevalence"]].to_numpy(float)


def later_without_arvs(seed):
    first, second, _ = two_rounds(seed)
    return compared(first, second.drop(columns="arv")).loc[["aware"]].to_numpy(float)


def rounds(repeats, cores, verdicts):
    header("Ratio between rounds", *Verdicts.HEAD)
    studies = {
        unlike_ages: ("Unlike ages: incidence", "Unlike ages: prevalence"),
        later_without_arvs: ("No ARV results in the later: awareness",),
    }
    for i, (study, names) in enumerate(studies.items(), start=3):
        found = in_parallel(study, range(i * 10**8, i * 10**8 + max(2, repeats // 4)), cores)
        for name, own in zip(names, found.swapaxes(0, 1), strict=True):
            verdicts.row(name, own, coverage=COVERAGE_SINGLY)
            # A ratio of two noisy estimates has a mean over 1, but its logarithm is centred.
            logs = np.log(own[:, 0])
            if not abs(logs.mean()) <= 3 * logs.std(ddof=1) / len(logs) ** 0.5:
                verdicts.misses.append(f"{name}: a geometric mean of {np.exp(logs.mean()):.3f}")


# Community viraemia.


def true_viraemia_ratio():
    """Per point: the Poisson regression of the true hazard on each cluster's true viraemia.

    Both follow from the cluster's risk, so a cubic in that risk gives viraemia without its noise.
    """
    survey = hivinc.simulate_survey(strata=5000, cluster_size=100, seed=0)
    truth = survey.truth
    positive = truth["years_infected"].notna()
    curve = np.polynomial.Polynomial.fit(truth["risk"], positive & ~truth["suppressed"], 3)
    points, hazard = 100 * curve(truth["risk"][~positive]), truth["hazard"][~positive]
    slopes = np.linspace(0, 0.5, 51)
    means = [np.average(points, weights=np.exp(slope * points)) for slope in slopes]
    return np.exp(np.interp(np.average(points, weights=hazard), means, slopes))


def viraemia_ratio(task):
    """With no effect, strata differ in their past infections, and not in their present ones."""
    has_effect, seed = task
    random = np.random.default_rng([seed, 1])
    unrelated = [{"past_factor": each} for each in random.gamma(1 / 0.25, 0.25, 200)]
    world = {} if has_effect else {"cluster_sd": 0, "regions": unrelated}
    people = with_drawn_assay(hivinc.simulate_survey(seed=seed, **world), random)
    result = estimated(people, risk_factors={"covariates": ["community_viraemia"]})
    return result.table("rate_ratios")[["ratio", "lower", "upper"]].to_numpy(float)[0]


def viraemia(repeats, cores, verdicts):
    header("Community viraemia, ratio for a point", *Verdicts.HEAD)
    for i, truth in enumerate((true_viraemia_ratio(), 1), start=5):
        tasks = [(truth != 1, i * 10**8 + seed) for seed in range(max(2, repeats // 2))]
        found = in_parallel(viraemia_ratio, tasks, cores) / truth
        verdicts.row(f"Truly {truth:.2f}", found, coverage=COVERAGE_OF_VIRAEMIA)


# What holds exactly, and so needs only one survey.


def exact_checks(verdicts):
    survey = hivinc.simulate_survey(strata=180, assay="lag")
    people = survey.people[DESIGN + LABORATORY + INTERVIEW]
    header("Delete-one declared as JK2: SE over the right one", "With strata", "Without")
    for clusters in (2, 3, 4, 6):
        own = with_delete_one(people, clusters)
        right = estimated(own[people.columns]).tidy()["se"].iloc[0]
        frames = own, own.drop(columns=["stratum", "cluster"])
        ratios = [
            estimated(each, **DECLARED_AS_JK2).tidy()["se"].iloc[0] / right for each in frames
        ]
        row(f"{clusters} clusters a stratum", *(f"{ratio:.3f}" for ratio in ratios))
        if not np.allclose(ratios, 1, rtol=0.005):
            verdicts.misses.append(f"the standard error with {clusters} clusters a stratum")

    first, second, _ = two_rounds(0)
    moved = unlike_ages(0) / compared(first, second).loc[["rita3", "prevalence"]].to_numpy(float)
    header("Older people in one round multiply the ratio of", "By")
    for name, factors in zip(("incidence", "prevalence"), moved, strict=True):
        row(name, f"{factors[0]:.3f}")
        if not np.allclose(factors, 1, rtol=0.005):
            verdicts.misses.append(f"older people in one round move the ratio of {name}")

    header("The survey has only", "Figures given", "Reason")
    for name, columns in {
        "an ODn": ["odn"],
        "an ODn and a viral load": ["odn", "viral_load"],
        "an interview": INTERVIEW,
    }.items():
        table = estimated(people[DESIGN + columns]).tidy()
        given = int(table["incidence"].notna().sum())
        row(name, given, "; ".join(table["flags"]))
        if given or not all(table["flags"]):
            verdicts.misses.append(f"a survey with only {name} gets a figure, or no reason")
    if len(warnings := estimated(people).table("warnings")):
        verdicts.misses.append(f"a clean survey is warned of {', '.join(warnings['code'])}")


def main():
    options, verdicts = arguments(__doc__, 300), Verdicts()
    exact_checks(verdicts)
    for study in (singly, together, rounds, viraemia):
        study(options.repeats, options.cores, verdicts)
    conclude(verdicts.misses)


if __name__ == "__main__":
    main()
