"""Adapters for kzn2013.json."""

import json
from functools import cache

from reference.settings import require_all_used
from reference.summary_adapters import ASSAY, LIMITS, level, with_names
from shared_data import shared

import hivinc

COLUMNS = {"age": "age_years", "sex": "sex", "hiv": "hiv_status", "recent": "recent"}
DESIGN = {"strata": "stratum", "psu": "cluster", "weights": "weight"}
COUNTS = {"n_recency_tested": "n_tested"}
FEW_RESAMPLES = 20  # for a case that asks for no bootstrap
WEIGHTINGS = {"susceptible population": "susceptible", "sampling density": "sample"}


@cache
def estimated(path, settings):
    """Cases that differ only in the rows they read share one fit."""
    found = hivinc.estimate(path, **json.loads(settings))
    require_all_used(found)
    return found


def result(path, settings, age_curves, recency=None):
    columns = COLUMNS | {"stratum": "ward", "cluster": "cluster"} | settings.renamed(DESIGN)
    if recency:
        del columns["recent"]
    block = {
        "columns": dict.fromkeys(["weight", "viral_load", "arv"])
        | {name: column for name, column in columns.items() if column},
        "conventions": settings.conventions,
        "assay": settings.renamed(ASSAY),
        "level": level(settings),
        "recency": recency,
        "age_curves": {"resamples": FEW_RESAMPLES} | age_curves,
    }
    return estimated(path, json.dumps(block))


def curve_settings(settings):
    # The library has these two only together, as part of the published conventions.
    settings.only(resampling="n_h clusters within each ward", correlation="prevalences")
    given = settings.named("fit_ages", "gamma")
    given |= settings.renamed({"mortality_year": "mortality_column", "n_bootstrap": "resamples"})
    for key in ("mortality", "population"):
        if settings.get(key):
            given[key] = str(shared(settings[key]))
    return given


def incidence_column(settings):
    settings.only(clip_at_zero=True)  # the tables' limits are always cut at 0
    return "incidence" if "clip_at_zero" in settings else "incidence_untruncated"


def of_sex(table, sex):
    return table[table["sex"] == sex.lower()]


def recency_rule(settings):
    if settings["recency"] == "column recent":
        return None
    limits = settings.block("recency")
    markers = [
        f"LAgODn <= {limits['lag_max']}",
        f"BioRadAI <= {limits['avidity_max']}",
        f"viral_load > {limits['viral_load_above']}",
    ]
    return {"rule": {"any_of": ["naat_yield", markers]}}


def without_covariance(row, settings):
    """The peer's delta method, which no table holds: the row's proportions, as if independent."""
    if not row["n_recent"]:
        return {}
    found = hivinc.incidence_from_proportions(
        prevalence=row["prevalence"],
        prevalence_rse=row["prevalence_se"] / row["prevalence"],
        recency=row["recency"],
        recency_rse=row["recency_se"] / row["recency"],
        level=level(settings),
        **settings.renamed(ASSAY),
    ).surveys.iloc[0]
    return {
        "se_no_cov": found["se"],
        "ci_lower_no_cov": found["lower"],
        "ci_upper_no_cov": found["upper"],
    }


def conventional(path, settings):
    settings.only(variance="parametric_bootstrap", n_draws=100_000)
    bands = [[settings["age_min"], settings["age_max"]]]
    found = result(path, settings, {"bands": bands}, recency=recency_rule(settings))
    names = {
        "incidence": incidence_column(settings),
        "prev_hiv": "prevalence",
        "se_prev_hiv": "prevalence_se",
        "prev_recent": "recency",
        "se_prev_recent": "recency_se",
        "cov_hiv_recent": "covariance",
        "se_with_cov": "se",
    }

    def outputs(sex):
        row = of_sex(found.table("age_conventional"), sex).iloc[0].to_dict()
        return with_names(row, names | COUNTS | LIMITS) | without_covariance(row, settings)

    if isinstance(settings["sex"], list):
        return {sex: outputs(sex) for sex in settings["sex"]}
    return outputs(settings["sex"])


def curves(path, settings):
    found = result(path, settings, curve_settings(settings))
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


def cohort_weights(settings):
    """Fixed weights by sex, for each quarter year. A case may borrow those of another."""
    if "weight_grid" not in settings:
        return {}
    grid = settings["weight_grid"]
    if isinstance(grid, str):
        [other] = [case for case in settings.siblings if grid == f"as in {case['id']}"]
        grid = other["settings"]["weight_grid"]
    first, last = settings["fit_ages"]
    assert grid["ages"] == f"{first} to {last} in steps of 0.25", "weight_grid.ages"
    return {sex.lower(): weights for sex, weights in grid.items() if sex != "ages"}


def bin_average(path, settings):
    settings.only(calibration_error_in_interval=False)  # part of the published conventions
    given = curve_settings(settings)
    given |= {"bins": settings["bins"], "cohort_weight": cohort_weights(settings)}
    table = result(path, settings, given).table("age_bins")
    table = table[table["estimator"] == settings["estimator"]]
    table = table[table["weighting"] == WEIGHTINGS[settings["weighting"]]]
    rows = {sex: of_sex(table, sex).to_dict("list") for sex in ("Male", "Female", "both")}
    incidence = incidence_column(settings)
    if "n_bootstrap" in settings:
        names = LIMITS | {"incidence": incidence}
        return {sex: with_names(own, names) for sex, own in rows.items()}
    return {sex: own[incidence] for sex, own in rows.items()}
