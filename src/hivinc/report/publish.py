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
from hivinc.report.drawing import save, styled
from hivinc.report.figures import figure_list
from hivinc.report.per_survey import survey_section
from hivinc.report.summary import summary_section
from hivinc.report.view import Picture, Section, View
from hivinc.report.wording import say, wording
from hivinc.report.workbook import write_workbook
from hivinc.results.read import read_results

_WORKBOOK = "tables.xlsx"


@cache
def _view(results: Path) -> View:
    return View(read_results(results))


def _make(results: Path, name: str) -> bool:
    """Write the workbook or one figure, and say whether there was anything to write."""
    if name == _WORKBOOK:
        write_workbook(_view(results), results / name)
        return False
    draw, synthetic = figure_list(_view(results))[name]
    with styled():
        if (figure := draw()) is not None:
            save(
                figure,
                [results / "figures" / f"{name}.{kind}" for kind in ("png", "svg")],
                synthetic,
            )
    return figure is not None


def _sections(view: View) -> Iterator[Section]:
    yield summary_section(view)
    if view.facts:
        estimated = len(view.select("incidence")) > 0
        if estimated:
            yield across.overview_section(view)
            yield from (across.trends_section(view), across.published_section(view))
        yield from (survey_section(view, survey) for survey in view.facts)
        if estimated:
            yield across.comparison_section(view)
        yield methods.methods_section(view)
    yield methods.provenance_section(view)


def _page(view: View, pictures: dict[str, str]) -> str:
    sections = list(_sections(view))
    for section in sections:
        section.blocks = [
            b for b in section.blocks if not isinstance(b, Picture) or b.name in pictures
        ]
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
        title=view.options["title"],
        version=view.provenance["hivinc_version"],
        synthetic=[view.places[name] for name, facts in view.facts.items() if facts.synthetic],
        sections=[section for section in sections if section.blocks],
        pictures=pictures,
    )


def publish(results: Path, workers: int = 1) -> None:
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
