"""Each scenario carried to a study's findings, and the κ at which a finding would vanish.

Scenarios are matched by name. A survey that one cannot affect gives its main estimate, and every
sum keeps the main analysis's weights.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.replicates import ReplicatesRow
from hivinc.analysis.scenarios import UNTESTED
from hivinc.compare.estimates import EstimateStore, Key, Mix
from hivinc.compare.pooled_trend import trend_pools, trend_sides
from hivinc.compare.pooling import EVERY_COUNTRY, Pool, pools
from hivinc.compare.study import StudyTables, stack
from hivinc.config.scenarios import MAIN
from hivinc.core.flags import Flag, join_flags, split_flags
from hivinc.core.subgroups import SEX_DOMAINS, TOTAL
from hivinc.inference.untested import tipping_values
from hivinc.results.rows import records

_FIGURES = ["estimate", "lower", "upper"]


@dataclass(frozen=True, kw_only=True)
class _Record(ReplicatesRow):
    """A row of the table `scenario_replicates`."""

    scenario: str
    group: str
    subset: str
    kappa: float
    untested: float
    lower: float
    upper: float
    n: int
    n_recent: int
    flags: str


class _Finding(NamedTuple):
    """A figure of the main analysis: one sum, or the ratio of two."""

    study: StudyTables
    group: str
    quantity: str
    sides: tuple[Mix, ...]
    ages: str
    is_whole: bool

    @property
    def keys(self) -> list[Key]:
        return [key for side in self.sides for key in side]

    def labels(self) -> dict[str, object]:
        return {
            "country_group": self.group,
            "method": self.keys[0].method,
            "quantity": self.quantity,
            "surveys": "; ".join(dict.fromkeys(key.survey for key in self.keys)),
            "ages": self.ages,
        }

    def flagged(self, flags: str) -> str:
        whole = self.is_whole or self.group == EVERY_COUNTRY
        return flags if whole else join_flags(split_flags(flags) | {Flag.NOT_POOLED})


class _Scenarios:
    """A study's stored scenarios, in a store that has each under a domain's label of its own."""

    def __init__(self, study: StudyTables) -> None:
        main = study.once(EstimateStore)
        self.store = copy(main)
        self.store.estimates = dict(main.estimates)
        self.records: dict[Key, dict[str, _Record]] = {}
        for row in records(study.table("scenario_replicates"), _Record):
            key = Key(row.survey, row.method, row.domain)
            self.records.setdefault(key, {})[row.scenario] = row
            if np.isfinite(row.estimates[0]):
                base = main.estimates[key]
                own = {name: getattr(row, name) for name in ("lower", "upper", "n", "n_recent")}
                flags = join_flags(split_flags(base.row.flags) | split_flags(row.flags))
                self.store.estimates[self._key(key, row.scenario)] = replace(
                    base,
                    rate=row.rate(main.surveys[row.survey].conventions),
                    deviations=row.deviations,
                    row=replace(base.row, flags=flags, **own),
                )

    def _key(self, key: Key, scenario: str) -> Key:
        if scenario not in self.records.get(key, ()):
            return key
        return key._replace(domain=f"{key.domain}\t{scenario}")

    def of(self, finding: _Finding) -> list[_Record]:
        """One record of each scenario that can change a finding.

        The built-in ones of κ need the response to every survey.
        """
        own = (row for key in finding.keys for row in self.records.get(key, {}).values())
        return [
            row
            for row in {row.scenario: row for row in own}.values()
            if row.group != UNTESTED
            or all(row.scenario in self.records.get(key, ()) for key in finding.keys)
        ]

    def under(self, finding: _Finding, scenario: str) -> list[Mix]:
        """A finding's sums under a scenario; none if it could not be run in some survey."""
        sides = [
            {self._key(key, scenario): weight for key, weight in side.items()}
            for side in finding.sides
        ]
        return sides if all(key in self.store.estimates for side in sides for key in side) else []

    def untested(self, key: Key) -> float:
        """The share untested, or NaN if it is unknown."""
        own = self.records.get(key, {}).values()
        return next((row.untested for row in own if row.kappa >= 0 and not row.subset), np.nan)


def _latest(study: StudyTables) -> dict[str, Pool]:
    """The pools of latest rounds. In a study of one country, its latest round stands for all."""
    store = study.once(EstimateStore)
    latest = store.latest_rounds()
    if len(latest) > 1:
        return study.once(pools)
    mixes = {key: {key: 1.0} for key in store.estimates if key.survey in latest}
    return {EVERY_COUNTRY: Pool(study, "", latest, mixes, [], is_whole=True)} | study.once(pools)


def _findings(study: StudyTables) -> Iterator[_Finding]:
    for group, pool in _latest(study).items():
        for key in (key for key in pool.mixes if key.domain == TOTAL):
            by_sex = [key._replace(domain=each) for each in SEX_DOMAINS]
            for quantity, keys in (("incidence", [key]), ("sex_ratio", by_sex)):
                if all(each in pool.mixes for each in keys):
                    sides = tuple(pool.mixes[each] for each in keys)
                    yield _Finding(pool.study, group, quantity, sides, pool.ages, pool.is_whole)
    several = len(study.once(EstimateStore).rounds()) > 1
    for group, trend in study.once(trend_pools).items():
        if group == EVERY_COUNTRY and several and len(trend.rounds) == 1:
            continue  # one country does not stand for them all
        store = trend.study.once(EstimateStore)
        for survey, name, domain in store.estimates:
            if (survey, domain) == (trend.rounds[0].later, TOTAL) and trend.has(name, TOTAL):
                sides = trend_sides(store, trend.rounds, name, TOTAL)
                yield _Finding(trend.study, group, "trend", sides, trend.ages, is_whole=True)


