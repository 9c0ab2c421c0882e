"""Coverage of the intervals over several countries: trends, scenarios, indicators and response.

Each survey is drawn as totals for its clusters, which is quick, and given a jackknife. From there
on, every figure comes from the functions that a study's tables use.
"""

import numpy as np
import pandas as pd
from common import Tally, arguments, conclude, header, in_parallel, row

from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.design.scheme import Scheme
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import gamma_mover
from hivinc.inference.proportions import SurveyShare, pooled_share
from hivinc.inference.rate import Rate
from hivinc.inference.sums import mean_limits, sides
from hivinc.inference.trends import change_per_year, typical_trend, years_spanned
from hivinc.inference.untested import difference_in_shares, scaled, untested_factor

LEVEL, CLUSTERS = 0.95, 100
MDRI, CUTOFF, FRR, SCREENED = 130 / 365, 2.0, 2 / 362, 0.04
SLOPE, SEX_RATIO = -0.08, 1.8
JACKKNIFE = Scheme("JK1", np.full(CLUSTERS, (CLUSTERS - 1) / CLUSTERS))
SETTINGS = {  # countries, expected earlier cases in each, and the SD of their yearly slopes
    "6 countries, 30 cases": (6, 30, 0.0),
    "4 countries, 8 cases": (4, 8, 0.0),
    "12 unlike countries": (12, 20, 0.08),
}
INTERVALS = (
    "Population's ratio",
    "Its change a year",
    "One country left out",
    "Typical country's change",
    "Scenario: one survey",
    "Scenario: pooled incidence",
    "Scenario: women to men",
    "Scenario: trend",
    "κ = 4: pooled incidence",
    "κ = 4: trend",
    "Pooled prevalence",
    "Pooled first 95",
    "Untested less tested",
)


def replicated(by_cluster):
    """A total in the full sample, and then without each cluster."""
    total = by_cluster.sum()
    return np.append(total, (total - by_cluster) * CLUSTERS / (CLUSTERS - 1))


def drawn_rate(random, incidence, negatives, assumed, mdri=MDRI, frr=FRR):
    """One survey's estimate under the `assumed` MDRI and error, where `mdri` and `frr` are true."""
    days, error = assumed
    weight = random.gamma(8, 1 / 8, CLUSTERS)
    share = incidence * (mdri - frr * CUTOFF) + frr * SCREENED
    cases = random.poisson(share * negatives / CLUSTERS * random.gamma(4, 1 / 4, CLUSTERS))
    window, at_risk = days - error.frr.value * CUTOFF, replicated(weight) * negatives / CLUSTERS
    gross = replicated(weight * cases) / (at_risk * window)
    variance = float(JACKKNIFE.variance(gross))
    return Rate(
        value=gross[0] - error.frr.value * SCREENED / window,
        variance=variance,
        uncertainty=error,
        gross=gross[0],
        gross_variance=variance,
        screened=SCREENED / window,
        frr_leverage=CUTOFF / window,
        mdri_leverage=days / window,
        case_worth=weight @ weight * negatives / CLUSTERS / (at_risk[0] ** 2 * window),
    )


def ratio(top, bottom, shares):
    sums, weights = sides(Rates.independent([*top, *bottom]), np.kron(np.eye(2), shares))
    return np.array(sums.ratio(*weights, LEVEL)[1:])


