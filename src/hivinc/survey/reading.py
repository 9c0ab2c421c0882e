"""One reading of a survey: finding its columns, and keeping note of all that is met on the way."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from hivinc.core.arrays import Floats
from hivinc.core.errors import (
    HivincError,
    Problems,
    listing,
    message,
    require,
    safe,
    shareable_part,
    suggestion,
)
from hivinc.core.flags import Flag, Notice
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.measurements import Measurements
from hivinc.io.sources import Source
from hivinc.io.stored_column import StoredColumn
from hivinc.io.table import Table
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.group_spec import GroupSpec
from hivinc.survey.last_test import Times
from hivinc.survey.needs import Needs
from hivinc.survey.options import Input, Request
from hivinc.survey.vocabulary import FOR_REPORT, GROUP, GROUPINGS, MARKER, TIME_FORMS

Specs = dict[str, ColumnSpec]
# A variable's values: answers or identifiers, labels, numbers, ranges, or times since testing.
Values: TypeAlias = pd.Series | pd.Categorical | Floats | Measurements | Times
RIVAL = "rival:"  # a second column that could serve for a variable
REPLICATES = "replicates"  # stands in `unread` for the survey's own replicate weights
_FEW_ALIKE = 5
_PART = "|"  # `stratum|0` is the first of the columns that are crossed for the stratum


class Place(NamedTuple):
    table: Table
    title: str


Found = dict[str, Place]


class Decoded(NamedTuple):
    """A variable as it was read from one file. DHS has one for each interview file."""

    column: Column
    values: Values


class Absent(NamedTuple):
    """A column of the default map that a file lacks."""

    variable: str
    title: str
    tables: Sequence[Table]
    taken: Collection[str]  # the columns that the map has a use for

    @property
    def nearest(self) -> str | None:
        return nearest_column(self.title, self.tables, self.taken)

    @property
    def hint(self) -> str:
        """Offer the nearest column, or else one of the few that begin as this one does."""
        free = _free_columns(self.title, self.tables, self.taken)
        alike = [name for name in free if name[:3] == self.title[:3].casefold()]
        best = get_close_matches(self.title.casefold(), alike, n=1, cutoff=0)
        nearest = self.nearest or (free[best[0]] if 0 < len(alike) <= _FEW_ALIKE else None)
        return f" (the nearest is '{nearest}')" if nearest else ""


@dataclass
class Join:
    """A column of the user's own table."""

    source: Source
    column: Column
    rows: pd.Series  # each distinct key, under the number of its row
    without_key: int
    matched: int = 0  # people, in the files read so far


