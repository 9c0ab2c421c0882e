"""Surveys put on one footing, so that their figures can be compared or pooled.

A survey that covers more ages than the others is analysed again at the ages that they share. So is
one whose cascade rests on a test that another lacks, or that has no method in common with them.
Surveys that are alike already, as most are, are not touched.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hivinc.analysis.analysis import Analysis
from hivinc.compare.study import Outcome, StudyTables
from hivinc.compare.surveys import Surveys
from hivinc.core.errors import HivincError
from hivinc.core.subgroups import AgeRange, age_label, age_range
from hivinc.estimators.base import BASES, Basis
from hivinc.estimators.registry import CORRECTED_OFFICIAL, OFFICIAL, method

# The tables that each kind of comparison reads, besides those that describe a survey.
FOR_INCIDENCE = ("incidence", "replicates", "scenario_replicates")
FOR_INDICATORS = ("indicators", "indicator_replicates")
FOR_RATIOS = ("risk_design", "risk_cells")
_DESCRIBING = ("surveys", "domains", "inputs")
# Fewer people than this outside the shared ages change nothing, and two figures that differed by so
# few could give them away.
_FEWEST_OUTSIDE = 25
_LEAST_SHARE_OUTSIDE = 0.01


class Alike(NamedTuple):
    study: StudyTables  # which may hold other surveys too
    surveys: list[str]  # empty if they have no ages in common
    ages: str = ""  # if any was analysed again for these
    basis: str = ""  # likewise, of the cascade


class _OnOneFooting(StudyTables):
    """Some of a study's surveys, which need no further change."""


class _Change(NamedTuple):
    ages: AgeRange | None
    basis: Basis
    adds_method: bool


_NO_CHANGE = _Change(None, "arv", adds_method=False)


def by_filter(study: StudyTables, names: Iterable[str]) -> list[list[str]]:
    """The surveys that have the same `filter`, from the largest such set to the smallest."""
    facts = study.once(Surveys).facts
    filters = {name: facts[name].filter for name in names}
    return [
        [name for name, own in filters.items() if own == wanted]
        for wanted, _ in Counter(filters.values()).most_common()
    ]


def is_cut(analysis: Analysis, ages: AgeRange) -> bool:
    """Whether enough of the people analysed are outside these ages to matter."""
    people = analysis.people[analysis.total.rows]
    outside = (people["age"] < ages[0]) | (people["age"] >= ages[1])
    share = people["weight"][outside].sum() / people["weight"].sum()
    return bool(outside.sum() >= _FEWEST_OUTSIDE and share >= _LEAST_SHARE_OUTSIDE)


def _at_ages(analysis: Analysis, ages: AgeRange) -> dict[str, object]:
    """The settings that cut a survey to `ages`. An age group that would be cut is dropped."""
    if not is_cut(analysis, ages):
        return {}
    youngest, end = ages
    spans = {label: age_range(label) for label in analysis.settings.age_ranges()}
    groups = [
        label
        for label, (start, stop) in spans.items()
        if youngest <= start < end and (stop <= end or stop == math.inf)
    ]
    return {"ages": (int(youngest), int(end) - 1), "age_groups": groups}


def _again(outcome: Outcome, change: _Change, wanted: Sequence[str]) -> tuple[Outcome, bool]:
    """Analyse a survey again if `change` needs it. Return that, and whether its ages were cut."""
    if change == _NO_CHANGE:
        return Outcome("ok", tables=outcome.tables), False
    if outcome.reopen is None:
        raise HivincError("The survey's records are not at hand.")
    analysis = outcome.reopen()
    cut = _at_ages(analysis, change.ages) if change.ages else {}
    if not cut and change._replace(ages=None) == _NO_CHANGE:
        return Outcome("ok", tables=outcome.tables), False
    can_add = change.adds_method and not analysis.lacks(CORRECTED_OFFICIAL)
    methods = [*analysis.methods, *[CORRECTED_OFFICIAL] * can_add]
    part = Analysis(
        analysis.name,
        analysis.settings.model_copy(update=cut | {"methods": methods}),
        analysis.survey,
    )
    part.classes, part.design = analysis.classes, analysis.design
    part.fitted_assay, part.people_per_weight = analysis.fitted_assay, analysis.people_per_weight
    part.to_population = analysis.to_population
    part.best_basis = change.basis
    tables = {name: part.table(name) for name in (*_DESCRIBING, *wanted)}
    return Outcome("ok", tables=tables), bool(cut)


def _lacking_common_method(study: StudyTables, names: Sequence[str]) -> list[str]:
    """The surveys to add Kassanjee's method to, so that they share a biomarker method.

    There are none if they already share one other than PHIA's, or if no survey has it.
    """
    incidence = study.table("incidence")
    own = {name: set(incidence["method"][incidence["survey"] == name]) for name in names}
    common = set.intersection(*own.values())
    if any(method(name).kind == "biomarker" for name in common - {OFFICIAL}):
        return []
    lacking = [name for name in names if CORRECTED_OFFICIAL not in own[name]]
    return lacking if len(lacking) < len(names) else []


def _done(study: StudyTables) -> dict[object, tuple[Outcome, bool]]:
    return {}


def alike(
    study: StudyTables, names: Sequence[str], wanted: Sequence[str], basis: Basis = "arv"
) -> Alike:
    """Put these surveys on one footing for the tables `wanted`. Their filters are ignored."""
    if len(names) < 2 or isinstance(study, _OnOneFooting):
        return Alike(study, list(names))
    facts = study.once(Surveys).facts
    spans = {
        name: age_range(facts[name].covered_ages) for name in names if facts[name].covered_ages
    }
    shared = None
    if spans:
        starts, ends = zip(*spans.values(), strict=True)
        shared = max(starts), min(ends)
        if shared[0] >= shared[1]:
            return Alike(study, [])
    bases = {name: facts[name].treatment_from for name in names if wanted == FOR_INDICATORS}
    weakest = next(each for each in reversed(BASES) if each in (basis, *bases.values()))
    lacking = _lacking_common_method(study, names) if wanted == FOR_INCIDENCE else []
    changes = {
        name: _Change(
            ages=shared if spans.get(name, shared) != shared else None,
            basis=weakest if bases.get(name, "") not in ("", weakest) else "arv",
            adds_method=name in lacking,
        )
        for name in names
    }
    done = study.once(_done)
    outcomes, cut = {}, False
    for name, change in changes.items():
        key = (name, change, tuple(wanted))
        if key not in done:
            try:
                done[key] = _again(study.outcomes[name], change, wanted)
            except HivincError:  # as where nobody of a subgroup is left
                return Alike(study, [])
        outcomes[name], cut = done[key][0], cut or done[key][1]
    if all(outcomes[name].tables is study.outcomes[name].tables for name in names):
        return Alike(study, list(names))
    part = _OnOneFooting(outcomes, study.options)
    part.respelt = study.respelt
    reached = {row.treatment_from for row in part.once(Surveys).facts.values()}
    if bases and weakest == "viral_load" and "self_report" in reached:  # one has no viral loads
        return alike(study, names, wanted, "self_report")
    weakened = any(change.basis != "arv" for change in changes.values())
    ages = age_label(shared) if shared and cut else ""
    return Alike(part, list(names), ages, basis=weakest if weakened else "")
