"""The settings that differ between two runs.

A run stores every key, defaults included. A key that an earlier release did not have is taken to
have had its default, and so is no change.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_args, get_origin

from pydantic_core import to_jsonable_python

from hivinc.changes.rows import Change, changed
from hivinc.config.settings import SurveySettings
from hivinc.config.study import StudyOptions
from hivinc.core.options import Options
from hivinc.results.read import Provenance

_USUAL_FORMAT = SurveySettings().layout
# These releases stored a value for three settings that the user had left unset.
_BEFORE_UNSET = ("0.1.0", "0.2.0")
_ONCE_STORED = {"model_error": "0.2", "correct_denial": "false", "gamma": "0"}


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
    """Much as in the configuration, and so without the keys that are at their defaults."""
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
    """A block that is all defaults is turned on by `true`."""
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
    """hivinc 0.1.0 stored the usual format even where the user had left it out."""
    by = [crossing if len(crossing) > 1 else crossing[0] for crossing in stored["by"]]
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