@dataclass
class Reading:
    source: Input
    request: Request
    problems: Problems = field(default_factory=Problems)
    notices: list[Notice] = field(default_factory=list)
    absent: list[Absent] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # the variables that have problems
    decoded: dict[str, list[Decoded]] = field(default_factory=lambda: defaultdict(list))
    put_off: dict[str, HivincError] = field(default_factory=dict)  # see survey/unused.py
    joins: dict[str, Join] = field(default_factory=dict)
    needs: Needs = field(init=False)
    usual_codes_are_verified: bool = True  # for this survey; see `Needs.usual`

    def __post_init__(self) -> None:
        self.needs = Needs(self.request, self.source.groups)

    def refuse(self, name: str, error: HivincError) -> None:
        """Note a variable's problems, and go on without it."""
        for problem in error.problems:
            self.problems.add(problem)
        self.unread.add(name)

    @contextmanager
    def attempt(self, name: str) -> Iterator[None]:
        """Run a block that reads `name`. If it fails, note the problems and go on without it."""
        try:
            yield
        except HivincError as error:
            self.refuse(name, error)

    def warn(self, code: Flag, detail: str) -> None:
        self.notices.append(Notice(code, detail))

    def report_clash(self, clash: str, remedy: str, if_accepted: str = "") -> None:
        """Report files that do not fit together: a problem, unless `contradictions` accepts it."""
        if self.source.contradictions == "error":
            self.problems.add(f"{clash}. {remedy} set 'contradictions: set_missing'.")
        else:
            self.warn(Flag.UNEXPECTED_FILES, clash + if_accepted)

    def specs(self, defaults: Mapping[str, ColumnSpec], needed: Sequence[str] = ()) -> Specs:
        """Lay the user's map over the format's, and add the columns that groups and rules need."""
        source = self.source
        unused = () if self.request.for_report else FOR_REPORT
        specs = {name: spec for name, spec in defaults.items() if name not in unused}
        for name in self._displaced_time_variables():
            specs.pop(name, None)
        for name, spec in source.columns.items():
            if spec is None:
                specs.pop(name, None)
            else:
                specs[name] = spec.over(defaults.get(name))
        for name in needed:
            require(name in specs, f"'columns.{name}' cannot be left empty. Name its column.")
        for name, spec in specs.items():
            if not spec.sought:  # it means the column of its own name
                specs[name] = spec.model_copy(update={"column": [name]})
        if barred := list(self.needs.barred_covariates(specs)):
            raise HivincError(*barred)
        return specs | self.needs.specs()

    def _displaced_time_variables(self) -> list[str]:
        """List the format's forms of the time since testing that the user's own form replaces."""
        own = [form for form in TIME_FORMS if any(self.source.columns.get(name) for name in form)]
        if not own:
            return []
        return [name for form in TIME_FORMS if form not in own for name in form]

    def locate(self, specs: Specs, tables: Sequence[Table], optional: Collection[str]) -> Found:
        """Find the first table and column name that holds each variable."""
        found: Found = {}
        for name, spec in specs.items():
            wanted = {name: spec.column}
            if spec.parts:
                wanted = {key: [title] for key, title in _parts(name, spec).items()}
            for key, titles in wanted.items():
                places = places_of(titles, tables)
                if places:
                    found[key] = places[0]
                    found |= self._rivals(name, places)
                elif name in optional or self.needs.is_optional(name):
                    absent = Absent(name, title=titles[0], tables=tables, taken=titles_of(specs))
                    self.absent.append(absent)
                else:
                    self._refuse_absent(name, titles[0], tables)
        return found

    def _rivals(self, name: str, places: list[Place]) -> Found:
        """Return a second column found from a format's list, to compare with the first.

        Where the list is the user's own, only the first is read. That is refused for the design.
        """
        titles = list(dict.fromkeys(name_key(place.title) for place in places))
        if len(titles) == 1:
            return {}
        own = self.source.columns.get(name) or self.source.groups.get(own_name(name))
        if own is None or len(own.column) < 2:
            others = [place for place in places if name_key(place.title) != titles[0]]
            return {RIVAL + name: others[0]}
        crossable = name in ("stratum", "cluster", "region") or name.startswith(GROUP)
        advice = f"To cross them, write {{cross: [{', '.join(own.column)}]}}" if crossable else ""
        if name in ("stratum", "cluster"):
            problem = (
                f"'columns.{name}' lists {listing(own.column)}, and the survey has more than one "
                f"of them. {advice}. Otherwise name only one."
            )
            self.problems.add(safe(problem))
            return {}
        self.warn(
            Flag.SETTING_UNUSED,
            safe(
                f"'{own_name(name)}' lists {listing(titles)}, and a list means the first "
                f"found: only '{titles[0]}' is read. {advice or 'Name one column'}"
            ),
        )
        return {}

    def _refuse_absent(self, name: str, title: str, tables: Sequence[Table]) -> None:
        """Report a column as absent from the file that has the name most like it."""
        group = self.needs.groups.get(own_name(name))
        purpose, advice = f"'columns.{name}'", ""
        if name.startswith((GROUP, MARKER)):
            purpose = "'by', 'filter', 'groups', 'report.groups', 'areas' or a rule"
            if group and group.file:
                purpose = f"'groups.{own_name(name)}.key'"
                advice = " Where the names differ, write {your file's: the survey's}."
            elif group and title != own_name(name) and title in (*GROUPINGS, *self.needs.groups):
                advice = f" To merge levels, write 'levels: {{a: {{{title}: [1, 2]}}}}'."
            elif not group and set(title) & set("* "):
                advice = " In 'by', write [a, b] for two variables, and [[a, b]] to cross them."
        others = ", nor has any other file of the survey" if len(tables) > 1 else ""
        nearest = nearest_column(title, tables, ())
        likeliest = next((table for table in tables if nearest and nearest in table), tables[0])
        problem = likeliest.lacks(title, f" for {purpose}{others}")
        if others and not suggestion(title, likeliest.header):  # it may belong in any of them
            rest = listing(table.name for table in tables if table is not likeliest)
            problem = safe(
                f"{likeliest.name} has no column '{title}' for {purpose}{others} ({rest}). Find "
                "its name in the codebook, and give it in that setting."
            )
        self.problems.add(message(problem + advice, shareable=shareable_part(problem) + advice))
        self.unread.add(name)


