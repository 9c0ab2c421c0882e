"""The variables table, absent columns, unused settings, published figures, and no method."""

import numpy as np
import pandas as pd
import pytest
from documents import annex_text
from helpers import (
    cli,
    figures,
    indicator,
    refusal,
    run_jobs,
    small_study,
    small_tables,
    warnings_of,
    write_config,
    write_tables,
)
from shared_data import shared

import hivinc
from hivinc.analysis.published_check import shipped_figures
from hivinc.survey.known import KNOWN, SURVEYS


@pytest.fixture(scope="module")
def drawn():
    return small_tables(strata=16)


@pytest.fixture
def tables(drawn):
    return {part: frame.copy() for part, frame in drawn.items()}


@pytest.fixture(scope="module")
def clean(drawn, tmp_path_factory):
    return write_tables(drawn, tmp_path_factory.mktemp("clean"))


def test_the_variables_table_counts_the_files_own_codes(drawn, clean):
    result = hivinc.estimate(clean)
    rows = result.table("variables").set_index("variable")
    bio = drawn["adultbio"].query("bt_status == 1")
    yes, no, unknown = (int((bio["arvstatus"] == code).sum()) for code in (1, 2, 99))
    assert rows.loc["arv", ["column", "values", "missing"]].tolist() == [
        "arvstatus",
        f"yes: 1 ({yes:,}); no: 2 ({no:,})",
        unknown,
    ]
    assert rows.loc["age", "values"].startswith(f"{bio['age'].min():g} to {bio['age'].max():g}")
    assert warnings_of(result) == ""


@pytest.mark.parametrize(
    "name",
    [
        *("arvstatus", "artselfreported", "awareselfreported", "vls", "resultvlc", "recentlagvl"),
        *(
            "recentlagvlarv",
            "lagodnfinal",
            "varstrat",
            "varunit",
            "hivtstever",
            "hivtesty",
            "hivtestm",
        ),
    ],
)
def test_a_renamed_column_is_named_with_its_nearest(name, tables, tmp_path):
    renamed = {part: frame.rename(columns={name: f"{name}_v2"}) for part, frame in tables.items()}
    result = hivinc.estimate(write_tables(renamed, tmp_path))
    warning = warnings_of(result, "column_absent")
    assert f"no column '{name}'" in warning
    assert f"the nearest is '{name}_v2'), so " in warning
    assert f"no column '{name}'" in set(result.table("variables").query("column == ''")["values"])


def test_absent_arvs_name_what_stands_in_and_the_likely_column(tables, tmp_path):
    tables["adultbio"] = tables["adultbio"].rename(columns={"arvstatus": "arvresult"})
    said = warnings_of(hivinc.estimate(write_tables(tables, tmp_path)), "column_absent")
    assert "(the nearest is 'arvresult'), so viral load and self-reports must stand in" in said


def test_an_empty_entry_accepts_an_absence(tables, tmp_path):
    tables["adultbio"] = tables["adultbio"].drop(columns="arvstatus")
    assert warnings_of(hivinc.estimate(write_tables(tables, tmp_path), columns={"arv": None})) == ""


def test_check_lists_every_problem_at_once(tables, tmp_path):
    tables = {part: frame.rename(columns={"gender": "sexe"}) for part, frame in tables.items()}
    tables["adultbio"]["arvstatus"] += 10
    tables["adultbio"].loc[:40, "cd4count"] = 99999
    write_tables(tables, tmp_path / "data")
    survey = {"path": "data", "replicates": {"scheme": "JKn"}}
    ran = cli(
        "check", write_config(tmp_path, {"by": ["sex", "residence"], "surveys": {"s": survey}})
    )
    parts = (
        "no column 'gender'",
        "column 'arvstatus' has codes",
        "'99999'",
        "replicates.coefficients",
    )
    assert (ran.code, [part in ran.err for part in parts]) == (2, [True] * 4)
    assert ran.err.count("error:") == 4
    assert "hivstatusfinal" in ran.out


