"""The area model against values from two other implementations, and its own invariants."""

import json

import numpy as np
import pytest
from shared_data import shared

from hivinc.inference.small_areas import AreaCounts, share_infections


def modelled(inputs):
    given = {name: np.array(values, dtype=float) for name, values in inputs.items()}
    viraemia = AreaCounts(given["X"], given["V_X"], 1 / given["n_kish"]) if "X" in given else None
    found = share_infections(
        given["N"],
        AreaCounts(given["G"], given["V_G"], given["u0"]),
        viraemia,
        national=inputs["national_incidence"],
        national_limits=(inputs["national_lower"], inputs["national_upper"]),
        level=0.95,
    )
    return {
        "d_viraemia": found.viraemia and found.viraemia.design_effect,
        "d": found.infections.design_effect,
        "gamma": found.infections.power,
        "tau": found.infections.spread,
        "x": found.predictor.value,
        "c2": found.predictor.squared_cv,
        "share": found.infections.share,
        "share_lower": found.share_limits.lower,
        "share_upper": found.share_limits.upper,
        "incidence": found.incidence,
        "lower": found.limits.lower,
        "upper": found.limits.upper,
        "new_infections": given["N"] * found.incidence,
        "p_above_national": found.p_above_national,
        "own_weight": found.infections.own_weight,
    }


NATION = {"national_incidence": 0.0044, "national_lower": 0.0024, "national_upper": 0.0069}
FIVE = NATION | {
    "N": [1.5e6, 1e6, 8e5, 5e5, 2e5],
    "G": [0.004, 0.009, 0, 0.0025, 0.012],
    "V_G": [3.2e-6, 9e-6, 0, 3e-6, 1.6e-5],
    "u0": [6e-4, 7e-4, 8e-4, 1e-3, 1.4e-3],
    "X": [0.025, 0.045, 0.012, 0.03, 0.02],
    "V_X": [8e-6, 1.6e-5, 4e-6, 1.4e-5, 1.2e-5],
    "n_kish": [5800, 5000, 4200, 3400, 2400],
}


def test_five_areas_to_the_printed_digits():
    found = modelled(FIVE)
    found |= {name: 100 * found[name] for name in ("incidence", "lower", "upper")}
    expected = {
        "d_viraemia": 1.70168,
        "d": 1.25573,
        "gamma": 0.83825,
        "tau": 0.696799,
        "x": [0.90349, 1.58713, 0.46500, 1.07284, 0.74602],
        "share": [0.32613, 0.44751, 0.05051, 0.09239, 0.08345],
        "incidence": [0.38266, 0.78763, 0.11112, 0.32523, 0.73438],
        "lower": [0.15487, 0.35862, 0.00912, 0.08225, 0.21586],
        "upper": [0.72150, 1.38758, 0.35368, 0.76840, 1.64759],
        "p_above_national": [0.28329, 0.98695, 0.00409, 0.20641, 0.83414],
        "own_weight": [0.69183, 0.74444, 0.53770, 0.62908, 0.50583],
    }
    for name, values in expected.items():
        assert found[name] == pytest.approx(values, abs=5e-6), name


def test_the_reference_cases():
    file = json.loads(shared("reference/areas/cases.json").read_text())
    assert len(file["cases"]) >= 3
    for case in file["cases"]:
        found = modelled(case["inputs"])
        for name, values in case["expected"].items():
            expected = pytest.approx(values, rel=file["relative_tolerance"])
            assert found[name] == expected, (case["id"], name)


@pytest.mark.parametrize("seed", range(8))
def test_any_areas_add_up_to_the_nation_in_any_order(seed):
    random = np.random.default_rng(seed)
    size = random.integers(3, 120)
    people = random.integers(5, 3000, size)
    worth = 3 / people
    cases = random.poisson(people / 2000) + (np.arange(size) == 0)
    viraemic = random.poisson(people * random.uniform(0, 0.05))
    columns = {
        "N": people * random.uniform(50, 900, size),
        "G": cases * worth,
        "V_G": 1.3 * cases * worth**2,
        "u0": worth,
        "X": viraemic / people,
        "V_X": 1.5 * viraemic / people**2,
        "n_kish": people,
    }
    found = modelled(NATION | columns)
    assert found["new_infections"].sum() == pytest.approx(0.0044 * columns["N"].sum())
    assert ((found["lower"] < found["incidence"]) & (found["incidence"] < found["upper"])).all()
    backwards = modelled(NATION | {name: values[::-1] for name, values in columns.items()})
    np.testing.assert_allclose(backwards["upper"][::-1], found["upper"])
