"""`format: phia`: the biomarker file, joined to the interview file and the household file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Ints, yes
from hivinc.core.errors import require, rows
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.discover import find_parts, group_files
from hivinc.survey.known import SURVEYS, country_of, with_known_facts
from hivinc.survey.mapping import decode, differences, standardise
from hivinc.survey.options import ColumnSpec, Input, Request
from hivinc.survey.phia_columns import REQUIRED, default_columns
from hivinc.survey.reading import RIVAL, Found, Reading, Specs, places_of, titles_of, with_crossings
from hivinc.survey.replicate_columns import replicate_names
from hivinc.survey.survey import Flow, Survey, finish, is_synthetic, sampled_clusters, unique_keys
from hivinc.survey.vocabulary import VARIABLES

Raw = dict[Table, dict[str, Column]]
_IN_BOTH_FILES = ("age", "sex", "hiv", "blood_tested")
_OF_HOUSEHOLDS = ("region", "residence")
_SOME_UNLINKED, _MANY_UNLINKED = 0.01, 0.2
_MANY_UNSAMPLED = 0.4  # of the interviews: more than refuse to give blood


class _Opened(NamedTuple):
    """A survey's files, and where its variables are in them."""

    bio: Table
    interview: Table  # the biomarker file again, if the two have been merged
    keys: dict[Table, str]  # every open file, with the column that it is joined on
    specs: Specs
    found: Found


def _files(path: Path, source: Input, name: str) -> tuple[str, dict[str, Source]]:
    """A file with a name of its own is taken to hold the biomarkers and interviews, merged."""
    file = Source(path)
    if path.is_file() and file.suffix != ".zip" and not group_files([file], "phia"):
        names = f"{file.stem} {name.casefold()}"
        known = [stem for stem in SURVEYS if re.search(rf"(?<![a-z]){stem}", names)]
        return (source.stem or next(iter(known), file.stem)).casefold(), {"merged": file}
    stem, parts = find_parts(path, source, name)
    require("adultbio" in parts, _lacks_part(path, stem, "adultbio"))
    return stem, parts


def _lacks_part(path: Path, stem: str, part: str) -> str:
    return f"{path} has no file '{stem}{part}'. Download it and put it there."


def _open(file: Source, source: Input, specs: Specs) -> Table:
    return Table(file, titles_of(specs), decimal=source.decimal, sheet=source.sheet)


def _key(table: Table, spec: ColumnSpec) -> str:
    name = table.first_of(spec.column)
    require(name, table.lacks(spec.column[0], " to join the files on"))
    return str(name)


def _person_tables(parts: Mapping[str, Source], specs: Specs, reading: Reading) -> list[Table]:
    """The biomarker file, and then the interview file unless the two have been merged."""
    tables = []
    for part in [part for part in ("merged", "adultbio", "adultind") if part in parts]:
        with reading.problems.collect():
            tables.append(table := _open(parts[part], reading.source, specs))
            require(
                part != "merged" or places_of(specs["hiv"].column, [table]),
                f"{table.name} is not a PHIA file: it has no column '{specs['hiv'].column[0]}'. "
                "For any other table, set 'format: table' and give a column map.",
            )
            _key(table, specs["id"])
    reading.problems.raise_any()
    return tables


def _locate(specs: Specs, tables: list[Table], optional: set[str], reading: Reading) -> Found:
    found, own = reading.locate(specs, tables, optional), reading.source.columns
    spare = set()
    if "reports_positive" in found and "undiagnosed" not in own:
        spare.add("undiagnosed")  # derived from the self-report and the ARV result instead
    if {"interview_year", "interview_month"} <= set(found) and "interview_date" not in own:
        spare.add("interview_date")
    unsought = spare | {"household", "pregnancy_test_year", "pregnancy_test_month"}
    reading.absent = [each for each in reading.absent if each.variable not in unsought]
    return {name: place for name, place in found.items() if name.removeprefix(RIVAL) not in spare}


def _replicate_names(bio: Table, request: Request) -> list[str]:
    if not request.replicates:
        return []
    prefix, digits = (request.prefix, "+") if request.prefix else ("btwt", "{3}")
    names = replicate_names(bio, prefix, digits)
    require(names or not request.prefix, bio.lacks(f"{prefix}001"))
    return names


def _rows_of(keys: pd.Series, column: Column) -> Ints:
    """Where each key is in a column of unique identifiers, or -1."""
    return pd.Index(unique_keys(column.identifiers(), column.where)).get_indexer(pd.Index(keys))


def _clashes(name: str, own: Column, copy: Column, linked: Ints, spec: ColumnSpec) -> Iterator[str]:
    """How the interview file's copy of a variable differs from the biomarker file's."""
    theirs = decode(VARIABLES[name], copy, spec, [])
    if name == "blood_tested":
        tested = yes(theirs).copy()
        tested[linked[linked >= 0]] = False
        if lost := int(tested.sum()):
            yield f"{own.file} lacks {rows(lost)} that {copy.where} says were tested"
    beside_ours = pd.Series(theirs).array.take(linked, allow_fill=True)
    if differ := differences(decode(VARIABLES[name], own, spec, []), beside_ours):
        yield f"{own.where} disagrees with {copy.file} in {rows(differ)}"


def _poor_link(
    bio: Table, interview: Table, linked: Ints, unsampled: int, reading: Reading
) -> list[str]:
    unlinked = int((linked < 0).sum())
    if unsampled > _MANY_UNSAMPLED * (unsampled + len(linked) - unlinked):
        detail = f"{rows(unsampled)} of {interview.name} are not in {bio.name}; is that file whole?"
        reading.warn(Flag.UNEXPECTED_FILES, detail)
    if unlinked > _MANY_UNLINKED * len(linked):
        return [f"{rows(unlinked)} of {len(linked):,} in {bio.name} are not in {interview.name}"]
    if unlinked > _SOME_UNLINKED * len(linked):
        detail = f"{unlinked:,} biomarker rows have no interview row; is that file whole?"
        reading.warn(Flag.UNEXPECTED_FILES, detail)
    return []


