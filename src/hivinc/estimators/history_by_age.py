"""Testing-history incidence in the age strata that the settings name.

This serves `age_breaks`, a named `age_correction`, and age groups under `stratify: false`. It
takes nobody to be infected before the youngest age, and merges no strata. The default is in
`history_pool`.

People infected in one age stratum are found undiagnosed in later ones. So with hj the prevalence
of stratum j, pj its undiagnosed share and μj its share of the population, the strata are solved
together, through the matrices Q of `time_to_diagnosis.ageing`:

    forward         Σi Qji xi = pj hj μj       infections = x
    lookback        Σi Qji xi = pj hj          infections = x μ
    lookback_fine   as `solve_among_survivors`, in strata of about three years

Gurley 2023 gives no formula for this. `forward` is that of its R package, TestingHistoryIncidence,
and the other two are our own.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.errors import require
from hivinc.core.subgroups import AGE_GROUP, AgeRange
from hivinc.design.domains import Domain
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context
from hivinc.estimators.undiagnosed import awareness
from hivinc.time_to_diagnosis.ageing import (
    finer,
    forward_matrix,
    lookback_matrix,
    solve_among_survivors,
    solve_youngest_first,
)
from hivinc.time_to_diagnosis.diagnosis import HistoryModel

ADULT_AGE = 15  # younger people are not asked about testing, and are taken as never infected


class Pooled(NamedTuple):
    """Infections a year, in each replicate."""

    incidence: Floats  # for each HIV-negative person
    transmission: Floats  # for each positive


@dataclass(frozen=True)
class Strata:
    """Age strata's infections and people (strata x replicates), as shares of their population."""

    edges: Floats  # each stratum's first age, then the end of the last
    infections: Floats  # a year
    negatives: Floats
    positives: Floats

    def pooled(self, ages: AgeRange) -> Pooled:
        """Pool the rates of the strata within these ages."""
        first, end = ages
        inside = (self.edges[1:] > first) & (self.edges[:-1] < end)
        infections = self.infections[inside].sum(axis=0)
        return Pooled(
            incidence=divide(infections, self.negatives[inside].sum(axis=0)),
            transmission=divide(infections, self.positives[inside].sum(axis=0)),
        )


def population(context: Context, domain: Domain) -> Mask:
    """The domain's people at every adult age up to the study's last: they age into it."""
    first, last = context.domains[0].ages
    age = context.people["age"].to_numpy()
    return np.asarray(domain.rows_of_any_age & (age >= min(first, ADULT_AGE)) & (age < last))


def needs_strata(context: Context, domain: Domain) -> bool:
    """Whether strata were asked for, or the domain is an age group or leaves out younger adults."""
    if context.settings.testing_history.age_breaks is not None or AGE_GROUP in domain.levels:
        require("age" in context.people, "Age strata need ages. Map 'columns.age'.")
        return True
    if domain.ages[0] <= ADULT_AGE:
        return False
    left_out = population(context, domain) & ~domain.rows
    return bool(left_out.any())


def _occupied(edges: Floats, ages: Floats) -> Floats:
    """The edges, less those that would leave a stratum empty."""
    occupied = np.unique(np.digitize(ages, edges) - 1)
    return np.append(edges[occupied], edges[-1])


def _edges(context: Context, ages: Floats) -> Floats:
    """Strata that cover `ages`, which are in rising order, and break wherever a domain does."""
    first = math.floor(ages[0])
    end = math.floor(ages[-1]) + 1
    breaks = {edge for domain in context.domains for edge in domain.ages}
    breaks.update(context.settings.testing_history.age_breaks or ())
    inner = sorted(edge for edge in breaks if first < edge < end)
    return _occupied(np.array([first, *inner, end]), ages)


def solve_strata(context: Context, model: HistoryModel, rows: Mask) -> Strata:
    """The infections in each age stratum of `rows`, by the chosen `age_correction`."""
    design = context.sample.design
    default = "forward" if context.conventions.forward_age_matrix else "lookback_fine"
    correction = context.settings.testing_history.age_correction or default
    age = context.people["age"].to_numpy()
    ages, age_index, head_counts = np.unique(age[rows], return_inverse=True, return_counts=True)

    def members(edges: Floats) -> list[Mask]:
        return [rows & (age >= start) & (age < end) for start, end in pairwise(edges)]

    edges = _edges(context, ages)
    aware = awareness(context, Sample(design, members(edges)))
    spent = [model.within(stratum).years_undiagnosed_by_month() for stratum in members(edges)]
    seen_diagnosed = aware.seen_diagnosed
    if correction == "lookback_fine":  # each part keeps its stratum's testing and misreporting
        fine_edges = _occupied(finer(edges), ages)
        parent = np.digitize(fine_edges[:-1], edges) - 1
        spent = [spent[stratum] for stratum in parent]
        seen_diagnosed = seen_diagnosed[parent]
        edges = fine_edges
        aware = awareness(context, Sample(design, members(edges)))

    # Strata x replicates.
    share = divide(aware.people, aware.people.sum(axis=0))  # μ
    positive = aware.prevalence  # h
    negative = 1 - positive
    undiagnosed = np.where(positive == 0, 0.0, positive * aware.undiagnosed(seen_diagnosed))  # p h
    if correction == "forward":
        matrix = forward_matrix(edges, spent, ages, head_counts)
        infections = solve_youngest_first(matrix, undiagnosed * share)
    else:
        weights = design.totals(np.flatnonzero(rows), age_index, len(ages))
        matrix = lookback_matrix(edges, spent, ages, weights)
        if correction == "lookback":
            infections = solve_youngest_first(matrix, undiagnosed) * share
        else:
            incidence = solve_among_survivors(matrix, divide(undiagnosed, negative), np.diff(edges))
            infections = incidence * negative * share
    return Strata(edges, infections, negatives=share * negative, positives=share * positive)


def through_named_strata(context: Context, model: HistoryModel) -> dict[int, Pooled]:
    """The rates of the domains that need age strata, by their position among the domains."""
    solved: dict[bytes, Strata] = {}  # the age groups of one population share a solution
    rates = {}
    for position, domain in enumerate(context.domains):
        if not needs_strata(context, domain):
            continue
        rows = population(context, domain)
        if not rows.any():
            continue
        key = rows.tobytes()
        if key not in solved:
            solved[key] = solve_strata(context, model, rows)
        rates[position] = solved[key].pooled(domain.ages)
    return rates
