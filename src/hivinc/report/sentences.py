"""The sentences in which both the brief and the annex state a finding."""

import math
from collections.abc import Sequence

from hivinc.config.study import POOLED
from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.headline import (
    MEN,
    WOMEN,
    Trend,
    latest_surveys,
    ratio_fits,
    round_names,
    verdict,
)
from hivinc.report.names import ratio_level_name
from hivinc.report.view import View
from hivinc.report.wording import rate, say
from hivinc.results.rows import ContrastRow, PooledContrastRow, RatioRow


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


def ratio(value: float, lower: float, upper: float) -> str:
    limits = say("range", lower=words.ratio_limit(lower), upper=words.ratio_limit(upper))
    return say("estimate", value=words.number(value), range=limits)


def _adjusted_sex_ratio(view: View, fit: list[RatioRow]) -> tuple[str, str]:
    """State a fit's ratio for sex as its table has it, and give the sex that it finds higher."""
    sexes = {row.is_reference: row for row in fit if row.covariate == "sex"}
    if len(sexes) < 2 or math.isnan(sexes[False].upper):
        return "", ""
    row, reference = sexes[False], sexes[True]
    others = {
        words.variable_name(each.covariate, each.title): 0
        for each in fit
        if each.covariate != "sex"
    }
    basis = [
        "" if row.survey else say("within_surveys"),
        say("adjusted_for", factors=words.joined(list(others))) if others else "",
    ]
    text = say(
        "adjusted_sex_ratio",
        basis=words.capital(", ".join(filter(None, basis)) or say("by_model")),
        first=ratio_level_name(row),
        second=ratio_level_name(reference),
        ratio=ratio(row.ratio, row.lower, row.upper),
    )
    higher = row.level if row.lower > 1 else reference.level if row.upper < 1 else ""
    return text, {"female": "women", "male": "men"}.get(higher, "")


def sexes_compared(view: View, contrasts: Sequence[ContrastRow | PooledContrastRow]) -> str:
    """Compare women with men. The plain ratio leads, whatever it shows; the adjusted one follows.

    The adjusted ratio has more cases, so the data "cannot tell" only if both intervals hold 1.
    """
    found = [_adjusted_sex_ratio(view, fit) for fit in ratio_fits(view)]
    is_of_all = len(latest_surveys(view)) == 1 or view.has("rate_ratios", scope=POOLED, survey="")
    adjusted, higher_within = found[0] if found and is_of_all else ("", "")
    row = next((r for r in contrasts if {r.domain, r.reference_domain} == {WOMEN, MEN}), None)
    if row is None:
        return adjusted
    plain = ""
    if math.isfinite(row.ratio) and not math.isnan(row.ratio_upper):
        plain = say(
            "sex_ratio",
            first=view.domain_name(row.domain),
            second=view.domain_name(row.reference_domain),
            ratio=ratio(row.ratio, row.ratio_lower, row.ratio_upper),
        )
    if higher := {"rose": row.domain, "fell": row.reference_domain}.get(verdict(row)):
        which = say("higher_in_women" if higher == WOMEN else "higher_in_men")
        return together(which, plain, adjusted)
    if higher_within:
        return together(plain, adjusted, say(f"higher_within_{higher_within}"))
    in_some_country = any(higher for _, higher in found)
    return together(
        plain, adjusted, say("sexes_unsure_alone" if in_some_country else "sexes_unsure")
    )


def change(view: View, trend: Trend, before: float, after: float) -> str:
    """Say whether a country's incidence rose or fell, by how much, and at which ages."""
    row = trend.changes[TOTAL]
    key = "trend_unsure" if verdict(row) == "unsure" else verdict(row)
    direction = say(key, before=rate(before), after=rate(after), **round_names(view, trend))
    return together(
        direction, size_of_change(row.ratio_lower, row.ratio_upper), shared_ages(trend.ages)
    )


def size_of_change(lower: float, upper: float) -> str:
    """Put the limits of a ratio in words, as from a fall of 70% to a rise of 5%, if it has any."""

    def in_words(ratio: float) -> str:
        if math.isinf(ratio):
            return say("any_rise")
        amount = words.percent(abs(ratio - 1), 0, sign=True)
        return say("a_fall" if ratio < 1 else "a_rise", amount=amount)

    if math.isnan(lower):
        return ""
    return say("trend_size", lower=in_words(lower), upper=in_words(upper))


def trends_by_verdict(found: list[Trend]) -> list[str]:
    """Name the countries where incidence fell, where it rose, and where the surveys cannot tell."""
    countries: dict[str, list[str]] = {"fell": [], "rose": [], "unsure": []}
    for trend in found:
        if TOTAL in trend.changes:
            countries[verdict(trend.changes[TOTAL])].append(trend.country)
    return [say(f"{key}_in", countries=words.joined(own)) for key, own in countries.items() if own]
