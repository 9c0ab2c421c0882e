import json

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, estimate_people, refusal, warnings_of
from shared_data import shared

import hivinc

NAMES = {1: "Zambézia", 2: "Cabo Delgado", 3: "Tete", 4: "Gaza"}


@pytest.fixture(scope="module")
def survey():
    regions = [{}, {"present_factor": 3, "past_factor": 2}, {}, {"present_factor": 0.3}]
    return hivinc.simulate_survey(
        **SMALL | {"regions": regions, "incidence": 0.02, "cluster_size": 150}
    )


def estimate(survey, people=None, **settings):
    people = survey.people if people is None else people
    return hivinc.estimate(people, **{"columns": survey.columns, "areas": True} | settings)


@pytest.mark.parametrize("method", ["rita3", "phia"])
def test_areas_add_up_to_the_nation_even_where_some_people_have_none(survey, method):
    people = survey.people.assign(region=survey.people["region"].mask(lambda r: r.index % 9 == 0))
    result = estimate(survey, people, methods=method, ages=[15, 49])
    areas, nation = result.table("areas"), result.tidy().iloc[0]
    infections = result.table("components").set_index("component").loc["new_infections"]
    assert areas["area"].tolist() == ["1", "2", "3", "4", "(missing)"]
    assert areas["new_infections"].sum() == pytest.approx(infections["estimate"])
    mean = np.average(areas["incidence"], weights=areas["negatives"])
    assert (mean, areas["share"].sum()) == pytest.approx((nation["incidence"], 1))
    assert areas[["n", "n_recent"]].sum().tolist() == [nation["n"], nation["n_recent"]]
    assert areas["p_above_national"][1] > 0.9 > 0.1 > areas["p_above_national"][3]


def test_the_direct_figures_are_those_of_the_subgroups(survey):
    result = estimate(survey, by="region", filter={"region": {"exclude": 1}})
    areas, direct = result.table("areas"), result.tidy()[1:]
    for name in ("incidence", "lower", "upper", "flags"):
        assert areas[f"direct_{name}"].tolist() == pytest.approx(direct[name].tolist())
    viraemia = result.table("indicators").query("indicator == 'viraemia' and domain != 'all'")
    np.testing.assert_allclose(areas["viraemia"], viraemia["estimate"])
    tested = survey.people.dropna(subset="hiv").groupby("region")["weight"].sum()[1:]
    np.testing.assert_allclose(areas["unsuppressed"], areas["viraemia"] * tested.to_numpy())


def test_relative_weights_give_shares_but_no_counts(survey):
    areas = estimate(survey, survey.people.assign(weight=1.0)).table("areas")
    assert areas[["new_infections", "unsuppressed"]].isna().all().all()
    assert areas["share"].sum() == pytest.approx(1)


def test_gaps_are_flagged_and_the_rest_still_adds_up(survey):
    people = survey.people[
        ~((survey.people["region"] == 1) & survey.people["hiv"].eq(False))
    ].copy()
    people.loc[people["region"] == 3, "odn"] = np.nan
    columns = survey.columns | dict.fromkeys(["viral_load", "arv", "reports_art"])
    areas = estimate(
        survey, people, columns=columns, methods="kassanjee", assay={"frr": 0.005}
    ).table("areas")
    assert areas["flags"][0] == "no_negatives"
    assert "no_direct_estimate" in areas["flags"][2]
    assert areas["flags"][1:].str.contains("no_viraemia").all()
    assert (areas["own_weight"][2], areas["share"].sum()) == pytest.approx((0, 1))


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"areas": {"by": "residence"}}, "3 areas, and there are 2"),
        ({"ages": [15, 15]}, "5 recent cases"),
        ({"assay": {"frr": 0.25, "mdri_days": 300}}, "above 0"),
    ],
)
def test_too_little_gives_direct_figures_alone(survey, settings, says):
    result = estimate(survey, **settings)
    areas = result.table("areas")
    assert says in warnings_of(result, "too_little_to_model")
    assert areas[["incidence", "share", "p_above_national"]].isna().all().all()
    assert set(areas["flags"]) == {"too_little_to_model"}
    assert areas["direct_upper"].notna().all()


