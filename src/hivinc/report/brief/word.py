"""The brief as a Word file. It uses Word's own styles, so a ministry can restyle it at once."""

import io
import re
from datetime import UTC, datetime

import docx
import numpy as np
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.table import _Cell
from docx.text.paragraph import Paragraph

from hivinc.core.arrays import Floats
from hivinc.report.blocks import Block, Cell, Grid, Picture, Text
from hivinc.report.pages import Document
from hivinc.report.wording import say

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BLUE, _INK, _GREY, _RULE, _AMBER = "00507D", "1C2430", "4C5766", "DDE2E8", "FFF4DC"
_PAGE, _MARGIN = (210, 297), 18  # mm: A4
_TEXT_WIDTH = _PAGE[0] - 2 * _MARGIN
_LONGEST_UNBROKEN = 16  # rows of a table that is kept on one page
_CELL_MARGIN = 1.0  # mm
_CHARACTER = 0.195  # mm for each point of size: the width of a digit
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


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    """Make a raw XML element for what python-docx lacks, such as shading or page numbers."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _write(paragraph: Paragraph, text: str, *, bold: bool = False, raised: bool = False) -> None:
    run = paragraph.add_run(_NOT_IN_XML.sub(" ", text))
    run.bold, run.font.superscript = bold or None, raised or None


def _blank_file(title: str, footer: str) -> WordDocument:
    file = docx.Document()
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size, style.font.bold = "Arial", Pt(size), bold
        style.font.color.rgb = RGBColor.from_string(colour)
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


def _widths(grid: Grid, points: float) -> Floats:
    """Size the columns in mm. Each gets room for what must not break; labels share the rest."""

    def lines(cell: Cell) -> list[str]:
        text = cell.in_two_lines if grid.stacked else cell.text
        return (text + " " * len(cell.codes)).split("\n")

    def room(texts: list[str]) -> float:
        return 2 * _CELL_MARGIN + _CHARACTER * points * max(map(len, texts), default=0)

    least, wanted = np.zeros((2, len(grid.head)))
    for i, heading in enumerate(grid.head):
        texts = [line for row in grid.rows for line in lines(row[i])]
        unbroken = " ".join(texts).split() if i < grid.labels else texts
        least[i], wanted[i] = room([*unbroken, *heading.split()]), room([*texts, *heading.split()])
    spare, lacking = max(_TEXT_WIDTH - least.sum(), 0), wanted - least
    widths = least + lacking * min(1, spare / (lacking.sum() or 1))
    return np.asarray(widths * _TEXT_WIDTH / widths.sum())


class _Writer:
    def __init__(self, document: Document, file: WordDocument) -> None:
        self.document, self.file = document, file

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

    def _picture(self, block: Picture) -> None:
        holder = self.file.add_paragraph()
        holder.paragraph_format.keep_with_next, holder.paragraph_format.space_after = True, Pt(0)
        image = io.BytesIO(self.document.drawn[block.name]["png"])
        shape = holder.add_run().add_picture(image, width=Mm(_TEXT_WIDTH))
        shape._inline.docPr.set("descr", _NOT_IN_XML.sub(" ", block.caption))
        self._caption(block)

    def _table(self, grid: Grid) -> None:
        self._caption(grid).paragraph_format.keep_with_next = True
        table = self.file.add_table(1 + len(grid.rows), len(grid.head))
        table.autofit = False
        rules = _element("tblBorders")
        rules.extend(
            _element(side, val="single", sz="4", color=_RULE) for side in ("bottom", "insideH")
        )
        table._tbl.tblPr.insert_element_before(rules, "w:tblLayout", "w:tblLook")
        margins = _element("tblCellMar")
        twips = str(Mm(_CELL_MARGIN).twips)
        margins.extend(_element(side, w=twips, type="dxa") for side in ("left", "right"))
        table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
        style = self.file.styles["Small Table Text" if grid.stacked else "Table Text"]
        widths = _widths(grid, style.font.size.pt)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        lines = [[Cell(text) for text in grid.head], *grid.rows]
        for place, (row, line) in enumerate(zip(table.rows, lines, strict=True), -1):
            is_head = place < 0
            row._tr.get_or_add_trPr().extend(
                map(_element, ["cantSplit", "tblHeader"][: 1 + is_head])
            )
            for column, (target, cell) in enumerate(zip(row.cells, line, strict=True)):
                target.width = Mm(widths[column])
                [paragraph] = target.paragraphs
                paragraph._p.style = style.style_id  # by name, each cell would search the styles
                paragraph.paragraph_format.keep_with_next = len(grid.rows) <= _LONGEST_UNBROKEN
                if column >= grid.labels:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                text = cell.in_two_lines if grid.stacked else cell.text
                _write(paragraph, text, bold=is_head or place in grid.bold_rows)
                if is_head:
                    _shade(target, _BLUE)
                    paragraph.runs[0].font.color.rgb = RGBColor(255, 255, 255)
                elif cell.codes:
                    _write(paragraph, self.document.marks(cell), raised=True)
        notes = [*(("", note) for note in grid.notes), *self.document.footnotes(grid)]
        for letter, note in notes or [("", "")]:  # a table needs a paragraph after it
            paragraph = self.file.add_paragraph(style="Note")
            _write(paragraph, letter, raised=True)
            _write(paragraph, f" {note}" if letter else note)

    def block(self, block: Block) -> None:
        match block:
            case Grid():
                self._table(block)
            case Picture():
                self._picture(block)
            case Text():
                for line in block.lines:
                    self.paragraph(line, "List Bullet" if block.kind == "list" else "Normal")


def word_file(document: Document, *, title: str, subtitle: str, banner: str, footer: str) -> bytes:
    writer = _Writer(document, _blank_file(title, footer))
    writer.paragraph(title, "Title")
    writer.paragraph(subtitle, "Subtitle")
    if banner:
        writer.banner(banner)
    for section in document.sections:
        writer.paragraph(section.title, "Heading 1")
        for block in section.blocks:
            writer.block(block)
    stream = io.BytesIO()
    writer.file.save(stream)
    return stream.getvalue()
