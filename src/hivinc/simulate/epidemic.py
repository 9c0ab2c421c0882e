"""Who is infected, diagnosed and treated. Built backwards from the survey: no burn-in.

The model is hivinc's own, and docs/simulator.md states it. Times are in years. A seed's survey
depends on the order of the draws.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.simulate.options import Group, Simulation

_FIRST_AGE, _LAST_AGE = 15, 60
_AGE_POINTS = 901
_HISTORY_YEARS = 40
_HISTORY_POINTS = 2001
_DECLINE_YEARS = 10
_LOG_WEIGHT_SD = 0.3  # between clusters, and again within them
_AIDS_SHAPE, _AIDS_SCALE = 2.516, 1 / 0.086  # of the Weibull time from infection
_TESTING_SHAPE = 4  # of the gamma distribution of testers' rates
_PROMPTED_WAIT = 0.25
_YEARS_WITHOUT_EXIT = 2  # so that leaving the population does not touch recent infection
_PRESENT_YEARS = 2  # those that a region's `present_factor` covers
TRAIT = "trait:"  # starts the name of a trait's column, until the survey is recorded


class _Values(NamedTuple):
    """Each person's own values, which depend on their cluster and their groups."""

    incidence: Floats
    present: Floats  # the region's factor on infections of the last two years
    past: Floats  # and on earlier ones
    testers: Floats
    test_rate: Floats
    deny: Floats

    def of(self, people: Ints) -> "_Values":
        return _Values._make(values[people] for values in self)


class _History(NamedTuple):
    years_infected: Floats  # NaN for a negative person
    years_since_negative_test: Floats  # back from infection, or for a negative from the survey
    years_to_diagnosis: Floats  # on from infection


def _region_of_strata(options: Simulation) -> Ints:
    """Give each stratum's region, counted from 0."""
    sizes = [region.strata for region in options.region_list if region.strata]
    if sizes:
        return np.repeat(np.arange(len(sizes)), sizes)
    count = options.regions if isinstance(options.regions, int) else len(options.regions)
    return np.arange(options.strata) * count // options.strata


def _scaled(weight: Floats, region: Ints, options: Simulation) -> Floats:
    """Scale the weights to add up to the population, or to each region's if those are given."""
    populations = np.array([each.population for each in options.region_list if each.population])
    if len(populations):
        return np.asarray(weight * (populations / np.bincount(region, weight))[region])
    return np.asarray(weight * options.population / weight.sum())


def _draw_traits(male: Ints, options: Simulation) -> dict[str, Mask]:
    """Draw people's traits from a stream of their own, so that a trait changes no other draw."""
    random = np.random.default_rng([options.seed, 2])
    return {
        TRAIT + name: random.random(len(male)) < np.where(male, trait.male, trait.female)
        for name, trait in options.traits.items()
    }


def _sample_frame(options: Simulation, random: np.random.Generator) -> pd.DataFrame:
    n_clusters = 2 * options.strata
    cluster = np.repeat(np.arange(n_clusters), options.cluster_size)
    stratum = cluster // 2
    region = _region_of_strata(options)[stratum]
    size = len(cluster)

    risk = np.ones(n_clusters)
    risk_variance = options.cluster_sd**2
    if risk_variance:
        risk = random.gamma(1 / risk_variance, risk_variance, n_clusters)  # of mean 1
    cluster_effect = random.normal(size=n_clusters)
    person_effect = random.normal(size=size)
    weight = np.exp(_LOG_WEIGHT_SD * (cluster_effect[cluster] + person_effect))
    urban = random.permutation(options.strata) < options.urban * options.strata
    male = random.integers(2, size=size)
    age = random.uniform(_FIRST_AGE, _LAST_AGE, size)
    return pd.DataFrame(
        {
            "stratum": stratum + 1,
            "cluster": cluster % 2 + 1,
            "weight": np.round(_scaled(weight, region, options), 6),
            "region": region + 1,
            "residence": pd.Categorical.from_codes(
                1 - urban[stratum], pd.Index(["urban", "rural"])
            ),
            "sex": pd.Categorical.from_codes(male, pd.Index(["female", "male"])),
            "exact_age": age,
            "risk": risk[cluster],
            **_draw_traits(male, options),
        }
    )


