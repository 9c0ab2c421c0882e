"""Estimates standardised by sex and age: Σ wᵢ λᵢ, for each cell's share wᵢ of the standard."""

from itertools import combinations
from typing import NamedTuple

import pandas as pd

from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.study import StudyTables
from hivinc.core.errors import safe
from hivinc.core.flags import Flag, Notice
from hivinc.core.subgroups import AGE_GROUP, TOTAL, Subgroup, ages_overlap

STANDARDISED = "standardised"  # stands in place of a domain's label
_COVERED = 0.99  # of the population; a few people may lack a sex

LeftOut = list[tuple[str, Notice]]  # surveys, each with the reason
Cells = dict[str, Key]  # by a label such as `sex=male, age_group=15-24`


class Standard(NamedTuple):
    mixes: dict[Key, Mix]
    notices: LeftOut


def _cells(store: EstimateStore) -> dict[Key, Cells]:
    """Each total's cells of sex and age, in the age groups that hold no other group."""
    crossed = {
        key: estimate.subgroup
        for key, estimate in store.estimates.items()
        if set(estimate.subgroup) == {"sex", AGE_GROUP}
    }
    spans = {subgroup.ages for subgroup in crossed.values()}
    cells: dict[Key, Cells] = {}
    for key, subgroup in crossed.items():
        first, end = subgroup.ages
        inside = [span for span in spans if first <= span[0] and span[1] <= end]
        if inside == [subgroup.ages]:
            sex_first = Subgroup({name: subgroup[name] for name in ("sex", AGE_GROUP)})
            cells.setdefault(key._replace(domain=TOTAL), {})[sex_first.label] = key
    return cells


def _mean_shares(store: EstimateStore, cells: dict[Key, Cells]) -> dict[str, float]:
    """Each cell's share of a survey's HIV-negative people, averaged over the surveys."""
    shares = {}
    for total, own in cells.items():
        sizes = pd.Series({label: store.estimates[key].negatives for label, key in own.items()})
        shares[total.survey] = sizes / sizes.sum()
    means = pd.DataFrame(shares).fillna(0).mean(axis=1)
    return {str(label): share for label, share in means.items()}


def _why_not_standardised(store: EstimateStore, total: Key, own: Cells, wanted: list[str]) -> str:
    if not set(wanted) <= set(own):
        return "it lacks a sex or age group of the standard population"
    covered = sum(store.estimates[own[label]].negatives for label in wanted)
    spans = {store.estimates[key].subgroup.ages for key in own.values()}
    overlapping = any(ages_overlap(*pair) for pair in combinations(spans, 2))
    if overlapping or covered < _COVERED * store.estimates[total].negatives:
        return "the standard's age groups overlap, or leave out some of its ages"
    return ""


def standard(study: StudyTables) -> Standard:
    found = Standard(mixes={}, notices=[])
    if not study.options.contrasts.standardise:
        return found
    store = study.once(EstimateStore)
    cells = _cells(store)
    weights = study.options.contrasts.standard or _mean_shares(store, cells)
    whole = sum(weights.values())
    for total, own in cells.items():
        if reason := _why_not_standardised(store, total, own, list(weights)):
            found.notices.append((total.survey, Notice(Flag.NOT_POOLED, safe(reason))))
        else:
            mix = {own[label]: weight / whole for label, weight in weights.items()}
            found.mixes[total._replace(domain=STANDARDISED)] = mix
    return found


def standardised_table(study: StudyTables) -> pd.DataFrame:
    store = study.once(EstimateStore)
    return pd.DataFrame(
        {
            "survey": key.survey,
            "country": store.surveys[key.survey].country,
            "method": key.method,
            "domain": key.domain,
            **store.weighted_sum(mix),
        }
        for key, mix in study.once(standard).mixes.items()
    )
