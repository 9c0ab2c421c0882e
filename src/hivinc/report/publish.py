"""The figures, the report and the workbook of a run, from its final tables alone."""

import base64
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_all_start_methods, get_context
from pathlib import Path

import jinja2

from hivinc.io.storage import write_text
from hivinc.report import across, methods
from hivinc.report.blocks import Block, Picture, Section
from hivinc.report.drawing import save, styled
from hivinc.report.figures import figure_list
from hivinc.report.paper_tables import published_section
from hivinc.report.per_survey import survey_section
from hivinc.report.summary import summary_section
from hivinc.report.view import View
from hivinc.report.wording import say, wording
from hivinc.report.workbook import write_workbook
from hivinc.results.read import read_results

_WORKBOOK = "tables.xlsx"


@cache
def _view(results: Path) -> View:
    return View(read_results(results))


def _make(results: Path, name: str) -> bool:
    """Write the workbook or one figure, and say whether a figure was drawn."""
    if name == _WORKBOOK:
        write_workbook(_view(results), results / name)
        return False
    planned = figure_list(_view(results))[name]
    with styled():
        figure = planned.draw()
        if figure is None:
            return False
        paths = [results / "figures" / f"{name}.{kind}" for kind in ("png", "svg")]
        save(figure, paths, planned.synthetic)
    return True


def _sections(view: View) -> Iterator[Section]:
    estimated = view.has("incidence")
    yield summary_section(view)
    if estimated:
        yield across.overview_section(view)
        yield across.trends_section(view)
        yield published_section(view)
    for survey in view.facts:
        yield survey_section(view, survey)
    if estimated:
        yield across.comparison_section(view)
    if view.facts:
        yield methods.methods_section(view)
    yield methods.provenance_section(view)


def _page(view: View, pictures: dict[str, str]) -> str:
    """`pictures` holds the figures that were drawn, by name, as SVG in base 64."""

    def can_show(block: Block) -> bool:
        return not isinstance(block, Picture) or block.name in pictures

    sections = list(_sections(view))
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


def publish(results: Path, workers: int = 1) -> None:
    """Write figures/, tables.xlsx and report.html in `results`, from its tables/."""
    _view.cache_clear()
    view = _view(results)
    names = [_WORKBOOK, *figure_list(view)]
    (results / "figures").mkdir(exist_ok=True)
    if workers > 1 and "fork" in get_all_start_methods():
        with ProcessPoolExecutor(workers, get_context("fork")) as pool:
            drawn = list(pool.map(_make, [results] * len(names), names))
    else:
        drawn = [_make(results, name) for name in names]
    pictures = {
        name: base64.b64encode((results / "figures" / f"{name}.svg").read_bytes()).decode()
        for name, exists in zip(names, drawn, strict=True)
        if exists
    }
    write_text(_page(view, pictures), results / "report.html")
