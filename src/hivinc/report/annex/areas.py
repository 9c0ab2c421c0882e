"""The part of a survey's section that shows incidence by area."""

import math
from collections.abc import Iterator
from dataclasses import replace

from hivinc.report import wording as words
from hivinc.report.blocks import Block, Grid, Line, Picture, Text, heading, paragraph
from hivinc.report.cells import estimate_cell, marked, rows_hidden, with_hidden_areas
from hivinc.report.figures.catalog import survey_figure
from hivinc.report.names import area_name
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.rows import AreaRow


def _modelled(rows: list[AreaRow]) -> Grid:
    with_truth = not all(math.isnan(row.truth) for row in rows)
    body = []
    for row in rows:
        line: Line = [
            area_name(row),
            estimate_cell(row, "|".join([row.table_name, row.survey, row.method, row.area])),
            words.round_count(row.new_infections),
            percent(row.share, 0),
            words.chance(row.p_above_national),
        ]
        body.append([*line, percent(row.truth)] if with_truth else line)
    head = ["area", "modelled", "new_infections", "share", "p_above_national"]
    caption = say("areas_caption", method=label("method", rows[0].method))
    return Grid(caption, [*head, "truth"] if with_truth else head, body)


def _direct(view: View, rows: list[AreaRow]) -> Grid:
    def among_positives(row: AreaRow) -> Line:
        if view.shared.hides("areas.viraemia", survey=row.survey, area=row.area):
            return [say("suppressed")] * 2
        return [percent(row.viraemia, 1), words.round_count(row.unsuppressed)]

    body: list[Line] = [
        [
            area_name(row),
            marked(
                words.with_interval(row.direct_incidence, row.direct_lower, row.direct_upper),
                replace(row, flags=row.direct_flags),
            ),
            number(row.n_recent, 0),
            percent(row.prevalence, 1),
            *among_positives(row),
        ]
        for row in rows
    ]
    head = ["area", "direct", "n_recent", "prevalence_pct_alone", "viraemia", "unsuppressed"]
    return Grid(say("areas_direct_caption"), head, body)


def area_blocks(view: View, survey: str) -> Iterator[Block]:
    rows = view.rows(AreaRow, survey=survey)
    hidden = rows_hidden(view, "areas", survey)
    if rows or hidden:
        yield heading("by_area")
    if not rows:
        yield from map(paragraph, hidden)
        return
    if is_modelled := not all(math.isnan(row.incidence) for row in rows):
        yield paragraph(say("areas_intro"))
        yield Text("list", words.wording()["area_limits"])
    yield Picture(survey_figure(view, survey, "areas"), say("areas_figure"))
    yield Picture(survey_figure(view, survey, "maps"), say("maps_figure"))
    for grid in [_modelled(rows), _direct(view, rows)] if is_modelled else [_direct(view, rows)]:
        yield with_hidden_areas(view, survey, replace(grid, notes=hidden).without_empty_columns())
