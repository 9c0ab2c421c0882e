"""The estimates that lead: by the headline method, in the headline groups, and their trend."""

import math
from typing import Literal, NamedTuple

from hivinc.compare.headline import domain_named
from hivinc.compare.rounds import country_rounds
from hivinc.config.study import POOLED
from hivinc.core.subgroups import AGE_GROUP, SEX_DOMAINS, SEXES, TOTAL
from hivinc.report import wording as words
from hivinc.report.view import View
from hivinc.results.rows import (
    ComparisonRow,
    ContrastRow,
    IncidenceRow,
    KeyFigureRow,
    LevelRow,
    PooledIndicatorRow,
    PooledRow,
    RatioRow,
)

WOMEN, MEN = SEX_DOMAINS
_USUAL_GROUPS = [*({"sex": sex} for sex in SEXES), {"sex": "female", AGE_GROUP: "15-24"}]
Verdict = Literal["fell", "rose", "unsure"]


def rounds(view: View) -> list[list[str]]:
    """List each country's surveys, oldest first."""
    return country_rounds(view.facts.values())


def latest_surveys(view: View) -> list[str]:
    return [surveys[-1] for surveys in rounds(view)]


def headline_groups(view: View, survey: str) -> list[str]:
    """List the total and the domains that `report.groups` names, if the survey shows them."""
    levels = view.rows(LevelRow, survey=survey)
    named = [domain_named(group, levels) for group in view.options.groups or _USUAL_GROUPS]
    sexes = [] if view.options.groups else [WOMEN, MEN]  # `key_figures` has them without `by`
    shown = [
        sex
        for sex in sexes
        if view.has("key_figures", survey=survey, domain=sex)
        or is_hidden(view, survey, "prevalence", sex)
    ]
    return list(dict.fromkeys([TOTAL, *shown, *filter(None, named)]))


def groups_of_any(view: View, surveys: list[str]) -> list[str]:
    return list(dict.fromkeys(each for survey in surveys for each in headline_groups(view, survey)))


def as_key_figure(row: IncidenceRow | PooledRow) -> KeyFigureRow:
    """Turn a row into a key figure. A pooled row has its group in place of a survey."""
    return KeyFigureRow(
        survey=row.survey if isinstance(row, IncidenceRow) else row.country_group,
        method=row.method,
        domain=row.domain,
        indicator="incidence",
        estimate=row.incidence,
        lower=row.lower,
        upper=row.upper,
        flags=row.flags,
        caution=row.caution,
    )


def pooled_share(row: PooledIndicatorRow) -> KeyFigureRow:
    return KeyFigureRow(
        survey=row.country_group,
        method="",
        domain=row.domain,
        indicator=row.indicator,
        estimate=row.estimate,
        lower=row.lower,
        upper=row.upper,
        flags=row.flags,
        caution=row.caution,
    )


def key_figure(
    view: View, survey: str, indicator: str, domain: str = TOTAL, method: str = ""
) -> KeyFigureRow | None:
    """Look up a key figure. Incidence and new infections are by the main method by default."""
    is_by_method = indicator in ("incidence", "new_infections")
    method = (method or view.main_method(survey)) if is_by_method else ""
    about = {"survey": survey, "method": method, "domain": domain}
    rows = view.rows(KeyFigureRow, **about, indicator=indicator)
    if not rows and indicator == "incidence":
        rows = list(map(as_key_figure, view.rows(IncidenceRow, **about)))
    return rows[0] if rows else None


def is_hidden(view: View, survey: str, indicator: str, domain: str) -> bool:
    about = {"survey": survey, "domain": domain}
    if indicator in ("incidence", "new_infections"):
        about["method"] = view.main_method(survey)
        return any(view.shared.hides(name, **about) for name in ("key_figures", "incidence"))
    return any(
        view.shared.hides(name, **about, indicator=indicator)
        for name in ("key_figures", "indicators")
    )


def pooled_rows(view: View, group: str = "") -> dict[str, PooledRow]:
    rows = view.rows(PooledRow, country_group=group)
    method = view.leading_method(row.method for row in rows)
    return {row.domain: row for row in rows if row.method == method}


class Trend(NamedTuple):
    """One country's rounds. `changes` are by domain, from its first survey to its last."""

    country: str
    surveys: list[str]
    method: str
    changes: dict[str, ContrastRow]

    @property
    def ages(self) -> str:
        """The ages that the surveys share, if they were analysed again at those ages."""
        return next(iter(self.changes.values())).ages


def trend_figure(view: View, trend: Trend, survey: str, domain: str) -> KeyFigureRow | None:
    """Give a survey's incidence as it was compared: its own figure, or one at the shared ages."""
    own = key_figure(view, survey, "incidence", domain, trend.method)
    if own and not trend.ages:
        return own
    for row in view.rows(ContrastRow, kind="rounds", method=trend.method, domain=domain):
        sides = {
            row.survey: (row.incidence, row.lower, row.upper),
            row.reference_survey: (
                row.reference_incidence,
                row.reference_lower,
                row.reference_upper,
            ),
        }
        if survey in sides:
            estimate, lower, upper = sides[survey]
            return KeyFigureRow(
                survey=survey,
                method=trend.method,
                domain=domain,
                indicator="incidence",
                estimate=estimate,
                lower=lower,
                upper=upper,
                flags=own.flags if own else "",
                caution=row.caution,
            )
    return None


def trends(view: View) -> list[Trend]:
    found = []
    for surveys in rounds(view):
        rows = view.rows(ContrastRow, kind="rounds", country=view.facts[surveys[-1]].country)
        compared = [
            each
            for each in surveys
            if any(each in (row.survey, row.reference_survey) for row in rows)
        ]
        pairs = [(first, last) for last in reversed(compared) for first in compared]
        for pair in pairs:  # the first that was compared is the widest that ends latest
            if own := [row for row in rows if (row.reference_survey, row.survey) == pair]:
                method = view.leading_method(row.method for row in own)
                changes = {row.domain: row for row in own if row.method == method}
                between = compared[compared.index(pair[0]) : compared.index(pair[1]) + 1]
                found.append(Trend(words.name(own[0].country), between, method, changes))
                break
    return found


def round_names(view: View, trend: Trend) -> dict[str, str]:
    """Name a trend's `first` and `last` survey, by their years if those tell them apart."""
    first, last = (view.facts[trend.surveys[end]] for end in (0, -1))
    if not math.isnan(first.year + last.year) and int(first.year) != int(last.year):
        return {"first": str(int(first.year)), "last": str(int(last.year))}
    return {"first": words.name(first.survey), "last": words.name(last.survey)}


def verdict(row: ComparisonRow) -> Verdict:
    """Judge a change by its interval. One that holds 0 is `unsure`, and never no change."""
    if row.difference_upper < 0:
        return "fell"
    return "rose" if row.difference_lower > 0 else "unsure"


def ratio_fits(view: View) -> list[list[RatioRow]]:
    """Give the pooled rate ratios or, without any, those of each country's latest survey."""
    pooled = view.has("rate_ratios", scope=POOLED, survey="")
    fits = [
        view.rows(RatioRow, scope=scope) for scope in ([POOLED] if pooled else latest_surveys(view))
    ]
    return [rows for rows in fits if not all(math.isnan(row.ratio) for row in rows)]
