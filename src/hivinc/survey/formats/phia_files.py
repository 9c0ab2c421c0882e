"""Finding and opening a PHIA survey's files, and locating its variables in them."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from hivinc.core.errors import require
from hivinc.core.merging import stated
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.discover import find_parts
from hivinc.survey.formats.links import key_title
from hivinc.survey.formats.phia import FILE_NAMES
from hivinc.survey.formats.phia_columns import (
    DERIVED,
    REQUIRED,
    USUAL,
    default_columns,
    is_verified_for,
    stand_ins,
)
from hivinc.survey.known import SURVEYS, with_known_facts
from hivinc.survey.needs import Needs
from hivinc.survey.options import Input
from hivinc.survey.reading import RIVAL, Found, Reading, Specs, places_of, titles_of
from hivinc.survey.vocabulary import CASCADE_FLAGS, FOR_REPORT

_OF_HOUSEHOLDS = ("region", "residence")
PERSON_PARTS = ("merged", "adultbio", "adultind")


class Opened(NamedTuple):
    """A survey's files, and where its variables are in them."""

    bio: Table
    interview: Table  # the biomarker file again, if the two have been merged
    keys: dict[Table, str]  # every open file, with the column that it is joined on
    specs: Specs
    found: Found


def find_files(path: Path, source: Input, name: str) -> tuple[str, dict[str, Source]]:
    """Find a survey's stem and files. A file of another name is taken for the two merged."""
    file = Source(path)
    if path.is_file() and file.suffix != ".zip" and not FILE_NAMES.group([file]):
        names = f"{file.stem} {name.casefold()}"
        known = [stem for stem in SURVEYS if re.search(rf"(?<![a-z]){stem}", names)]
        evident = known[0] if known else file.stem
        return (source.stem or evident).casefold(), {"merged": file}
    stem, parts = find_parts(path, source, name)
    require("adultbio" in parts, _lacks_part(path, stem, "adultbio"))
    return stem, parts


def _lacks_part(path: Path, stem: str, part: str) -> str:
    return f"{path} has no file '{stem}{part}'. Download it and put it there."


def _open(file: Source, source: Input, specs: Specs) -> Table:
    return Table(file, titles_of(specs), decimal=source.decimal, sheet=source.sheet)


def _person_tables(parts: Mapping[str, Source], specs: Specs, reading: Reading) -> list[Table]:
    """Open the biomarker file, and then the interview file unless the two have been merged."""
    tables = []
    for part in PERSON_PARTS:
        if part not in parts:
            continue
        with reading.problems.collect():
            table = _open(parts[part], reading.source, specs)
            tables.append(table)
            require(
                part != "merged" or places_of(specs["hiv"].column, [table]),
                f"{table.name} is not a PHIA file: it has no column '{specs['hiv'].column[0]}'. "
                "For any other table, set 'format: table' and give a column map.",
            )
            key_title(table, specs["id"])
    reading.problems.raise_any()
    return tables


def _locate(specs: Specs, tables: list[Table], optional: set[str], reading: Reading) -> Found:
    """Locate each variable, dropping the default columns that better ones make needless."""
    found = reading.locate(specs, tables, optional)
    own = reading.source.columns
    spare = set()
    if "reports_positive" in found and "undiagnosed" not in own:
        spare.add("undiagnosed")  # derived from the self-report and the ARV result instead
    if {"interview_year", "interview_month"} <= set(found) and "interview_date" not in own:
        spare.add("interview_date")
    unsought = spare | {"household", "pregnancy_test_year", "pregnancy_test_month"}
    unsought |= {"cascade_complete", *CASCADE_FLAGS, *FOR_REPORT}  # without them, they are rebuilt
    reading.absent = [each for each in reading.absent if each.variable not in unsought]
    return {name: place for name, place in found.items() if name.removeprefix(RIVAL) not in spare}


def _is_among(spec: ColumnSpec, has: Callable[[str], bool]) -> bool:
    return all(map(has, spec.parts)) if spec.parts else any(map(has, spec.column))


def open_survey(path: Path, stem: str, parts: Mapping[str, Source], reading: Reading) -> Opened:
    """Open the people's files, and the household file only if a column is sought there."""
    source = reading.source
    defaults = default_columns(stem)
    specs = reading.specs(defaults, needed=("id", "hiv", "weight"))
    tables = _person_tables(parts, specs, reading)
    bio = tables[0]
    interview = tables[-1]
    if "adultbio" in parts and interview is bio:  # it may have been merged under the same name
        require("hivtstever" in bio or "indstatus" in bio, _lacks_part(path, stem, "adultind"))

    def has(title: str) -> bool:
        return title in bio or title in interview

    defaults, assumed = with_known_facts(defaults, names=[stem], source=source, has=has)
    reading.notices += assumed
    ready = {name: spec for name, spec in DERIVED.items() if not has(name)}
    for name, own in source.groups.items():
        keeps_definition = name in ready and own.only_displays
        ready[name] = ready[name].model_copy(update=stated(own)) if keeps_definition else own
    reading.needs = Needs(reading.request, ready, USUAL, stand_ins(has))
    reading.usual_codes_are_verified = is_verified_for(stem)
    specs = reading.specs(defaults)
    optional = set(defaults) - REQUIRED - set(source.columns)
    keys = {table: key_title(table, specs["id"]) for table in tables}
    lacking = [name for name, spec in specs.items() if not _is_among(spec, has)]
    if "hh" in parts and any(name in _OF_HOUSEHOLDS or name not in optional for name in lacking):
        require("household" in specs, "'columns.household' is needed to join the household file.")
        holder = bio if bio.first_of(specs["household"].column) else interview
        key_title(holder, specs["household"])
        households = _open(parts["hh"], source, specs)
        keys[households] = key_title(households, specs["household"])
    found = _locate(specs, list(keys), optional, reading)
    return Opened(bio=bio, interview=interview, keys=keys, specs=specs, found=found)
