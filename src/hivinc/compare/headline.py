"""Finding the groups and the method that `report` names among a study's results."""

from collections.abc import Iterator, Mapping, Sequence

from hivinc.compare.study import StudyTables
from hivinc.core.flags import Flag, Notice
from hivinc.io.codes import code_key
from hivinc.results.rows import LevelRow, records


def domain_named(group: Mapping[str, str], levels: Sequence[LevelRow]) -> str | None:
    """Among one survey's rows of `domains`. A level may go by its label."""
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


def headline_notices(study: StudyTables) -> Iterator[tuple[str, Notice]]:
    options, incidence = study.options.report, study.table("incidence")
    levels = records(study.table("domains"), LevelRow)
    for survey, outcome in study.outcomes.items():
        if outcome.state != "ok":
            continue
        for group in options.groups:
            if not domain_named(group, [row for row in levels if row.survey == survey]):
                named = ", ".join(f"{variable}: {level}" for variable, level in group.items())
                detail = f"'report.groups' names {{{named}}}, which is no group of this survey"
                yield survey, Notice(Flag.SETTING_UNUSED, detail)
        methods = set(incidence["method"][incidence["survey"] == survey])
        if options.method and methods and options.method not in methods:
            detail = (
                f"'report.method' is {options.method}, which is not among this survey's 'methods', "
                "so another leads"
            )
            yield survey, Notice(Flag.SETTING_UNUSED, detail)
