"""Rate ratios against outside values, statsmodels, and hivinc's own subgroups."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import KZN_AS_CLASSED, SMALL, refusal, run_jobs, warnings_of, write_config
from shared_data import shared

import hivinc
from hivinc.analysis.risk.model import Model, stored_survey

KZN_MODEL = KZN_AS_CLASSED | {
    "by": [],
    "assay": {"mdri_days": 217, "frr": "2 of 362", "cutoff_days": 730},
    "risk_factors": {"covariates": {"sex": {"reference": "male"}, "age": {"breaks": [25, 35]}}},
}


def fit_of(result):
    tables = {name: result.table(name) for name in ("risk_design", "risk_cells")}
    return Model([stored_survey(tables)]).fit


def estimated(result):
    return result.table("rate_ratios").query("not is_reference").set_index("level")


def assert_check_values(result, expected):
    fit, expected = fit_of(result), np.array(expected).T
    np.testing.assert_allclose([fit.theta, fit.replicate_se, fit.floor_se], expected[:3], atol=1e-6)
    np.testing.assert_allclose(estimated(result)[["lower", "upper"]].T, expected[3:], rtol=5e-6)


def test_kwazulu_natal():
    result = hivinc.estimate(shared("data/kzn2013/survey.csv"), **KZN_MODEL)
    assert estimated(result).index.tolist() == ["female", "25-34", "35+"]
    expected = [
        (1.302547, 0.502027, 0.508364, 1.34973, 10.4412),
        (0.983925, 0.419407, 0.387284, 1.14636, 6.10624),
        (-0.820778, 0.716674, 0.729982, 0.0432138, 2.12894),
    ]
    assert_check_values(result, expected)
    fraction = result.table("attributable_fractions").loc[0, ["fraction", "lower", "upper"]]
    assert fraction.tolist() == pytest.approx([0.597561, 0.082165, 0.823544], abs=1e-6)


def test_kwazulu_natal_as_two_surveys(tmp_path):
    path = str(shared("data/kzn2013/survey.csv"))
    halves = {"low": {"max": 7}, "high": {"min": 8}, "again": {"min": 7}}
    surveys = {
        name: KZN_MODEL | {"path": path, "filter": {"ward": wards}}
        for name, wards in halves.items()
    }
    results = run_jobs(write_config(tmp_path, {"sensitivity": False, "surveys": surveys}))
    pooled = results["rate_ratios"].set_index(["scope", "level"]).loc["pooled", "female"]
    assert np.log(pooled["ratio"]) == pytest.approx(1.297921, abs=1e-6)
    assert results["heterogeneity"]["q"][0] == pytest.approx(0.125564, abs=1e-6)
    assert (pooled["surveys"], "not_pooled" in pooled["flags"]) == ("low; high", True)
    assert "shares its sample with low" in " ".join(results["warnings"]["detail"])


def test_the_rita_packages_data():
    names = ("recent", "hiv", "undiagnosed", "low_viral", "treated")
    columns = {"days_since_test": "tslt", "ever_tested": "ever_hiv_test", "weight": "weights"}
    result = hivinc.estimate(
        shared("data/rita/assay_data.csv"),
        columns=columns | dict(zip(names, names, strict=True)),
        assay={"curve": shared("data/rita/lag_avidity_curve.csv")},
        replicates={"prefix": "btwt", "scheme": "JK2"},
        risk_factors={"method": "rita3", "covariates": {"strata": "a"}},
    )
    expected = [
        (0.978707, 1.161850, 1.528120, 0.133016, 53.5619),
        (1.903995, 0.747625, 1.203902, 0.631677, 73.1349),
    ]
    assert_check_values(result, expected)


@pytest.fixture(scope="module")
def survey():
    effects = [{"trait": "partners", "incidence_factor": 2.5}, {"sex": "female", "test_rate": 2}]
    more = {"cluster_size": 100, "incidence": 0.02, "traits": {"partners": 0.3}, "groups": effects}
    return hivinc.simulate_survey(**SMALL | more)


def estimate(survey, covariates, people=None, **settings):
    risk = {"covariates": covariates, **settings.pop("risk", {})}
    people = survey.people if people is None else people
    return hivinc.estimate(people, **{"columns": survey.columns, "risk_factors": risk} | settings)


@pytest.mark.parametrize("method", ["rita3", "rita2", "phia", "kassanjee", "naive"])
def test_a_saturated_model_gives_the_subgroups_own_ratios(survey, method):
    groups = {"both": {"cross": ["sex", "partners"], "reference": "male/false"}}
    result = estimate(survey, "both", groups=groups, by="both", methods=method, assay={"frr": 5e-4})
    own = result.tidy().set_index("both")["incidence_untruncated"]
    ratios = estimated(result)["ratio"]
    assert len(ratios) == 3
    np.testing.assert_allclose(ratios, own[ratios.index] / own["male/false"], rtol=1e-9)


def test_crude_ratios_are_the_subgroups_whatever_else_is_in_the_model(survey):
    result = estimate(survey, ["sex", "partners", {"age": {"per": 10}}], by="sex")
    own = result.tidy().set_index("sex")["incidence"]
    assert estimated(result)["crude_ratio"]["female"] == pytest.approx(own["female"] / own["male"])
    assert estimated(result).index.tolist() == ["female", "true", "per 10"]


def test_statsmodels_agrees_where_windows_are_equal_and_no_case_is_false(survey):
    """Its Poisson fit on people, with cluster-robust errors. Ours are a stratified jackknife's."""
    people = survey.people.dropna(subset="hiv")
    people = people[~people["hiv"] | people["odn"].notna()].assign(
        recent=lambda rows: rows["odn"] <= 1.5,
        cluster=lambda rows: 2 * rows["stratum"] + rows["cluster"],
    )
    result = hivinc.estimate(
        people,
        columns={name: name for name in ("hiv", "recent", "weight", "cluster", "sex", "age")}
        | dict.fromkeys(["viral_load", "arv"]),
        assay={"mdri_days": 130, "frr": 0},
        risk_factors={"covariates": {"sex": "male", "partners": False, "age": {"per": 10}}},
    )
    parts = {
        "female": people["sex"] == "female",
        "partners": people["partners"],
        "decades": people["age"] / 10,
    }
    x = sm.add_constant(pd.DataFrame(parts).astype(float))
    negative = ~people["hiv"].astype(bool)
    theirs = sm.GLM(
        people["recent"].astype(float),
        x,
        sm.families.Poisson(),
        exposure=np.where(negative, 1, 1e-12),
        var_weights=people["weight"],
    )
    fitted = theirs.fit(method="newton", start_params=[-3, 0, 0, 0], tol=1e-12)
    fit = fit_of(result)
    np.testing.assert_allclose(fit.theta, fitted.params[1:], rtol=1e-6)
    scores = (
        pd.DataFrame(theirs.score_obs(fitted.params, scale=1))
        .groupby(people["cluster"].to_numpy())
        .sum()
    )
    bread = np.linalg.inv(theirs.hessian(fitted.params, scale=1))
    sandwich = bread @ (scores.T @ scores).to_numpy() @ bread * len(scores) / (len(scores) - 1)
    np.testing.assert_allclose(fit.replicate_se, np.sqrt(np.diag(sandwich))[1:], rtol=0.03)


