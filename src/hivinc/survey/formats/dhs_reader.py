"""Reading DHS's women's (IR) and men's (MR) files, joined to the HIV results (AR)."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hivinc.core.errors import listing, require
from hivinc.core.flags import Flag
from hivinc.io.codes import natural_order
from hivinc.io.column import Column
from hivinc.io.sources import Source
from hivinc.io.stored_column import StoredColumn
from hivinc.io.table import Table
from hivinc.survey.discover import find_copies, find_parts
from hivinc.survey.formats import dhs_links as links
from hivinc.survey.formats.dhs_columns import (
    REQUIRED,
    default_columns,
    names_in,
    note_unusual_results,
)
from hivinc.survey.formats.dhs_labels import in_womens_codes
from hivinc.survey.formats.dhs_offers import Offers, all_were_offered, find_offers
from hivinc.survey.group_spec import GroupSpec
from hivinc.survey.interviews import read_interviews
from hivinc.survey.mapping import standardise
from hivinc.survey.reading import Decoded, Reading, Specs, with_crossings
from hivinc.survey.survey import (
    Cluster,
    Flow,
    LeftOut,
    Survey,
    finish,
    sampled_clusters,
    unique_keys,
)

_SEXES = {"ir": "female", "mr": "male"}
_WEIGHT_UNIT = 1e6  # DHS stores a weight as a whole number of millionths


class _Interviews(NamedTuple):
    """One interview file, read."""

    table: Table
    link: links.Link
    people: pd.DataFrame
    steps: list[LeftOut]
    sampled: set[Cluster]
    columns: dict[str, Column]  # by variable, before any are crossed
    interviews: pd.DataFrame  # the untested too
    offers: Offers


def _spelt(titles: Iterable[str], table: Table, part: str) -> list[str]:
    """Spell each column name as this interview file does, or leave it if the file lacks it."""
    return [table.first_of(names_in(part, [title])) or title for title in titles]


def _for_part(specs: Specs, table: Table, part: str) -> Specs:
    """Rename the map's columns to the men's names, where this is the men's file."""

    renamed: Specs = {}
    for name, spec in specs.items():
        if isinstance(spec, GroupSpec) and spec.file:
            keys = zip(spec.key, _spelt(spec.parts, table, part), strict=True)
            renamed[name] = spec.model_copy(update={"key": dict(keys)})
            continue
        titles = list(dict.fromkeys(_spelt(spec.column, table, part)))
        if part == "mr" and len(titles) == 1 and titles[0].lower().startswith("v"):
            titles = names_in(part, titles)[::-1]  # if neither is there, mv861 is the one missed
        renamed[name] = spec.model_copy(
            update={"column": titles, "cross": _spelt(spec.cross, table, part)}
        )
    return renamed


def _add_sex_of_file(people: pd.DataFrame, part: str, file: str, reading: Reading) -> None:
    """Give everybody the sex of their interview file, where no column gives it."""
    sexes = [_SEXES[part]] * len(people)
    people["sex"] = pd.Categorical(sexes, list(_SEXES.values()))
    implied = Column(StoredColumn.of(sexes), name=f"({part.upper()} file)", file=file)
    reading.decoded["sex"].append(Decoded(implied, people["sex"]))


def _read_part(
    file: Source,
    reading: Reading,
    *,
    part: str,
    results: Table,
    stem: str,
    women: _Interviews | None,
) -> _Interviews:
    """Read the people of one interview file who have an HIV result and a weight."""
    source = reading.source
    wanted = names_in(part, (source.join or links.USUAL_JOIN).values())
    table = Table(file, wanted, decimal=source.decimal, sheet=source.sheet)
    defaults = default_columns(table, reading, part=part, results=results, stem=stem)
    specs = _for_part(reading.specs(defaults, needed=("hiv", "weight")), table, part)
    optional = set(defaults) - REQUIRED - set(source.columns)
    found = reading.locate(specs, [table, results], optional)
    reading.absent = [each for each in reading.absent if each.variable != "sex"]

    join = source.join or links.usual_join(results, table, part)
    keys = {results: list(join), table: _spelt(join.values(), table, part)}
    raw = {}
    for holder, key_titles in keys.items():
        titles = [place.title for place in found.values() if place.table is holder]
        raw[holder] = holder.read([*key_titles, *titles])
    ids = {}
    for holder, key_titles in keys.items():
        ids[holder] = links.person_keys([raw[holder][title] for title in key_titles], holder.name)
    link = links.Link(table.name, keys=ids[table], result_keys=ids[results])
    result_rows = link.result_rows
    require(
        (result_rows >= 0).any(),
        f"No row of {table.name} matches {results.name}. Check that they are of one survey.",
    )
    joined = {
        name: raw[holder][title] if holder is table else raw[holder][title].take(result_rows)
        for name, (holder, title) in found.items()
    }
    if women:
        joined = in_womens_codes(joined, women.columns, specs, reading)
    columns = with_crossings(joined, specs)

    flow = Flow.start(len(result_rows), table.empty_rows)
    flow.keep(result_rows >= 0, "no_biomarker_row")
    flow.keep_eligible(columns, specs, reading)
    kept = flow.positions(table.name)
    people = standardise({n: column.take(kept) for n, column in columns.items()}, specs, reading)
    people["id"] = ids[table].take(kept).to_numpy()
    if "sex" not in people:
        _add_sex_of_file(people, part, table.name, reading)
    if "hiv" in people:
        place = found["hiv"]
        note_unusual_results(raw[place.table][place.title], specs["hiv"], reading)
    sampled = sampled_clusters(columns, specs)
    offers = find_offers(table, part, link, columns)
    interviews = read_interviews(columns, specs, reading, flow.kept, offers.possible)
    if "sex" not in interviews:
        interviews["sex"] = pd.Categorical([_SEXES[part]] * len(interviews), list(_SEXES.values()))
    return _Interviews(
        table=table,
        link=link,
        people=people,
        steps=flow.steps,
        sampled=sampled,
        columns=joined,
        interviews=interviews,
        offers=offers,
    )


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Stack the files' people in one table, keeping labels categorical where levels differ."""
    people = pd.concat(frames, ignore_index=True)
    for name in people:
        parts = [frame[name] for frame in frames if name in frame]
        if parts[0].dtype == "category" and people[name].dtype != "category":
            labels = {label for part in parts for label in part.cat.categories}
            people[name] = pd.Categorical(people[name], sorted(labels, key=natural_order))
    return people


