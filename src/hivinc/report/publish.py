"""The figures, the brief, its annex and the workbook of a run, from its final tables alone."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

from hivinc.io.storage import write_bytes
from hivinc.report.annex.page import annex_page, annex_sections
from hivinc.report.brief.files import brief_files
from hivinc.report.figures.drawing import rendered
from hivinc.report.publication import Publication
from hivinc.report.workbook import workbook_file
from hivinc.results.layout import figures_folder
from hivinc.results.own_files import OwnFiles
from hivinc.results.read import read_tables

_WORKBOOK = "the workbook"  # which no figure is called


@cache
def _run(tables: Path) -> Publication:
    return Publication(read_tables(tables))


def _make(tables: Path, name: str) -> dict[str, bytes]:
    """Make the workbook or one figure, by kind of file. A figure with nothing to show has none."""
    run = _run(tables)
    if name == _WORKBOOK:
        return {"xlsx": workbook_file(run.annex)}
    figure = run.draw(name)
    return {} if figure is None else rendered(figure, ("png", "svg"))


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
    names = [_WORKBOOK, *run.figures]
    with _making(tables, names, workers) as contents:
        sections = annex_sections(run.annex)  # while the workers draw
        drawn = dict(zip(names, contents, strict=True))
    documents = {workbook: drawn.pop(_WORKBOOK)["xlsx"]}
    with run.words("brief"):
        documents[brief], documents[word_file] = brief_files(run.brief, drawn)
    documents[report] = annex_page(run.annex, sections, drawn)
    figures = {f"{name}.{kind}": data for name in drawn for kind, data in drawn[name].items()}
    folder = figures_folder(report)
    OwnFiles(report.parent).replace_with(path.name for path in documents)
    OwnFiles(folder).replace_with(figures)
    folder.mkdir(exist_ok=True)
    files = {folder / name: data for name, data in figures.items()} | documents
    for path, data in files.items():
        write_bytes(data, path)
    return list(files)
