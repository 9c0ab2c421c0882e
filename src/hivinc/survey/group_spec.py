"""The setting `groups`: the user's own grouping variables, and how any variable is shown."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from hivinc.core.options import WHOLE, Block, Code, FilePath, Listed, Options, as_list
from hivinc.core.setting_steps import ReadBy
from hivinc.core.subgroups import AGE_GROUP
from hivinc.io.codes import code_key
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.filters import Condition
from hivinc.survey.vocabulary import AGE, GROUPINGS, standard_name

_SOURCE = ("column", "cross", "levels", "file", "key")  # where a variable's values come from
_DIVISION = ("codes", "breaks")  # how they are made into levels
DISPLAY = ("title", "labels", "reference")


def _rising(breaks: list[float]) -> list[float]:
    if any(low >= high for low, high in pairwise(breaks)):
        raise ValueError("list each break once, from the lowest to the highest")
    return breaks


Breaks = Annotated[list[float], Listed, AfterValidator(_rising)]


def _key_pairs(value: object) -> object:
    return value if isinstance(value, Mapping) else {name: name for name in as_list(value)}


def _is_word(value: object) -> bool:
    return not isinstance(value, list | tuple) and not code_key(value).lstrip("-").isdecimal()


class GroupSpec(ColumnSpec):
    levels: Annotated[dict[Code, Condition], WHOLE] = Field(default_factory=dict)
    """In place of `column`: each level with its condition, or with `otherwise`."""
    breaks: Breaks = Field(default_factory=list)
    """Cut the column's numbers into bands. Each break is the lowest value of a band."""
    file: FilePath | None = None
    """A table of your own that holds the column."""
    key: Annotated[dict[str, str], BeforeValidator(_key_pairs), WHOLE] = Field(default_factory=dict)
    """The columns that join it to the survey. Where names differ, write `{yours: the survey's}`."""
    title: str | None = None
    """What the report calls the variable."""
    labels: dict[Code, str] | list[str] = Field(default_factory=dict)
    """What it calls each level. For bands it may be a list, from the lowest up."""
    reference: Code | None = None
    """The level against which the others are compared."""

    @classmethod
    def is_setting(cls, key: object, spec: Mapping[Any, Any]) -> bool:
        """Say whether a key is a setting. A level may have a setting's name; its codes show it."""
        name, value = code_key(key), spec[key]
        if name not in cls.model_fields or name in ColumnSpec.model_fields:
            return super().is_setting(key, spec)
        if value is None or isinstance(value, Mapping):
            return True
        keys = {code_key(each): each for each in spec}
        levels = keys.keys() - cls.model_fields.keys()
        match name:
            case "reference":
                is_one = not isinstance(value, list | tuple)
                return is_one and (not levels or code_key(value) in levels)
            case "breaks":
                return not levels
            case "labels":
                return not levels and ("breaks" in keys or len(spec) == 1)
            case "key":
                return all(map(_is_word, as_list(value))) and ("file" in keys or not levels)
        return name != "levels" and _is_word(value)

    @classmethod
    def kept_under(cls, earlier: Block, later: Block) -> Block:
        """Return the earlier keys that still hold under a later block.

        Another column with its own levels is a new definition, and keeps only the display.
        """
        given = {key for key, value in later.items() if value}
        dropped: tuple[str, ...] = ()
        if given & {"levels", "cross"}:
            dropped = (*_SOURCE, *_DIVISION, "missing")
        elif "column" in given:
            dropped = ("levels", "cross", *(_DIVISION if given & set(_DIVISION) else ()))
        elif given & set(_DIVISION):
            dropped = ("levels", "cross", *(set(_DIVISION) - given))
        return {key: value for key, value in earlier.items() if key not in dropped}

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        stated = [key for key in (*_SOURCE, *_DIVISION) if getattr(self, key)]
        for key in ("levels", "cross"):
            if key in stated and len(stated) > 1:
                stated.remove(key)
                raise ValueError(
                    f"'{key}' takes no '{stated[0]}'. Give that to another group, and name it here"
                )
        if self.breaks and self.codes:
            raise ValueError(f"'breaks' makes the levels itself. Remove '{next(iter(self.codes))}'")
        if ["otherwise"] in self.codes.values():
            raise ValueError("'otherwise' works only under 'levels'. Here, list the codes")
        if self.key and not self.file:
            raise ValueError("'key' needs the 'file' that it joins")
        if self.file and not self.key:
            raise ValueError("'file' needs a 'key', the column that joins it to the survey")
        if sum(not condition for condition in self.levels.values()) > 1:
            raise ValueError("only one level can be 'otherwise'")
        if self.levels and not any(self.levels.values()):
            raise ValueError("'otherwise' needs another level, with a condition")
        return self

    @model_validator(mode="after")
    def _distinct_labels(self) -> Self:
        names = list(self.labels.values()) if isinstance(self.labels, dict) else self.labels
        if isinstance(self.labels, list) and self.breaks and len(names) != len(self.breaks) + 1:
            raise ValueError(
                "a list of 'labels' needs a name for each band: one more than the 'breaks'"
            )
        if len(set(map(code_key, names))) < len(names):
            raise ValueError(
                "two levels have the same label. To merge them, list both codes under one level"
            )
        return self

    @property
    def parts(self) -> list[str]:
        return list(self.key.values())

    @property
    def is_derived(self) -> bool:
        return bool(self.levels or self.cross or self.breaks)

    @property
    def only_displays(self) -> bool:
        return all(key in DISPLAY for key, value in self if value)


