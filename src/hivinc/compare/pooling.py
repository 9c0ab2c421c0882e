"""Estimates pooled over countries, and standardised by sex and age."""

from itertools import combinations

import numpy as np
import pandas as pd

from hivinc.compare.estimates import COMPARABLE, EstimateStore, Key, Mix
from hivinc.config.settings import age_range, ages_overlap
from hivinc.config.study import Contrasts

STANDARDISED = "standardised"
_COVERED = 0.99  # of the population; a few people may lack a sex


def _cells(store: EstimateStore) -> dict[tuple[str, str], dict[str, Key]]:
    """Each survey and method's cells of sex and age, in the groups that hold no other group."""
    crossed = {k: v for k, v in store.levels.items() if set(v) == {"sex", "age_group"}}
    spans = {age_range(levels["age_group"]) for levels in crossed.values()}
    finest = {(a, b) for a, b in spans if sum(a <= c and d <= b for c, d in spans) == 1}
    cells: dict[tuple[str, str], dict[str, Key]] = {}
    for key, levels in crossed.items():
        if age_range(levels["age_group"]) in finest:
            label = f"sex={levels['sex']}, age_group={levels['age_group']}"
            cells.setdefault(key[:2], {})[label] = key
    return cells


def standardised_mixes(store: EstimateStore, options: Contrasts) -> dict[Key, Mix]:
    cells, sizes, mixes = _cells(store), {}, {}
    for (survey, _), own in cells.items():
        sizes[survey] = pd.Series(
            {label: store.stored[key].negatives for label, key in own.items()}
        )
    shares = pd.DataFrame({survey: own / own.sum() for survey, own in sizes.items()})
    standard = options.standard or shares.fillna(0).mean(axis=1).to_dict()
    for (survey, method), own in cells.items():
        groups = {store.levels[key]["age_group"] for key in own.values()}
        covered = (
            sizes[survey].reindex(list(standard)).sum()
            / store.stored[survey, method, "all"].negatives
        )
        if not set(standard) <= set(own):
            store.warn(survey, "it lacks a sex or age group of the standard population")
        elif covered < _COVERED or any(ages_overlap(*pair) for pair in combinations(groups, 2)):
            store.warn(survey, "the standard's age groups overlap, or leave out some of its ages")
        else:
            total = sum(standard.values())
            mixes[survey, method, STANDARDISED] = {
                own[str(c)]: w / total for c, w in standard.items()
            }
    return mixes


def standardised_table(store: EstimateStore) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "survey": survey,
            "country": store.surveys[survey].country,
            "method": method,
            "domain": domain,
        }
        | store.estimate(mix)
        for (survey, method, domain), mix in store.mixes.items()
        if domain == STANDARDISED
    )


def pooled_table(store: EstimateStore, options: Contrasts) -> pd.DataFrame:
    latest, members = [names[-1] for names in store.rounds().values()], list[str]()
    for name in latest if options.pool and len(latest) > 1 else ():
        if np.isnan(store.surveys[name].people_per_weight):
            store.warn(name, "its weights are not numbers of people; set its 'population'")
        elif not all(store.independent(name, other) for other in members):
            store.warn(name, "it shares files with another survey, or only one is synthetic")
        else:
            members.append(name)
    records = []
    for first, method, domain in store.stored if len(members) > 1 else ():
        keys = [(name, method, domain) for name in members]
        if (
            first == members[0]
            and set(keys) <= set(store.stored)
            and set(store.levels[keys[0]]) <= COMPARABLE
        ):
            sizes = [
                store.stored[k].negatives * store.surveys[k[0]].people_per_weight for k in keys
            ]
            mix = {key: size / sum(sizes) for key, size in zip(keys, sizes, strict=True) if size}
            head = {
                "surveys": "; ".join(members),
                "survey_count": len(members),
                "method": method,
                "domain": domain,
            }
            records += [head | store.estimate(mix) | {"negatives": sum(sizes)}] if mix else []
    return pd.DataFrame(records)
