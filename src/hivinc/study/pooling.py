"""Estimates pooled over countries, and standardised by sex and age."""

from itertools import combinations

import numpy as np
import pandas as pd

from hivinc.study.config import Contrasts
from hivinc.study.settings import age_range, ages_overlap
from hivinc.study.store import COMPARABLE, EstimateStore, Key, Mix

STANDARDISED = "standardised"


def standardised_mixes(store: EstimateStore, options: Contrasts) -> dict[Key, Mix]:
    cells: dict[tuple[str, str], dict[str, Key]] = {}
    crossed = {k: v for k, v in store.levels.items() if set(v) == {"sex", "age_group"}}
    groups = {levels["age_group"] for levels in crossed.values()}
    spans = {group: age_range(group) for group in groups}
    finest = {
        g
        for g, (a, b) in spans.items()
        if not any(a <= c and d <= b and h != g for h, (c, d) in spans.items())
    }
    for key, levels in crossed.items():
        if levels["age_group"] in finest:
            cells.setdefault(key[:2], {})[
                f"sex={levels['sex']}, age_group={levels['age_group']}"
            ] = key
    shares = pd.DataFrame(
        {
            pair[0]: {c: store.stored[k].negatives for c, k in own.items()}
            for pair, own in cells.items()
        }
    )
    standard = options.standard or (shares / shares.sum()).fillna(0).mean(axis=1).to_dict()
    clash = any(ages_overlap(*pair) for pair in combinations(finest, 2))
    mixes = {}
    for (survey, method), own in cells.items():
        if clash or not set(standard) <= set(own):
            store.warn(
                survey, "not standardised: it lacks a cell of the standard, or age groups overlap"
            )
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
