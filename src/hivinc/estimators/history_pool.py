"""Testing-history incidence as the pool of its ages: the default wherever ages are known.

Gurley 2023's formula takes everybody who is undiagnosed to have been infected within the domain,
and to stay in it. But people age out of a survey's range while undiagnosed, and into it. So each
population (the total, a sex, a region) gets a rate at each age, from `age_spline`.
The rate of any range of ages, the whole of it included, is then

    λ = Σa λa Na / Σa Na

over its single years of age a, where Na is the weight of the HIV-negative. The method is our own.

The share of testers follows age. The population's own figure comes from a solution that
knows nothing of its age groups, so it is the same whichever are asked for. The age groups come from
a second, in which each also has its own times since testing and its own misreporting, and which is
then brought to the same number of infections.

People under 15 add their infections by the plain formula. A person of unknown age who seems
undiagnosed stands for as many infections as such an adult does, where there is one.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask, divide
from hivinc.core.subgroups import AGE_GROUP, AgeRange
from hivinc.design.domains import Domain
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context
from hivinc.estimators.history_by_age import ADULT_AGE, Pooled, population
from hivinc.estimators.undiagnosed import (
    Awareness,
    awareness_from,
    awareness_masks,
    treated_by_biomarker,
)
from hivinc.time_to_diagnosis.age_spline import KNOTS, incidence_by_age
from hivinc.time_to_diagnosis.ageing import finer, thick_within, without_thin
from hivinc.time_to_diagnosis.answer_patterns import HistoryAnswers
from hivinc.time_to_diagnosis.diagnosis import HistoryModel, TimeToDiagnosis

# The fewest people, unweighted, from whom each part is estimated.
_FEWEST_DATED = 200  # dated tests, for a stratum's testing history
_FEWEST_ASKED = 200  # answers on ever having tested, for a share of testers
_FEWEST_TREATED = 20  # treated positives, for a stratum's misreporting
_FEWEST_NEGATIVES = 50  # between two knots
_FEWEST_AGES = 5  # years of age with a negative person, between two knots

_KEPT_VALUES = 10_000_000  # the most totals worth keeping for other scenarios


@dataclass(frozen=True, kw_only=True)
class Tally:
    """A population's weighted totals at each year of age, from one pass over the weights."""

    context: Context
    rows: Mask  # the population
    masks: Mapping[str, Mask]  # over all the survey's people: those of `weight`, and `treated`
    ages: Floats  # the survey's, in completed years and rising order; then NaN if any is unknown
    age_index: Ints  # each person's place in `ages`
    weight: Mapping[str, Floats]  # ages x replicates, of `awareness_masks`, `tested` and `asked`

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        people = np.flatnonzero(self.rows)
        return people, self.age_index[people]

    @cached_property
    def adult_ages(self) -> Floats:
        """The adult ages at which the population has anybody."""
        return np.asarray(self.ages[(self.counts(self.rows) > 0) & (self.ages >= ADULT_AGE)])

    @cached_property
    def treated(self) -> Ints:
        return self.counts(self.masks["treated"])

    def counts(self, mask: Mask) -> Ints:
        """At each age, how many of the population the mask holds, unweighted."""
        people, age_index = self._members
        return np.bincount(age_index[mask[people]], minlength=len(self.ages))

    def within(self, ages: AgeRange) -> Mask:
        """Mark the `self.ages` in this range. An unknown age counts only if no ages are set."""
        first, end = ages
        return np.asarray(((self.ages >= first) & (self.ages < end)) | (ages == (0, math.inf)))

    def rows_aged(self, first: float, end: float) -> Mask:
        return np.asarray(self.rows & self.within((first, end))[self.age_index])

    def awareness(self, members: Mask) -> Awareness:
        """Work out awareness in each range of ages, where `members` is ranges x ages."""
        inside = members.astype(float)
        sums = {name: inside @ by_age for name, by_age in self.weight.items()}
        treated = members @ self.treated
        return awareness_from(self.context, sums, nobody_treated=treated == 0)

    def awareness_at(self, ages: Mask) -> Awareness:
        """Work out awareness at each of these single ages."""
        sums = {name: by_age[ages] for name, by_age in self.weight.items()}
        return awareness_from(self.context, sums, nobody_treated=self.treated[ages] == 0)


