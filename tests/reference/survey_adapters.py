"""Adapters for rita.json and testing_history.json."""

from itertools import pairwise

import numpy as np
import pandas as pd
from reference.settings import require_all_used
from reference.summary_adapters import FEWEST_RESAMPLES
from shared_data import shared

import hivinc

# What the incidence table does not hold: our component, and its units in one of the reference's.
RITA = {
    "residual_frr": ("residual_frr", 1),
    "omega_rs": ("context_mdri_days", 365),
    "omega_s": ("screened_in_days", 365),
    "p_recent_given_screened": ("recent_share", 1),
    "p_screened_given_hiv": ("screened_share", 1),
    "prevalence": ("prevalence", 1),
}
HISTORY = {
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


def estimate(path, settings, columns, **method):
    """The library's result, under the case's design."""
    columns = columns | {"weight": settings["weights"] or None}
    level = settings.get("conf_level", 0.95)

    def under(**replicates):
        result = hivinc.estimate(
            path,
            columns=columns,
            replicates=replicates,
            level=level,
            conventions=settings.conventions,
            **method,
        )
        require_all_used(result)
        return result

    if "replicates" not in settings:
        return under(scheme="bootstrap", count=settings.get("srs_bootstrap", FEWEST_RESAMPLES))
    given = settings.block("replicates")
    supplied = given.renamed({"prefix": "prefix", "n": "count", "type": "scheme"})
    supplied["centre"] = "full_sample" if given["mse"] else "replicate_mean"
    coefficients = list(given["scale"] * np.atleast_1d(given["rscales"]))
    result = under(**supplied, coefficients=coefficients)
    # The library takes either. The cases' columns are not truly Fay's, which only the published
    # conventions let pass without their coefficients.
    if "rho" in given and given["rho"] and settings.conventions == "published":
        by_rho = under(**supplied, rho=given["rho"])
        pd.testing.assert_frame_equal(by_rho.tidy(), result.tidy(), rtol=1e-12, atol=0, obj="rho")
    return result


def curve(settings, key):
    if isinstance(settings.get(key), dict):
        given = settings.block(key)
        given.only(type="exponential")
        return {"mean_days": given["mean_days"]}
    return settings.get(key) and {"file": shared(settings[key])}


def uncut(shown, raw):
    """The incidence table cuts figures at 0, and R does not. A 0 must stand for a negative one."""
    return raw if shown == 0 and raw < 0 else shown


def outputs(result, names, domain):
    row = result.tidy().set_index("domain").loc[domain]
    parts = result.table("components").set_index(["domain", "component"]).loc[domain]

    def components(column):
        return {key: parts.loc[ours, column] / unit for key, (ours, unit) in names.items()}

    def limits(end):
        return {"incidence": uncut(row[end], parts.loc["incidence", end]), **components(end)}

    return {
        "incidence": uncut(row["incidence"], row["incidence_untruncated"]),
        **components("estimate"),
        "std_error": {"incidence": row["se"], **components("se")},
        "ci_lower": limits("lower"),
        "ci_upper": limits("upper"),
        "n": row["n"] + row["n_unknown"],
    }


def diagnosis(settings):
    outside = curve(settings, "diagnosis_curve")
    if outside:
        settings.only(test_history_population="undiagnosed")  # rita's default, which it ignores
        return {"curve": outside}
    return {"source": settings.get("test_history_population")}


def rita(path, settings):
    columns = {name: name for name in ("hiv", "recent", "undiagnosed", "low_viral", "treated")}
    columns |= {"ever_tested": "ever_hiv_test", "days_since_test": "tslt"}
    by = settings.get("by")
    result = estimate(
        path,
        settings,
        columns,
        methods=[settings["algorithm"]],
        interval="wald",
        by=[by] if by else [],
        assay={
            "curve": curve(settings, "recency_curve"),
            "frr": settings["frr"],
            "cutoff_days": 365 * settings["tau_years"],
        },
        history=diagnosis(settings),
        treatment_delay=curve(settings, "treatment_delay"),
    )
    if by:
        return {
            level: outputs(result, RITA, f"{by}={level}") for level in result.tidy()[by].dropna()
        }
    return outputs(result, RITA, "all")


def age_strata(settings):
    """Each stratum as the reference names it, with the library's age group."""
    breaks = settings.get("age_breaks")
    if not breaks:
        return {}
    edges = [settings["testing_debut_age"], *breaks]
    strata = {f"[{start}, {end})": f"{start}-{end - 1}" for start, end in pairwise(edges)}
    return strata | {f"[{breaks[-1]}, Inf)": f"{breaks[-1]}+"}


def row_filter(settings):
    if not settings.get("subset"):
        return {}
    subset = settings.block("subset")
    return {subset["column"]: subset["equals"]}


def history(path, settings):
    columns = {"hiv": "hiv", "age": "age", "ever_tested": "ever_test", "low_viral": "low_viral"}
    columns |= {"reports_positive": "report_pos", "arv": "biomarker_art"}
    ends = {"exact": [""], "binned": ["_lower", "_upper"]}[settings["times"]]
    columns |= {f"months_since_test{end}": f"last_test{end}" for end in ends}
    options = settings.named(
        "distribution", "use_biomarkers", "uniform_misreport", "ptruth", "ptreated", "age_breaks"
    )
    options |= settings.renamed({"test_population": "source", "testing_debut_age": "debut_age"})
    options |= {f"aids_{key}": value for key, value in settings.get("aids", {}).items()}
    if settings.conventions == "corrected":
        options["age_correction"] = "lookback"
    strata = age_strata(settings)
    result = estimate(
        path,
        settings,
        columns,
        methods=["testing_history"],
        testing_history=options | {"interval": "wald", "stratify": False},
        filter=row_filter(settings),
        by=["age_group"] if strata else [],
        age_groups=list(strata.values()) or None,
    )
    if not strata:
        return outputs(result, HISTORY, "all")
    found = {name: outputs(result, HISTORY, f"age_group={group}") for name, group in strata.items()}
    return found | {"pooled": outputs(result, HISTORY, "all")}
