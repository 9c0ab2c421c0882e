"""The figures, the report and the workbook of a run, from its final tables alone."""

import base64
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import jinja2

from hivinc.io.storage import write_bytes
from hivinc.report import across, methods
from hivinc.report.blocks import Block, Picture, Section
from hivinc.report.drawing import rendered, styled
from hivinc.report.figures import figure_list
from hivinc.report.paper_tables import published_section
from hivinc.report.per_survey import survey_section
from hivinc.report.pooled_section import pooled_section
from hivinc.report.ratio_section import pooled_ratios_section
from hivinc.report.summary import summary_section
from hivinc.report.view import View
from hivinc.report.wording import say, wording
from hivinc.report.workbook import workbook_file
from hivinc.results.layout import figures_folder
from hivinc.results.own_files import OwnFiles
from hivinc.results.read import read_results

_WORKBOOK = "the workbook"  # which no figure is called


@cache
def _view(tables: Path) -> View:
    return View(read_results(tables))


def _make(tables: Path, name: str) -> dict[str, bytes]:
    """The workbook or one figure, by kind of file. A figure with nothing to show has none."""
    if name == _WORKBOOK:
        return {"xlsx": workbook_file(_view(tables))}
    planned = figure_list(_view(tables))[name]
    with styled():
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


def _sections(view: View) -> Iterator[Section]:
    estimated = view.has("incidence")
    yield summary_section(view)
    if estimated:
        yield across.overview_section(view)
    yield across.trends_section(view)
    yield pooled_section(view)
    yield pooled_ratios_section(view)
    if estimated:
        yield published_section(view)
    for survey in view.facts:
        yield survey_section(view, survey)
    if estimated:
        yield across.comparison_section(view)
    if view.facts:
        yield methods.methods_section(view)
    yield methods.provenance_section(view)


def _page(view: View, sections: list[Section], pictures: dict[str, str]) -> str:
    """`pictures` holds the figures that were drawn, by name, as SVG in base 64."""

    def can_show(block: Block) -> bool:
        return not isinstance(block, Picture) or block.name in pictures

    for section in sections:
        section.blocks = [block for block in section.blocks if can_show(block)]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("report.html").render(
        say=say,
        language=wording()["language"],
        title=view.options.title,
        version=view.provenance["hivinc_version"],
        synthetic=view.synthetic_places,
        sections=[section for section in sections if section.blocks],
        pictures=pictures,
    )


def publish(tables: Path, *, report: Path, workbook: Path, workers: int = 1) -> list[Path]:
    """From a folder of tables. The figures go beside the report. Returns the files written."""
    _view.cache_clear()
    view = _view(tables)
    names = [_WORKBOOK, *figure_list(view)]
    with _making(tables, names, workers) as contents:
        sections = list(_sections(view))  # while the workers draw
        made = dict(zip(names, contents, strict=True))
    book = made.pop(_WORKBOOK)["xlsx"]
    pictures = {name: base64.b64encode(each["svg"]).decode() for name, each in made.items() if each}
    page = _page(view, sections, pictures).encode()
    figures = {f"{name}.{kind}": data for name in made for kind, data in made[name].items()}
    folder = figures_folder(report)
    OwnFiles(report.parent).replace_with([report.name, workbook.name])
    OwnFiles(folder).replace_with(figures)
    folder.mkdir(exist_ok=True)
    files = {folder / name: data for name, data in figures.items()} | {workbook: book, report: page}
    for path, data in files.items():
        write_bytes(data, path)
    return list(files)
