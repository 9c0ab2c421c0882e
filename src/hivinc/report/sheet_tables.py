"""The workbook's first sheets: the main results in the study's own groups, by sex."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from xlsxwriter import Workbook

from hivinc.core.subgroups import TOTAL, Subgroup
from hivinc.report import wording as words
from hivinc.report.cautions import cautions
from hivinc.report.headline import MEN, WOMEN, is_hidden, key_figure
from hivinc.report.number_table import Column, Entry, NumberRow, NumberTable, Sheet
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import IndicatorRow, KeyFigureRow, LevelRow

_SHEETS = {
    "incidence": ["incidence"],
    "prevalence": ["prevalence"],
    "suppression": ["suppressed"],
    "cascade": [
        "aware",
        "treated_of_aware",
        "suppressed_of_treated",
        "treated",
        "treated_and_suppressed",
    ],
}
_SEXES = (MEN, WOMEN, TOTAL)
_HIDDEN = "*"


class _Figure(NamedTuple):
    row: KeyFigureRow | IndicatorRow
    people: float  # NaN if the audit withholds it


_Line = dict[str, _Figure | None]  # by the domain of each sex; None where the figure is hidden


def _figures(view: View, survey: str, indicator: str) -> dict[str, _Line]:
    """Arrange an indicator's figures in a line for each group, across sexes. The total is last."""
    of = "prevalence" if indicator == "incidence" else indicator
    rows = view.rows(IndicatorRow, survey=survey, indicator=of)
    table = view.select("key_figures", survey=survey, indicator=of)
    people = dict(zip(table.get("domain", ()), table.get("n", ()), strict=True))
    people |= {row.domain: row.n for row in rows}
    by_domain = {row.domain: row for row in rows if indicator != "incidence"}
    lines: dict[str, _Line] = {}
    named = dict.fromkeys([*(row.domain for row in view.rows(LevelRow, survey=survey)), *_SEXES])
    for domain in sorted(named, key=lambda each: view.subgroup(each).uses_only(["sex"])):
        group = view.subgroup(domain)
        row = by_domain.get(domain) or key_figure(view, survey, indicator, domain)
        if row or is_hidden(view, survey, indicator, domain):
            names = [view.level_name(*level, survey) for level in group.without("sex").items()]
            sex = Subgroup({"sex": group["sex"]} if "sex" in group else {}).label
            line = lines.setdefault(words.capital(", ".join(names)) or say("sheet_total"), {})
            size = math.nan if pd.isna(people.get(domain)) else people[domain]
            line[sex] = _Figure(row, size) if row else None
    return lines


def _entries(figure: _Figure | None, digits: int) -> list[Entry]:
    if figure is None:
        return [Entry(mark=_HIDDEN)] * 3
    row, people = figure
    return [
        Entry([100 * row.estimate], digits, codes=cautions(row)),
        Entry([100 * row.lower, 100 * row.upper], digits),
        Entry(mark=_HIDDEN) if math.isnan(people) else Entry([people]),
    ]


def _table(view: View, survey: str, indicator: str, lines: dict[str, _Line]) -> NumberTable:
    is_rate, facts = indicator == "incidence", view.facts[survey]
    what = label("method", view.main_method(survey)) if is_rate else label("figure", indicator)
    ages = facts.ages and words.level_name("age_group", facts.ages)
    about = ", ".join(filter(None, [view.places[survey], ages, view.filter_words(survey)]))
    columns = []
    for sex in _SEXES:
        over = say("sheet_total") if sex == TOTAL else view.group_name(sex)
        columns += [
            Column(over, say("sheet_percent")),
            Column(over, say("sheet_interval", level=words.level_text(facts.level)), True),
            Column(over, say("sheet_number")),
        ]
    rows = []
    for name, figures in lines.items():
        entries: list[Entry] = []
        for sex in _SEXES:
            digits = words.decimals(indicator)
            entries += _entries(figures[sex], digits) if sex in figures else [Entry()] * 3
        rows.append(NumberRow(name, entries, "total" if name == say("sheet_total") else "text"))
    return NumberTable(f"{about}. {what}", say("sheet_characteristic"), columns, rows)


def _write(sheet: Sheet, tables: list[NumberTable]) -> None:
    for table in tables:
        sheet.line += 1
        sheet.text(table.caption, "caption")
        sheet.table(table)
    sheet.line += 1
    marks = {entry.mark for table in tables for row in table.rows for entry in row.entries}
    hidden = [say("hidden_mark", mark=_HIDDEN)] if _HIDDEN in marks else []
    for note in (say("sheet_note"), *hidden, *map(words.flag_note, sheet.codes)):
        sheet.text(note, "note")


def add_formatted_tables(book: Workbook, view: View) -> Iterator[tuple[str, str]]:
    """Add the formatted sheets, and yield the name and the title of each."""
    for name, indicators in _SHEETS.items():
        tables = [
            _table(view, survey, each, lines)
            for survey in view.facts
            for each in indicators
            if (lines := _figures(view, survey, each))
        ]
        if tables:
            sheet = Sheet(book, say(f"sheet_{name}"), words.flag_name)
            sheet.text(say(f"sheet_{name}_title"), "title")
            if view.synthetic_banner:
                sheet.text(view.synthetic_banner, "caption")
            _write(sheet, tables)
            yield say(f"sheet_{name}"), say(f"sheet_{name}_title")
