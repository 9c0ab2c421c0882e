"""The grouping variables of a survey that has been read: deriving them, and naming their levels.

One whose levels would name people or households is refused.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.errors import HivincError, listing, require, safe, suggestion
from hivinc.core.flags import Flag
from hivinc.core.subgroups import AGE_GROUP, STANDARD_VARIABLES
from hivinc.io.codes import code_key, without_own_code
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.stored_column import StoredColumn
from hivinc.survey import levels as make
from hivinc.survey.group_spec import GroupSpec, banded_variable, direct_inputs
from hivinc.survey.naming import Naming, chosen_level, labels_of, told_apart, unnamed
from hivinc.survey.reading import Decoded, Reading
from hivinc.survey.unused import put_off_problems
from hivinc.survey.vocabulary import AGE, GROUP, GROUPINGS, label_column

_WHO = "hh|household|person|individual|respondent|participant|patient|case|sample|specimen"
_NAMES_OF_IDENTIFIERS = re.compile(rf"(?:{_WHO})?_?(?:id|uid)|household|(?:{_WHO})_?(?:name|code)")
_PEOPLE_PER_LEVEL = 5  # with fewer on average, the levels come close to a list of people
_MANY_LEVELS = 20


def _identifies(name: str, reading: Reading) -> bool:
    """Say whether a group's column is also read as an identifier, or has the name of one."""
    known = {
        name_key(title)
        for variable in ("id", "household")
        if (spec := reading.source.columns.get(variable))
        for title in spec.column
    }
    titles = [name_key(part.column.name) for part in reading.decoded.get(label_column(name), ())]
    return any(title in known or _NAMES_OF_IDENTIFIERS.fullmatch(title) for title in titles)


def refuse_identifier(name: str, values: pd.Series, reading: Reading) -> None:
    """Refuse a grouping variable that identifies people or households.

    A file's own levels are judged by how many share each. Levels that the user names may be rare.
    """
    remedy = "Group by another column, or join one to it under 'groups', with 'file' and 'key'."
    require(
        not _identifies(name, reading),
        f"'{name}' identifies people or households, so it cannot make groups. {remedy}",
    )
    spec = reading.needs.groups.get(name, GroupSpec())
    if spec.codes or spec.is_derived:
        return
    levels, filled = values.nunique(), int(values.notna().sum())
    is_sparse = filled < len(values) / 2
    require(
        filled >= _PEOPLE_PER_LEVEL * levels or not (is_sparse or levels >= _MANY_LEVELS),
        f"'{name}' has {levels:,} different values in {filled:,} filled rows, too many for a "
        "subgroup: they may identify people. Use another column, or list its codes under a few "
        "levels in 'groups'.",
    )


def _files_labels(name: str, levels: list[str], reading: Reading) -> dict[str, str]:
    """Return a Stata or SPSS file's value labels, or else those that the format usually has."""
    parts = reading.decoded.get(label_column(name), [])
    written = {level: level for level in levels if without_own_code(level, level) != level}
    written |= {code: text for part in parts for code, text in part.column.file_labels.items()}
    stored = {code: without_own_code(text, code) for code, text in written.items()}
    usual = reading.needs.usual_for(name)
    if (own := labels_of(levels, stored)) or not usual or not usual.labels:
        return own
    assert isinstance(usual.labels, dict)
    labels = labels_of(levels, usual.labels)
    advice = f"Check the codebook, and give 'groups.{name}.labels'"
    if unknown := [level for level in levels if level not in (*labels, *(usual.missing or ()))]:
        detail = (
            f"'{name}' has codes that PHIA's usually lacks ({listing(unknown)}), so none is named"
        )
        reading.warn(Flag.ASSUMED_READING, f"{detail}. {advice}")
        return {}
    if not reading.usual_codes_are_verified:
        codes = listing(f"{level} {label}" for level, label in labels.items())
        detail = f"'{name}' is taken to have the codes of PHIA's second round: {codes}"
        reading.warn(Flag.ASSUMED_READING, safe(f"{detail}. {advice}"))
    return labels


def _stated_labels(
    name: str, spec: GroupSpec, levels: list[str], reading: Reading
) -> dict[str, str]:
    if isinstance(spec.labels, list):
        require(spec.breaks, f"Write 'groups.{name}.labels' as {{level: name}}, not as a list.")
        return dict(zip(levels, spec.labels, strict=True))
    labels = labels_of(levels, spec.labels)
    used = set(map(code_key, labels))
    if spare := [code for code in spec.labels if code_key(code) not in used]:
        detail = f"'groups.{name}.labels' names {listing(spare)}; use the codes {listing(levels)}"
        reading.warn(Flag.SETTING_UNUSED, detail)
    return labels


