"""One reading of a survey: finding its columns, and keeping note of all that is met on the way."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hivinc.core.errors import Problems, listing, require
from hivinc.core.flags import Flag, Notice
from hivinc.io.cells import Cells
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.table import Table
from hivinc.survey.options import ColumnSpec, Input, Request
from hivinc.survey.vocabulary import GROUP, MARKER, TIME_FORMS

Specs = dict[str, ColumnSpec]
RIVAL = "rival:"  # a second column that could serve for a variable
_PART = "|"  # `stratum|0` is the first of the columns that are crossed for the stratum


class Place(NamedTuple):
    table: Table
    title: str


Found = dict[str, Place]


class Absent(NamedTuple):
    """A column of the default map that a file lacks."""

    variable: str
    title: str
    tables: Sequence[Table]
    taken: Collection[str]  # the columns that the map has a use for


@dataclass
class Reading:
    source: Input
    request: Request
    problems: Problems = field(default_factory=Problems)
    notices: list[Notice] = field(default_factory=list)
    absent: list[Absent] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # the variables that have problems
    decoded: dict[str, list[tuple[Column, Any]]] = field(default_factory=lambda: defaultdict(list))

    def warn(self, code: Flag, detail: str) -> None:
        self.notices.append(Notice(code, detail))

    def report_clash(self, clash: str, remedy: str, if_accepted: str = "") -> None:
        """Files that do not fit together are a problem, unless `contradictions` accepts them."""
        if self.source.contradictions == "error":
            self.problems.add(f"{clash}. {remedy} set 'contradictions: set_missing'.")
        else:
            self.warn(Flag.UNEXPECTED_FILES, clash + if_accepted)

    def specs(self, defaults: Mapping[str, ColumnSpec], needed: Sequence[str] = ()) -> Specs:
        """The user's map over the format's, with the columns that groups and rules need."""
        source = self.source
        specs = dict(defaults)
        own_forms = [form for form in TIME_FORMS if any(source.columns.get(n) for n in form)]
        for form in TIME_FORMS if own_forms else ():
            for name in () if form in own_forms else form:
                specs.pop(name, None)  # the user gives the time since testing another way
        for name, spec in source.columns.items():
            if spec is None:
                specs.pop(name, None)
            else:
                specs[name] = spec.over(defaults.get(name))
        for name in needed:
            require(name in specs, f"'columns.{name}' cannot be left empty. Name its column.")
        for prefix, names in ((GROUP, self.request.labels), (MARKER, self.request.markers)):
            specs |= {prefix + name: source.groups.get(name, ColumnSpec()) for name in names}
        for name, spec in specs.items():
            if not spec.column and not spec.cross:  # it means the column of its own name
                specs[name] = spec.model_copy(update={"column": [name.split(":", 1)[-1]]})
        return specs

    def locate(self, specs: Specs, tables: Sequence[Table], optional: Collection[str]) -> Found:
        """The first table and name under which each variable is found."""
        found: Found = {}
        for name, spec in specs.items():
            wanted = {f"{name}{_PART}{i}": [title] for i, title in enumerate(spec.cross)}
            for key, titles in (wanted or {name: spec.column}).items():
                places = places_of(titles, tables)
                if places:
                    found[key] = places[0]
                    found |= self._rivals(name, places)
                elif name in optional:
                    self.absent.append(Absent(name, titles[0], tables, titles_of(specs)))
                else:
                    self._refuse_absent(name, titles[0], tables)
        return found

    def _rivals(self, name: str, places: list[Place]) -> Found:
        titles = list(dict.fromkeys(name_key(place.title) for place in places))
        if len(titles) == 1:
            return {}
        own = self.source.columns.get(name) or self.source.groups.get(name.split(":", 1)[-1])
        if own is None or len(own.column) < 2:
            return {RIVAL + name: next(p for p in places if name_key(p.title) != titles[0])}
        crossable = name in ("stratum", "cluster", "region") or name.startswith(GROUP)
        advice = f"To cross them, write {{cross: [{', '.join(titles)}]}}" if crossable else ""
        self.warn(
            Flag.SETTING_UNUSED,
            f"'{name.split(':', 1)[-1]}' lists {listing(titles)}, and a list means the first "
            f"found: only '{titles[0]}' is read. {advice or 'Name one column'}",
        )
        return {}

    def _refuse_absent(self, name: str, title: str, tables: Sequence[Table]) -> None:
        extra = name.startswith((GROUP, MARKER))
        purpose = "'by', 'filter' or a rule" if extra else f"'columns.{name}'"
        others = ", nor has any other file of the survey" if len(tables) > 1 else ""
        nearest = nearest_column(title, tables, ())
        likeliest = next((table for table in tables if nearest and nearest in table), tables[0])
        self.problems.add(likeliest.lacks(title, f" for {purpose}{others}"))
        self.unread.add(name)


def titles_of(specs: Specs) -> list[str]:
    return [title for spec in specs.values() for title in (*spec.column, *spec.cross)]


def places_of(titles: Sequence[str], tables: Sequence[Table]) -> list[Place]:
    return [Place(table, title) for title in titles for table in tables if title in table]


def nearest_column(title: str, tables: Sequence[Table], taken: Collection[str]) -> str | None:
    """The likeliest new name of a column, among those that the map has no use for."""
    used = {table.title(name) for table in tables for name in taken if name in table}
    free = {name.casefold(): name for t in tables for name in t.header if name and name not in used}
    wanted = title.casefold()
    near = get_close_matches(wanted, free, n=1, cutoff=0.6)
    near = near or [name for name in free if len(name) > 2 and (name in wanted or wanted in name)]
    return free[near[0]] if near else None


def with_crossings(columns: Mapping[str, Column], specs: Specs) -> dict[str, Column]:
    """The columns, with those that are crossed made into one whose values are like `3/1`."""
    joined = {name: column for name, column in columns.items() if name in specs or RIVAL in name}
    for name, spec in specs.items():
        keys = [f"{name}{_PART}{i}" for i in range(len(spec.cross))]
        if keys and all(key in columns for key in keys):
            parts = [columns[key] for key in keys]
            labels = [part.labels(spec.missing or ()) for part in parts]
            unknown = np.any([each.codes < 0 for each in labels], axis=0)
            escaped = ([str(text).replace("/", "//") for text in each] for each in labels)
            texts = ["/".join(row) for row in zip(*escaped, strict=True)]
            joined[name] = Column(
                Cells(pa.array(texts, pa.string(), mask=unknown)),
                " × ".join(part.name for part in parts),
                parts[0].file,
            )
    return joined