class Inputs(NamedTuple):
    """Variables by what is needed of them. Each comes after those that it is made from."""

    labels: list[str]
    markers: list[str]


def banded_variable(name: str, groups: Mapping[str, GroupSpec]) -> str:
    """Name the variable that a group's `breaks` cut: age, another group, or its own column."""
    spec = groups[name]
    column = standard_name(spec.column[0]) if spec.column and not spec.file else name
    return column if column == AGE or column in groups else name


def direct_inputs(name: str, groups: Mapping[str, GroupSpec]) -> Inputs:
    """List what a derived variable is made from. Its own name there means the file's column."""
    spec = groups.get(name)
    if spec is None:
        return Inputs([], [])
    tests = [test for each in spec.levels.values() for all_of in each for test in all_of.items()]
    return Inputs(
        labels=[standard_name(part) for part in spec.cross]
        + [variable for variable, test in tests if not test.is_numeric],
        markers=([banded_variable(name, groups)] if spec.breaks else [])
        + [variable for variable, test in tests if test.is_numeric],
    )


def all_inputs(
    groups: Mapping[str, GroupSpec], labels: Iterable[str], markers: Iterable[str] = ()
) -> Inputs:
    """List these variables, and all that they are made from at any depth."""
    found = Inputs(labels=[], markers=list(markers))

    def visit(name: str, waiting: Sequence[str]) -> None:
        if name in waiting:
            raise ValueError(f"{' needs '.join([*waiting, name])}. Define one of them otherwise")
        if name in found.labels:
            return
        direct = direct_inputs(name, groups)
        for each in direct.labels:
            if each != name:
                visit(each, [*waiting, name])
        found.labels.append(name)
        found.markers.extend(each for each in direct.markers if each not in found.markers)

    for name in labels:
        visit(name, [])
    return found


class Grouped(Options):
    groups: Annotated[dict[str, GroupSpec], ReadBy("report_tables", "ingest")] = Field(
        default_factory=dict
    )
    """Your own variables, and any one's labels. Each also takes the keys of one of `columns`."""

    @field_validator("groups")
    @classmethod
    def _can_be_made(cls, groups: dict[str, GroupSpec]) -> dict[str, GroupSpec]:
        groups = {
            standard_name(name) if spec.only_displays else name: spec
            for name, spec in groups.items()
        }
        all_inputs(groups, groups)
        for name, spec in groups.items():
            if standard_name(name) in (*GROUPINGS, AGE) and (spec.is_derived or spec.file):
                raise ValueError(f"'{name}' is a standard variable. Give this one another name")
            inputs = direct_inputs(name, groups)
            if {AGE, AGE_GROUP} & set(inputs.labels):
                raise ValueError(
                    f"'{name}' cannot cross the ages themselves. Cross a group such as "
                    "{column: age, breaks: [25]}"
                )
            reads_no_column = spec.is_derived and name not in (*inputs.labels, *inputs.markers)
            if spec.missing and reads_no_column:
                raise ValueError(
                    f"'{name}' reads no column itself. Give 'missing' in an entry for the column "
                    "that has those codes"
                )
        return groups