def _members(frame: pd.DataFrame, group: Group) -> Mask:
    member = np.ones(len(frame), dtype=bool)
    wanted = {"sex": group.sex, "residence": group.residence, "region": group.region}
    for column, value in wanted.items():
        if value is not None:
            member &= (frame[column] == value).to_numpy()
    if group.ages:
        youngest, oldest = group.ages
        member &= frame["exact_age"].between(youngest, oldest + 1).to_numpy()
    if group.trait:
        member &= frame[TRAIT + group.trait].to_numpy()
    return member


def _own_values(frame: pd.DataFrame, options: Simulation) -> _Values:
    factors = np.ones((len(frame), 2))
    if regions := options.region_list:
        by_region = np.array([(each.present_factor, each.past_factor) for each in regions])
        factors = by_region[frame["region"] - 1]
    own = _Values(
        incidence=options.incidence * frame["risk"].to_numpy(),
        present=factors[:, 0],
        past=factors[:, 1],
        testers=np.full(len(frame), options.testers),
        test_rate=np.full(len(frame), options.test_rate),
        deny=np.full(len(frame), options.deny),
    )
    for group in options.groups:
        member = _members(frame, group)
        own.incidence[member] *= group.incidence_factor
        if group.testers is not None:
            own.testers[member] = group.testers
        if group.test_rate is not None:
            own.test_rate[member] = group.test_rate
        if group.deny is not None:
            own.deny[member] = group.deny
    return own


def _relative_incidence(options: Simulation, age: Floats) -> Floats:
    if options.age_pattern is None:
        return np.ones_like(age)
    ages = sorted(options.age_pattern)
    return np.interp(age, ages, [options.age_pattern[each] for each in ages])


def _running_integral(grid: Floats, density: Floats) -> Floats:
    trapezoids = np.diff(grid) * (density[1:] + density[:-1]) / 2
    return np.append(0, np.cumsum(trapezoids))


