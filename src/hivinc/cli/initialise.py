"""Writing a first configuration: for a folder of surveys, or for a ready study."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from hivinc.analysis.analysis import Analysis
from hivinc.compare.papers.catalog import PAPERS
from hivinc.config.settings import SurveySettings
from hivinc.core.errors import HivincError, Problems, listing, require
from hivinc.core.options import parse
from hivinc.core.unfilled import UNFILLED
from hivinc.io.sources import Source, sources_under
from hivinc.io.storage import write_text
from hivinc.io.yamlfile import parse_yaml
from hivinc.results.layout import CONFIG_FILE, RESULTS, pipeline_folder
from hivinc.survey.discover import unreadable_form_advice
from hivinc.survey.draft.column_map import draft_settings
from hivinc.survey.draft.file_sets import File, FileSet, file_sets
from hivinc.survey.draft.questions import Asker, comment, quoted
from hivinc.survey.draft.words import plain_words
from hivinc.survey.formats.base import FileNames, Parts
from hivinc.survey.formats.registry import PLAIN, all_file_names, all_formats, format_named
from hivinc.survey.known import SURVEYS, country_of

_HEAD = """\
# A hivinc study. Paths are relative to the folder that holds config/.
# `hivinc check` tests this file and every survey; docs/configuration.md lists every key.
# A setting here applies to all surveys, unless a survey's own block overrides it.

{ages}ages: [15, 49]  # inclusive
by: [{by}]  # also age_group, residence, region or any column; [[sex, age_group]] crosses two
# methods: [rita3, phia, testing_history]  # also rita2, kassanjee, historical, naive
# report_tables: true  # the HIV chapters' tables for the survey's report, in Word and Excel
# areas: true  # modelled incidence by region
# risk_factors: {{covariates: [sex, age_group, residence]}}  # adjusted rate ratios
interval: gamma-mover  # holds its level with few recent cases
conventions: corrected  # or `published`, for the R packages' own numbers

"""
_LANGUAGES = {"en": "English", "fr": "French", "pt": "Portuguese"}


@dataclass
class Found:
    blocks: dict[str, list[str]] = field(default_factory=dict)  # YAML lines, by survey
    notes: list[str] = field(default_factory=list)
    drafted: list[str] = field(default_factory=list)  # the surveys whose column map is a draft

    @property
    def open_lines(self) -> int:
        return sum(UNFILLED in line for lines in self.blocks.values() for line in lines)


def _path(path: Path, study: Path) -> str:
    path, study = path.resolve(), study.resolve()
    return quoted((path.relative_to(study) if path.is_relative_to(study) else path).as_posix())


def _blocks(
    layout: str, file_names: FileNames, stem: str, parts: Parts, study: Path
) -> dict[str, list[str]]:
    files = {copy.path for copies in parts.values() for copy in copies}
    country = country_of(stem) if format_named(layout).has_known_surveys else None
    unknown_country = "# country: NAME  # give rounds the same one, or they are pooled as countries"
    lines = [
        f"country: {quoted(country)}" if country else unknown_country,
        f"format: {layout}",
        f"path: {_path(Path(os.path.commonpath(files)), study)}",
        f"stem: {quoted(stem)}",
    ]
    if both := file_names.surveys_within(parts):
        names = (stem, f"{stem}_later")
        return {n: [*lines, f"release: {file.stem}"] for n, file in zip(names, both, strict=True)}
    if any(len(copies) > 1 for copies in parts.values()):
        lines.append(
            "# release: TEXT  # several copies were found; give text that only the wanted "
            "paths hold"
        )
    return {stem or layout: lines}


def _lone_cluster_remedy(name: str, lines: list[str], study: Path) -> list[str]:
    """The lines that let a survey run although some stratum has a single cluster."""
    try:
        settings = parse(SurveySettings, parse_yaml("\n".join(lines), name), name, study)
        analysis = Analysis.read(name, settings)
        if analysis.survey.replicates is not None or "cluster" not in analysis.people:
            return []
        clusters = analysis.clusters("certainty")
    except HivincError:
        return []  # `hivinc check` will explain
    lone = [
        stratum for stratum, size in zip(clusters.names, clusters.sizes, strict=True) if size == 1
    ]
    if not lone:
        return []
    return [
        f"# A stratum with one cluster gives no variance: {listing(map(quoted, lone))}.",
        "# 'merge' joins it to the next stratum, which is conservative.",
        "# 'certainty' takes it to have no sampling error.",
        "replicates: {single_cluster: merge}",
    ]


def _add_plain(found: Found, survey: FileSet, study: Path, asker: Asker) -> None:
    """Add a block for a survey in a layout of its own, with a drafted column map."""
    sources = [file.source for file in survey.files]
    asker.about(" and ".join(source.name for source in sources))
    settings = draft_settings(survey.candidates, asker, survey.key)
    if not settings:
        found.notes.append(f"Left out: {sources[0].name} has no HIV result.")
        return
    paths = [_path(source.path, study) for source in sources]
    lines = [f"format: {PLAIN}"]
    if survey.doubtful:
        others = ", ".join(_path(file.source.path, study) for file in survey.doubtful)
        lines.append(comment(f"Which of these is about the same people, if any? {others}"))
        paths.append(UNFILLED)
    lines.append(f"path: [{', '.join(paths)}]" if len(paths) > 1 else f"path: {paths[0]}")
    if sources[0].members:
        lines.append(f"release: {quoted(sources[0].members[-1])}")
    name = max(survey.files, key=lambda file: len(file.columns)).source.stem
    if not re.fullmatch(r"[a-z0-9][a-z0-9_.-]*", name):
        name = re.sub(r"[^a-z0-9]+", "_", plain_words(name)).strip("_") or "survey"
    if name in found.blocks:
        name += f"_{len(found.blocks) + 1}"
    found.blocks[name] = lines + settings
    found.drafted.append(name)


def _add_tables(found: Found, sources: list[Source], study: Path, asker: Asker) -> None:
    """Add blocks for the files that belong to no format's folder."""
    files = []
    for source in sources:
        try:
            layouts = [name for name, each in all_formats().items() if each.recognises(source)]
            if layouts:
                path = _path(source.path, study)
                found.blocks[source.stem] = [f"format: {layouts[0]}", f"path: {path}"]
            else:
                files.append(File.read(source))
        except HivincError as error:
            found.notes += [f"Left out: {problem}" for problem in error.problems]
    surveys, rest = file_sets(files, asker)
    found.notes += [
        f"Left out: {file.source.name} has no column like 'hiv', and shares no identifier with a "
        "file that has; add it by hand if it is a survey."
        for file in rest
    ]
    for survey in surveys:
        _add_plain(found, survey, study, asker)


