"""The figures, the brief, its annex and the workbook of a run, from its final tables alone."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Literal

from hivinc.io.storage import write_bytes
from hivinc.report.annex import annex_page, annex_sections
from hivinc.report.brief.figures import brief_figures
from hivinc.report.brief.files import brief_files
from hivinc.report.drawing import rendered, styled
from hivinc.report.figures import PlannedFigure, figure_list
from hivinc.report.gate.shareable import Shareable
from hivinc.report.view import View
from hivinc.report.wording import speaking
from hivinc.report.workbook import workbook_file
from hivinc.results.layout import figures_folder
from hivinc.results.own_files import OwnFiles
from hivinc.results.read import read_results

_WORKBOOK = "the workbook"  # which no figure is called
_For = Literal["annex", "brief"]


class _Run:
    """The annex is in English, and the brief in its own language."""

    def __init__(self, tables: Path) -> None:
        self.shared = Shareable(read_results(tables))
        self.annex, self.brief = View(self.shared), View(self.shared)
        self.figures: dict[str, tuple[_For, PlannedFigure]] = {
            name: ("annex", planned) for name, planned in figure_list(self.annex).items()
        }
        with self.words("brief"):
            self.figures |= {
                name: ("brief", each) for name, each in brief_figures(self.brief).items()
            }

    def words(self, document: _For) -> AbstractContextManager[None]:
        options = self.shared.options
        return speaking(options.language, options.wording) if document == "brief" else nullcontext()


_run = cache(_Run)


def _make(tables: Path, name: str) -> dict[str, bytes]:
    """The workbook or one figure, by kind of file. A figure with nothing to show has none."""
    run = _run(tables)
    if name == _WORKBOOK:
        return {"xlsx": workbook_file(run.annex)}
    document, planned = run.figures[name]
    with styled(), run.words(document):
        figure = planned.draw()
        return {} if figure is None else rendered(figure, ("png", "svg"), planned.synthetic)


@contextmanager
def _making(tables: Path, names: list[str], workers: int) -> Iterator[Iterator[dict[str, bytes]]]:
    """Only Linux copies a running process safely. Elsewhere each worker would load all anew."""
    if workers > 1 and sys.platform == "linux":
        with ProcessPoolExecutor(workers, get_context("fork")) as pool:
            yield pool.map(partial(_make, tables), names)
    else:
        yield (_make(tables, name) for name in names)


def publish(
    tables: Path, *, report: Path, workbook: Path, brief: Path, word_file: Path, workers: int = 1
) -> list[Path]:
    """From a folder of tables. The figures go beside the report. Returns the files written."""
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
