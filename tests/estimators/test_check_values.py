"""Values worked out independently from the published formulas."""

import numpy as np
import pandas as pd
import pytest
from shared_data import shared

import hivinc
from hivinc.assay.calibration import official_calibration, resolve_assay
from hivinc.assay.options import AssayOptions
from hivinc.estimators.phia import official_limits

COLUMNS = {name: name for name in ("hiv", "recent", "undiagnosed", "low_viral", "treated")}
COLUMNS |= {"ever_tested": "ever_hiv_test", "days_since_test": "tslt", "weight": "weights"}


def example(**settings):
    replicates = {"prefix": "btwt", "scheme": "JK2"}
    return hivinc.estimate(
        shared("data/rita/assay_data.csv"), columns=COLUMNS, replicates=replicates, **settings
    )


@pytest.fixture
def curve():
    return shared("data/rita/lag_avidity_curve.csv")


def test_comparators_and_the_scaling_of_screening(curve):
    result = example(
        methods=["rita3", "historical", "naive"], assay={"curve": curve}, conventions="published"
    )
    assert result.tidy()["incidence"][1:].tolist() == pytest.approx(
        [0.00940134037, 0.00436472807], abs=1e-11
    )
    change = (
        100
        * result.table("sensitivity")
        .query("method == 'rita3'")
        .set_index("scenario")["relative_change"]
    )
    found = change[[f"screened out {k}" for k in ("-100%", "+50%", "+100%")]]
    assert found.tolist() == pytest.approx([-17.2291, 11.6167, 25.6962], abs=1e-4)


@pytest.mark.parametrize("days", [365, 730])
def test_the_built_in_curve_is_within_a_fifth_of_a_percent(days, curve):
    published = pd.read_csv(curve)["p_recent"][:days]
    ours = resolve_assay(AssayOptions(cutoff_days=days))
    assert ours.mdri_days == pytest.approx(published.sum(), rel=0.002)
    assert np.abs(ours.curve - published).max() < 0.001
    own, tabulated = (
        example(assay={"cutoff_days": days, "curve": c}).tidy()["incidence"][0]
        for c in (None, curve)
    )
    assert own == pytest.approx(tabulated, rel=0.002)


def test_the_defaults_name_their_source_of_history():
    sources = [
        example(conventions=name).tidy()["history_source"][0] for name in ("corrected", "published")
    ]
    assert sources == ["negative", "undiagnosed"]


@pytest.mark.parametrize(
    ("counts", "effect", "mdri", "expected"),
    [
        ((17000, 2900, 2890, 26), 1.3, 130, (0.42997059, 0.23691065, 0.62265692)),
        ((27000, 1700, 1700, 45), 1.5, 153, (0.39681409, 0.23596109, 0.55740774)),
        ((3000, 200, 200, 0), 1, 130, (0, 0, 0.34443457)),
    ],
)
def test_phia_official_values(counts, effect, mdri, expected):
    limits = official_limits(
        np.array(counts, dtype=float), effect, official_calibration(mdri, False), 0.95
    )
    assert -100 * np.expm1(-np.array(limits)) == pytest.approx(expected[1:], abs=1e-7)
    negative, positive, tested, recent = counts
    flags = np.repeat(
        [np.nan, np.nan, 0, 1], [negative, positive - tested, tested - recent, recent]
    )
    people = pd.DataFrame({"hiv": np.arange(len(flags)) >= negative, "recent_lag_vl_arv": flags})
    people = people.assign(cluster=np.arange(len(flags)) % 2)
    row = (
        hivinc.estimate(
            people, columns={c: c for c in people}, methods=["phia"], phia_mdri_days=mdri
        )
        .tidy()
        .iloc[0]
    )
    assert 100 * row["annual_risk"] == pytest.approx(expected[0], abs=1e-8)
    plain = official_limits(
        np.array(counts, dtype=float), 1, official_calibration(mdri, False), 0.95
    )
    assert [row["lower"], row["upper"]] == pytest.approx(
        plain, rel=1e-9
    )  # this design's effect is under 1


def test_the_published_zimbabwe_counts():
    """Gonese 2020 (doi:10.1089/AID.2020.0046): 26 recent of 2,901 positive of 20,577."""
    limits = official_limits(
        np.array([17676, 2901, 2901, 26.0]), 1, official_calibration(None, False), 0.95
    )
    assert np.round(-100 * np.expm1(-np.array(limits)), 2).tolist() == [0.25, 0.57]
