"""The workbook's first sheets: the main results, laid out as in a PHIA report."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from hivinc.core.subgroups import TOTAL, Subgroup
from hivinc.report import wording as words
from hivinc.report.cautions import cautions
from hivinc.report.headline import MEN, WOMEN, is_hidden, key_figure
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import IndicatorRow, KeyFigureRow, LevelRow

_SHEETS = {
    "incidence": ["incidence"],
    "prevalence": ["prevalence"],
    "suppression": ["suppressed"],
    "cascade": ["aware", "treated_of_aware", "suppressed_of_treated"],
}
_SEXES = (MEN, WOMEN, TOTAL)  # in PHIA's order
_HIDDEN = "*"  # as in PHIA's reports
_EACH = 4  # columns for each of those: the estimate, its limits and its people
_LOOKS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 13, "font_color": "#00507D"},
    "block": {"bold": True},
    "note": {"font_size": 9, "font_color": "#4C5766"},
    "head": {
        "bold": True,
        "bg_color": "#00507D",
        "font_color": "white",
        "align": "center",
        "valign": "vcenter",
        "text_wrap": True,
        "border": 1,
        "border_color": "white",
    },
    "label": {},
    "rate": {"num_format": "0.00", "align": "right"},
    "share": {"num_format": "0.0", "align": "right"},
    "count": {"num_format": "#,##0", "right": 1, "right_color": "#DDE2E8"},
}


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


class _Sheet:
    def __init__(self, book: Workbook, view: View, name: str) -> None:
        self.view = view
        self.sheet: Worksheet = book.add_worksheet(say(f"sheet_{name}"))
        self.looks = {key: book.add_format(look) for key, look in _LOOKS.items()}
        self.totals = {
            key: book.add_format(look | {"bold": True, "top": 1}) for key, look in _LOOKS.items()
        }
        self.line = 0
        self.has_hidden = False
        self.flags: dict[str, None] = {}
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_column(0, 0, 32)
        self.sheet.set_column(1, _EACH * len(_SEXES), 11)
        self.sheet.set_column(_EACH * len(_SEXES) + 1, _EACH * len(_SEXES) + 1, 48)
        self.text(say(f"sheet_{name}_title"), "title")
        if view.synthetic_banner:
            self.text(view.synthetic_banner, "block")

    def text(self, text: str, look: str) -> None:
        self.sheet.write_string(self.line, 0, text, self.looks[look])
        self.line += 1

    def _head(self, survey: str) -> None:
        sheet, line, look = self.sheet, self.line, self.looks["head"]
        level = words.level_text(self.view.facts[survey].level)
        parts = [
            say(f"sheet_{key}", level=level) for key in ("percent", "lower", "upper", "number")
        ]
        for column, key in ((0, "sheet_characteristic"), (_EACH * len(_SEXES) + 1, "sheet_notes")):
            sheet.merge_range(line, column, line + 1, column, say(key), look)
        for place, sex in enumerate(_SEXES):
            first = 1 + _EACH * place
            title = say("sheet_total") if sex == TOTAL else self.view.group_name(sex)
            sheet.merge_range(line, first, line, first + _EACH - 1, title, look)
            sheet.write_row(line + 1, first, parts, look)
        sheet.set_row(line + 1, 30)
        self.line += 2

    def _row(self, name: str, figures: _Line, kind: str) -> None:
        looks = self.totals if name == say("sheet_total") else self.looks
        self.sheet.write_string(self.line, 0, name, looks["label"])
        notes: dict[str, list[str]] = {}  # whose figures have each flag
        for place, sex in enumerate(_SEXES):
            values = [math.nan] * _EACH
            if figure := figures.get(sex):
                row, people = figure
                values = [100 * row.estimate, 100 * row.lower, 100 * row.upper, people]
                for code in cautions(row):
                    self.flags[code] = None
                    whose = say("sheet_total") if sex == TOTAL else self.view.group_name(sex)
                    notes.setdefault(words.flag_name(code), []).append(whose)
            for column, value in enumerate(values, 1 + _EACH * place):
                look = looks["count" if column % _EACH == 0 else kind]
                content = (
                    None if math.isnan(value) else say("unbounded") if math.isinf(value) else value
                )
                is_uncounted = figure and column % _EACH == 0 and content is None
                if is_uncounted or (sex in figures and not figure):
                    content, self.has_hidden = _HIDDEN, True
                self.sheet.write(self.line, column, content, look)
        text = "; ".join(f"{', '.join(whose)}: {flag}" for flag, whose in notes.items())
        self.sheet.write_string(self.line, _EACH * len(_SEXES) + 1, text, self.looks["note"])
        self.line += 1

    def table(self, survey: str, indicator: str, lines: dict[str, _Line]) -> None:
        view, is_rate = self.view, indicator == "incidence"
        what = label("method", view.main_method(survey)) if is_rate else label("figure", indicator)
        ages = view.facts[survey].ages and words.level_name("age_group", view.facts[survey].ages)
        about = ", ".join(filter(None, [view.places[survey], ages, view.filter_words(survey)]))
        self.line += 1
        self.text(f"{about}. {what}", "block")
        self._head(survey)
        for name, figures in lines.items():
            self._row(name, figures, "rate" if is_rate else "share")

    def notes(self) -> None:
        self.line += 1
        flags = [words.flag_note(code) for code in self.flags]
        hidden = [say("hidden_mark", mark=_HIDDEN)] if self.has_hidden else []
        for note in (say("sheet_note"), *hidden, *flags):
            self.text(note, "note")


def add_formatted_tables(book: Workbook, view: View) -> Iterator[tuple[str, str]]:
    """Add the sheets in PHIA's layout, and yield the name and the title of each."""
    for name, indicators in _SHEETS.items():
        tables = {
            (survey, each): _figures(view, survey, each)
            for survey in view.facts
            for each in indicators
        }
        if any(tables.values()):
            sheet = _Sheet(book, view, name)
            for (survey, indicator), lines in tables.items():
                if lines:
                    sheet.table(survey, indicator, lines)
            sheet.notes()
            yield say(f"sheet_{name}"), say(f"sheet_{name}_title")
