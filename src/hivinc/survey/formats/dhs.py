"""`format: dhs`: the women's (IR) and men's (MR) files, and the HIV results (AR)."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.core.errors import HivincError, listing, require
from hivinc.io.sources import Source, files_under
from hivinc.survey.discover import one_copy
from hivinc.survey.formats.base import FileNames, Format, Parts

if TYPE_CHECKING:
    from hivinc.survey.reading import Reading
    from hivinc.survey.survey import Survey

_NAME = re.compile(
    r"(?P<stem>[a-z]{2})(?P<part>ir|mr|ar)(?P<phase>\d)(?P<edition>[0-9a-z])(?:fl|dt|sv|sd)?"
)
_FLAT = re.compile(r"[a-z]{2}(ir|mr|ar)\d[0-9a-z](fl)?\.dat")


def _is_later_survey(file: Source) -> bool:
    """Say whether a file is of its phase's later survey, marked by a letter after the phase."""
    name = _NAME.fullmatch(file.stem)
    return bool(name and name["edition"].isalpha())


class _DhsNames(FileNames):
    def may_be_enough(self, parts: Parts) -> bool:
        """Say whether there are the HIV results and the interviews of either sex."""
        return "ar" in parts and len(parts) > 1

    def surveys_within(self, parts: Parts) -> list[Source]:
        """Return the HIV files of a phase's first survey and its later one, if both are there."""
        kinds = {_is_later_survey(copy): copy for copy in parts.get("ar", ())}
        return [kinds[False], kinds[True]] if len(kinds) == 2 else []

    def of_one_survey(self, parts: Parts, release: str | None) -> Parts:
        """Keep only the interview files of the same survey as the HIV results."""
        if "ar" not in parts:
            return parts
        both = self.surveys_within(parts)
        if both and not release:
            raise HivincError(
                f"{both[0].name} and {both[1].name} are of two surveys of one phase. Choose one "
                f"with 'release: {both[0].stem}' or 'release: {both[1].stem}'."
            )
        results = one_copy(parts["ar"], release)
        same = {
            part: [copy for copy in copies if _is_later_survey(copy) == _is_later_survey(results)]
            for part, copies in parts.items()
        }
        others = [copy.name for part in parts for copy in parts[part] if copy not in same[part]]
        require(
            same.get("ir") or same.get("mr") or not others,
            f"{listing(others)} and {results.name} are of different surveys, which are never "
            "joined: in the sixth character of a DHS name, a digit marks a phase's first survey "
            "and a letter a later one. Download the interview files that are listed with the HIV "
            "results.",
        )
        return {part: copies for part, copies in same.items() if copies}

    def unreadable_form(self, path: Path) -> str | None:
        """Return advice if the files are fixed-width text, which needs a dictionary to be read."""
        names = [file.name for file in path.rglob("*")] if path.is_dir() else [path.name]
        with suppress(HivincError):
            names += [
                inner.filename for file in files_under(path) for inner in Source(file).unfold()
            ]
        flat = {name.upper() for name in names if _FLAT.fullmatch(name.casefold())}
        if not flat:
            return None
        return (
            f"{path} holds DHS files in flat (fixed-width) form, which hivinc does not read: "
            f"{listing(sorted(flat))}. Download the Stata, SAS or SPSS form instead, whose "
            "archives end in DT.ZIP, SD.ZIP and SV.ZIP."
        )


def _read(path: Path, name: str, reading: "Reading") -> "Survey":
    from hivinc.survey.formats.dhs_reader import read_dhs

    return read_dhs(path, name, reading)


DHS = Format(
    "DHS",
    _read,
    file_names=_DhsNames(_NAME, "'ZWIR72FL.DTA', 'ZWMR72FL.DTA' and 'ZWAR71FL.DTA'", parts=3),
    usual_ages=(15, 49),  # men are often interviewed up to 59, but women are not
    has_clusters=True,
    characteristics={
        "marital_status": "v501",
        "education": "v106",
        "wealth": "v190",
        "pregnancy": "v213",
    },
    own_settings=frozenset({"stem", "join", "columns.result_received"}),
    ignored_settings={
        "replicates.prefix": "DHS files have no replicate weights, so they are built",
        "columns.id": "DHS files are identified by the key columns, which 'join' changes",
    },
)
