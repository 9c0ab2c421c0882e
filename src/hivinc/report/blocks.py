"""What a page is made of. templates/page.html tells the blocks apart by their `kind`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

from hivinc.report import wording as words


@dataclass(frozen=True)
class Cell:
    text: str
    codes: Sequence[str] = ()  # its flags, which become footnotes
    key: str = ""  # lets a reader's script find a figure: table, survey, method and domain

    @property
    def in_two_lines(self) -> str:
        return self.text.replace(" (", "\n(", 1)


Line = list[Cell | str]  # one row of a table


def crossed(
    cells: Mapping[tuple[str, ...], Mapping[str, Cell]], columns: Sequence[str], absent: str = ""
) -> list[Line]:
    """From each line's labels and its cells by column. A cell that is lacking keeps its place."""
    return [
        [*labels, *(own.get(column, absent or words.say("missing")) for column in columns)]
        for labels, own in cells.items()
    ]


def _cell(content: Cell | str) -> Cell:
    return content if isinstance(content, Cell) else Cell(str(content))


@dataclass
class Grid:
    """A table. Its first `labels` columns are text, and the rest figures."""

    caption: str
    head: Sequence[str]
    body: Iterable[Sequence[Cell | str]]
    _: KW_ONLY
    labels: int = 1
    notes: Sequence[str] = ()  # printed under it, before its footnotes
    bold_rows: Sequence[int] = ()
    stacked: bool = False  # each interval goes under its estimate
    kind: str = "table"

    def __post_init__(self) -> None:
        self.head = [words.label("heading", name) for name in self.head]
        self.rows = [[_cell(content) for content in line] for line in self.body]
        footnote = words.say("hidden_mark", mark=words.say("suppressed"))
        if footnote not in self.notes and any(
            Cell(words.say("suppressed")) in row for row in self.rows
        ):
            self.notes = [*self.notes, footnote]

    def without_empty_columns(self) -> "Grid":
        missing = Cell(words.say("missing"))
        kept = [i for i in range(len(self.head)) if any(row[i] != missing for row in self.rows)]
        body = [[row[i] for i in kept] for row in self.rows]
        return replace(self, head=[self.head[i] for i in kept], body=body)


@dataclass(frozen=True)
class Text:
    kind: Literal["heading", "paragraph", "list", "warnings", "code", "terms"]
    lines: Sequence[str]  # of terms: each one, and then its meaning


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
    is_open: bool = True  # when the annex is first shown


def heading(key: str) -> Text:
    return Text("heading", [words.say(key)])


def paragraph(text: str) -> Text:
    return Text("paragraph", [text])