def test_a_merged_file_gives_the_same_figures(tables, clean, tmp_path):
    bio, interview = tables["adultbio"], tables["adultind"]
    merged = bio.merge(interview[["personid", *interview.columns.difference(bio.columns)]])
    merged.to_parquet(tmp_path / "my data.parquet")
    expected = figures(hivinc.estimate(clean))
    pd.testing.assert_frame_equal(
        figures(hivinc.estimate(tmp_path / "my data.parquet")), expected, rtol=1e-4
    )
    assert cli("init", tmp_path / "study", "--from", tmp_path).code == 0
    assert "supports: rita3" in cli("check", tmp_path / "study").out


def test_labels_in_place_of_codes_get_fitting_advice(tables, tmp_path):
    tables["adultbio"]["hivstatusfinal"] = tables["adultbio"]["hivstatusfinal"].map(
        {1: "1 - HIV Positive", 2: "2 - HIV Negative"}
    )
    assert "exported with labels" in refusal(write_tables(tables, tmp_path))


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"sheet": "one"}, "'sheet'"),
        ({"join": {"a": "b"}}, "'join'"),
        ({"groups": {"wealth": "urban"}}, "'groups.wealth'"),
        ({"groups": {"sex": "urban"}, "by": "sex"}, "'groups.sex'"),
        ({"columns": {"arv": {"yes": 1, "no": [2, 99], "missing": 99}}}, "'columns.arv.missing'"),
        ({"methods": "phia", "assay": {"mdri_days": 160}}, "'assay'"),
        ({"treatment_delay": {"median_days": 9}}, "'treatment_delay'"),
        ({"recency": {"rule": "lagodnfinal <= 1", "odn_max": 2}}, "'recency.odn_max'"),
        ({"combine": True}, "'combine'"),
        ({"replicates": {"build": True, "count": 30}}, "'replicates.count'"),
        ({"age_curves": {"mortality_column": "2013"}}, "mortality_column"),
        (
            {
                "columns": {
                    "months_since_test": "age",
                    "days_since_test": "cd4count",
                    "ever_tested": None,
                },
                "methods": "phia",
            },
            "days_since_test",
        ),
    ],
)
def test_no_setting_is_ignored_in_silence(settings, named, clean):
    assert named in warnings_of(hivinc.estimate(clean, **settings), "setting_unused")


def test_missing_codes_reach_filters_and_groups(tables, tmp_path):
    bio = tables["adultbio"]
    bio.loc[bio["cd4count"].isna(), "cd4count"] = -8
    write_tables(tables, tmp_path)
    low = hivinc.estimate(tmp_path, methods=[], filter={"cd4count": {"max": 400}})
    assert indicator(low).n == (bio["cd4count"].between(0, 400) & (bio["bt_status"] == 1)).sum()
    columns = {"arv": {"missing": [99]}}
    grouped = hivinc.estimate(tmp_path, methods=[], by="arvstatus", columns=columns)
    assert set(grouped.table("indicators")["domain"]) == {"all", "arvstatus=1", "arvstatus=2"}


def test_many_undated_tests_and_durations_beyond_the_age():
    survey = hivinc.simulate_survey(strata=10)
    people = survey.people.copy()
    people.loc[(people["sex"] == "female") & (people.index % 3 == 0), "days_since_test"] = np.nan
    longer = people.index[people["days_since_test"].notna()][:4]
    people.loc[longer, "days_since_test"] = 30_000
    result = hivinc.estimate(people, columns=survey.columns)
    assert "of women who tested" in warnings_of(result, "values_set_aside")
    assert result.table("quality").set_index("item")["people"]["longer_than_age"] >= 4


