"""Reading several plain tables, such as an interview and a laboratory file, joined on `id`.

The people are the rows of the file with the HIV result. A file with their weight, design, age or
sex must hold them too. A file of further results, such as viral loads, may hold only some.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hivinc.core.arrays import Ints, Mask
from hivinc.core.errors import HivincError, listing, require, rows, safe
from hivinc.io.column import Column
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.formats.links import key_title, poor_link, rows_of
from hivinc.survey.formats.plain_reader import NO_HIV
from hivinc.survey.interviews import read_interviews, with_result
from hivinc.survey.mapping import decode, differences, standardise
from hivinc.survey.reading import (
    REPLICATES,
    Reading,
    Specs,
    titles_of,
    variable_of,
    with_crossings,
)
from hivinc.survey.replicate_columns import ReplicateColumns, replicate_names
from hivinc.survey.survey import Flow, Survey, finish, sampled_clusters, unique_keys
from hivinc.survey.vocabulary import VARIABLES

_ESSENTIAL = {"weight", "stratum", "cluster", "age", "sex", "interviewed"}
_ASKED_OF_ALL = {*_ESSENTIAL, "region", "residence", "ever_tested", "interview_year"}
_DECODED_KINDS = ("answer", "category", "number", "date")  # two files may spell these differently


@dataclass(eq=False)
class _File:
    table: Table
    ids: Column
    columns: dict[str, Column]  # by title
    replicates: list[str]


def _read_file(table: Table, titles: Sequence[str], specs: Specs, reading: Reading) -> _File:
    request = reading.request
    replicates: list[str] = []
    if request.replicates and request.prefix:
        with reading.attempt(REPLICATES):
            replicates = replicate_names(table, request.prefix)
    key = key_title(table, specs["id"])
    own = [title for title in titles if title in table]
    columns = table.read([key, *own, *replicates], numeric=replicates)
    unique_keys(columns[key].identifiers(specs["id"].missing or ()), columns[key].where)
    return _File(table, ids=columns[key], columns=columns, replicates=replicates)


def _comparable(name: str, copies: Sequence[Column], specs: Specs) -> list[pd.Series]:
    """Read each file's copy of a column by its meanings, or failing that as text."""
    variable = VARIABLES.get(name)
    if variable and variable.kind in _DECODED_KINDS:
        with suppress(HivincError):  # reading the copy that is used will say what is wrong
            return [pd.Series(decode(variable, copy, specs[name], notices=[])) for copy in copies]
    missing = specs[name].missing or () if name in specs else ()
    return [pd.Series(copy.labels(missing), dtype="str").str.casefold() for copy in copies]


def _fullest(
    name: str, copies: Mapping[_File, Column], specs: Specs, *, among: Mask, reading: Reading
) -> _File:
    """Choose the file that has a column for most people, and refuse any other that adds to it."""
    if len(copies) == 1:
        return next(iter(copies))
    read = _comparable(name, list(copies.values()), specs)
    values = {file: each[among] for file, each in zip(copies, read, strict=True)}
    best = max(values, key=lambda file: (values[file].count(), len(file.ids)))
    for file, other in values.items():
        differ = differences(values[best], other) + int((values[best].isna() & other.notna()).sum())
        if differ:
            problem = (
                f"{copies[best].where} disagrees with {file.table.name} in {rows(differ)}. Correct "
                "the files, or rename the column in the file that should not be used."
            )
            reading.problems.add(safe(problem))
    return best


def _within_ages(tested: Mask, columns: Mapping[str, Column], specs: Specs) -> Mask:
    """Mark the rows within the ages that were tested, since others need not have been asked."""
    if "age" in columns:
        with suppress(HivincError):  # the reading proper will say what is wrong
            age = pd.Series(decode(VARIABLES["age"], columns["age"], specs["age"], notices=[]))
            return (~(age.lt(age[tested].min()) | age.gt(age[tested].max()))).to_numpy()
    return np.ones(len(tested), dtype=bool)


def _check_link(
    bio: _File, other: _File, link: Mapping[_File, Ints], reading: Reading, *, asked: Mask | None
) -> None:
    """Check a file against that of the HIV results. `asked` is None if it need hold only some."""
    tested, held = link[bio] >= 0, link[other] >= 0
    require(
        (tested & held).any(),
        f"No row of {other.table.name} matches {bio.table.name} on '{other.ids.name}'. Check that "
        "they are of one survey, and that 'columns.id' names the identifier that they share.",
    )
    if asked is None:
        clashes = poor_link(other.table, bio.table, reading, linked=link[bio][held], unsampled=0)
    else:
        linked, unsampled = link[other][tested], int((asked & held & ~tested).sum())
        clashes = poor_link(bio.table, other.table, reading, linked=linked, unsampled=unsampled)
    for clash in clashes:
        reading.report_clash(
            clash,
            "One file may be cut short, or spell its identifiers differently: check both. If "
            "they do belong together,",
        )


