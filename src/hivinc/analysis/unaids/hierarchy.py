"""Naomi's hierarchy of areas, and the people in each."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import Mask
from hivinc.core.errors import HivincError, listing, message, require, suggestion
from hivinc.core.places import place_key
from hivinc.io.codes import code_key
from hivinc.io.geojson import read_shapes
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.unused import refuse_if_unread
from hivinc.survey.vocabulary import label_column

_COLUMNS = ("area_id", "area_name", "parent_area_id")
_WHOLE_FILE = "Give Naomi's whole area file as 'unaids.areas'."


class Area(NamedTuple):
    name: str
    lineage: tuple[str, ...]  # the ids from the country's down to its own

    @property
    def level(self) -> int:
        return len(self.lineage) - 1


class Placed(NamedTuple):
    """An area that has people, who include those of the areas within it."""

    id: str
    name: str
    level: int
    rows: Mask


def _is_geojson(path: Path) -> bool:
    return any(each.suffix in (".geojson", ".json") for each in Source(path).unfold())


def _records(path: Path) -> list[tuple[str, ...]]:
    """Read each area's id, name and parent, as text."""
    require(path.is_file(), f"'unaids.areas' is {path}, and there is no such file.")
    if _is_geojson(path):
        shapes = read_shapes(path)
        return [
            tuple(each.properties.get(name, "").strip() for name in _COLUMNS) for each in shapes
        ]
    columns = Table(path, _COLUMNS).read(_COLUMNS)
    texts = (pd.Series(columns[name].labels(), dtype=object).fillna("") for name in _COLUMNS)
    return list(zip(*texts, strict=True))


def read_areas(path: Path) -> dict[str, Area]:
    """Read one country's areas by id, the country first and then level by level."""
    records = list(dict.fromkeys(_records(path)))
    ids = Counter(record[0] for record in records)
    require(
        all(own and name for own, name, _ in records),
        f"{path.name} has an area with no 'area_id' or no 'area_name'. {_WHOLE_FILE}",
    )
    twice = [own for own, count in ids.items() if count > 1]
    require(not twice, f"{path.name} has two areas with the id {listing(twice)}. Keep one.")
    countries = [record for record in records if record[2] in ("", "NA")]
    require(
        len(countries) == 1 and len({own[:3] for own in ids}) == 1,
        f"{path.name} must hold one country: one area with no 'parent_area_id', and the same three "
        f"letters at the start of every 'area_id'. {_WHOLE_FILE}",
    )
    areas: dict[str, Area] = {}
    level = {own: Area(name, (own,)) for own, name, _ in countries}
    while level:
        areas |= level
        level = {
            own: Area(name, (*level[parent].lineage, own))
            for own, name, parent in records
            if parent in level and own not in areas
        }
    loose = [own for own in ids if own not in areas]
    require(
        not loose,
        f"In {path.name}, 'parent_area_id' does not lead to the country from {listing(loose)}. "
        + _WHOLE_FILE,
    )
    return areas


def _candidates(code: str, label: str, areas: Mapping[str, Area]) -> list[str]:
    """Find the areas that a survey's value fits: by id, or by name, or by name loosely."""
    spellings = {code_key(code), code_key(label)}
    return (
        [own for own in areas if code_key(own) in spellings]
        or [own for own, area in areas.items() if code_key(area.name) in spellings]
        or [own for own, area in areas.items() if place_key(area.name) == place_key(label)]
    )


def match_areas(labels: Mapping[str, str], areas: Mapping[str, Area], where: str) -> dict[str, str]:
    """Give each of the survey's values its area's id.

    A name that is used at several levels is taken at the level which fits most values, or the
    highest of those that fit as many.
    """
    fits = {code: _candidates(code, label, areas) for code, label in labels.items()}
    votes = Counter(level for ids in fits.values() for level in {areas[own].level for own in ids})
    usual = max(sorted(votes), key=votes.__getitem__, default=0)
    fits = {code: [i for i in ids if areas[i].level == usual] or ids for code, ids in fits.items()}
    if absent := [labels[code] for code, ids in fits.items() if not ids]:
        hint = suggestion(absent[0], [area.name for area in areas.values()])
        raise HivincError(
            message(
                f"{where} has no area with the id or name {listing(absent)}.{hint} Give these "
                "values their ids as 'labels' under 'groups', or change 'unaids.area'.",
                shareable="Some values of 'unaids.area' are not in the area file.",
            )
        )
    if doubts := [f"{labels[code]} ({listing(ids)})" for code, ids in fits.items() if ids[1:]]:
        raise HivincError(
            message(
                f"{where} has several areas called {listing(doubts)}. Give each person's area by "
                "its id, from a table of clusters under 'groups' if need be.",
                shareable="Some values of 'unaids.area' fit several areas.",
            )
        )
    return {code: ids[0] for code, ids in fits.items()}


def area_values(analysis: Analysis) -> pd.Series | None:
    """Each person's value of `unaids.area`, if the survey has that variable."""
    assert analysis.settings.unaids is not None
    variable = analysis.settings.unaids.area
    refuse_if_unread(analysis.people, variable)
    return analysis.people.get(label_column(variable))


def placed_areas(analysis: Analysis) -> list[Placed]:
    """List the country, with everybody, and each area with people. No file gives the survey's."""
    options, values = analysis.settings.unaids, area_values(analysis)
    assert options is not None
    everybody = np.ones(len(analysis.people), dtype=bool)
    named = analysis.naming(options.area)["labels"]
    codes = [] if values is None else list(values.cat.remove_unused_categories().cat.categories)
    labels = {str(code): named.get(code, str(code)) for code in codes}

    def having(own: list[str]) -> Mask:
        assert values is not None
        return values.isin(own).to_numpy()

    if options.areas is None:
        parts = [Placed(code, label, 1, having([code])) for code, label in labels.items()]
        return [Placed("all", analysis.country, 0, everybody), *parts]
    areas = read_areas(options.areas)
    require(
        labels,
        f"Nobody in the survey has a value of '{options.area}'. Set 'unaids.area' to the column or "
        "group that has each person's area.",
    )
    within: dict[str, list[str]] = {}
    for code, own in match_areas(labels, areas, options.areas.name).items():
        for around in areas[own].lineage:
            within.setdefault(around, []).append(code)
    return [
        Placed(own, area.name, area.level, having(within[own]) if area.level else everybody)
        for own, area in areas.items()
        if own in within
    ]
