"""The brief's key findings: a few sentences, each about a figure that its tables give too."""

import math
from collections.abc import Iterator, Mapping, Sequence

from hivinc.core.subgroups import TOTAL
from hivinc.estimators.indicators import CASCADE
from hivinc.report import headline, sentences
from hivinc.report import wording as words
from hivinc.report.brief.numbers import (
    COVERAGE,
    in_percent,
    is_known,
    readers_cautions,
    with_limits,
)
from hivinc.report.headline import MEN, WOMEN, as_key_figure
from hivinc.report.pooled_findings import firmness, pooled_trend, trend_findings
from hivinc.report.sentences import together
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import (
    ContrastRow,
    KeyFigureRow,
    PooledContrastRow,
    PooledIndicatorRow,
    PooledRow,
    Row,
)

Estimates = Mapping[str, KeyFigureRow]  # by domain
_CARE = ("suppressed", *CASCADE, *COVERAGE)


def _known(
    view: View, survey: str, indicator: str, domains: Sequence[str] = (TOTAL, WOMEN, MEN)
) -> Estimates:
    rows = {domain: headline.key_figure(view, survey, indicator, domain) for domain in domains}
    return {domain: row for domain, row in rows.items() if row and not math.isnan(row.estimate)}


def _cautions(row: Row) -> str:
    return together(*(label("caution", code) for code in readers_cautions(row)))


def _incidence(view: View, row: KeyFigureRow | None, infections: float, countries: int = 1) -> str:
    if row is None or (row.estimate == 0 and math.isnan(row.upper)):
        return say("no_incidence")
    text = sentences.incidence(row.estimate, row.lower, row.upper, view.level, countries)
    if row.estimate == 0:
        return text
    return together(text, sentences.new_infections(infections), _cautions(row))


def _in_group(view: View, row: KeyFigureRow) -> str:
    group = view.group_name(row.domain, row.survey)
    if row.estimate == 0:
        return say("none_in_group", group=group, upper=in_percent(row, row.upper))
    return together(say("in_group", group=group, value=with_limits(row)), _cautions(row))


def _pooled_basis(view: View, row: PooledRow) -> str:
    years = [view.facts[survey].year for survey in view.surveys_in(row.surveys)]
    if not years or any(map(math.isnan, years)):
        return sentences.shared_ages(row.ages)
    first, last = int(min(years)), int(max(years))
    span = str(first) if first == last else say("range", lower=first, upper=last)
    return together(say("pooled_years", years=span), sentences.shared_ages(row.ages))


def _by_group(
    view: View,
    estimates: Estimates,
    groups: list[str],
    contrasts: Sequence[ContrastRow | PooledContrastRow],
) -> Iterator[str]:
    """State each headline group's incidence. Women and men share a finding if both have one."""
    sexes = [estimates[sex] for sex in (WOMEN, MEN) if sex in estimates and estimates[sex].estimate]
    told = [TOTAL]
    if len(sexes) == 2:
        told += [WOMEN, MEN]
        women, men = map(with_limits, sexes)
        whose: dict[str, list[str]] = {}
        for row in sexes:
            whose.setdefault(_cautions(row), []).append(view.domain_name(row.domain))
        cautions = [
            say("caution_for", group=words.joined(own), caution=text[0].lower() + text[1:])
            for text, own in whose.items()
            if text
        ]
        compared = sentences.sexes_compared(view, contrasts)
        firm = firmness(view, "sex_ratio", contrasts[0].method) if contrasts else ()
        yield together(say("by_sex", women=women, men=men), compared, *firm, *cautions)
    for domain in groups:
        if domain in estimates and domain not in told:
            yield _in_group(view, estimates[domain])


def _trend(view: View, trend: headline.Trend) -> str:
    change = trend.changes.get(TOTAL)
    ends = (trend.surveys[0], trend.surveys[-1])
    before, after = (headline.trend_figure(view, trend, each, TOTAL) for each in ends)
    if not change or not before or not after or math.isnan(change.difference_upper):
        return ""
    text = sentences.change(view, trend, before.estimate, after.estimate)
    doubted = "earlier_version" in readers_cautions(change)
    caution = label("caution", "earlier_version") if doubted else ""
    return together(text, *firmness(view, "trend", trend.method), caution)


def _care(view: View, survey: str) -> Iterator[str]:
    prevalence = _known(view, survey, "prevalence")
    if TOTAL in prevalence:
        text = say("prevalence", value=with_limits(prevalence[TOTAL]))
        if WOMEN in prevalence and MEN in prevalence:
            sexes = {"women": in_percent(prevalence[WOMEN]), "men": in_percent(prevalence[MEN])}
            text = together(text, say("prevalence_by_sex", **sexes))
        yield together(text, _people_with_hiv(_known(view, survey, "plhiv").get(TOTAL)))
    yield _cascade({name: _known(view, survey, name).get(TOTAL) for name in _CARE})


