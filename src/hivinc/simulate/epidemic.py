"""Who is infected, diagnosed and treated. Built backwards from the survey: no burn-in."""

from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats
from hivinc.simulate.options import Simulation

_HISTORY_YEARS = 40
_FIRST_AGE, _LAST_AGE = 15, 60
_AIDS_SHAPE, _AIDS_SCALE = 2.516, 1 / 0.086
_TESTING_SHAPE = 4


def _sample_frame(options: Simulation, random: np.random.Generator) -> pd.DataFrame:
    clusters = 2 * options.strata
    cluster = np.repeat(np.arange(clusters), options.cluster_size)
    stratum, size, spread = cluster // 2, len(cluster), options.cluster_sd**2
    risk = random.gamma(1 / spread, spread, clusters) if spread else np.ones(clusters)
    weight = np.exp(0.3 * (random.normal(size=clusters)[cluster] + random.normal(size=size)))
    urban = random.permutation(options.strata) < options.urban * options.strata
    return pd.DataFrame(
        {
            "stratum": stratum + 1,
            "cluster": cluster % 2 + 1,
            "weight": np.round(weight * options.population / weight.sum(), 6),
            "region": stratum * options.regions // options.strata + 1,
            "residence": pd.Categorical.from_codes(
                1 - urban[stratum], pd.Index(["urban", "rural"])
            ),
            "sex": pd.Categorical.from_codes(
                random.integers(2, size=size), pd.Index(["female", "male"])
            ),
            "exact_age": random.uniform(_FIRST_AGE, _LAST_AGE, size),
            "risk": risk[cluster],
        }
    )


def _traits(frame: pd.DataFrame, options: Simulation) -> dict[str, Floats]:
    traits = {n: np.full(len(frame), getattr(options, n)) for n in ("testers", "test_rate", "deny")}
    traits["rate"] = options.incidence * frame["risk"].to_numpy()
    for group in options.groups:
        member = np.ones(len(frame), dtype=bool)
        for name in ("sex", "residence", "region"):
            if getattr(group, name) is not None:
                member &= (frame[name] == getattr(group, name)).to_numpy()
        if group.ages:
            member &= frame["exact_age"].between(group.ages[0], group.ages[1] + 1).to_numpy()
        traits["rate"][member] *= group.incidence_factor
        for name in ("testers", "test_rate", "deny"):
            if getattr(group, name) is not None:
                traits[name][member] = getattr(group, name)
    return traits


def _by_age(options: Simulation, age: Floats) -> Floats:
    if options.age_pattern is None:
        return np.ones_like(age)
    ages, rates = np.array(sorted(options.age_pattern.items())).T
    return np.interp(age, ages, rates)


def _running_integral(grid: Floats, density: Floats) -> Floats:
    return np.append(0, np.cumsum(np.diff(grid) * (density[1:] + density[:-1]) / 2))


def _years_infected(
    rate: Floats, age: Floats, options: Simulation, random: np.random.Generator
) -> Floats:
    """NaN for a negative person."""
    if options.age_pattern is not None:  # follow each person from 15, at the hazard of each age
        ages = np.linspace(_FIRST_AGE, _LAST_AGE, 901)
        with np.errstate(divide="ignore"):
            needed = random.exponential(size=len(rate)) / rate
        since = age - np.interp(needed, _running_integral(ages, _by_age(options, ages)), ages)
        return np.where(since > 0, since, np.nan)
    years = np.linspace(0, _HISTORY_YEARS, 2001)
    infections = _running_integral(years, np.exp(options.decline * np.minimum(years, 10)))
    odds = rate * infections[-1]
    since = np.interp(random.random(len(rate)) * infections[-1], infections, years)
    return np.where(random.random(len(rate)) < odds / (1 + odds), since, np.nan)


def _candidates(
    traits: dict[str, Floats], age: Floats, options: Simulation, random: np.random.Generator
) -> tuple[Floats, Any]:
    """Years infected, since the last negative test and to diagnosis; and who stays."""
    size = len(age)
    since = _years_infected(traits["rate"], age, options, random)
    rate = random.gamma(_TESTING_SHAPE, traits["test_rate"] / _TESTING_SHAPE)
    tester = random.random(size) < traits["testers"]
    back, wait = np.where(tester, random.exponential(size=(2, size)) / rate, np.inf)
    prompt = np.where(
        random.random(size) < options.prompted, random.exponential(0.25, size), np.inf
    )
    aids = _AIDS_SCALE * random.weibull(_AIDS_SHAPE, size)
    to_diagnosis = np.minimum.reduce([wait * options.infected_wait, prompt, aids])
    exposed = np.fmax(0, since - np.maximum(to_diagnosis, 2))
    stays = random.random(size) < np.exp(-options.exit_rate * exposed)
    if options.no_infection_before_15:
        stays &= ~(since > age - _FIRST_AGE)
    return np.array([since, back, to_diagnosis]), stays


def draw_population(options: Simulation, random: np.random.Generator) -> pd.DataFrame:
    """The sample with its hidden variables. `hazard` is each person's true incidence today."""
    frame = _sample_frame(options, random)
    traits, age, size = _traits(frame, options), frame["exact_age"].to_numpy(), len(frame)
    drawn, waiting = np.empty((3, size)), np.arange(size)
    while len(waiting):
        own = {name: values[waiting] for name, values in traits.items()}
        drawn[:, waiting], stays = _candidates(own, age[waiting], options, random)
        waiting = waiting[~stays]
    since, back, to_diagnosis = drawn
    started = since >= to_diagnosis + random.exponential(options.treatment_delay, size)
    started &= random.random(size) < options.ever_treated
    on_treatment = started & (random.random(size) >= options.stopped_treatment)
    elite = ~np.isnan(since) & (random.random(size) < options.elite_controllers)
    deny = traits["deny"]
    if options.deny_untreated is not None:
        deny = np.where(on_treatment, deny, options.deny_untreated)
    return frame.assign(
        hazard=traits["rate"] * _by_age(options, age),
        years_infected=since,
        years_since_negative_test=back,
        years_to_diagnosis=np.where(np.isnan(since), np.nan, to_diagnosis),
        ever_treated=started,
        on_treatment=on_treatment,
        elite_controller=elite,
        suppressed=elite | (on_treatment & (random.random(size) < options.suppressed)),
        denies=random.random(size) < deny,
    )
