"""A document as a Word file. It uses Word's own styles, so its reader can restyle it at once."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import groupby, pairwise
from operator import itemgetter
from string import ascii_uppercase

import docx
import numpy as np
from docx.document import Document as WordDocument
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle
from docx.table import Table, _Cell, _Row
from docx.text.paragraph import Paragraph

from hivinc.core.arrays import Floats
from hivinc.report.blocks import Block, Cell, Grid, Picture, Section, Text
from hivinc.report.pages import Document
from hivinc.report.wording import say

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BLUE, _INK, _GREY, _RULE, _AMBER = "00507D", "1C2430", "4C5766", "DDE2E8", "FFF4DC"
_PAGE, _MARGIN = (210, 297), 18  # mm: A4
_TEXT_WIDTH = _PAGE[0] - 2 * _MARGIN
_TALLEST_PICTURE = 235  # mm, which leaves room for a caption
_LONGEST_UNBROKEN = 16  # rows of a table that is kept on one page
_CELL_MARGIN = 1.0  # mm
_CHARACTER = 0.21  # mm for each point of size: the width of a digit, with room for bold letters
_LETTERS = {  # in widths of a digit
    **dict.fromkeys(ascii_uppercase, 1.35),
    **dict.fromkeys("mwMW%", 1.7),
    **dict.fromkeys(" .,()ilt", 0.6),
}
_PLAIN_GAP = 14  # points above each table and figure of a plain file
# Each style's size, colour, boldness, and the space before and after it, in points.
_STYLES = {
    "Normal": (9.5, _INK, False, 0, 5),
    "Title": (20, _BLUE, True, 0, 3),
    "Subtitle": (10.5, _GREY, False, 0, 5),
    "Heading 1": (13, _BLUE, True, 10, 3),
    "List Bullet": (9.5, _INK, False, 0, 3),
    "Caption": (8.5, _INK, False, 5, 3),
    "Footer": (8, _GREY, False, 0, 0),
    "Note": (7.5, _GREY, False, 2, 1),
    "Table Text": (8.5, _INK, False, 1.5, 1.5),
    "Small Table Text": (7, _INK, False, 1, 1),
}


@dataclass(kw_only=True)
class WideGrid(Grid):
    """A table for Word that may have a second row of headings, and a page on its side.

    `over` has an upper heading, or "", for each column. Neighbours with the same one share it.
    `panels` are the rows whose label runs across the table, as a heading for the rows below.
    """

    over: Sequence[str] = ()
    panels: Sequence[int] = ()
    landscape: bool = False

    def without_empty_columns(self) -> "WideGrid":
        missing = Cell(say("missing"))
        kept = [i for i in range(len(self.head)) if any(row[i] != missing for row in self.rows)]
        return replace(
            self,
            head=[self.head[i] for i in kept],
            body=[[row[i] for i in kept] for row in self.rows],
            over=[self.over[i] for i in kept if self.over],
        )


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    """Make a raw XML element for what python-docx lacks, such as shading or page numbers."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _rule(side: str, colour: str) -> BaseOxmlElement:
    return _element(side, val="single", sz="4", color=colour)


def _write(paragraph: Paragraph, text: str, *, bold: bool = False, raised: bool = False) -> None:
    run = paragraph.add_run(_NOT_IN_XML.sub(" ", text))
    if bold:
        run.bold = True
    if raised:
        run.font.superscript = True


def _blank_file(title: str, footer: str, *, plain: bool) -> WordDocument:
    file = docx.Document()
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size, style.font.bold = "Arial", Pt(size), bold
        style.font.color.rgb = RGBColor.from_string("000000" if plain else colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    file.styles["Normal"].element.rPr.append(_element("lang", val=say("language")))

    [section] = file.sections
    section.page_width, section.page_height = map(Mm, _PAGE)
    section.left_margin = section.right_margin = Mm(_MARGIN)
    section.top_margin = section.bottom_margin = Mm(_MARGIN)
    section.footer_distance = Mm(_MARGIN / 2)
    [foot] = section.footer.paragraphs
    _write(foot, f"{footer}  ·  ")
    page_number = _element("fldSimple", instr="PAGE")
    page_number.append(foot.add_run("1").element)
    foot._p.append(page_number)

    about = file.core_properties
    about.title, about.language = _NOT_IN_XML.sub(" ", title)[:255], say("language")
    about.author = about.comments = about.last_modified_by = ""
    about.created = about.modified = datetime.now(UTC)
    return file


def _shade(cell: _Cell, colour: str) -> None:
    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=colour))


def _panels(grid: Grid) -> Sequence[int]:
    return grid.panels if isinstance(grid, WideGrid) else ()


