"""A code is never used as a number. All data are synthetic, but for DHS's public model files."""

from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import indicator, refusal, warnings_of
from shared_data import DATA, shared

import hivinc
from hivinc.io.column import Column
from hivinc.io.dates import parse_date, read_dates
from hivinc.io.stored_column import StoredColumn
from hivinc.io.yamlfile import read_yaml
from hivinc.survey.options import Input, Request
from hivinc.survey.read import read_survey

SIZE = 400
ROW = np.arange(SIZE)
PEOPLE = pd.DataFrame({"hiv": (ROW % 5 == 1).astype(int), "age": 15 + ROW % 45})
CODED = ROW % 10 == 0
LOADS = np.geomspace(50, 500_000, SIZE).round()


def read(frame, request=None, **columns):
    source = Input.model_validate({"columns": {"hiv": "hiv", **columns}})
    return read_survey(source, request or Request(), "survey", frame)


def labelled(folder, values, labels, **settings):
    file = folder / "survey.sav"
    pyreadstat.write_sav(PEOPLE.assign(q=values), file, variable_value_labels={"q": labels})
    columns = {"hiv": "hiv"} | settings.pop("columns", {})
    return hivinc.estimate(file, columns=columns, methods=[], **settings)


def sizes(result):
    rows = result.table("indicators").query("indicator == 'prevalence'")
    return dict(zip(rows["domain"], rows["n"], strict=True))


def test_a_labelled_dont_know_is_in_no_band_and_no_ratio():
    folder = DATA / "cases/reading/labelled_dont_know"
    result = hivinc.estimate(folder / "data.dta", **read_yaml(folder / "config.yaml"))
    assert result.tidy().set_index("domain")["incidence"]["band=10 or more"] == pytest.approx(0.2)
    quality = result.table("quality").query("section == 'codes_read_as_missing'")
    assert quality["people"].tolist() == [200]


def test_the_dhs_model_survey_gives_what_pandas_does(tmp_path):
    for name in ("ZZMR61FL.DTA", "ZZAR61FL.DTA"):
        (tmp_path / name).write_bytes(shared(f"data/dhs_model/{name}").read_bytes())
    cuts = {"v836": [2, 5, 10], "v531": [15, 20], "v525": [15, 20]}
    groups = {name: {"breaks": breaks} for name, breaks in cuts.items()}
    result = hivinc.estimate(
        tmp_path,
        methods=[],
        ages="15+",
        groups=groups,
        by=list(cuts),
        replicates={"single_cluster": "merge"},
    )
    assert round(100 * indicator(result, domain="v836=10 or more")["estimate"], 2) == 1.44
    men, tests = (
        pd.read_stata(tmp_path / name, convert_categoricals=False)
        for name in ("ZZMR61FL.DTA", "ZZAR61FL.DTA")
    )
    men = men.merge(
        tests, left_on=["mv001", "mv002", "mv003"], right_on=["hivclust", "hivnumb", "hivline"]
    )
    found = sizes(result)
    assert found["v836=10 or more"] == 474
    for name in ("v531", "v525"):
        assert found[f"{name}=under 15"] == men[f"m{name}"].between(1, 14).sum()
        assert found[f"{name}=20 or more"] == men[f"m{name}"].between(20, 90).sum()


def test_a_top_code_stays_a_number_in_a_filter_that_drops_a_refusal(tmp_path):
    values = np.select([CODED, ROW % 10 == 1], [95, 8], ROW % 7)
    result = labelled(tmp_path, values, {95: "95+", 8: "(8) Recusou"}, filter={"q": {"min": 7}})
    assert sizes(result) == {"all": 40}


def test_labels_lose_their_prefix_and_a_dont_know_is_no_level(tmp_path):
    labels = {1: "(1) Gulu", 2: "(2) Kampala", 8: "(8) DON'T KNOW"}
    values = np.where(CODED, 8, 1 + ROW % 2)
    result = labelled(tmp_path, values, labels, by=["q"])
    assert result.table("domains")["label"].tolist() == ["Gulu", "Kampala"]
    for name, size in (("(2) Kampala", 200), ("Kampala", 200), ("don't know", 40)):
        assert sizes(labelled(tmp_path, values, labels, filter={"q": name})) == {"all": size}


def test_a_time_labelled_in_words_is_asked_about(tmp_path):
    values, labels = np.where(CODED, 95, ROW % 24), {95: "two or more years"}
    columns = {"months_since_test": "q"}
    said = refusal(tmp_path, values, labels, function=labelled, columns=columns)
    assert "'bands: {95: [FROM, TO]}'" in said


