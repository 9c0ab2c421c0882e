"""The technical annex: its sections in order, and its glossary."""

import re
from collections.abc import Callable

from hivinc.report.annex.across import comparison_section, overview_section, trends_section
from hivinc.report.annex.checks import checks_section, survey_checks_section
from hivinc.report.annex.methods import methods_section, provenance_section
from hivinc.report.annex.paper_tables import published_section
from hivinc.report.annex.pooled import pooled_section
from hivinc.report.annex.ratios import pooled_ratios_section
from hivinc.report.annex.scenarios import scenarios_section
from hivinc.report.annex.summary import summary_section
from hivinc.report.annex.survey import survey_section, surveys_section
from hivinc.report.blocks import Block, Folded, Grid, Picture, Section, Text
from hivinc.report.pages import Document, Drawn, every_block
from hivinc.report.view import View
from hivinc.report.wording import flag_note, say, wording
from hivinc.results.layout import REPORT

# The annex's sections, in order. Each function gives one or none. A section that has
# nothing to show is left out. The glossary and the provenance come after these.
SECTIONS: list[Callable[[View], Section | None]] = [
    summary_section,
    overview_section,
    trends_section,
    pooled_section,
    scenarios_section,
    pooled_ratios_section,
    published_section,
    surveys_section,
    comparison_section,
    methods_section,
    checks_section,
]


def _words_of(block: Block) -> list[str]:
    match block:
        case Grid():
            cells = [cell for row in block.rows for cell in row[: block.labels]]
            codes = {code for row in block.rows for cell in row for code in cell.codes}
            texts = [block.caption, *block.for_document().head, *(cell.text for cell in cells)]
            return [*texts, *map(flag_note, codes)] if block.rows else []
        case Text(kind="links"):
            return []
        case Text():
            return [line for line in block.lines if line not in wording()["references"]]
        case Picture() | Folded():
            return []


def _glossary(sections: list[Section]) -> Section:
    """Define the terms that the sections use. An abbreviation counts only in its own capitals."""
    blocks = [block for section in sections for block in every_block(section.blocks)]
    text = "\n".join(dict.fromkeys(line for block in blocks for line in _words_of(block)))
    lines = [
        part
        for term, meaning in wording()["glossary"].items()
        if re.search(rf"\b[{term[0]}{term[0].lower()}]{re.escape(term[1:])}s?\b", text)
        for part in (term, meaning)
    ]
    return Section(say("glossary"), [Text("terms", lines)])


def annex_sections(view: View) -> list[Section]:
    sections = [section for build in SECTIONS if (section := build(view))]
    return [*sections, _glossary(sections), provenance_section(view)]


def survey_sections(view: View, survey: str) -> list[Section]:
    """Give the sections of a survey's own page."""
    sections = [survey_section(view, survey), survey_checks_section(view, survey)]
    back = Text("links", [say("back_to_annex"), REPORT.name])
    sections[0].blocks.insert(0, back)
    return [*sections, _glossary(sections)]


def annex_page(view: View, sections: list[Section], drawn: Drawn, survey: str = "") -> bytes:
    """Render the annex or, if a survey is named, its page."""
    made_by = say("made_by", version=view.provenance["hivinc_version"])
    return Document(sections, drawn, flag_note).html(
        "annex.html",
        title=f"{view.title}: {view.places[survey]}" if survey else view.title,
        subtitle=f"{say('annex_title')}. {made_by}.",
        banner=view.synthetic_banner,
    )
