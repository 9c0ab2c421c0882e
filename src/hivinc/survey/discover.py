"""Finding surveys by their files' names, in any layout of folders and archives."""

from pathlib import Path

from hivinc.core.errors import HivincError, Problems, listing, require
from hivinc.io.sources import TABLE_SUFFIXES, Source, files_under, sources_under
from hivinc.survey.formats.base import FileNames, Parts
from hivinc.survey.formats.registry import all_file_names, format_named
from hivinc.survey.known import SURVEYS
from hivinc.survey.options import Input


def unreadable_form_advice(path: Path) -> str | None:
    """Return advice if the path holds any format's files in a form that hivinc cannot read."""
    advice = (names.unreadable_form(path) for names in all_file_names().values())
    return next(filter(None, advice), None)


def one_copy(copies: list[Source], release: str | None) -> Source:
    """Choose the least nested copy of the wanted release, and refuse copies that differ."""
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


def _file_names(source: Input) -> FileNames:
    names = source.file_format.file_names
    assert names, "only a format with file names is searched for"
    return names


def _no_survey(path: Path, sources: list[Source], source: Input) -> str:
    """Word the problem of a path that holds no survey in the source's format."""
    title = source.file_format.title
    for other, names in all_file_names().items():
        if names.group(sources):
            held = format_named(other).title
            return f"{path} holds {held} files, not {title} files. Set 'format: {other}'."
    return (
        f"{path} holds no {title} survey: it needs files named like "
        f"{_file_names(source).examples}. For any other table, set 'format: table' and give a "
        "column map."
    )


def find_copies(path: Path, source: Input, name: str) -> tuple[str, Parts]:
    """Find the stem and files of the only survey at `path`, or the one `stem` or `name` picks."""
    names = _file_names(source)
    unreadable = Problems()
    sources = sources_under(path, unreadable)
    if sources == [Source(path)] and names.group(sources):
        name = next(iter(names.group(sources)))  # one part stands for its survey
        sources = [Source(file) for file in files_under(path.parent) if file.parent == path.parent]
    surveys = names.group(sources)
    only = next(iter(surveys)) if len(surveys) == 1 and not unreadable.found else None
    stem = (source.stem or only or name).casefold()
    if only and not source.stem and name.casefold() in SURVEYS and only in SURVEYS:
        require(
            only == name.casefold(),
            f"{path} holds {only}, but the survey is named {name}. Correct the path, or confirm "
            f"it with 'stem: {only}'.",
        )
    held = surveys.get(stem, {})
    if len(held.keys() - names.extras) < names.parts:
        unreadable.raise_any()  # what is lacking may be in a damaged archive
        if not names.may_be_enough(held):
            advice = unreadable_form_advice(path)
            require(not advice, str(advice))
    if not surveys:
        raise HivincError(_no_survey(path, sources, source))
    require(
        stem in surveys,
        f"{path} holds these surveys: {listing(sorted(surveys), 30)}. Set 'stem' to the one meant.",
    )
    return stem, surveys[stem]


def find_parts(path: Path, source: Input, name: str) -> tuple[str, dict[str, Source]]:
    """Find a survey's stem as `find_copies` does, and exactly one file for each of its parts."""
    stem, parts = find_copies(path, source, name)
    if source.release:
        places = [copy.location.casefold() for copies in parts.values() for copy in copies]
        require(
            any(source.release.casefold() in place for place in places),
            f"No file of {stem} has '{source.release}' in its path. Correct 'release'.",
        )
    parts = _file_names(source).of_one_survey(parts, source.release)
    chosen = {}
    for part, copies in parts.items():
        try:
            chosen[part] = one_copy(copies, source.release)
        except HivincError:
            if part not in _file_names(source).dispensable:
                raise
    return stem, chosen
