"""The brief's leading figures that moved because another method now leads.

Estimates are compared method by method, which shows such a move only as rows added and removed.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from hivinc.core.errors import HivincError
from hivinc.core.subgroups import TOTAL
from hivinc.diff.rows import Change
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.pooled_findings import pooled_trend
from hivinc.report.view import View
from hivinc.results.read import RunTables
from hivinc.results.rows import ContrastRow, IncidenceRow, PooledRow, PooledTrendRow

_Key = tuple[str, str]  # a figure's survey, if it has one, and its name


class _Lead(NamedTuple):
    method: str
    figure: str
    among: Collection[str]  # the methods that have an estimate of it


class Headline(NamedTuple):
    survey: str  # empty for a figure that spans surveys
    item: str
    old: str
    new: str
    why: str

    def as_change(self) -> Change:
        return Change(self.survey, "headline", self.item, "changed", self.old, self.new)


def _choices(run: RunTables) -> tuple[object, ...]:
    """Give what decides which method leads, which is far quicker to get than the brief's view."""
    rows = run["incidence"]
    named = run.provenance["options"].get("report", {}).get("method")
    return named, *zip(rows["survey"], rows["method"], rows["incidence"].isna(), strict=True)


def _rate(incidence: float) -> str:
    return "no figure" if math.isnan(incidence) else f"{words.percent(incidence)}% a year"


def _of_surveys(view: View, surveys: Iterable[str]) -> Iterator[tuple[_Key, _Lead]]:
    for survey in surveys:
        if figure := headline.key_figure(view, survey, "incidence"):
            rows = view.rows(IncidenceRow, survey=survey, domain=TOTAL)
            among = [row.method for row in rows if row.incidence >= 0]
            yield (survey, "incidence"), _Lead(figure.method, _rate(figure.estimate), among)


def _leads(view: View) -> Iterator[tuple[_Key, _Lead]]:
    """Yield the pooled figures, the latest rounds', the trends, and the earlier rounds'."""
    if pooled := headline.pooled_rows(view).get(TOTAL):
        among = [row.method for row in view.rows(PooledRow, country_group="", domain=TOTAL)]
        yield ("", "pooled incidence"), _Lead(pooled.method, _rate(pooled.incidence), among)
    if overall := pooled_trend(view):
        among = [row.method for row in view.rows(PooledTrendRow, country_group="", domain=TOTAL)]
        lead = _Lead(overall.method, words.number(overall.ratio), among)
        yield ("", "pooled ratio of rounds"), lead
    latest = headline.latest_surveys(view)
    yield from _of_surveys(view, latest)
    for trend in headline.trends(view):
        if change := trend.changes.get(TOTAL):
            pair = {"survey": change.survey, "reference_survey": change.reference_survey}
            among = [row.method for row in view.rows(ContrastRow, kind="rounds", **pair)]
            lead = _Lead(trend.method, words.number(change.ratio), among)
            yield ("", f"ratio of rounds in {trend.country}"), lead
    yield from _of_surveys(view, (survey for survey in view.facts if survey not in latest))


def _why(old: _Lead, new: _Lead, *, named_otherwise: bool) -> str:
    if new.method not in old.among:
        return f"the old run had no estimate by {new.method}"
    if old.method not in new.among:
        return f"the new run has no estimate by {old.method}"
    return (
        "'report.method' has changed" if named_otherwise else "the order of 'methods' has changed"
    )


def moved_headlines(old: RunTables, new: RunTables) -> list[Headline]:
    if not all("surveys" in run for run in (old, new)) or _choices(old) == _choices(new):
        return []
    try:
        views = [View(Shareable(run)) for run in (old, new)]
    except HivincError:  # the results of hivinc 0.1.0, from which no brief can be made
        return []
    before, after = (dict(_leads(view)) for view in views)
    named_otherwise = views[0].options.method != views[1].options.method
    return [
        Headline(
            *key,
            old=f"{before[key].figure} by {before[key].method}",
            new=f"{lead.figure} by {lead.method}",
            why=_why(before[key], lead, named_otherwise=named_otherwise),
        )
        for key, lead in after.items()
        if key in before and before[key].method != lead.method
    ]
