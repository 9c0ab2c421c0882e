"""The brief's two files, which are made from the same sections."""

from functools import partial

from hivinc.report import headline
from hivinc.report.brief.sections import brief_sections
from hivinc.report.brief.word import word_file
from hivinc.report.pages import Document, Drawn
from hivinc.report.view import View
from hivinc.report.wording import label, say


def _subtitle(view: View) -> str:
    """Name the place and the people covered. Where countries differ, their table says so."""
    latest = headline.latest_surveys(view)
    parts = (
        [say(view.of_countries("countries"), count=len(latest))]
        if len(latest) > 1
        else [view.places[each] for each in latest]
    )
    ages, filters = {view.facts[each].ages for each in latest}, set(map(view.filter_words, latest))
    if len(ages) == 1 and all(ages):
        parts.append(say("people_aged", ages=ages.pop()))
    if len(filters) == 1 and all(filters):
        parts.append(say("only", filter=filters.pop()))
    return " · ".join(parts)


def brief_files(view: View, drawn: Drawn) -> tuple[bytes, bytes]:
    """Render the brief as HTML and as a Word file."""
    document = Document(brief_sections(view), drawn, partial(label, "caution"))
    made_by = say("made_by", version=view.provenance["hivinc_version"])
    around = {
        "title": view.title,
        "subtitle": _subtitle(view),
        "banner": view.synthetic_banner,
        "footer": f"{made_by}. {say('translation')}".strip(),
    }
    return document.html("brief.html", **around), word_file(document, **around)
