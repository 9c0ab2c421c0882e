"""Which shape of a boundary file is which area, and the outlines that the maps draw."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.config.areas_and_risk import AreaOptions
from hivinc.core.arrays import Floats
from hivinc.core.errors import listing, require, suggestion
from hivinc.core.flags import Flag, Notice
from hivinc.io.codes import code_key
from hivinc.io.geojson import Shape, read_shapes
from hivinc.io.header import name_key

_GRID = 700  # steps across a map. Corners that fall in one square of it are drawn as one.


class Matched(NamedTuple):
    outlines: pd.DataFrame  # the columns of the table `area_shapes`; empty if no name matches
    notices: list[Notice]


def _key(name: str) -> str:
    """One spelling for `Zambézia`, `ZAMBEZIA`; and for `Dar-Es-Salaam`, `Dar es Salaam`."""
    letters = unicodedata.normalize("NFKD", code_key(name))
    return "".join(filter(str.isalnum, letters))


def _areas_of(
    shapes: Sequence[Shape], name_property: str, labels: Mapping[str, str], *, by_code: bool
) -> list[str | None]:
    """Match each shape to an area by code or label, or to None. Numbers match only `by_code`."""
    areas = {_key(area): area for area in labels} | {_key(name): a for a, name in labels.items()}
    keys = [_key(shape.properties.get(name_property, "")) for shape in shapes]
    return [areas.get(key) if key and (by_code or not key.isdecimal()) else None for key in keys]


def _chosen_property(
    shapes: Sequence[Shape], labels: Mapping[str, str], options: AreaOptions, file: str
) -> tuple[str, list[str | None]]:
    """Choose the property that names the shapes, and return it with each shape's area."""
    names = list(dict.fromkeys(name for shape in shapes for name in shape.properties))
    require(names, f"{file} gives its shapes no names. Add a property that names each area.")
    if stated := options.name_property:
        found = next((name for name in names if name_key(name) == name_key(stated)), "")
        hint = suggestion(stated, names) or f" Its properties are: {listing(names, 20)}."
        require(found, f"{file} has no property '{stated}' for 'areas.name_property'.{hint}")
        return found, _areas_of(shapes, found, labels, by_code=True)

    # Row numbers would fit the survey's codes by accident, so few properties may match by code.
    evident = ("name", name_key(options.by))
    matches = {
        name: _areas_of(shapes, name, labels, by_code=name_key(name) in evident) for name in names
    }

    def fit(name: str) -> tuple[int, bool, bool]:
        return len(set(matches[name]) - {None}), name_key(name) in evident, "name" in name_key(name)

    best = max(names, key=fit)
    rivals = [name for name in names if fit(name) == fit(best) and matches[name] != matches[best]]
    require(
        not rivals,
        f"{file}: the properties {listing([best, *rivals])} fit the areas equally well, and give "
        "different maps. Choose one with 'areas.name_property'.",
    )
    return best, matches[best]


def _unmatched(areas: Mapping[str, str], shapes: list[str], where: str) -> Iterator[Notice]:
    """Warn of the areas without a shape and the shapes without an area, naming every one."""

    def with_nearest(area: str) -> str:
        name = areas[area]
        near = get_close_matches(name, shapes, n=1, cutoff=0.8)
        notes = [f"code {area}"] if area != name else []
        notes += [f"is it '{near[0]}'?"] if near else []
        return f"{name} ({'; '.join(notes)})" if notes else name

    if areas:
        detail = f"these areas have no shape in {where}: {', '.join(map(with_nearest, areas))}"
        yield Notice(Flag.UNMATCHED_AREAS, detail)
    if shapes:
        detail = f"these shapes in {where} are no area of the survey: {', '.join(shapes)}"
        yield Notice(Flag.UNMATCHED_AREAS, detail)


def _thinned(points: Floats, step: float) -> Floats:
    squares = np.round(points / step)
    moves = np.append(True, np.diff(squares, axis=0).any(axis=1))
    return points[moves] if moves.sum() >= 3 else points[:: max(1, len(points) // 4)]


def _outlines(shapes: Sequence[Shape], areas: Sequence[str | None]) -> pd.DataFrame:
    rings = [(i, ring) for i, shape in enumerate(shapes) for ring in shape.rings]
    step = np.ptp(np.vstack([ring.points for _, ring in rings]), axis=0).max() / _GRID or 1.0
    corners = [_thinned(ring.points, step) for _, ring in rings]
    sizes = [len(each) for each in corners]
    east, north = np.vstack(corners).T
    return pd.DataFrame(
        {
            "area": np.repeat([areas[i] or "" for i, _ in rings], sizes),
            "shape": np.repeat([i + 1 for i, _ in rings], sizes),
            "ring": np.repeat(np.arange(len(rings)) + 1, sizes),
            "is_hole": np.repeat([ring.is_hole for _, ring in rings], sizes),
            "corner": np.concatenate([np.arange(size) + 1 for size in sizes]),
            "east": east,
            "north": north,
        }
    )


def match_boundaries(options: AreaOptions, labels: Mapping[str, str]) -> Matched:
    """Match the boundary file's shapes to the areas, whose names are in `labels`."""
    assert options.boundaries is not None
    file = options.boundaries.name
    shapes = [shape for shape in read_shapes(options.boundaries) if shape.rings]
    name_property, areas = _chosen_property(shapes, labels, options, file)
    where = f"{file} (by its property '{name_property}')"
    names = [shape.properties.get(name_property) or "a shape without a name" for shape in shapes]
    spare = Counter(name for name, area in zip(names, areas, strict=True) if area is None)
    without_shape = {area: label for area, label in labels.items() if area not in areas}
    return Matched(
        outlines=_outlines(shapes, areas) if any(areas) else pd.DataFrame(),
        notices=list(_unmatched(without_shape, list(spare), where)),
    )