def test_a_unit_a_reference_and_the_scale_of_weights_change_only_what_they_should(survey):
    def ratios(covariates, people=None):
        return estimated(estimate(survey, covariates, people))[
            ["ratio", "lower", "upper"]
        ].to_numpy()

    first = ratios({"sex": "male", "age": {"per": 10}})
    people = survey.people.assign(
        weight=survey.people["weight"] / 1e3, born=2e6 - survey.people["age"]
    )
    other = ratios({"sex": "female", "born": {"per": 5}}, people.sample(frac=1, random_state=0))
    np.testing.assert_allclose(1 / other[:, [0, 2, 1]] ** [[1], [2]], first, rtol=1e-7)


def test_community_viraemia_is_that_of_the_clusters_other_people_shrunk():
    survey = hivinc.simulate_survey(strata=30, incidence=0.03, cluster_sd=0.6)
    people = survey.people.dropna(subset="hiv")
    counted = people["weight"] * (~people["hiv"] | people["viral_load"].notna()).astype(float)
    parts = pd.DataFrame(
        {"cases": counted * (people["viral_load"] >= 1000), "all": counted, "squares": counted**2}
    )
    clusters = parts.groupby([people["stratum"], people["cluster"]])
    whole, others = clusters.sum(), clusters.transform("sum") - parts
    mean = parts["cases"].sum() / parts["all"].sum()
    size = whole["all"] ** 2 / whole["squares"]
    spread = size @ (whole["cases"] / whole["all"] - mean) ** 2
    between = (spread - (len(whole) - 1) * mean * (1 - mean)) / (size - 1).sum()
    kept = between / (between + mean * (1 - mean) * others["squares"] / others["all"] ** 2)
    assert 0.2 < kept.median() < 0.95
    people = people.assign(by_hand=mean + kept * (others["cases"] / others["all"] - mean))
    ours, by_hand = (
        estimate(survey, {name: {"breaks": [0.12]}}, people, ages=[15, 39]).table("rate_ratios")
        for name in ("community_viraemia", "by_hand")
    )
    pd.testing.assert_frame_equal(ours[["level", "ratio", "n"]], by_hand[["level", "ratio", "n"]])
    assert ours["label"].tolist() == ["under 12%", "12% or more"]
    [slope] = estimate(survey, ["community_viraemia"], people).table("rate_ratios").itertuples()
    assert slope.level == "per 0.01"
    assert slope.lower < 1.1 < slope.upper < 1.5  # risk is in proportion to viraemia, near 10%


