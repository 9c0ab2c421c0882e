"""`format: table`: any one table, with a column map."""

from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.survey.formats.base import Format

if TYPE_CHECKING:
    from hivinc.survey.reading import Reading
    from hivinc.survey.survey import Survey

_TAKEN_FOR_A_TABLE = (
    " If these are PHIA or DHS files, add 'format: phia' or 'format: dhs': without that, a survey "
    "that has 'columns.hiv' is taken for one plain table."
)


def _read(path: Path, name: str, reading: "Reading") -> "Survey":
    from hivinc.io.table import single_source
    from hivinc.survey.formats.plain_reader import read_plain

    advice = "" if reading.source.format else _TAKEN_FOR_A_TABLE
    return read_plain(single_source(path, reading.source.release, advice), reading)


TABLE = Format("plain", _read)
