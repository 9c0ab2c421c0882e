"""What the brief and the annex say of the trend over countries, and of how firm a finding is."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal

from hivinc.core.subgroups import TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.paper.words import term
from hivinc.report.sentences import ratio, shared_ages, size_of_change, together, trends_by_verdict
from hivinc.report.view import View
from hivinc.report.wording import label, rate, say
from hivinc.results.rows import PooledSensitivityRow, PooledTrendRow, TippingRow

MAIN = "main"  # the scenario that is the main analysis
# Non-response is a finding if it could undo one with the untested at up to this many times the
# incidence of the tested, or down to its inverse. It is the largest of the built-in scenarios.
_PLAUSIBLE_KAPPA = 4


def trend_method(view: View) -> str:
    return view.leading_method(view.select("pooled_trend").get("method", ()))


def pooled_trend(
    view: View,
    group: str = "",
    domain: str = TOTAL,
    kind: Literal["population", "typical"] = "population",
) -> PooledTrendRow | None:
    """Look up the trend of a group of countries by the leading method, with none left out."""
    about = {"country_group": group, "domain": domain, "kind": kind, "left_out": ""}
    return next(iter(view.rows(PooledTrendRow, method=trend_method(view), **about)), None)


def country_groups(view: View, table: str) -> list[str]:
    """List a table's groups of countries, with "" for all of them first."""
    return sorted(dict.fromkeys(view.select(table).get("country_group", ())), key=bool)


def pool_name(group: str) -> str:
    return words.name(group) or say("every_country")


def countries_in(names: str) -> str:
    return words.joined([words.name(each) for each in names.split("; ")])


def trend_verdict(row: PooledTrendRow) -> str:
    """Judge a trend by its ratio's interval or, if it has no ratio, by its difference's."""
    lower, upper = row.lower - 1, row.upper - 1
    if math.isnan(upper):
        lower, upper = row.difference_lower, row.difference_upper
    if math.isnan(upper):
        return "none"
    return "fell" if upper < 0 else "rose" if lower > 0 else "unsure"


def yearly_change(row: PooledTrendRow, *, sign: bool = False) -> str:
    """Format the change a year, in percent. Its limits are joined by a word, as they have signs."""
    if math.isnan(row.change_per_year):
        return say("missing")

    def signed(change: float) -> str:
        digits = words.digits_apart(100 * change, 0, 1)
        text = words.number(100 * change, digits)
        if math.isinf(change):
            return text
        text = f"+{text}" if round(100 * change, digits) > 0 else text
        return say("percent", value=text) if sign else text

    limits = say("range", lower=signed(row.change_lower), upper=signed(row.change_upper))
    return say("estimate", value=signed(row.change_per_year), range=limits)


def _size(row: PooledTrendRow) -> str:
    if math.isnan(row.ratio):
        return ""
    text = say("trend_ratio", ratio=ratio(row.ratio, row.lower, row.upper))
    if math.isnan(row.change_per_year):
        return text
    return together(text, say("trend_yearly", change=yearly_change(row, sign=True)))


def _in_the_population(row: PooledTrendRow) -> str:
    verdict = trend_verdict(row)
    sides = {"before": rate(row.reference_incidence), "after": rate(row.incidence)}
    if verdict == "unsure":
        fits = size_of_change(row.lower, row.upper)
        opening = together(say("pooled_unsure", count=row.country_count, **sides), fits)
    else:
        amount = words.percent(abs(row.ratio - 1), 0, sign=True)
        by = say("by_amount", amount=amount) if math.isfinite(row.ratio) else ""
        opening = say(f"pooled_{verdict}", count=row.country_count, by=by, **sides)
    return together(opening, _size(row), shared_ages(row.ages))


def _in_the_typical_country(view: View) -> str:
    row = pooled_trend(view, kind="typical")
    if not row or math.isnan(row.ratio):
        return ""
    text = say(
        "typical_country",
        ratio=ratio(row.ratio, row.lower, row.upper),
        change=yearly_change(row, sign=True),
    )
    if math.isnan(row.heterogeneity_p):
        return text
    differ = row.heterogeneity_p < 1 - next(iter(view.facts.values())).level
    p_value = words.p_value(row.heterogeneity_p)
    p_value = f"p {p_value}" if p_value.startswith("<") else f"p = {p_value}"
    return together(text, say("trends_differ" if differ else "trends_alike", p=p_value))


def left_out_range(view: View, row: PooledTrendRow) -> dict[str, str]:
    """Give the `lower` and `upper` ratio with one country left out, if every such ratio is shown.

    No country is named: even where all fall alike, some omission often changes the verdict.
    """
    about = {key: getattr(row, key) for key in ("country_group", "method", "domain", "kind")}
    ratios = [each.ratio for each in view.rows(PooledTrendRow, **about) if each.left_out]
    if len(ratios) < row.country_count or not all(map(math.isfinite, ratios)):
        return {}
    return {"lower": words.number(min(ratios)), "upper": words.number(max(ratios))}


