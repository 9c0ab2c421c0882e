"""Incidence pooled over countries: Σ wᵢ λᵢ, for each one's share wᵢ of the HIV-negative people."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.compare.alike import FOR_INCIDENCE, alike, by_filter
from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.study import StudyTables
from hivinc.compare.surveys import Surveys
from hivinc.core.arrays import annual_risk
from hivinc.core.errors import listing, safe
from hivinc.core.flags import Flag, Notice, join_flags, split_flags
from hivinc.estimators.registry import method

EVERY_COUNTRY = ""  # the `country_group` of the pool of them all


class Pool(NamedTuple):
    study: StudyTables  # in which its surveys are on one footing
    ages: str  # if they were analysed again for these
    surveys: list[str]
    mixes: dict[Key, Mix]  # under the keys of the first survey
    left_out: list[tuple[str, Notice]]  # surveys, each with the reason
    is_whole: bool  # it has every country that was named for it


def negatives_of(store: EstimateStore, key: Key) -> float:
    return store.estimates[key].negatives * store.surveys[key.survey].people_per_weight


def _mixes(store: EstimateStore, surveys: list[str]) -> dict[Key, Mix]:
    """Weight the surveys by HIV-negative population, in each method and domain that all have."""
    mixes = {}
    for first, estimate in store.estimates.items():
        if first.survey not in surveys[:1] or not estimate.subgroup.uses_only(
            store.among.comparable
        ):
            continue
        keys = [first._replace(survey=survey) for survey in surveys]
        if all(key in store.estimates for key in keys):
            sizes = {key: negatives_of(store, key) for key in keys}
            whole = sum(sizes.values())
            if whole:
                mixes[first] = {key: size / whole for key, size in sizes.items() if size}
    return mixes


def poolable(
    study: StudyTables, among: list[str], estimated: Collection[str]
) -> tuple[list[str], list[tuple[str, Notice]]]:
    """The countries' latest rounds that can be pooled, and why each of the others cannot."""
    known = study.once(Surveys)
    latest = [rounds[-1] for rounds in known.rounds(among)]
    usual_filter = next(iter(by_filter(study, latest)), [])
    surveys: list[str] = []
    left_out = []
    for survey in latest:
        if np.isnan(known.facts[survey].people_per_weight):
            reason = "its weights are not numbers of people; set its 'population'"
        elif not all(known.independent(survey, other) for other in surveys):
            reason = "it shares files with another survey, or only one is synthetic"
        elif survey not in estimated:
            reason = "it has no estimate of incidence"
        elif survey not in usual_filter:
            reason = "its 'filter' or its sexes differ from those of the others"
        else:
            surveys.append(survey)
            continue
        left_out.append((survey, Notice(Flag.NOT_POOLED, safe(reason))))
    return surveys, left_out


def pool_of(study: StudyTables, among: list[str], *, is_whole: bool = True) -> Pool:
    """Pool each country's latest round in `among`, weighted by its HIV-negative population."""
    surveys, left_out = poolable(study, among, study.once(EstimateStore).with_incidence())
    found = alike(study, surveys, FOR_INCIDENCE)
    if surveys and not found.surveys:
        left_out.append(
            (
                "",
                Notice(
                    Flag.NOT_POOLED, safe(f"{listing(surveys)} cannot be analysed at the same ages")
                ),
            )
        )
    mixes = _mixes(found.study.once(EstimateStore), found.surveys)
    return Pool(found.study, found.ages, found.surveys, mixes, left_out, is_whole and not left_out)


def _of_every_country(study: StudyTables) -> Pool:
    """Pool the surveys whose country is known, and warn of the others."""
    surveys = study.once(EstimateStore).surveys
    # A survey of no known country may be a round of another, whose people it would repeat.
    known = [name for name, facts in surveys.items() if facts.country_known]
    pool = pool_of(study, known)
    if unknown := [name for name in surveys if name not in known]:
        detail = (
            f"without a 'country', {listing(unknown)} cannot be pooled, or compared as rounds. "
            "Give each survey its 'country'"
        )
        pool = pool._replace(left_out=[*pool.left_out, ("", Notice(Flag.NOT_POOLED, safe(detail)))])
    return pool if len(pool.surveys) > 1 else pool._replace(mixes={})


