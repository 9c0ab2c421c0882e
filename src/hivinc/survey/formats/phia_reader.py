"""Reading PHIA's biomarker file, joined to the interview file and the household file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hivinc.core.arrays import Ints, yes
from hivinc.core.errors import require, rows, safe
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.io.table import Table
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.formats.links import poor_link, rows_of
from hivinc.survey.formats.phia_files import PERSON_PARTS, Opened, find_files, open_survey
from hivinc.survey.formats.phia_roster import with_roster
from hivinc.survey.interviews import is_read, read_interviews
from hivinc.survey.known import SURVEYS, country_of
from hivinc.survey.mapping import decode, differences, standardise
from hivinc.survey.options import Request
from hivinc.survey.reading import REPLICATES, Reading, with_crossings
from hivinc.survey.replicate_columns import ReplicateColumns, replicate_names
from hivinc.survey.survey import (
    Flow,
    LeftOut,
    Survey,
    finish,
    is_synthetic,
    sampled_clusters,
    unique_keys,
)
from hivinc.survey.vocabulary import GROUP, MARKER, VARIABLES

Raw = dict[Table, dict[str, Column]]
_IN_BOTH_FILES = ("age", "sex", "hiv", "blood_tested")
# Everybody's own word on their status, in each round. `awareselfreported` is only for positives.
_SELF_REPORT = ColumnSpec.model_validate(
    {
        "column": ["hivselfreport", "knownhivstatus"],
        "yes": 1,
        "no": [2, 3],
        "missing": [99, -7, -8, -9],
    }
)
_CIRCUMCISION_LABELS = {"uncircumcised": r"(un|not )circumcised", "medical": r"^[\W\d]*medical"}


def _replicate_names(bio: Table, request: Request) -> list[str]:
    """List the replicate columns. PHIA's own may be absent, but those the user names may not."""
    if not request.replicates:
        return []
    if not request.prefix:
        return replicate_names(bio, "btwt", digits="{2,}")
    names = replicate_names(bio, request.prefix)
    require(names, bio.lacks(f"{request.prefix}001"))
    return names


def _clashes(
    name: str, *, own: Column, copy: Column, linked: Ints, spec: ColumnSpec
) -> Iterator[str]:
    """Describe how the interview file's copy of a variable differs from the biomarker file's."""
    theirs = pd.Series(decode(VARIABLES[name], copy, spec, notices=[]))
    if name == "blood_tested":
        tested = yes(theirs).copy()
        tested[linked[linked >= 0]] = False
        lost = int(tested.sum())
        if lost:
            yield f"{own.file} lacks {rows(lost)} that {copy.where} says were tested"
    ours = decode(VARIABLES[name], own, spec, notices=[])
    differ = differences(ours, theirs.array.take(linked, allow_fill=True))
    if differ:
        yield f"{own.where} disagrees with {copy.file} in {rows(differ)}"


def _in_both(opened: Opened) -> dict[str, str]:
    """Map each variable of which the interview file has a copy to its column."""
    if opened.interview is opened.bio:
        return {}
    titles = {name: opened.found[name].title for name in _IN_BOTH_FILES if name in opened.found}
    return {name: title for name, title in titles.items() if title in opened.interview}


def _of_interviews(opened: Opened) -> dict[str, str]:
    """Map each variable that the interview file has for the untested too to its column."""
    titles = {key: place.title for key, place in opened.found.items() if is_read(key)}
    if own := opened.interview.first_of(_SELF_REPORT.column):
        titles["reports_positive"] = own
    return {key: title for key, title in titles.items() if title in opened.interview}


def _interviews(
    opened: Opened,
    reading: Reading,
    *,
    raw: Raw,
    joined: Mapping[str, Column],
    tested: Ints,
    linked: Ints,
) -> pd.DataFrame:
    """Read the interview file's people. `tested` has their rows in the biomarker file."""
    own = raw[opened.interview]
    size = len(own[opened.keys[opened.interview]])
    in_bio = np.full(size, -1)
    in_bio[linked[linked >= 0]] = np.flatnonzero(linked >= 0)
    columns = {key: column.take(in_bio) for key, column in joined.items() if is_read(key)}
    columns |= {key: own[title] for key, title in _of_interviews(opened).items()}
    specs = opened.specs
    if opened.interview.first_of(_SELF_REPORT.column):
        specs = specs | {"reports_positive": _SELF_REPORT}
    return read_interviews(with_crossings(columns, specs), specs, reading, np.isin(in_bio, tested))


def _read_columns(opened: Opened, replicates: list[str], reading: Reading) -> Raw:
    raw = {}
    for table, key in opened.keys.items():
        own = [place.title for place in opened.found.values() if place.table is table]
        copies = []
        if table is opened.interview:
            copies = [*_in_both(opened).values(), *_of_interviews(opened).values()]
        numeric = replicates if table is opened.bio else []
        with reading.problems.collect():
            raw[table] = table.read([key, *own, *copies, *numeric], numeric)
    if len(raw) < len(opened.keys):
        reading.problems.raise_any()
    return raw


def _links(opened: Opened, raw: Raw) -> dict[Table, Ints]:
    """For each file, the row that goes with each row of the biomarker file, or -1."""
    keys = {table: raw[table][key] for table, key in opened.keys.items()}
    ids = keys[opened.bio]
    people = unique_keys(ids.identifiers(opened.specs["id"].missing or ()), ids.where)
    link = {opened.interview: rows_of(people, keys[opened.interview])}
    link[opened.bio] = np.arange(len(ids))
    for households in keys.keys() - link.keys():
        table, title = opened.found["household"]
        own = raw[table][title].take(link[table]).identifiers()
        link[households] = rows_of(own, keys[households])
    return link


