"""known_surveys.yaml, as objects."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from hivinc.core.flags import Flag, Notice
from hivinc.survey.options import ColumnSpec, Input

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # either keeps every value as text
_FILE = Path(__file__).with_name("known_surveys.yaml")
KNOWN: dict[str, Any] = yaml.load(_FILE.read_text(encoding="utf-8"), _LOADER)


class Known(NamedTuple):
    country: str
    title: str
    region: str
    replicates: int | None


SURVEYS = {
    stem: Known(row["country"], row["title"], row["region"], int(row.get("replicates", 0)) or None)
    for stem, row in KNOWN["phia"].items()
}


def country_of(stem: str) -> str | None:
    """A new round of a known series, such as `uphia2026`, is in that series' country."""
    series = {name.rstrip("0123456789"): known.country for name, known in SURVEYS.items()}
    return series.get(stem.rstrip("0123456789_- "))


def assumption(fact: Mapping[str, Any]) -> Notice:
    cited = "" if fact["source"] == "OPEN" else f" (source: {KNOWN['sources'][fact['source']]})"
    return Notice(Flag.ASSUMED_READING, fact["says"] + cited)


def _suggestion(fact: Mapping[str, Any], source: Input, has: Callable[[str], bool]) -> list[Notice]:
    lines = [
        f"{name}: {line}"
        for name, line in fact.get("suggests", {}).items()
        if name not in source.columns
        and any(map(has, ColumnSpec.model_validate(yaml.load(line, _LOADER)).column))
    ]
    says = f"the files have more than is read; check these for 'columns': {'; '.join(lines)}"
    return [assumption({**fact, "says": says})] if lines else []


def with_known_facts(
    defaults: Mapping[str, ColumnSpec],
    names: Iterable[str],
    source: Input,
    has: Callable[[str], bool],
) -> tuple[dict[str, ColumnSpec], list[Notice]]:
    """A format's default map, changed for the survey that goes by `names`, and what to tell.

    `has` says whether the survey's files have a column.
    """
    specs, notices = dict(defaults), list[Notice]()
    for fact in KNOWN["facts"]:
        if not any(name.startswith(tuple(fact["surveys"])) for name in names):
            continue
        notices += _suggestion(fact, source, has)
        for variable, change in fact.get("columns", {}).items():
            spec = ColumnSpec.model_validate(change)
            if all(map(has, [*spec.column, *spec.cross])):
                specs[variable] = spec.over(specs.get(variable))
                if "says" in fact and variable not in source.columns:
                    notices.append(assumption(fact))
    return specs, notices
