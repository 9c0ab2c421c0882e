import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import refusal

import hivinc
from hivinc.design.build import build_design
from hivinc.design.options import ReplicateOptions
from hivinc.design.scheme import Scheme, supplied_scheme


def clustered(sizes, seed=1):
    random = np.random.default_rng(seed)
    rows = [
        (h, c)
        for h, size in enumerate(sizes)
        for c in range(size)
        for _ in range(random.integers(3, 9))
    ]
    people = pd.DataFrame(rows, columns=["stratum", "cluster"]).astype(str).astype("category")
    people = people.assign(weight=random.uniform(1, 5, len(rows)), y=random.random(len(rows)) < 0.3)
    return people.sample(frac=1, random_state=seed).reset_index(drop=True)


def variance_of_total(people, **options):
    design = build_design(people, ReplicateOptions(**options), seed=1)
    chosen = np.flatnonzero(people["y"])
    return float(design.scheme.variance(design.totals(chosen, 0 * chosen, 1)[0]))


def textbook(people):
    totals = (people["weight"] * people["y"]).groupby([people["stratum"], people["cluster"]]).sum()
    by_stratum = totals.groupby("stratum")
    return (by_stratum.var() * by_stratum.size()).sum()


@pytest.mark.parametrize("strata", [7, 8, 28, 32, 250])
@pytest.mark.parametrize("scheme", ["JKn", "JK2", "BRR", "Fay"])
def test_paired_designs_give_the_textbook_variance(scheme, strata):
    people = clustered([2] * strata)
    assert variance_of_total(people, scheme=scheme) == pytest.approx(textbook(people), rel=1e-10)


def test_unequal_strata():
    people = clustered([2, 3, 4, 7, 12] * 8)
    assert variance_of_total(people) == pytest.approx(textbook(people), rel=1e-10)
    assert variance_of_total(people, scheme="bootstrap", count=5000) == pytest.approx(
        textbook(people), rel=0.06
    )
    assert "odd number of clusters" in refusal(people, function=variance_of_total, scheme="BRR")
    for scheme in ("JK2", "Fay"):
        samples = [clustered([3, 5] * 10, seed) for seed in range(60)]
        ratio = sum(variance_of_total(each, scheme=scheme) for each in samples) / sum(
            map(textbook, samples)
        )
        assert ratio == pytest.approx(1, abs=0.08)


def test_jkn_weights_match_samplics_on_sorted_rows():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from samplics import ReplicateWeight, RepMethod
    people = clustered([2, 3, 4]).sort_values(["stratum", "cluster"]).reset_index(drop=True)
    stratum, cluster = (people[name].astype(int) for name in ("stratum", "cluster"))
    theirs = ReplicateWeight(RepMethod.jackknife, strat=True).replicate(
        people["weight"], 10 * stratum + cluster, stratum
    )
    design = build_design(people, ReplicateOptions(), seed=1)
    np.testing.assert_allclose(
        design.weight[:, None] * design.matrix[design.cluster, 1:], theirs.filter(like="_jk_wgt_")
    )


def test_a_stratum_with_one_cluster():
    people = clustered([2, 1, 2, 2])
    message = refusal(people, function=variance_of_total)
    assert "'1'" in message
    assert "'replicates.single_cluster'" in message
    assert variance_of_total(people, single_cluster="certainty") == pytest.approx(textbook(people))
    joined = people.assign(cluster=people["stratum"].astype(str) + people["cluster"].astype(str))
    joined["stratum"] = people["stratum"].astype(str).replace("1", "2")
    assert variance_of_total(people, single_cluster="merge") == pytest.approx(textbook(joined))


def test_a_failed_replicate_does_not_shrink_the_variance():
    assert Scheme("JK2", np.ones(4)).variance(np.array([0, 1, -1, np.nan, 1])) == pytest.approx(4)