def _with_replicates(files: Sequence[_File], reading: Reading) -> _File | None:
    """Return the one file that has the replicate weights, if any are to be read."""
    prefix = reading.request.prefix
    holders = [file for file in files if file.replicates]
    if not (reading.request.replicates and prefix) or REPLICATES in reading.unread:
        return None
    with reading.attempt(REPLICATES):
        require(holders, files[0].table.lacks(f"{prefix}1", " for 'replicates.prefix'"))
        require(
            len(holders) == 1,
            f"{listing(file.table.name for file in holders)} each have replicate weights "
            f"'{prefix}...'. Keep only those that go with 'columns.weight'.",
        )
        return holders[0]
    return None


def read_several(sources: Sequence[Source], reading: Reading) -> Survey:
    """Read a row for each person of the file with the HIV results, joined to the other files."""
    source = reading.source
    specs = reading.specs({})
    require("hiv" in specs, NO_HIV)
    require(
        "id" in specs,
        "'path' lists several files, which are joined on 'columns.id'. Name there the column that "
        "identifies a person in each of them.",
    )
    tables = [
        Table(each, titles_of(specs), decimal=source.decimal, sheet=source.sheet)
        for each in sources
    ]
    others = {name: spec for name, spec in specs.items() if name != "id"}
    titles = {key: place.title for key, place in reading.locate(others, tables, ()).items()}
    files = []
    for table in tables:
        with reading.problems.collect():
            files.append(_read_file(table, list(titles.values()), specs, reading))
    if len(files) < len(tables) or "hiv" not in titles:
        reading.problems.raise_any()

    everybody = pd.concat([file.ids.identifiers() for file in files]).drop_duplicates()
    link = {file: rows_of(everybody, file.ids) for file in files}
    bio = max((f for f in files if titles["hiv"] in f.columns), key=lambda file: len(file.ids))
    tested = link[bio] >= 0
    joined = {"id": bio.ids.take(link[bio])}
    gives: dict[_File, set[str]] = {file: set() for file in files}
    for key, title in titles.items():
        copies = {f: f.columns[title].take(link[f]) for f in files if title in f.columns}
        among = np.ones_like(tested) if key == "hiv" else tested
        holder = _fullest(key, copies, specs, among=among, reading=reading)
        joined[key] = copies[holder]
        gives[holder].add(variable_of(key))
    columns = with_crossings(joined, specs)
    weighted = _with_replicates(files, reading)

    flow = Flow.start(len(everybody), bio.table.empty_rows)
    flow.keep(tested, "no_biomarker_row")
    asked = _within_ages(tested, columns, specs)
    in_interviews = np.ones_like(tested)
    interviewed = tested
    for file in files:
        is_essential = file is weighted or bool(gives[file] & _ESSENTIAL)
        of_all = is_essential or gives[file] & _ASKED_OF_ALL
        if file is not bio:
            _check_link(bio, file, link, reading, asked=asked if of_all else None)
        if is_essential:
            interviewed = interviewed & (link[file] >= 0)
        if file is not bio and gives[file] & {"age", "sex"}:
            in_interviews &= link[file] >= 0
    flow.keep(interviewed, "no_interview_row")
    flow.keep_eligible(columns, specs, reading, needs_hiv=False)
    names = " and ".join(table.name for table in tables)
    kept = flow.positions(names)
    people = standardise({n: column.take(kept) for n, column in columns.items()}, specs, reading)
    replicates = None
    if weighted:
        own = [weighted.columns[title] for title in weighted.replicates]
        replicates = ReplicateColumns(own, rows=link[weighted][kept])
    survey = finish(
        people,
        reading,
        tables=tables,
        files=names,
        sampled=sampled_clusters(columns, specs),
        left_out=flow.steps,
        interviews=read_interviews(
            columns,
            specs,
            reading,
            with_result(columns, specs, reading, flow.kept),
            eligible=in_interviews,
        ),
        replicates=replicates,
    )
    return replace(survey, sources=list(sources))
