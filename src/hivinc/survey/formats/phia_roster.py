"""Counting PHIA's households and eligible people by status. No fault here refuses a survey."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.core.errors import HivincError, require
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.formats.phia_files import Opened
from hivinc.survey.interviews import set_aside
from hivinc.survey.mapping import read_variable
from hivinc.survey.reading import Reading
from hivinc.survey.roster import DID_NOT_RESPOND, RESPONDED, counted
from hivinc.survey.survey import Survey

_PLACES = ("region", "residence")
_STATUSES = {str(code): [str(code)] for code in range(1, 10)}


def _titles(opened: Opened, reading: Reading, names: tuple[str, ...]) -> dict[str, str]:
    """Name the columns that the survey's own files gave, unless `groups` makes them anew."""
    remade = {name for name, spec in reading.needs.groups.items() if spec.is_derived or spec.file}
    return {
        name: opened.found[name].title for name in names if name in opened.found.keys() - remade
    }


def _read(
    file: Source, status: str, titles: Mapping[str, str], opened: Opened, reading: Reading
) -> pd.DataFrame:
    """Read each row's status, and those of the variables that the file has and that can be read."""
    source, aside = reading.source, set_aside(reading)
    table = Table(file, [status, *titles.values()], decimal=source.decimal, sheet=source.sheet)
    held = {name: title for name, title in titles.items() if title in table}
    raw = table.read([status, *held.values()])
    columns = {name: raw[title] for name, title in held.items()}
    rows = pd.DataFrame({"status": 1 + raw[status].coded(_STATUSES, ["99"])})
    in_words = [text for text in raw[status].distinct[0] if "refus" in text.casefold()]
    require(not in_words, "Refusals in words would be taken as missing, and raise the rate.")
    for name, column in columns.items():
        if name in ("id", "household"):
            rows[name] = column.identifiers()
        elif (values := read_variable(name, columns, opened.specs, aside)) is not None:
            rows[name] = pd.Series(values)
    return rows.dropna(axis="columns", how="all")


def _require_whole(rows: pd.DataFrame, key: str, respondents: int) -> None:
    """Refuse a file that would give a wrong rate."""
    status = rows["status"]
    require(key not in rows or rows[key].dropna().is_unique, "It repeats rows.")
    require((status == RESPONDED).sum() >= respondents, "It is cut short.")
    require((status > RESPONDED).any(), "It holds only respondents.")


def with_roster(
    survey: Survey, parts: Mapping[str, Source], opened: Opened, reading: Reading, households: int
) -> Survey:
    """Add the counts of the files that can serve. The survey's people live in `households`."""
    places = pd.DataFrame()
    if "hh" in parts:
        with suppress(HivincError):
            titles = _titles(opened, reading, ("household", *_PLACES))
            rows = _read(parts["hh"], "hhstatus", titles, opened, reading)
            if "household" in rows:
                places = rows.dropna(subset="household").drop_duplicates("household")
            _require_whole(rows, "household", households)
            rows = rows[rows["status"] > 0].drop(columns="household", errors="ignore")
            sources = list(dict.fromkeys([*survey.sources, parts["hh"]]))
            survey = replace(survey, households=counted(rows), sources=sources)
    if "roster" in parts:
        with suppress(HivincError):
            titles = _titles(opened, reading, ("id", "household", *_PLACES, "sex", "age"))
            rows = _read(parts["roster"], "indstatus", titles, opened, reading)
            _require_whole(rows, "id", max(len(survey.people), len(survey.interviews)))
            rows = rows[rows["status"].isin([RESPONDED, DID_NOT_RESPOND])]
            for name in _PLACES:
                if name not in rows and name in places and "household" in rows:
                    own = pd.Index(places["household"]).get_indexer(pd.Index(rows["household"]))
                    rows[name] = places[name].array.take(own, allow_fill=True)
            if "age" in rows:
                rows["age"] = np.floor(rows["age"])
            rows = rows.drop(columns=["id", "household"], errors="ignore")
            sources = [*survey.sources, parts["roster"]]
            survey = replace(survey, roster=counted(rows), sources=sources)
    return survey
