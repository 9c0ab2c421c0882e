"""Degrees of freedom, and the limits of indicators, components and EPP's figures."""

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, estimate_people, indicator
from scipy import stats
from shared_data import DATA

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.config.settings import SurveySettings
from hivinc.io.yamlfile import read_yaml

LIMITS = ["lower", "upper"]
METHODS = ["rita3", "phia", "testing_history"]


def case(name, **changes):
    folder = DATA / "cases/field" / name
    return hivinc.estimate(folder / "data.csv", **read_yaml(folder / "config.yaml") | changes)


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(**SMALL | {"incidence": 0.01})


@pytest.fixture(scope="module")
def result(survey):
    return estimate_people(survey, methods=METHODS, by=["region", "sex", ["region", "sex"]])


def test_four_clusters_in_two_strata_have_two_degrees_of_freedom():
    result = case("few_degrees_of_freedom")
    assert indicator(result)[LIMITS].tolist() == pytest.approx([0.1370, 0.3306], abs=5e-5)
    assert result.tidy()[LIMITS].iloc[0].tolist() == pytest.approx([0.1974, 0.3146], abs=5e-5)
    with_t = case("few_degrees_of_freedom", degrees_of_freedom="domain").tidy()
    assert with_t[LIMITS].iloc[0].tolist() == pytest.approx([0.1273, 0.3847], abs=5e-5)
    with_z = case("few_degrees_of_freedom", degrees_of_freedom="infinite")
    assert indicator(with_z)[LIMITS].tolist() == pytest.approx([0.1778, 0.2661], abs=5e-5)


@pytest.mark.parametrize("interval", ["wald", "delta", "log-wald", "gamma-mover"])
@pytest.mark.parametrize("freedom", [None, "infinite", 25])
def test_one_cluster_gives_no_limits_from_replicates(interval, freedom):
    result = case("one_cluster_domain_zero_width", interval=interval, degrees_of_freedom=freedom)
    for table in ("indicators", "incidence"):
        row = result.table(table).set_index("domain").loc["g=one"]
        assert "no_degrees_of_freedom" in row["flags"]
        assert np.isnan(row["se"])
        if (table, interval) == ("incidence", "gamma-mover"):
            assert row["upper"] > 2 * row["incidence"]
        else:
            assert row[LIMITS].isna().all()
    assert not (result.table("components").eval("lower == upper")).any()


@pytest.mark.parametrize("scheme", ["JKn", "JK2", "BRR", "Fay", "bootstrap"])
def test_a_surveys_own_replicates_have_the_freedom_of_its_clusters(survey, scheme):
    people = survey.people.query("hiv.notna()").drop(columns="id")
    people["place"] = np.where(people.eval("stratum == 1 and cluster == 1"), "one", "rest")
    columns = {name: name for name in ("hiv", "weight", "region", "stratum", "cluster")}
    columns |= dict.fromkeys(["viral_load", "arv"])
    settings = {"by": ["region", "place"], "methods": []}
    replicates = {"scheme": scheme} | ({"rho": 0.3} if scheme == "Fay" else {})
    built = Analysis.read(
        "a", SurveySettings(columns=columns, replicates=replicates, **settings), people
    )
    assert built.degrees_of_freedom.tolist() == [20, 5, 5, 5, 5, 0, 19]

    weights = built.design.matrix[built.design.cluster, 1:] * built.design.weight[:, None]
    people = built.people.rename(columns={"group:place": "place"})  # in the weights' order
    weights *= np.random.default_rng(1).uniform(0.97, 1.03, weights.shape)  # as adjusted
    own = pd.DataFrame(weights, people.index).rename(columns=lambda i: f"rep{i + 1}")
    replicates |= {"prefix": "rep"} | ({"coefficients": 0.5} if scheme == "JKn" else {})
    del columns["stratum"], columns["cluster"]
    found = hivinc.estimate(people.join(own), columns=columns, replicates=replicates, **settings)
    assert found.table("indicators")["degrees_of_freedom"].tolist()[:6] == [20, 5, 5, 5, 5, 0]


def test_a_group_with_one_cluster_in_every_stratum_keeps_its_limits(survey):
    people = survey.people.assign(side=survey.people["cluster"])
    rows = hivinc.estimate(people, columns=survey.columns, by="side").table("indicators")
    assert rows.query("domain != 'all'")["degrees_of_freedom"].unique().tolist() == [19]


def test_the_clusters_that_a_paired_jackknife_never_drops_have_limits_too(survey):
    people = survey.people.query("hiv.notna()").drop(columns="id")
    raised = np.where(people["cluster"] == people["cluster"].min(), 0, 2)
    for number, stratum in enumerate(people["stratum"].unique(), start=1):
        people[f"rep{number}"] = people["weight"] * np.where(
            people["stratum"] == stratum, raised, 1
        )
    found = hivinc.estimate(
        people.assign(side=people["cluster"]).drop(columns=["stratum", "cluster"]),
        columns={"hiv": "hiv", "weight": "weight", "viral_load": None, "arv": None},
        replicates={"scheme": "JK2", "prefix": "rep"},
        by="side",
        methods=[],
    )
    rows = found.table("indicators").query("indicator == 'prevalence'")
    assert rows["degrees_of_freedom"].tolist() == [20, 20, 20]
    assert (rows["lower"] < rows["upper"]).all()


