"""The report's opening, in plain language."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hivinc.report import wording as words
from hivinc.report.disclosure import cautions
from hivinc.report.view import Block, Grid, Section, Text, View, heading, paragraph
from hivinc.report.wording import label, say


def _rate(value: float) -> str:
    return words.percent(value, sign=True)


def _range(row: Any) -> str:
    return say("range", lower=_rate(row.lower), upper=_rate(row.upper))


def _reasons(row: Any) -> str:
    return "; ".join(map(words.flag_name, cautions(row)))


def _caution(row: Any) -> str:
    return say("summary_caution", reasons=_reasons(row)) if cautions(row) else ""


def _pair_caution(row: Any) -> str:
    """The flags of a comparison belong to one side or the other, so those on counts are merged."""
    few = {"no_recent_cases", "few_recent_cases", "negative_estimate"}
    reasons = (
        say("few_on_a_side") if code in few else words.flag_name(code) for code in cautions(row)
    )
    return (
        say("summary_caution", reasons="; ".join(dict.fromkeys(reasons))) if cautions(row) else ""
    )


def ages_text(facts: Any) -> str:
    return say("summary_ages", ages=facts.ages) if facts.ages else ""


def _prevalence_alone(view: View, survey: str) -> str:
    row, facts = view.prevalence(survey), view.facts[survey]
    text = say("summary_no_method", place=view.places[survey])
    if pd.notna(row.estimate):
        value = _rate(row.estimate)
        text += say("summary_prevalence", ages=ages_text(facts), value=value, range=_range(row))
    return text + (say("survey_filter", filter=facts.filter) if facts.filter else "")


def _level(view: View, survey: str) -> str:
    method, facts = view.main_method(survey), view.facts[survey]
    if not method:
        return _prevalence_alone(view, survey)
    [row] = view.rows("incidence", survey=survey, method=method, domain="all")
    common = {
        "place": view.places[survey],
        "ages": ages_text(facts),
        "method": label("method", method),
    }
    if pd.isna(row.incidence) or (row.incidence == 0 and pd.isna(row.upper)):
        return say("summary_none", reasons=_reasons(row), **common)
    if row.incidence == 0:
        text = say("summary_zero", upper=_rate(row.upper), **common)
    else:
        per_thousand = words.number(
            1000 * row.incidence, 0 if row.incidence >= 0.003 else 1 if row.incidence >= 1e-4 else 2
        )
        text = say(
            "summary_level",
            per_thousand=per_thousand,
            value=_rate(row.incidence),
            range=_range(row),
            **common,
        )
        for count in view.rows(
            "components", survey=survey, method=method, domain="all", component="new_infections"
        ):
            if count.estimate > 0:
                text += say(
                    "summary_infections", count=words.number(float(f"{count.estimate:.2g}"), 0)
                )
    if facts.filter:
        text += say("survey_filter", filter=facts.filter)
    return text + _caution(row)


def _change(ratio: float) -> str:
    if math.isinf(ratio):
        return say("any_rise")
    return say(
        "a_fall" if ratio < 1 else "a_rise", amount=words.percent(abs(ratio - 1), 0, sign=True)
    )


def trend_sentence(view: View, row: Any) -> str:
    """An interval that holds 0 is worded as not knowing, never as no change."""
    key = (
        "summary_fell"
        if row.difference_upper < 0
        else "summary_rose"
        if row.difference_lower > 0
        else "summary_unsure"
    )
    known = pd.notna(row.ratio_lower)
    size = (
        say("summary_size", lower=_change(row.ratio_lower), upper=_change(row.ratio_upper))
        if known
        else ""
    )
    names = [row.reference_survey, row.survey]
    years = [view.facts[name].year for name in names]
    dated = not pd.isna(years).any() and int(years[0]) != int(years[1])
    first, second = map(int, years) if dated else names
    rates = {"before": _rate(row.reference_incidence), "after": _rate(row.incidence)}
    return say(
        key, country=row.country, first=first, second=second, size=size, **rates
    ) + _pair_caution(row)


def _main(view: View, kind: str) -> list[Any]:
    main = {survey: view.main_method(survey) for survey in view.facts}
    rows = view.rows("contrasts", kind=kind)
    return [
        row for row in rows if row.method == main[row.survey] and pd.notna(row.difference_upper)
    ]


def _groups(view: View) -> Iterator[Block]:
    rows = [
        row
        for row in _main(view, "domains")
        if len(view.subgroup(row.domain)) == 1 and "region" not in view.subgroup(row.domain)
    ]
    lines = []
    for row in rows:
        sides = [(row.domain, row.incidence), (row.reference_domain, row.reference_incidence)]
        if row.difference_lower > 0 or row.difference_upper < 0:
            high, low = sides if row.difference > 0 else sides[::-1]
            names = {"high": view.domain_name(high[0]), "low": view.domain_name(low[0])}
            values = {"high_value": _rate(high[1]), "low_value": _rate(low[1])}
            lines.append(
                say("summary_higher", place=view.places[row.survey], **names, **values)
                + _pair_caution(row)
            )
    if rows:
        yield from (heading("summary_groups"), Text("list", lines))
    if len(rows) > len(lines):
        odds = round(1 / (1 - view.facts[rows[0].survey].level))
        yield paragraph(
            say("summary_groups_unsure", count=len(rows) - len(lines), total=len(rows), odds=odds)
        )


def summary_section(view: View) -> Section:
    blocks: list[Block] = []
    if failed := [row for row in view.rows("status") if row.state != "ok"]:
        table = Grid(
            say("failed_intro"), ["survey", "problem"], ([r.survey, r.problems] for r in failed), 2
        )
        blocks += [Text("warnings", [say("failed")]), table]
    if absent := view.rows("study_surveys", present=False):
        titles, how = ", ".join(row.title for row in absent), view.provenance["how_to_get_surveys"]
        blocks.append(Text("warnings", [say("absent_surveys", surveys=titles, how=how)]))
    if not view.facts:
        return Section(say("summary"), blocks)
    levels = [_level(view, survey) for survey in view.facts]
    for row in view.rows("pooled", domain="all")[:1]:
        figures = {
            "value": _rate(row.incidence),
            "range": _range(row),
            "method": label("method", row.method),
        }
        levels.append(say("summary_pooled", count=row.survey_count, **figures) + _caution(row))
    blocks += [
        paragraph(say("summary_intro", level=view.level)),
        heading("summary_levels"),
        Text("list", levels),
    ]
    rounds = {
        (r.reference_survey, r.survey): r
        for r in reversed(view.rows("contrasts", kind="rounds", domain="all"))
    }
    if trends := [
        trend_sentence(view, row)
        for row in reversed(rounds.values())
        if pd.notna(row.difference_upper)
    ]:
        blocks += [heading("summary_trends"), Text("list", trends)]
    return Section(say("summary"), [*blocks, *_groups(view)])
