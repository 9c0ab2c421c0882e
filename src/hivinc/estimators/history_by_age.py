"""Testing-history incidence by age. An age group is never treated as a plain domain."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.errors import require
from hivinc.design.domains import AGE_GROUP, AgeRange, Domain
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context
from hivinc.estimators.undiagnosed import awareness
from hivinc.history.ageing import (
    forward_matrix,
    lookback_matrix,
    solve_among_survivors,
    solve_youngest_first,
)
from hivinc.history.diagnosis import HistoryModel

ADULT_AGE = 15  # younger people are not asked about testing, and are taken as never infected
_FINE_YEARS = 3


@dataclass(frozen=True)
class Strata:
    """Strata x replicates, each as a share of the population in all the strata."""

    edges: Floats
    infections: Floats
    negatives: Floats
    positives: Floats

    def pooled(self, ages: AgeRange) -> tuple[Floats, Floats]:
        """Incidence and the transmission rate over the strata within these ages."""
        inside = (self.edges[1:] > ages[0]) & (self.edges[:-1] < ages[1])
        infections = self.infections[inside].sum(axis=0)
        negatives, positives = (
            part[inside].sum(axis=0) for part in (self.negatives, self.positives)
        )
        return divide(infections, negatives), divide(infections, positives)


def population(context: Context, domain: Domain) -> Mask:
    """The domain's people at every adult age up to the study's last: they age into it."""
    first, last = context.domains[0].ages
    age = context.people["age"].to_numpy()
    return np.asarray(domain.rows_of_any_age & (age >= min(first, ADULT_AGE)) & (age < last))


def needs_strata(context: Context, domain: Domain) -> bool:
    if context.settings.testing_history.age_breaks is not None or AGE_GROUP in domain.levels:
        require("age" in context.people, "Age strata need ages. Map 'columns.age'.")
        return True
    return domain.ages[0] > ADULT_AGE and bool((population(context, domain) & ~domain.rows).any())


def _occupied(edges: Floats, ages: Floats) -> Floats:
    """The edges, less those that would leave a stratum empty."""
    return np.append(edges[np.unique(np.digitize(ages, edges) - 1)], edges[-1])


def _finer(edges: Floats) -> Floats:
    parts = (
        np.round(np.linspace(start, end, max(1, round((end - start) / _FINE_YEARS)) + 1)[1:-1])
        for start, end in pairwise(edges)
    )
    return np.union1d(edges, np.concatenate(list(parts)))


def solve_strata(context: Context, model: HistoryModel, rows: Mask) -> Strata:
    options, design = context.settings.testing_history, context.sample.design
    default = "forward" if context.conventions.forward_age_matrix else "lookback_fine"
    correction = options.age_correction or default
    age = context.people["age"].to_numpy()
    ages, cells, counts = np.unique(age[rows], return_inverse=True, return_counts=True)
    first, last = math.floor(ages[0]), math.floor(ages[-1]) + 1
    breaks = {edge for each in context.domains for edge in each.ages}.union(
        options.age_breaks or ()
    )
    edges = _occupied(
        np.array(sorted({first, last} | {b for b in breaks if first < b < last})), ages
    )

    def strata_rows(bounds: Floats) -> list[Mask]:
        return [rows & (age >= start) & (age < end) for start, end in pairwise(bounds)]

    aware = awareness(context, Sample(design, strata_rows(edges)))
    spent = [model.within(each).years_undiagnosed_by_month() for each in strata_rows(edges)]
    seen = aware.seen_diagnosed
    if correction == "lookback_fine":  # each part keeps its stratum's testing and misreporting
        parts = _occupied(_finer(edges), ages)
        parent = np.digitize(parts[:-1], edges) - 1
        edges, spent, seen = parts, [spent[i] for i in parent], seen[parent]
        aware = awareness(context, Sample(design, strata_rows(edges)))
    share = divide(aware.people, aware.people.sum(axis=0))
    undiagnosed = np.where(aware.prevalence == 0, 0.0, aware.prevalence * aware.undiagnosed(seen))
    if correction == "forward":
        matrix = forward_matrix(edges, spent, ages, counts)
        infections = solve_youngest_first(matrix, undiagnosed * share)
    else:
        weights = design.totals(np.flatnonzero(rows), cells, len(ages))
        matrix = lookback_matrix(edges, spent, ages, weights)
        if correction == "lookback":
            infections = solve_youngest_first(matrix, undiagnosed) * share
        else:
            negative = 1 - aware.prevalence
            rates = solve_among_survivors(matrix, divide(undiagnosed, negative), np.diff(edges))
            infections = rates * negative * share
    return Strata(edges, infections, share * (1 - aware.prevalence), share * aware.prevalence)