class Tallier:
    """Sorts a survey's people into cells, of one age and alike in every mask."""

    def __init__(self, context: Context, answers: HistoryAnswers) -> None:
        self.context = context
        age = np.floor(context.people["age"].to_numpy())
        self.ages = np.unique(age)
        self.age_index = np.searchsorted(self.ages, age)
        self.of_unknown_age = context.domains[0].rows & np.isnan(age)
        self.masks = awareness_masks(context) | {
            "tested": answers.group & answers.tested,
            "asked": answers.group & (answers.tested | answers.never),
        }
        self.treated = treated_by_biomarker(context)

        pattern = np.zeros(len(age), dtype=np.int32)  # a bit for each mask
        for bit, mask in enumerate(self.masks.values()):
            pattern |= mask.astype(np.int32) << bit
        kinds = np.flatnonzero(np.bincount(pattern))
        bits = np.arange(len(self.masks))[:, None]
        self.holds = ((kinds >> bits) & 1).astype(float)  # masks x kinds
        self.cell = self.age_index * len(kinds) + np.searchsorted(kinds, pattern)
        self.key = pattern.tobytes()

    def tallies(self, domains: Sequence[Domain]) -> Iterator[Tally]:
        """Total by age the weights of each domain's `population` and its people of unknown age."""
        context, shape = self.context, (len(self.ages), self.holds.shape[1])  # ages x kinds
        populations = np.array(
            [
                population(context, each) | (each.rows_of_any_age & self.of_unknown_age)
                for each in domains
            ]
        )

        def by_mask() -> Iterator[Floats]:
            sample = Sample(context.sample.design, populations)
            for totals in sample.cell_totals(self.cell, math.prod(shape)):
                yield np.ascontiguousarray((self.holds @ totals.reshape(*shape, -1)).swapaxes(0, 1))

        size = len(domains) * len(self.masks) * len(self.ages) * context.sample.design.width
        key = (self.key, np.packbits(populations).tobytes())
        weights: Iterable[Floats] = by_mask()
        if size <= _KEPT_VALUES:
            weights = context.sample.remember(key, lambda: list(by_mask()))
        for rows, weight in zip(populations, weights, strict=True):
            yield Tally(
                context=context,
                rows=rows,
                masks=self.masks | {"treated": self.treated},
                ages=self.ages,
                age_index=self.age_index,
                weight=dict(zip(self.masks, weight, strict=True)),
            )


@dataclass(frozen=True)
class ByAge:
    """One population's infections at each year of age."""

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
        """Adjust the infections so that their total at these ages equals that of `whole`.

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
    """Mark the ages that each range holds, as ranges x ages."""
    return np.asarray((ages >= edges[:-1, None]) & (ages < edges[1:, None]))


def _range_of(ages: Floats, edges: Floats) -> Ints:
    """The range that holds each age, or else the nearest."""
    return np.digitize(ages, edges[1:-1])


def _strata(tally: Tally, breaks: Collection[float]) -> Floats:
    """Edges that span the population's adults, and break at these ages."""
    first, end = tally.adult_ages[0], tally.adult_ages[-1] + 1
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


def _testers(tally: Tally, strata: Floats, times: list[TimeToDiagnosis], ages: Floats) -> Floats:
    """The share π of testers at each age: its stratum's, scaled by who has tested at that age.

    With a debut age, the fit itself explains why the young have not yet tested, so its share holds.
    """

    def tested_share(edges: Floats) -> Floats:
        members = _members(edges, tally.ages).astype(float)
        shares = divide(members @ tally.weight["tested"], members @ tally.weight["asked"])
        return np.asarray(shares[_range_of(ages, edges)])

    fitted = np.array([time.fit.testers for time in times])[_range_of(ages, strata)]
    if tally.context.settings.testing_history.debut_age is not None:
        return np.asarray(fitted)
    asked = tally.counts(tally.masks["asked"])
    steps = thick_within(strata, finer(strata), tally.ages, asked, _FEWEST_ASKED)
    relative = divide(tested_share(steps), tested_share(strata), otherwise=1.0)
    return np.asarray(np.minimum(fitted * relative, 1))


