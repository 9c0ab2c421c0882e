"""Which estimates a study compares: rounds, subgroups and countries."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Literal, NamedTuple

import pandas as pd

from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.standardising import standard
from hivinc.compare.study import StudyTables
from hivinc.config.study import Contrasts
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
        for key in mixes:
            other = key._replace(survey=second)
            if key.survey != first or other not in mixes:
                continue
            subgroup = store.estimates[key].subgroup if key in store.estimates else Subgroup()
            if subgroup.uses_only(variables) and (any_method or method(key.method).fit_for_trends):
                yield Pair(kind, reference=key, compared=other)


def _pairs(study: StudyTables) -> Iterator[Pair]:
    store, options = study.once(EstimateStore), study.options.contrasts
    if options.rounds:
        for surveys in store.rounds():
            yield from _between(study, "rounds", surveys)
    yield from study.once(within_surveys)
    if options.countries:
        yield from _between(study, "countries", store.latest_rounds())


def contrasts_table(study: StudyTables) -> pd.DataFrame:
    store, mixes = study.once(EstimateStore), study.once(_mixes)
    pairs = list(_pairs(study))
    if not pairs:
        return pd.DataFrame()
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
    return labels.join(
        store.contrasts([(mixes[each.compared], mixes[each.reference]) for each in pairs])
    )