def _held_to_the_next(grid: Grid) -> set[int]:
    """List the rows after which no page may end. Row -1 is the headings, and notes follow the last.

    A short table is unbroken, and so is each short panel of a long one.
    """
    count = len(grid.rows)
    starts = _panels(grid) if count > _LONGEST_UNBROKEN else ()
    held = {-1, count - 1, *starts}
    for start, end in pairwise([0, *starts, count]):
        if end - start <= _LONGEST_UNBROKEN:
            held.update(range(start, end - 1))
    return held


def _room(grid: Grid, points: float) -> tuple[Floats, Floats]:
    """Measure each column in mm: for what must not break, and for its longest line."""

    def lines(cell: Cell) -> list[str]:
        text = cell.in_two_lines if grid.stacked else cell.text
        return (text + " " * len(cell.codes)).split("\n")

    def room(texts: list[str]) -> float:
        letters = (sum(_LETTERS.get(letter, 1) for letter in text) for text in texts)
        return 2 * _CELL_MARGIN + _CHARACTER * points * max(letters, default=0)

    least, wanted = np.zeros((2, len(grid.head)))
    rows = [row for place, row in enumerate(grid.rows) if place not in _panels(grid)]
    for i, heading in enumerate(grid.head):
        texts = [line for row in rows for line in lines(row[i])]
        unbroken = " ".join(texts).split() if i < grid.labels else texts
        least[i], wanted[i] = room([*unbroken, *heading.split()]), room([*texts, *heading.split()])
    return least, wanted


def _widths(grid: Grid, points: float, whole: float) -> Floats:
    """Share `whole` mm among the columns. Each gets what must not break; labels share the rest."""
    least, wanted = _room(grid, points)
    spare, lacking = max(whole - least.sum(), 0), wanted - least
    widths = least + lacking * min(1, spare / (lacking.sum() or 1))
    return np.asarray(widths * whole / widths.sum())


