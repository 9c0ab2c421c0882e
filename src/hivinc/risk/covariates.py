"""Each person's covariates, and how the model describes each one."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.domains import levels_of
from hivinc.config.where_and_whom import COMMUNITY_VIRAEMIA, Covariate
from hivinc.core.arrays import Floats, Ints, divide, no, yes
from hivinc.core.errors import Problems, require
from hivinc.core.flags import Flag, Notice
from hivinc.core.subgroups import AGE_GROUP, ages_overlap
from hivinc.io.gate import Results
from hivinc.survey.levels import band_names, categorical, in_bands, number_column, numbers_of
from hivinc.survey.naming import chosen_level
from hivinc.survey.vocabulary import AGE, GROUP, label_column

_USUAL_REFERENCE = {"sex": "male", "residence": "rural"}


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


def _community_viraemia(analysis: Analysis) -> Floats:
    """The weighted share unsuppressed among the cluster's other people, whatever their age.

    A case is itself viraemic, so counting the person would show an effect where there is none.
    Positives without a viral load are left out.
    """
    hiv, low_viral = analysis.classes["hiv"], analysis.classes["low_viral"]
    cluster = _clusters(analysis)
    weight = analysis.people["weight"].to_numpy()

    def of_others(values: Floats) -> Floats:
        return np.asarray(np.bincount(cluster + 1, values)[cluster + 1] - values)

    viraemic = yes(hiv) & no(low_viral)
    counted = viraemic | no(hiv) | (yes(hiv) & yes(low_viral))
    share = divide(of_others(weight * viraemic), of_others(weight * counted))
    return np.where(cluster < 0, np.nan, share.round(12))  # 1 in 50 is at a break of 0.02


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
        return "" if "low_viral" in analysis.classes else f"viral loads, for '{name}'"
    column = number_column(name) if options.is_numeric else label_column(name)
    column = AGE if name == AGE_GROUP else column
    return "" if column in people and people[column].notna().any() else f"'{name}'"


def lacking(analysis: Analysis) -> list[str]:
    risk = analysis.settings.risk_factors
    assert risk is not None
    return list(filter(None, (_lacks(analysis, *each) for each in risk.covariates.items())))


def _numbers(analysis: Analysis, name: str) -> Results:
    if name != COMMUNITY_VIRAEMIA:
        return numbers_of(analysis.people, name)
    share = _community_viraemia(analysis)
    return Results(share, share)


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
    """Their `levels` are all that could occur. They have a `reference` only if one is stated."""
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
        yield Notice(Flag.ASSUMED_READING, detail)