def own_name(name: str) -> str:
    """Strip a key's role, giving `wealth` for `group:wealth`."""
    return name.split(":", 1)[-1]


def variable_of(key: str) -> str:
    """Name the variable that a located column serves, giving `stratum` for `stratum|0`."""
    return key.partition(_PART)[0]


def _parts(name: str, spec: ColumnSpec) -> dict[str, str]:
    """Key the columns that are crossed, or joined on, as `stratum|0`, `stratum|1` and so on."""
    return {f"{name}{_PART}{i}": title for i, title in enumerate(spec.parts)}


def titles_of(specs: Specs) -> list[str]:
    return [title for spec in specs.values() for title in spec.sought]


def places_of(titles: Sequence[str], tables: Sequence[Table]) -> list[Place]:
    return [Place(table, title) for title in titles for table in tables if title in table]


def _free_columns(title: str, tables: Sequence[Table], taken: Collection[str]) -> dict[str, str]:
    """Collect the columns that could be a new name of `title`, by their names in lower case."""
    used = {table.title(name) for table in tables for name in taken if name in table}
    titles = [name for table in tables for name in table.header if name]
    free = {name.casefold(): name for name in titles if name not in used}
    if number := re.search(r"\d{3}", title):  # v826 is no new name of v861
        return {name: own for name, own in free.items() if number[0] in name}
    return free


def nearest_column(title: str, tables: Sequence[Table], taken: Collection[str]) -> str | None:
    """Guess a column's new name, among those that the map has no use for."""
    free, wanted = _free_columns(title, tables, taken), title.casefold()
    near = get_close_matches(wanted, free, n=1, cutoff=0.6)
    near = near or [name for name in free if len(name) > 2 and (name in wanted or wanted in name)]
    return free[near[0]] if near else None


def _cross(parts: Sequence[Column], missing: Collection[str]) -> Column:
    """Cross columns into one with values like `3/1`, which is missing wherever any part is."""
    labels = [part.labels(missing) for part in parts]
    unknown = np.any([each.codes < 0 for each in labels], axis=0)
    escaped = [[str(text).replace("/", "//") for text in each] for each in labels]
    texts = ["/".join(row) for row in zip(*escaped, strict=True)]
    return Column(
        StoredColumn(pa.array(texts, pa.string(), mask=unknown)),
        name=" × ".join(part.name for part in parts),
        file=parts[0].file,
    )


def join_keys(parts: Sequence[Column]) -> pd.Series:
    """Make one key from several columns, which is missing wherever any part is."""
    return reduce(lambda keys, more: keys + "\t" + more, (part.identifiers() for part in parts))


def with_crossings(columns: Mapping[str, Column], specs: Specs) -> dict[str, Column]:
    """Merge the columns that are crossed for a variable, or form its key, and keep the rest."""
    whole = {name: column for name, column in columns.items() if name in specs or RIVAL in name}
    for name, spec in specs.items():
        keys = _parts(name, spec)
        if not keys or not all(key in columns for key in keys):
            continue
        parts = [columns[key] for key in keys]
        if isinstance(spec, GroupSpec):
            whole[name] = Column(StoredColumn.of(join_keys(parts)), name="key", file=parts[0].file)
        else:
            whole[name] = _cross(parts, spec.missing or ())
    return whole
