"""Reading a survey of any format."""

from collections import Counter

import pandas as pd

from hivinc.core.errors import HivincError
from hivinc.io.table import single_source
from hivinc.survey.formats.plain_reader import read_plain
from hivinc.survey.formats.several_reader import read_several
from hivinc.survey.options import Input, Request
from hivinc.survey.reading import Reading
from hivinc.survey.survey import FileRecord, Survey


def read_survey(
    source: Input, request: Request, name: str, frame: pd.DataFrame | None = None
) -> Survey:
    """Read the survey in `frame` or at the source's path, or raise every problem at once."""
    survey = read_as_far_as_possible(source, request, name, frame)
    if survey.problems:
        raise HivincError(*survey.problems)
    return survey


def read_as_far_as_possible(
    source: Input, request: Request, name: str, frame: pd.DataFrame | None = None
) -> Survey:
    """Read a survey, leaving out the variables that cannot be read. Its `problems` say why."""
    reading = Reading(source, request)
    try:
        return _read(reading, name, frame)
    except HivincError as error:  # one that ends the reading comes with those found before it
        raise HivincError(*dict.fromkeys([*reading.problems.found, *error.problems])) from None


def _read(reading: Reading, name: str, frame: pd.DataFrame | None) -> Survey:
    source = reading.source
    if frame is not None:
        return read_plain(frame, reading)
    if source.path is None:
        raise HivincError("'path' is missing. Set it to the survey's folder, archive or file.")
    if isinstance(source.path, list):
        survey = read_several([single_source(path) for path in source.path], reading)
    else:
        survey = source.file_format.read(source.path, name, reading)
    joined = dict.fromkeys(join.source for join in reading.joins.values())
    names = Counter(file.name for file in (*survey.sources, *joined))
    survey.files = [
        FileRecord(
            file=f"{file.path.parent.name}/{file.name}" if names[file.name] > 1 else file.name,
            sha256=file.checksum(),
            joined=file in joined,
        )
        for file in (*survey.sources, *joined)
    ]
    return survey