def test_published_figures_are_recomputed_at_their_own_ages(tables, tmp_path):
    real = {
        part: frame.drop(columns="synthetic", errors="ignore") for part, frame in tables.items()
    }
    write_tables(real, tmp_path, stem="zimphia2015")
    bio = real["adultbio"].query("bt_status == 1 and age <= 49")
    women = bio[bio["gender"] == 2]
    by_hand = [
        100 * np.average(rows["hivstatusfinal"] == 1, weights=rows["btwt0"])
        for rows in (bio, women)
    ]
    own = [
        {
            "indicator": "prevalence",
            "ages": "15-49",
            "sex": "female",
            "value": f"{by_hand[1] + gap:.1f}",
        }
        for gap in (0, 0.2)
    ]
    own += [{"indicator": "n_tested", "ages": "15-49", "value": len(bio) + gap} for gap in (0, 1)]
    settings = {"ages": [20, 30], "filter": {"sex": "male"}, "recency": {"odn_max": 2}}
    result = hivinc.estimate(tmp_path, published=own, **settings)
    table = result.table("published_check")
    assert table["agrees"].tolist()[-4:] == [True, False, True, False]
    rows = table[:-4].set_index(["indicator", "ages"])
    assert rows.loc[("prevalence", "15-49"), ["published", "estimate"]].tolist() == pytest.approx(
        [13.35, by_hand[0]], rel=1e-5
    )
    official = hivinc.estimate(tmp_path, ages=[15, 49], methods="phia").tidy()["annual_risk"][0]
    assert rows["estimate"]["incidence", "15-49"] == pytest.approx(100 * official)
    assert "but 13.35 was published" in warnings_of(result, "published_gap")
    assert hivinc.estimate(tmp_path, synthetic=True).table("published_check").empty


def test_the_shipped_figures_are_the_reference_rows_fit_for_checking():
    rows = pd.read_csv(shared("reference/published_phia.csv"), comment="#", dtype=str)
    rows = rows.query("use == 'check' and status in ('final', 'paper')")
    shipped = [
        (stem, f.indicator, f.ages, f.sex, f.value)
        for stem in SURVEYS
        for f in shipped_figures(stem)
    ]
    assert sorted(shipped) == sorted(
        map(tuple, rows[["survey", "indicator", "ages", "sex", "value"]].to_numpy())
    )


def test_every_known_fact_has_a_source():
    facts = [*KNOWN["facts"], *KNOWN["dhs_codes"], *KNOWN["dhs_keys"]]
    assert {fact["source"] for fact in facts} <= set(KNOWN["sources"])


def test_a_study_with_rounds_a_published_figure_and_a_survey_without_a_method(tmp_path):
    swapped = {
        "hiv": {"positive": 2, "negative": 1},
        "recent_lag_vl": None,
        "recent_lag_vl_arv": None,
    }
    figure = {"indicator": "prevalence", "ages": "15+", "value": "1.0", "source": "Table 6.1"}
    small_study(
        tmp_path,
        {
            "new": {
                "country": "A",
                "year": 2021,
                "format": "phia",
                "methods": [],
                "columns": swapped,
            },
            "old": {
                "country": "A",
                "year": 2016,
                "published": [figure],
                "simulation": {"incidence": 0.005},
            },
        },
        by=["sex", "age_group"],
        sensitivity=False,
    )
    results = run_jobs(tmp_path, report=True)
    assert set(results["incidence"]["survey"]) == {"old"}
    assert set(results["indicators"]["survey"]) == {"old", "new"}
    row = results["variables"].set_index(["survey", "variable"]).loc["new", "hiv"]
    assert (row["earlier_survey"], row["earlier_values"][:11]) == ("old", "positive: 1")
    warnings = results["warnings"].groupby("code")["detail"].agg(" ".join)
    assert "'hiv' (hivstatusfinal) is 'positive' for" in warnings["rounds_differ"]
    assert "'methods' is empty" in warnings["no_method"]
    page, checked = annex_text(tmp_path / "results"), cli("check", tmp_path).out
    for text in (page, checked):
        assert all(part in text for part in ("In old", "Table 6.1", "unlike the earlier round"))
    assert "incidence was not estimated" in page
    assert max(len(line) for line in checked.splitlines() if "warning: " not in line) < 120


@pytest.fixture(scope="module")
def plain():
    return hivinc.simulate_survey(strata=16, incidence=0.04, assay="lag")


