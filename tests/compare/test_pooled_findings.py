"""Pooled trends, scenarios and non-response in a whole study of synthetic surveys."""

import numpy as np
import pandas as pd
import pytest
from shared_data import DATA

import hivinc
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.paper.methods import methods
from hivinc.report.pooled_findings import firmness
from hivinc.report.view import View

pytestmark = pytest.mark.system
FIGURES = ["estimate", "lower", "upper"]
SCENARIOS = {
    "no prep": {"filter": {"prep": {"exclude": "user"}}},
    "but three": {"filter": {"odd": "usual"}},
    "short": {"assay.mdri_days": 110, "assay.frr": 0.004},
    "assay alone": {"without": ["arv", "viral_load"]},
    "tripled": {"untested_incidence": 3},
}
COLUMNS = ["hiv", "odn", "viral_load", "arv", "weight", "interview_weight", "stratum", "cluster"]
COLUMNS += ["age", "sex", "reports_positive"]


def people(seed, incidence, oldest=49, untested=400, size=5000):
    random = np.random.default_rng(seed)
    hiv = random.random(size) < 0.2
    recent = hiv & (random.random(size) < incidence * 4 * 130 / 365)
    treated = hiv & ~recent & (random.random(size) < 0.7)
    on_arvs_and_recent = treated & (random.random(size) < 0.01)
    place = np.arange(size)
    table = pd.DataFrame(
        {
            "hiv": hiv.astype(float),
            "odn": np.where(recent | on_arvs_and_recent, 0.8, 3.0),
            "viral_load": np.where(treated & ~on_arvs_and_recent, 40, 30_000),
            "arv": treated.astype(float),
            "reports_positive": treated.astype(int),
            "weight": random.uniform(100, 300, size),
            "interview_weight": random.uniform(100, 300, size),
            "stratum": place % 20,
            "cluster": place % 80,
            "age": random.integers(15, oldest + 1, size),
            "sex": random.choice(["female", "male"], size),
            "prep": np.where(random.random(size) < 0.1, "user", "other"),
            "odd": np.where(place < size - 3, "usual", "rare"),
        }
    )
    table.loc[~hiv | (place < untested), ["odn", "viral_load", "arv"]] = np.nan
    table.loc[place < untested, ["hiv", "weight"]] = np.nan
    return table


def run(folder, surveys, **settings):
    listed = {}
    for name, table in surveys.items():
        table.to_csv(folder / f"{name}.csv", index=False)
        about = {"country": name[0], "year": int(name[1:]), "synthetic": True}
        columns = {name: name for name in COLUMNS if name in table}
        listed[name] = {"path": str(folder / f"{name}.csv"), "columns": columns, **about}
    usual = {"by": ["sex"], "methods": ["kassanjee", "phia"], "sensitivity": False}
    return hivinc.run_study({"surveys": listed, **usual, **settings})


@pytest.fixture(scope="module")
def surveys():
    rounds = [(country, year) for country in "ABCD" for year in (2016, 2021)] + [("E", 2021)]
    return {
        f"{country}{year}": people(seed, 0.04 if year == 2016 else 0.02, 59 if seed == 0 else 49)
        for seed, (country, year) in enumerate(rounds)
    }


@pytest.fixture(scope="module")
def results(surveys, tmp_path_factory):
    sensitivity = {"defaults": False, "scenarios": SCENARIOS}
    groups = {"North": ["A", "B", "E"]}
    return run(
        tmp_path_factory.mktemp("s"), surveys, sensitivity=sensitivity, country_groups=groups
    )


def findings(results, scenario):
    rows = results["pooled_sensitivity"].set_index(["country_group", "scenario", "method"])
    return rows.sort_index().loc["", scenario, "kassanjee"].set_index("quantity")


def headline(results):
    """Pooled incidence, the sex ratio and the trend, from the main analysis's own tables."""
    which = "country_group == '' and method == 'kassanjee'"
    level = results["pooled"].query(f"{which} and domain == 'all'")
    sexes = results["pooled_contrasts"].query(f"{which} and domain == 'sex=female'")
    trend = results["pooled_trend"].query(f"{which} and domain == 'all' and left_out == ''")
    return np.array(
        [
            level[["incidence", "lower", "upper"]].iloc[0],
            sexes[["ratio", "ratio_lower", "ratio_upper"]].iloc[0],
            trend.query("kind == 'population'")[["ratio", "lower", "upper"]].iloc[0],
        ]
    )


def test_the_trend_is_at_shared_ages_and_names_who_is_not_in_it(results):
    rows = results["pooled_trend"].query("country_group == '' and domain == 'all'")
    assert set(rows["not_included"]) == {"E"}
    assert set(rows["ages"]) == {"15-49"}
    assert set(rows["left_out"]) == {"", *"ABCD"}
    whole = rows.query("left_out == ''")
    assert set(whole["kind"]) == {"population", "typical"}
    assert ((whole["lower"] < 0.5) & (whole["upper"] > 0.5)).all()


def test_a_group_less_one_of_two_countries_is_the_other_s_own_contrast(results):
    north = results["pooled_trend"].query("country_group == 'North'")
    assert set(north["not_included"]) == {"E"}
    assert not north["flags"].str.contains("not_pooled").any()
    keys = ["method", "domain"]
    rows = results["pooled_trend"].query("country_group == 'North' and left_out == 'A'")
    own = results["contrasts"].query("kind == 'rounds' and country == 'B'")
    found = rows.sort_values(keys)[["ratio", "lower", "upper"]].to_numpy()
    expected = own.sort_values(keys)[["ratio", "ratio_lower", "ratio_upper"]].to_numpy()
    assert found == pytest.approx(expected)