def not_included(row: PooledTrendRow) -> str:
    return row.not_included and say("trend_without", countries=countries_in(row.not_included))


def left_out_of_trends(view: View) -> list[str]:
    """Name the countries that each pooled trend lacks, after the name of its group."""
    rows = (pooled_trend(view, group) for group in country_groups(view, "pooled_trend"))
    return [
        say("titled_level", variable=pool_name(row.country_group), level=not_included(row))
        for row in rows
        if row and row.not_included
    ]


def _in_parts(view: View) -> str:
    """Give the ratio in each headline group of people, and in each named group of countries."""
    domains = headline.groups_of_any(view, headline.latest_surveys(view))
    parts = {
        view.group_name(each): pooled_trend(view, domain=each) for each in domains if each != TOTAL
    }
    groups = filter(None, country_groups(view, "pooled_trend"))
    parts |= {pool_name(each): pooled_trend(view, each) for each in groups}
    names: dict[str, list[str]] = {"fell": [], "rose": [], "unsure": []}
    for name, row in parts.items():
        if row and trend_verdict(row) in names:
            figures = ratio(row.ratio, row.lower, row.upper)
            if row.country_group and row.not_included:
                name = say("group_without", group=name, countries=countries_in(row.not_included))
            names[trend_verdict(row)].append(say("titled_level", variable=name, level=figures))
    return together(
        *(say(f"{key}_among", groups="; ".join(own)) for key, own in names.items() if own)
    )


def trend_findings(view: View) -> list[str]:
    """State the trend over countries, how it varies between them, and the trend in each group."""
    row = pooled_trend(view)
    if not row or trend_verdict(row) == "none":
        return []
    span = left_out_range(view, row)
    against = [  # countries whose own surveys show a change that the pool does not
        trend
        for trend in headline.trends(view)
        if TOTAL in trend.changes
        and headline.verdict(trend.changes[TOTAL]) not in ("unsure", trend_verdict(row))
    ]
    by_country = [
        _in_the_typical_country(view),
        say("one_left_out", **span) if span else "",
        *trends_by_verdict(against),
    ]
    overall = together(_in_the_population(row), not_included(row))
    return [overall, together(*by_country), _in_parts(view)]


def scenario_method(view: View) -> str:
    return view.leading_method(view.select("pooled_sensitivity").get("method", ()))


def response_unknown(view: View, surveys: Iterable[str]) -> str:
    """Name those of the surveys that keep κ from being tried, if it is tried anywhere."""
    lacking = [
        view.places[survey]
        for survey in surveys
        if not view.has("response", survey=survey)
        and not view.shared.hides("response", survey=survey)
    ]
    is_tried = "kappa" in view.select("sensitivity") and view.select("sensitivity")["kappa"].count()
    return say("response_unknown", surveys=words.joined(lacking)) if lacking and is_tried else ""


def firmness(view: View, quantity: Literal["trend", "sex_ratio"], method: str) -> Iterator[str]:
    """Say how many scenarios a clear finding survives, and whether non-response could undo it."""
    about = {"country_group": "", "method": method, "quantity": quantity}
    rows = view.rows(PooledSensitivityRow, **about)
    main = next((row for row in rows if row.scenario == MAIN), None)
    if not main or main.finding not in ("lower", "higher"):
        return
    subject = label("finding", quantity)
    failed = [row for row in rows if not row.finding]
    if tried := [row for row in rows if row is not main and row.finding]:
        held = sum(row.finding == main.finding for row in tried)
        key = "survives_all" if held == len(tried) else "survives_some"
        if failed or view.shared.hides("pooled_sensitivity", **about):
            key += "_shown"
        yield say(key, finding=subject, held=held, count=len(tried))
    if failed:
        own = [words.name(row.scenario) for row in failed if not term("topics", row.group)]
        names = f" ({'; '.join(own)})" if own else ""  # the built-in ones have only English names
        yield say("no_figure_under", count=len(failed), names=names)
    if unknown := response_unknown(view, view.surveys_in(main.surveys)):
        yield unknown
    for row in view.rows(TippingRow, **about, acts_on="one_side"):
        if 1 / _PLAUSIBLE_KAPPA <= row.kappa_limit <= _PLAUSIBLE_KAPPA:
            yield say(f"untested_{quantity}", times=words.number(row.kappa_limit, 1))
            if any(each.kappa >= 0 for each in tried):
                yield say(f"untested_alike_{quantity}")
