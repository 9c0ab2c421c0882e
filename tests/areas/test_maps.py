"""Shapes are matched to areas without a guess, and names are drawn in any script."""

import io
import json
import shutil
import warnings
import zipfile
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
import yaml
from helpers import refusal, warnings_of
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from shared_data import DATA

import hivinc
from hivinc.analysis.areas.boundaries import match_boundaries
from hivinc.config.areas_and_risk import AreaOptions
from hivinc.io.geojson import read_shapes
from hivinc.report.figures import drawing, lettering

CASES = DATA / "cases/maps"
NAMES = ["አዲስ አበባ", "نواكشوط", "ښکلی ګډ", "ភ្នំពេញ", "दिल्ली", "Хӯҷанд", "ⵜⴰⵎⴰⵣⵉⵖⵜ", "Ɓauchi Ọ̀yọ́"]
NAMES += ["ঢাকা", "ရန်ကုန်", "เชียงใหม่"]


def estimate(folder):
    settings = yaml.safe_load((folder / "config.yaml").read_text())
    settings["areas"]["boundaries"] = folder / "areas.geojson"
    return hivinc.estimate(folder / "data.csv", **settings)


def by_shape(outlines):
    return dict(zip(outlines.get("shape", ()), outlines.get("area", ()), strict=True))


@pytest.fixture
def match(tmp_path):
    def matched(labels, shapes):
        """Match a row of triangles, each given by its name or its properties."""
        features = [
            {
                "properties": own if isinstance(own, dict) else {"name": own},
                "geometry": {"type": "Polygon", "coordinates": [[[i, 0], [i + 1, 0], [i, 1]]]},
            }
            for i, own in enumerate(shapes)
        ]
        (tmp_path / "b.json").write_text(json.dumps({"features": features}))
        labels = labels if isinstance(labels, dict) else {name: name for name in labels}
        found = match_boundaries(AreaOptions(boundaries=tmp_path / "b.json"), labels)
        return by_shape(found.outlines), "\n".join(detail for _, detail in found.notices)

    return matched


@pytest.mark.parametrize(
    ("areas", "shapes", "expected"),
    [
        (["MOZ.1.11_1", "MOZ.11.1_1"], ["MOZ.11.1_1", "MOZ.1.11_1"], ["MOZ.11.1_1", "MOZ.1.11_1"]),
        (["MOZ.1.11_1", "MOZ.2_1"], ["MOZ.11.1_1", "moz 2 1"], ["", "MOZ.2_1"]),
        (["Bié", "Bie", "Uíge"], ["Bie", "Bié", "UIGE"], ["Bie", "Bié", "Uíge"]),
        (["Bié", "Bie", "Uíge"], ["Biè", "Uige"], ["", "Uíge"]),
        (["A-1", "B"], ["A1", "A-1", "B"], ["", "A-1", "B"]),
        (["बारा", "पर्सा"], ["बीर", "पर्सा"], ["", "पर्सा"]),
        (["Isles", "Main"], ["Isles", "Isles", "Main", "Lake"], ["Isles", "Isles", "Main", ""]),
        (["N", "S", "New"], ["N", "N", "S", "S"], ["N", "N", "S", "S"]),
        (["N", "S", "E", "S City"], ["N", "N", "S", "S", "E", "E"], ["N", "N", "", "", "E", "E"]),
        (["Maputo", "Gaza", "Capital"], ["Maputo", "Maputo", "Gaza"], ["", "", "Gaza"]),
        ({"1": "Maputo", "2": "Maputo", "3": "Gaza"}, ["Maputo", "Gaza"], ["", "3"]),
    ],
)
def test_a_shape_is_coloured_only_where_its_area_is_certain(match, areas, shapes, expected):
    found, said = match(areas, shapes)
    assert list(found.values()) == expected
    assert said or all(expected)


def test_a_namesake_in_a_province_that_was_not_surveyed_is_not_coloured(match):
    rows = [("Obi", "Benue"), ("Obi", "Nasarawa"), ("Oju", "Benue"), ("Awe", "Nasarawa")]
    found, said = match(["Obi", "Oju"], [{"name": name, "state": state} for name, state in rows])
    assert found == {1: "", 2: "", 3: "Oju", 4: ""}
    assert "2 shapes" in said


def test_two_shapes_of_one_name_are_left_blank_until_the_advice_is_followed(tmp_path):
    folder = shutil.copytree(CASES / "map_two_shapes_one_name", tmp_path / "case")
    result = estimate(folder)
    assert by_shape(result.table("area_shapes")) == {1: "1", 2: "2", 3: "", 4: ""}
    said = warnings_of(result, "unmatched_areas")
    assert "shape 4 (6 to 7 east, 0 to 1 north)" in said
    assert "give each shape the exact label of its own area" in said

    content = json.loads((folder / "areas.geojson").read_text())
    content["features"][3]["properties"]["name"] = "Cidade do Porto"
    (folder / "areas.geojson").write_text(json.dumps(content))
    result = estimate(folder)
    assert by_shape(result.table("area_shapes")) == {1: "1", 2: "2", 3: "3", 4: "4"}
    assert warnings_of(result, "unmatched_areas") == ""


