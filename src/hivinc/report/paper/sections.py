"""The parts of paper.docx, which a study of several surveys has."""

from dataclasses import replace

from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.annex import pooled_trend, response
from hivinc.report.annex.scenarios import scenarios_table
from hivinc.report.blocks import Block, Grid, Picture, Section, Text, paragraph
from hivinc.report.brief.tables import trend_table
from hivinc.report.pages import Document, Drawn
from hivinc.report.paper import tables
from hivinc.report.paper.methods import methods, references
from hivinc.report.paper.words import phrase
from hivinc.report.view import View
from hivinc.report.word import word_file
from hivinc.report.wording import label, labelled, say

_FIGURES = ("forest", "forest_sex", "trends", "forest_trend", "scenarios")


def _picture(view: View, name: str) -> Picture:
    caption = phrase(f"{name}_caption", level=view.level)
    return Picture(name, f"{caption} {phrase('file_name', name=name)}")


def _with_dash_note(block: Block) -> Block:
    dash = say("missing")
    if not isinstance(block, Grid) or not any(dash in line for line in block.texts):
        return block
    return replace(block, body=block.rows, notes=[*block.notes, phrase("dash_note", mark=dash)])


def paper_sections(view: View) -> list[Section]:
    """Give the article's sections, or none unless there are several surveys to show."""
    if len(view.facts) < 2:
        return []
    paragraphs = methods(view)
    main: list[Block] = [tables.participants(view), tables.incidence(view), tables.care(view)]
    supplement: list[Block] = [scenarios_table(view)]
    if trends := headline.trends(view):
        main.append(trend_table(view, trends))
    if view.has("pooled_trend"):
        main += [pooled_trend.pooled_trend_table(view), pooled_trend.typical_trend_table(view)]
        supplement.append(pooled_trend.left_out_table(view))
    supplement += [response.response_table(view), response.tipping_table(view)]
    return [
        Section(phrase("methods"), list(map(paragraph, paragraphs))),
        Section(phrase("references"), [Text("list", references(paragraphs))]),
        Section(phrase("tables"), list(map(_with_dash_note, main))),
        Section(phrase("figures"), [_picture(view, name) for name in _FIGURES]),
        Section(phrase("supplement"), list(map(_with_dash_note, supplement))),
    ]


def _footnote(code: str) -> str:
    """Explain one of the brief's cautions or, in a table that the annex shares, a flag."""
    return label("caution", code) if code in labelled("caution") else words.flag_note(code)


def paper_file(view: View, sections: list[Section], drawn: Drawn) -> bytes:
    return word_file(
        Document(sections, drawn, _footnote),
        title=view.title,
        subtitle=phrase("subtitle"),
        banner=view.synthetic_banner,
        footer=say("made_by", version=view.provenance["hivinc_version"]),
        plain=True,
    )
