"""Which estimates a study compares: rounds, subgroups and countries."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import pandas as pd

from hivinc.compare.estimates import COMPARABLE, EstimateStore, Key
from hivinc.config.settings import ages_overlap
from hivinc.config.study import Contrasts


def _between(
    store: EstimateStore, options: Contrasts, kind: str, first: str, second: str
) -> Iterator[tuple[str, Key, Key]]:
    for survey, method, domain in store.mixes if store.independent(first, second) else ():
        key, other = (survey, method, domain), (second, method, domain)
        lagging = kind == "rounds" and method == "testing_history"
        wanted = not lagging or options.testing_history_trends
        comparable = set(store.levels.get(key, ())) <= (COMPARABLE if kind == "rounds" else {"sex"})
        if survey == first and other in store.mixes and wanted and comparable:
            yield kind, key, other


def _within(store: EstimateStore, options: Contrasts) -> Iterator[tuple[str, Key, Key]]:
    """Levels of one variable, with any other variable of a crossing held fixed."""
    sets: dict[tuple[Any, ...], list[Key]] = {}
    for key, levels in store.levels.items():
        for name in options.domains:
            rest = {k: v for k, v in levels.items() if k != name}
            if name in levels and set(rest) <= COMPARABLE:
                sets.setdefault((name, *key[:2], *sorted(rest.items())), []).append(key)
    for (name, *_), keys in sets.items():
        for first, second in combinations(keys, 2):
            if name != "age_group" or not ages_overlap(
                store.levels[first][name], store.levels[second][name]
            ):
                yield "domains", second, first


def contrasts_table(store: EstimateStore, options: Contrasts) -> pd.DataFrame:
    pairs: list[tuple[str, Key, Key]] = []
    rounds = store.rounds().values()
    for names in rounds if options.rounds else ():
        pairs += [
            p for two in combinations(names, 2) for p in _between(store, options, "rounds", *two)
        ]
    pairs += _within(store, options)
    if options.countries:
        latest = [names[-1] for names in rounds]
        pairs += [
            p
            for two in combinations(latest, 2)
            for p in _between(store, options, "countries", *two)
        ]
    return pd.DataFrame([store.contrast(*pair) for pair in pairs])