def test_a_file_of_nested_levels_gives_a_map_without_hatching_or_alarm():
    result = estimate(CASES / "map_nested_levels_hatched")
    assert by_shape(result.table("area_shapes")) == {2: "North", 3: "Centre", 4: "South"}
    assert warnings_of(result, "unmatched_areas") == ""
    figure = result.plot(next(name for name in result.figures() if "maps" in name))
    assert [each.get_hatch() for each in figure.axes[0].findobj(PathPatch)] == [None] * 3


@pytest.mark.parametrize(
    ("areas", "shapes"),
    [
        (["North", "South"], [2, 3]),
        (["X_1_1", "X_1_2"], [2, 3]),
        (["North", "Hills", "Town"], [4, 5, 6]),
        (["X_1_1", "X_1_2", "X_2_3"], [2, 3, 6]),
    ],
)
def test_naomis_levels_are_matched_by_name_or_id_though_names_recur(match, areas, shapes):
    rows = [
        ("X", "Aldora", 0, None),
        ("X_1_1", "North", 1, "X"),
        ("X_1_2", "South", 1, "X"),
        ("X_2_1", "North", 2, "X_1_1"),
        ("X_2_2", "Hills", 2, "X_1_2"),
        ("X_2_3", "Town", 2, "X_1_2"),
    ]
    names = ("area_id", "area_name", "area_level", "parent_area_id")
    found = match(areas, [dict(zip(names, row, strict=True)) for row in rows])
    assert found == (dict(zip(shapes, areas, strict=True)), "")


def test_a_zipped_file_is_read_if_it_holds_one_map(tmp_path):
    def zipped(*names):
        with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.write(CASES / "map_two_shapes_one_name/areas.geojson", name)
        return tmp_path / "b.zip"

    assert len(read_shapes(zipped("in/a.geojson", "__MACOSX/._a.geojson", "about.json"))) == 4
    assert len(read_shapes(zipped("gadm41_MOZ_2.json"))) == 4
    assert "a.json" in refusal(zipped("a.json", "b.json"), function=read_shapes)
    assert "shapefile" in refusal(zipped("a.shp", "a.dbf"), function=read_shapes)


def test_a_coordinate_too_large_for_a_number_is_refused():
    said = refusal(CASES / "geojson_huge_integer/b.geojson", function=read_shapes)
    assert "feature 1 has no valid 'geometry'" in said


def named(names):
    with drawing.styled():
        figure, [axis] = drawing.canvas(3)
        axis.set_yticks(np.arange(len(names)), names)
        axis.set_title(names[0])
        return drawing.lay_out(figure, synthetic=False)


def assert_every_letter_is_drawn(figure):
    with warnings.catch_warnings(), mpl.rc_context({"svg.fonttype": "path"}):
        warnings.simplefilter("error")  # matplotlib warns of each box that it draws
        for kind in ("png", "pdf"):
            Figure.savefig(figure, io.BytesIO(), format=kind)
    svg = ElementTree.fromstring(drawing.rendered(figure, for_journal=False)["svg"])
    assert not svg.findall(".//{*}text")  # outlines, which need no font to be seen


def test_names_are_drawn_on_a_computer_without_fonts(monkeypatch):
    monkeypatch.setattr(lettering, "_installed", list)
    figure = named(["a\x02b <&-- \uffff", *NAMES])
    assert figure.get_suptitle() == ""
    assert_every_letter_is_drawn(figure)


def test_a_figure_says_when_no_font_has_a_letter():
    assert "U+0378" in named(["\u0378"]).get_suptitle()  # Unicode has not assigned it


def test_latin_names_stay_text_in_a_well_formed_svg():
    svg = ElementTree.fromstring(
        drawing.rendered(named(["Zambé\x0bzia"]), for_journal=False)["svg"]
    )
    assert "Zambé zia" in [each.text for each in svg.findall(".//{*}text")]


def test_amharic_areas_and_a_control_character_are_drawn():
    folder = CASES / "ethiopic_labels"
    settings = yaml.safe_load((folder / "config/config.yaml").read_text())
    columns = settings.pop("surveys")["demo"]["columns"]
    result = hivinc.estimate(folder / "people.csv", columns=columns, assay={"frr": 0}, **settings)
    assert_every_letter_is_drawn(result.plot(next(n for n in result.figures() if "areas" in n)))