def _direction(lower: float, upper: float) -> str:
    if np.isnan(upper):
        return ""
    return "lower" if upper < 1 else "higher" if lower > 1 else "unclear"


def _level(store: EstimateStore, mix: Mix, group: str) -> dict[str, object]:
    found = store.weighted_sum(mix)
    limits = found["lower"], found["upper"]
    if len(mix) == 1 and group == EVERY_COUNTRY:  # a survey alone keeps its method's own interval
        own = store.estimates[next(iter(mix))].row
        limits = own.lower, own.upper
    figures = dict(zip(_FIGURES, (found["incidence"], *limits), strict=True))
    return {**figures, "n": found["n"], "flags": found["flags"]}


class _Varied(NamedTuple):
    """A finding under each scenario that can change it."""

    finding: _Finding
    about: pd.DataFrame  # the main analysis, then each scenario
    sums: dict[int, list[Mix]]  # by row of `about`, where the scenario could be run

    @property
    def is_ratio(self) -> bool:
        return len(self.finding.sides) == 2


def _varied(study: StudyTables) -> Iterator[_Varied]:
    for finding in _findings(study):
        scenarios = finding.study.once(_Scenarios)
        if own := scenarios.of(finding):
            about = pd.DataFrame(
                [
                    (MAIN, MAIN, "", np.nan),
                    *((row.scenario, row.group, row.subset, row.kappa) for row in own),
                ],
                columns=["scenario", "group", "subset", "kappa"],
            )
            sums = enumerate(scenarios.under(finding, name) for name in about["scenario"])
            yield _Varied(finding, about, {place: sides for place, sides in sums if sides})


def _ratios(varied: list[_Varied]) -> dict[int, pd.DataFrame]:
    """The figures of the findings that are ratios, by position. A study's are worked at once."""
    by_study: dict[StudyTables, list[int]] = {}
    for position, each in enumerate(varied):
        if each.is_ratio:
            by_study.setdefault(each.finding.study, []).append(position)
    found: dict[int, pd.DataFrame] = {}
    for study, positions in by_study.items():
        pairs = [(top, bottom) for i in positions for top, bottom in varied[i].sums.values()]
        figures = study.once(_Scenarios).store.ratios(pairs)
        figures = figures[["ratio", "ratio_lower", "ratio_upper", "n", "flags"]]
        figures = figures.set_axis([*_FIGURES, "n", "flags"], axis="columns")
        ends = pairwise(accumulate((len(varied[i].sums) for i in positions), initial=0))
        found |= {i: figures[first:end] for i, (first, end) in zip(positions, ends, strict=True)}
    return found


def _levels(varied: _Varied) -> pd.DataFrame:
    store = varied.finding.study.once(_Scenarios).store
    return pd.DataFrame(_level(store, mix, varied.finding.group) for [mix] in varied.sums.values())


def _rows(varied: _Varied, figures: pd.DataFrame) -> pd.DataFrame:
    finding, about, sums = varied
    table = pd.DataFrame(finding.labels(), about.index).join([about, figures.set_axis(list(sums))])
    found = pd.Series(
        map(_direction, table["lower"], table["upper"]) if varied.is_ratio else "", table.index
    )
    return table.assign(
        finding=found,
        survives=(found == found[0]).astype("boolean").mask(found == ""),
        n=table["n"].astype("Int64"),
        flags=table["flags"].fillna(Flag.SCENARIO_NOT_POSSIBLE.value).map(finding.flagged),
    )


def pooled_sensitivity_table(study: StudyTables) -> pd.DataFrame:
    varied = list(_varied(study))
    ratios = _ratios(varied)
    return stack(
        [_rows(each, ratios[i] if i in ratios else _levels(each)) for i, each in enumerate(varied)]
    )


def _tipping_rows(finding: _Finding) -> Iterator[dict[str, object]]:
    scenarios, keys = finding.study.once(_Scenarios), finding.keys
    store = scenarios.store
    untested = np.array([scenarios.untested(key) for key in keys])
    if len(finding.sides) < 2 or np.isnan(untested).any() or not untested.any():
        return
    top, bottom = finding.sides
    [main] = store.ratios([(top, bottom)]).to_dict("records")
    weights = np.array([[side.get(key, 0.0) for key in keys] for side in finding.sides])
    one_side = top if finding.quantity == "trend" else bottom  # the later rounds, or men
    shares = {"one_side": untested * [key in one_side for key in keys], "both_sides": untested}
    level = store.surveys[keys[0].survey].level
    for acts_on, own in shares.items():
        of_estimate, of_limit = tipping_values(store.rates(keys), weights, own, level)
        yield finding.labels() | {
            "acts_on": acts_on,
            "kappa_estimate": of_estimate,
            "kappa_limit": of_limit,
            "finding": _direction(main["ratio_lower"], main["ratio_upper"]),
            "n": main["n"],
            "flags": finding.flagged(main["flags"]),
        }


def tipping_points_table(study: StudyTables) -> pd.DataFrame:
    return pd.DataFrame([row for finding in _findings(study) for row in _tipping_rows(finding)])
