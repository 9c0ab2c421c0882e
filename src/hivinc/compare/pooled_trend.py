"""The trend from earliest to latest rounds, pooled over all countries and over each named group."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.compare.alike import FOR_INCIDENCE, alike, by_filter
from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.pooling import EVERY_COUNTRY, negatives_of
from hivinc.compare.study import StudyTables, stack
from hivinc.core.arrays import Floats, divide
from hivinc.estimators.registry import method
from hivinc.inference.trends import change_per_year, typical_trend, years_spanned

Figures = dict[str, object]


class Rounds(NamedTuple):
    """One country's earliest and latest survey."""

    country: str
    earlier: str
    later: str


class TrendPool(NamedTuple):
    study: StudyTables  # in which its surveys are on one footing
    ages: str  # if they were analysed again for these
    rounds: list[Rounds]
    not_included: list[str]  # countries

    def has(self, name: str, domain: str) -> bool:
        """Whether this method and domain can be compared between the rounds of every country."""
        store, traits = self.study.once(EstimateStore), method(name)
        unalike = any(store.among.screened_unalike(*each[1:]) for each in self.rounds)
        return (
            (traits.fit_for_trends or self.study.options.contrasts.testing_history_trends)
            and (traits.for_comparison or not unalike)
            and all(Key(each, name, domain) in store.estimates for each in surveys_of(self.rounds))
            and store.among.subgroups[domain].uses_only(store.among.comparable)
        )


def surveys_of(rounds: list[Rounds]) -> list[str]:
    return [survey for each in rounds for survey in (each.earlier, each.later)]


def _pool(study: StudyTables, members: list[str], absent: list[str]) -> TrendPool:
    """Take the countries with two rounds that are independent, filtered alike and of known size."""
    store = study.once(EstimateStore)
    among, facts = store.among, store.surveys
    estimated = store.with_incidence()
    countries = among.rounds(members)
    usable = [name for own in countries if len(own) > 1 for name in own if name in estimated]
    rounds: list[Rounds] = []
    for own in among.rounds(next(iter(by_filter(study, usable)), [])):
        earlier, later = own[0], own[-1]
        sized = len(countries) == 1 or not np.isnan(facts[later].people_per_weight)
        pairs = [(one, other) for one in (earlier, later) for other in surveys_of(rounds)]
        apart = all(among.independent(*pair) for pair in [(earlier, later), *pairs])
        if earlier != later and sized and apart:
            rounds.append(Rounds(facts[later].country, earlier, later))
    found = alike(study, surveys_of(rounds), FOR_INCIDENCE)
    rounds = rounds if found.surveys else []
    included = set(surveys_of(rounds))
    left = [facts[own[-1]].country for own in countries if included.isdisjoint(own)]
    return TrendPool(found.study, found.ages, rounds, [*left, *absent])


def trend_pools(study: StudyTables) -> dict[str, TrendPool]:
    """The countries that have a trend: all of them, which may be one, and each named group's."""
    store, options = study.once(EstimateStore), study.options
    if not options.contrasts.rounds:
        return {}
    found = {}
    if options.contrasts.pool or len(store.rounds()) == 1:
        found[EVERY_COUNTRY] = _pool(study, list(store.surveys), [])
    for group, named in options.country_groups.items():
        members = store.among.members(named, store.surveys)
        found[group] = _pool(study, members, store.among.absent(named, store.surveys))
    return {group: pool for group, pool in found.items() if pool.rounds}


def trend_sides(
    store: EstimateStore, rounds: list[Rounds], name: str, domain: str
) -> tuple[Mix, Mix]:
    """The later and the earlier sum, both weighted by the later round's HIV-negative people.

    So a population's growth cannot make a trend. A country with nobody in the domain is left out.
    """
    sizes = {each: negatives_of(store, Key(each.later, name, domain)) for each in rounds}
    if len(rounds) == 1:  # whose weights need not be numbers of people
        sizes = {rounds[0]: 1.0}
    shares = {each: size / sum(sizes.values()) for each, size in sizes.items() if size}
    return (
        {Key(each.later, name, domain): share for each, share in shares.items()},
        {Key(each.earlier, name, domain): share for each, share in shares.items()},
    )


def _gaps(store: EstimateStore, later: Mix, earlier: Mix) -> Floats:
    years = [[store.surveys[key.survey].year for key in mix] for mix in (later, earlier)]
    return np.asarray(np.subtract(years[0], years[1]))


