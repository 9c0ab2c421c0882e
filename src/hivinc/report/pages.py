"""Sections as a document: its tables and figures numbered, its footnotes lettered, and as HTML."""

import base64
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from string import ascii_letters

import jinja2

from hivinc.report.blocks import Block, Cell, Folded, Grid, Picture, Section, Text
from hivinc.report.wording import say

Drawn = Mapping[str, Mapping[str, bytes]]  # each figure's files, by its name and their kind
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def _with_content(blocks: Iterable[Block], drawn: Drawn) -> list[Block]:
    """Ready the blocks for a document, dropping empty ones and any heading that is left bare."""

    def is_heading(block: Block) -> bool:
        return block.kind == "heading"

    kept: list[Block] = []
    for block in blocks:
        match block:
            case Folded():
                block = replace(block, blocks=_with_content(block.blocks, drawn))
                is_empty = not block.blocks
            case Picture():
                is_empty = not drawn.get(block.name)
            case Grid():
                block = block.for_document()
                is_empty = not block.rows
            case Text():
                is_empty = not any(block.lines)
        if not is_empty:
            if kept and is_heading(kept[-1]) and is_heading(block):
                kept.pop()
            kept.append(block)
    return kept[:-1] if kept and is_heading(kept[-1]) else kept


def every_block(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Folded):
            yield from every_block(block.blocks)


class Document:
    """Sections with their tables and figures numbered, and one footnote letter for each flag.

    `note` gives the footnote of a cell's code.
    """

    def __init__(
        self, sections: Iterable[Section], drawn: Drawn, note: Callable[[str], str]
    ) -> None:
        self.drawn, self._note = drawn, note
        filled = [replace(each, blocks=_with_content(each.blocks, drawn)) for each in sections]
        self.sections = [section for section in filled if section.blocks]
        blocks = [block for section in self.sections for block in every_block(section.blocks)]
        self._numbers = {
            id(block): say(kind, number=number)
            for kind in ("table", "figure")
            for number, block in enumerate((each for each in blocks if each.kind == kind), 1)
        }
        grids = [block for block in blocks if isinstance(block, Grid)]
        codes = dict.fromkeys(code for grid in grids for code in self._codes(grid))
        self._letters = dict(zip(codes, ascii_letters[: len(codes)], strict=True))

    @staticmethod
    def _codes(grid: Grid) -> Iterator[str]:
        return (code for row in grid.rows for cell in row for code in cell.codes)

    def number(self, block: Grid | Picture) -> str:
        """Give a table's or a figure's label, such as `Table 3.`"""
        return self._numbers[id(block)]

    def marks(self, cell: Cell) -> str:
        return "".join(letter for code, letter in self._letters.items() if code in cell.codes)

    def footnotes(self, grid: Grid) -> Sequence[tuple[str, str]]:
        used = set(self._codes(grid))
        return [
            (letter, self._note(code)) for code, letter in self._letters.items() if code in used
        ]

    def picture(self, block: Picture) -> str:
        return base64.b64encode(self.drawn[block.name]["svg"]).decode()

    def html(self, template: str, **values: object) -> bytes:
        return rendered_html(template, document=self, **values).encode()


def rendered_html(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(say=say, **values)
