"""The final tables as readers may see them, and the blocks that a page is made of."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_lowercase
from typing import Any

import pandas as pd

from hivinc.core.subgroups import Subgroup
from hivinc.report import wording as words
from hivinc.report.disclosure import cautions, disclosed
from hivinc.results.read import Results
from hivinc.results.rows import subgroups


class View:
    def __init__(self, results: Results) -> None:
        self.provenance = results.provenance
        self.options = results.provenance["options"]["report"]
        self.tables = disclosed(results, self.options["suppress_under"], self.options["mark_under"])
        self._subgroups = subgroups(self.select("domains"))
        self.facts = {row.survey: row for row in self.rows("surveys")}

    def select(self, name: str, **equal: object) -> pd.DataFrame:
        table = self.tables.get(name, pd.DataFrame())
        for column, value in equal.items():
            table = table[table[column] == value] if len(table) else table
        return table

    def rows(self, name: str, **equal: object) -> list[Any]:
        return list(self.select(name, **equal).itertuples())

    def subgroup(self, domain: str) -> Subgroup:
        """What a label stands for. A standardised figure is of everybody, like the total."""
        return self._subgroups.get(domain, Subgroup())

    def domain_name(self, domain: str) -> str:
        """`women, ages 15-24` for `sex=female, age_group=15-24`."""
        names = [words.level_name(*level) for level in self.subgroup(domain).items()]
        return ", ".join(names) or words.label("domain", domain)

    def group_name(self, domain: str) -> str:
        return words.capital(self.domain_name(domain))

    @cached_property
    def places(self) -> dict[str, str]:
        """What to call each survey: its country and year, or its own name if that is not enough."""
        names = {
            survey: facts.country
            if pd.isna(facts.year) or facts.country == survey
            else f"{facts.country} {int(facts.year)}"
            for survey, facts in self.facts.items()
        }
        counts = Counter(names.values())
        return {s: name if counts[name] == 1 else f"{name} ({s})" for s, name in names.items()}

    def main_method(self, survey: str) -> str:
        """The first that the configuration lists, or "" for a survey without any."""
        return next(iter(self.select("incidence", survey=survey)["method"]), "")

    def prevalence(self, survey: str) -> Any:
        return self.rows("indicators", survey=survey, indicator="prevalence", domain="all")[0]

    @property
    def level(self) -> str:
        levels = dict.fromkeys(words.level_text(facts.level) for facts in self.facts.values())
        return " / ".join(levels)


@dataclass(frozen=True)
class Cell:
    text: str
    codes: Sequence[str] = ()
    key: str = ""  # lets a reader's script find a figure: table, survey, method and domain


def marked(text: str, row: Any, key: str = "") -> Cell:
    codes = cautions(row)
    return Cell(words.say("suppressed") if "hidden" in codes else text, codes, key)


def estimate_cell(row: Any, key: str = "") -> Cell:
    return marked(words.with_interval(row.incidence, row.lower, row.upper), row, key)


@dataclass
class Grid:
    """A table. Its first `labels` columns are text, and the rest figures."""

    caption: str
    head: Sequence[str]
    body: Iterable[Sequence[object]]  # cells, or plain text
    labels: int = 1
    kind: str = "table"

    def __post_init__(self) -> None:
        self.head = [words.label("heading", name) for name in self.head]
        self.rows = [[c if isinstance(c, Cell) else Cell(str(c)) for c in row] for row in self.body]
        codes = dict.fromkeys(code for row in self.rows for cell in row for code in cell.codes)
        self.letters = dict(zip(codes, ascii_lowercase * 2, strict=False))
        self.notes = [
            (letter, f"{words.capital(words.flag_name(code))}. {words.flag_advice(code)}")
            for code, letter in self.letters.items()
        ]


@dataclass(frozen=True)
class Text:
    kind: str  # heading, paragraph, list, warnings or code
    lines: Sequence[str]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    kind: str = "figure"


@dataclass(frozen=True)
class Folded:
    title: str
    blocks: Sequence["Block"]
    kind: str = "folded"


Block = Grid | Text | Picture | Folded


@dataclass
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def heading(key: str) -> Text:
    return Text("heading", [words.say(key)])


def paragraph(text: str) -> Text:
    return Text("paragraph", [text])