def _about(rounds: list[Rounds], not_included: list[str]) -> Figures:
    return {
        "countries": "; ".join(each.country for each in rounds),
        "country_count": len(rounds),
        "surveys": "; ".join(surveys_of(rounds)),
        "not_included": "; ".join(not_included),
    }


def _population(store: EstimateStore, pairs: list[tuple[Mix, Mix]]) -> pd.DataFrame:
    table = store.contrasts(pairs).drop(columns=["difference_se", "interval"])
    table = table.rename(columns={"ratio_lower": "lower", "ratio_upper": "upper"})
    years = []
    for later, earlier in pairs:
        after, before = (
            np.array([store.estimates[key].rate.value for key in mix]) for mix in (later, earlier)
        )
        shares = np.array(list(later.values()))
        years.append(years_spanned(shares, before, after, _gaps(store, later, earlier)))
    ratios = table[["ratio", "lower", "upper"]].to_numpy(dtype=float)
    changes = np.array(list(map(change_per_year, ratios, years)))
    table[["change_per_year", "change_lower", "change_upper"]] = changes
    return table.assign(years=years)


def _typical(store: EstimateStore, pool: TrendPool, later: Mix, earlier: Mix) -> Figures | None:
    after, before = ([store.estimates[key].rate for key in mix] for mix in (later, earlier))
    level = store.surveys[next(iter(later)).survey].level
    found = typical_trend(before, after, _gaps(store, later, earlier), level)
    if found is None:
        return None
    is_used = dict(zip((key.survey for key in later), found.used, strict=True))
    rounds = [each for each in pool.rounds if is_used.get(each.later)]
    unused = [each.country for each in pool.rounds if not is_used.get(each.later, True)]
    mixes = [
        {key: 1.0 for key in mix if key.survey in surveys_of(rounds)} for mix in (later, earlier)
    ]
    slopes, freedom = np.array(found.slope), len(rounds) - 1
    return {
        **_about(rounds, [*pool.not_included, *unused]),
        **dict(zip(["ratio", "lower", "upper"], np.exp(slopes * found.years), strict=True)),
        **dict(
            zip(["change_per_year", "change_lower", "change_upper"], np.expm1(slopes), strict=True)
        ),
        "years": found.years,
        "q": found.q,
        "degrees_of_freedom": freedom,
        "heterogeneity_p": found.p_value,
        "tau": np.sqrt(found.tau2),
        "i_squared": float(np.maximum(divide(found.q - freedom, found.q, 0.0), 0)),
        "n": min(map(store.people, mixes)),
        "flags": store.flags(*mixes),
    }


def _omissions(rounds: list[Rounds]) -> Iterator[tuple[str, list[Rounds]]]:
    yield "", rounds
    for omitted in rounds if len(rounds) > 1 else ():
        yield omitted.country, [each for each in rounds if each != omitted]


def _rows(group: str, pool: TrendPool) -> pd.DataFrame:
    store = pool.study.once(EstimateStore)
    labels, pairs, typical = [], [], []
    for survey, name, domain in store.estimates:
        if survey != pool.rounds[0].later or not pool.has(name, domain):
            continue
        for left_out, rounds in _omissions(pool.rounds):
            later, earlier = trend_sides(store, rounds, name, domain)
            if not later:
                continue
            keys = {"method": name, "domain": domain, "kind": "population", "left_out": left_out}
            labels.append(keys | _about(rounds, pool.not_included))
            pairs.append((later, earlier))
            if method(name).kind == "biomarker" and (
                found := _typical(store, pool, later, earlier)
            ):
                typical.append(keys | {"kind": "typical"} | found)
    if not pairs:
        return pd.DataFrame()
    table = stack([pd.DataFrame(labels).join(_population(store, pairs)), pd.DataFrame(typical)])
    table.insert(0, "country_group", group)
    return table.assign(ages=pool.ages)


def pooled_trend_table(study: StudyTables) -> pd.DataFrame:
    table = stack(
        [
            _rows(group, pool)
            for group, pool in study.once(trend_pools).items()
            if group != EVERY_COUNTRY or len(pool.rounds) > 1
        ]
    )
    if table.empty:
        return table
    of_typical = ["q", "degrees_of_freedom", "heterogeneity_p", "tau", "i_squared"]
    table = table.reindex(columns=list(dict.fromkeys([*table.columns, *of_typical])))
    return table.astype({"degrees_of_freedom": "Int64"})
