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
