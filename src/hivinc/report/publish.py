"""The figures, the brief, its annex, the workbook and the paper, from a run's final tables."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

from hivinc.io.storage import write_bytes
from hivinc.report import headline
from hivinc.report.annex.page import annex_page, annex_sections, survey_sections
from hivinc.report.brief.sections import brief_sections
from hivinc.report.chapters.files import report_files, surveys_with_report
from hivinc.report.figures.drawing import rendered
from hivinc.report.pages import Document, Drawn
from hivinc.report.paper.sections import paper_file, paper_sections
from hivinc.report.publication import Publication
from hivinc.report.view import View
from hivinc.report.word import word_file
from hivinc.report.wording import label, say
from hivinc.report.workbook import workbook_file
from hivinc.results.layout import PAPER, figures_folder, report_tables_file, survey_page
from hivinc.results.own_files import OwnFiles
from hivinc.results.read import read_tables

_WORKBOOK = "the workbook"  # which no figure is called
_REPORT_OF = "the report of "  # and then a survey's name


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
    return document.html("brief.html", **around), word_file(document, **around, plain=False)


@cache
def _run(tables: Path) -> Publication:
    return Publication(read_tables(tables))


def _make(tables: Path, name: str) -> dict[str, bytes]:
    """Make the workbook, a survey's report or a figure, by kind of file. A figure may have none."""
    run = _run(tables)
    if name == _WORKBOOK:
        return {"xlsx": workbook_file(run.annex)}
    if name not in run.figures:
        with run.words("brief"):
            return report_files(run.brief, name.removeprefix(_REPORT_OF))
    figure = run.draw(name)
    _, planned = run.figures[name]
    return {} if figure is None else rendered(figure, for_journal=planned.for_journal)


@contextmanager
def _making(tables: Path, names: list[str], workers: int) -> Iterator[Iterator[dict[str, bytes]]]:
    """Make the named files, in forked workers on Linux and otherwise one at a time.

    Only Linux copies a running process safely. Elsewhere each worker would load everything anew.
    """
    if workers > 1 and sys.platform == "linux":
        with ProcessPoolExecutor(workers, get_context("fork")) as pool:
            yield pool.map(partial(_make, tables), names)
    else:
        yield (_make(tables, name) for name in names)


def publish(
    tables: Path, *, report: Path, workbook: Path, brief: Path, word_file: Path, workers: int = 1
) -> list[Path]:
    """Write the documents, with the figures beside the report, and return the files' paths."""
    _run.cache_clear()
    run = _run(tables)
    surveys = surveys_with_report(run.annex)
    shown = [name for name, (_, planned) in run.figures.items() if not planned.on_request]
    names = [_WORKBOOK, *(_REPORT_OF + survey for survey in surveys), *shown]
    with_page = list(run.annex.facts) if run.annex.has_survey_pages else []
    with _making(tables, names, workers) as contents:
        sections = annex_sections(run.annex)  # while the workers draw
        pages = {survey: survey_sections(run.annex, survey) for survey in with_page}
        article = paper_sections(run.annex)
        drawn = dict(zip(names, contents, strict=True))
    documents = {workbook: drawn.pop(_WORKBOOK)["xlsx"]}
    for survey in surveys:
        for kind, data in drawn.pop(_REPORT_OF + survey).items():
            documents[report.with_name(report_tables_file(survey, kind).name)] = data
    with run.words("brief"):
        documents[brief], documents[word_file] = brief_files(run.brief, drawn)
    documents[report] = annex_page(run.annex, sections, drawn)
    for survey, own in pages.items():
        page = report.with_name(survey_page(survey).name)
        documents[page] = annex_page(run.annex, own, drawn, survey)
    if article:
        documents[report.with_name(PAPER.name)] = paper_file(run.annex, article, drawn)
    figures = {f"{name}.{kind}": data for name in drawn for kind, data in drawn[name].items()}
    folder = figures_folder(report)
    OwnFiles(report.parent).replace_with(path.name for path in documents)
    OwnFiles(folder).replace_with(figures)
    folder.mkdir(exist_ok=True)
    files = {folder / name: data for name, data in figures.items()} | documents
    for path, data in files.items():
        write_bytes(data, path)
    return list(files)
