"""The lines of a forest plot or a table: each survey's figure by one method, and the pools'."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from hivinc.compare.pooling import EVERY_COUNTRY
from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.headline import MEN, WOMEN
from hivinc.report.view import View
from hivinc.results.rows import ContrastRow, PooledContrastRow, PooledRow

_Contrast = TypeVar("_Contrast", ContrastRow, PooledContrastRow)


class Pool(NamedTuple):
    group: str
    name: str
    surveys: list[str]


def paper_method(view: View) -> str:
    """Choose the one method of the article: that of the pooled figures, if there are any."""
    pooled = [row.method for row in view.rows(PooledRow, domain=TOTAL)]
    return view.leading_method(pooled or filter(None, map(view.main_method, view.facts)))


def surveys_in_order(view: View) -> list[str]:
    return [survey for rounds in headline.rounds(view) for survey in rounds]


def pool_name(group: str, ages: str = "") -> str:
    name = words.say("every_country") if group == EVERY_COUNTRY else words.name(group)
    return f"{name} ({words.level_name(AGE_GROUP, ages)})" if ages else name


def pools(view: View) -> list[Pool]:
    """List the pools of incidence: the named groups, and last that of all countries."""
    rows = view.rows(PooledRow, method=paper_method(view), domain=TOTAL)
    rows.sort(key=lambda row: row.country_group == EVERY_COUNTRY)
    return [
        Pool(
            row.country_group, pool_name(row.country_group, row.ages), view.surveys_in(row.surveys)
        )
        for row in rows
    ]


def _inverse(ratio: float) -> float:
    return math.inf if ratio == 0 else 1 / ratio


def _women_over_men(rows: Iterable[_Contrast]) -> _Contrast | None:
    """Find the contrast of the sexes. Its ratio is turned over if women were the reference."""
    for row in rows:
        if (row.domain, row.reference_domain) == (WOMEN, MEN):
            return row
        if (row.domain, row.reference_domain) == (MEN, WOMEN):
            ratio, lower, upper = map(_inverse, (row.ratio, row.ratio_upper, row.ratio_lower))
            return replace(row, ratio=ratio, ratio_lower=lower, ratio_upper=upper)
    return None


def sex_ratio(view: View, survey: str, method: str) -> ContrastRow | None:
    return _women_over_men(view.rows(ContrastRow, kind="domains", survey=survey, method=method))


def pooled_sex_ratio(view: View, group: str, method: str) -> PooledContrastRow | None:
    rows = view.rows(PooledContrastRow, kind="domains", country_group=group, method=method)
    return _women_over_men(rows)