@pytest.mark.parametrize(
    ("edit", "settings", "sign"),
    [
        (lambda p: {"hiv": p["hiv"].to_numpy()[::-1]}, {}, "joined to the right person"),
        (lambda p: {"age": p["age"].mask(p.index % 2 == 0)}, {"ages": [15, 49]}, "no 'age'"),
        (lambda p: {"cluster": p["cluster"].mask(p.index < 9, -9)}, {}, "'cluster' has '-9'"),
        (lambda p: {}, {"recency": {"odn_max": 2.5}}, "but people are classed by ODn <= 2.5"),
    ],
)
def test_signs_of_a_misreading_are_warned_of(edit, settings, sign, plain):
    settings = {"columns": plain.columns, "contradictions": "set_missing", **settings}
    people = plain.people.assign(**edit(plain.people))
    assert sign in warnings_of(hivinc.estimate(people, **settings))


def test_a_pile_of_readings_at_zero_is_refused(plain):
    people = plain.people.assign(odn=plain.people["odn"].mask(plain.people["odn"] > 4, 0))
    assert "'missing: [0]'" in refusal(people, columns=plain.columns)


def test_somebody_who_never_tested_and_was_not_asked_reports_no_diagnosis(plain):
    never = plain.people["ever_tested"].eq(0).fillna(False)
    said = plain.people["reports_positive"].mask(never, 0)
    assert (never & (plain.people["hiv"] == 1)).sum() > 20
    asked, skipped = (
        hivinc.estimate(plain.people.assign(reports_positive=answers), columns=plain.columns)
        for answers in (said, said.mask(never))
    )
    pd.testing.assert_frame_equal(skipped.table("indicators"), asked.table("indicators"))
    pd.testing.assert_frame_equal(figures(skipped), figures(asked))


def test_a_column_can_have_its_own_decimal_mark(plain):
    loads = np.exp(np.random.default_rng(1).uniform(3, 13, len(plain.people))).round()
    people = plain.people.assign(vl=loads)
    columns = plain.columns | {"viral_load": "vl", "low_viral": None}
    expected = figures(hivinc.estimate(people, columns=columns))
    people["vl"] = people["vl"].map("{:,.0f}".format)
    assert "Check its unit, and 'decimal'" in refusal(people, columns=columns, decimal="comma")
    columns["viral_load"] = {"column": "vl", "decimal": "point"}
    own = hivinc.estimate(people, columns=columns, decimal="comma")
    pd.testing.assert_frame_equal(figures(own), expected)


@pytest.mark.parametrize("form", ["%Y-%m", "%b %Y", "%m/%Y", "stata"])
def test_dates_by_month_are_years_and_months(form, plain, tmp_path):
    interview = pd.Timestamp("2020-06-03")
    tested = interview - pd.to_timedelta(plain.people["days_since_test"].clip(upper=5000), "D")
    people = plain.people.assign(td=tested, y=tested.dt.year, m=tested.dt.month, iv="2020-06-03")
    columns = plain.columns | {"days_since_test": None, "interview_date": "iv"}
    apart = hivinc.estimate(people, columns=columns | {"test_year": "y", "test_month": "m"})
    if form == "stata":
        people = people.astype(dict.fromkeys(people.select_dtypes("boolean"), float))
        people = people.astype({"sex": str, "residence": str})
        people.to_stata(data := tmp_path / "f.dta", convert_dates={"td": "tm"})
    else:
        data = people.assign(td=tested.dt.strftime(form))
    together = hivinc.estimate(data, columns=columns | {"test_date": "td"})
    pd.testing.assert_frame_equal(figures(together), figures(apart))


def test_half_a_biomarker_file_is_warned_of(tables, tmp_path):
    tables["adultbio"] = tables["adultbio"].query("varstrat <= 8")
    tables["adultind"] = tables["adultind"].drop(columns="bt_status")
    assert "is that file whole?" in warnings_of(hivinc.estimate(write_tables(tables, tmp_path)))


def test_one_column_spelt_two_ways_is_no_rival(tables, clean, tmp_path):
    tables["adultbio"] = tables["adultbio"].rename(columns={"personid": "Person Id"})
    result = hivinc.estimate(write_tables(tables, tmp_path))
    pd.testing.assert_frame_equal(figures(result), figures(hivinc.estimate(clean)))
