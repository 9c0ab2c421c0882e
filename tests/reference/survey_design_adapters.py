"""reference/survey_design/ as calls of `plan_design`. Nothing here computes a statistic."""

import pandas as pd
import pytest

import hivinc

BY_PROVINCE = {
    "tested_per_cluster": "tested_per_cluster",
    "provincial_design_effect": "design_effect",
    "floor": "floor",
    "variance_terms": "variance_term",
    "clusters_continuous": "clusters_unrounded",
    "clusters": "clusters",
    "half_width": "half_width",
    "provincial_se": "se",
}
RENAMED = {
    "national": {"rse": "target_rse", "power": "target_power"},
    "provincial": {"coverage": "viral_load_coverage"},
    "test": {"coverage": "recency_coverage"},
    "icc": {name: f"icc_{name}" for name in ("prevalence", "suppressed", "recency")},
    "everywhere": {},
}

_OUR_NAMES = {"total_clusters": "clusters", "incidence_se": "sampling_se"}


def planned(inputs):
    settings = {}
    for block, values in inputs.items():
        if block in RENAMED:
            settings |= {RENAMED[block].get(key, key): value for key, value in values.items()}
        elif block != "provinces":
            settings[block] = values  # which the library refuses, if it is unknown
    return hivinc.plan_design(pd.DataFrame(inputs["provinces"]), **settings)


def compare(inputs, expected):
    plan = planned(inputs)
    for key, value in expected.items():
        if key in BY_PROVINCE:
            got = plan.provinces[BY_PROVINCE[key]].tolist()
        else:
            got = plan.national[_OUR_NAMES.get(key, key)].item()
        first = value[0] if isinstance(value, list) else value
        wanted = value if isinstance(first, int) else pytest.approx(value, rel=1e-6, abs=0)
        assert got == wanted, f"{key}: {got}, not {value}"


def check(case):
    inputs = case["inputs"]
    compare(inputs, case["expected"])
    for variant in case.get("variants", []):
        compare(inputs | variant["replace"], variant["expected"])
    for key, expected in case.items():
        if key.startswith("expected_with_fall_"):
            fall = float(key.removeprefix("expected_with_fall_"))
            compare(inputs | {"national": inputs["national"] | {"fall": fall}}, expected)
