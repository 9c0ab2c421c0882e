"""Comparing pooled estimates: subgroups within a pool, and groups of countries with each other."""

from collections.abc import Iterator
from itertools import combinations, groupby
from typing import NamedTuple

import pandas as pd

from hivinc.compare.alike import FOR_INCIDENCE, alike, by_filter
from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.pairs import within_surveys
from hivinc.compare.pooling import EVERY_COUNTRY, Pool, pool_of, pools, with_pool_flag
from hivinc.compare.study import StudyTables, stack
from hivinc.compare.surveys import overlap
from hivinc.inference.agreement import of_rates


class _Side(NamedTuple):
    group: str
    key: Key
    mix: Mix
    pool: Pool


def _within_pools(study: StudyTables) -> Iterator[tuple[_Side, _Side]]:
    """Yield the pairs of subgroups to contrast in each pool: those of its first survey."""
    for group, pool in study.once(pools).items():
        for _, reference, compared in pool.study.once(within_surveys):
            if reference in pool.mixes and compared in pool.mixes:
                yield (
                    _Side(group, compared, pool.mixes[compared], pool),
                    _Side(group, reference, pool.mixes[reference], pool),
                )


def _named_groups(study: StudyTables) -> dict[str, Pool]:
    """The country groups' pools on one footing; none unless independent and filtered alike."""
    among = study.once(EstimateStore).among
    groups = {name: pool for name, pool in study.once(pools).items() if name != EVERY_COUNTRY}
    members = {name: pool.surveys for name, pool in groups.items()}
    everyone = [survey for own in members.values() for survey in own]
    independent = all(among.independent(*pair) for pair in combinations(everyone, 2))
    if not independent or overlap(members) or len(by_filter(study, everyone)) > 1:
        return {}
    found = alike(study, everyone, FOR_INCIDENCE)
    return {
        name: pool_of(found.study, pool.surveys, is_whole=pool.is_whole)._replace(ages=found.ages)
        for name, pool in groups.items()
        if found.surveys
    }


def _across_groups(study: StudyTables) -> list[list[_Side]]:
    """For each method and domain that two or more groups have: each group's estimate."""
    sides: dict[tuple[str, str], list[_Side]] = {}
    for group, pool in _named_groups(study).items():
        for key, mix in pool.mixes.items():
            sides.setdefault((key.method, key.domain), []).append(_Side(group, key, mix, pool))
    return [own for own in sides.values() if len(own) > 1]


def _rows(study: StudyTables, pairs: list[tuple[_Side, _Side]]) -> pd.DataFrame:
    labels = pd.DataFrame(
        {
            "kind": "domains" if compared.group == reference.group else "country_groups",
            "country_group": compared.group,
            "method": compared.key.method,
            "domain": compared.key.domain,
            "reference_country_group": reference.group,
            "reference_domain": reference.key.domain,
        }
        for compared, reference in pairs
    )
    figures = study.once(EstimateStore).contrasts([(one.mix, other.mix) for one, other in pairs])
    flags = [
        with_pool_flag(own, pair[0].group, *(side.pool for side in pair))
        for own, pair in zip(figures["flags"], pairs, strict=True)
    ]
    return labels.join(figures.assign(flags=flags, ages=[one.pool.ages for one, _ in pairs]))


def pooled_contrasts_table(study: StudyTables) -> pd.DataFrame:
    pairs = list(_within_pools(study))
    pairs += [pair for sides in study.once(_across_groups) for pair in combinations(sides, 2)]
    by_footing = groupby(pairs, key=lambda pair: pair[0].pool.study)
    return stack([_rows(part, list(own)) for part, own in by_footing])


def incidence_heterogeneity(study: StudyTables) -> Iterator[dict[str, object]]:
    """Yield the rows of `heterogeneity` that test incidence between groups of countries."""
    for sides in study.once(_across_groups):
        store = sides[0].pool.study.once(EstimateStore)
        yield {
            "quantity": "incidence",
            "between": "country_groups",
            "method": sides[0].key.method,
            "domain": sides[0].key.domain,
            "covariate": "",
            "level": "",
            **of_rates([store.as_rate(side.mix) for side in sides])._asdict(),
            "n": min(store.people(side.mix) for side in sides),
            "flags": store.flags(*(side.mix for side in sides)),
        }