class _Writer:
    def __init__(self, document: Document, file: WordDocument, *, plain: bool) -> None:
        self.document, self.file, self.plain = document, file, plain
        self._gap = Pt(_PLAIN_GAP) if plain else None

    def paragraph(self, text: str, style: str = "Normal") -> Paragraph:
        paragraph = self.file.add_paragraph(style=style)
        _write(paragraph, text)
        return paragraph

    def banner(self, text: str) -> None:
        [cell] = self.file.add_table(1, 1).rows[0].cells
        _shade(cell, _AMBER)
        cell.paragraphs[0].style = "Table Text"
        _write(cell.paragraphs[0], text, bold=True)

    def _caption(self, block: Grid | Picture) -> Paragraph:
        caption = self.file.add_paragraph(style="Caption")
        _write(caption, self.document.number(block), bold=True)
        _write(caption, f" {block.caption}")
        return caption

    def _turn_page(self, *, landscape: bool) -> None:
        """Start a new page if the present one lies the other way."""
        if landscape != (self.file.sections[-1].orientation == WD_ORIENT.LANDSCAPE):
            section = self.file.add_section()
            section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
            section.page_width, section.page_height = map(Mm, sorted(_PAGE, reverse=landscape))

    def _picture(self, block: Picture) -> None:
        holder = self.file.add_paragraph()
        holder.paragraph_format.keep_with_next, holder.paragraph_format.space_after = True, Pt(0)
        holder.paragraph_format.space_before = self._gap
        shape = holder.add_run().add_picture(io.BytesIO(self.document.drawn[block.name]["png"]))
        shrink = min(1, Mm(_TEXT_WIDTH) / shape.width, Mm(_TALLEST_PICTURE) / shape.height)
        shape.width, shape.height = (
            Emu(round(shrink * side)) for side in (shape.width, shape.height)
        )
        shape._inline.docPr.set("descr", _NOT_IN_XML.sub(" ", block.caption))
        self._caption(block)

    def _empty_table(self, rows: int, widths: Floats) -> Table:
        table = self.file.add_table(rows, len(widths))
        table.autofit = False
        rules = _element("tblBorders")
        sides, colour = (("top", "bottom"), _INK) if self.plain else (("bottom", "insideH"), _RULE)
        rules.extend(_rule(side, colour) for side in sides)
        table._tbl.tblPr.insert_element_before(rules, "w:tblLayout", "w:tblLook")
        margins = _element("tblCellMar")
        twips = str(Mm(_CELL_MARGIN).twips)
        margins.extend(_element(side, w=twips, type="dxa") for side in ("left", "right"))
        table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        return table

    def _set_as_heading(self, cell: _Cell) -> None:
        [paragraph] = cell.paragraphs
        paragraph.paragraph_format.keep_with_next = True
        if not self.plain:
            _shade(cell, _BLUE)
            paragraph.runs[0].font.color.rgb = RGBColor(255, 255, 255)
        elif paragraph.text:
            rules = _element("tcBorders")
            rules.append(_rule("bottom", _INK))
            cell._tc.get_or_add_tcPr().append(rules)
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM

    def _upper_headings(self, row: _Row, over: Sequence[str], style: str) -> None:
        """Write each upper heading once, across the neighbouring columns that share it."""
        row._tr.get_or_add_trPr().extend(map(_element, ["cantSplit", "tblHeader"]))
        for text, span in groupby(zip(over, row.cells, strict=True), key=itemgetter(0)):
            cells = [cell for _, cell in span]
            cell = cells[0].merge(cells[-1])
            [paragraph] = cell.paragraphs
            paragraph._p.style, paragraph.alignment = style, WD_ALIGN_PARAGRAPH.CENTER
            _write(paragraph, text, bold=True)
            self._set_as_heading(cell)

    def _style_of(self, grid: Grid) -> ParagraphStyle:
        style: ParagraphStyle = self.file.styles[
            "Small Table Text" if grid.stacked else "Table Text"
        ]
        return style

    def _is_landscape(self, block: Block) -> bool:
        """Whether a table asks for a page on its side or, in a plain file, needs one."""
        if not isinstance(block, Grid):
            return False
        least, _ = _room(block, self._style_of(block).font.size.pt)
        is_asked = isinstance(block, WideGrid) and block.landscape
        return is_asked or (self.plain and bool(least.sum() > _TEXT_WIDTH))

    def _table(self, grid: Grid) -> None:
        caption = self._caption(grid).paragraph_format
        caption.keep_with_next, caption.space_before = True, self._gap
        style = self._style_of(grid)
        page = max(_PAGE) if self._is_landscape(grid) else min(_PAGE)
        widths = _widths(grid, style.font.size.pt, page - 2 * _MARGIN)
        over = grid.over if isinstance(grid, WideGrid) and any(grid.over) else ()
        rows = list(self._empty_table(bool(over) + 1 + len(grid.rows), widths).rows)
        for row in rows:
            for target, width in zip(row.cells, widths, strict=True):
                target.width = Mm(width)
        if over:
            self._upper_headings(rows.pop(0), over, style.style_id)
        lines = [[Cell(text) for text in grid.head], *grid.rows]
        held = _held_to_the_next(grid)
        for place, (row, line) in enumerate(zip(rows, lines, strict=True), -1):
            is_head = place < 0
            row._tr.get_or_add_trPr().extend(
                map(_element, ["cantSplit", "tblHeader"][: 1 + is_head])
            )
            targets = row.cells
            if place in _panels(grid):
                targets, line = (targets[0].merge(targets[-1]),), line[:1]
            for column, (target, cell) in enumerate(zip(targets, line, strict=True)):
                [paragraph] = target.paragraphs
                paragraph._p.style = style.style_id  # by name, each cell would search the styles
                if place in held:
                    paragraph.paragraph_format.keep_with_next = True
                if column >= grid.labels:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                text = cell.in_two_lines if grid.stacked else cell.text
                _write(paragraph, text, bold=is_head or place in grid.bold_rows)
                if is_head:
                    self._set_as_heading(target)
                elif cell.codes:
                    _write(paragraph, self.document.marks(cell), raised=True)
        notes = [*(("", note) for note in grid.notes), *self.document.footnotes(grid)]
        for place, (letter, note) in enumerate(notes or [("", "")], 1):  # Word needs one at least
            paragraph = self.file.add_paragraph(style="Note")
            paragraph.paragraph_format.keep_with_next = place < len(notes)
            _write(paragraph, letter, raised=True)
            _write(paragraph, f" {note}" if letter else note)

    def section(self, section: Section) -> None:
        for position, block in enumerate(section.blocks):
            self._turn_page(landscape=self._is_landscape(block))
            if not position:  # after the turn, which would leave the heading behind
                self.paragraph(section.title, "Heading 1")
            self.block(block)

    def block(self, block: Block) -> None:
        match block:
            case Grid():
                self._table(block)
            case Picture():
                self._picture(block)
            case Text():
                for line in block.lines:
                    self.paragraph(line, "List Bullet" if block.kind == "list" else "Normal")


def word_file(
    document: Document, *, title: str, subtitle: str, banner: str, footer: str, plain: bool = False
) -> bytes:
    """Write a document. A `plain` one is black on white, with tables ruled as journals do."""
    writer = _Writer(document, _blank_file(title, footer, plain=plain), plain=plain)
    writer.paragraph(title, "Title")
    writer.paragraph(subtitle, "Subtitle")
    if banner:
        writer.banner(banner)
    for section in document.sections:
        writer.section(section)
    stream = io.BytesIO()
    writer.file.save(stream)
    return stream.getvalue()