def pools(study: StudyTables) -> dict[str, Pool]:
    """The pool of all countries and that of each named group, which may be one country."""
    store = study.once(EstimateStore)
    found = {}
    if study.options.contrasts.pool and len(store.rounds()) > 1:
        found[EVERY_COUNTRY] = _of_every_country(study)
    for group, named in study.options.country_groups.items():
        is_whole = not store.among.absent(named, store.surveys)
        found[group] = pool_of(study, store.among.members(named, store.surveys), is_whole=is_whole)
    return found


def unshared_domains(study: StudyTables) -> Iterator[Notice]:
    """Warn of the subgroups that have no pooled figure because some pooled surveys lack them."""
    store = study.once(EstimateStore)
    holders: dict[str, set[str]] = {}
    for key, estimate in store.estimates.items():
        if estimate.subgroup.uses_only(store.among.comparable):
            holders.setdefault(key.domain, set()).add(key.survey)
    for group, pool in study.once(pools).items():
        by_lack: dict[str, list[str]] = {}
        for domain, having in holders.items():
            lacking = [survey for survey in pool.surveys if survey not in having]
            if 0 < len(lacking) < len(pool.surveys):
                by_lack.setdefault(listing(lacking), []).append(f"'{domain}'")
        where = f" in '{group}'" if group else ""
        for surveys, domains in by_lack.items():
            detail = (
                f"there is no pooled figure{where} for {listing(domains)}, absent from {surveys}"
            )
            yield Notice(Flag.NOT_POOLED, detail)


def with_pool_flag(flags: str, group: str, *pools: Pool) -> str:
    """Add `not_pooled` to the flags of a named group's figure if a pool lacks a member."""
    if group == EVERY_COUNTRY or all(pool.is_whole for pool in pools):
        return flags
    return join_flags(split_flags(flags) | {Flag.NOT_POOLED})


def _row(group: str, pool: Pool, first: Key) -> dict[str, object]:
    store, mix = pool.study.once(EstimateStore), pool.mixes[first]
    cases = pd.Series([store.estimates[key].row.n_recent for key in mix], dtype="Int64")
    figures = store.weighted_sum(mix)
    negatives = sum(negatives_of(store, key) for key in mix)
    per_person = np.array([figures["incidence"], figures["lower"], figures["upper"]])
    if method(first.method).reported_as == "annual_risk":  # as in each survey's own figure
        risks = [
            weight * annual_risk(store.estimates[key].rate.value) for key, weight in mix.items()
        ]
        per_person = np.array([np.maximum(sum(risks), 0), *annual_risk(per_person[1:])])
    infections, fewest, most = negatives * per_person
    return {
        "surveys": "; ".join(pool.surveys),
        "survey_count": len(pool.surveys),
        "method": first.method,
        "domain": first.domain,
        **figures,
        "flags": with_pool_flag(figures["flags"], group, pool),
        "negatives": negatives,
        "country_group": group,
        "new_infections": infections,
        "new_infections_lower": fewest,
        "new_infections_upper": most,
        "annual_risk": float(annual_risk(figures["incidence"])),
        "annual_risk_lower": float(annual_risk(figures["lower"])),
        "annual_risk_upper": float(annual_risk(figures["upper"])),
        "n_recent": cases.sum(min_count=1),
        "ages": pool.ages,
    }


def pooled_table(study: StudyTables) -> pd.DataFrame:
    table = pd.DataFrame(
        _row(group, pool, first)
        for group, pool in study.once(pools).items()
        for first, mix in pool.mixes.items()
    )
    return table.astype({"n_recent": "Int64"}) if len(table) else table
