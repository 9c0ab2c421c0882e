"""Which estimates a study compares: rounds, subgroups and countries."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Literal, NamedTuple, get_args

import pandas as pd

from hivinc.compare.alike import FOR_INCIDENCE, FOR_INDICATORS, Alike, alike, by_filter
from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.standardising import standard
from hivinc.compare.study import StudyTables, stack
from hivinc.compare.surveys import Surveys
from hivinc.config.study import Contrasts
from hivinc.core.errors import listing, safe
from hivinc.core.flags import Flag, Notice
from hivinc.core.subgroups import AGE_GROUP, Subgroup, ages_overlap
from hivinc.estimators.registry import method

Kind = Literal["rounds", "domains", "countries"]


class Pair(NamedTuple):
    kind: Kind
    reference: Key
    compared: Key


def pairs_of_levels(store: EstimateStore, variables: Iterable[str]) -> Iterator[tuple[Key, Key]]:
    """Two levels of one variable in one survey, with any other variable of a crossing held fixed.

    Age groups that overlap are not paired.
    """
    variables = list(variables)
    sets: dict[tuple[str, str, str, Subgroup], list[Key]] = {}
    for key, estimate in store.estimates.items():
        for variable in variables:
            fixed = estimate.subgroup.without(variable)
            if variable in estimate.subgroup and fixed.uses_only(store.among.comparable):
                sets.setdefault((variable, key.survey, key.method, fixed), []).append(key)
    for (variable, *_), keys in sets.items():
        if variable == AGE_GROUP:  # the younger against the older, however they were listed
            keys.sort(key=lambda key: store.estimates[key].subgroup.ages)
        for first, second in combinations(keys, 2):
            ages = store.estimates[first].subgroup.ages, store.estimates[second].subgroup.ages
            if variable != AGE_GROUP or not ages_overlap(*ages):
                yield first, second


def within_surveys(study: StudyTables) -> list[Pair]:
    """Every pair of levels or, where the variable has a reference level, each against that."""
    store, variables = study.once(EstimateStore), study.options.contrasts.domains
    references = store.among.references
    if variables == Contrasts().domains:
        variables = list(dict.fromkeys([*variables, *(variable for _, variable in references)]))
    pairs = []
    for first, second in pairs_of_levels(store, variables):
        one, other = store.estimates[first].subgroup, store.estimates[second].subgroup
        [variable] = [name for name in one if one[name] != other[name]]
        reference = references.get((first.survey, variable))
        if reference in (None, other[variable]):
            pairs.append(Pair("domains", reference=second, compared=first))
        elif reference == one[variable]:
            pairs.append(Pair("domains", reference=first, compared=second))
    return pairs


def _mixes(study: StudyTables) -> dict[Key, Mix]:
    """All that can be compared: each estimate by itself, and the standardised ones."""
    plain = {key: {key: 1.0} for key in study.once(EstimateStore).estimates}
    return plain | study.once(standard).mixes


def _between(study: StudyTables, kind: Kind, surveys: list[str]) -> Iterator[Pair]:
    """The same method and domain in each two of these surveys."""
    store, mixes = study.once(EstimateStore), study.once(_mixes)
    variables = store.among.comparable if kind == "rounds" else ("sex",)
    any_method = kind != "rounds" or study.options.contrasts.testing_history_trends
    for first, second in combinations(surveys, 2):
        if not store.among.independent(first, second):
            continue
        unalike = store.among.screened_unalike(first, second)
        for key in mixes:
            other = key._replace(survey=second)
            if key.survey != first or other not in mixes:
                continue
            if unalike and not method(key.method).for_comparison:
                continue
            subgroup = store.estimates[key].subgroup if key in store.estimates else Subgroup()
            if subgroup.uses_only(variables) and (any_method or method(key.method).fit_for_trends):
                yield Pair(kind, reference=key, compared=other)


def _sets(study: StudyTables) -> Iterator[tuple[Kind, Alike]]:
    """The sets of surveys that are compared with each other, each on one footing."""
    store, options = study.once(EstimateStore), study.options.contrasts
    sets: list[tuple[Kind, list[str]]] = []
    if options.rounds:
        sets += [("rounds", surveys) for surveys in store.rounds()]
    if options.countries:
        sets.append(("countries", store.latest_rounds()))
    for kind, surveys in sets:
        for same_filter in by_filter(study, surveys):
            yield kind, alike(study, same_filter, FOR_INCIDENCE)


def _limits(study: StudyTables, key: Key) -> tuple[float, float]:
    store = study.once(EstimateStore)
    if key in store.estimates:
        return store.estimates[key].row.lower, store.estimates[key].row.upper
    figures = store.weighted_sum(study.once(_mixes)[key])
    return figures["lower"], figures["upper"]


def _rows(study: StudyTables, pairs: list[Pair], ages: str) -> pd.DataFrame:
    store, mixes = study.once(EstimateStore), study.once(_mixes)
    labels = pd.DataFrame(
        {
            "kind": kind,
            "survey": compared.survey,
            "country": store.surveys[compared.survey].country,
            "method": compared.method,
            "domain": compared.domain,
            "reference_survey": reference.survey,
            "reference_domain": reference.domain,
        }
        for kind, reference, compared in pairs
    )
    figures = store.contrasts([(mixes[each.compared], mixes[each.reference]) for each in pairs])
    limits = pd.DataFrame(
        [(*_limits(study, each.compared), *_limits(study, each.reference)) for each in pairs],
        columns=["lower", "upper", "reference_lower", "reference_upper"],
    )
    return labels.join(figures).join(limits).assign(ages=ages)


def contrasts_table(study: StudyTables) -> pd.DataFrame:
    """Contrast incidence between subgroups, rounds and countries."""
    # The pairs that need no second analysis are worked out together, which is quicker.
    batches = {(study, ""): list(study.once(within_surveys))}
    for kind, found in _sets(study):
        pairs = _between(found.study, kind, found.surveys)
        batches.setdefault((found.study, found.ages), []).extend(pairs)
    table = stack([_rows(part, pairs, ages) for (part, ages), pairs in batches.items() if pairs])
    if table.empty:
        return table
    in_order = table["kind"].map(get_args(Kind).index).to_numpy().argsort(kind="stable")
    return table.take(in_order).reset_index(drop=True)


def uncompared_rounds(study: StudyTables) -> Iterator[Notice]:
    """Warn of a country's rounds that cannot be put on one footing, or only by assumption."""
    among = study.once(Surveys)
    for surveys in among.rounds(among.facts) if study.options.contrasts.rounds else ():
        apart = [
            name
            for name in surveys
            if any(among.independent(name, other) for other in surveys if other != name)
        ]
        sets = by_filter(study, apart)
        if len(sets) > 1:
            detail = f"{listing(apart)} are not all compared, since their filters or sexes differ"
            yield Notice(Flag.NOT_POOLED, safe(detail))
        if any(among.screened_unalike(*pair) for pair in combinations(apart, 2)):
            detail = (
                f"incidence in {listing(apart)} is not all compared. Many recent cases report a "
                "diagnosis in one, and another has no 'reports_positive' to screen such people out"
            )
            yield Notice(Flag.NOT_POOLED, safe(detail))
        ageless = [name for name in apart if not among.facts[name].ages]
        if 0 < len(ageless) < len(apart):
            detail = f"without 'columns.age', {listing(ageless)} is taken to have the others' ages"
            yield Notice(Flag.ASSUMED_READING, safe(detail))
        for same_filter in sets:
            if not alike(study, same_filter, FOR_INDICATORS).surveys:
                detail = f"{listing(same_filter)} cannot be analysed at the same ages"
                yield Notice(Flag.NOT_POOLED, safe(detail))
