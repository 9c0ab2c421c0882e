from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from seeded import given, st
from shared_data import shared

from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.inference import agreement, concordance
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import INTERVALS, calibration_too_weak, gamma_mover
from hivinc.inference.rate import Rate
from hivinc.inference.small_areas import own_upper_limit

LAG = Uncertainty("lag", 0.05, Frr(2 / 362, of=362))
FIRST, SECOND = np.eye(2)


def rate(gross, variance, screened, worth, shared=LAG):
    return Rate(
        value=gross - shared.frr.value * screened,
        variance=variance,
        uncertainty=shared,
        gross=gross,
        gross_variance=variance,
        screened=screened,
        frr_leverage=4,
        mdri_leverage=1.02,
        case_worth=worth,
    )


A, B, C = rate(0.0065, 1.6e-6, 0.09, 2e-4), rate(0, 0, 0.09, 8e-4), rate(0.003, 6e-7, 0.045, 2.2e-4)


@pytest.mark.parametrize(
    ("estimate", "limits"),
    [(A, (0.0036012344, 0.0090596618)), (B, (0, 0.0030809492)), (C, (0.0013264861, 0.0048041377))],
)
def test_gamma_mover_check_values(estimate, limits):
    assert gamma_mover(estimate, 0.95) == pytest.approx(limits, abs=1e-10)


def test_contrast_check_values():
    pair = Rates.independent([C, A])
    assert pair.weighted_sum(FIRST - SECOND, 0.95)[1:] == pytest.approx(
        (-0.00640310, -0.00032917), abs=1e-8
    )
    assert pair.ratio(FIRST, SECOND, 0.95) == pytest.approx(
        (0.458353, 0.215360, 0.923557), abs=1e-6
    )
    p = pair.p_value(FIRST - SECOND)
    assert pair.weighted_sum(FIRST - SECOND, 1 - p).upper == pytest.approx(0, abs=1e-7)


def test_only_a_shared_calibration_cancels():
    exact = replace(A, gross_variance=0, case_worth=1e-14)
    other = replace(exact, uncertainty=replace(LAG, name="another"))
    same, apart = (
        Rates.independent([exact, each]).weighted_sum(FIRST - SECOND, 0.95).upper
        for each in (exact, other)
    )
    assert same < 1e-7
    assert apart > 5e-4


def test_a_weak_calibration_has_no_upper_limit():
    weak = rate(
        0.0065, 1.6e-6, 0.09, 2e-4, Uncertainty("weak", 0.05, Frr(0.26, lower=0, upper=0.6))
    )
    assert gamma_mover(weak, 0.95) == (0, np.inf)
    assert calibration_too_weak(weak, 0.95)
    assert not calibration_too_weak(A, 0.95)


CASES = st.builds(
    lambda n, w, f: rate(n * w, n * w * w, f, w),
    st.integers(0, 200),
    st.floats(1e-5, 1e-3),
    st.floats(0.001, 0.2),
)


@given(CASES)
def test_intervals_hold_the_estimate_and_widen_with_the_level(estimate):
    narrow, wide = gamma_mover(estimate, 0.8), gamma_mover(estimate, 0.99)
    assert 0 <= wide[0] <= narrow[0] <= max(estimate.value, 0) < narrow[1] < wide[1]
    assert INTERVALS["delta"](estimate, 0.95)[1] >= INTERVALS["wald"](estimate, 0.95)[1]


@given(CASES, CASES)
def test_the_difference_the_ratio_and_the_p_value_agree(first, second):
    pair = Rates.independent([first, second])
    difference, ratio = pair.weighted_sum(FIRST - SECOND, 0.95), pair.ratio(FIRST, SECOND, 0.95)
    differs = difference.lower > 0 or difference.upper < 0
    assert differs == (pair.p_value(FIRST - SECOND) < 0.05)
    assert differs or ratio.lower <= 1 <= ratio.upper
    assert pair.weighted_sum(SECOND - FIRST, 0.95).upper == pytest.approx(-difference.lower)


def test_disagreement_and_combination_by_hand():
    history, z = Rate(0.008, 1e-7), 1.959964

    def variances(level, error):
        sampling = (1.6e-6 / 0.0065) * (level + 0.09 * 2 / 362)
        own = (
            sampling
            + (level * 1.02 * 0.05) ** 2
            + ((0.09 - 4 * level) * (0.01760453 - 0.00114981) / (2 * z)) ** 2
        )
        return own, 1e-7 + (error * 0.008) ** 2, 0.3 * (sampling * 1e-7) ** 0.5

    own, other, both = variances(0.008, 0)
    assert agreement.disagreement(A, history, 0.3) == pytest.approx(
        (A.value - 0.008) / (own + other - 2 * both) ** 0.5
    )
    level = 0.008
    for _ in range(2):
        own, other, both = variances(level, 0.2)
        weight = (other - both) / (own + other - 2 * both)
        level = weight * A.value + (1 - weight) * 0.008
    se = (weight**2 * own + (1 - weight) ** 2 * other + 2 * weight * (1 - weight) * both) ** 0.5
    expected = (level, level * np.exp(-z * se / level), level * np.exp(z * se / level), weight)
    assert agreement.combine(A, history, 0.3, 0.2, 0.95) == pytest.approx(expected)


def derived(paper):
    return pd.read_csv(shared(f"reference/{paper}_derived.csv")).set_index("quantity")["recomputed"]


def test_the_derived_values_come_out_of_the_published_tables():
    table = pd.read_csv(shared("reference/fellows2022_table2.csv"))
    for name in ("historical", "naive"):
        found = concordance.lin_concordance(
            table["rita_pct"].to_numpy(), table[f"{name}_pct"].to_numpy()
        )
        assert found == pytest.approx(derived("fellows2022")[f"ccc_rita_vs_{name}"])
    table = pd.read_csv(shared("reference/gurley2023_table1.csv"))
    x, y = table["testing_history_pct"].to_numpy(), table["biomarker_pct"].to_numpy()
    found = [concordance.lin_concordance(x, y), concordance.pearson(x, y)]
    found += [*concordance.median_regression(x, y), *concordance.median_regression(y, x)]
    assert found == pytest.approx(derived("gurley2023").tolist())


def test_a_ratio_of_normal_estimates_has_fiellers_limits():
    top, bottom, z = Rate(0.004, 4e-7), Rate(0.009, 9e-7), 1.959963984540054
    quadratic = [
        bottom.value**2 - z**2 * bottom.variance,
        -2 * top.value * bottom.value,
        top.value**2 - z**2 * top.variance,
    ]
    ratio = Rates.independent([top, bottom]).ratio(FIRST, SECOND, 0.95)
    assert ratio[1:] == pytest.approx(sorted(np.roots(quadratic)), rel=1e-10)


def test_a_ratio_without_error_has_no_width():
    ratio = Rates.independent([Rate(0.004, 0.0), Rate(0.004, 0.0)]).ratio(FIRST, SECOND, 0.95)
    assert ratio == pytest.approx((1, 1, 1))


def test_the_check_value_of_testing_historys_limits():
    found = INTERVALS["log-wald"](Rate(0.005, 0.0003**2, model_error=0.3), 0.95)
    assert found == pytest.approx((0.002745, 0.009107), abs=5e-7)


def test_the_check_value_of_a_hot_spots_upper_limit():
    area = Rate(0.012, 0, gross=0.012, gross_variance=0, case_worth=0.002)
    assert own_upper_limit(area) == pytest.approx(0.01981, abs=5e-6)
