"""A population's weighted totals at each year of age, from one pass over the weights."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.subgroups import AgeRange
from hivinc.design.domains import Domain
from hivinc.estimators.base import Context
from hivinc.estimators.history_by_age import ADULT_AGE, population
from hivinc.estimators.undiagnosed import (
    Awareness,
    awareness_from,
    awareness_masks,
    treated_by_biomarker,
)
from hivinc.history.cells import Answers


@dataclass(frozen=True, kw_only=True)
class Tally:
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
        """Those at which the population has anybody."""
        return np.asarray(self.ages[(self.counts(self.rows) > 0) & (self.ages >= ADULT_AGE)])

    @cached_property
    def treated(self) -> Ints:
        return self.counts(self.masks["treated"])

    def counts(self, mask: Mask) -> Ints:
        """At each age, how many of the population the mask holds, unweighted."""
        people, age_index = self._members
        return np.bincount(age_index[mask[people]], minlength=len(self.ages))

    def within(self, ages: AgeRange) -> Mask:
        """Over `self.ages`. As in a domain, an unknown age counts only where no ages are set."""
        first, end = ages
        return np.asarray(((self.ages >= first) & (self.ages < end)) | (ages == (0, math.inf)))

    def rows_aged(self, first: float, end: float) -> Mask:
        return np.asarray(self.rows & self.within((first, end))[self.age_index])

    def awareness(self, members: Mask) -> Awareness:
        """For each range of ages, where `members` is ranges x ages."""
        sums = {name: members.astype(float) @ by_age for name, by_age in self.weight.items()}
        treated = members @ self.treated
        return awareness_from(self.context, sums, nobody_treated=treated == 0)


class Tallier:
    """Sorts a survey's people into cells, of one age and alike in every mask."""

    def __init__(self, context: Context, answers: Answers) -> None:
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

    def tally(self, domain: Domain) -> Tally:
        """Of the domain's people at every age that counts, and those whose age is unknown."""
        rows = population(self.context, domain) | (domain.rows_of_any_age & self.of_unknown_age)
        people = np.flatnonzero(rows)
        shape = (len(self.ages), self.holds.shape[1])  # ages x kinds
        sample = self.context.sample

        def compute() -> Floats:
            totals = sample.design.totals(people, self.cell[people], math.prod(shape))
            return np.asarray((self.holds @ totals.reshape(*shape, -1)).swapaxes(0, 1))

        by_mask = sample.remember((self.key, np.packbits(rows).tobytes()), compute)
        return Tally(
            context=self.context,
            rows=rows,
            masks=self.masks | {"treated": self.treated},
            ages=self.ages,
            age_index=self.age_index,
            weight=dict(zip(self.masks, by_mask, strict=True)),
        )