def _compare_files(
    opened: Opened, reading: Reading, *, raw: Raw, columns: Mapping[str, Column], linked: Ints
) -> list[str]:
    """Describe how the two files differ in the variables that both hold."""
    clashes: list[str] = []
    for name, title in _in_both(opened).items():
        copy = raw[opened.interview][title]
        with reading.problems.collect():
            clashes += _clashes(
                name, own=columns[name], copy=copy, linked=linked, spec=opened.specs[name]
            )
    return clashes


def _note_number_of_replicates(stem: str, count: int, reading: Reading) -> None:
    """Warn if a known survey has another number of replicates than is on record.

    This is no error: the record comes from public programs, and releases may differ.
    """
    on_record = SURVEYS[stem].replicates if stem in SURVEYS else None
    if on_record not in (None, count):
        detail = f"{count} replicate weights, where {on_record} are on record"
        reading.warn(Flag.UNEXPECTED_FILES, detail)


def _check_circumcision(columns: Mapping[str, Column], reading: Reading) -> None:
    """Hold the codes on which the ready-made `circumcision` rests against the file's labels."""
    column = columns.get(MARKER + "mcdetail")
    group, own = reading.needs.groups.get("circumcision"), reading.source.groups.get("circumcision")
    if column is None or group is None or (own and not own.only_displays):
        return
    if "circumcision" not in reading.needs.all.labels or not group.levels:
        return
    labels = column.value_labels()
    meant = {
        meaning: {code for code, label in labels.items() if re.search(words, label.casefold())}
        for meaning, words in _CIRCUMCISION_LABELS.items()
    }
    if meant["uncircumcised"] - {"3"} or (meant["medical"] and "1" not in meant["medical"]):
        doubt = f"{column.file} labels them otherwise"
    elif not (reading.usual_codes_are_verified or all(meant.values())):
        doubt = "that is on record only from 2020 on"
    else:
        return
    problem = (
        f"'circumcision' takes 'mcdetail' as 1 medical, 3 uncircumcised, and 2 or 4 other, but "
        f"{doubt}. Give the codebook's codes as 'groups.circumcision.levels', such as "
        "{uncircumcised men: {sex: male, mcdetail: 3}, ...}."
    )
    reading.problems.add(safe(problem))


def _note_stand_ins(columns: Mapping[str, Column], reading: Reading) -> None:
    for name, spec in reading.needs.stand_ins.items():
        is_used = GROUP + name in columns or MARKER + name in columns
        if is_used and name not in reading.needs.groups:
            detail = (
                f"'{name}' is read from '{spec.column[0]}', whose codes are the country's own. To "
                f"compare surveys, give that column and its levels under 'groups.{name}'"
            )
            reading.warn(Flag.ASSUMED_READING, safe(detail))


def read_phia(path: Path, name: str, reading: Reading) -> Survey:
    """Read a row for each eligible person of the biomarker file who has an interview."""
    stem, parts = find_files(path, reading.source, name)
    opened = open_survey(path, stem, parts, reading)
    bio, interview, keys, specs, found = opened
    replicates: list[str] = []
    with reading.attempt(REPLICATES):
        replicates = _replicate_names(bio, reading.request)
    raw = _read_columns(opened, replicates, reading)
    link = _links(opened, raw)
    joined = {n: raw[table][title].take(link[table]) for n, (table, title) in found.items()}
    household = joined.pop("household", None)
    columns = with_crossings(joined, specs)
    _check_circumcision(columns, reading)
    _note_stand_ins(columns, reading)

    linked = link[interview]
    interviews = len(raw[interview][keys[interview]])
    unsampled = interviews - int((linked >= 0).sum())
    clashes = poor_link(bio, interview, reading, linked=linked, unsampled=unsampled)
    clashes += _compare_files(opened, reading, raw=raw, columns=columns, linked=linked)
    for clash in clashes:
        reading.report_clash(
            clash,
            "One file may be cut short, or of another release: download both again. To go by the "
            "biomarker file,",
            if_accepted="; the biomarker file is used",
        )

    flow = Flow.start(len(linked), bio.empty_rows)
    flow.keep(linked >= 0, "no_interview_row")
    flow.keep_eligible(columns, specs, reading)
    files = " and ".join(dict.fromkeys([bio.name, interview.name]))
    kept = flow.positions(files)
    eligible = {name: column.take(kept) for name, column in columns.items()}
    people = standardise(eligible, specs, reading, status_as_asked=False)
    if replicates and not is_synthetic(people):
        _note_number_of_replicates(stem, len(replicates), reading)
    survey = finish(
        people,
        reading,
        tables=list(keys),
        files=files,
        sampled=sampled_clusters(columns, specs),
        left_out=[LeftOut("no_biomarker_row", unsampled), *flow.steps],
        interviews=_interviews(opened, reading, raw=raw, joined=joined, tested=kept, linked=linked),
        replicates=ReplicateColumns([raw[bio][title] for title in replicates], rows=kept),
    )
    sources = [parts[part] for part in (*PERSON_PARTS, "hh") if part in parts]
    survey = replace(
        survey,
        sources=sources[: len(keys)],  # without the household file, unless it was opened
        stem=stem,
        country=country_of(stem),
        default_scheme="JK2",
    )
    households = 0 if household is None else household.take(kept).identifiers().nunique()
    return with_roster(survey, parts, opened, reading, households)