def test_people_who_lack_a_covariate_are_counted(survey):
    people = survey.people.assign(
        partners=survey.people["partners"].mask(lambda p: p.index % 5 == 0)
    )
    result = estimate(survey, ["sex", "partners"], people)
    table, total = result.table("rate_ratios").query("covariate == 'sex'"), result.tidy().iloc[0]
    for name in ("n", "n_recent"):
        assert table[name].sum() + table[f"{name}_missing"][0] == total[name]
    assert table["flags"].str.contains("values_set_aside").all()
    assert "20% of people" in warnings_of(result, "values_set_aside")


@pytest.mark.parametrize("frr", [0, 0.005])
def test_a_level_without_cases_fails_the_fit_and_is_named(survey, frr):
    safe = (survey.people.index % 7 == 0) & ~(survey.people["odn"] <= 1.5)
    people = survey.people.assign(kind=np.where(safe, "safe", "other"))
    result = estimate(survey, ["sex", "kind"], people, assay={"frr": frr})
    table = estimated(result)
    assert table[["ratio", "lower", "upper"]].isna().all().all()
    assert table["flags"].str.startswith("fit_failed").all()
    assert "kind=safe. Merge" in warnings_of(result, "fit_failed")
    assert table["crude_ratio"].notna().tolist() == [True, False]


def test_covariates_that_coincide_are_named(survey):
    people = survey.people.assign(twin=survey.people["sex"])
    result = estimate(survey, ["partners", "sex", "twin"], people)
    assert "effects of sex, twin cannot be told apart" in warnings_of(result, "fit_failed")


@pytest.mark.parametrize(
    ("covariates", "settings", "says"),
    [
        ("ever_tested", {}, "rests on 'ever_tested'"),
        ({"viral_load": {"per": 1000}}, {}, "rests on 'viral_load'"),
        ("own", {"groups": {"own": {"levels": {"a": {"arv": True}, "b": "otherwise"}}}}, "'arv'"),
        ("partner", {}, "needs 'partner', which no survey has"),
        ("age", {}, "{per: 10}"),
        ({"sex": "boy"}, {}, "Its values are: female, male"),
        ({"community_viraemia": {"breaks": 2}}, {}, "proportions"),
        ("age_group", {"age_groups": ["15-24", "15-49"]}, "overlap"),
        ("sex", {"risk": {"method": "testing_history"}}, "biomarker"),
    ],
)
def test_refusals(survey, covariates, settings, says):
    assert says in refusal(survey, covariates, function=estimate, **settings)


def test_too_many_cells_are_refused():
    survey = hivinc.simulate_survey(strata=50)
    assert "5,000 cells" in refusal(survey, {"weight": {"per": 1}}, function=estimate)
