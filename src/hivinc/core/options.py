"""The base of every block of settings: frozen, strict about keys, tolerant of spelling."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    Self,
    TypeVar,
    get_args,
    get_origin,
)

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PositiveFloat,
    ValidationError,
    ValidationInfo,
)
from pydantic import model_validator as validator

from hivinc.core.errors import HivincError, suggestion

Model = TypeVar("Model", bound=BaseModel)
Block = Mapping[str, Any]  # a block of settings before it is checked
_ANY_NAME = "NAME"
WHOLE = "whole"  # marks a field whose later value replaces the earlier, entries and all


class Also:
    """Marks a field with the further types that its shorthand takes, for `help()` and editors."""

    def __init__(self, *types: str) -> None:
        self.types = types


class Keys:
    """Marks a mapping with the keys that it takes, so that a stray one can be sent there."""

    def __init__(self, names: Collection[str]) -> None:
        self.names = names


class UndeclaredSettingError(RuntimeError):
    """A bug in hivinc, and not bad input."""


def _spelling(text: str) -> str:
    return text.strip().casefold().replace("-", "_").replace(" ", "_")


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _tidy(value: Any, annotation: Any) -> Any:
    """Respell a value as the choice that it matches, such as `JKn` as `jkn`."""
    if isinstance(value, list | tuple):
        return [_tidy(item, annotation) for item in value]
    if isinstance(value, str):
        for choice in _choices(annotation):
            if isinstance(choice, str) and _spelling(choice) == _spelling(value):
                return choice
    return value


class Options(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        ser_json_inf_nan="constants",
        defer_build=True,
        use_attribute_docstrings=True,
    )

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        """The mapping that a shorter way of writing this block stands for."""
        return value

    @classmethod
    def in_full(cls, value: object) -> object:
        """The block without shorthand, and with its keys and choices in their own spelling."""
        value = cls.shorthand(value)
        if not isinstance(value, Mapping):
            return value
        tidied: dict[str, object] = {}
        for key, item in value.items():
            name = _spelling(str(key))
            if tidied.get(name) is not None:
                raise ValueError(f"'{name}' is given twice. Keep one")
            if name in cls.model_fields:
                tidied[name] = _tidy(item, cls.model_fields[name].annotation)
            else:
                tidied[str(key)] = item
        return tidied

    @classmethod
    def kept_under(cls, earlier: Block, later: Block) -> Block:
        """The earlier keys that still hold when `later` is laid over them (core/merging.py)."""
        return earlier

    @validator(mode="before")
    @classmethod
    def _respell(cls, value: object) -> object:
        value = cls.in_full(value)
        if not isinstance(value, dict):
            return value
        blank = {key for key in cls.model_fields if value.get(key) is None}  # keeps its default
        return {key: item for key, item in value.items() if key not in blank}

    if not TYPE_CHECKING:  # a type checker would take any name for an attribute

        def __getattr__(self, name: str) -> object:
            if name in type(self).model_fields:  # it has been removed; see core/setting_steps.py
                raise UndeclaredSettingError(
                    f"This step reads the setting '{name}', but is not among its ReadBy steps."
                )
            return super().__getattr__(name)


def path_from(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value
    path = Path(str(value).strip().replace("\\", "/")).expanduser()
    return (info.context or {}).get("folder", Path()) / path


def as_list(value: Any) -> Any:
    if hasattr(value, "tolist"):  # an array, a Series or an Index
        value = value.tolist()
    return value if isinstance(value, list | tuple) else [value]


FilePath = Annotated[Path, BeforeValidator(path_from)]
Listed = BeforeValidator(as_list)  # one value may stand without its brackets
Code = Annotated[
    str, BeforeValidator(lambda code: "" if code is None else str(code)), Also("float")
]
Codes = Annotated[list[Code], Listed]


def paths_in(value: Any) -> Iterator[Path]:
    """Every file that a block of settings names."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from paths_in([item for _, item in value])
    elif isinstance(value, Mapping):
        yield from paths_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from paths_in(item)


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for inner in get_args(annotation) for found in _models(inner)]


def _keys_near(model: type[BaseModel], place: tuple[Any, ...]) -> list[str]:
    """The keys that may stand at one place in a model."""
    for key in place:
        if key in model.model_fields and (inner := _models(model.model_fields[key].annotation)):
            model = inner[0]
    return list(model.model_fields)


