"""`format: table`: any one table, with a column map."""

from dataclasses import replace

import pandas as pd

from hivinc.core.errors import Problems, require
from hivinc.core.sources import Source
from hivinc.core.table import Table
from hivinc.survey.mapping import decode, standardise
from hivinc.survey.options import Input, Request
from hivinc.survey.replicate_columns import replicate_names
from hivinc.survey.survey import Flow, Survey, column_specs, finish, locate, unique_keys


def read_plain(data: pd.DataFrame | Source, source: Input, request: Request) -> Survey:
    specs = column_specs(source, request, {})
    require("hiv" in specs, "The column map has no 'hiv'. Name its column under 'columns.hiv'.")
    wanted = [title for spec in specs.values() for title in spec.column]
    table = Table(data, wanted, decimal=source.decimal, sheet=source.sheet)
    problems = Problems()
    found = {name: title for name, (_, title) in locate(specs, [table], set(), problems).items()}
    replicates: list[str] = []
    if request.replicates and request.prefix:
        with problems.collect():
            replicates = replicate_names(table, request.prefix)
            require(replicates, table.lacks(f"{request.prefix}1", " for 'replicates.prefix'"))
    raw = table.read([*found.values(), *replicates], numeric=replicates) if found else {}
    if not raw:
        problems.raise_any()
    columns = {name: raw[title] for name, title in found.items()}
    flow = Flow.start(len(next(iter(raw.values()))), table.empty_rows)
    with problems.collect():
        if "weight" in columns:
            flow.keep(decode("weight", columns["weight"], specs["weight"]) > 0, "no_weight")
    with problems.collect():
        if "id" in columns:
            unique_keys(columns["id"].identifiers(), columns["id"].where)
    with problems.collect():
        kept = flow.positions(table.name)
        people = standardise({name: column.take(kept) for name, column in columns.items()}, specs)
        survey = finish(people, [raw[n] for n in replicates], kept, source, request, table.name)
    problems.raise_any()
    return replace(survey, left_out=flow.steps, sources=[data] if isinstance(data, Source) else [])
