"""Finding the groups and the method that `report` names among a study's results."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import get_args

from hivinc.compare.study import StudyTables
from hivinc.config.report import ReportOptions
from hivinc.core.errors import listing, safe
from hivinc.core.flags import Flag, Notice
from hivinc.io.codes import code_key
from hivinc.io.header import name_key
from hivinc.language.files import Language, language_file, load_words
from hivinc.results.rows import LevelRow, records

_NAMES = ["country", "variable", "covariate", "title", "level", "label"]  # columns


def domain_named(group: Mapping[str, str], levels: Sequence[LevelRow]) -> str | None:
    """Find a group's domain in one survey's rows of `domains`. A level may go by its label."""
    parts: dict[str, list[LevelRow]] = {}
    for row in levels:
        parts.setdefault(row.domain, []).append(row)
    for domain, rows in parts.items():
        if {row.variable for row in rows} == set(group) and all(
            code_key(group[row.variable]) in (code_key(row.level), code_key(row.label or row.level))
            for row in rows
        ):
            return domain
    return None


def unmet_choices(
    options: ReportOptions, levels: Sequence[LevelRow], methods: Collection[str]
) -> Iterator[Notice]:
    """Warn of each group or method that `report` names and one survey does not have."""
    for group in options.groups:
        if not domain_named(group, levels):
            named = ", ".join(f"{variable}: {level}" for variable, level in group.items())
            detail = f"'report.groups' names {{{named}}}, which is no group of this survey"
            for variable in group:
                own = dict.fromkeys(row.level for row in levels if row.variable == variable)
                if own and group[variable] not in own:
                    detail += f". Its levels of '{variable}' are {listing(own)}"
            yield Notice(Flag.SETTING_UNUSED, detail)
    if options.method and methods and options.method not in methods:
        detail = (
            f"'report.method' is {options.method}, which is not among this survey's 'methods', "
            "so another leads. List it there, and 'hivinc check' names any input that it lacks"
        )
        yield Notice(Flag.SETTING_UNUSED, safe(detail))


def _unused_names(study: StudyTables) -> list[str]:
    """The user's `labels.names` that match nothing in the results or in hivinc's own wording."""
    names = (study.options.report.wording.get("labels") or {}).get("names") or {}
    if not names:
        return []
    known = {
        name_key(str(name))
        for table in ("surveys", "domains", "levels", "areas", "rate_ratios")
        for _, values in study.table(table).filter(_NAMES).items()
        for name in values.unique()
    }
    known |= set(map(name_key, [*study.outcomes, *study.options.country_groups]))
    for language in get_args(Language):
        known |= set(map(name_key, load_words(language_file(language))["labels"]["names"]))
    return [str(name) for name in names if name_key(str(name)) not in known]


def headline_notices(study: StudyTables) -> Iterator[tuple[str, Notice]]:
    incidence, levels = study.table("incidence"), records(study.table("domains"), LevelRow)
    for survey, outcome in study.outcomes.items():
        if outcome.state == "ok":
            own = [row for row in levels if row.survey == survey]
            methods = set(incidence["method"][incidence["survey"] == survey])
            for notice in unmet_choices(study.options.report, own, methods):
                yield survey, notice
    if unused := _unused_names(study):
        detail = (
            f"'report.wording' renames {listing(unused)}, but nothing in the results is called so"
        )
        yield "", Notice(Flag.SETTING_UNUSED, detail)
