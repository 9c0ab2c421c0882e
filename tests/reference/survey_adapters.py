"""Adapters for rita.json and testing_history.json."""

import numpy as np
from shared_data import shared

import hivinc

RITA = {
    "incidence": ("incidence", 1),
    "residual_frr": ("residual_frr", 1),
    "omega_rs": ("context_mdri_days", 365),
    "omega_s": ("screened_in_days", 365),
    "p_recent_given_screened": ("recent_share", 1),
    "p_screened_given_hiv": ("screened_share", 1),
    "prevalence": ("prevalence", 1),
}
HISTORY = {
    "incidence": ("incidence", 1),
    "transmission": ("transmission_rate", 1),
    "pundiag": ("undiagnosed_share", 1),
    "psay_undiag": ("reported_undiagnosed_share", 1),
    "pmiss_class": ("misclassified_share", 1),
    "phiv": ("prevalence", 1),
    "ptester": ("tester_share", 1),
    "mean_time_since_last_test": ("years_since_last_test", 1),
    "tid": ("years_to_diagnosis", 1),
    "ptruth": ("ptruth", 1),
    "ptreated": ("ptreated", 1),
}


def design(settings, columns):
    if settings["weights"]:
        columns["weight"] = settings["weights"]
    replicates = {"scheme": "bootstrap", "count": settings.get("srs_bootstrap", 2)}
    if given := settings.get("replicates"):
        replicates = {
            "prefix": given["prefix"],
            "count": given["n"],
            "scheme": given["type"],
            "rho": given.get("rho"),
            "centre": "full_sample" if given["mse"] else "replicate_mean",
            "coefficients": list(given["scale"] * np.atleast_1d(given["rscales"])),
        }
    return {
        "columns": columns,
        "replicates": replicates,
        "level": settings.get("conf_level", 0.95),
        "conventions": settings.conventions,
    }


def curve(given):
    if isinstance(given, dict):
        assert given["type"] == "exponential"
        return {"mean_days": given["mean_days"]}
    return given and {"file": shared(given)}


def outputs(result, names, domain):
    table = result.table("components").set_index(["domain", "component"]).loc[domain]
    estimate, *errors = (
        {key: table.loc[component, column] / unit for key, (component, unit) in names.items()}
        for column in ("estimate", "se", "lower", "upper")
    )
    row = result.tidy().set_index("domain").loc[domain]
    errors = dict(zip(("std_error", "ci_lower", "ci_upper"), errors, strict=True))
    return {**estimate, **errors, "n": row["n"] + row["n_unknown"]}


def rita(path, settings):
    columns = {name: name for name in ("hiv", "recent", "undiagnosed", "low_viral", "treated")}
    columns |= {"ever_tested": "ever_hiv_test", "days_since_test": "tslt"}
    outside, source = (
        curve(settings.get("diagnosis_curve")),
        settings.get("test_history_population"),
    )
    by = settings.get("by")
    result = hivinc.estimate(
        path,
        **design(settings, columns),
        methods=[settings["algorithm"]],
        by=[by] if by else [],
        assay={
            "curve": curve(settings["recency_curve"]),
            "frr": settings["frr"],
            "cutoff_days": 365 * settings["tau_years"],
        },
        history={"curve": outside} if outside else {"source": source},
        treatment_delay=curve(settings.get("treatment_delay")),
    )
    if by:
        return {
            level: outputs(result, RITA, f"{by}={level}") for level in result.tidy()[by].dropna()
        }
    return outputs(result, RITA, "all")


def history(path, settings):
    columns = {"hiv": "hiv", "age": "age", "ever_tested": "ever_test", "low_viral": "low_viral"}
    columns |= {"reports_positive": "report_pos", "arv": "biomarker_art"}
    ends = {"exact": [""], "binned": ["_lower", "_upper"]}[settings["times"]]
    columns |= {f"months_since_test{end}": f"last_test{end}" for end in ends}
    same = (
        "distribution",
        "use_biomarkers",
        "uniform_misreport",
        "ptruth",
        "ptreated",
        "age_breaks",
    )
    options = settings.renamed(
        {
            **{key: key for key in same},
            "test_population": "source",
            "testing_debut_age": "debut_age",
        }
    )
    options |= {f"aids_{key}": value for key, value in settings.get("aids", {}).items()}
    if settings.conventions == "corrected":
        options["age_correction"] = "lookback"
    strata, subset = {}, settings.get("subset")
    if breaks := settings.get("age_breaks"):
        starts = [settings["testing_debut_age"], *breaks]
        strata = {f"[{a}, {b})": f"{a}-{b - 1}" for a, b in zip(starts, breaks, strict=False)}
        strata[f"[{breaks[-1]}, Inf)"] = f"{breaks[-1]}+"
    result = hivinc.estimate(
        path,
        **design(settings, columns),
        methods=["testing_history"],
        testing_history=options,
        filter={subset["column"]: subset["equals"]} if subset else {},
        by=["age_group"] if strata else [],
        age_groups=list(strata.values()) or None,
    )
    if not strata:
        return outputs(result, HISTORY, "all")
    found = {name: outputs(result, HISTORY, f"age_group={group}") for name, group in strata.items()}
    return found | {"pooled": outputs(result, HISTORY, "all")}
