"""Showing a model's settings as a function's keywords, to `help()`, to notebooks and to editors.

The function still takes `**settings`, so that the model alone checks them and holds their defaults.
"""

import inspect
import textwrap
from collections.abc import Callable, Collection
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from hivinc.core.options import Also, Listed, Options

Function = TypeVar("Function", bound=Callable[..., object])
_WIDTH = 92
_BLOCK = "Mapping[str, object]"


class Keyword(NamedTuple):
    type: str
    default: object  # None stands for the model's own default, where that is not a plain value
    about: str


class _Text(str):
    """A type that a signature shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _types(annotation: Any) -> list[str]:
    """Each way in which a user may give a value of this type in Python."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner, *marks = arguments
        found = _types(inner)
        if Listed in marks:  # one value may stand without its brackets
            found = _types(get_args(inner)[0]) + found
        return found + [name for mark in marks if isinstance(mark, Also) for name in mark.types]
    if origin in (Union, UnionType):
        return [name for choice in arguments for name in _types(choice)]
    if origin is Literal:
        return [f"Literal[{', '.join(map(repr, arguments))}]"]
    if origin in (list, tuple):
        return [f"Sequence[{_either(_types(arguments[0]))}]"]
    if origin is dict:
        return [f"Mapping[{_either(_types(arguments[0]))}, object]"]
    if annotation is NoneType:
        return []
    if annotation is Path:
        return ["str", "Path"]
    return [_BLOCK if issubclass(annotation, Options) else annotation.__name__]


def _either(types: list[str]) -> str:
    return " | ".join(dict.fromkeys(types))


def _keys_of_block(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return list(annotation.model_fields)
    if get_origin(annotation) in (Union, UnionType):
        return [key for choice in get_args(annotation) for key in _keys_of_block(choice)]
    return []


def _keyword(field: FieldInfo) -> Keyword:
    types = _types(field.rebuild_annotation())
    about = field.description or ""
    if keys := _keys_of_block(field.annotation):
        about += f" Its keys: {', '.join(keys)}."
    if field.is_required():
        return Keyword(_either(types), inspect.Parameter.empty, about)
    if isinstance(field.default, str | int | float | tuple):
        return Keyword(_either(types), field.default, about)
    return Keyword(_either([*types, "None"]), None, about)


def _entry(name: str, keyword: Keyword) -> str:
    """Format a keyword as an entry of a NumPy-style Parameters section."""
    kind = keyword.type.removesuffix(" | None")
    if keyword.default is None:
        kind += ", optional"
    elif keyword.default is not inspect.Parameter.empty:
        kind += f", default {keyword.default!r}"
    about = textwrap.indent(textwrap.fill(keyword.about, _WIDTH), " " * 4)
    return f"{name} : {kind}\n{about}\n"


def keywords_from(
    model: type[Options], without: Collection[str] = ()
) -> Callable[[Function], Function]:
    """Put the model's fields in place of `**settings`, in the signature and under Parameters.

    Editors do not load the function. They read the result from __init__.pyi.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _settings = signature.parameters.values()
        keywords = {
            name: _keyword(field)
            for name, field in model.model_fields.items()
            if name not in without and name not in signature.parameters
        }
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=_Text(kind)
            )
            for name, (kind, default, _) in keywords.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        before, heading, after = (inspect.getdoc(function) or "").partition("\nReturns\n")
        entries = "".join(_entry(name, keyword) for name, keyword in keywords.items())
        function.__doc__ = before + entries + heading + after
        return function

    return decorate
