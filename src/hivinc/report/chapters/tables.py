"""One survey's shareable rows of `report_tables`, laid out as the tables of its report."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.report import wording as words
from hivinc.report.brief.numbers import readers_cautions
from hivinc.report.chapters.contents import (
    ADJUSTED,
    CONDITIONAL_REPORTED,
    OVERALL_REPORTED,
    Planned,
    Rows,
)
from hivinc.report.number_table import Column, Entry, NumberRow, NumberTable
from hivinc.report.sentences import together
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import ReportOmissionRow, ReportRow
from hivinc.survey.vocabulary import GROUPINGS

_BOTH = "both"
_SEXES = ("male", "female", _BOTH)
_BANDS = ("five_year", "broad", "under_50", "adults")
_TOO_FEW, _HIDDEN, _UNCOUNTED = "*", "†", "‡"
_MAIN_PARTS = ("estimate", "interval", "n")
_ERROR_PARTS = ("estimate", "n", "se", "design_effect", "interval")


class _Group(NamedTuple):
    """The people of a row, but for their sex."""

    ages: str
    characteristic: str = ""
    level: str = ""


class _Line(NamedTuple):
    group: _Group
    label: str
    panel: str = ""
    is_total: bool = False


class _Field(NamedTuple):
    """What a cell gives: one part of an indicator, for one sex."""

    indicator: str
    sex: str
    part: str


def _is_count(indicator: str) -> bool:
    return indicator.startswith((*words.COUNTS, "count_"))


def _values(row: ReportRow, part: str) -> tuple[list[float], int]:
    """Give a part's numbers in the printed unit, and their decimals."""
    if part in ("n", "design_effect"):
        return [getattr(row, part)], 0 if part == "n" else 2
    values = [row.lower, row.upper] if part == "interval" else [getattr(row, part)]
    if _is_count(row.indicator):
        return values, 2 if row.indicator.startswith("count_") else 0
    return [100 * each for each in values], 2 if part == "se" else words.decimals(row.indicator)


def _sex_title(sex: str) -> str:
    return say("sheet_total") if sex == _BOTH else words.sex_title(sex)


def _level_title(row: ReportRow) -> str:
    usual = words.wording()["labels"]["level"].get(row.characteristic, {}).get(row.level)
    return words.capital(words.name(row.label) or usual or words.in_words(row.level))


def _characteristic_title(row: ReportRow) -> str:
    if row.topic:
        return label("report_topic", row.topic)
    return words.capital(words.variable_name(row.characteristic, row.title))


def _line_naming(topic: str) -> str:
    """Write the line of settings that gives a usual characteristic its column."""
    return f"{'columns' if topic in GROUPINGS else 'groups'}: {{{topic}: {{column: …}}}}"


