"""`format: phia`: the biomarker file, joined to the interview file and the household file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hivinc.core.arrays import Ints, yes
from hivinc.core.column import Column
from hivinc.core.errors import Problems, require, rows
from hivinc.core.flags import Flag, Notice
from hivinc.core.sources import Source
from hivinc.core.table import Table
from hivinc.survey import phia_catalog as catalog
from hivinc.survey.discover import find_parts
from hivinc.survey.mapping import decode, standardise
from hivinc.survey.options import ColumnSpec, Input, Request
from hivinc.survey.replicate_columns import replicate_names
from hivinc.survey.survey import Flow, Survey, column_specs, finish, locate, unique_keys

Specs = Mapping[str, ColumnSpec]
Found = dict[str, tuple[Table, str]]
_IN_BOTH_FILES = ("age", "sex", "hiv", "blood_tested")
_OF_HOUSEHOLDS = ("region", "residence")


def _open(file: Source, source: Input, specs: Specs) -> Table:
    wanted = [title for spec in specs.values() for title in spec.column]
    return Table(file, wanted, decimal=source.decimal, sheet=source.sheet)


def _key(table: Table, spec: ColumnSpec) -> str:
    name = table.first_of(spec.column)
    require(name, table.lacks(spec.column[0], " to join the files on"))
    return str(name)


def _rows_of(keys: pd.Series, column: Column) -> Ints:
    """Where each key is in a column of unique identifiers, or -1."""
    return pd.Index(unique_keys(column.identifiers(), column.where)).get_indexer(pd.Index(keys))


def _find_columns(
    parts: Mapping[str, Source], source: Input, specs: Specs, optional: set[str], problems: Problems
) -> tuple[list[Table], Found]:
    tables = []
    for part in ("adultbio", "adultind"):
        with problems.collect():
            tables.append(_open(parts[part], source, specs))
            _key(tables[-1], specs["id"])
    problems.raise_any()
    absent = set(specs) - set(locate(specs, tables, set(specs), problems))
    if "hh" in parts and any(name in _OF_HOUSEHOLDS or name not in optional for name in absent):
        tables.append(_open(parts["hh"], source, specs))
        optional = optional - {"household"}
    found = locate(specs, tables, optional, problems)
    if "reports_positive" in found and "undiagnosed" not in source.columns:
        found.pop("undiagnosed", None)  # derived from the self-report and the ARV result instead
    if {"interview_year", "interview_month"} <= set(
        found
    ) and "interview_date" not in source.columns:
        found.pop("interview_date", None)
    return tables, found


def _disagreement(name: str, first: Column, second: Column, spec: ColumnSpec) -> list[str]:
    one, other = (pd.Series(decode(name, column, spec)) for column in (first, second))
    differ = int((one.notna() & other.notna() & (one != other)).sum())
    return [f"{first.where} disagrees with {second.file} in {rows(differ)}"] if differ else []


def _lost_rows(status: Column, spec: ColumnSpec, linked: Ints, biomarker_file: str) -> list[str]:
    tested = yes(decode("blood_tested", status, spec))
    tested[linked[linked >= 0]] = False
    lost = int(tested.sum())
    return (
        [f"{biomarker_file} lacks {rows(lost)} that {status.where} says were tested"]
        if lost
        else []
    )


def _notices(stem: str, source: Input, replicates: int, flow: Flow) -> list[Notice]:
    details = []
    known = catalog.SURVEYS.get(stem)
    if known and replicates and known.replicates not in (None, replicates):
        details.append(f"{replicates} replicate weights, where {known.replicates} are on record")
    unlinked = dict(flow.steps)["no_interview_row"]
    if unlinked > 0.01 * len(flow.kept):
        details.append(f"{unlinked:,} biomarker rows have no interview row; is that file whole?")
    if stem == catalog.THREE_KINDS_OF_RESIDENCE and "residence" not in source.columns:
        details.append("'urban' is read as 1 urban, 2 peri-urban, 3 rural; check the codebook")
    return [Notice(Flag.UNEXPECTED_FILES, detail) for detail in details]


def read_phia(path: Path, source: Input, request: Request, name: str) -> Survey:
    stem, parts = find_parts(path, source, name)
    for part in ("adultbio", "adultind"):
        require(part in parts, f"{path} has no file '{stem}{part}'. Download it and put it there.")
    defaults = catalog.default_columns(stem)
    specs = column_specs(source, request, defaults)
    for variable in ("id", "hiv", "weight"):
        require(variable in specs, f"'columns.{variable}' cannot be left empty. Name its column.")
    problems = Problems()
    optional = set(defaults) - catalog.REQUIRED - set(source.columns)
    tables, found = _find_columns(parts, source, specs, optional, problems)
    bio, interview = tables[:2]
    replicates: list[str] = []
    with problems.collect():
        if request.replicates:
            prefix, digits = (request.prefix, "+") if request.prefix else ("btwt", "{3}")
            replicates = replicate_names(bio, prefix, digits)
            require(replicates or not request.prefix, bio.lacks(f"{prefix}001"))
    problems.raise_any()

    copies = {n: found[n][1] for n in _IN_BOTH_FILES if n in found and found[n][1] in interview}
    keys = {
        table: _key(table, specs["id" if i < 2 else "household"]) for i, table in enumerate(tables)
    }
    also = {bio: replicates, interview: list(copies.values())}
    raw = {}
    for table in tables:
        with problems.collect():
            own = [title for holder, title in found.values() if holder is table]
            names = [keys[table], *own, *also.get(table, [])]
            raw[table] = table.read(names, numeric=replicates if table is bio else ())
    problems.raise_any()

    ids = raw[bio][keys[bio]]
    link: dict[Table, Ints] = {bio: np.arange(len(ids))}
    link[interview] = _rows_of(
        unique_keys(ids.identifiers(), ids.where), raw[interview][keys[interview]]
    )

    def joined(variable: str) -> Column:
        table, title = found[variable]
        return raw[table][title].take(link[table])

    for table in tables[2:]:
        link[table] = _rows_of(joined("household").identifiers(), raw[table][keys[table]])
    columns = {variable: joined(variable) for variable in found if variable != "household"}
    clashes: list[str] = []
    for variable, title in copies.items():
        with problems.collect():
            copy, spec = raw[interview][title], specs[variable]
            if variable == "blood_tested":
                clashes += _lost_rows(copy, spec, link[interview], bio.name)
            if found[variable][0] is bio:
                clashes += _disagreement(
                    variable, columns[variable], copy.take(link[interview]), spec
                )
    for clash in clashes if source.contradictions == "error" else ():
        problems.add(
            f"{clash}. One file may be cut short, or of another release: download both again. To "
            "go by the biomarker file, set 'contradictions: set_missing'."
        )

    flow = Flow.start(len(ids), bio.empty_rows)
    flow.keep(link[interview] >= 0, "no_interview_row")
    for variable, reason in (("interviewed", "not_interviewed"), ("blood_tested", "no_blood_test")):
        with problems.collect():
            if variable in columns:
                flow.keep(yes(decode(variable, columns[variable], specs[variable])), reason)
    with problems.collect():
        flow.keep(decode("hiv", columns["hiv"], specs["hiv"]).notna().to_numpy(), "no_hiv_result")
    with problems.collect():
        flow.keep(decode("weight", columns["weight"], specs["weight"]) > 0, "no_weight")
    files = f"{bio.name} and {interview.name}"
    with problems.collect():
        kept = flow.positions(files)
        people = standardise({n: column.take(kept) for n, column in columns.items()}, specs)
        survey = finish(people, [raw[bio][n] for n in replicates], kept, source, request, files)
    problems.raise_any()
    hints = _notices(stem, source, 0 if survey.synthetic else len(replicates), flow)
    hints += [
        Notice(Flag.UNEXPECTED_FILES, f"{clash}; the biomarker file is used") for clash in clashes
    ]
    unsampled = len(raw[interview][keys[interview]]) - int((link[interview] >= 0).sum())
    return replace(
        survey,
        left_out=[("no_biomarker_row", unsampled), *flow.steps],
        notices=survey.notices + hints,
        sources=[parts[part] for part in ("adultbio", "adultind", "hh")[: len(tables)]],
        stem=stem,
        country=catalog.country_of(stem),
        default_scheme="JK2",
    )
