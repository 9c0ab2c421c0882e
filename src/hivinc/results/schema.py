"""Each table's specification, from tables.yaml: the one list of what hivinc writes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import yaml

if TYPE_CHECKING:
    import pandas as pd

ACROSS_SURVEYS = "tables"  # the step that gathers the surveys, and compares them


class Unit(NamedTuple):
    type: Literal["number", "integer", "text", "boolean", "list"]
    name: str


class ColumnMeaning(NamedTuple):
    unit: str  # a key of UNITS
    meaning: str


class HandedOn(NamedTuple):
    """A file that one step writes for later ones."""

    step: str
    person_level: bool


@dataclass(frozen=True, kw_only=True)
class TableSpec:
    """One entry of tables.yaml. No gathered table has a row for one person.

    Attributes
    ----------
    holds
        What the manual and the workbook say of it.
    step
        The workflow's step that builds it.
    built_by
        Its function, as `module:name`. That is given one survey's `Analysis` or, in
        the step `tables`, the `StudyTables`.
    keys
        The columns that identify a row.
    columns
        Every column that it may have. An optional one is absent where it does not apply.
    if_absent
        The value that a row in rows.py takes for an optional column that is absent.
    grouping_columns
        It also has a column for each grouping variable, which the user names.
    flags_from
        The table whose flags it inherits, from the row with the same keys.
    rests_on
        The function in compare/audit/declared.py that says on which people each row rests. Without
        one, the table is in no document and no export.
    needs
        Tables without which it has no rows.
    completed_by
        A function that adds what only the whole study can tell, when the surveys are gathered.
    gathered
        It is in results/tables/.
    kept_if_empty
        It is written there even without rows.
    sheet
        When the workbook has it: `always`, only in a study that shows the `papers`, or `never`.
    """

    name: str
    holds: str
    step: str
    built_by: str
    keys: Sequence[str]
    columns: Mapping[str, ColumnMeaning]
    if_absent: Mapping[str, object] = field(default_factory=dict)
    grouping_columns: bool = False
    flags_from: str | None = None
    rests_on: str | None = None
    needs: Sequence[str] = ()
    completed_by: str | None = None
    gathered: bool = True
    kept_if_empty: bool = False
    sheet: Literal["always", "papers", "never"] = "never"

    def column(self, name: str) -> ColumnMeaning | None:
        """Look up a column's unit and meaning. A grouping variable or unknown name gives None."""
        if name in self.columns:
            return self.columns[name]
        numbered = (each for pattern, each in self.columns.items() if fnmatchcase(name, pattern))
        return next(numbered, None)


def function_named(reference: str) -> Callable[[Any], "pd.DataFrame"]:
    """Import the function `module:name`. Doing so late spares the Snakefile NumPy and pandas."""
    module, _, name = reference.partition(":")
    function: Callable[[Any], pd.DataFrame] = getattr(import_module(module), name)
    return function


def _spec(name: str, entry: dict[str, Any], common: Mapping[str, list[str]]) -> TableSpec:
    described = {column: common[column] for column in entry.pop("common", ())}
    described |= entry.pop("columns", {})
    for column, words in described.items():
        if len(words) != 2 or words[0] not in UNITS or not words[1]:
            raise TypeError(f"tables.yaml: '{name}.{column}' needs [a known unit, its meaning].")
    if unknown := set(entry.get("if_absent", ())) - set(described):
        raise TypeError(f"tables.yaml: '{name}' has no columns {sorted(unknown)} for if_absent.")
    columns = {column: ColumnMeaning(*words) for column, words in described.items()}
    return TableSpec(name=name, columns=columns, **entry)


_FILE = yaml.load(
    Path(__file__).with_name("tables.yaml").read_text(encoding="utf-8"),
    getattr(yaml, "CSafeLoader", yaml.SafeLoader),
)
UNITS = {key: Unit(*words) for key, words in _FILE["units"].items()}
TABLES = {
    name: _spec(name, entry, _FILE["common_columns"]) for name, entry in _FILE["tables"].items()
}
HANDED_ON = {name: HandedOn(**entry) for name, entry in _FILE["handed_on"].items()}


def gathered_tables() -> list[str]:
    return [name for name, spec in TABLES.items() if spec.gathered]


def survey_tables() -> list[str]:
    """List the tables that one survey gives by itself."""
    return [name for name, spec in TABLES.items() if spec.step != ACROSS_SURVEYS]


def tables_of(step: str) -> list[str]:
    return [name for name, spec in TABLES.items() if spec.step == step]
