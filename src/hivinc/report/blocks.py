"""What a page is made of. templates/page.html tells the blocks apart by their `kind`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

from hivinc.io.header import printable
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
    """Make a table's rows from their labels and their cells by column, filling in any gaps."""
    return [
        [*labels, *(own.get(column, absent or words.say("missing")) for column in columns)]
        for labels, own in cells.items()
    ]


def named_once(body: Sequence[Line]) -> list[Line]:
    """Blank each first cell that repeats the one above it."""
    return [
        ["" if i and line[0] == body[i - 1][0] else line[0], *line[1:]]
        for i, line in enumerate(body)
    ]


def text_table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in (head, *rows)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(head))]
    lines = []
    for row in cells:
        padded = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def _cell(content: Cell | str) -> Cell:
    return content if isinstance(content, Cell) else Cell(str(content))


@dataclass
class Grid:
    """A table for people. Its first `labels` columns are text, and the rest figures.

    `str` gives it as plain text, templates/table.html as HTML, and word.py for Word.
    """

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
        self.rows = [[_cell(content) for content in line] for line in self.body]

    def __str__(self) -> str:
        return "\n".join([self.caption, text_table(self.head, self.texts), *self.notes])

    @property
    def texts(self) -> list[list[str]]:
        return [[cell.text for cell in row] for row in self.rows]

    def for_document(self) -> "Grid":
        """Put the headings in the reader's words, and add a note if any figure is hidden."""
        hidden, notes = words.say("suppressed"), list(self.notes)
        if any(Cell(hidden) in row for row in self.rows):
            notes.append(words.say("hidden_mark", mark=hidden))
        head = [words.label("heading", name) for name in self.head]
        return replace(self, head=head, body=self.rows, notes=notes)

    def without_empty_columns(self) -> "Grid":
        missing = Cell(words.say("missing"))
        kept = [i for i in range(len(self.head)) if any(row[i] != missing for row in self.rows)]
        body = [[row[i] for i in kept] for row in self.rows]
        return replace(self, head=[self.head[i] for i in kept], body=body)


@dataclass(frozen=True)
class Text:
    kind: Literal["heading", "paragraph", "list", "warnings", "code", "terms", "links"]
    lines: Sequence[str]  # of terms: each one, and then its meaning; of links: words, then file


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