class SurveyTables:
    """Lays out a survey's tables, in the language that is being spoken."""

    def __init__(self, view: View, survey: str) -> None:
        self.view, self.survey = view, survey
        self._rows = view.rows(ReportRow, survey=survey)
        self._named = view.shared.named(ReportRow, survey)
        self._by_key = {
            (row.indicator, row.sex, _Group(row.ages, row.characteristic, row.level)): row
            for row in self._rows
        }
        self._omitted = {row.indicator for row in view.rows(ReportOmissionRow, survey=survey)}
        self._shown = {row.indicator for row in self._rows} - self._omitted
        self._sexes = [
            sex
            for sex in _SEXES
            if any(row.sex == sex for row in self._rows if row.indicator != "household_response")
            or self._hides(sex=sex)
        ]

    def _hides(self, **equal: object) -> bool:
        return self.view.shared.hides(ReportRow.table_name, survey=self.survey, **equal)

    def _age_lines(self, bands: Sequence[str]) -> list[_Line]:
        found = {(row.band, row.ages) for row in self._rows if not row.characteristic}
        lines: dict[str, _Line] = {}
        for band in bands:
            for ages in sorted(ages for own, ages in found if own == band):
                is_total = band in ("under_50", "adults")
                title = ages
                if ages == TOTAL:
                    title = say("sheet_total")
                elif is_total:
                    title = f"{say('sheet_total')}, {words.level_name(AGE_GROUP, ages)}"
                lines[ages] = _Line(_Group(ages), title, is_total=is_total)
        return list(lines.values())

    def _characteristic_lines(self) -> list[_Line]:
        """List the levels that many people have. Another's name may be a few people's."""
        rows = [row for row in self._named if row.characteristic]
        panels: dict[str, dict[str, _Line]] = {row.characteristic: {} for row in rows}
        rows.sort(
            key=lambda row: (row.ages == TOTAL, row.indicator != "prevalence", row.sex != _BOTH)
        )
        for row in rows:
            if row.level not in panels[row.characteristic]:
                group = _Group(row.ages, row.characteristic, row.level)
                line = _Line(group, _level_title(row), _characteristic_title(row))
                panels[row.characteristic][row.level] = line
        return [line for levels in panels.values() for line in levels.values()]

    def _lines(self, rows: Rows) -> list[_Line]:
        if rows != "characteristics":
            return self._age_lines(_BANDS if rows == "ages" else _BANDS[1:])
        lines = self._characteristic_lines()
        ages = {line.group.ages for line in lines}
        return [*lines, *(line for line in self._age_lines(_BANDS[2:]) if line.group.ages in ages)]

    def _absence(self, field: _Field, group: _Group) -> str:
        """Choose the mark that says why a cell has no row."""
        about = {"indicator": field.indicator, "sex": field.sex, **group._asdict()}
        if not self._hides(**about):
            return say("missing")
        too_few = range(self.view.options.suppress_under)
        return _TOO_FEW if any(self._hides(**about, n=n) for n in too_few) else _HIDDEN

    def _entry(self, field: _Field, group: _Group) -> Entry:
        row = self._by_key.get((field.indicator, field.sex, group))
        if row is None:
            return Entry(mark=self._absence(field, group))
        values, digits = _values(row, field.part)
        is_estimate = field.part == "estimate"
        codes = readers_cautions(replace(row, caution="")) if is_estimate else []
        if all(map(pd.isna, values)):
            is_withheld = field.part in ("n", "design_effect") and pd.isna(row.n)
            return Entry(mark=_UNCOUNTED if is_withheld else say("missing"), codes=codes)
        return Entry(values, digits, in_parentheses=is_estimate and bool(row.caution), codes=codes)

    def _body(
        self, lines: Iterable[_Line], fields: Sequence[_Field], panel: str = ""
    ) -> Iterator[NumberRow]:
        """Make the rows that have anything to say, each panel under its heading."""
        above = ""
        for line in lines:
            entries = [self._entry(field, line.group) for field in fields]
            if all(entry.mark == say("missing") for entry in entries):
                continue
            if (own := panel or line.panel) and own != above:
                yield NumberRow(above := own, kind="panel")
            yield NumberRow(line.label, entries, "total" if line.is_total else "text")

    def _parts(self, indicator: str, wanted: Sequence[str]) -> list[str]:
        """Keep the parts that the indicator has. A response rate has no interval, for one."""
        rows = [row for row in self._rows if row.indicator == indicator]
        return [
            part
            for part in wanted
            if part in ("estimate", "n")
            or any(pd.notna(value) for row in rows for value in _values(row, part)[0])
        ]

    def _column(self, field: _Field, over: str = "") -> Column:
        if field.part == "interval":
            level = words.level_text(self.view.facts[self.survey].level)
            return Column(over, say("sheet_interval", level=level), is_interval=True)
        is_count = field.part == "estimate" and _is_count(field.indicator)
        return Column(over, label("report_column", "count" if is_count else field.part))

    def _by_sex(self, plan: Planned, indicators: list[str]) -> tuple[list[Column], list[NumberRow]]:
        """Put the sexes side by side, and several indicators one under another."""
        parts, lines = self._parts(indicators[0], _MAIN_PARTS), self._lines(plan.rows)
        rows: list[NumberRow] = []
        for indicator in indicators:
            fields = [_Field(indicator, sex, part) for sex in self._sexes for part in parts]
            panel = label("report_indicator", indicator) if plan.panels else ""
            rows += self._body(lines, fields, panel)
        if plan.rows == "characteristics" and not any(row.kind == "panel" for row in rows):
            rows = []
        return [self._column(field, _sex_title(field.sex)) for field in fields], rows

    def _households(
        self, plan: Planned, indicators: list[str]
    ) -> tuple[list[Column], list[NumberRow]]:
        """List the places and the total. Households have neither sex nor age."""
        fields = [_Field(plan.name, _BOTH, part) for part in self._parts(plan.name, _MAIN_PARTS)]
        lines = [
            line._replace(group=line.group._replace(ages=TOTAL))
            for line in self._characteristic_lines()
        ]
        lines.append(_Line(_Group(TOTAL), say("sheet_total"), is_total=True))
        return list(map(self._column, fields)), list(self._body(lines, fields))

    def _sexes_in_panels(self, plan: Planned, fields: Sequence[_Field]) -> Iterator[NumberRow]:
        for sex in self._sexes:
            own = [field._replace(sex=sex) for field in fields]
            yield from self._body(self._lines(plan.rows), own, _sex_title(sex))

    def _counts(self, plan: Planned, indicators: list[str]) -> tuple[list[Column], list[NumberRow]]:
        fields = [_Field(indicator, _BOTH, "estimate") for indicator in indicators]
        columns = [Column("", label("report_indicator", indicator)) for indicator in indicators]
        return columns, list(self._sexes_in_panels(plan, fields))

    def _errors(self, plan: Planned, indicators: list[str]) -> tuple[list[Column], list[NumberRow]]:
        parts = self._parts(plan.name, _ERROR_PARTS)
        fields = [_Field(plan.name, self._sexes[-1], part) for part in parts]
        rows = list(self._sexes_in_panels(plan, fields))
        if plan.rows == "ages":
            rows += self._body(self._characteristic_lines(), fields)
        return list(map(self._column, fields)), rows

    def _basis(self, plan: Planned, indicators: list[str]) -> str:
        """Say how a table's figures were made."""
        rows = [row for row in self._rows if row.indicator in indicators]
        notes = [label("report_weights", each) for each in dict.fromkeys(r.weights for r in rows)]
        if plan.layout == "counts":
            return say("report_counts_note")
        notes.append(
            say("report_households_note" if plan.layout == "households" else "report_n_note")
        )
        if plan.name.startswith(("incidence", "new_infections")):
            days = words.number(self.view.facts[self.survey].phia_mdri_days, 0)
            notes += [say("report_incidence_note"), say("report_mdri_note", days=days)]
        elif set(indicators) <= {*CONDITIONAL_REPORTED, *OVERALL_REPORTED}:
            notes.append(label("report_treatment", "self_report"))
        elif set(indicators) <= set(ADJUSTED):
            notes.append(label("report_treatment", self.view.facts[self.survey].treatment_from))
        if plan.layout == "errors":
            kinds = [label("report_limits", each) for each in sorted({r.interval for r in rows})]
            notes.append(say("report_limits_note", kinds="; ".join(filter(None, kinds))))
        return together(*notes)

    def _legend(self, rows: Sequence[NumberRow], indicators: list[str]) -> list[str]:
        entries = [entry for row in rows for entry in row.entries]
        marks, options = {entry.mark for entry in entries}, self.view.options
        limits = {"count": options.suppress_under, "most": options.mark_under - 1}
        meanings = {
            _TOO_FEW: "report_too_few",
            _HIDDEN: "report_hidden",
            _UNCOUNTED: "report_uncounted",
            say("missing"): "report_absent",
        }
        notes = [f"{mark} {say(key, **limits)}" for mark, key in meanings.items() if mark in marks]
        if any(entry.in_parentheses for entry in entries):
            notes.insert(0, f"( ) {say('report_few', **limits)}")
        if any(self._hides(indicator=indicator) for indicator in indicators):
            notes.append(say("report_rows_hidden"))
        return notes

    def table(self, plan: Planned) -> NumberTable | None:
        """Lay a table out, unless it has no figure that may be shown."""
        indicators = [name for name in plan.indicators if name in self._shown]
        if not indicators:
            return None
        layouts = {
            "by_sex": self._by_sex,
            "counts": self._counts,
            "errors": self._errors,
            "households": self._households,
        }
        columns, rows = layouts[plan.layout](plan, indicators)
        if not rows:
            return None
        is_by_age = plan.rows != "characteristics"
        key = "report_by_age" if is_by_age else "report_by_characteristic"
        caption = say(
            {"errors": "report_errors", "households": "report_by_place"}.get(plan.layout, key),
            what=label("report_indicator", plan.name),
            place=self.view.places[self.survey],
        )
        has_levels = not is_by_age or (plan.layout, plan.rows) == ("errors", "ages")
        stub = say("sheet_characteristic" if has_levels else "report_age")
        notes = [self._basis(plan, indicators), *self._legend(rows, indicators)]
        is_wide = plan.layout == "by_sex" and _is_count(plan.name)
        return NumberTable(caption, stub, columns, rows, notes, small_print=is_wide)

    def left_out(self, planned: Iterable[Planned]) -> list[str]:
        """Say, for each reason, which figures and characteristics it leaves out."""
        names: dict[str, list[str]] = {}
        for row in self.view.rows(ReportOmissionRow, survey=self.survey):
            kind = "report_indicator" if row.indicator else "report_topic"
            name = label(kind, row.indicator or row.characteristic)
            if row.reason == "no_column":
                name += f" ({_line_naming(row.characteristic)})"
            names.setdefault(row.reason, []).append(name)
        for indicator in dict.fromkeys(each for plan in planned for each in plan.indicators):
            if indicator not in self._shown | self._omitted and self._hides(indicator=indicator):
                names.setdefault("hidden", []).append(label("report_indicator", indicator))
        return [
            say("report_left_out_line", reason=label("report_reason", reason), what=" · ".join(own))
            for reason, own in names.items()
        ]
