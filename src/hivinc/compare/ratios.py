"""Rate ratios pooled over surveys, from their stored cells, and the tests of heterogeneity."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.risk.covariates import reference_of
from hivinc.analysis.risk.model import Model, StoredSurvey, stored_survey
from hivinc.analysis.risk.tables import (
    Figures,
    Scope,
    flags_of,
    fraction_rows,
    level_columns,
    ratio_rows,
    require_a_model,
)
from hivinc.compare.alike import FOR_RATIOS, alike, by_filter
from hivinc.compare.between_countries import heterogeneity_of_countries
from hivinc.compare.pooled_contrasts import incidence_heterogeneity
from hivinc.compare.study import StudyTables, stack
from hivinc.compare.surveys import Surveys, overlap, relabelled
from hivinc.config.study import POOLED
from hivinc.core.errors import listing, safe
from hivinc.core.flags import Flag, Notice, join_flags
from hivinc.core.subgroups import TOTAL
from hivinc.inference.rate_ratios import heterogeneity


class PooledRatios(NamedTuple):
    scopes: dict[str, Scope]  # the pool of all, then the groups of countries
    whole: Scope | None  # the pool of all, even where it is not shown
    notices: list[tuple[str, Notice]]  # each with its survey, or with none
    ages: str = ""  # if the surveys were analysed again for these


def _form(survey: StoredSurvey) -> object:
    """What the surveys of one fit must share."""
    terms = frozenset((name, term["per"]) for name, term in survey.terms.items())
    return survey.design.method, survey.design.weighting, terms


def _why_left_out(survey: StoredSurvey, kept: Sequence[StoredSurvey], among: Surveys) -> str:
    design = survey.design
    if not survey.net_cases > 0:
        return "it has no more recent cases than false recency explains"
    if design.weighting == "population" and np.isnan(design.people_per_weight):
        return "its weights are not numbers of people; set its 'population'"
    for other in (each.design for each in kept):
        same_people = not set(design.clusters).isdisjoint(other.clusters)
        if among.share_files(design.survey, other.survey) and same_people:
            return f"it shares its sample with {other.survey}"
        if among.facts[design.survey].synthetic != among.facts[other.survey].synthetic:
            return f"only one of it and {other.survey} is synthetic"
    return ""


def _why_no_fit(surveys: Sequence[StoredSurvey]) -> str:
    """Why the surveys cannot share a fit, as a level differs in meaning; empty if they can."""
    for name in surveys[0].terms:
        if name == "region":
            return "the codes of 'region' differ between surveys. Merge them under 'groups'"
        labels = (pair for survey in surveys for pair in survey.terms[name]["labels"].items())
        if levels := relabelled(labels):
            return (
                f"the surveys give {listing(levels)} of '{name}' different labels. Map its codes "
                f"to the same levels. If only the words differ, state 'groups.{name}.labels'"
            )
    return ""


def _doubts(scope: Scope) -> Iterator[Notice]:
    model = scope.model
    if reason := model.why_no_fit():
        yield Notice(Flag.FIT_FAILED, f"for the rate ratios of '{scope.name}', {reason}")
    for name, term in model.terms.items():
        if not all(each.terms[name]["comparable"] for each in model.surveys):
            detail = (
                f"the rate ratios are pooled as if each code of '{name}' meant the same in every "
                "survey. Check that, and then give it an entry under 'groups'"
            )
            yield Notice(Flag.ASSUMED_READING, safe(detail))
        own = {each.design.survey: set(each.terms[name]["levels"]) for each in model.surveys}
        if lacking := [survey for survey, levels in own.items() if levels != set(term["levels"])]:
            absent = [
                level for level in term["levels"] if any(level not in own[each] for each in lacking)
            ]
            detail = (
                f"the levels of '{name}' are pooled by name, although {listing(lacking)} lack some "
                f"({listing(absent)}). Check that each means the same in every survey"
            )
            yield Notice(Flag.ASSUMED_READING, detail)


def _eligible(
    study: StudyTables, asked: list[str]
) -> tuple[list[StoredSurvey], list[tuple[str, Notice]]]:
    """The surveys whose rate ratios can be pooled, and a warning for each one left out.

    A survey that lacks a covariate gets none here, since it has its own.
    """
    stored = [each for name in asked if (each := stored_survey(study.outcomes[name].tables))]
    forms = Counter(map(_form, stored))
    among = study.once(Surveys)
    usual_filter = next(iter(by_filter(study, [each.design.survey for each in stored])), [])
    kept: list[StoredSurvey] = []
    notices = []
    for survey in stored:
        reason = "its method, weighting or covariates differ from those of the others"
        if _form(survey) == forms.most_common(1)[0][0]:
            reason = _why_left_out(survey, kept, among)
        name = survey.design.survey
        if not any(name == other or among.share_files(name, other) for other in usual_filter):
            reason = "its 'filter' differs from that of the others"
        if reason:
            notice = Notice(
                Flag.NOT_POOLED, safe(f"it is not in the pooled rate ratios, since {reason}")
            )
            notices.append((survey.design.survey, notice))
        else:
            kept.append(survey)
    return kept, notices


def pooled(study: StudyTables) -> PooledRatios:
    """Pool the rate ratios over all the surveys, and within each group of countries."""
    # Every round counts, not only the latest, since each survey has its own intercept.
    asked = [name for name, each in study.outcomes.items() if "risk_design" in each.tables]
    if all(each.state == "ok" for each in study.outcomes.values()):
        require_a_model(study.stacked("risk_design"))
    wanted = {POOLED: asked} if study.options.contrasts.pool and len(asked) > 1 else {}
    among = study.once(Surveys)
    groups = study.options.country_groups if asked else {}
    wanted |= {group: among.members(named, among.facts) for group, named in groups.items()}
    if not wanted:
        return PooledRatios({}, None, [])
    kept, notices = _eligible(study, asked)
    found = alike(study, [each.design.survey for each in kept], FOR_RATIOS)
    ages = found.ages
    if ages:
        again = (stored_survey(found.study.outcomes[name].tables) for name in found.surveys)
        kept = [survey for survey in again if survey and survey.net_cases > 0]

    def scope(name: str, members: list[str]) -> Scope | None:
        own = [survey for survey in kept if survey.design.survey in members]
        if not own:
            return None
        if len(own) > 1 and (reason := _why_no_fit(own)):
            notices.append(
                ("", Notice(Flag.NOT_POOLED, f"rate ratios are not pooled, since {reason}"))
            )
            return None
        is_whole = not among.absent(groups.get(name, ()), members)
        return Scope(name, Model(own), left_some_out=len(own) < len(members) or not is_whole)

    scopes = {name: each for name, members in wanted.items() if (each := scope(name, members))}
    notices += [
        ("", notice)
        for each in scopes.values()
        if len(each.model.surveys) > 1
        for notice in _doubts(each)
    ]
    return PooledRatios(scopes, scopes.get(POOLED) or scope(POOLED, asked), notices, ages)


def _with_pooled(
    study: StudyTables, name: str, rows: Callable[[Scope], Iterator[Figures]]
) -> pd.DataFrame:
    found = study.once(pooled)
    pools = [pd.DataFrame(rows(scope)).assign(ages=found.ages) for scope in found.scopes.values()]
    own = study.stacked(name)
    return stack([own.assign(ages="") if len(own) and pools else own, *pools])


def ratios_with_pooled(study: StudyTables) -> pd.DataFrame:
    return _with_pooled(study, "rate_ratios", ratio_rows)


def fractions_with_pooled(study: StudyTables) -> pd.DataFrame:
    return _with_pooled(study, "attributable_fractions", fraction_rows)


def _ratio_heterogeneity(study: StudyTables) -> Iterator[Figures]:
    scopes, whole, *_ = study.once(pooled)
    if whole is None or whole.model.fit is None:
        return
    model, theta = whole.model, whole.model.fit.theta
    cells = {each.design.survey: own for each, own in zip(model.surveys, model.cells, strict=True)}
    groups = {
        name: [each.design.survey for each in scope.model.surveys]
        for name, scope in scopes.items()
        if name != POOLED
    }
    partitions = {
        "country_groups": [] if overlap(groups) else list(groups.values()),
        "surveys": [[name] for name in cells],
    }
    for between, parts in partitions.items():
        if len(parts) < 2:
            continue
        tests = heterogeneity([[cells[name] for name in part] for part in parts], theta)
        for (name, level), test in zip(model.coefficients, tests, strict=True):
            term = model.terms[name]
            flags = flags_of(whole, name, [level, None if term["per"] else reference_of(term)])
            skipped = {Flag.NOT_POOLED} if test.degrees_of_freedom < len(parts) - 1 else set()
            yield {
                "quantity": "rate_ratio",
                "between": between,
                "method": model.surveys[0].design.method,
                "domain": TOTAL,
                "covariate": name,
                "level": level_columns(term, level)["level"],
                **test._asdict(),
                "n": model.count("n", name, level),
                "flags": join_flags(flags | skipped),
            }


def heterogeneity_table(study: StudyTables) -> pd.DataFrame:
    rows = list(_ratio_heterogeneity(study))
    if not study.table("incidence").empty:
        rows = [*incidence_heterogeneity(study), *rows, *heterogeneity_of_countries(study)]
    return pd.DataFrame(rows)
