"""Testing-history incidence as the pool of its ages: the default wherever ages are known.

Gurley 2023's formula takes everybody who is undiagnosed to have been infected within the domain,
and to stay in it. But people age out of a survey's range while undiagnosed, and into it. So each
population (the total, a sex, a region) is solved in steps of age, by `ageing.solve_with_entrants`.
The rate of any range of ages, the whole of it included, is then

    λ = Σa λa Na / Σa Na

over its single years of age a, where Na is the weight of the HIV-negative. The method is our own.

Each step has its own share of testers. The population's own figure comes from a solution that
knows nothing of its age groups, so it is the same whichever are asked for. The age groups come from
a second, in which each also has its own times since testing and its own misreporting, and which is
then brought to the same number of infections.

People under 15, or of unknown age, add their infections by the plain formula.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask, divide
from hivinc.core.subgroups import AGE_GROUP, AgeRange
from hivinc.estimators.base import Context
from hivinc.estimators.history_by_age import ADULT_AGE, Pooled
from hivinc.estimators.history_tally import Tallier, Tally
from hivinc.estimators.undiagnosed import Awareness
from hivinc.history.ageing import recalled_matrix, solve_with_entrants
from hivinc.history.diagnosis import HistoryModel, TimeToDiagnosis
from hivinc.history.strata import steps_within, thick_within, without_thin

# The fewest people, unweighted, from whom each part is estimated.
_FEWEST_DATED = 200  # dated tests, for a stratum's testing history
_FEWEST_ASKED = 200  # answers on ever having tested, for a step's share of testers
_FEWEST_TREATED = 20  # treated positives, for a stratum's misreporting
_FEWEST_NEGATIVES = 50  # for a step's rate


@dataclass(frozen=True)
class ByAge:
    """One population's solution."""

    tally: Tally
    infections: Floats  # a year: ages x replicates

    def pooled(self, ages: AgeRange) -> Pooled:
        inside = self.tally.within(ages)
        infections = self.infections[inside].sum(axis=0)
        return Pooled(
            incidence=divide(infections, self.tally.weight["negative"][inside].sum(axis=0)),
            transmission=divide(infections, self.tally.weight["positive"][inside].sum(axis=0)),
        )

    def brought_to(self, whole: "ByAge", ages: AgeRange) -> "ByAge":
        """With as many infections at these ages as `whole` has.

        The gap is shared out as the people who seem undiagnosed are, or else as the negatives. A
        ratio would be unstable, since either total can be near 0 or below it.
        """
        inside = self.tally.within(ages)
        gap = (whole.infections - self.infections)[inside].sum(axis=0)
        undiagnosed = self.tally.weight["denies_untreated"] * inside[:, None]
        negatives = self.tally.weight["negative"] * inside[:, None]
        by_negatives = divide(negatives, negatives.sum(axis=0))
        share = divide(undiagnosed, undiagnosed.sum(axis=0), otherwise=by_negatives)
        return replace(self, infections=self.infections + gap * share)


def _members(edges: Floats, ages: Floats) -> Mask:
    """Ranges x ages."""
    return np.asarray((ages >= edges[:-1, None]) & (ages < edges[1:, None]))


def _range_of(ages: Floats, edges: Floats) -> Ints:
    """The range that holds each age, or else the nearest."""
    return np.digitize(ages, edges[1:-1])


def _strata(tally: Tally, breaks: Collection[float]) -> Floats:
    """Edges that span the population's adults, and break at these ages."""
    adults = tally.ages[(tally.counts(tally.rows) > 0) & (tally.ages >= ADULT_AGE)]
    first, end = adults[0], adults[-1] + 1
    inner = {math.ceil(edge) for edge in breaks if first < edge <= end - 1}
    return np.array([first, *sorted(inner), end])


def _histories(
    model: HistoryModel, tally: Tally, breaks: Collection[float]
) -> tuple[Floats, list[TimeToDiagnosis]]:
    """The edges of the strata that have a testing history of their own, and each one's fit."""

    def fitted(start: float, end: float) -> TimeToDiagnosis:
        return model.within(tally.rows_aged(start, end))

    dated = tally.counts(model.dated)
    edges = without_thin(_strata(tally, breaks), tally.ages, dated, _FEWEST_DATED)
    times = [fitted(start, end) for start, end in pairwise(edges)]
    if any(np.isnan(time.fit.testers[0]) for time in times):  # then all ages share one fit
        return edges[[0, -1]], [fitted(edges[0], edges[-1])]
    return edges, times