def test_refusals(survey):
    def refused(**settings):
        return refusal(survey, function=estimate, **settings)

    assert "biomarker" in refused(areas={"method": "testing_history"})
    assert "for places" in refused(areas={"by": "sex"})
    assert "no column 'district'" in refused(areas={"by": "district"})
    assert "needs a biomarker" in warnings_of(estimate(survey, methods="testing_history"))
    assert "needs the 'areas' setting" in refusal("areas", function=estimate_people(survey).table)


def feature(position, **properties):
    square = [[position, 0], [position + 1, 0], [position + 1, 1], [position, 1], [position, 0]]
    geometry = {"type": "Polygon", "coordinates": [square]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def mapped(survey, tmp_path, features, labels=NAMES, encoding="utf-8", **areas):
    path = tmp_path / "shapes.geojson"
    content = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(content, ensure_ascii=False), encoding)
    groups = {"region": {"labels": labels}}
    return estimate(survey, groups=groups, areas={"boundaries": path, **areas})


def matches(result):
    return result.table("area_shapes").drop_duplicates("shape")["area"].tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_shapes_match_by_name_however_it_is_spelt_and_never_by_row(survey, tmp_path, encoding):
    names = ["GAZA", "Tete ", "Cabo-Delgado", "Zambezia", "Gazá"]
    features = [feature(i, OBJECTID=i + 1, ADM1_PT=name) for i, name in enumerate(names)]
    result = mapped(survey, tmp_path, features, encoding=encoding)
    assert matches(result) == ["4", "3", "2", "1", "4"]
    assert result.table("areas")["label"].tolist() == list(NAMES.values())
    assert warnings_of(result, "unmatched_areas") == ""


def test_codes_match_only_a_property_that_is_named_for_it(survey, tmp_path):
    features = [feature(i, OBJECTID=i + 1, code=f"0{4 - i}") for i in range(4)]
    unasked = mapped(survey, tmp_path, features, labels={})
    assert unasked.table("area_shapes").empty
    assert "1, 2, 3, 4" in warnings_of(unasked, "unmatched_areas")
    asked = mapped(survey, tmp_path, features, labels={}, name_property="Code")
    assert matches(asked) == ["4", "3", "2", "1"]


def test_every_unmatched_name_is_reported(survey, tmp_path):
    spare = [f"Island {letter}" for letter in "ABCDEFGHIJKL"]
    names = ["Zambezia", "Cabo Delgada", "Tete", *spare]
    result = mapped(survey, tmp_path, [feature(i, name=name) for i, name in enumerate(names)])
    said = warnings_of(result, "unmatched_areas")
    assert "Cabo Delgado (code 2; is it 'Cabo Delgada'?), Gaza (code 4)" in said
    assert all(name in said for name in spare)
    assert (result.table("warnings")["code"] == "unmatched_areas").sum() == 1


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('{"type": "FeatureCollection", "features": [', "cut short"),
        ('{"type": "Topology", "objects": {}}', "no GeoJSON 'features'"),
        ('{"features": [{"geometry": {"type": "Point", "coordinates": [1, 2]}}]}', "no polygon"),
        ('{"features": [{"geometry": {"type": "Polygon", "coordinates": [1]}}]}', "feature 1"),
    ],
)
def test_a_bad_boundary_file(survey, tmp_path, text, says):
    (tmp_path / "bad.json").write_text(text)
    message = refusal(survey, function=estimate, areas={"boundaries": tmp_path / "bad.json"})
    assert "bad.json" in message
    assert says in message


@pytest.mark.parametrize("file", ["zimbabwe_provinces", "tanzania_regions"])
def test_real_boundaries_match_a_stata_files_value_labels(file, tmp_path):
    path = shared(f"data/boundaries/{file}.geojson")
    names = [each["properties"]["name"] for each in json.loads(path.read_text())["features"]]
    survey = hivinc.simulate_survey(**SMALL | {"strata": 30, "regions": len(names)})
    people = survey.people[["hiv", "odn", "weight", "stratum", "cluster", "region"]].astype(float)
    labels = {"region": dict(enumerate(reversed(names), start=1))}
    people.astype({"region": int}).to_stata(tmp_path / "s.dta", value_labels=labels, version=118)
    columns = {name: name for name in people}
    result = hivinc.estimate(tmp_path / "s.dta", columns=columns, areas={"boundaries": path})
    assert result.table("areas")["label"].tolist() == names[::-1]
    assert pd.Series(matches(result)).astype(int).tolist() == list(range(len(names), 0, -1))
    assert warnings_of(result, "unmatched_areas") == ""
