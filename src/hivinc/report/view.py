"""The final tables as readers may see them, and the names that readers know their rows by."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from hivinc.compare.audit.declared import pool_members
from hivinc.config.report import ReportOptions
from hivinc.core.flags import Flag
from hivinc.core.subgroups import TOTAL, Subgroup
from hivinc.estimators.registry import FROM_HISTORY, method
from hivinc.report import wording as words
from hivinc.report.cautions import without_flags
from hivinc.report.disclosure.names import HIDDEN
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.reported import as_reported
from hivinc.results.rows import IndicatorRow, LevelRow, Row, SurveyRow, subgroups
from hivinc.survey.filters import Filter

AnyRow = TypeVar("AnyRow", bound=Row)


def _place(facts: SurveyRow) -> str:
    if math.isnan(facts.year) or facts.country == facts.survey:
        return words.name(facts.country)
    return f"{words.name(facts.country)} {int(facts.year)}"


def _without_methods(table: pd.DataFrame, methods: list[str]) -> pd.DataFrame:
    columns = table.columns.intersection(["method", "reference_method"])
    return table[~table[columns].isin(methods).any(axis="columns")]


class View:
    """The shareable tables that a document shows, with look-ups and readers' names for rows.

    Each incidence is as its method reports it: PHIA's is the annual risk.
    It caches the names that it makes, so each language needs a view of its own.
    """

    def __init__(self, shared: Shareable) -> None:
        self.shared, self.provenance, self.options = shared, shared.provenance, shared.options
        self.shows_papers = self.options.papers or bool(self.provenance["options"]["study"])
        incidence = shared["incidence"]
        refused = incidence["flags"].isin([Flag.NO_CALIBRATION, Flag.NO_PTRUTH])
        refused &= incidence["incidence"].isna()
        for_show = [name for name in incidence["method"].unique() if any(method(name).rank)]
        may_lead = ~refused & ~incidence["method"].isin(for_show)
        may_lead |= incidence["method"] == self.options.method
        self._main_methods = {
            str(survey): self.leading_method(rows["method"][may_lead[rows.index]])
            or self.leading_method(rows["method"])
            for survey, rows in incidence.groupby("survey")
        }
        self.methods_left_out = [
            name
            for name in incidence["method"].unique()
            if (name in for_show and not self.shows_papers)
            or refused[incidence["method"] == name].all()
            if name not in self._main_methods.values()
        ]
        self.tables = {
            name: without_flags(
                as_reported(name, self._shown(name, table)), self.options.acknowledge
            )
            for name, table in shared.items()
        }
        self._rows_by_values: dict[tuple[str, ...], dict[tuple[object, ...], list[int]]] = {}
        self._columns: dict[type[Row], dict[str, list[Any]]] = {}  # as lists, for quick look-ups
        self._subgroups = subgroups(self.select("domains"))
        self.facts = {row.survey: row for row in self.rows(SurveyRow)}

    def _shown(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the rows of methods that the documents leave out.

        Testing history's error between subgroups is not known, so its contrasts of subgroups are
        dropped too, unless `report.method` names it.
        """
        if name in ("areas", "rate_ratios", "attributable_fractions"):
            return table
        if name in ("contrasts", "pooled_contrasts") and self.options.method != FROM_HISTORY:
            table = table[(table["kind"] != "domains") | (table["method"] != FROM_HISTORY)]
        return _without_methods(table, self.methods_left_out)

    def leading_method(self, among: Iterable[str]) -> str:
        """Pick the method that `report.method` names, or else the first of the best rank."""
        names = list(dict.fromkeys(among))
        if self.options.method in names:
            return self.options.method
        return min(names, key=lambda name: method(name).rank, default="")

    def _positions(self, name: str, equal: Mapping[str, object]) -> Sequence[int]:
        """Find the rows of a table whose columns have those values. An absent table has none."""
        table, key = self.tables.get(name, ()), (name, *equal)
        if not (equal and len(table)):
            return range(len(table))
        if key not in self._rows_by_values:
            groups = self._rows_by_values[key] = {}
            columns = (self.tables[name][each].tolist() for each in equal)
            for row, values in enumerate(zip(*columns, strict=True)):
                groups.setdefault(values, []).append(row)
        return self._rows_by_values[key].get(tuple(equal.values()), [])

    def select(self, name: str, /, **equal: object) -> pd.DataFrame:
        """Select the rows of a table whose columns have those values. An absent table is empty."""
        if name not in self.tables:
            return pd.DataFrame()
        return self.tables[name].take(self._positions(name, equal)) if equal else self.tables[name]

    def rows(self, record: type[AnyRow], /, **equal: object) -> list[AnyRow]:
        """Select rows as records, from their own table: `view.rows(ContrastRow, kind="rounds")`."""
        if record not in self._columns:
            table = self.select(record.table_name)
            names = [field.name for field in fields(record) if field.name in table]
            self._columns[record] = {name: table[name].tolist() for name in names}
        columns = self._columns[record].items()
        return [
            record(**{name: values[row] for name, values in columns})
            for row in self._positions(record.table_name, equal)
        ]

    def has(self, name: str, /, **equal: object) -> bool:
        return bool(self._positions(name, equal))

    def absent(self, name: str, /, **equal: object) -> str:
        return words.say("suppressed" if self.shared.hides(name, **equal) else "missing")

    def subgroup(self, domain: str) -> Subgroup:
        """Look up what a domain's label stands for. A standardised figure is of everybody."""
        return self._subgroups.get(domain, Subgroup())

    @cached_property
    def _level_names(self) -> dict[tuple[str, str, str], str]:
        """Name each level, by survey, variable and level. The survey "" has the first survey's."""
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

    def level_name(self, variable: str, level: str, survey: str = "") -> str:
        if level == HIDDEN:
            return words.say("suppressed")
        return self._level_names.get((survey, variable, level)) or words.level_name(variable, level)

    def filter_words(self, survey: str) -> str:
        """Describe a survey's filter, as in `urban areas; cd4 of at least 200`, if it has one."""
        return self.conditions_words(json.loads(self.facts[survey].filter or "{}"), survey)

    def conditions_words(self, filters: Mapping[str, Any], survey: str) -> str:
        parts = []
        for variable, stored in filters.items():
            test = Filter(**stored)
            if test.values:
                names = [self.level_name(variable, level, survey) for level in test.values]
                parts.append(words.joined(names, "either"))
            for level in test.exclude or ():
                name = self.level_name(variable, level, survey)
                parts.append(words.say("excluded_level", level=name))
            for key, limit in (("at_least", test.min), ("at_most", test.max)):
                if limit is not None:
                    value = words.with_marks(f"{limit:,.15g}")
                    parts.append(
                        words.say(key, variable=words.variable_name(variable), value=value)
                    )
        return "; ".join(parts)

    def domain_name(self, domain: str, survey: str = "") -> str:
        """Name a domain in words, as in `women, ages 15-24`. A region needs its survey."""
        names = [self.level_name(*level, survey) for level in self.subgroup(domain).items()]
        return ", ".join(names) or words.label("domain", domain)

    def group_name(self, domain: str, survey: str = "") -> str:
        return words.capital(self.domain_name(domain, survey))

    def surveys_in(self, pool: str) -> list[str]:
        """List the surveys in a pool, from a pooled row's column `surveys`."""
        return pool_members(pool, self.facts)

    def places_in(self, pool: str) -> str:
        return ", ".join(self.places[survey] for survey in self.surveys_in(pool))

    def pair_name(self, earlier: str, later: str) -> str:
        """Name two surveys, as `Aldora 2016 → 2021`, or both in full for two countries."""
        shared = f"{words.name(self.facts[earlier].country)} "
        same = self.facts[earlier].country == self.facts[later].country
        return f"{self.places[earlier]} → {self.places[later].removeprefix(shared * same)}"

    def scope_name(self, scope: str) -> str:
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
    def synthetic_banner(self) -> str:
        places = ", ".join(self.synthetic_places)
        every_one = len(self.synthetic_places) == len(self.facts)
        key = "synthetic_throughout" if every_one else "synthetic_banner"
        return places and words.say(key, surveys=places)

    @property
    def title(self) -> str:
        if self.options.title != ReportOptions().title:
            return self.options.title
        return words.say("prevalence_title" if self.facts and not self._main_methods else "title")

    @property
    def unweighted_places(self) -> list[str]:
        weighted = set(self.select("variables", variable="weight").get("survey", ()))
        return [place for survey, place in self.places.items() if survey not in weighted]

    @property
    def synthetic_places(self) -> list[str]:
        return [self.places[survey] for survey, facts in self.facts.items() if facts.synthetic]

    @property
    def has_survey_pages(self) -> bool:
        return len(self.facts) > 1

    def of_countries(self, key: str) -> str:
        """Choose a text's key: as given, or its `_unknown` form if a country is not known."""
        return key if all(each.country_known for each in self.facts.values()) else f"{key}_unknown"

    def main_method(self, survey: str) -> str:
        """Give the method that leads for a survey, or "" if it has none."""
        return self._main_methods.get(survey, "")

    def prevalence(self, survey: str) -> IndicatorRow:
        return self.rows(IndicatorRow, survey=survey, indicator="prevalence", domain=TOTAL)[0]

    @property
    def level(self) -> str:
        levels = dict.fromkeys(words.level_text(facts.level) for facts in self.facts.values())
        return " / ".join(levels)