def test_levels_keep_the_order_of_the_labels():
    order = {"none": "none", "primary": "primary", "higher": "higher"}
    cells = StoredColumn.of(["higher", "none", "primary"])
    assert list(Column(cells, "q", "f", value_labels=lambda: order).labels().categories) == [*order]


@pytest.mark.parametrize(("name", "code"), [("age", 99), ("months_since_test", 999)])
def test_suspected_ages_and_times_are_missing_unless_declared_real(name, code):
    frame = PEOPLE.assign(q=np.where(CODED, code, PEOPLE["age"]))
    kept = "age" if name == "age" else "test_days"
    assert read(frame, **{name: "q"}).people[kept].isna().sum() == CODED.sum()
    survey = read(frame, **{name: {"column": "q", "real": [code]}})
    assert survey.people[kept].notna().all()
    assert not survey.notices


@pytest.mark.parametrize(
    ("name", "values", "line"),
    [
        ("viral_load", np.where(CODED, 9_999_999, LOADS), "'undetectable: [9999999]'"),
        ("odn", np.where(CODED, 0, 0.3 + ROW / 100), "'missing: [0]'"),
        ("viral_load", np.log10(LOADS), "'unit: log10'"),
        ("viral_load", LOADS / 1000 + 0.0001, "'unit: copies'"),
        ("days_since_test", ROW % 60, "'columns.months_since_test'"),
    ],
)
def test_a_suspected_reading_or_unit_stops_with_the_line_to_add(name, values, line):
    assert line in refusal(PEOPLE.assign(q=values), function=read, **{name: "q"})


def test_logarithms_give_the_loads():
    survey = read(PEOPLE.assign(q=np.log10(LOADS)), viral_load={"column": "q", "unit": "log10"})
    np.testing.assert_allclose(np.sort(survey.people["viral_load_lower"]), LOADS)


def test_a_score_around_zero_has_no_codes():
    survey = read(PEOPLE.assign(q=ROW % 5 - 2), Request(labels=("q",), covariate_markers=("q",)))
    assert survey.people[["group:q", "marker:q"]].notna().all(axis=None)


def test_an_odd_code_refuses_only_a_run_that_uses_it():
    frame = PEOPLE.assign(urban=1 + ROW % 3)
    columns = {"hiv": "hiv", "residence": {"column": "urban", "urban": 1, "rural": 2}}
    result = hivinc.estimate(frame, columns=columns, methods=[])
    assert sizes(result) == {"all": SIZE}
    assert "'residence' is not read" in warnings_of(result)

    def run(use):
        return sizes(hivinc.estimate(frame, columns=columns, methods=[], **use))

    for use in ({"by": ["residence"]}, {"filter": {"residence": "urban"}}):
        assert "'3' (133 rows)" in refusal(use, function=run)


@pytest.mark.parametrize("text", ["31-May-16", "31MAY16", "31/05/16", "31-mai-16", "31/mai/2016"])
def test_a_year_of_two_digits(text):
    assert parse_date(text, day_first=True) == date(2016, 5, 31)


def test_a_year_that_could_be_at_either_end_is_refused():
    column = Column(StoredColumn.of(["16-05-31", "16-06-01"]), "q", "f")
    assert "year of two digits" in refusal(column, function=read_dates)


def dated_tests(share):
    """Tests whose true ages are Weibull, which the mixture does not assume."""
    rng, size = np.random.default_rng(5), 6000
    months = np.floor(30 * rng.weibull(0.8, size)).clip(max=300)
    month = 2018 * 12 + 5 - months - 92 * (rng.random(size) < share)
    frame = pd.DataFrame({"hiv": 0, "y": month // 12, "m": month % 12 + 1, "iy": 2018, "im": 6})
    return frame, months


DATED = {"test_month": "m", "interview_year": "iy", "interview_month": "im"}


@pytest.mark.parametrize("share", [0, 0.05, 0.15, 0.3, 0.7, 1])
def test_mixed_calendars_give_the_true_times(share):
    frame, months = dated_tests(share)
    survey = read(frame, test_year={"column": "y", "calendar": "either"}, **DATED)
    recent = (survey.people["test_days"] < 12.5 * 30.4375).mean()
    assert recent == pytest.approx((months <= 12).mean(), rel=0.02)


def test_ethiopian_dates_with_no_calendar_are_refused():
    said = refusal(dated_tests(1)[0], function=read, test_year="y", **DATED)
    assert "'calendar: ethiopian'" in said
