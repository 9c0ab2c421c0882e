"""Prevalence, the cascade and viraemia, pooled over the latest round of each country."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.compare.alike import FOR_INDICATORS, Alike, alike
from hivinc.compare.pooling import EVERY_COUNTRY, poolable
from hivinc.compare.study import StudyTables
from hivinc.compare.surveys import Surveys
from hivinc.core.arrays import Floats
from hivinc.core.flags import Flag, join_flags, split_flags
from hivinc.design.scheme import Scheme
from hivinc.estimators.indicators import OF_CARE, PLHIV, SHARE_OF
from hivinc.inference.proportions import SurveyShare, pooled_share, pooled_total
from hivinc.results.rows import IndicatorRow, records


@dataclass(frozen=True, kw_only=True)
class _Stored:
    """A row of the table `indicator_replicates`."""

    survey: str
    domain: str
    indicator: str
    shares: Floats
    coefficients: Floats
    weight: float
    effective_size: float
    interval_freedom: float


def _part(own: dict[str, _Stored], indicator: str, among: Surveys) -> SurveyShare | None:
    """One survey's part, from its indicators in one domain; None if it lacks any that is needed."""
    if not {indicator, *SHARE_OF.get(indicator, ())} <= set(own):
        return None
    row = own[indicator]
    facts = among.facts[row.survey]
    denominator = np.full(len(row.shares), row.weight * facts.people_per_weight)
    for outer in SHARE_OF.get(indicator, ()):  # a share of nobody counts for nobody
        denominator = np.where(denominator == 0, 0, denominator * own[outer].shares)
    scheme = Scheme(facts.scheme, row.coefficients, centre=facts.centre)
    return SurveyShare(
        row.shares, denominator, scheme.variance, row.effective_size, row.interval_freedom
    )


def _rows(found: Alike, flags: set[Flag]) -> Iterator[dict[str, object]]:
    among = found.study.once(Surveys)
    stored: dict[tuple[str, str], dict[str, _Stored]] = {}
    for each in records(found.study.table("indicator_replicates"), _Stored):
        stored.setdefault((each.survey, each.domain), {})[each.indicator] = each
    rows = {
        (row.survey, row.domain, row.indicator): row
        for row in records(found.study.table("indicators"), IndicatorRow)
    }
    one_basis = len({among.facts[name].treatment_from for name in found.surveys}) == 1
    for first, domain, indicator in rows:
        if first not in found.surveys[:1] or (indicator in OF_CARE and not one_basis):
            continue
        parts = [_part(stored.get((name, domain), {}), indicator, among) for name in found.surveys]
        filled = [part for part in parts if part and part.denominator[0] != 0]
        if not (all(parts) and filled and among.subgroups[domain].uses_only(among.comparable)):
            continue
        own = [rows[name, domain, indicator] for name in found.surveys]
        pool = pooled_total if indicator == PLHIV else pooled_share
        yield {
            "domain": domain,
            "indicator": indicator,
            **pool(filled, among.facts[first].level)._asdict(),
            "n": sum(row.n for row in own),
            "surveys": "; ".join(found.surveys),
            "survey_count": len(found.surveys),
            "treatment_from": found.basis * (indicator in OF_CARE),
            "flags": join_flags(flags.union(*(split_flags(row.flags) for row in own))),
            "ages": found.ages,
        }


def pooled_indicators_table(study: StudyTables) -> pd.DataFrame:
    among, options = study.once(Surveys), study.options
    groups = {
        group: among.members(named, among.facts) for group, named in options.country_groups.items()
    }
    if options.contrasts.pool:
        known = [name for name, facts in among.facts.items() if facts.country_known]
        groups = {EVERY_COUNTRY: known} | groups
    rows = []
    for group, members in groups.items():
        surveys, left_out = poolable(study, members, estimated=members)
        if len(surveys) < (2 if group == EVERY_COUNTRY else 1):
            continue
        lacks_some = group != EVERY_COUNTRY and (
            left_out or among.absent(options.country_groups[group], members)
        )
        found = alike(study, surveys, FOR_INDICATORS)
        own = _rows(found, {Flag.NOT_POOLED} if lacks_some else set())
        rows += [{"country_group": group} | row for row in own]
    return pd.DataFrame(rows)
