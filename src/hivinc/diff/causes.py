"""What went differently into two runs: software, surveys, files, settings and variables.

A run stores every key, defaults included. A key that an earlier release did not have is taken to
have had its default, and so is no change.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple, get_args, get_origin

from pydantic_core import to_jsonable_python

from hivinc.config.settings import SurveySettings
from hivinc.config.study import StudyOptions
from hivinc.core.options import Options
from hivinc.diff.rows import Change, Kind, changed
from hivinc.results.read import Provenance, RunTables

_USUAL_FORMAT = SurveySettings().layout
# These releases stored a value for three settings that the user had left unset.
_BEFORE_UNSET = ("0.1.0", "0.2.0")
_ONCE_STORED = {"model_error": "0.2", "correct_denial": "false", "gamma": "0"}
_FINISHED = "finished"
_CALIBRATION = ("mdri_days", "mdri_rse", "frr")  # columns of the table `surveys`


class _Key(NamedTuple):
    annotation: Any
    default: Any


def _key(block: Any, name: str) -> _Key | None:
    """What the type of a block of settings, such as `list[Rule] | None`, says of one key."""
    if get_origin(block) is dict:
        return _Key(get_args(block)[1], None)
    if isinstance(block, type) and issubclass(block, Options) and name in block.model_fields:
        field = block.model_fields[name]
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        return _Key(field.annotation, to_jsonable_python(default))
    return next(filter(None, (_key(inner, name) for inner in get_args(block))), None)


def _written(annotation: Any, value: Any) -> str:
    """Write a setting much as in the configuration, without the keys at their defaults."""
    if isinstance(value, Mapping):
        stated = []
        for name, item in value.items():
            key = _key(annotation, name) or _Key(Any, None)
            text = _written(key.annotation, item)
            if text != _written(key.annotation, key.default):
                stated.append(f"{name}: {text}")
        return "{" + ", ".join(stated) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_written(annotation, item) for item in value) + "]"
    if isinstance(value, str):
        return value.replace("\\", "/")  # one path, as Windows and Linux write it
    return json.dumps(value).removesuffix(".0")


def _text(annotation: Any, value: Any) -> str | None:
    """Write a setting's value: None if it is unset, and `true` for a block of defaults."""
    text = None if value is None else _written(annotation, value)
    return "true" if text == "{}" else text


def _differences(survey: str, block: Any, old: Any, new: Any, place: str = "") -> Iterator[Change]:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        yield from changed(survey, "setting", place, _text(block, old), _text(block, new))
        return
    for name in {**old, **new}:
        inner, default = _key(block, name) or _Key(Any, None)
        before, after = old.get(name, default), new.get(name, default)
        yield from _differences(survey, inner, before, after, f"{place}.{name}" if place else name)


def of_the_study(old: Provenance, new: Provenance) -> list[Change]:
    return list(_differences("", StudyOptions, old["options"], new["options"]))