def _spent(
    model: HistoryModel, tally: Tally, breaks: Collection[float], steps: Floats
) -> list[Floats]:
    """Each step's time spent undiagnosed, from its stratum's fit and its own share of testers.

    With a debut age, the fit itself explains why the young have not yet tested, so its share holds.
    """

    def tested_share(edges: Floats) -> Floats:
        members = _members(edges, tally.ages).astype(float)
        shares = divide(members @ tally.weight["tested"], members @ tally.weight["asked"])
        return np.asarray(shares[_range_of(steps[:-1], edges)])  # steps x replicates

    strata, times = _histories(model, tally, breaks)
    own_times = [times[stratum] for stratum in _range_of(steps[:-1], strata)]
    testers = np.array([time.fit.testers for time in own_times])
    if tally.context.settings.testing_history.debut_age is None:
        asked = tally.counts(tally.masks["asked"])
        ranges = thick_within(strata, steps, tally.ages, asked, _FEWEST_ASKED)
        testers = np.minimum(testers * divide(tested_share(ranges), tested_share(strata), 1), 1)
    return [time.spent_by_year.mixed(share) for time, share in zip(own_times, testers, strict=True)]


def _undiagnosed(own: Awareness, whole: Awareness, seen_diagnosed: Floats) -> Floats:
    """P(U|H) in each range. One where no positive gave a report takes that of the `whole`."""
    share = own.undiagnosed(seen_diagnosed)
    share = np.where(np.isnan(share), whole.undiagnosed(), share)
    return np.where(own.positives == 0, 0.0, share)


def _solve(
    model: HistoryModel, tally: Tally, history_of: Tally, breaks: Collection[float]
) -> ByAge | None:
    """None if the adults are too few, or too alike in age, to fill two steps."""
    ages = tally.ages
    negative_counts = tally.counts(tally.masks["negative"])
    if not negative_counts[ages >= ADULT_AGE].any():
        return None
    strata = _strata(tally, breaks)
    steps = steps_within(strata, ages, negative_counts, _FEWEST_NEGATIVES)
    starts = steps[:-1]
    if len(starts) < 2:
        return None

    treated_counts = tally.counts(tally.masks["treated"] & tally.masks["positive"])
    reporting = without_thin(strata, ages, treated_counts, _FEWEST_TREATED)
    seen_diagnosed = tally.awareness(_members(reporting, ages)).seen_diagnosed  # c
    whole = tally.awareness(np.ones((1, len(ages)), dtype=bool))
    in_step = tally.awareness(_members(steps, ages))
    share = _undiagnosed(in_step, whole, seen_diagnosed[_range_of(starts, reporting)])  # P(U|H)
    per_negative = divide(share * in_step.positives, in_step.negatives)  # u

    negatives = tally.weight["negative"]
    matrix = recalled_matrix(steps, _spent(model, history_of, breaks, steps), ages, negatives)
    incidence = solve_with_entrants(matrix[:, 1:], matrix[:, 0], per_negative, np.diff(steps))

    infections = incidence[_range_of(ages, steps)] * negatives
    for others in (ages < ADULT_AGE, np.isnan(ages)):
        if tally.weight["people"][others].any():
            share = _undiagnosed(tally.awareness(others[None]), whole, whole.seen_diagnosed)
            transmission = share / model.within(history_of.rows).mean
            infections[others] = transmission * tally.weight["positive"][others]
    return ByAge(tally, infections)


def pooled_over_ages(context: Context, model: HistoryModel) -> dict[int, Pooled]:
    """The rates of the domains that can be solved by age, by their position among the domains."""
    domains = context.domains
    populations: dict[bytes, list[int]] = {}  # the domains that differ only in age
    for position, domain in enumerate(domains):
        populations.setdefault(np.packbits(domain.rows_of_any_age).tobytes(), []).append(position)
    study_ages = domains[0].ages
    breaks = {*study_ages, *(context.settings.testing_history.age_breaks or ())}
    group_breaks = breaks | {edge for domain in domains for edge in domain.ages}

    tallier = Tallier(context, model.answers)
    everybody = tallier.tally(domains[0])
    rates = {}
    for positions in populations.values():
        tally = everybody if positions[0] == 0 else tallier.tally(domains[positions[0]])
        history_of = everybody if context.settings.history.scope == "survey" else tally
        whole = _solve(model, tally, history_of, breaks)
        if whole is None:
            continue
        age_groups = [each for each in positions if AGE_GROUP in domains[each].levels]
        rates |= {each: whole.pooled(study_ages) for each in positions if each not in age_groups}
        if age_groups:
            grouped = _solve(model, tally, history_of, group_breaks) or whole
            grouped = grouped.brought_to(whole, study_ages)
            rates |= {each: grouped.pooled(domains[each].ages) for each in age_groups}
    return rates
