"""Each person's covariates, and how the model describes each one."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.domains import levels_of
from hivinc.config.areas_and_risk import COMMUNITY_VIRAEMIA, Covariate
from hivinc.core.arrays import Floats, Ints, divide, no, yes
from hivinc.core.errors import Problems, require, safe
from hivinc.core.flags import Flag, Notice
from hivinc.core.subgroups import AGE_GROUP, ages_overlap
from hivinc.estimators.indicators import has_viral_loads
from hivinc.io.measurements import Measurements
from hivinc.survey.levels import band_names, categorical, in_bands, number_column, numbers_of
from hivinc.survey.naming import chosen_level
from hivinc.survey.unused import refuse_if_unread
from hivinc.survey.vocabulary import AGE, GROUP, label_column

_USUAL_REFERENCE = {"sex": "male", "residence": "rural"}
_VIRAEMIA_STEP = 0.002  # as a number it is rounded to this, so that people share cells


class Term(TypedDict):
    """A covariate as the stored model describes it."""

    name: str
    title: str
    per: float | None  # the unit of a number; it then has no levels
    levels: list[str]  # those that somebody in the model has
    labels: dict[str, str]
    reference: str | None
    comparable: bool  # a level means the same in other surveys


class Measured(NamedTuple):
    term: Term
    values: Floats  # each person's number, or the position of their level; NaN if unknown


def _clusters(analysis: Analysis) -> Ints:
    """Each person's community, or −1."""
    people, column = analysis.people, f"{GROUP}{analysis.settings.community}"
    names = [column] if column in people else [n for n in ("stratum", "cluster") if n in people]
    return people.groupby(names, observed=True).ngroup().fillna(-1).to_numpy(int)


def _between_clusters(cases: Floats, people: Floats, squares: Floats, *, mean: float) -> float:
    """σ², the variance of the clusters' true shares: that of the shares seen, less their noise.

    The arguments are each cluster's weight of cases, of people, and its sum of squared weights.
    """
    held = people > 0
    size = people[held] ** 2 / squares[held]  # Kish's effective number, n
    gaps = (cases[held] / people[held] - mean) ** 2
    excess = (size * gaps).sum() - (held.sum() - 1) * mean * (1 - mean)
    return max(float(divide(excess, (size - 1).sum(), otherwise=0.0)), 0.0)


def _community_viraemia(analysis: Analysis) -> Floats:
    """The share unsuppressed in a person's cluster, as the cluster's other people show it.

    A case is itself viraemic, so counting the person would show an effect where there is none.
    Positives without a viral load are left out. A share x of a few dozen people is mostly noise,
    which would pull its rate ratio towards 1. So it is shrunk to the survey's own share m:

        x′ = m + r (x − m)      r = σ² / (σ² + m (1 − m) / n)
    """
    hiv, low_viral = analysis.classes["hiv"], analysis.classes["low_viral"]
    cluster = _clusters(analysis)
    viraemic = yes(hiv) & no(low_viral)
    counted = (viraemic | no(hiv) | (yes(hiv) & yes(low_viral))) & (cluster >= 0)
    weight = analysis.people["weight"].to_numpy() * counted
    own = (weight * viraemic, weight, weight**2)
    totals = [np.bincount(cluster + 1, values) for values in own]
    cases, people, squares = (
        total[cluster + 1] - values for total, values in zip(totals, own, strict=True)
    )
    mean = float(divide(own[0].sum(), weight.sum()))
    between = _between_clusters(*totals, mean=mean)
    noise = mean * (1 - mean) * divide(squares, people**2)
    shrunk = mean + divide(between, between + noise, otherwise=0.0) * (divide(cases, people) - mean)
    return np.where(cluster < 0, np.nan, shrunk)


def _age_groups(analysis: Analysis) -> pd.Categorical:
    ranges = analysis.settings.age_ranges()
    for first, second in combinations(ranges, 2):
        require(
            not ages_overlap(ranges[first], ranges[second]),
            f"The age groups {first} and {second} overlap, so 'age_group' cannot be a covariate. "
            "Use 'age: {breaks: [25, 35]}' or the like.",
        )
    age = analysis.people[AGE].to_numpy()
    members = [(age >= first) & (age < end) for first, end in ranges.values()]
    return categorical(np.select(members, range(len(ranges)), -1), list(ranges))