def _check_links(read: list[_Interviews], sexes: int, results: Table, reading: Reading) -> None:
    """Report files that seem to be of different surveys, and warn of a link that is only thin."""
    own = [each.link for each in read]
    files = listing([*(each.table.name for each in read), results.name])
    signs = list(links.signs_of_another_survey(own, sexes))
    years = [
        each.people["interview_time"].median() for each in read if "interview_time" in each.people
    ]
    if years and max(years) - min(years) > 1:
        signs.append("the women and the men were interviewed over a year apart")
    for sign in signs:
        reading.report_clash(
            f"{files}: {sign}",
            "They may be of different surveys, or one may be cut short: download them again, or "
            "correct 'join'. If they do belong together,",
        )
    if not signs and not links.is_well_linked(own, sexes):
        reading.warn(
            Flag.UNEXPECTED_FILES,
            f"{links.unlinked_results(own):,} of {len(own[0].result_keys):,} HIV results have no "
            "interview. That is usual only where children were tested too",
        )


def _left_out(read: list[_Interviews]) -> list[LeftOut]:
    """Add up the files' counts of rows left out, with the two failures to link first."""
    unlinked = links.unlinked_results([each.link for each in read])
    counts = {"no_biomarker_row": 0, "no_interview_row": unlinked}
    for each in read:
        for step in each.steps:
            counts[step.reason] = counts.get(step.reason, 0) + step.rows
    return [LeftOut(reason, count) for reason, count in counts.items()]


def _note_files_left_alone(
    path: Path, name: str, parts: dict[str, Source], reading: Reading
) -> None:
    _, all_parts = find_copies(path, reading.source, name)
    for part, copies in all_parts.items():
        if part not in parts:
            detail = f"{copies[0].name} is of another survey of the same phase, and is not used"
            reading.warn(Flag.UNEXPECTED_FILES, detail)


def read_dhs(path: Path, name: str, reading: Reading) -> Survey:
    """Read a row for each woman or man who has an interview, an HIV result and a weight."""
    source = reading.source
    stem, parts = find_parts(path, source, name)
    require("ar" in parts, f"{path} has no HIV results (AR) file for {stem}. Download it too.")
    interviewed = [part for part in _SEXES if part in parts]
    require(
        interviewed, f"{path} has no women's (IR) or men's (MR) file for {stem}. Download them too."
    )
    results = Table(
        parts["ar"],
        list(source.join or links.USUAL_JOIN),
        decimal=source.decimal,
        sheet=source.sheet,
    )
    read: list[_Interviews] = []
    _note_files_left_alone(path, name, parts, reading)
    for part in interviewed:
        with reading.problems.collect():
            women = read[0] if read else None
            read.append(
                _read_part(parts[part], reading, part=part, results=results, stem=stem, women=women)
            )
    if len(read) < len(interviewed):
        reading.problems.raise_any()
    people = _stacked([each.people for each in read])
    with_problems = reading.unread - {"weight", "id"}  # in one file, so unknown in both
    people = people.drop(columns=list(with_problems), errors="ignore")
    files = " and ".join(each.table.name for each in read)
    with reading.problems.collect():
        unique_keys(people["id"], f"The key of {files}")
    sexes = list(people["sex"].dropna().unique()) if "sex" in people else list(_SEXES.values())
    _check_links(read, len(sexes), results, reading)
    if len(sexes) == 1:
        detail = f"only the {sexes[0]} interview file was found; 'all' is that sex alone"
        reading.warn(Flag.UNEXPECTED_FILES, detail)
    if "weight" not in source.columns:
        people["weight"] /= _WEIGHT_UNIT
    interviews = _stacked([each.interviews for each in read])
    if not all_were_offered([each.offers for each in read]):
        interviews = interviews[interviews["tested"]]  # so the response is unknown
    survey = finish(
        people,
        reading,
        tables=[results, *(each.table for each in read)],
        files=files,
        sampled={cluster for each in read for cluster in each.sampled},
        left_out=_left_out(read),
        interviews=interviews,
    )
    return replace(survey, sources=list(parts.values()), stem=stem)