def _knots(tally: Tally) -> Floats | None:
    """Choose the spline's knots. None if the adults are too few or too alike in age for a line."""
    negatives = tally.counts(tally.masks["negative"]) * (tally.ages >= ADULT_AGE)
    occupied = (negatives > 0).astype(int)
    if negatives.sum() < _FEWEST_NEGATIVES or occupied.sum() < _FEWEST_AGES:
        return None
    knots = without_thin(_strata(tally, KNOTS), tally.ages, negatives, _FEWEST_NEGATIVES)
    return without_thin(knots, tally.ages, occupied, _FEWEST_AGES)


def _undiagnosed(own: Awareness, seen_diagnosed: Floats, whole: Awareness) -> Floats:
    """The undiagnosed share P(U|H) in each range, or the `whole`'s if no positive gave a report."""
    share = own.undiagnosed(seen_diagnosed)
    share = np.where(np.isnan(share), whole.undiagnosed(), share)
    return np.where(own.positives == 0, 0.0, share)


def _solve(
    model: HistoryModel, tally: Tally, history_of: Tally, knots: Floats, breaks: Collection[float]
) -> ByAge:
    """Solve for infections by age, with testing and misreporting in strata cut at `breaks`."""
    adult = tally.within((knots[0], knots[-1]))
    ages = tally.ages[adult]
    negatives = tally.weight["negative"]
    positives = tally.weight["positive"]
    whole = tally.awareness(np.ones((1, len(adult)), dtype=bool))

    treated = tally.counts(tally.masks["treated"] & tally.masks["positive"])
    reporting = without_thin(_strata(tally, breaks), tally.ages, treated, _FEWEST_TREATED)
    by_stratum = tally.awareness(_members(reporting, tally.ages)).seen_diagnosed
    seen_diagnosed = by_stratum[_range_of(ages, reporting)]  # c
    share = _undiagnosed(tally.awareness_at(adult), seen_diagnosed, whole)  # P(U|H)

    testing, times = _histories(model, history_of, breaks)
    incidence = incidence_by_age(
        knots,
        ages,
        undiagnosed=share * positives[adult],
        negatives=negatives[adult],
        testers=_testers(history_of, testing, times, ages),
        spent=[time.spent_by_year for time in times],
        stratum=_range_of(ages, testing),
    )
    infections = np.zeros_like(negatives)
    infections[adult] = np.where(negatives[adult] == 0, 0.0, incidence * negatives[adult])

    for others in (tally.ages < ADULT_AGE, np.isnan(tally.ages)):
        if positives[others].any():
            share = _undiagnosed(tally.awareness(others[None]), whole.seen_diagnosed, whole)
            transmission = share / model.within(history_of.rows).mean
            infections[others] = transmission * positives[others]
    seem_undiagnosed, unknown = tally.weight["denies_untreated"], np.isnan(tally.ages)
    for_each = divide(infections[adult].sum(axis=0), seem_undiagnosed[adult].sum(axis=0))
    like_adults = for_each * seem_undiagnosed[unknown]
    infections[unknown] = np.where(np.isnan(like_adults), infections[unknown], like_adults)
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

    firsts = [domains[positions[0]] for positions in populations.values()]
    tallies = Tallier(context, model.answers).tallies(firsts)
    rates: dict[int, Pooled] = {}
    for positions, tally in zip(populations.values(), tallies, strict=True):
        if positions[0] == 0 or context.settings.history.scope != "survey":
            history_of = tally
        knots = _knots(tally)
        if knots is None:
            continue
        whole = _solve(model, tally, history_of, knots, breaks)
        age_groups = [each for each in positions if AGE_GROUP in domains[each].levels]
        rates |= {each: whole.pooled(study_ages) for each in positions if each not in age_groups}
        if age_groups:
            grouped = _solve(model, tally, history_of, knots, group_breaks)
            grouped = grouped.brought_to(whole, study_ages)
            rates |= {each: grouped.pooled(domains[each].ages) for each in age_groups}
    return rates
