"""The curves' forms, and what recorded ages are taken for."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import KZN_AS_CLASSED, refusal, warnings_of
from shared_data import shared

import hivinc
from hivinc.analysis.age.fitting import fit_curves
from hivinc.analysis.age.forms import AgeTotals, LogAgeForms
from hivinc.analysis.analysis import Analysis
from hivinc.config.settings import SurveySettings
from hivinc.config.study import parse_study
from hivinc.workflow.jobs import packed, unpacked

ASSAY = {"mdri_days": 134, "mdri_rse": 0.05, "frr": 0.005, "frr_rse": 0.3, "cutoff_days": 730.5}
EVERY_AGE = {"gamma": 0, "supported_ages": [10, 35]}
AS_IN_0_1_0 = {"recorded_ages": "exact", "forms": "polynomial", "band_interval": "bootstrap"}


@pytest.fixture(scope="module")
def people():
    survey = hivinc.simulate_survey(
        strata=10, cluster_size=200, incidence=0.04, age_pattern={15: 0.5, 23: 1.5, 40: 0.7}
    )
    found = survey.people
    recent = ((found["odn"] <= 1.5) & (survey.truth["years_infected"] < 2)).astype(float)
    return found[["stratum", "cluster", "weight", "age"]].assign(
        hiv=found["hiv"].astype(float),
        recent=recent.where(found["odn"].notna()),
        exact=survey.truth["exact_age"],
        gender=found["sex"],
    )


def write_rates(path, shift=0.0):
    ages = np.array([1, 15, 25, 60])
    pd.DataFrame({"age": ages + shift, "rate": ages / 1000}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    rates = write_rates(tmp_path_factory.mktemp("rates") / "m.csv")

    def analyse(people, conventions="corrected", year=2020, **curves):
        settings = SurveySettings(
            columns={name: name for name in people if name not in ("exact", "gender")},
            assay=ASSAY,
            conventions=conventions,
            year=year,
            age_curves={"mortality": rates, "resamples": 40, **EVERY_AGE, **curves},
        )
        return Analysis.read(f"s{year}", settings, people)

    return analyse


def curve(analysis):
    return analysis.table("age_curves").query("sex == 'both'").set_index("age")


def flagged(rows, flag):
    return rows["flags"].str.contains(flag)


def glm(outcome, x, degree, weights, link):
    powers = np.vander(x, degree + 1, increasing=True)
    model = sm.GLM(outcome, powers, sm.families.Binomial(link), var_weights=weights)
    return model.fit(tol=1e-12).params


def test_the_default_forms_match_statsmodels(people, analysed):
    found = analysed(people)
    rows = people[people["age"] <= 35]
    b = glm(
        rows["hiv"], np.log(rows["age"] + 0.5 - 14), 3, rows["weight"], sm.families.links.CLogLog()
    )
    rows = rows[(rows["hiv"] == 0) | (rows["recent"] == 1)]
    c = glm(rows["hiv"], np.log(rows["age"] + 0.5), 2, rows["weight"], sm.families.links.Logit())
    fit = found.table("age_fits").iloc[0]
    assert fit.filter(like="log_hazard_b").tolist() == pytest.approx(b.tolist(), rel=1e-5)
    assert fit.filter(like="log_recent_c").tolist() == pytest.approx(c.tolist(), rel=1e-5)
    assert fit[["prevalence_b0", "prevalence_b3", "recency_c0", "recency_c1"]].isna().all()

    at = curve(found).loc[24]
    odds = np.expm1(np.exp(np.polyval(b[::-1], np.log(10))))
    per_negative = np.exp(np.polyval(c[::-1], np.log(24)))
    assert at["recency"] == pytest.approx(per_negative / odds, rel=1e-5)
    net_mdri = 134 / 365.25 - 0.005 * 2
    assert at["biomarker"] == pytest.approx((per_negative - 0.005 * odds) / net_mdri, rel=1e-5)


def test_the_cohort_estimate_is_mahianes_with_a_numerical_derivative(people, analysed):
    found = analysed(people, gamma=0.03)
    b = found.table("age_fits").filter(like="log_hazard_b").iloc[0].to_numpy()[::-1]
    rows = curve(found).loc[16:]
    a = rows.index.to_numpy()
    p, before, after = (
        -np.expm1(-np.exp(np.polyval(b, np.log(a + h - 14)))) for h in (0, -1e-5, 1e-5)
    )
    deaths = (a - 0.5) / 1000  # the table's rate for 20 belongs to 20.5
    expected = ((after - before) / 2e-5 - 0.03 * p) / (1 - p) + deaths * p
    np.testing.assert_allclose(rows["cohort"], expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_results_missing_at_random_within_each_age_leave_the_fit_unbiased(seed):
    random = np.random.default_rng(seed)
    ages = np.arange(15.5, 36)
    c = np.array([-40, 22, -3.5]) * random.uniform(0.9, 1.1)
    negative = random.uniform(200, 900, (len(ages), 1))
    recent = negative * np.exp(np.polyval(c[::-1], np.log(ages)))[:, None]
    long_term = random.uniform(5, 200, negative.shape)
    tested = random.uniform(0.2, 1, negative.shape)
    tested[random.integers(len(ages))] = 0
    untested = (recent + long_term) * (1 - tested)
    totals = AgeTotals(negative, recent * tested, long_term * tested, untested)
    found = LogAgeForms(fitted=(15.5, 35.5)).fit_recency(ages, totals)
    np.testing.assert_allclose(found[0], c, rtol=1e-6)


@pytest.mark.parametrize("forms", ["log_age", "polynomial"])
def test_completed_years_are_their_midpoints(forms, people, analysed, tmp_path):
    completed = analysed(people, forms=forms, bins=[[17.25, 22.25]])
    midpoints = analysed(
        people.assign(age=people["age"] + 0.5),
        forms=forms,
        bins=[[17.25, 22.25]],
        mortality=write_rates(tmp_path / "m.csv", shift=0.5),
    )
    kinds = [each.table("age_fits")["recorded_ages"][0] for each in (completed, midpoints)]
    assert kinds == ["completed", "exact"]
    pd.testing.assert_frame_equal(curve(completed), curve(midpoints))
    bins = [
        each.table("age_bins").query("weighting == 'sample'") for each in (completed, midpoints)
    ]
    pd.testing.assert_frame_equal(*bins)
    assert set(bins[0]["n"]) == {people["age"].between(17, 21).sum()}


def test_a_population_in_completed_years_weights_its_midpoints(people, analysed, tmp_path):
    ages = np.arange(15, 36)
    pd.DataFrame({"Age": ages, "Total": 37 - ages}).to_csv(path := tmp_path / "p.csv", index=False)
    found = analysed(people, population=path, bins=[[18, 35]])
    rows = curve(found).loc[18:]
    susceptible = (37.5 - rows.index) * (1 - rows["prevalence"])
    expected = np.trapezoid(rows["cohort"] * susceptible) / np.trapezoid(susceptible)
    bins = found.table("age_bins").query("weighting == 'susceptible' and estimator == 'cohort'")
    assert bins["incidence"].item() == pytest.approx(expected, rel=3e-4)


def test_rounded_ages_are_not_moved(people, analysed):
    rounded = analysed(people, recorded_ages="rounded")
    pd.testing.assert_frame_equal(curve(rounded), curve(analysed(people, recorded_ages="exact")))
    up_to_28 = analysed(people[people["age"] <= 28], recorded_ages="rounded")
    rows = curve(up_to_28)
    assert flagged(rows, "unsupported_age").tolist() == (rows.index > 28.5).tolist()


def test_a_few_ages_with_fractions_do_not_make_the_rest_exact(people, analysed):
    imputed = people.assign(age=people["age"] + 0.3 * (people.index % 50 == 0))
    pd.testing.assert_frame_equal(curve(analysed(imputed)), curve(analysed(people)))


def test_the_other_round_may_record_ages_differently(people, analysed):
    def fall(ours, theirs, its_own=None, **curves):
        found = analysed(ours, trend_from="s2015", **curves)
        found.other_round = analysed(theirs, year=2015, recorded_ages=its_own)
        return curve(found)["gamma"]

    midpoints = people.assign(age=people["age"] + 0.5)
    assert fall(midpoints, people).abs().max() < 1e-9
    assert fall(people, people, "rounded", recorded_ages="rounded").abs().max() < 1e-9
    assert fall(people, people, trend_recorded_ages="rounded")[20] > 0.01
    assert "nothing says" in refusal(people, people, function=fall, recorded_ages="rounded")
    contradiction = refusal(people, people, "exact", function=fall, trend_recorded_ages="rounded")
    assert "Remove one" in contradiction
    assert "needs 'trend_from'" in refusal(people, age_curves={"trend_recorded_ages": "exact"})


def test_ages_that_the_other_round_lacks_are_flagged(people, analysed):
    found = analysed(people, trend_from="s2015")
    found.other_round = analysed(people[people["age"] < 25], year=2015)
    rows = curve(found)
    assert flagged(rows, "unsupported_age").tolist() == (rows.index > 25).tolist()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, ["completed", "log_age", 3, 2]),
        ({"prevalence_degree": 3}, ["completed", "polynomial", 3, 1]),
        ({"forms": "log_age", "prevalence_degree": 4}, ["completed", "log_age", 4, 2]),
        ({"conventions": "published"}, ["exact", "polynomial", 3, 1]),
        ({"conventions": "published", "forms": "log_age"}, ["exact", "log_age", 3, 2]),
    ],
)
def test_which_forms_are_fitted(settings, expected, people, analysed):
    fit = analysed(people, **settings).table("age_fits").iloc[0]
    names = ["recorded_ages", "forms", "prevalence_degree", "recency_degree"]
    assert fit[names].tolist() == expected


def test_jobs_are_told_of_a_degree_at_the_top_and_of_the_other_rounds_ages():
    surveys = {"a": {"age_curves": {"recorded_ages": "rounded"}}}
    study = parse_study({"age_curves": {"recency_degree": 1}, "surveys": surveys}, "study")
    own, as_other = (
        unpacked(packed(study.surveys["a"], step), step) for step in ("age_curves", "trend")
    )
    assert (own.age_curves.recency_degree, own.age_curves.forms) == (1, None)
    assert as_other.age_curves.recorded_ages == "rounded"


@pytest.mark.parametrize(("youngest", "first", "origin"), [(15, 10, 14), (10, 10, 9), (15, 25, 14)])
def test_the_fit_may_start_at_any_age(youngest, first, origin, people, analysed):
    children = people[people["age"] < 30 - youngest].assign(hiv=0.0, recent=np.nan)
    children["age"] -= 5
    everyone = pd.concat([people, children], ignore_index=True)
    found = analysed(everyone, fit_ages=[first, 35])
    rows = curve(found)
    assert found.table("age_fits")["age_origin"].item() == origin
    supported = rows[~flagged(rows, "unsupported_age")]
    assert np.isfinite(supported[["cohort", "cohort_se", "biomarker"]]).all(axis=None)
    assert rows["recency"].between(0, 1).all()
    assert flagged(rows.loc[: youngest - 0.25], "unsupported_age").all()
    assert abs(rows.loc[28, "biomarker"] - 0.05) < 3 * rows.loc[28, "biomarker_se"]


@pytest.mark.parametrize(("cases", "degree"), [(1, 0), (3, 1), (10, 2)])
def test_few_cases_get_a_simpler_curve_and_do_not_drag_the_mix_down(
    cases, degree, people, analysed
):
    kept = people.query("recent == 1 and age <= 35").index[:cases]
    found = analysed(people.assign(recent=people["recent"] * people.index.isin(kept)))
    assert found.table("age_fits")["recency_degree"].item() == degree
    rows = curve(found).loc[20:26]
    variances = found.once(fit_curves)["both"].curves.variances
    shown = curve(found).index.isin(rows.index)
    cohort, biomarker = variances.first[shown], variances.second[shown]
    assert rows["biomarker_upper"].isna().all() == (cases < 10)
    difference = ((rows["cohort"] - rows["biomarker"]) / rows["z"]) ** 2
    papers_weight = (biomarker - cohort + difference) / (2 * difference)  # equation 12
    assert (rows["cohort_weight"] > papers_weight).all()
    assert flagged(rows, "few_recent_cases").all() == (cases < 10)


def test_a_separated_fit_gives_no_figure(people, analysed):
    at_one_age = (people["age"] == 22).astype(float).where(people["hiv"] == 1)
    found = analysed(people.assign(recent=at_one_age))
    assert flagged(curve(found), "fit_failed").all()
    assert curve(found)[["biomarker", "combined"]].isna().all(axis=None)


def test_without_a_recent_case_the_biomarker_has_no_interval_and_no_weight(people, analysed):
    women_only = people["recent"] * (people["gender"] == "female")
    found = analysed(people.assign(sex=people["gender"], recent=women_only))
    men = found.table("age_curves").query("sex == 'male'")
    assert men[["biomarker_upper", "z"]].isna().all(axis=None)
    np.testing.assert_allclose(men[["combined", "combined_se"]], men[["cohort", "cohort_se"]])
    bins = found.table("age_bins").query("estimator == 'biomarker'").set_index("sex")
    assert bins.loc["male", "upper"].isna().all()
    assert flagged(bins.loc["male"], "no_interval").all()
    assert flagged(bins.loc["both"], "few_recent_cases").all()


def test_by_default_there_is_no_figure_under_18_or_near_the_edge(people, analysed):
    found = analysed(people, supported_ages=None)
    rows, bins = curve(found), found.table("age_bins")
    outside = ((rows.index < 18) | (rows.index > 30)).tolist()
    assert flagged(rows, "unsupported_age").tolist() == outside
    assert rows["biomarker"].isna().tolist() == rows["cohort"].isna().tolist() == outside
    cohort = bins.query("estimator == 'cohort' and weighting == 'sample'")
    assert cohort.dropna(subset="incidence")["age_from"].tolist() == [20, 25, 18]


def test_without_a_trend_there_is_no_cohort_curve(people, tmp_path):
    columns = {name: name for name in people if name not in ("exact", "gender")}
    curves = {"mortality": write_rates(tmp_path / "m.csv"), "resamples": 20}
    found = hivinc.estimate(people, columns=columns, assay=ASSAY, age_curves=curves)
    rows = found.table("age_curves").query("18 <= age <= 30")
    assert rows[["cohort", "combined"]].isna().all(axis=None)
    assert rows["biomarker_upper"].notna().all()
    assert "no cohort curve" in warnings_of(found, "no_trend")


def test_the_cohort_curve_needs_no_recency_column(people, analysed):
    alone, beside = (curve(analysed(each)) for each in (people.drop(columns="recent"), people))
    pd.testing.assert_frame_equal(
        alone.filter(regex="^cohort(_se)?$"), beside[["cohort", "cohort_se"]]
    )
    assert alone[["biomarker", "combined"]].isna().all(axis=None)
    assert not flagged(alone, "fit_failed").any()


def test_the_cohort_bands_have_limits_without_a_recency_column(people, analysed):
    bands = analysed(people.drop(columns="recent")).table("age_bins").query("estimator == 'cohort'")
    given = bands.dropna(subset="incidence")
    assert len(given)
    assert (given["lower"] < given["upper"]).all()


def test_the_sensitivity_table_passes_through_the_curves(people, analysed):
    found = analysed(people)
    rows = found.table("age_sensitivity").set_index("age")
    base = rows.query("gamma == 0")
    names = ["biomarker", "cohort", "combined", "combined_se"]
    agreed = base.index[curve(found).loc[base.index, "combined"].notna()]
    assert len(agreed) > 2
    np.testing.assert_allclose(base.loc[agreed, names], curve(found).loc[agreed, names])
    assert (np.diff(rows.query("frr_rse == 0").loc[25, "biomarker"]) < 0).all()


def test_a_band_has_the_gamma_limits_of_its_proportions(people, analysed):
    band = analysed(people, bands=[[15, 29]]).table("age_conventional").iloc[0]
    weights = people.query("age < 30 and hiv == 1")["weight"]
    expected = hivinc.incidence_from_proportions(
        **band[["prevalence", "recency", "covariance"]],
        prevalence_rse=band["prevalence_se"] / band["prevalence"],
        recency_rse=band["recency_se"] / band["recency"],
        n_tested=weights.sum() ** 2 / (weights**2).sum(),
        interval="gamma-mover",
        **ASSAY,
    ).surveys.iloc[0]
    names = ["incidence", "lower", "upper"]
    assert band[names].tolist() == pytest.approx(expected[names].tolist())


def test_five_keys_give_the_values_of_0_1_0():
    files = {name: shared(f"data/kzn2013/{name}.csv") for name in ("mortality", "population")}
    curves = {**files, "mortality_column": 2013, "resamples": 200, **AS_IN_0_1_0, **EVERY_AGE}
    found = hivinc.estimate(shared("data/kzn2013/survey.csv"), **KZN_AS_CLASSED, age_curves=curves)
    rows = found.table("age_curves").query("age == 25")
    mixed = rows.eval("cohort_weight * cohort + (1 - cohort_weight) * biomarker")
    assert mixed.tolist() == pytest.approx([0.02135168, 0.048024083, 0.037787357], rel=1e-6)
    assert rows["combined"].isna().tolist() == flagged(rows, "curves_disagree").tolist()
    rows = found.table("age_bins").query(
        "age_to == 20 and estimator == 'combined' and weighting == 'susceptible'"
    )
    assert rows["upper"].tolist() == pytest.approx(
        [0.0064750435, 0.031855836, 0.01801572], rel=1e-6
    )
    assert found.table("age_conventional")["upper"][:3].tolist() == pytest.approx(
        [0.016385803, 0.042449289, 0.027240459], rel=1e-6
    )