def _find(
    sources: list[Source], study: Path, wanted: tuple[str, ...] | None, asker: Asker
) -> Found:
    """Write a block for every survey in the files, or only for those with the `wanted` stems."""
    found = Found()
    taken: set[Path] = set()  # folders of surveys; their other files are codebooks and the like
    for layout, file_names in all_file_names().items():
        for stem, parts in sorted(file_names.group(sources).items()):
            taken |= {copy.path.parent for copies in parts.values() for copy in copies}
            if wanted is None or stem in wanted:
                found.blocks |= _blocks(layout, file_names, stem, parts, study)
    if wanted is not None:
        return found
    _add_tables(found, [each for each in sources if each.path.parent not in taken], study, asker)
    return found


def _template(name: str) -> str:
    return (pipeline_folder() / "config" / f"{name}.yaml").read_text(encoding="utf-8")


def _grebe(sources: list[Source], folder: Path, study: Path) -> str:
    """Return the ready study of Grebe 2018, with its three paths pointed at the user's files."""
    text = _template("grebe2018")
    loose = [source.path for source in sources if not source.members]
    published = sorted(folder.rglob("*.feather"))  # the authors' own; a copy as CSV comes first
    for name, pattern in (
        ("mortality", "mortality"),
        ("population", "population|poptable"),
        ("survey", "survey|mbongolwane|s003"),
    ):
        copies = [path for path in loose if path not in published]
        files = [path for path in copies if re.search(pattern, path.stem.lower())] or [
            path for path in published if re.search(pattern, path.stem.lower())
        ]
        require(
            len(files) == 1,
            f"{folder} holds {len(files)} tables named like '{name}', and one is needed. "
            + PAPERS["grebe2018"].how_to_get,
        )
        text = text.replace(f"data/{name}.csv", _path(files[0], study))
        loose = [path for path in loose if path != files[0]]
    return text


def initialise(study: Path, folder: Path, paper: str | None, force: bool, asker: Asker) -> Found:
    target = study / CONFIG_FILE
    require(force or not target.exists(), f"{target} exists already. Add --force to replace it.")
    require(
        paper is None or paper in PAPERS, f"There is no study '{paper}'. Use {', '.join(PAPERS)}."
    )
    unreadable = Problems()
    own_results = (study / RESULTS).resolve()
    sources = [
        source
        for source in sources_under(folder, unreadable)
        if own_results not in source.path.resolve().parents
    ]
    if paper == "grebe2018":
        write_text(_grebe(sources, folder, study), target)
        return Found({"kzn2013": []})
    found = _find(sources, study, PAPERS[paper].stems if paper else None, asker)
    found.notes += [f"Left out: {problem}" for problem in unreadable.found]
    if not found.blocks and (advice := unreadable_form_advice(folder)):
        found.notes.append(advice)
    if paper:
        head = _template(paper).partition("\nsurveys:")[0] + "\n"
        absent = [SURVEYS[stem].title for stem in PAPERS[paper].stems if stem not in found.blocks]
        if absent:
            found.notes += [
                f"Missing from this study: {', '.join(absent)}.",
                PAPERS[paper].how_to_get,
            ]
    else:
        tables = [found.blocks[name] for name in found.drafted]
        by_sex = all(any(line.startswith("  sex: {") for line in lines) for lines in tables)
        head = _HEAD.format(ages="# " if tables else "", by="sex" if by_sex else "")
        if tables and (language := asker.choose("In which language is the brief?", _LANGUAGES)):
            head += f"report: {{language: {language}}}\n\n"
    require(
        found.blocks,
        "\n".join([f"No survey was found in {folder}. Check the folder.", *found.notes]),
    )
    body = [f"# {' '.join(note.split())}" for note in found.notes] + ["surveys:"]
    for name, lines in found.blocks.items():
        lines += _lone_cluster_remedy(name, lines, study)
        body += [f"  {quoted(name)}:", *(f"    {line}" for line in lines)]
    write_text(head + "\n".join(body) + "\n", target)
    return found
