"""Finding surveys by their files' names, in any layout of folders and archives."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from hivinc.core.errors import HivincError, listing, require
from hivinc.core.sources import TABLE_SUFFIXES, Source, sources_under
from hivinc.survey.options import Input

Parts = dict[str, list[Source]]
_NAMES = {
    "phia": re.compile(r"(?P<stem>.*?)[ _-]?(?P<part>adultbio|adultind|hh)(?: ?\(\d+\)| - copy)?"),
    "dhs": re.compile(r"(?P<stem>[a-z]{2})(?P<part>ir|mr|ar)(?P<phase>\d)[0-9a-z](?:fl|dt|sv|sd)?"),
}
_WANTED = {
    "phia": "files named like 'zimphia2020adultbio.csv' and 'zimphia2020adultind.csv'",
    "dhs": "files named like 'ZWIR72FL.DTA', 'ZWMR72FL.DTA' and 'ZWAR71FL.DTA'",
}


def group_files(sources: Iterable[Source], layout: str) -> dict[str, Parts]:
    """Each survey's files, by stem and then by part. A DHS stem is its country and phase."""
    found: dict[str, Parts] = defaultdict(lambda: defaultdict(list))
    for source in sources:
        if name := _NAMES[layout].fullmatch(source.stem):
            stem = name["stem"] + name.groupdict().get("phase", "")
            found[stem][name["part"]].append(source)
    return {stem: dict(parts) for stem, parts in found.items() if set(parts) != {"hh"}}


def _one_copy(copies: list[Source], release: str | None) -> Source:
    if release and any(release.casefold() in copy.location.casefold() for copy in copies):
        copies = [copy for copy in copies if release.casefold() in copy.location.casefold()]
    if len(copies) > 1 and len({copy.checksum() for copy in copies}) > 1:
        names = listing(copy.location for copy in sorted(copies, key=lambda c: c.location))
        raise HivincError(
            f"There are several releases or formats of one file: {names}. Releases differ, so "
            "remove all but one, or set 'release' to text that only the wanted paths hold."
        )
    return min(copies, key=lambda copy: (len(copy.members), TABLE_SUFFIXES.index(copy.suffix)))


def find_parts(path: Path, source: Input, name: str) -> tuple[str, dict[str, Source]]:
    """The stem and files of the one survey at `path`, or of the one that `stem` or `name` picks."""
    layout = source.layout
    sources = sources_under(path)
    if sources == [Source(path)] and group_files(sources, layout):
        name = next(iter(group_files(sources, layout)))  # one part stands for its survey
        sources = [s for s in sources_under(path.parent) if s.path.parent == path.parent]
    surveys = group_files(sources, layout)
    require(
        surveys,
        f"{path} holds no {layout.upper()} survey: it needs {_WANTED[layout]}. For any other "
        "table, set 'format: table' and give a column map.",
    )
    stem = (source.stem or (next(iter(surveys)) if len(surveys) == 1 else name)).casefold()
    require(
        stem in surveys,
        f"{path} holds these surveys: {listing(sorted(surveys), 30)}. Set 'stem' to the one meant.",
    )
    parts = surveys[stem]
    if source.release:
        require(
            any(source.release.casefold() in s.location.casefold() for c in parts.values() for s in c),
            f"No file of {stem} has '{source.release}' in its path. Correct 'release'.",
        )
    return stem, {part: _one_copy(copies, source.release) for part, copies in parts.items()}
