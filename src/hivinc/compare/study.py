"""A whole study's tables: those of its surveys stacked, and those that span them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.config.study import StudyOptions
from hivinc.core.places import shown_spellings
from hivinc.core.shared_work import WorksOnce
from hivinc.results.conform import conforming
from hivinc.results.schema import ACROSS_SURVEYS, TABLES, function_named, gathered_tables


@dataclass(frozen=True)
class Outcome:
    """How one survey's analysis ended. Only one that is `ok` has tables."""

    state: Literal["ok", "failed", "unfinished"]
    step: str = ""
    problems: str = ""
    shareable: str = ""  # what the documents may say of them
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    reopen: Callable[[], Analysis] | None = None  # to work a figure out again, as another's is
    records: Callable[[], Analysis] | None = None  # the same without weights, for the audit


class StudyTables(WorksOnce):
    def __init__(self, outcomes: Mapping[str, Outcome], options: StudyOptions) -> None:
        super().__init__()
        self.outcomes = outcomes
        self.options = options
        self._tables: dict[str, pd.DataFrame] = {}

    @cached_property
    def respelt(self) -> dict[str, str]:
        """The spelling that is shown of a country, for each other spelling of it."""
        tables = (each.tables for each in self.outcomes.values())
        facts = [own["surveys"] for own in tables if "surveys" in own]
        shown = shown_spellings(name for each in facts for name in each["country"])
        return {name: spelling for name, spelling in shown.items() if name != spelling}

    def stacked(self, name: str) -> pd.DataFrame:
        """The surveys' own rows of a table, with one spelling of each country."""
        having = [each.tables[name] for each in self.outcomes.values() if name in each.tables]
        table = stack(having)
        if "country" in table and self.respelt:
            table["country"] = table["country"].replace(self.respelt)
        return table

    def table(self, name: str) -> pd.DataFrame:
        """Any table in results/tables.yaml; empty if the study has none. Each is built once."""
        if name not in self._tables:
            self._tables[name] = conforming(TABLES[name], self._build(name))
        return self._tables[name]

    def _build(self, name: str) -> pd.DataFrame:
        spec = TABLES[name]
        if any(self.table(needed).empty for needed in spec.needs):
            return pd.DataFrame()
        if spec.step == ACROSS_SURVEYS:
            return function_named(spec.built_by)(self)
        return function_named(spec.completed_by)(self) if spec.completed_by else self.stacked(name)

    def gathered(self) -> dict[str, pd.DataFrame]:
        """The tables that go into results/tables/, by name."""
        tables = {name: self.table(name) for name in gathered_tables()}
        return {
            name: table
            for name, table in tables.items()
            if not table.empty or TABLES[name].kept_if_empty
        }


def stack(parts: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if not part.empty]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def status_table(study: StudyTables) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "survey": name,
            "state": each.state,
            "step": each.step,
            "problems": each.problems,
            "shareable": each.shareable,
        }
        for name, each in study.outcomes.items()
    )
