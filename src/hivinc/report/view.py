"""The final tables as readers may see them, and the names that readers know their rows by."""

import math
from collections import Counter
from functools import cached_property
from typing import TypeVar

import pandas as pd

from hivinc.config.study import ReportOptions
from hivinc.core.subgroups import TOTAL, Subgroup
from hivinc.report import wording as words
from hivinc.report.disclosure import disclosed
from hivinc.results.read import Results
from hivinc.results.rows import IndicatorRow, LevelRow, Row, SurveyRow, records, subgroups

AnyRow = TypeVar("AnyRow", bound=Row)


def _place(facts: SurveyRow) -> str:
    if math.isnan(facts.year) or facts.country == facts.survey:
        return facts.country
    return f"{facts.country} {int(facts.year)}"


class View:
    def __init__(self, results: Results) -> None:
        self.provenance = results.provenance
        self.options = ReportOptions.model_validate(results.provenance["options"]["report"])
        self.tables = disclosed(results, self.options.suppress_under, self.options.mark_under)
        self._rows_by_values: dict[tuple[str, ...], dict[tuple[object, ...], list[int]]] = {}
        self._subgroups = subgroups(self.select("domains"))
        self.facts = {row.survey: row for row in self.rows(SurveyRow)}

    def select(self, name: str, /, **equal: object) -> pd.DataFrame:
        """The part of a table whose columns have those values. An absent table is empty."""
        table = self.tables.get(name, pd.DataFrame())
        if table.empty:
            return table
        if not equal:
            return table
        key = (name, *equal)
        if key not in self._rows_by_values:
            groups: dict[tuple[object, ...], list[int]] = {}
            for row, values in enumerate(
                zip(*(table[each].tolist() for each in equal), strict=True)
            ):
                groups.setdefault(values, []).append(row)
            self._rows_by_values[key] = groups
        return table.take(self._rows_by_values[key].get(tuple(equal.values()), []))

    def rows(self, record: type[AnyRow], /, **equal: object) -> list[AnyRow]:
        """As `select`, from the record's own table: `view.rows(ContrastRow, kind="rounds")`."""
        return records(self.select(record.table_name, **equal), record)

    def has(self, name: str, /, **equal: object) -> bool:
        return not self.select(name, **equal).empty

    def subgroup(self, domain: str) -> Subgroup:
        """What a label stands for. A standardised figure is of everybody, like the total."""
        return self._subgroups.get(domain, Subgroup())

    @cached_property
    def _level_names(self) -> dict[tuple[str, str, str], str]:
        """By survey, variable and level. Under the survey "" is the first survey's name for it."""
        rows = self.rows(LevelRow)
        users: dict[str, set[str]] = {}
        for row in rows:
            users.setdefault(row.label.casefold(), set()).add(row.variable)
        names: dict[tuple[str, str, str], str] = {}
        for row in rows:
            speaks_for_itself = row.comparable and len(users[row.label.casefold()]) == 1
            name = words.level_name(
                row.variable, row.level, title=row.title, label=row.label, alone=speaks_for_itself
            )
            names[row.survey, row.variable, row.level] = name
            names.setdefault(("", row.variable, row.level), name)
        return names

    def domain_name(self, domain: str, survey: str = "") -> str:
        """`women, ages 15-24` for `sex=female, age_group=15-24`. A region needs its survey."""
        names = [self._level_names[survey, *level] for level in self.subgroup(domain).items()]
        return ", ".join(names) or words.label("domain", domain)

    def group_name(self, domain: str, survey: str = "") -> str:
        return words.capital(self.domain_name(domain, survey))

    def surveys_in(self, pool: str) -> list[str]:
        """Of a pooled row's column `surveys`."""
        return [survey for survey in self.facts if f"; {survey}; " in f"; {pool}; "]

    def places_in(self, pool: str) -> str:
        return ", ".join(self.places[survey] for survey in self.surveys_in(pool))

    def scope_name(self, scope: str) -> str:
        """Of a survey, a group of countries, or the pool of all."""
        return self.places.get(scope) or words.label("scope", scope)

    @cached_property
    def places(self) -> dict[str, str]:
        """What to call each survey: its country and year, or its own name if that is not enough."""
        names = {survey: _place(facts) for survey, facts in self.facts.items()}
        uses = Counter(names.values())
        return {
            survey: name if uses[name] == 1 else f"{name} ({survey})"
            for survey, name in names.items()
        }

    @property
    def synthetic_places(self) -> list[str]:
        return [self.places[survey] for survey, facts in self.facts.items() if facts.synthetic]

    @cached_property
    def _main_methods(self) -> dict[str, str]:
        first_rows = self.select("incidence").drop_duplicates("survey")
        return dict(zip(first_rows["survey"], first_rows["method"], strict=True))

    def main_method(self, survey: str) -> str:
        """The first that the configuration lists, or "" for a survey without any."""
        return self._main_methods.get(survey, "")

    def prevalence(self, survey: str) -> IndicatorRow:
        return self.rows(IndicatorRow, survey=survey, indicator="prevalence", domain=TOTAL)[0]

    @property
    def level(self) -> str:
        levels = dict.fromkeys(words.level_text(facts.level) for facts in self.facts.values())
        return " / ".join(levels)

    @property
    def small_groups_note(self) -> str:
        options = self.options
        return words.say("methods_marks", suppress=options.suppress_under, mark=options.mark_under)