def _open_survey(path: Path, stem: str, parts: Mapping[str, Source], reading: Reading) -> _Opened:
    source, defaults = reading.source, default_columns(stem)
    specs = reading.specs(defaults, needed=("id", "hiv", "weight"))
    tables = _person_tables(parts, specs, reading)
    bio, interview = tables[0], tables[-1]
    if "adultbio" in parts and interview is bio:  # it may have been merged under the same name
        require("hivtstever" in bio or "indstatus" in bio, _lacks_part(path, stem, "adultind"))

    def has(title: str) -> bool:
        return title in bio or title in interview

    defaults, assumed = with_known_facts(defaults, [stem], source, has)
    reading.notices += assumed
    specs = reading.specs(defaults)
    optional = set(defaults) - REQUIRED - set(source.columns)
    keys = {table: _key(table, specs["id"]) for table in tables}
    lacking = [name for name, spec in specs.items() if not any(map(has, spec.column))]
    if "hh" in parts and any(name in _OF_HOUSEHOLDS or name not in optional for name in lacking):
        require("household" in specs, "'columns.household' is needed to join the household file.")
        _key(bio if bio.first_of(specs["household"].column) else interview, specs["household"])
        households = _open(parts["hh"], source, specs)
        keys[households] = _key(households, specs["household"])
    return _Opened(bio, interview, keys, specs, _locate(specs, list(keys), optional, reading))


def _in_both(opened: _Opened) -> dict[str, str]:
    """The variables of which the interview file has a copy, with their columns."""
    titles = {name: opened.found[name].title for name in _IN_BOTH_FILES if name in opened.found}
    separate = opened.interview is not opened.bio
    return {name: title for name, title in titles.items() if separate and title in opened.interview}


def _read_columns(opened: _Opened, replicates: list[str], reading: Reading) -> Raw:
    raw = {}
    for table, key in opened.keys.items():
        own = [place.title for place in opened.found.values() if place.table is table]
        copies = _in_both(opened).values() if table is opened.interview else []
        numeric = replicates if table is opened.bio else []
        with reading.problems.collect():
            raw[table] = table.read([key, *own, *copies, *numeric], numeric)
    if len(raw) < len(opened.keys):
        reading.problems.raise_any()
    return raw


def _links(opened: _Opened, raw: Raw) -> dict[Table, Ints]:
    """For each file, the row that goes with each row of the biomarker file, or -1."""
    keys = {table: raw[table][key] for table, key in opened.keys.items()}
    ids = keys[opened.bio]
    people = unique_keys(ids.identifiers(opened.specs["id"].missing or ()), ids.where)
    link = {opened.interview: _rows_of(people, keys[opened.interview])}
    link[opened.bio] = np.arange(len(ids))
    for households in keys.keys() - link.keys():
        table, title = opened.found["household"]
        own = raw[table][title].take(link[table]).identifiers()
        link[households] = _rows_of(own, keys[households])
    return link


def read_phia(path: Path, name: str, reading: Reading) -> Survey:
    stem, parts = _files(path, reading.source, name)
    bio, interview, keys, specs, found = opened = _open_survey(path, stem, parts, reading)
    replicates: list[str] = []
    with reading.problems.collect():
        replicates = _replicate_names(bio, reading.request)
    raw = _read_columns(opened, replicates, reading)
    link = _links(opened, raw)
    joined = {n: raw[table][title].take(link[table]) for n, (table, title) in found.items()}
    joined.pop("household", None)
    columns = with_crossings(joined, specs)

    unsampled = len(raw[interview][keys[interview]]) - int((link[interview] >= 0).sum())
    clashes = _poor_link(bio, interview, link[interview], unsampled, reading)
    for variable, title in _in_both(opened).items():
        with reading.problems.collect():
            copy = raw[interview][title]
            clashes += _clashes(variable, columns[variable], copy, link[interview], specs[variable])
    for clash in clashes:
        reading.report_clash(
            clash,
            "One file may be cut short, or of another release: download both again. To go by the "
            "biomarker file,",
            if_accepted="; the biomarker file is used",
        )

    flow = Flow.start(len(link[bio]), bio.empty_rows)
    flow.keep(link[interview] >= 0, "no_interview_row")
    flow.keep_eligible(columns, specs, reading)
    files = " and ".join(dict.fromkeys([bio.name, interview.name]))
    kept = flow.positions(files)
    people = standardise({n: column.take(kept) for n, column in columns.items()}, specs, reading)
    on_record = SURVEYS[stem].replicates if stem in SURVEYS else None
    if replicates and on_record not in (None, len(replicates)) and not is_synthetic(people):
        detail = f"{len(replicates)} replicate weights, where {on_record} are on record"
        reading.warn(Flag.UNEXPECTED_FILES, detail)
    supplied = [raw[bio][title] for title in replicates], kept
    tables = list(keys)
    survey = finish(people, reading, tables, files, sampled_clusters(columns, specs), supplied)
    used = [part for part in ("merged", "adultbio", "adultind", "hh") if part in parts]
    return replace(
        survey,
        left_out=[("no_biomarker_row", unsampled), *flow.steps],
        sources=[parts[part] for part in used[: len(tables)]],
        stem=stem,
        country=country_of(stem),
        default_scheme="JK2",
    )
