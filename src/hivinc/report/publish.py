"""The figures, the brief, its annex, the workbook and the paper, from a run's final tables."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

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

_Files = dict[str, bytes]  # by their kind, such as "png"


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


def _workbook(tables: Path) -> bytes:
    return workbook_file(_run(tables).annex)


def _report_tables(tables: Path, survey: str) -> _Files:
    run = _run(tables)
    with run.words("brief"):
        return report_files(run.brief, survey)


def _figure(tables: Path, name: str) -> _Files:
    """Draw a figure's files. One with nothing to show has none."""
    run = _run(tables)
    figure = run.draw(name)
    _, planned = run.figures[name]
    return {} if figure is None else rendered(figure, for_journal=planned.for_journal)


@contextmanager
def _helpers(count: int) -> Iterator[Callable[..., Callable[[], Any]]]:
    """Yield a function that starts work in a forked process, and returns a way to await it.

    Only Linux copies a running process safely. Elsewhere a helper would load everything anew, so
    this process does the work when it is awaited.
    """
    if count and sys.platform == "linux":
        with ProcessPoolExecutor(count, get_context("fork")) as pool:
            yield lambda work, *arguments: pool.submit(work, *arguments).result
    else:
        yield partial


def publish(
    tables: Path, *, report: Path, workbook: Path, brief: Path, word_file: Path, workers: int = 1
) -> list[Path]:
    """Write the documents, with the figures beside the report, and return the files' paths.

    This process is one of the `workers`. Each takes its share of the figures and of the surveys'
    report tables. This one also makes the pages, and meanwhile another makes the workbook.
    """
    _run.cache_clear()
    run = _run(tables)
    shown = [name for name, (_, planned) in run.figures.items() if not planned.on_request]
    reported = surveys_with_report(run.annex)
    with_page = list(run.annex.facts) if run.annex.has_survey_pages else []
    own = slice(workers - 1, None, workers)
    with _helpers(workers - 1) as start:
        drawing = {each: start(_figure, tables, each) for each in shown if each not in shown[own]}
        writing = {
            each: start(_report_tables, tables, each)
            for each in reported
            if each not in reported[own]
        }
        await_workbook = start(_workbook, tables)
        drawn = {name: _figure(tables, name) for name in shown[own]}
        reports = {survey: _report_tables(tables, survey) for survey in reported[own]}
        sections, article = annex_sections(run.annex), paper_sections(run.annex)
        pages = {survey: survey_sections(run.annex, survey) for survey in with_page}

        drawn |= {name: awaited() for name, awaited in drawing.items()}
        documents = {report: annex_page(run.annex, sections, drawn)}
        with run.words("brief"):
            documents[brief], documents[word_file] = brief_files(run.brief, drawn)
        for survey, its_sections in pages.items():
            page = report.with_name(survey_page(survey).name)
            documents[page] = annex_page(run.annex, its_sections, drawn, survey)
        if article:
            documents[report.with_name(PAPER.name)] = paper_file(run.annex, article, drawn)
        reports |= {survey: awaited() for survey, awaited in writing.items()}
        documents[workbook] = await_workbook()
    for survey in reported:
        for kind, data in reports[survey].items():
            documents[report.with_name(report_tables_file(survey, kind).name)] = data
    figures = {f"{name}.{kind}": data for name in shown for kind, data in drawn[name].items()}
    folder = figures_folder(report)
    OwnFiles(report.parent).replace_with(path.name for path in documents)
    OwnFiles(folder).replace_with(figures)
    folder.mkdir(exist_ok=True)
    files = {folder / name: data for name, data in figures.items()} | documents
    for path, data in files.items():
        write_bytes(data, path)
    return list(files)