def test_supplied_replicates_are_declared_never_guessed():
    people = clustered([2] * 20).assign(recent=lambda f: f["y"] & (f.index % 5 == 0))
    design = build_design(people, ReplicateOptions(scheme="JK2"), seed=1)
    factors = pd.DataFrame(design.matrix[design.cluster]).add_prefix("f").drop(columns="f0")
    people = people.join(factors)
    settings = {
        "columns": {
            "hiv": "y",
            "recent": "recent",
            "weight": "weight",
            "stratum": "stratum",
            "cluster": "cluster",
        },
        "assay": {"frr": 0.005},
    }
    assert "no declared scheme" in refusal(
        people, replicates={"prefix": "f", "factors": True}, **settings
    )
    assert "'replicates.factors'" in refusal(
        people, replicates={"prefix": "f", "scheme": "JK2"}, **settings
    )
    given, built = (
        hivinc.estimate(people, replicates={"scheme": "JK2", **more}, **settings)
        for more in ({"prefix": "f", "factors": True}, {})
    )
    assert given.tidy()["se"][0] == pytest.approx(built.tidy()["se"][0], rel=1e-12)
    assert [each.table("surveys")["replicate_origin"][0] for each in (given, built)] == [
        "supplied",
        "built",
    ]
    assert [each.table("crosscheck")["flags"][0] for each in (given, built)] == ["", ""]


def test_a_subgroup_keeps_the_clusters_in_which_it_has_nobody():
    survey = hivinc.simulate_survey(strata=20, cluster_size=30, incidence=0.03)
    people = survey.people.assign(side=np.where(survey.people["cluster"] == 1, "a", "b"))
    result = hivinc.estimate(people, columns=survey.columns, by=["side"], methods=["phia"])
    filtered = hivinc.estimate(
        people, columns=survey.columns, filter={"side": "a"}, methods=["phia"]
    )
    assert result.tidy()["se"][1] == pytest.approx(filtered.tidy()["se"][0], rel=1e-12)
    assert result.tidy()["se"][1] > 0


@pytest.mark.parametrize(
    ("scheme", "rho", "expected"),
    [
        ("JK2", None, 1),
        ("JK1", None, 0.98),
        ("BRR", None, 0.02),
        ("Fay", 0.3, 0.0408163),
        ("bootstrap", None, 0.0204082),
    ],
)
def test_each_scheme_has_the_coefficient_of_r_survey(scheme, rho, expected):
    found = supplied_scheme(ReplicateOptions(scheme=scheme, rho=rho), 50, None)
    assert found.coefficients == pytest.approx(expected, rel=1e-5)


def with_own_replicates(sizes, keep=slice(None)):
    people = clustered(sizes)
    design = build_design(people, ReplicateOptions(scheme="JKn"), seed=1)
    weights = design.matrix[design.cluster, 1:][:, keep] * design.weight[:, None]
    return people.join(pd.DataFrame(weights).rename(columns=lambda i: f"r{i + 1}"))


def prevalence_se(people, *design, **replicates):
    columns = {"hiv": "y", "weight": "weight"} | {name: name for name in design}
    result = hivinc.estimate(people, columns=columns, methods=[], replicates=replicates)
    return result.table("indicators")["se"][0]


@pytest.mark.parametrize("scheme", ["JK2", "JKn", "JK1"])
@pytest.mark.parametrize("design", [(), ("stratum", "cluster")])
@pytest.mark.parametrize("sizes", [[2] * 12, [3] * 8, [6] * 4, [2, 3, 4, 6] * 2])
def test_delete_one_replicates_get_their_coefficients_whatever_is_declared(sizes, design, scheme):
    people = with_own_replicates(sizes)
    found = prevalence_se(people, *design, prefix="r", scheme=scheme)
    assert found == pytest.approx(prevalence_se(people, "stratum", "cluster"), rel=1e-9)


def test_lost_replicates_are_rebuilt_or_refused():
    people, own = with_own_replicates([2] * 12, keep=slice(12)), {"prefix": "r", "scheme": "JK2"}
    rebuilt = prevalence_se(people, "stratum", "cluster", **own)
    assert rebuilt == pytest.approx(prevalence_se(people, "stratum", "cluster"))
    assert "cannot be used" in refusal(people, function=prevalence_se, **own)
