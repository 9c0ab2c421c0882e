"""known_surveys.yaml, as objects."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

import yaml

from hivinc.core.errors import safe
from hivinc.core.flags import Flag, Notice
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.options import Input


class PhiaSurvey(TypedDict):
    country: str
    title: str
    region: str  # its column
    replicates: NotRequired[str]


class Fact(TypedDict):
    """What is special about some surveys. The file's own comments explain each key."""

    surveys: list[str]
    source: str
    columns: NotRequired[dict[str, object]]
    says: NotRequired[str]
    suggests: NotRequired[dict[str, str]]
    note: NotRequired[str]


class DhsCodes(TypedDict):
    variable: str
    column: str
    codes: dict[str, list[str]]
    says: str
    source: str


class DhsKey(TypedDict):
    results: str  # the column in the HIV file
    interview: str
    source: str
    note: str


class KnownFile(TypedDict):
    sources: dict[str, str]
    phia: dict[str, PhiaSurvey]
    facts: list[Fact]
    dhs_codes: list[DhsCodes]
    dhs_keys: list[DhsKey]


_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # either keeps every value as text
_FILE = Path(__file__).with_name("known_surveys.yaml")
KNOWN: KnownFile = yaml.load(_FILE.read_text(encoding="utf-8"), _LOADER)


class Known(NamedTuple):
    country: str
    title: str
    region: str
    replicates: int | None


SURVEYS = {
    stem: Known(
        country=row["country"],
        title=row["title"],
        region=row["region"],
        replicates=int(row["replicates"]) if "replicates" in row else None,
    )
    for stem, row in KNOWN["phia"].items()
}


def country_of(stem: str) -> str | None:
    """Give the country of a known series, even for a new round such as `uphia2026`."""
    series = {name.rstrip("0123456789"): known.country for name, known in SURVEYS.items()}
    return series.get(stem.rstrip("0123456789_- "))


def assumption(says: str, source: str) -> Notice:
    """Make the warning that a known fact changed the reading. `source` is a key of `sources`."""
    cited = "" if source == "OPEN" else f" (source: {KNOWN['sources'][source]})"
    return Notice(Flag.ASSUMED_READING, safe(says + cited))


def _suggestion(fact: Fact, source: Input, has: Callable[[str], bool]) -> list[Notice]:
    """Suggest lines of the column map for columns that the files have and the map leaves unread."""
    lines = []
    for name, line in fact.get("suggests", {}).items():
        spec = ColumnSpec.model_validate(yaml.load(line, _LOADER))
        if name not in source.columns and any(map(has, spec.column)):
            lines.append(f"{name}: {line}")
    if not lines:
        return []
    says = f"the files have more than is read; check these for 'columns': {'; '.join(lines)}"
    return [assumption(says, fact["source"])]


def with_known_facts(
    defaults: Mapping[str, ColumnSpec],
    *,
    names: Collection[str],
    source: Input,
    has: Callable[[str], bool],
) -> tuple[dict[str, ColumnSpec], list[Notice]]:
    """Apply the known facts about a survey to a default map, and return it with the warnings.

    The survey goes by any of `names`. `has` says whether its files have a column.
    """
    specs = dict(defaults)
    notices: list[Notice] = []
    for fact in KNOWN["facts"]:
        if not any(name.startswith(tuple(fact["surveys"])) for name in names):
            continue
        notices += _suggestion(fact, source, has)
        for variable, change in fact.get("columns", {}).items():
            spec = ColumnSpec.model_validate(change)
            if all(map(has, [*spec.column, *spec.cross])):
                specs[variable] = spec.over(specs.get(variable))
                if "says" in fact and variable not in source.columns:
                    notices.append(assumption(fact["says"], fact["source"]))
    return specs, notices
