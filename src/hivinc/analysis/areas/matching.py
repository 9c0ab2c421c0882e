"""Which shape is which area, going by one property of the shapes."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from hivinc.core.places import place_key, place_words
from hivinc.io.codes import code_key
from hivinc.io.geojson import Shape
from hivinc.io.header import clean_text, name_key

_LEVEL = re.compile(r"(area|adm|admin)?_?level")  # Naomi's is `area_level`

Shapes = Mapping[int, Shape]  # by their place in the file, from 1


class Doubt(NamedTuple):
    """Shapes that fit these areas, where the file does not say which is which."""

    shapes: list[int]
    areas: list[str]


class Match(NamedTuple):
    areas: dict[int, str | None]  # of each shape that belongs on the map
    doubts: list[Doubt]

    @property
    def recognised(self) -> set[str]:
        """The areas whose names or codes were found, whether or not in doubt."""
        doubted = {area for doubt in self.doubts for area in doubt.areas}
        return doubted | {area for area in self.areas.values() if area is not None}


def _index(labels: Mapping[str, str], key: Callable[[str], str]) -> dict[str, list[str]]:
    """List the areas under each spelling. A label goes before another area's code."""
    codes: dict[str, list[str]] = {}
    names: dict[str, list[str]] = {}
    for area, label in labels.items():
        codes.setdefault(key(area), []).append(area)
        names.setdefault(key(label), []).append(area)
    return codes | names


def _candidates(names: Mapping[int, str], labels: Mapping[str, str]) -> dict[int, list[str]]:
    """Find the areas that each shape's name fits: exactly, or but for case, or else loosely."""
    exact, caseless, loose = (_index(labels, key) for key in (clean_text, code_key, place_key))
    fits = {shape: exact.get(clean_text(name), []) for shape, name in names.items()}
    taken = {area for areas in fits.values() for area in areas}
    for shape, name in names.items():
        if name and not fits[shape]:
            near = [area for area in loose.get(place_key(name), []) if area not in taken]
            fits[shape] = caseless.get(code_key(name)) or near
    return fits


def _levels(shapes: Shapes) -> list[list[int]]:
    """Split a file of nested areas, such as provinces and districts, into its levels."""
    levels: dict[str, list[int]] = {}
    for number, shape in shapes.items():
        stated = (own for name, own in shape.properties.items() if _LEVEL.fullmatch(name_key(name)))
        levels.setdefault(code_key(next(stated, "")), []).append(number)
    return list(levels.values())


def _of_the_surveys_level(
    shapes: Shapes, levels: Sequence[Mapping[int, list[str]]]
) -> tuple[dict[int, list[str]], set[str]]:
    """Keep the level that has most of the areas and fewest other shapes.

    An area that it lacks, such as a city beside provinces, is looked for at the other levels.
    Those areas are returned too.
    """

    def found(level: Mapping[int, list[str]]) -> set[str]:
        return {area for areas in level.values() for area in areas}

    main = max(levels, key=lambda level: (len(found(level)), -len(level)))
    present = found(main)
    borrowed = {
        (*areas, *(ring.points.tobytes() for ring in shapes[shape].rings)): (shape, areas)
        for level in levels
        for shape, areas in level.items()
        if areas and present.isdisjoint(areas)
    }  # a shape that is repeated at several levels counts once
    others = dict(borrowed.values())
    return dict(sorted({**main, **others}.items())), found(others)


def _described_apart(shapes: Sequence[Shape], name_property: str) -> bool:
    """Whether the file says of shapes of one name that they differ, as in their province."""
    descriptions = {
        frozenset(
            (name, value)
            for name, value in shape.properties.items()
            if name not in (name_property, "id") and not re.fullmatch(r"[-+.\deE]*", value)
        )
        for shape in shapes
    }
    return len(descriptions) > 1


def match_shapes(
    shapes: Shapes, name_property: str, labels: Mapping[str, str], *, by_code: bool
) -> Match:
    """Match shapes to areas by code or label. Bare numbers match only `by_code`.

    Shapes of one name are parts of one area, such as its islands or its districts, unless one of
    them could be another place: an area that has no shape, or one that the survey left out.
    """

    def name_of(shape: int) -> str:
        name = shapes[shape].properties.get(name_property, "")
        return name if by_code or any(map(str.isalpha, name)) else ""

    levels = [_candidates({i: name_of(i) for i in level}, labels) for level in _levels(shapes)]
    fits, borrowed = _of_the_surveys_level(shapes, levels)
    claims: dict[tuple[str, ...], list[int]] = {}
    for shape, areas in fits.items():
        claims.setdefault(tuple(areas), []).append(shape)
    has_spare_shapes = bool(claims.pop((), None))
    lacking = labels.keys() - {area for areas in claims for area in areas}
    in_parts = Counter(len(own) > 1 for own in claims.values())
    parts_are_usual = in_parts[True] > max(in_parts[False], 1)  # as districts under provinces

    def could_be_two_places(area: str, own: list[int]) -> bool:
        words = set(place_words(labels[area]))
        if area in borrowed or any(words <= set(place_words(labels[each])) for each in lacking):
            return True
        differ = _described_apart([shapes[i] for i in own], name_property)
        return not parts_are_usual and (bool(lacking) or (has_spare_shapes and differ))

    doubts = [
        Doubt(own, list(areas))
        for areas, own in claims.items()
        if len(areas) > 1 or (len(own) > 1 and could_be_two_places(areas[0], own))
    ]
    doubted = {shape for doubt in doubts for shape in doubt.shapes}
    return Match(
        {i: own[0] if own and i not in doubted else None for i, own in fits.items()}, doubts
    )
