"""Adapters for inctools.json and thesis.json."""

import pandas as pd

import hivinc

YEAR = 365.25
FEWEST_RESAMPLES = 2  # for a case that asks for no bootstrap
ASSAY = {"mdri_days": "mdri_days", "rse_mdri": "mdri_rse", "frr": "frr", "rse_frr": "frr_rse"}
ASSAY["big_t_days"] = "cutoff_days"
EFFECTS = {"deff_hiv": "prevalence_deff", "deff_recent": "recency_deff"}
COUNTS = {
    "n": "n",
    "n_positive": "n_positive",
    "n_recency_tested": "n_tested",
    "n_recent": "n_recent",
}
PROPORTIONS = {
    "prev_hiv": "prevalence",
    "rse_prev_hiv": "prevalence_rse",
    "prev_recent": "recency",
    "rse_prev_recent": "recency_rse",
}
CONTEXT = {"incidence": "incidence", "prev_hiv": "prevalence", "coverage": "coverage"}
LIMITS = {"ci_lower": "lower", "ci_upper": "upper"}


def level(settings):
    return 1 - settings.get("alpha", 0.05)


def with_names(row, names):
    return {**row, **{theirs: row.get(ours) for theirs, ours in names.items()}}


def calibration(path, settings, **more):
    rule = settings.block("rule")
    return hivinc.calibrate(
        path,
        subject="SubjectID",
        days="DaysSinceEDDI",
        rule=rule[{"binary": "column", "thresholds": "all_of"}[rule["type"]]],
        cutoff_days=settings["big_t_days"],
        level=level(settings),
        all_forms=False,
        **more,
    )


def mdri(path, settings):
    found = calibration(
        path,
        settings,
        form=settings["form"],
        max_days=settings["max_days"],
        resamples=settings.get("n_bootstrap", FEWEST_RESAMPLES),
    )
    row = with_names(found.tidy().iloc[0].to_dict(), LIMITS)
    return row | {"coefficients": found.coefficients().iloc[0].tolist()}


def frr(path, settings):
    found = calibration(path, settings, resamples=FEWEST_RESAMPLES)
    table = found.frr("all").set_index("interval")
    limits = {name: table.loc[name, ["lower", "upper"]].tolist() for name in settings["intervals"]}
    return table.iloc[0].to_dict() | {"ci": limits}


def by_survey(found):
    names = LIMITS | PROPORTIONS
    names |= {
        "cov_prev_incidence": "prevalence_covariance",
        "cor_prev_incidence": "prevalence_correlation",
    }
    rows = [
        with_names(row, names)
        | {
            "annual_risk_ci": [row["annual_risk_lower"], row["annual_risk_upper"]],
            "mdri_ci": [row["mdri_lower_days"], row["mdri_upper_days"]],
            "frr_ci": [row["frr_lower"], row["frr_upper"]],
        }
        for row in found.surveys.to_dict("records")
    ]
    if len(rows) == 1:
        return rows[0]
    pairs = [
        with_names(row, LIMITS) | {"pair": [row["first"], row["second"]]}
        for row in found.differences.to_dict("records")
    ]
    return {key: [row[key] for row in rows] for key in rows[0]} | {"differences": pairs}


def interval_settings(settings):
    interval = {"delta": "delta", "parametric_bootstrap": "bootstrap"}[settings["variance"]]
    named = settings.renamed(ASSAY) | settings.named("sharing")
    if interval == "bootstrap":
        named |= settings.renamed({"n_draws": "draws"})
    return named | {"interval": interval, "level": level(settings)}


def proportions(_, settings):
    any_assay = {"mdri_days": 200, "mdri_rse": 0, "frr": 0, "frr_rse": 0}
    return by_survey(
        hivinc.incidence_from_counts(**settings.renamed(COUNTS | EFFECTS), **any_assay)
    )


def from_counts(_, settings):
    given = settings.renamed(COUNTS | EFFECTS)
    return by_survey(hivinc.incidence_from_counts(**given, **interval_settings(settings)))


def from_proportions(_, settings):
    given = settings.renamed(PROPORTIONS | {"cov_hiv_recent": "covariance"})
    return by_survey(hivinc.incidence_from_proportions(**given, **interval_settings(settings)))


def power(_, settings):
    known = {
        "power": ["n1", "n2"],
        "common_n": ["target_power"],
        "n1": ["n2", "target_power"],
        "n2": ["n1", "target_power"],
    }
    given = settings.renamed(ASSAY | EFFECTS | CONTEXT)
    given |= settings.named("sharing", *known[settings["solve_for"]])
    row = hivinc.plan_power(**given, level=level(settings)).iloc[0].to_dict()
    pairs = LIMITS | {"rse_incidence": "rse", "n_recency_tested": "n_tested"}
    pairs |= {key: key for key in ("n_negative", "n_positive", "n_recent")}
    row |= {theirs: [row.get(f"{ours}_{i}") for i in (1, 2)] for theirs, ours in pairs.items()}
    return row | {"difference_ci": [row.get("difference_lower"), row.get("difference_upper")]}


def planned_precision(settings, known):
    given = settings.renamed(ASSAY | EFFECTS | CONTEXT) | settings.named(known, "days_per_year")
    return hivinc.plan_precision(**given)


def precision(_, settings):
    table = planned_precision(settings, {"n": "target_rse", "rse": "n"}[settings["solve_for"]])
    if len(table) > 1:
        return {
            "required_n": table.pivot(
                index="incidence", columns="prevalence", values="n"
            ).to_numpy()
        }
    names = {"required_n": "n", "prev_positive_recent": "positive_recent"}
    names["prev_positive_nonrecent"] = "positive_not_recent"
    return with_names(table.iloc[0].to_dict(), names | PROPORTIONS)


def context_precision(_, settings):
    return planned_precision(settings, "n").iloc[0].to_dict()


def context_sample_size(_, settings):
    return with_names(
        planned_precision(settings, "target_rse").iloc[0].to_dict(), {"n": "n_unrounded"}
    )


def trend_bias(_, settings):
    given = settings.named(
        "incidence_start",
        "incidence_end",
        "growth",
        "frr",
        "ramp_years",
        "survival_mean_years",
        "survival_cv",
    )
    given |= settings.renamed({"big_t_years": "cutoff_years"})
    row = hivinc.trend_bias(**given).iloc[0].to_dict()
    return with_names(row, {"gamma1": "incidence_term", "gamma2": "population_term"})


def frr_from_counts(_, settings):
    given = settings.named("n_recent", "n_subjects", "upper_at_zero")
    found = hivinc.frr_from_counts(**given, level=level(settings))
    return with_names(found._asdict(), LIMITS | {"frr": "estimate"})


def interpolation(_, settings):
    visits = pd.DataFrame(
        {
            "who": i,
            "gap": person["gap"] and person["gap"] * YEAR,
            "days": time and time * YEAR,
            "value": value,
        }
        for i, person in enumerate(settings.blocks("subjects"))
        for time, value in zip(person["times"], person["readings"], strict=True)
    )
    given = settings.named("threshold", "exits", "steps")
    columns = {"subject": "who", "days": "days", "gap": "gap", "reading": "value"}
    found = hivinc.mdri_by_interpolation(
        visits, cutoff_days=settings["big_t_years"] * YEAR, **columns, **given
    )
    return found.iloc[0].to_dict()