def incidence_rows(random, countries, cases, spread):
    """Yield each interval's truth and limits."""
    shares = random.dirichlet(np.full(countries, 2.0))
    gaps = random.uniform(3, 8, countries)
    before = random.uniform(0.004, 0.012, countries)
    after = before * np.exp(random.normal(SLOPE, spread, countries) * gaps)
    negatives = cases / (before * MDRI)

    def surveys(incidence, *args, size=1.0):
        pairs = zip(incidence, size * negatives, strict=True)
        return [drawn_rate(random, *pair, *args) for pair in pairs]

    measured = Uncertainty("main", 0.05, Frr(random.binomial(362, FRR) / 362, of=362))
    main = MDRI * np.exp(random.normal(0, 0.05)), measured
    earlier, later = surveys(before, main), surveys(after, main)
    truth, limits = shares @ after / (shares @ before), ratio(later, earlier, shares)
    yield truth, *limits
    values = (np.array([each.value for each in own]) for own in (earlier, later))
    true_change = change_per_year(truth, years_spanned(shares, before, after, gaps))
    yield true_change, *change_per_year(limits, years_spanned(shares, *values, gaps))
    rest = shares[1:] / shares[1:].sum()
    yield rest @ after[1:] / (rest @ before[1:]), *ratio(later[1:], earlier[1:], rest)
    typical = typical_trend(earlier, later, gaps, LEVEL)
    yield (SLOPE, *typical.slope[1:]) if typical else (np.nan,) * 3

    # The scenario is true: a shorter MDRI, which keeps its error, and a high FRR, which is fixed.
    scenario = (0.8 * main[0], Uncertainty("scenario", 0.05, Frr(0.015))), 0.8 * MDRI, 0.015
    earlier, later = surveys(before, *scenario), surveys(after, *scenario)
    yield after[0], *gamma_mover(later[0], LEVEL)
    yield shares @ after, *mean_limits(Rates.independent(later), shares, LEVEL)
    women, men = (surveys(after * each, *scenario, size=0.5) for each in (SEX_RATIO, 1))
    yield SEX_RATIO, *ratio(women, men, shares)
    yield truth, *ratio(later, earlier, shares)

    def with_untested(incidence):
        q, asked = random.uniform(0.08, 0.25, countries), negatives.astype(int) // 2
        tested = surveys(incidence / (1 - q + 4 * q), main)
        return list(map(scaled, tested, untested_factor(4, random.binomial(asked, q) / asked)))

    earlier, later = with_untested(before), with_untested(after)
    yield shares @ after, *mean_limits(Rates.independent(later), shares, LEVEL)
    yield truth, *ratio(later, earlier, shares)


def indicator_rows(random, countries, cases):
    population = random.dirichlet(np.full(countries, 2.0))
    prevalence, aware = random.uniform(0.02, 0.25, countries), random.uniform(0.6, 0.95, countries)
    of_all, of_positives, size = [], [], 3 * cases
    for people, p, first in zip(population, prevalence, aware, strict=True):
        weight = random.gamma(8, 1 / 8, CLUSTERS)
        positive = random.binomial(size, random.beta(50 * p, 50 * (1 - p), CLUSTERS))
        knowing = random.binomial(positive, random.beta(30 * first, 30 * (1 - first), CLUSTERS))
        counts = np.full(CLUSTERS, size), positive, knowing
        asked, having, known = (replicated(weight * each) for each in counts)
        kish = [(weight @ each) ** 2 / (weight**2 @ each) for each in counts[:2]]
        variance, fixed = JACKKNIFE.variance, np.full(CLUSTERS + 1, people)
        of_all.append(SurveyShare(having / asked, fixed, variance, kish[0], CLUSTERS - 1))
        of_positives.append(
            SurveyShare(known / having, people * having / asked, variance, kish[1], CLUSTERS - 1)
        )
    truths = population @ prevalence, np.average(aware, weights=population * prevalence)
    for truth, parts in zip(truths, (of_all, of_positives), strict=True):
        found = pooled_share(parts, LEVEL)
        yield truth, found.lower, found.upper


def response_row(random, cases):
    cluster = np.repeat(np.arange(CLUSTERS), 2 * cases)
    untested = random.random(len(cluster)) < random.beta(2, 14, CLUSTERS)[cluster]
    chance = random.beta(4, 46, CLUSTERS)[cluster] * np.where(untested, 1.5, 1)
    design = pd.DataFrame({"stratum": cluster // 4, "cluster": cluster})
    weight = random.gamma(8, 1 / 8, len(cluster))
    holds = random.random(len(cluster)) < chance
    found = difference_in_shares(holds, weight, untested, design, LEVEL)
    return 0.04, found.lower, found.upper


def one_study(task):
    seed, countries, cases, spread = task
    random = np.random.default_rng([seed, countries])
    rows = [
        *incidence_rows(random, countries, cases, spread),
        *indicator_rows(random, countries, cases),
        response_row(random, cases),
    ]
    return np.array(rows, dtype=float)


def main():
    options, tally = arguments(__doc__, repeats=600), Tally()
    found = {
        name: in_parallel(one_study, [(i, *own) for i in range(options.repeats)], options.cores)
        for name, own in SETTINGS.items()
    }
    header("Interval", *SETTINGS)
    for place, interval in enumerate(INTERVALS):
        cells = []
        for name, studies in found.items():
            truth, lower, upper = studies[:, place].T
            given = np.isfinite(truth)  # a typical country needs four that have cases
            cells.append(tally.cells(f"{interval}, {name}", truth, lower, upper, among=given)[0])
        row(interval, *cells)
    conclude(tally.misses)


if __name__ == "__main__":
    main()
