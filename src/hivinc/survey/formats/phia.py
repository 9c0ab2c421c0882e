"""`format: phia`: a biomarker file, an interview file and perhaps a household file and roster."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.io.sources import Source
from hivinc.survey.formats.base import FileNames, Format

if TYPE_CHECKING:
    from hivinc.survey.reading import Reading
    from hivinc.survey.survey import Survey

FILE_NAMES = FileNames(
    re.compile(r"(?P<stem>.*?)[ _-]?(?P<part>adultbio|adultind|hh|roster)(?: ?\(\d+\)| - copy)?"),
    examples="'zimphia2020adultbio.csv' and 'zimphia2020adultind.csv'",
    parts=2,
    extras=frozenset({"hh", "roster"}),
    dispensable=frozenset({"roster"}),
)


def _read(path: Path, name: str, reading: "Reading") -> "Survey":
    from hivinc.survey.formats.phia_reader import read_phia

    return read_phia(path, name, reading)


def _is_merged(file: Source) -> bool:
    """Say whether one file has the columns of both the biomarker file and the interview file."""
    from hivinc.io.table import Table

    names = ("personid", "hivstatusfinal", "btwt0", "indstatus", "bt_status")
    table = Table(file, names)
    return not file.members and all(name in table for name in names)


PHIA = Format(
    "PHIA",
    _read,
    file_names=FILE_NAMES,
    recognises=_is_merged,
    usual_methods=("rita3", "phia"),
    has_clusters=True,
    has_replicates=True,
    community="centroidid",
    characteristics={
        "marital_status": "married",
        "wealth": "wealthquintile",
        "pregnancy": "pregnancystatus",
    },
    has_known_surveys=True,
    is_simulated=True,
    own_settings=frozenset({"stem", "columns.household"}),
)
