"""The one rule by which later settings are laid over earlier ones.

It serves a survey over its study, a scenario over its survey, and `--config` over the file. A
block changes only the keys that it names, at any depth. A value, a list, and whatever is marked
`WHOLE` is replaced. A block can name earlier keys that give way to later ones, in `kept_under`.
"""

from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BeforeValidator

from hivinc.core.options import WHOLE, Options


def merged(model: type[Options], earlier: object, later: object) -> Any:
    """Two sets of settings as one. Each may be as the user wrote it, or as `stated` gives it."""
    written = []
    for values in (earlier, later):
        try:
            written.append(model.in_full(values))
        except ValueError:
            return values  # checking it against the model will explain the fault
    earlier, later = written
    if not isinstance(earlier, Mapping) or not isinstance(later, Mapping):
        return later
    result = dict(model.kept_under(earlier, later))
    for key, value in later.items():
        field = model.model_fields.get(key)
        if field and key in result:
            value = _merged_value(field.rebuild_annotation(), result[key], value)
        result[key] = value
    return result


def _merged_value(annotation: Any, earlier: object, later: object) -> object:
    """One setting's two values, merged as its type requires."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if earlier is None or later is None:
        return later
    if origin is Annotated:
        inner, *marks = arguments
        if WHOLE in marks:
            return later
        if _block_in(inner):  # `age_curves: true` stands for an empty block
            for mark in marks:
                if isinstance(mark, BeforeValidator):
                    spell_out: Any = mark.func
                    earlier, later = spell_out(earlier), spell_out(later)
        return _merged_value(inner, earlier, later)
    if block := _block_in(annotation):
        return merged(block, earlier, later)
    if origin is dict and isinstance(earlier, Mapping) and isinstance(later, Mapping):
        entries = {
            name: _merged_value(arguments[1], earlier.get(name), value)
            for name, value in later.items()
        }
        return {**earlier, **entries}
    return later


def _block_in(annotation: Any) -> type[Options] | None:
    """The block of settings that a type such as `Rule | None` holds, if it holds just that."""
    choices = [annotation]
    if get_origin(annotation) in (Union, UnionType):
        choices = [choice for choice in get_args(annotation) if choice is not NoneType]
    first = choices[0]
    is_block = len(choices) == 1 and isinstance(first, type) and issubclass(first, Options)
    return first if is_block else None


def stated(settings: Options) -> dict[str, Any]:
    """The settings that the user wrote, without the defaults."""
    return settings.model_dump(exclude_unset=True)
