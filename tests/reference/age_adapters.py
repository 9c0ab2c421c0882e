"""Adapters for kzn2013.json."""

import json
from functools import cache

from reference.summary_adapters import ASSAY, LIMITS, level, with_names
from shared_data import shared

import hivinc

COLUMNS = {"age": "age_years", "sex": "sex", "hiv": "hiv_status", "recent": "recent"}
COLUMNS |= {"stratum": "ward", "cluster": "cluster"}
FIXED = {  # settings that the library has no other form of, or that `published` stands for
    "strata": "ward",
    "psu": "cluster",
    "weights": None,
    "resampling": "n_h clusters within each ward",
    "correlation": "prevalences",
    "calibration_error_in_interval": False,
    "clip_at_zero": True,
    "variance": "parametric_bootstrap",
    "n_draws": 100_000,
}
COUNTS = {"n_recency_tested": "n_tested"}


@cache
def estimated(path, settings):
    return hivinc.estimate(path, columns=COLUMNS, conventions="published", **json.loads(settings))


def result(path, settings, recency=None, **curves):
    for key, value in FIXED.items():
        assert settings.get(key, value) == value, key
    curves |= settings.renamed(
        {"fit_ages": "fit_ages", "gamma": "gamma", "mortality_year": "mortality_column"}
    )
    curves |= {
        key: str(shared(settings[key])) for key in ("mortality", "population") if settings.get(key)
    }
    block = {
        "assay": settings.renamed(ASSAY),
        "level": level(settings),
        "recency": recency,
        "age_curves": curves | {"resamples": settings.get("n_bootstrap", 20)},
    }
    return estimated(path, json.dumps(block))


def of_sex(table, sex):
    return table[table["sex"] == sex.lower()]


def conventional(path, settings):
    limits, recency = settings["recency"], None
    if limits != "column recent":
        markers = [f"LAgODn <= {limits['lag_max']}", f"BioRadAI <= {limits['avidity_max']}"]
        recency = {
            "rule": {
                "any_of": ["naat_yield", [*markers, f"viral_load > {limits['viral_load_above']}"]]
            }
        }
    found = result(path, settings, recency, bands=[[settings["age_min"], settings["age_max"]]])
    table = found.table("age_conventional")
    if isinstance(settings["sex"], list):
        return {
            sex: with_names(of_sex(table, sex).iloc[0].to_dict(), LIMITS) for sex in settings["sex"]
        }
    row = of_sex(table, settings["sex"]).iloc[0].to_dict()
    alone = hivinc.incidence_from_proportions(
        **{name: row[name] for name in ("prevalence", "recency")},
        **{f"{name}_rse": row[f"{name}_se"] / row[name] for name in ("prevalence", "recency")},
        **settings.renamed(ASSAY),
    ).surveys.iloc[0]
    names = {"prev_hiv": "prevalence", "se_prev_hiv": "prevalence_se", "prev_recent": "recency"}
    names |= {"se_prev_recent": "recency_se", "cov_hiv_recent": "covariance", "se_with_cov": "se"}
    without = {
        "se_no_cov": alone["se"],
        "ci_lower_no_cov": alone["lower"],
        "ci_upper_no_cov": alone["upper"],
    }
    return with_names(row, names | COUNTS) | without


def curves(path, settings):
    found = result(path, settings)
    rows = of_sex(found.table("age_curves"), settings["sex"]).set_index("age").loc[settings["ages"]]
    fit = of_sex(found.table("age_fits"), settings["sex"]).iloc[0]
    names = {"prev_hiv": "prevalence", "prev_recent": "recency", "weight": "cohort_weight"}
    names |= {"incidence": "combined", "se": "combined_se"}
    for estimator in ("cohort", "biomarker"):
        names |= {f"incidence_{estimator}": estimator, f"se_{estimator}": f"{estimator}_se"}
    coefficients = {
        "prevalence_coefficients": fit.filter(like="prevalence_b").tolist(),
        "recency_coefficients": fit.filter(like="recency_c").tolist(),
    }
    return (
        with_names(fit.to_dict(), COUNTS) | with_names(rows.to_dict("list"), names) | coefficients
    )


def bin_average(path, settings):
    grid = settings.get("weight_grid", {})
    if isinstance(grid, str):
        grid = next(c for c in settings.siblings if grid == f"as in {c['id']}")["settings"][
            "weight_grid"
        ]
    weights = {sex.lower(): values for sex, values in grid.items() if sex != "ages"}
    table = result(path, settings, bins=settings["bins"], cohort_weight=weights).table("age_bins")
    weighting = {"susceptible population": "susceptible", "sampling density": "sample"}[
        settings["weighting"]
    ]
    table = table[(table["estimator"] == settings["estimator"]) & (table["weighting"] == weighting)]
    rows = {sex: of_sex(table, sex).to_dict("list") for sex in ("Male", "Female", "both")}
    if settings.get("n_bootstrap"):
        return {sex: with_names(own, LIMITS) for sex, own in rows.items()}
    return {sex: own["incidence_untruncated"] for sex, own in rows.items()}
