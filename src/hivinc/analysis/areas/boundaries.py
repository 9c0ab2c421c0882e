"""A boundary file's outlines as the maps draw them, and warnings of what does not match."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.areas.matching import Doubt, Match, Shapes, match_shapes
from hivinc.config.areas_and_risk import AreaOptions
from hivinc.core.arrays import Floats
from hivinc.core.errors import listing, require, suggestion
from hivinc.core.flags import Flag, Notice
from hivinc.io.geojson import Shape, read_shapes
from hivinc.io.header import name_key

_GRID = 700  # steps across a map. Corners that fall in one square of it are drawn as one.


class Matched(NamedTuple):
    outlines: pd.DataFrame  # the columns of the table `area_shapes`; empty if no name matches
    notices: list[Notice]


def _chosen_property(
    shapes: Shapes, labels: Mapping[str, str], options: AreaOptions, file: str
) -> tuple[str, Match]:
    """Choose the property that names the shapes, and return it with each shape's area."""
    names = list(dict.fromkeys(name for shape in shapes.values() for name in shape.properties))
    require(names, f"{file} gives its shapes no names. Add a property that names each area.")
    if stated := options.name_property:
        found = next((name for name in names if name_key(name) == name_key(stated)), "")
        hint = suggestion(stated, names) or f" Its properties are: {listing(names, 20)}."
        require(found, f"{file} has no property '{stated}' for 'areas.name_property'.{hint}")
        return found, match_shapes(shapes, found, labels, by_code=True)

    # Row numbers would fit the survey's codes by accident, so few properties may match by code.
    evident = ("name", name_key(options.by))
    matches = {
        name: match_shapes(shapes, name, labels, by_code=name_key(name) in evident)
        for name in names
    }

    def fit(name: str) -> tuple[int, bool, bool, bool]:
        key = name_key(name)
        return len(matches[name].recognised), key in evident, "parent" not in key, "name" in key

    best = max(names, key=fit)
    # A property that leaves no doubt settles what an equally good one cannot.
    equals = [name for name in names if fit(name) == fit(best)]
    best, *others = [name for name in equals if not matches[name].doubts] or equals
    rivals = [name for name in others if matches[name].areas != matches[best].areas]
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

    faults = [f"no shape for {', '.join(map(with_nearest, areas))}"] if areas else []
    faults += [f"no area for the shape of {', '.join(shapes)}"] if shapes else []
    if faults:
        yield Notice(Flag.UNMATCHED_AREAS, f"in {where}, there is {', and '.join(faults)}")


def _described(number: int, shape: Shape) -> str:
    """Say enough of a shape that a person can find it in the file and on a map."""
    points = np.vstack([ring.points for ring in shape.rings])
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return f"shape {number} ({west:g} to {east:g} east, {south:g} to {north:g} north)"


def _in_doubt(doubt: Doubt, shapes: Shapes, labels: Mapping[str, str], where: str) -> Notice:
    which = " and ".join(_described(number, shapes[number]) for number in doubt.shapes)
    areas = " or ".join(
        f"'{labels[area]}'" + (f" (code {area})" if area != labels[area] else "")
        for area in doubt.areas
    )
    if len(doubt.areas) > 1:
        fault = f"in {where}, {which} could be the area {areas}, so no colour is given"
    else:
        fault = (
            f"{len(doubt.shapes)} shapes in {where} have the name of the one area {areas}, and "
            f"may be different places, so none is coloured: {which}"
        )
    return Notice(
        Flag.UNMATCHED_AREAS,
        f"{fault}. To settle it, open that file in a text editor or in mapshaper, and give each "
        "shape the exact label of its own area (give areas that share a label their own, under "
        "'groups'). Merge shapes that are parts of one area",
    )


def _thinned(points: Floats, step: float) -> Floats:
    squares = np.round(points / step)
    moves = np.append(True, np.diff(squares, axis=0).any(axis=1))
    return points[moves] if moves.sum() >= 3 else points[:: max(1, len(points) // 4)]


def _outlines(shapes: Shapes, areas: Mapping[int, str | None]) -> pd.DataFrame:
    rings = [(i, ring) for i in areas for ring in shapes[i].rings]
    step = np.ptp(np.vstack([ring.points for _, ring in rings]), axis=0).max() / _GRID or 1.0
    corners = [_thinned(ring.points, step) for _, ring in rings]
    sizes = [len(each) for each in corners]
    east, north = np.vstack(corners).T
    return pd.DataFrame(
        {
            "area": np.repeat([areas[i] or "" for i, _ in rings], sizes),
            "shape": np.repeat([i for i, _ in rings], sizes),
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
    shapes = dict(enumerate((each for each in read_shapes(options.boundaries) if each.rings), 1))
    name_property, match = _chosen_property(shapes, labels, options, file)
    where = f"{file} (by its property '{name_property}')"
    doubted = {number for doubt in match.doubts for number in doubt.shapes}
    spare = dict.fromkeys(
        shapes[number].properties.get(name_property) or "a shape without a name"
        for number, area in match.areas.items()
        if area is None and number not in doubted
    )
    without_shape = {area: labels[area] for area in labels if area not in match.recognised}
    return Matched(
        outlines=_outlines(shapes, match.areas) if any(match.areas.values()) else pd.DataFrame(),
        notices=[
            *(_in_doubt(doubt, shapes, labels, where) for doubt in match.doubts),
            *_unmatched(without_shape, list(spare), where),
        ],
    )
