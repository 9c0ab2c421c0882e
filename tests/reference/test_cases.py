"""One test for each case of each reference/*.json and reference/FOLDER/cases.json."""

import json
from importlib import import_module

import pytest
from reference.adapters import run
from shared_data import SHARED, shared

FILES = {
    path.stem: json.loads(path.read_text()) for path in sorted(SHARED.glob("reference/*.json"))
}
CASES = [
    pytest.param(case, file["cases"], id=f"{name}-{case['id']}")
    for name, file in FILES.items()
    for case in file["cases"]
]
FOLDER_CASES = [
    pytest.param(path.parent.name, case, id=f"{path.parent.name}-{case.get('id') or case['name']}")
    for folder in ("context_calibration", "survey_design")
    for path in SHARED.glob(f"reference/{folder}/cases.json")
    for case in json.loads(path.read_text(encoding="utf-8"))["cases"]
]
NO_CASES = pytest.param(
    None,
    None,
    id="no_cases",
    marks=pytest.mark.skip("stands for every reference case, each a test (reference/*.json)"),
)
ERRORS = {"std_error", "ci_lower", "ci_upper"}


def tolerances(case, path):
    keys = [key for key in path if isinstance(key, str)]
    relative, absolute = case["rel_tol"], case.get("abs_tol", 0)
    if "rel_tol_se" in case and ERRORS & set(keys):
        relative = case["rel_tol_se"]
    if "abs_tol_for_ci" in case and ERRORS & set(keys):
        absolute = case["abs_tol_for_ci"][keys[0]]
    for key in keys:
        relative = case.get("rel_tol_for", {}).get(key, relative)
        absolute = case.get("abs_tol_for", {}).get(key, absolute)
    return relative, absolute


def gaps(case, got, expected, path=()):
    if isinstance(expected, dict):
        for key, value in expected.items():
            yield from gaps(case, got[key], value, (*path, key))
    elif isinstance(expected, list):
        for i, pair in enumerate(zip(got, expected, strict=True)):
            yield from gaps(case, *pair, (*path, i))
    elif isinstance(expected, bool):
        if bool(got) is not expected:
            yield path, got, expected
    else:
        relative, absolute = tolerances(case, path)
        key = [key for key in path if isinstance(key, str)][-1]
        is_count = key.startswith("n_") or key == "required_n" or (key == "n" and case["data"])
        allowed = 0 if is_count else relative * abs(expected) + absolute
        if not abs(got - expected) <= allowed:
            yield path, got, expected


@pytest.mark.parametrize(("case", "siblings"), CASES or [NO_CASES])
def test_case(case, siblings):
    path = case["data"] and shared(case["data"])
    got = run(case["method"], path, case["settings"], siblings, "published")
    assert not list(gaps(case, got, case["expected"]))
    if "departures" in case:
        got = run(case["method"], path, case["settings"], siblings, "corrected")
        corrected = case.get("recommended") or incidence_only(case["expected"])
        assert not list(gaps(case, got, corrected))


@pytest.mark.parametrize(("folder", "case"), FOLDER_CASES or [NO_CASES])
def test_case_of_a_folder(folder, case):
    """Each folder has its own layout and tolerances, which its adapter's `check` knows."""
    import_module(f"reference.{folder}_adapters").check(case)


def incidence_only(expected):
    if "incidence" in expected:
        return {"incidence": expected["incidence"]}
    return {level: incidence_only(values) for level, values in expected.items()}


def test_there_are_cases():
    shared("reference")
    assert CASES
