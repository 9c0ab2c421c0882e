"""The cases of the WHO and UNAIDS tool, as calls of the public library."""

import pytest

import hivinc

ASSAYS = {
    "LAg-Sedia": "sedia",
    "LAg-Maxim": "maxim",
    "BioRadAvidity-CDC": "biorad",
    "BED": "bed",
    "Asante Electronic": "asante",
}
# From a quartile, the tool stops its search for the Weibull curve early.
FROM_QUARTILE = {
    "mdri_diagnosis": 1e-3,
    "mdri_final": 1e-3,
    "frr_untreated": 0.03,
    "frr_final": 0.03,
}


def steps(inputs, **time):
    return hivinc.calibrate_for_setting(
        ASSAYS[inputs["assay"]],
        threshold=inputs["threshold"],
        viral_load_min=inputs["viral_load_over"],
        cutoff_days=inputs["cutoff_days"],
        subtypes=inputs["subtype_percent"],
        hiv_test=inputs["window_days"],
        median_years=inputs["median_years"],
        treated=inputs["treated_percent"] / 100,
        **time,
    ).set_index("step")


def check(case):
    inputs, expected = case["inputs"], dict(case["expected"])
    shown = expected.pop("shown_mdri").split()[0]
    found = steps(inputs, shape=inputs["shape"], quartile_years=inputs["quartile_years"])
    got = found["estimate"]
    for subtype, curve in case["curves"].items():
        step = "mdri_all" if subtype == "All" else f"mdri_{subtype}"
        assert got[step] == pytest.approx(curve["mdri"], rel=1e-5)
        assert f"{curve['people']} people" in found.loc[step, "note"]
    if inputs["shape"] is None:
        assert got["mdri_subtypes"] == pytest.approx(expected["mdri_subtypes"], rel=1e-5)
        for step, tolerance in FROM_QUARTILE.items():
            assert got[step] == pytest.approx(expected[step], rel=tolerance), step
    else:
        assert got[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
        assert f"{got['mdri_final']:.1f}" == shown