def _blocks_with(key: str, model: type[BaseModel]) -> Iterator[list[str]]:
    """Yield the path of each block that takes a key. `NAME` stands for a name of the user's."""
    if key in model.model_fields:
        yield []
    for name, field in model.model_fields.items():
        if any(isinstance(mark, Keys) and key in mark.names for mark in field.metadata):
            yield [name]
        steps = [name, _ANY_NAME] if get_origin(field.annotation) is dict else [name]
        for inner in _models(field.annotation)[:1]:
            if inner is not model:
                yield from ([*steps, *rest] for rest in _blocks_with(key, inner))


def _home_of(model: type[BaseModel], place: tuple[Any, ...]) -> str:
    """Say where a misplaced key belongs: the nearest blocks that take it, or "" if none does."""
    here = [str(part) for part in place[:-1]]
    distances = {}
    for path in _blocks_with(_spelling(str(place[-1])), model):
        for i, step in enumerate(path[: len(here)]):
            if step == _ANY_NAME and path[:i] == here[:i]:
                path[i] = here[i]
        shared = sum(path[: i + 1] == here[: i + 1] for i in range(min(len(path), len(here))))
        where = f"under '{'.'.join(path)}'" if path else "at the top level"
        distances[where] = len(here) + len(path) - path.count(_ANY_NAME) - 2 * shared
    least = min(distances.values(), default=0)
    nearest = [where for where, distance in distances.items() if distance == least]
    return " or ".join(nearest[::-1][:3])  # `surveys` is a study's last key, and the likeliest


def _empty_key_above(values: Any, place: tuple[Any, ...], known: list[str]) -> str | None:
    """The known key just before an unknown one, if it was left without a value."""
    for key in place[:-1]:
        values = values.get(key) if isinstance(values, Mapping) else None
    if not isinstance(values, Mapping) or place[-1] not in values:
        return None
    earlier = [key for key in list(values)[: list(values).index(place[-1])] if key in known]
    return earlier[-1] if earlier and values[earlier[-1]] is None else None


def _explain(model: type[BaseModel], error: Any, values: Any) -> str:
    place, given = error["loc"], error["input"]
    key = ".".join(str(part) for part in place if "[" not in str(part))
    if error["type"] == "extra_forbidden":
        known = _keys_near(model, place[:-1])
        if above := _empty_key_above(values, place, known):
            return f"unknown key '{key}'. If it belongs under '{above}', indent it further."
        near, home = suggestion(str(place[-1]), known), _home_of(model, place)
        if home:
            return f"unknown key '{key}'.{near} {'If not, it' if near else 'It'} belongs {home}."
        hint = near or f" The keys here are: {', '.join(known)}."
        return f"unknown key '{key}'.{hint}"
    is_entry = error["type"] == "model_type" and len(place) > 1  # of a mapping, by its name
    if is_entry and [str(place[-2]), _ANY_NAME] in (
        path[-2:] for path in _blocks_with(str(place[-1]), model)
    ):
        return f"'{key}' belongs under one of the names in '{place[-2]}'. Indent it further."
    if error["type"] == "missing":
        return f"'{key}' is missing. Add it."
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] in ("model_type", "dict_type"):
        reason = "it should be a block of 'key: value' settings"
    if error["type"] == "float_parsing" and any(mark in str(given) for mark in ",%"):
        reason = "write a plain number with a decimal point, and a proportion for a percentage"
    if hasattr(given, "save") or (error["type"] == "path_type" and hasattr(given, "to_csv")):
        return f"'{key}' takes a file. Save this {type(given).__name__}, and give the file's path."
    shown = "" if isinstance(given, Mapping) else f" is {given!r:.80}"
    reason += "" if reason.endswith("?") else "."
    return f"'{key}'{shown}: {reason}" if key else reason


def parse(model: type[Model], values: Any, where: str, folder: Path = Path()) -> Model:
    """Check settings against their model. Relative paths are taken from `folder`."""
    try:
        return model.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        problems = (f"{where}: {_explain(model, item, values)}" for item in error.errors())
        raise HivincError(*dict.fromkeys(problems)) from None


class CurveSpec(Options):
    file: FilePath | None = None
    """A table of two columns: `day`, and the chance."""
    mean_days: PositiveFloat | None = None
    """An exponential curve with this mean."""
    median_days: PositiveFloat | None = None
    """An exponential curve with this median."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | CurveSpec) else {"file": value}

    @classmethod
    def kept_under(cls, earlier: Block, later: Block) -> Block:
        return {}

    @validator(mode="after")
    def _one(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError("give one of 'file', 'mean_days' and 'median_days'")
        return self
