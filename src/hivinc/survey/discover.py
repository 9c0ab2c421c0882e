"""Finding surveys by their files' names, in any layout of folders and archives."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hivinc.core.errors import HivincError, Problems, listing, require
from hivinc.io.sources import TABLE_SUFFIXES, Source, files_under, sources_under
from hivinc.survey.known import SURVEYS
from hivinc.survey.options import Input

Parts = dict[str, list[Source]]
_NAMES = {
    "phia": re.compile(r"(?P<stem>.*?)[ _-]?(?P<part>adultbio|adultind|hh)(?: ?\(\d+\)| - copy)?"),
    "dhs": re.compile(
        r"(?P<stem>[a-z]{2})(?P<part>ir|mr|ar)(?P<phase>\d)(?P<edition>[0-9a-z])(?:fl|dt|sv|sd)?"
    ),
}
_FLAT = re.compile(r"[a-z]{2}(ir|mr|ar)\d[0-9a-z](fl)?\.dat")
_PARTS_OF_A_WHOLE = {"phia": 2, "dhs": 3}  # apart from a household file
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


def flat_files_advice(path: Path) -> str | None:
    """DHS also offers each file as fixed-width text, which cannot be read without a dictionary."""
    names = [file.name for file in path.rglob("*")] if path.is_dir() else [path.name]
    with suppress(HivincError):
        names += [inner.filename for file in files_under(path) for inner in Source(file).unfold()]
    flat = {name.upper() for name in names if _FLAT.fullmatch(name.casefold())}
    if not flat:
        return None
    return (
        f"{path} holds DHS files in flat (fixed-width) form, which hivinc does not read: "
        f"{listing(sorted(flat))}. Download the Stata, SAS or SPSS form instead, whose archives "
        "end in DT.ZIP, SD.ZIP and SV.ZIP."
    )


def _is_later_survey(file: Source) -> bool:
    """In a DHS name, the character after the phase is a digit for that phase's first survey."""
    name = _NAMES["dhs"].fullmatch(file.stem)
    return bool(name and name["edition"].isalpha())


def results_of_each_survey(parts: Parts) -> list[Source]:
    """An HIV file for a phase's first DHS survey, and one for its later one, if both are there."""
    kinds = {_is_later_survey(copy): copy for copy in parts.get("ar", ())}
    return [kinds[False], kinds[True]] if len(kinds) == 2 else []


def holds_only_dhs(path: Path) -> bool:
    sources = sources_under(path, Problems())
    return bool(group_files(sources, "dhs")) and not group_files(sources, "phia")


def _of_the_tested_survey(parts: Parts, release: str | None) -> Parts:
    """Only the interview files of the same DHS survey as the HIV results."""
    both = results_of_each_survey(parts)
    if both and not release:
        raise HivincError(
            f"{both[0].name} and {both[1].name} are of two surveys of one phase. Choose one with "
            f"'release: {both[0].stem}' or 'release: {both[1].stem}'."
        )
    results = _one_copy(parts["ar"], release)
    same = {
        part: [copy for copy in copies if _is_later_survey(copy) == _is_later_survey(results)]
        for part, copies in parts.items()
    }
    others = [copy.name for part in parts for copy in parts[part] if copy not in same[part]]
    require(
        same.get("ir") or same.get("mr") or not others,
        f"{listing(others)} and {results.name} are of different surveys, which are never joined: "
        "in the sixth character of a DHS name, a digit marks a phase's first survey and a letter "
        "a later one. Download the interview files that are listed with the HIV results.",
    )
    return {part: copies for part, copies in same.items() if copies}


def _one_copy(copies: list[Source], release: str | None) -> Source:
    """The least nested copy of the chosen release. Copies that differ are refused."""
    if release:
        chosen = [copy for copy in copies if release.casefold() in copy.location.casefold()]
        copies = chosen or copies
    if len(copies) > 1 and len({copy.checksum() for copy in copies}) > 1:
        names = listing(sorted(copy.location for copy in copies))
        raise HivincError(
            f"There are several releases or formats of one file: {names}. Releases differ, so "
            "remove all but one, or set 'release' to text that only the wanted paths hold."
        )
    return min(copies, key=lambda copy: (len(copy.members), TABLE_SUFFIXES.index(copy.suffix)))


def _may_be_enough(parts: Parts, layout: str) -> bool:
    """One PHIA file may be two that were merged. DHS needs the HIV results and either sex."""
    if layout == "phia":
        return bool(parts)
    return "ar" in parts and len(parts) > 1


def find_copies(path: Path, source: Input, name: str) -> tuple[str, Parts]:
    """The stem and files of the one survey at `path`, or of the one that `stem` or `name` picks."""
    layout = source.layout
    unreadable = Problems()
    sources = sources_under(path, unreadable)
    if sources == [Source(path)] and group_files(sources, layout):
        name = next(iter(group_files(sources, layout)))  # one part stands for its survey
        sources = [Source(file) for file in files_under(path.parent) if file.parent == path.parent]
    surveys = group_files(sources, layout)
    only = next(iter(surveys)) if len(surveys) == 1 and not unreadable.found else None
    stem = (source.stem or only or name).casefold()
    if only and not source.stem and name.casefold() in SURVEYS and only in SURVEYS:
        require(
            only == name.casefold(),
            f"{path} holds {only}, but the survey is named {name}. Correct the path, or confirm "
            f"it with 'stem: {only}'.",
        )
    held = surveys.get(stem, {})
    if len(held.keys() - {"hh"}) < _PARTS_OF_A_WHOLE[layout]:
        unreadable.raise_any()  # what is lacking may be in a damaged archive
        if not _may_be_enough(held, layout):
            flat = flat_files_advice(path)
            require(not flat, str(flat))
    other = "dhs" if layout == "phia" else "phia"
    require(
        surveys or not group_files(sources, other),
        f"{path} holds {other.upper()} files, not {layout.upper()} files. Set 'format: {other}'.",
    )
    require(
        surveys,
        f"{path} holds no {layout.upper()} survey: it needs {_WANTED[layout]}. For any other "
        "table, set 'format: table' and give a column map.",
    )
    require(
        stem in surveys,
        f"{path} holds these surveys: {listing(sorted(surveys), 30)}. Set 'stem' to the one meant.",
    )
    return stem, surveys[stem]


def find_parts(path: Path, source: Input, name: str) -> tuple[str, dict[str, Source]]:
    """As `find_copies`, with exactly one file for each part."""
    stem, parts = find_copies(path, source, name)
    if source.release:
        places = [copy.location.casefold() for copies in parts.values() for copy in copies]
        require(
            any(source.release.casefold() in place for place in places),
            f"No file of {stem} has '{source.release}' in its path. Correct 'release'.",
        )
    if "ar" in parts:
        parts = _of_the_tested_survey(parts, source.release)
    return stem, {part: _one_copy(copies, source.release) for part, copies in parts.items()}