def _lacks(analysis: Analysis, name: str, options: Covariate) -> str:
    """What the covariate needs, and the survey does not have."""
    people, risk = analysis.people, analysis.settings.risk_factors
    if name == COMMUNITY_VIRAEMIA:
        has_column = f"{GROUP}{analysis.settings.community}" in people
        if risk and risk.community and not has_column:
            return f"the column '{risk.community}'"
        if not has_column and "cluster" not in people:
            return f"clusters, for '{name}'"
        return (
            ""
            if has_viral_loads(analysis.without_subgroups.plain_context)
            else f"viral loads of all positives, for '{name}'"
        )
    refuse_if_unread(people, name)
    column = number_column(name) if options.is_numeric else label_column(name)
    column = AGE if name == AGE_GROUP else column
    return "" if column in people and people[column].notna().any() else f"'{name}'"


def lacking(analysis: Analysis) -> list[str]:
    risk = analysis.settings.risk_factors
    assert risk is not None
    return list(filter(None, (_lacks(analysis, *each) for each in risk.covariates.items())))


def _numbers(analysis: Analysis, name: str) -> Measurements:
    if name != COMMUNITY_VIRAEMIA:
        return numbers_of(analysis.people, name)
    share = _community_viraemia(analysis).round(12)  # 1 in 50 is at a break of 0.02
    return Measurements(share, share)


def _measure(analysis: Analysis, name: str, options: Covariate) -> Measured:
    naming = analysis.naming(name)
    term = Term(
        name=name,
        title=naming["title"],
        per=options.per,
        levels=[],
        labels={},
        reference=None,
        comparable=options.is_numeric or naming["comparable"],
    )
    if options.per:
        lower, upper = _numbers(analysis, name)
        if name == COMMUNITY_VIRAEMIA:
            lower = upper = (lower / _VIRAEMIA_STEP).round() * _VIRAEMIA_STEP
        return Measured(term, np.where(lower == upper, lower, np.nan))
    if options.breaks:
        values = in_bands(_numbers(analysis, name), options.breaks, of_age=name == AGE)
        if name == COMMUNITY_VIRAEMIA:
            percent = band_names([round(100 * each, 10) for each in options.breaks], unit="%")
            term["labels"] = dict(zip(values.categories, percent, strict=True))
    else:
        if name == AGE_GROUP:
            values = _age_groups(analysis)
        else:
            values = pd.Categorical(levels_of(analysis.people, name, "'risk_factors'"))
        term["labels"], term["reference"] = naming["labels"], naming["reference"]
    term["levels"] = list(values.categories)
    if options.reference is not None:
        setting = f"risk_factors.covariates.{name}.reference"
        term["reference"] = chosen_level(options.reference, term["levels"], term["labels"], setting)
    return Measured(term, np.where(values.codes < 0, np.nan, values.codes))


def measure(analysis: Analysis) -> list[Measured]:
    """Measure every covariate, with all its possible `levels` and any stated `reference`."""
    risk = analysis.settings.risk_factors
    assert risk is not None
    problems, found = Problems(), []
    for name, options in risk.covariates.items():
        with problems.collect():
            found.append(_measure(analysis, name, options))
    problems.raise_any()
    return found


def reference_of(term: Term) -> str:
    usual = _USUAL_REFERENCE.get(term["name"])
    return term["reference"] or (usual if usual and usual in term["levels"] else term["levels"][0])


def assumptions(analysis: Analysis) -> Iterator[Notice]:
    community = analysis.settings.community
    if community and GROUP + community not in analysis.people:
        detail = (
            f"there is no column '{community}', so community viraemia is that of each variance "
            "unit. Name the column of clusters under 'risk_factors.community'"
        )
        yield Notice(Flag.ASSUMED_READING, safe(detail))
