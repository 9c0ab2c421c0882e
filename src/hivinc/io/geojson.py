"""Boundaries from a GeoJSON file, which may be zipped."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.errors import HivincError, listing, require
from hivinc.io.encoding import decode
from hivinc.io.sources import Source

_CONVERT = "Export the boundaries as GeoJSON, from QGIS or mapshaper for instance."
_LEAST_CORNERS = 3
_FARTHEST = 1e12  # beyond any coordinate on Earth, in any unit


class Ring(NamedTuple):
    points: Floats  # corners x (east, north)
    is_hole: bool


class Shape(NamedTuple):
    properties: dict[str, str]
    rings: list[Ring]  # none for a feature that is no polygon


def _rings(geometry: Any) -> Iterator[Ring]:
    """Yield the outlines and holes of every polygon in a geometry.

    A polygon's first ring is its outline, whichever way round it runs.
    """
    kind = geometry["type"] if geometry else None
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _rings(part)
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        for polygon in polygons:
            for position, ring in enumerate(polygon):
                points = np.array([(east, north) for east, north, *_height in ring], dtype=float)
                if not (np.abs(points) < _FARTHEST).all():
                    raise ValueError
                if len(points) >= _LEAST_CORNERS:
                    yield Ring(points, is_hole=position > 0)


def _shape(feature: Any) -> Shape:
    own = {"id": feature.get("id"), **(feature.get("properties") or {})}
    properties = {
        key: str(value) for key, value in own.items() if isinstance(value, str | int | float)
    }
    return Shape(properties, list(_rings(feature["geometry"])))


def _source(path: Path) -> Source:
    """Return the file itself, or the one GeoJSON file in a zip archive."""
    if Source(path).suffix != ".zip":
        return Source(path)
    files = list(Source(path).unfold())
    found = [each for each in files if each.suffix == ".geojson"]
    found = found or [each for each in files if each.suffix == ".json"]
    require(found, f"{path.name} holds no GeoJSON file, and a shapefile is not read. {_CONVERT}")
    require(
        len(found) == 1,
        f"{path.name} holds several GeoJSON files: {listing([each.members[-1] for each in found])}"
        ". Unpack it, and give one of them as 'areas.boundaries'.",
    )
    return found[0]


def read_shapes(path: Path) -> list[Shape]:
    text = decode(_source(path).read())
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise HivincError(f"{path.name} is not GeoJSON, or is cut short. {_CONVERT}") from None
    features = content.get("features") if isinstance(content, dict) else content
    require(isinstance(features, list), f"{path.name} has no GeoJSON 'features'. {_CONVERT}")
    shapes = []
    for number, feature in enumerate(features or (), start=1):
        try:
            shapes.append(_shape(feature))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            raise HivincError(
                f"{path.name}: feature {number} has no valid 'geometry'. {_CONVERT}"
            ) from None
    require(any(shape.rings for shape in shapes), f"{path.name} holds no polygon. {_CONVERT}")
    return shapes
