"""Reading any one table through a column map."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from hivinc.core.errors import require
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.interviews import read_interviews, with_result
from hivinc.survey.mapping import standardise
from hivinc.survey.reading import REPLICATES, Reading, titles_of, with_crossings
from hivinc.survey.replicate_columns import ReplicateColumns, replicate_names
from hivinc.survey.survey import Flow, Survey, finish, sampled_clusters, unique_keys

NO_HIV = "The column map has no 'hiv'. Name its column under 'columns.hiv'."


def read_plain(
    data: pd.DataFrame | Source, reading: Reading, usual_columns: Mapping[str, object] | None = None
) -> Survey:
    """Read one table with a row for each person, keeping even those without an HIV result.

    `usual_columns` is a format's own column map, over which the user's `columns` are laid.
    """
    source = reading.source
    request = reading.request
    problems = reading.problems
    usual = usual_columns or {}
    specs = reading.specs({name: ColumnSpec.model_validate(spec) for name, spec in usual.items()})
    require("hiv" in specs, NO_HIV)
    table = Table(data, titles_of(specs), decimal=source.decimal, sheet=source.sheet)
    places = reading.locate(specs, [table], optional=())
    found = {name: place.title for name, place in places.items()}
    replicates: list[str] = []
    if request.replicates and request.prefix:
        with reading.attempt(REPLICATES):
            replicates = replicate_names(table, request.prefix)
            require(replicates, table.lacks(f"{request.prefix}1", " for 'replicates.prefix'"))
    columns = {}
    with problems.collect():
        raw = table.read([*found.values(), *replicates], numeric=replicates) if found else {}
        columns = with_crossings({name: raw[title] for name, title in found.items()}, specs)
    if not columns:
        problems.raise_any()
    flow = Flow.start(len(next(iter(columns.values()))), table.empty_rows)
    flow.keep_eligible(columns, specs, reading, needs_hiv=False)
    if "id" in columns:
        with problems.collect():
            unique_keys(columns["id"].identifiers(specs["id"].missing or ()), columns["id"].where)
    kept = flow.positions(table.name)
    people = standardise({n: column.take(kept) for n, column in columns.items()}, specs, reading)
    survey = finish(
        people,
        reading,
        tables=[table],
        files=table.name,
        sampled=sampled_clusters(columns, specs),
        left_out=flow.steps,
        interviews=read_interviews(
            columns, specs, reading, with_result(columns, specs, reading, flow.kept)
        ),
        replicates=ReplicateColumns([raw[name] for name in replicates], rows=kept),
    )
    return replace(survey, sources=[data] if isinstance(data, Source) else [])