def _people_with_hiv(row: KeyFigureRow | None) -> str:
    if row is None or not row.estimate > 0:
        return ""
    return say("plhiv", count=words.round_count(row.estimate, words.COUNTS["plhiv"]))


def _coverage(shares: Mapping[str, str]) -> str:
    treated, both = map(shares.get, COVERAGE)
    if not treated:
        return ""
    return say("coverage_suppressed" if both else "coverage", treated=treated, both=both)


def _cascade(totals: Mapping[str, KeyFigureRow | None]) -> str:
    shares = {name: in_percent(row) for name, row in totals.items() if row and is_known(row)}
    steps = dict(zip(("aware", "treated", "suppressed"), map(shares.get, CASCADE), strict=True))
    # Where all who are suppressed are on treatment, the sentence on coverage has this figure.
    coverage, suppressed = _coverage(shares), shares.get("suppressed")
    is_new = suppressed and not (coverage and suppressed == shares.get(COVERAGE[1]))
    return together(
        say("cascade", **steps) if all(steps.values()) else "",
        coverage,
        say("suppression", value=suppressed) if is_new else "",
    )


def _of_one_country(view: View, survey: str) -> Iterator[str]:
    groups, method = headline.headline_groups(view, survey), view.main_method(survey)
    estimates = _known(view, survey, "incidence", [WOMEN, MEN, *groups])
    count = _known(view, survey, "new_infections").get(TOTAL)
    if method:
        yield _incidence(view, estimates.get(TOTAL), count.estimate if count else math.nan)
        contrasts = view.rows(ContrastRow, kind="domains", survey=survey, method=method)
        yield from _by_group(view, estimates, groups, contrasts)
    for trend in headline.trends(view):
        yield _trend(view, trend)
    yield from _care(view, survey)
    if not method:
        yield say("no_incidence")


def _spread(view: View, surveys: list[str], indicator: str, key: str) -> str:
    rows = [row for survey in surveys for row in _known(view, survey, indicator, [TOTAL]).values()]
    if len(rows) < 2:
        return ""
    lowest, *_, highest = sorted(rows, key=lambda row: row.estimate)
    return say(key, lowest=in_percent(lowest), highest=in_percent(highest))


def _pooled_trend(view: View) -> list[str]:
    found, row = trend_findings(view), pooled_trend(view)
    if not found or not row:
        return []
    overall, by_country, by_group = found
    return [
        together(overall, *firmness(view, "trend", row.method), _cautions(row)),
        by_country,
        by_group,
    ]


def _pooled_care(view: View, surveys: list[str]) -> Iterator[str]:
    """State pooled prevalence and care, if they are of the same surveys, or else their range."""
    rows = view.rows(PooledIndicatorRow, country_group="", domain=TOTAL)
    spread = _spread(view, surveys, "prevalence", "prevalence_spread")
    base = next((row for row in rows if row.indicator == "prevalence"), None)
    alike = {
        row.indicator: headline.pooled_share(row)
        for row in rows
        if base and (row.surveys, row.ages) == (base.surveys, base.ages)
    }
    if base and is_known(alike["prevalence"]):
        value = with_limits(alike["prevalence"])
        text = say("pooled_prevalence", count=base.survey_count, value=value)
        people = _people_with_hiv(alike.get("plhiv"))
        spread = together(text, people, sentences.shared_ages(base.ages), spread)
    yield spread
    care = _cascade({name: alike.get(name) for name in _CARE})
    yield care or _spread(view, surveys, "suppressed", "suppression_spread")


def _of_several(view: View, surveys: list[str]) -> Iterator[str]:
    yield from (trend := _pooled_trend(view))
    spread = _spread(view, surveys, "incidence", view.of_countries("incidence_spread"))
    pooled = headline.pooled_rows(view)
    estimates = {
        each: as_key_figure(row) for each, row in pooled.items() if not math.isnan(row.incidence)
    }
    if TOTAL in estimates:
        total = pooled[TOTAL]
        level = _incidence(view, estimates[TOTAL], total.new_infections, total.survey_count)
        yield together(level, _pooled_basis(view, total), spread)
        about = {"kind": "domains", "country_group": "", "method": total.method}
        groups = headline.groups_of_any(view, surveys)
        yield from _by_group(view, estimates, groups, view.rows(PooledContrastRow, **about))
    else:
        yield spread
    if not trend:
        yield together(*sentences.trends_by_verdict(headline.trends(view)))
    yield from _pooled_care(view, surveys)


def key_findings(view: View) -> list[str]:
    surveys = headline.latest_surveys(view)
    found = _of_several(view, surveys) if len(surveys) > 1 else _of_one_country(view, *surveys)
    return list(filter(None, found))