def _as_typed(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Put a survey's stored `by` and `format` into a form that compares across releases."""
    by = [crossing if len(crossing) > 1 else crossing[0] for crossing in stored["by"]]
    # hivinc 0.1.0 stored the usual format even where the user had left it out.
    return {**stored, "by": by, "format": stored["format"] or _USUAL_FORMAT}


def _was_the_default(change: Change) -> bool:
    stored = _ONCE_STORED.get(change.item.rpartition(".")[2])
    return change.change in ("added", "removed") and stored in (change.old, change.new)


def of_a_survey(survey: str, old: Provenance, new: Provenance) -> list[Change]:
    first, second = (_as_typed(run["settings"][survey]) for run in (old, new))
    found = _differences(survey, SurveySettings, first, second)
    if (old["hivinc_version"] in _BEFORE_UNSET) == (new["hivinc_version"] in _BEFORE_UNSET):
        return list(found)
    return [each for each in found if not _was_the_default(each)]


def _rows(run: RunTables, table: str, survey: str) -> list[dict[Any, Any]]:
    return run[table][run[table]["survey"] == survey].to_dict("records") if table in run else []


def _between(
    survey: str, kind: Kind, old: Mapping[str, str], new: Mapping[str, str]
) -> list[Change]:
    return [
        change
        for item in {**old, **new}
        for change in changed(survey, kind, item, old.get(item), new.get(item))
    ]


def _software(old: RunTables, new: RunTables) -> list[Change]:
    """The versions that differ. hivinc's has a hash, as its code may change within a version."""
    first, second = (
        {"hivinc": f"{run['hivinc_version']} ({run['library_hash']})", **run["versions"]}
        for run in (old.provenance, new.provenance)
    )
    return _between("", "version", first, second)


def _states(run: RunTables) -> dict[str, str]:
    verbs = {"failed": "failed", "unfinished": "was stopped"}
    return {
        row["survey"]: _FINISHED
        if row["state"] == "ok"
        else f"{verbs[row['state']]} at the step '{row['step']}'"
        for row in run["status"].to_dict("records")
    }


def finished_in_both(old: RunTables, new: RunTables) -> list[str]:
    before = _states(old)
    return [name for name, state in _states(new).items() if state == before.get(name) == _FINISHED]


def _files(survey: str, old: RunTables, new: RunTables) -> Iterator[Change]:
    """Yield the input files that differ by checksum, telling a renamed file from a new one."""
    first, second = (
        {row["file"]: row["sha256"] for row in _rows(run, "inputs", survey)} for run in (old, new)
    )
    sides = [run.provenance.get("side_files", {}).get(survey) for run in (old, new)]
    if sides[0] is not None and sides[1] is not None:
        first, second = first | sides[0], second | sides[1]
    else:
        yield from (
            Change(survey, "file", path, "not recorded") for path in sides[0] or sides[1] or ()
        )
    for name in [name for name in first if name not in second]:
        copies = [each for each in second if each not in first and second[each] == first[name]]
        if copies:
            if PurePosixPath(name).name != PurePosixPath(copies[0]).name:
                yield Change(survey, "file", copies[0], "renamed", name, copies[0])
            del first[name], second[copies[0]]
    yield from _between(survey, "file", first, second)


def _calibration(survey: str, old: RunTables, new: RunTables) -> list[Change]:
    """The changes in MDRI and FRR where a side file has changed, which no setting would show."""
    sides = [run.provenance.get("side_files", {}).get(survey) for run in (old, new)]
    if None in sides or sides[0] == sides[1]:
        return []
    first, second = (
        {name: f"{row[name]:.4g}" for row in _rows(run, "surveys", survey) for name in _CALIBRATION}
        for run in (old, new)
    )
    return _between(survey, "calibration", first, second)


def _settings(survey: str, old: RunTables, new: RunTables) -> Iterator[Change]:
    """Yield a survey's changed settings, but not a shared group that only other surveys use."""
    for change in of_a_survey(survey, old.provenance, new.provenance):
        block, _, group = change.item.partition(".")
        if block == "groups" and change.change != "changed":
            lacking, having = (old, new) if change.change == "added" else (new, old)
            entry = having.provenance["settings"][survey]["groups"].get(group)
            elsewhere = [
                own["groups"].get(group) for own in lacking.provenance["settings"].values()
            ]
            read = [
                row["variable"].partition(" (")[0] for row in _rows(lacking, "variables", survey)
            ]
            if entry and entry in elsewhere and group not in read:
                continue
        yield change


def _as_read(row: Mapping[str, Any]) -> str:
    """Describe how a variable was read: its column, values, counts and missing codes."""
    text = f"{row['column']}: {row['values']}" if row["column"] else row["values"]
    text += f"; {row['missing']:,} missing" if row["missing"] else ""
    return text + (f" ({row['missing_codes']})" if row["missing_codes"] else "")


def _variables(survey: str, old: RunTables, new: RunTables) -> list[Change]:
    if "variables" not in old or "variables" not in new:
        return [Change(survey, "variable", "the variables read", "not recorded")]
    first, second = (
        {row["variable"]: _as_read(row) for row in _rows(run, "variables", survey)}
        for run in (old, new)
    )
    return _between(survey, "variable", first, second)


def causes(old: RunTables, new: RunTables) -> list[Change]:
    """List what went differently into two runs: software, settings, files and variables."""
    found = [*_software(old, new), *of_the_study(old.provenance, new.provenance)]
    before, after, finished = _states(old), _states(new), finished_in_both(old, new)
    for survey in {**after, **before}:
        found += changed(survey, "survey", "results", before.get(survey), after.get(survey))
        # A survey that failed recorded no files or variables, so only its settings are compared.
        if survey in finished:
            found += [*_files(survey, old, new), *_calibration(survey, old, new)]
        if survey in before and survey in after:
            found += _settings(survey, old, new)
        if survey in finished:
            found += _variables(survey, old, new)
    return found
