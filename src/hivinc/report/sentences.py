"""The sentences in which both the brief and the annex state a finding."""

import math

from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.headline import Trend, round_names, verdict
from hivinc.report.view import View
from hivinc.report.wording import rate, say
from hivinc.results.rows import ComparisonRow


def together(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def incidence(estimate: float, lower: float, upper: float, level: str, countries: int = 1) -> str:
    """State an incidence with its interval, or only the upper limit if the estimate is 0."""
    if estimate == 0:
        return say("too_few_cases", upper=rate(upper))
    return say(
        "pooled_incidence" if countries > 1 else "incidence",
        count=countries,
        per_thousand=words.per_thousand(estimate),
        value=rate(estimate),
        level=level,
        range=say("range", lower=rate(lower), upper=rate(upper)),
    )


def new_infections(count: float) -> str:
    return say("infections", count=words.round_count(count)) if count > 0 else ""


def shared_ages(ages: str) -> str:
    return say("shared_ages", ages=ages) if ages else ""


def change(view: View, trend: Trend, before: float, after: float) -> str:
    """Say whether a country's incidence rose or fell, by how much, and at which ages."""
    row = trend.changes[TOTAL]
    key = "trend_unsure" if verdict(row) == "unsure" else verdict(row)
    direction = say(key, before=rate(before), after=rate(after), **round_names(view, trend))
    return together(direction, _size_of_change(row), shared_ages(trend.ages))


def _size_of_change(row: ComparisonRow) -> str:
    """Put the limits of a ratio in words, as from a fall of 70% to a rise of 5%, if it has any."""

    def in_words(ratio: float) -> str:
        if math.isinf(ratio):
            return say("any_rise")
        amount = words.percent(abs(ratio - 1), 0, sign=True)
        return say("a_fall" if ratio < 1 else "a_rise", amount=amount)

    if math.isnan(row.ratio_lower):
        return ""
    return say("trend_size", lower=in_words(row.ratio_lower), upper=in_words(row.ratio_upper))


def trends_by_verdict(found: list[Trend]) -> list[str]:
    """Name the countries where incidence fell, where it rose, and where the surveys cannot tell."""
    countries: dict[str, list[str]] = {"fell": [], "rose": [], "unsure": []}
    for trend in found:
        if TOTAL in trend.changes:
            countries[verdict(trend.changes[TOTAL])].append(trend.country)
    return [say(f"{key}_in", countries=words.joined(own)) for key, own in countries.items() if own]
