"""Reading the people who were interviewed but not tested, from synthetic files."""

import numpy as np
import pandas as pd
import pytest
from shared_data import DATA

import hivinc

PLAIN = {"methods": [], "sensitivity": False}


def test_dhs_counts_only_the_subsample_that_was_offered_a_test(tmp_path):
    place = np.arange(1200)
    women = pd.DataFrame(
        {"v001": place % 40 + 1, "v002": place, "v003": 1, "v012": 15 + place % 35}
    )
    women = women.assign(v021=women["v001"], v022=place % 10, v027=(place < 600) * 1, synthetic=1)
    women["v005"] = np.where(place < 100, 2_000_000, 1_000_000)
    results = women[100:600][["v001", "v002", "v003"]]
    results = results.set_axis(["hivclust", "hivnumb", "hivline"], axis="columns")
    results = results.assign(hiv03=(results.index % 7 == 0) * 1, hiv05=1_000_000)
    women.to_csv(tmp_path / "XXIR71FL.csv", index=False)
    results.to_csv(tmp_path / "XXAR71FL.csv", index=False)
    found = hivinc.estimate(tmp_path, format="dhs", contradictions="set_missing", **PLAIN)
    row = found.table("response").iloc[0]
    assert (row["n"], row["tested"]) == (600, 500)
    assert row["weighted_share_tested"] == pytest.approx(500 / 700)


HOUSE = np.arange(800)
REFUSED = HOUSE % 13 == 0
HALF = HOUSE // 40 % 2 == 0


@pytest.mark.parametrize(
    ("offered", "marks", "is_known"),
    [
        (HOUSE >= 0, {}, True),
        (HOUSE % 40 < 20, {}, True),  # whole clusters
        (HALF, {}, False),
        (HOUSE // 40 % 3 > 0, {}, False),
        (HALF | (HOUSE % 4 > 0), {}, False),  # a half, in one region alone
        (HALF, {"v027": 1, "v042": HALF * 1}, False),  # which of the men is not marked
        (HALF, {"v027": HALF * 1}, True),
    ],
)
def test_dhs_response_is_right_or_absent(tmp_path, offered, marks, is_known):
    keys = {"v001": HOUSE % 40, "v002": HOUSE, "v003": 1}
    women = pd.DataFrame(keys).assign(v012=30, v021=HOUSE % 40, v022=HOUSE % 4, v024=HOUSE % 4)
    has_man = np.broadcast_to(marks.get("v027", 1), HOUSE.shape) == 1
    men = women.assign(v003=2)
    tested = offered & ~REFUSED
    results = pd.concat([women[tested], men[tested & has_man]])[list(keys)]
    results.columns = ["hivclust", "hivnumb", "hivline"]
    results = results.assign(hiv03=(results.index % 7 == 0) * 1, hiv05=1_000_000)
    files = {"IR": women.assign(**marks), "MR": men[has_man].add_prefix("m"), "AR": results}
    for part, table in files.items():
        table.to_csv(tmp_path / f"XX{part}71FL.csv", index=False)
    response = hivinc.estimate(tmp_path, **PLAIN).table("response")
    if is_known:
        assert (response["n"][0], response["tested"][0]) == (2 * offered.sum(), 2 * tested.sum())
    else:
        assert response.empty


@pytest.mark.parametrize("column", ["hivselfreport", "knownhivstatus"])
def test_phia_s_interview_weight_and_own_reports(tmp_path, column):
    asked, blood = (
        pd.read_csv(DATA / f"end_to_end/alpha2016/alpha2016{part}.csv.gz", dtype=str, nrows=1500)
        for part in ("adultind", "adultbio")
    )
    asked = asked[asked["personid"].isin(blood["personid"])]
    blood = blood.filter(regex=r"^(?!btwt\d\d)")
    blood = blood[blood["personid"].isin(asked["personid"])]
    random = np.random.default_rng(1)
    asked = asked.assign(intwt0=random.uniform(1, 3, len(asked)))
    asked[column] = random.choice([1, 2, 3, 99], len(asked))
    asked.to_csv(tmp_path / "alpha2016adultind.csv", index=False)
    blood.to_csv(tmp_path / "alpha2016adultbio.csv", index=False)
    found = hivinc.estimate(tmp_path, replicates={"single_cluster": "merge"}, **PLAIN)
    has_status = (asked[column] != 99) | (asked["hivtstever"] == "2")  # who never had a test
    untested = asked[(asked["bt_status"] != "1") & has_status]
    expected = np.average(untested[column] == 1, weights=untested["intwt0"])
    assert found.table("response")["positive_if_untested"][0] == pytest.approx(expected)
