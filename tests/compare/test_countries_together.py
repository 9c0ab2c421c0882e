"""Groups of countries, pooled contrasts and pooled ratios, from the stored tables to the page."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from documents import annex_text
from helpers import cli, run_jobs, small_study, write_config

from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.core.arrays import Limits
from hivinc.inference.agreement import of_rates
from hivinc.inference.proportions import Proportions, compared, exact_limits
from hivinc.inference.rate import Rate
from hivinc.report.wording import with_interval

TRAIT = {
    "traits": {"partners": 0.3},
    "groups": [{"trait": "partners", "incidence_factor": 2.5}],
    "incidence": 0.025,
}
SURVEYS = {
    "a1": {"country": "A", "simulation": TRAIT | {"year": 2016}},
    "a2": {"country": "A", "simulation": TRAIT | {"incidence": 0.012}},
    "b": {
        "country": "B",
        "simulation": TRAIT | {"population": 1e6},
        "areas": {"boundaries": "b.json"},
    },
    "c": {"country": "C", "simulation": {"population": 2e7}, "by": ["sex", "urban"]},
}
SETTINGS = {
    "methods": ["rita3", "phia"],
    "sensitivity": False,
    "by": ["sex", "partners", "age_group", "urban"],
    "groups": {
        "partners": {"few": 2, "many": 1, "labels": {"many": "Two or more"}, "reference": "few"},
        "age_group": {"reference": "25-34"},
        "region": {"labels": {1: "<b>Hills</b>", 2: "Coast", 3: "Lake", 4: "Plain"}},
    },
    "risk_factors": {"covariates": ["sex", "partners"]},
    "country_groups": {"West": ["a", "B"], "East": ["C", "Zambia"]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = small_study(tmp_path_factory.mktemp("together"), SURVEYS, **SETTINGS)
    features = [
        {
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[i, 0], [i + 1, 0], [i, 1], [i, 0]]]},
        }
        for i, name in enumerate(["Coast", "Lake", "Plain"])
    ]
    (folder / "b.json").write_text(json.dumps({"features": features}))
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return run_jobs(folder, report=True)


def said(results, survey=""):
    return "\n".join(results["warnings"].query("survey == @survey")["detail"])


@pytest.mark.parametrize("method", ["rita3", "phia"])
def test_pooled_new_infections_are_the_sum_over_the_latest_rounds(results, method):
    own = results["components"].set_index(["component", "method", "domain", "survey"])["estimate"]
    own = own.sort_index()["new_infections", method]
    pooled = results["pooled"].query("method == @method").set_index(["country_group", "domain"])
    for group, domain, surveys in [
        ("", "all", ["a2", "b", "c"]),
        ("West", "partners=many", ["a2", "b"]),
        ("East", "sex=male", ["c"]),
    ]:
        row = pooled.loc[group, domain]
        assert row["surveys"] == "; ".join(surveys)
        assert row["new_infections"] == pytest.approx(own[domain][surveys].sum())
        assert row["new_infections_lower"] < row["new_infections"] < row["new_infections_upper"]


def test_nothing_is_left_out_of_a_pool_without_a_word(results):
    assert not results["pooled"]["domain"].str.contains("urban").any()
    assert "'urban' is not pooled" in said(results)
    assert re.search("no pooled figure for 'partners=few'.*absent from c", said(results))
    assert "'East' names Zambia" in said(results)
    flagged = (
        results["pooled"]
        .groupby("country_group")["flags"]
        .agg(lambda own: own.str.contains("not_pooled").all())
    )
    assert flagged.to_dict() == {"": False, "East": True, "West": False}
    assert "no rate ratios, since it lacks 'partners'" in said(results, "c")


def test_pooled_contrasts_are_those_of_the_pooled_figures(results):
    pooled = results["pooled"].set_index(["country_group", "method", "domain"])
    rows = results["pooled_contrasts"]
    assert set(rows["kind"]) == {"domains", "country_groups"}
    for row in rows.itertuples():
        own = pooled.loc[row.country_group, row.method, row.domain]
        other = pooled.loc[row.reference_country_group, row.method, row.reference_domain]
        assert row.difference == pytest.approx(
            own["incidence_untruncated"] - other["incidence_untruncated"]
        )
    within = results["contrasts"].query(
        "kind == 'domains' and method == 'rita3' and domain == 'sex=female'"
    )
    one_country = rows.query("kind == 'domains' and country_group == 'East' and method == 'rita3'")
    figures = ["ratio", "ratio_lower", "ratio_upper", "p_value"]
    np.testing.assert_allclose(one_country[figures], within.query("survey == 'c'")[figures])


def test_a_reference_level_takes_the_place_of_all_pairs(results):
    rows = results["contrasts"].query("kind == 'domains' and survey == 'b' and method == 'rita3'")
    assert dict(zip(rows["domain"], rows["reference_domain"], strict=True)) == {
        "sex=female": "sex=male",
        "partners=many": "partners=few",
        **{f"age_group={ages}": "age_group=25-34" for ages in ("15-24", "35-49", "50+")},
    }
    assert len(rows) == 5
    assert "partners=many" in set(results["contrasts"].query("kind == 'rounds'")["domain"])


def test_ratios_pool_every_round_that_has_the_covariates(results):
    rows = results["rate_ratios"].query("level == 'many'").set_index("scope")
    assert rows.index.tolist() == ["a1", "a2", "b", "pooled", "West"]
    own, pooled = rows[:3], rows.loc["pooled"]
    mean = np.average(np.log(own["ratio"]), weights=own["log_se"] ** -2)
    assert np.log(pooled["ratio"]) == pytest.approx(mean, abs=0.1)
    assert pooled["log_se"] == pytest.approx((own["log_se"] ** -2).sum() ** -0.5, rel=0.15)
    assert pooled["n_recent"] == own["n_recent"].sum()
    assert rows["flags"].str.contains("not_pooled").tolist() == [False, False, False, True, False]
    fractions = (
        results["attributable_fractions"].query("covariate == 'partners'").set_index("scope")
    )
    widths = fractions["upper"] - fractions["lower"]
    assert widths["pooled"] == pytest.approx((widths[:3] ** -2).sum() ** -0.5, rel=0.2)
    assert not {"risk_cells", "risk_design"} & set(results)


def test_indicators_are_compared_between_rounds(results):
    shares = results["indicators"].query("domain == 'all' and indicator != 'plhiv'")
    own = shares.set_index(["survey", "indicator"])
    rows = results["indicator_contrasts"].query("domain == 'all'").set_index("indicator")
    assert len(rows) == 8
    assert "plhiv" not in rows.index
    change = own["estimate"]["a2"] - own["estimate"]["a1"]
    error = np.hypot(own["se"]["a2"], own["se"]["a1"])
    np.testing.assert_allclose(rows["difference"], change)
    np.testing.assert_allclose(
        rows["difference_upper"] - rows["difference_lower"], 4.2 * error, rtol=0.05
    )
    assert rows["difference_upper"]["prevalence"] < 0
    assert (
        (rows["p_value"] < 0.05) == (rows["difference_lower"] * rows["difference_upper"] > 0)
    ).all()


def test_the_page_shows_the_tables_figures_under_the_users_names(folder, results):
    page = annex_text(folder / "results")
    shown = {html.unescape(key): text for key, text in re.findall(r'data-key="(.*?)">(.*?)<', page)}
    for row in results["areas"].itertuples():
        assert shown[f"areas|b|rita3|{row.area}"] == with_interval(
            row.incidence, row.lower, row.upper
        )
    for row in results["rate_ratios"].query("not is_reference").itertuples():
        expected = with_interval(row.ratio, row.lower, row.upper, scale=1)
        assert shown[f"rate_ratios|{row.scope}|{row.covariate}|{row.level}"] == expected
    for words in (
        "no hot-spot finder",
        "are associations",
        "<td>Two or more",
        "&lt;b&gt;Hills",
        "Zambia",
    ):
        assert words in page
    assert "<b>" not in page
    for name in ("b.areas", "b.maps", "b.rate_ratios", "rate_ratios"):
        assert f'data-figure="{name}"' in page


def test_a_bare_covariate_and_an_unknown_contrast_get_a_warning(tmp_path):
    settings = {"risk_factors": {"covariates": "urban"}, "contrasts": {"domains": "welth"}}
    results = run_jobs(small_study(tmp_path, {"a": {}, "b": {}}, sensitivity=False, **settings))
    assert "as if each code of 'urban' meant the same" in said(results)
    assert "names 'welth'" in said(results)


@pytest.mark.parametrize(
    ("groups", "says"),
    [({"G": ["Zimbabew"]}, "Did you mean 'Zimbabwe'"), ({"pooled": "a"}, "cannot be called")],
)
def test_a_mistaken_group_is_refused_at_once(tmp_path, groups, says):
    ran = cli(
        "check",
        write_config(tmp_path, {"country_groups": groups, "surveys": {"a": {"simulate": {}}}}),
    )
    assert (ran.code, says in ran.err) == (2, True)


def test_the_test_of_equal_incidence_holds_its_level_and_finds_a_difference():
    random, worth = np.random.default_rng(1), np.array([1e-4, 2e-4, 5e-4])
    exact = Uncertainty("test", 0.0, Frr(0.0))

    def rejected(truth):
        found = random.poisson(truth / worth, (600, 3)) * worth
        rates = [
            [
                Rate(g, g * u, exact, gross=g, gross_variance=g * u, case_worth=u)
                for g, u in zip(row, worth, strict=True)
            ]
            for row in found
        ]
        return np.mean([of_rates(each).p_value < 0.05 for each in rates])

    assert 0.025 < rejected(np.full(3, 0.003)) < 0.075
    assert rejected(np.array([0.003, 0.009, 0.003])) > 0.8


def test_a_comparison_of_proportions_covers_and_takes_a_share_of_one():
    random = np.random.default_rng(2)

    def survey(truth):
        share = random.binomial(150, truth, 2000) / 150
        return Proportions(share, Limits(*exact_limits(share, 150, 0.95)), np.array(1.959964))

    found = pd.DataFrame(compared(survey(0.99), survey(0.9))._asdict())
    assert found.notna().all().all()
    assert (
        0.95
        < np.mean((found["difference_lower"] < 0.09) & (found["difference_upper"] > 0.09))
        < 0.99
    )
    assert 0.95 < np.mean((found["ratio_lower"] < 1.1) & (found["ratio_upper"] > 1.1)) < 0.99
