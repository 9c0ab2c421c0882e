"""Derived variables, against the same levels worked out with pandas."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import SMALL, refusal, small_tables, warnings_of, write_tables
from survey.test_dhs import write_dhs

import hivinc
from hivinc.config.study import parse_study
from hivinc.io.yamlfile import parse_yaml

COLUMNS = {name: name for name in ("id", "hiv", "sex", "age", "region", "stratum", "cluster")}
COLUMNS |= dict.fromkeys(["weight", "viral_load", "arv"])


@pytest.fixture(scope="module")
def people():
    people = hivinc.simulate_survey(**SMALL | {"refusal": 0}).people
    return people.assign(
        age=people["age"] + 0.5,
        partners=np.where(people.index % 10 == 0, np.nan, people.index % 4),
        ea=people["stratum"] * 10 + people["cluster"],
    )


def estimate(data, text, **settings):
    given = {"methods": [], **parse_yaml(text, "test"), **settings}
    return hivinc.estimate(
        data, **({"columns": COLUMNS} if isinstance(data, pd.DataFrame) else {}) | given
    )


def sizes(result):
    rows = result.table("indicators").query("indicator == 'prevalence' and domain != 'all'")
    return dict(zip(rows["domain"], rows["n"], strict=True))


def test_conditions_leave_unknown_only_those_whom_a_missing_value_could_decide(people):
    result = estimate(
        people,
        """
        by: risk
        groups:
          risk:
            levels:
              high: [{Sex: Female, age: 15-24}, {partners: {min: 2}}]
              low: otherwise
        """,
    )
    high = ((people["sex"] == "female") & (people["age"] < 25)) | (people["partners"] >= 2)
    unknown = ~high & people["partners"].isna()
    assert sizes(result) == {"risk=high": high.sum(), "risk=low": (~high & ~unknown).sum()}
    assert warnings_of(result).count("\n") == 1
    assert f"{unknown.sum()} people have no 'risk'" in warnings_of(result)


def test_bands_merged_levels_and_crossings_build_on_each_other_and_serve_in_a_filter(people):
    result = estimate(
        people,
        """
        by: [both]
        filter: {zone: The North}
        groups:
          both: {cross: [band, partners]}
          band: {column: age, breaks: [25, 35], labels: [young, middle, old], title: Age}
          partners: {levels: {few: {partners: [0, 1]}, many: {partners: {exclude: [0, 1]}}}}
          zone: {levels: {n: {region: [Hills, 2]}, s: otherwise}, labels: {n: The North}}
          region: {labels: {1: Hills}}
        """,
    )
    north = people[people["region"] <= 2]
    bands = pd.cut(north["age"], [0, 25, 35, 99], right=False, labels=["under 25", "25-34", "35+"])
    counts = north.groupby(
        [bands, pd.cut(north["partners"], [-1, 1, 9], labels=["few", "many"])]
    ).size()
    assert sizes(result) == {f"both={a}/{b}": count for (a, b), count in counts.items()}
    assert result.table("domains")["label"][0] == "young, partners few"
    assert "setting_unused" not in set(result.table("warnings")["code"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "dta"])
def test_a_joined_column_is_read_like_the_surveys_own(people, tmp_path, suffix):
    eas = people["ea"].unique()[::-1]
    own = pd.DataFrame({"EA_code": [f"{ea:05d}" for ea in eas], "poverty": eas / 100})
    own.loc[0, "poverty"] = -9
    own = pd.concat([own[:-1], own[:3]])  # some repeat, and one is absent
    path = tmp_path / f"own.{suffix}"
    match suffix:
        case "csv":
            own.to_csv(path, sep=";", decimal=",", index=False)
        case "xlsx":
            own.to_excel(path, index=False)
        case "dta":
            own.to_stata(path, write_index=False)
    spec = {"file": path, "key": {"ea code": "ea"}, "column": "poverty", "missing": -9, "breaks": 1}
    result = estimate(people, "by: poor", groups={"poor": spec})
    known = people["ea"][people["ea"].isin(eas[1:-1])]
    assert list(sizes(result).values()) == [(known < 100).sum(), (known >= 100).sum()]
    assert f"50 of 2,000 people match no row of own.{suffix}" in warnings_of(result)


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("id,kind\nSYN000000001,a\nSYN000000001,b", "different values for one id, in 2 rows"),
        ("id,kind\nOTHER1,a", "No row of own.csv matches"),
        ("id,knid\nSYN000000001,a", "Did you mean 'knid'"),
    ],
)
def test_a_join_that_cannot_be_right_is_refused_without_quoting_a_key(people, tmp_path, rows, says):
    (tmp_path / "own.csv").write_text(rows)
    groups = {"kind": {"file": tmp_path / "own.csv", "key": "id"}}
    message = refusal(people, "by: kind", function=estimate, groups=groups)
    assert says in message
    assert "SYN0" not in message


def test_dhs_files_join_and_derive_under_the_womens_names(tmp_path):
    survey = hivinc.simulate_survey(strata=10)
    write_dhs(survey, tmp_path)
    pd.DataFrame({"v001": range(20), "road": ["near", "far"] * 10}).to_csv(
        tmp_path / "own.txt", index=False
    )
    groups = {
        "road": {"file": tmp_path / "own.txt", "key": "v001"},
        "reached": {"levels": {"yes": {"road": "near", "v106": [1, 2]}, "no": "otherwise"}},
    }
    result = estimate(tmp_path, "by: reached", groups=groups, ages="15+")
    row = survey.people.index
    assert sizes(result)["reached=yes"] == ((row // 60 % 2 == 0) & (row % 3 > 0)).sum()
    assert result.table("inputs")["joined"].tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("groups", "says"),
    [
        ("x: {levels: {a: {age: 15-24}, b: {sex: male}}}", "both 'a' and 'b' hold in"),
        ("x: {levels: {a: {sex: woman}}}", "names 'woman', which the survey does not have"),
        ("x: {levels: {a: {partnres: 1}}}", "Did you mean 'partners'"),
        ("x: {levels: {a: {residence: urban}}}", "columns.residence"),
        ("x: {levels: {a: \"__import__('os').remove('f')\"}}", "write a condition like"),
        ("x: {levels: {a: {y: a}}}, y: {cross: [x, sex]}", "x needs y needs x"),
        ("x: {column: age, breaks: [35, 25]}", "lowest to the highest"),
        ("x: {column: sex, breaks: [1]}", "not numbers"),
        ("x: {column: partners, few: [0, 1], many: [2]}", "'3' (500 rows)"),
        ("x: {column: partners, reference: 7}", "'groups.x.reference' names '7'"),
        ("x: {column: partners, labels: {0: Few, 1: few}}", "same label"),
        ("x: {young: {age: 15-24}}", "Conditions go under"),
        ("x: {column: partners, few: [0], many: otherwise}", "only under 'levels'"),
        ("x: {levels: {a: {age: [15, 16, 17]}}}", "ages like 15-24"),
        ("x: {levels: {a: {partners: 2+}}}", "'min' and 'max'"),
        ("x: {file: own.csv, key: nothing}", "for 'groups.x.key'"),
        ("x: {file: own.csv}", "needs a 'key'"),
        ("region: {levels: {a: {sex: male}}}", "another name"),
    ],
)
def test_refusals(people, groups, says):
    assert says in refusal(people, f"by: x\ngroups: {{{groups}}}", function=estimate)


@pytest.mark.parametrize(
    "groups", ["{column: q, breaks: [2]}", "{levels: {a: {q: 1}, b: otherwise}}", "{column: q}"]
)
def test_an_unlisted_code_is_missing_however_the_column_is_used(people, groups):
    people = people.assign(q=people["partners"].fillna(99))
    result = estimate(people, f"by: x\ngroups: {{x: {groups}}}")
    assert "'99' (200 rows)" in warnings_of(result, "values_set_aside")
    assert sum(sizes(result).values()) == len(people) - 200


@pytest.mark.parametrize(
    "word", ["reference", "labels", "levels", "breaks", "file", "key", "title"]
)
@pytest.mark.parametrize("codes", [0, [0]])
def test_a_level_may_still_have_the_name_of_a_setting(people, word, codes):
    groups = {"x": {"column": "partners", word: codes, "other": [1, 2, 3]}}
    assert list(sizes(estimate(people, "by: x", groups=groups))) == [f"x={word}", "x=other"]


def test_a_mistyped_reference_beside_levels_is_not_passed_over(people):
    text = "by: x\ngroups: {x: {column: partners, few: [0, 1], many: [2, 3], reference: fwe}}"
    assert "beside few, many, and nobody has its code (fwe)" in warnings_of(estimate(people, text))
    assert "write 'reference'" in refusal(
        people, text.replace("reference: fwe", "ref: few"), function=estimate
    )
    mistyped = text.replace("reference: fwe", "titel: Partners")
    assert "Did you mean 'title'" in warnings_of(estimate(people, mistyped))


def test_names_come_from_an_spss_file_unless_the_configuration_gives_them(people, tmp_path):
    labels = {"region": {1: "Hills", 2: "Coast", 3: "Coast", 4: "Lake"}}
    frame = people[["hiv", "region"]].astype(float)
    pyreadstat.write_sav(frame, tmp_path / "s.sav", variable_value_labels=labels)
    text = "by: region\ncolumns: {hiv: hiv, region: region}\ngroups: {region: {labels: {4: Lac}}}"
    domains = estimate(tmp_path / "s.sav", text).table("domains")
    assert domains["label"].tolist() == ["Hills", "Coast (2)", "Coast (3)", "Lac"]
    assert domains["domain"][0] == "region=1"


def phia(tmp_path, stem):
    tables = small_tables(refusal=0)
    interviews, row = tables["adultind"], tables["adultind"].index
    interviews["education"] = np.array([1, 2, 3, 4, 99])[row % 5]
    interviews["mcdetail"] = np.where(interviews["gender"] == 1, 1 + row % 5, 99)
    tables["hh"]["wealthquintile"] = 1 + np.arange(len(tables["hh"])) % 6
    return write_tables(tables, tmp_path, stem), interviews


def test_phias_usual_covariates_need_no_map(tmp_path):
    folder, interviews = phia(tmp_path, "newphia2026")
    result = estimate(folder, "by: [education, circumcision, wealthquintile]")
    found, labels = sizes(result), result.table("domains").set_index("domain")["label"]
    assert (found["education=4"], "education=99" in found) == (400, False)
    assert found["circumcision=women"] == (interviews["gender"] == 2).sum()
    assert found["circumcision=other circumcised men"] == interviews["mcdetail"].isin([2, 4]).sum()
    assert (labels["education=2"], labels["wealthquintile=1"]) == ("Primary", "")
    assert warnings_of(result, "assumed_reading").startswith("'wealthquintile' has codes")
    assert sizes(
        estimate(folder, "by: education\nfilter: {education: {exclude: [99, Primary]}}")
    ) == {f"education={code}": 400 for code in (1, 3, 4)}


def test_your_own_missing_codes_add_to_phias(tmp_path):
    result = estimate(
        phia(tmp_path, "newphia2026")[0],
        "by: x\ngroups: {x: {column: education, breaks: 3, missing: 1}}",
    )
    assert list(sizes(result).values()) == [400, 800]


def test_the_first_rounds_codes_are_only_assumed(tmp_path):
    result = estimate(phia(tmp_path, "zamphia2016")[0], "by: education")
    assert "codes of PHIA's second round" in warnings_of(result, "assumed_reading")


def test_groups_at_the_top_serve_each_survey_that_uses_them():
    text = """
    groups:
      school: {column: education, low: [1, 2], high: [3, 4], reference: low, title: School}
      wealth: {poor: [1], rich: [2]}
    by: school
    surveys:
      a: {by: [school, wealth]}
      b: {groups: {school: {column: educationuganda, low: [1], middle: [2, 3]}}}
    """
    surveys = parse_study(parse_yaml(text, "test"), "test").surveys
    assert list(surveys["a"].groups) == ["school", "wealth"]
    [own] = surveys["b"].groups.values()
    assert (own.codes, own.reference, own.title) == (
        {"low": ["1"], "middle": ["2", "3"]},
        "low",
        "School",
    )