def test_the_main_rows_are_the_main_analysis(results):
    assert findings(results, "main")[FIGURES].to_numpy() == pytest.approx(headline(results))


def test_a_scenario_is_carried_as_a_whole_rerun_would_be(results, surveys, tmp_path):
    again = run(tmp_path, surveys, assay={"mdri_days": 110, "frr": 0.004})
    assert findings(results, "short")[FIGURES].to_numpy() == pytest.approx(headline(again))


@pytest.mark.parametrize(
    ("scenario", "rerun"),
    [
        ({"filter": {"residence": "urban"}}, {"filter": {"residence": "urban"}}),
        (
            {"without": "arv"},
            {"columns": dict.fromkeys(["arv", "undiagnosed", "recent_lag_vl_arv"])},
        ),
    ],
)
def test_other_people_or_results_give_what_a_rerun_gives(scenario, rerun):
    path, usual = DATA / "end_to_end/alpha2021", {"by": ["sex"], "methods": ["rita3"]}
    sensitivity = {"defaults": False, "scenarios": {"other": scenario}}
    rows = hivinc.estimate(path, sensitivity=sensitivity, **usual).table("sensitivity")
    again = hivinc.estimate(path, **usual, **rerun).table("incidence")
    columns = ["incidence", "lower", "upper"]
    assert rows[columns].to_numpy() == pytest.approx(again[columns].to_numpy())
    assert (rows["change"] != 0).any()


def test_kappa_acts_on_the_weighted_share_untested_of_those_not_known_positive(results, surveys):
    table = surveys["B2016"].query("reports_positive == 0")
    q = np.average(table["hiv"].isna(), weights=table["interview_weight"])
    rows = results["sensitivity"].query("survey == 'B2016' and scenario == 'tripled'")
    assert list(rows.query("domain == 'all'")["relative_change"]) == pytest.approx([2 * q] * 2)


def test_a_scenario_that_leaves_out_a_few_people_is_not_shared(results):
    shared = Shareable(results)
    for rows in (shared["sensitivity"].query("domain == 'all'"), shared["pooled_sensitivity"]):
        assert set(SCENARIOS) - set(rows["scenario"]) == {"but three"}
    assert shared["response"]["positive_if_untested"].notna().sum() == 9


def test_what_a_few_untested_people_said_is_not_shared(tmp_path):
    sensitivity = {
        "defaults": False,
        "scenarios": {"tripled": SCENARIOS["tripled"], "x": SCENARIOS["short"]},
    }
    few = run(tmp_path, {"A2016": people(1, 0.04, untested=4)}, sensitivity=sensitivity)
    assert few["response"]["positive_if_untested"].notna().any()
    assert len(few["tipping_points"])
    shared = Shareable(few)
    assert shared["response"].filter(regex="positive|difference").isna().all(axis=None)
    assert set(shared["sensitivity"]["scenario"]) == {"x"}
    assert set(shared["pooled_sensitivity"]["scenario"]) == {"main", "x"}
    assert "tipping_points" not in shared


def test_a_filter_on_what_only_negatives_were_asked_gives_no_figure(tmp_path):
    table = people(1, 0.04)
    table["prep"] = table["prep"].mask(table["hiv"] == 1)
    sensitivity = {"defaults": False, "scenarios": {"no prep": SCENARIOS["no prep"]}}
    found = run(tmp_path, {"A2016": table}, sensitivity=sensitivity)
    assert found["sensitivity"]["note"].str.contains("'prep' is known for 0%").all()
    assert findings(found, "no prep")["estimate"].isna().all()


def test_people_without_a_result_or_a_weight_count_as_without_a_result(results):
    flow = results["flow"].query("survey == 'B2016' and left_out > 0")
    assert dict(zip(flow["step"], flow["left_out"], strict=True)) == {"no_hiv_result": 400}


def test_an_earlier_round_without_the_untested_prep_or_arvs(tmp_path):
    earlier = people(1, 0.06, untested=0).assign(prep=np.nan).drop(columns="arv")
    later = people(2, 0.01)
    later.loc[::5, "prep"] = np.nan
    scenarios = {name: SCENARIOS[name] for name in ("no prep", "tripled", "short")}
    surveys = {"A2016": earlier, "A2021": later}
    found = run(
        tmp_path,
        surveys,
        methods=["kassanjee"],
        assay={"mdri_days": 130, "frr": 0.002},
        sensitivity={"scenarios": scenarios},
    )

    own = found["sensitivity"].query("scenario == 'no prep' and domain == 'all'")
    assert list(own["change"] == 0) == [True, False]
    kept = later["hiv"].notna() & (later["prep"] != "user")
    assert findings(found, "no prep").loc["incidence", "n"] == kept.sum()
    assert findings(found, "no prep").loc["trend", "finding"] == "lower"

    trend = found["pooled_sensitivity"].query("quantity == 'trend' and kappa >= 0")
    assert list(trend["scenario"]) == ["tripled"]
    assert trend["estimate"].isna().all()
    assert set(found["tipping_points"]["quantity"]) == {"sex_ratio"}
    assert not found["pooled_sensitivity"]["flags"].str.contains("setting_unused").any()

    view = View(Shareable(found))
    said = " ".join(firmness(view, "trend", "kassanjee"))
    assert "tried but gave no figure: 1 (tripled)." in said
    assert "assumption tried" not in said
    assert "The files of A 2016 hold no untested people" in said
    text = " ".join(methods(view))
    assert "evidence of treatment and diagnosis (A 2016)." in text
    assert "“Short” means: an MDRI of 110 days; an FRR of 0.004" in text