def test_merged_strata_have_the_freedom_of_their_pairs(survey):
    people = survey.people.assign(stratum=survey.people.eval("2 * stratum + cluster"))
    found = hivinc.estimate(people, columns=survey.columns, replicates={"single_cluster": "merge"})
    assert indicator(found)["degrees_of_freedom"] == 20


def test_none_and_all_get_exact_limits_on_the_effective_size(survey):
    people = survey.people.assign(viral_load=survey.people["viral_load"].clip(upper=50))
    columns = survey.columns | {"viral_load": {"column": "viral_load", "unit": "copies"}}
    found = hivinc.estimate(people, columns=columns, methods=[])
    weights = people["weight"][people["viral_load"].notna()]
    size = weights.sum() ** 2 / (weights**2).sum()
    row = indicator(found, "suppressed")
    assert (row["interval"], row["upper"]) == ("exact", 1)
    assert row["lower"] == pytest.approx(0.025 ** (1 / size))
    assert indicator(found, "viraemia")["lower"] == 0 < indicator(found, "viraemia")["upper"] < 0.01


def test_testing_history_takes_t_and_has_limits_with_model_error(result):
    row = result.tidy().set_index(["method", "domain"]).loc["testing_history", "region=1"]
    sampling = stats.t.ppf(0.975, 5) * row["se"] / row["incidence"]
    both = np.hypot(sampling, stats.norm.ppf(0.975) * 0.3)
    found = row[["sampling_lower", "sampling_upper", *LIMITS]].astype(float) / row["incidence"]
    assert np.log(found).tolist() == pytest.approx([-sampling, sampling, -both, both])
    assert result.tidy().query("method != 'testing_history'")["model_upper"].isna().all()
    assert row[LIMITS].tolist() == pytest.approx(row[["model_lower", "model_upper"]].tolist())
    assert "with model error" not in result.summary()


def test_a_quantity_has_one_interval_wherever_it_appears(result):
    parts = result.table("components")
    for method in METHODS:
        own = parts[parts["method"] == method].set_index("component")
        incidence = result.tidy().query("method == @method")
        prevalence = result.table("indicators").query("indicator == 'prevalence'")
        np.testing.assert_array_equal(
            own.loc["incidence", ["estimate", *LIMITS]], incidence[["incidence", *LIMITS]]
        )
        np.testing.assert_array_equal(own.loc["prevalence", LIMITS], prevalence[LIMITS])


def test_new_infections_have_the_limits_of_incidence(survey, result):
    negatives = survey.people["weight"][survey.people["hiv"].eq(False).fillna(False)].sum()
    counts = result.table("components").query("component == 'new_infections'")
    assert not (counts[["estimate", *LIMITS]] < 0).any().any()
    assert not counts.eval("estimate < lower or estimate > upper").any()
    totals = result.tidy().query("domain == 'all'").set_index("method")
    found = counts.query("domain == 'all'").set_index("method")[LIMITS] / negatives
    assert found.loc["rita3"].tolist() == pytest.approx(totals.loc["rita3", LIMITS].tolist())
    assert found.loc["phia", "upper"] == pytest.approx(totals.loc["phia", "annual_risk_upper"])


def test_epp_gets_ages_15_to_49_in_percent_whatever_the_studys_ages(survey, result):
    typed = result.table("epp_input")
    alone = estimate_people(survey, methods=METHODS, by="region", ages=[15, 49], year=2020.9)
    expected = alone.table("epp")
    assert typed[["method", "domain"]].equals(expected[["method", "domain"]])
    assert set(alone.table("epp_input")["year"]) == {2020}
    usable = expected["incidence"] > 0
    assert 0 < usable.sum() < len(usable)
    for name in ("prevalence", "prevalence_se", "incidence", "incidence_se"):
        wanted = 100 * expected[name].where(usable | name.startswith("prevalence"))
        np.testing.assert_allclose(typed[f"{name}_pct"], wanted)
    assert (typed["note"] == "").tolist() == usable.tolist()
    no_case = alone.tidy().query("method != 'testing_history'")["n_recent"] == 0
    assert no_case.any()
    assert expected["incidence_se"].isna().tolist() == no_case.tolist()


@pytest.mark.parametrize(
    ("rows", "settings", "note"),
    [
        ("age < 40", {}, "does not reach both"),
        ("sex == 'male'", {}, "the survey has one"),
        ("age > 0", {"filter": {"sex": "female"}}, "'filter' is on sex"),
        ("age > 0", {"methods": ["testing_history"]}, "prevalence alone"),
    ],
)
def test_epp_gets_nothing_that_it_would_misread(survey, rows, settings, note):
    result = hivinc.estimate(survey.people.query(rows), columns=survey.columns, **settings)
    [row] = result.table("epp_input").to_dict("records")
    assert note in row["note"]
    assert np.isnan(row["incidence_pct"])
    assert np.isnan(row["prevalence_pct"]) == (note != "prevalence alone")


def test_a_stated_population_adds_no_error_to_the_number_with_hiv(survey):
    people = survey.people.query("hiv.notna()")
    found = hivinc.estimate(people, columns=survey.columns, population=12_000_000, methods=[])
    rows = found.table("indicators").query("domain == 'all'").set_index("indicator")
    figures = ["estimate", "se"]
    expected = 12_000_000 * rows.loc["prevalence", figures].astype(float)
    assert rows.loc["plhiv", figures].tolist() == pytest.approx(expected.tolist())