def _unscaled(amount: Floats, change: Floats | float, before: Floats, after: Floats) -> Floats:
    """Invert a running total whose slope is `before` up to `change`, and `after` beyond it.

    With both slopes 1 the result is `amount` itself, to the last digit.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        beyond = (amount + (after - before) * change) / after
        return np.where(amount < before * change, amount / before, beyond)


def _infected_forwards(
    own: _Values, age: Floats, options: Simulation, random: np.random.Generator
) -> Floats:
    """Draw years since infection (NaN if negative) from the cumulative hazard since age 15."""
    ages = np.linspace(_FIRST_AGE, _LAST_AGE, _AGE_POINTS)
    exposure = _running_integral(ages, _relative_incidence(options, ages))
    with np.errstate(divide="ignore"):
        exposure_needed = random.exponential(size=len(age)) / own.incidence
    in_the_past = np.interp(age - _PRESENT_YEARS, ages, exposure)
    exposure_needed = _unscaled(exposure_needed, in_the_past, before=own.past, after=own.present)
    years_infected = age - np.interp(exposure_needed, exposure, ages)
    return np.where(years_infected > 0, years_infected, np.nan)


def _infected_backwards(own: _Values, options: Simulation, random: np.random.Generator) -> Floats:
    """Draw years since infection (NaN if negative), looking back from the survey.

    For each negative person today, λ f(t) people were infected t years ago. So the odds of being
    positive are λ ∫ f, and the time since infection has a density proportional to f(t). That is
    exp(decline × min(t, 10)), times the region's factor.
    """
    size = len(own.incidence)
    years = np.linspace(0, _HISTORY_YEARS, _HISTORY_POINTS)
    f = np.exp(options.decline * np.minimum(years, _DECLINE_YEARS))
    cumulative = _running_integral(years, f)
    in_the_present = float(np.interp(_PRESENT_YEARS, years, cumulative))
    whole = own.past * cumulative[-1] + (own.present - own.past) * in_the_present  # ∫ f
    odds = own.incidence * whole
    drawn = _unscaled(random.random(size) * whole, in_the_present, own.present, own.past)
    positive = random.random(size) < odds / (1 + odds)
    return np.where(positive, np.interp(drawn, cumulative, years), np.nan)


def _propose(
    own: _Values, age: Floats, options: Simulation, random: np.random.Generator
) -> _History:
    """Draw each person's infection, last negative test and diagnosis.

    Testers test as a Poisson process. Diagnosis is at the next test, or at AIDS if sooner.
    """
    size = len(age)
    if options.age_pattern is None:
        years_infected = _infected_backwards(own, options, random)
    else:
        years_infected = _infected_forwards(own, age, options, random)

    # In a Poisson process the waits back to the last test and on to the next are independent.
    test_rate = random.gamma(_TESTING_SHAPE, own.test_rate / _TESTING_SHAPE)
    tester = random.random(size) < own.testers
    since_last_test = np.where(tester, random.exponential(size=size) / test_rate, np.inf)
    to_next_test = np.where(tester, random.exponential(size=size) / test_rate, np.inf)
    prompted = random.random(size) < options.prompted
    to_prompted_test = np.where(prompted, random.exponential(_PROMPTED_WAIT, size), np.inf)
    to_aids = _AIDS_SCALE * random.weibull(_AIDS_SHAPE, size)
    routes = [to_next_test * options.infected_wait, to_prompted_test, to_aids]
    return _History(
        years_infected=years_infected,
        years_since_negative_test=since_last_test,
        years_to_diagnosis=np.minimum.reduce(routes),
    )


def _stays(
    history: _History, age: Floats, options: Simulation, random: np.random.Generator
) -> Mask:
    """Draw who is still in the population. Only diagnosed people leave, at a constant rate."""
    first_exit = np.maximum(history.years_to_diagnosis, _YEARS_WITHOUT_EXIT)
    years_at_risk = np.fmax(0, history.years_infected - first_exit)  # 0 for a negative person
    stays = random.random(len(age)) < np.exp(-options.exit_rate * years_at_risk)
    if options.no_infection_before_15:
        infected_as_child = history.years_infected > age - _FIRST_AGE
        stays &= ~infected_as_child
    return np.asarray(stays)


def _draw_histories(
    own: _Values, age: Floats, options: Simulation, random: np.random.Generator
) -> _History:
    """Draw everybody's history, drawing again for anybody who would have left the population."""
    drawn = np.empty((len(_History._fields), len(age)))
    pending = np.arange(len(age))
    while len(pending):
        proposed = _propose(own.of(pending), age[pending], options, random)
        drawn[:, pending] = proposed
        pending = pending[~_stays(proposed, age[pending], options, random)]
    return _History._make(drawn)


def draw_population(
    options: Simulation, refuser: Mask, random: np.random.Generator
) -> pd.DataFrame:
    """The sample with its hidden variables. `hazard` is each person's true incidence today."""
    frame = _sample_frame(options, random)
    size = len(frame)
    age = frame["exact_age"].to_numpy()
    own = _own_values(frame, options)
    own.present[refuser] *= options.refuser_incidence
    history = _draw_histories(own, age, options, random)
    infected = ~np.isnan(history.years_infected)

    to_treatment = history.years_to_diagnosis + random.exponential(options.treatment_delay, size)
    would_start = random.random(size) < options.ever_treated
    ever_treated = would_start & (history.years_infected >= to_treatment)
    on_treatment = ever_treated & (random.random(size) >= options.stopped_treatment)
    elite_controller = infected & (random.random(size) < options.elite_controllers)
    suppressed_by_treatment = on_treatment & (random.random(size) < options.suppressed)
    chance_of_denial = own.deny
    if options.deny_untreated is not None:
        chance_of_denial = np.where(on_treatment, own.deny, options.deny_untreated)
    return frame.assign(
        hazard=own.incidence * own.present * _relative_incidence(options, age),
        years_infected=history.years_infected,
        years_since_negative_test=history.years_since_negative_test,
        years_to_diagnosis=np.where(infected, history.years_to_diagnosis, np.nan),
        ever_treated=ever_treated,
        on_treatment=on_treatment,
        elite_controller=elite_controller,
        suppressed=elite_controller | suppressed_by_treatment,
        denies=random.random(size) < chance_of_denial,
    )
