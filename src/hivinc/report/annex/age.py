"""The part of a survey's section that shows incidence by age."""

import math
from collections.abc import Iterator, Sequence

from hivinc.core.flags import Flag
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Cell, Grid, Picture, crossed, heading, paragraph
from hivinc.report.cells import estimate_cell, marked, rows_hidden
from hivinc.report.figures.catalog import survey_figure
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import AgeBandRow, AgeBinRow, AgeCurveRow, AgeFitRow

_TEST_EVERY_YEARS = 5  # the test of the two estimators is shown at every fifth year of age


def _ranges(
    rows: Sequence[AgeBandRow | AgeBinRow], *, caption: str, sexes: list[str], absent: str = ""
) -> Iterator[Grid]:
    cells: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows:
        ages = f"[{row.age_from:g}, {row.age_to:g})"
        cells.setdefault((ages,), {})[words.sex_title(row.sex)] = estimate_cell(row)
    yield Grid(caption, ["ages", *sexes], crossed(cells, sexes, absent))


def _tests(rows: list[AgeCurveRow], sexes: list[str]) -> Iterator[Grid]:
    cells: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows:
        if row.age % _TEST_EVERY_YEARS == 0 and not math.isnan(row.z):
            text = f"z {number(row.z, 1)}, p {words.p_value(row.p_value)}"
            cells.setdefault((f"{row.age:g}",), {})[words.sex_title(row.sex)] = marked(text, row)
    yield Grid(say("age_test_caption"), ["age", *sexes], crossed(cells, sexes))


def _failures(fit: AgeFitRow) -> str:
    return say(
        "age_failed",
        replicates=number(fit.replicates, 0),
        sex=words.level_name("sex", fit.sex),
        failed=fit.failed_replicates,
        none=fit.replicates_without_recent,
    )


def _model(fit: AgeFitRow) -> str:
    ages = label("recorded_ages", fit.recorded_ages)
    return say("age_model", ages=ages, forms=label("forms", fit.forms))


def age_blocks(view: View, survey: str) -> Iterator[Block]:
    fits = view.rows(AgeFitRow, survey=survey)
    tables = ("age_fits", "age_conventional", "age_bins")
    hidden = {note for table in tables for note in rows_hidden(view, table, survey)}
    if fits or hidden:
        yield heading("by_age")
        yield from map(paragraph, hidden)
    if not fits:
        return
    sexes = [words.sex_title(fit.sex) for fit in fits]
    yield Picture(survey_figure(view, survey, "age"), say("age_figure"))
    yield paragraph(say("age_coverage"))
    yield paragraph(f"{_model(fits[0])} {say('age_note')}")
    bands = view.rows(AgeBandRow, survey=survey)
    yield from _ranges(
        bands,
        caption=say("age_conventional_caption"),
        sexes=sexes,
        absent=view.absent("age_conventional", survey=survey),
    )
    for estimator in ("biomarker", "cohort", "combined"):
        bins = view.rows(AgeBinRow, survey=survey, estimator=estimator, weighting="susceptible")
        caption = say("age_bins_caption", estimator=label("estimator", estimator))
        bins = [row for row in bins if Flag.UNSUPPORTED_AGE not in row.flags or row.incidence >= 0]
        if all(math.isnan(row.incidence) for row in bins):
            continue
        yield from _ranges(
            bins, caption=caption, sexes=sexes, absent=view.absent("age_bins", survey=survey)
        )
    yield from _tests(view.rows(AgeCurveRow, survey=survey), sexes)
    yield paragraph(" ".join(_failures(fit) for fit in fits))
    yield Picture(survey_figure(view, survey, "age_sensitivity"), say("age_sensitivity_figure"))