def _naming(
    name: str, levels: list[str], reading: Reading, made: Mapping[str, str] | None = None
) -> Naming:
    """Work out a grouping variable's title, labels and reference level.

    `made` holds the labels that a derived variable has before the user's own.
    """
    spec = reading.needs.groups.get(name, GroupSpec())
    stated = _stated_labels(name, spec, levels, reading)
    of_map = reading.source.columns.get(name) if name in GROUPINGS else spec
    holds_codes = made is None and name not in STANDARD_VARIABLES and not (of_map and of_map.codes)
    labels = dict(made or {})
    if holds_codes and len(stated) < len(levels):
        labels = _files_labels(name, levels, reading)
    labels = told_apart(labels | stated)
    reference = None
    if spec.reference is not None:
        reference = chosen_level(spec.reference, levels, labels, f"groups.{name}.reference")
    usual = reading.needs.usual_for(name)
    is_own = name not in GROUPINGS and (name in reading.needs.groups or bool(usual and labels))
    return Naming(
        title=spec.title or reading.needs.usual.get(name_key(name), spec).title or "",
        labels=labels,
        reference=reference,
        comparable=is_own or name in STANDARD_VARIABLES,
    )


def _crossing(
    people: pd.DataFrame, variables: list[str], names: Mapping[str, Naming]
) -> tuple[pd.Categorical, dict[str, str]]:
    def label(variable: str, level: str) -> str:
        naming = names.get(variable, unnamed())
        plain = (
            level if variable in STANDARD_VARIABLES else f"{naming['title'] or variable} {level}"
        )
        return naming["labels"].get(level, plain)

    values, parts = make.crossed([people[label_column(variable)] for variable in variables])
    return values, {level: ", ".join(map(label, variables, own)) for level, own in parts.items()}


def _derive(
    name: str, people: pd.DataFrame, names: Mapping[str, Naming], reading: Reading
) -> tuple[pd.Categorical, dict[str, str]]:
    """Compute a derived variable's values, and any labels that come with them."""
    groups = reading.needs.groups
    spec = groups[name]
    if spec.breaks:
        variable = banded_variable(name, groups)
        return make.in_bands(
            make.numbers_of(people, variable), spec.breaks, of_age=variable == AGE
        ), {}
    if spec.cross:
        return _crossing(people, direct_inputs(name, groups).labels, names)
    return make.by_conditions(people, spec.levels, names, f"groups.{name}.levels"), {}


def _has_inputs(name: str, people: pd.DataFrame, reading: Reading) -> bool:
    """Say whether all that a derived variable is made from was read.

    An absent standard variable is reported here. Any other was reported already, or is optional.
    """
    inputs = direct_inputs(name, reading.needs.groups)
    columns = [*map(label_column, inputs.labels), *map(make.number_column, inputs.markers)]
    absent = [column for column in columns if column not in people or column in reading.unread]
    if absent and not reading.needs.is_optional(GROUP + name):
        reading.unread.add(GROUP + name)
        for variable in (set(absent) & {*GROUPINGS, AGE}) - reading.unread:
            reading.problems.add(
                f"'groups.{name}' needs '{variable}', which the survey lacks. Name its column "
                f"under 'columns.{variable}'."
            )
    return not absent


def _record(name: str, values: pd.Categorical, reading: Reading) -> None:
    """Record a derived variable, so that the table `variables` counts the people at each level."""
    inputs = direct_inputs(name, reading.needs.groups)
    origin = listing(dict.fromkeys([*inputs.labels, *inputs.markers]))
    column = Column(StoredColumn.of(list(values)), name=f"from {origin}", file="")
    reading.decoded[f"derived:{name}"].append(Decoded(column, values))


def _note_empty_levels(name: str, values: pd.Series, reading: Reading) -> None:
    """Report a group's levels that hold nobody, since a mistyped setting is read as a level."""
    codes = reading.needs.groups.get(name, GroupSpec()).codes
    for level in codes if name not in GROUPINGS else ():
        if (values == level).any():
            continue
        others = [each for each in codes if each != level]
        require(
            not set(codes[level]) <= set(others) or not codes[level],
            f"'groups.{name}.{level}' is read as a level, but its code is the name of another. "
            "For the reference level, write 'reference'.",
        )
        hint = suggestion(level, set(GroupSpec.model_fields) - {level})
        detail = (
            f"'groups.{name}.{level}' is read as a level beside {listing(others)}, and nobody has "
            f"its code ({listing(codes[level])}).{hint}"
        )
        reading.warn(Flag.SETTING_UNUSED, detail)


def _of_age_groups(spec: GroupSpec) -> Naming:
    """Return the age groups' naming. Later steps set their levels, and check it against them."""
    labels = spec.labels if isinstance(spec.labels, dict) else {}
    return Naming(title=spec.title or "", labels=labels, reference=spec.reference, comparable=True)


def derive_groups(people: pd.DataFrame, reading: Reading) -> dict[str, Naming]:
    """Add the derived variables to `people`, and return every grouping variable's names."""
    put_off_problems(people, reading)
    groups = reading.needs.groups
    names = {AGE_GROUP: _of_age_groups(groups.get(AGE_GROUP, GroupSpec()))}
    for name in dict.fromkeys([*GROUPINGS, *reading.needs.all.labels]):
        column, made = label_column(name), None
        try:
            if name in groups and groups[name].is_derived:
                if not _has_inputs(name, people, reading):
                    continue
                values, made = _derive(name, people, names, reading)
                people[column] = values
                _record(name, values, reading)
            if column in people and column not in reading.unread:
                if name != reading.request.community:
                    refuse_identifier(name, people[column], reading)
                levels = np.asarray(people[column].cat.categories).tolist()
                names[name] = _naming(name, levels, reading, made)
                _note_empty_levels(name, people[column], reading)
        except HivincError as error:
            reading.refuse(column, error)
    return names
