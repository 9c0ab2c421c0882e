"""The tables of incidence by age (Grebe 2018)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.age.bands import BandInterval, band_records
from hivinc.age.bins import BinRecord, bin_records
from hivinc.age.curves import Curves
from hivinc.age.fit import AgeFit
from hivinc.age.fitting import Fitted, fit_curves, supported_ages
from hivinc.age.forms import LogAgeForms, PolynomialForms
from hivinc.age.inputs import age_inputs
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import Raised, flag_texts, survey_table
from hivinc.core.arrays import Floats, no, yes
from hivinc.core.conventions import conventions_named
from hivinc.core.flags import Flag
from hivinc.inference.agreement import two_sided_p
from hivinc.inference.intervals import normal

_BIN_YEARS = 5
_OLDER_BAND_FROM = 30
_YOUNG_UNDER = 18  # incidence starts too abruptly for any of the curves
_OF_ANY_PART = (Flag.POOR_FIT, Flag.FAILED_REPLICATES)
_FRRS = np.arange(11) / 1000  # 0 to 1%
_FRR_RSES = (0.5, 0.0)
_GAMMAS = (-0.07, -0.035, 0.0, 0.035, 0.07, 0.14)  # yearly relative falls in prevalence


def _curve_rows(sex: str, fitted: Fitted, level: float) -> pd.DataFrame:
    curves = fitted.curves
    columns: dict[str, object] = {
        "sex": sex,
        "age": curves.ages,
        "prevalence": curves.prevalence[:, 0],
        "recency": curves.recency[:, 0],
        "excess_mortality": curves.mortality,
        "gamma": curves.fall[:, 0],
    }
    for name, (value, se) in curves.estimates().items():
        lower, upper = np.maximum(normal(value, se**2, level), 0)
        columns |= {name: value, f"{name}_se": se, f"{name}_lower": lower, f"{name}_upper": upper}
    by_age: Raised = {
        Flag.NO_INTERVAL: curves.without_cases,
        Flag.OUTSIDE_FIT: fitted.unsupported,
        Flag.YOUNG_AGES: curves.ages < _YOUNG_UNDER,
        Flag.ESTIMATORS_DISAGREE: fitted.disagree,
    }
    columns |= {
        "cohort_weight": curves.weight,
        "z": curves.disagreement,
        "p_value": two_sided_p(curves.disagreement),
        "flags": flag_texts({**fitted.flags, **by_age}, len(curves.ages)),
    }
    return pd.DataFrame(columns)


def curves_table(analysis: Analysis) -> pd.DataFrame:
    level = analysis.settings.level
    parts = [_curve_rows(sex, fitted, level) for sex, fitted in analysis.once(fit_curves).items()]
    return survey_table(analysis, pd.concat(parts, ignore_index=True))


def _bin_flags(record: BinRecord, fitted: Fitted, parts: list[Fitted]) -> str:
    """`parts` are the curves that were averaged: for `both`, those of each sex."""
    ages = fitted.curves.ages
    inside = (ages >= record["age_from"]) & (ages <= record["age_to"])
    mostly_disagree = fitted.disagree[inside].sum() > inside.sum() / 2
    a_part_without_cases = fitted.n_recent > 0 and any(part.n_recent == 0 for part in parts)
    middle = (record["age_from"] + record["age_to"]) / 2
    flags = fitted.flags | {
        **{flag: any(each.flags[flag] for each in (fitted, *parts)) for flag in _OF_ANY_PART},
        Flag.FEW_RECENT_CASES: fitted.flags[Flag.FEW_RECENT_CASES] or a_part_without_cases,
        Flag.NO_INTERVAL: np.isnan(record["upper"]) and not np.isnan(record["incidence"]),
        Flag.YOUNG_AGES: middle <= _YOUNG_UNDER,  # at least half of the bin
        Flag.ESTIMATORS_DISAGREE: mostly_disagree and record["estimator"] == "combined",
        Flag.OUTSIDE_FIT: bool(fitted.unsupported[inside].any()),
        Flag.NEGATIVE_ESTIMATE: record["incidence_untruncated"] < 0,
        Flag.FIT_FAILED: np.isnan(record["incidence"]),
    }
    return flag_texts(flags, 1)[0]


def bins_table(analysis: Analysis) -> pd.DataFrame:
    settings, inputs = analysis.settings, analysis.once(age_inputs)
    fits = analysis.once(fit_curves)
    first, last = inputs.options.fit_ages
    usual = [(start, min(start + _BIN_YEARS, last)) for start in range(first, last, _BIN_YEARS)]
    records = bin_records(
        {sex: fits[sex].curves for sex in inputs.populations},
        inputs.populations,
        inputs.options.bins or list(dict.fromkeys([*usual, supported_ages(inputs.options)])),
        shift=inputs.ages.shift,
        with_calibration=not conventions_named(settings.conventions).calibration_fixed_in_age_bins,
        level=settings.level,
        seed=settings.seed,
    )
    age = inputs.ages.exact
    rows = []
    for record in records:
        sex = record["sex"]
        people = inputs.sexes[sex] & (age >= record["age_from"]) & (age < record["age_to"])
        parts = [fits[each] for each in inputs.populations if sex in (each, "both")]
        flags = _bin_flags(record, fits[sex], parts)
        rows.append({**record, "n": int(people.sum()), "flags": flags})
    return survey_table(analysis, rows)


def conventional_table(analysis: Analysis) -> pd.DataFrame:
    inputs = analysis.once(age_inputs)
    ages = analysis.people["age"].to_numpy()[analysis.total.rows]
    youngest, oldest = int(np.nanmin(ages)), int(np.nanmax(ages))
    usual = [(youngest, oldest)]
    if youngest < _OLDER_BAND_FROM <= oldest:
        usual = [(youngest, _OLDER_BAND_FROM - 1), (_OLDER_BAND_FROM, oldest), *usual]
    as_published = conventions_named(analysis.settings.conventions).bootstrap_in_age_bands
    usual_interval: BandInterval = "bootstrap" if as_published else "gamma-mover"
    records = band_records(
        analysis,
        inputs.sexes,
        bands=inputs.options.bands or usual,
        test=inputs.test,
        interval=inputs.options.band_interval or usual_interval,
    )
    return survey_table(analysis, list(records))


class _Changed(NamedTuple):
    """The curves under one other assumption."""

    analysis: str
    curves: Curves
    frr: float = np.nan
    frr_rse: float = np.nan
    gamma: float = np.nan


def _changes(curves: Curves) -> Iterator[_Changed]:
    for gamma in _GAMMAS:
        yield _Changed("trend", replace(curves, gamma=gamma, other_round=None), gamma=gamma)
    for rse in _FRR_RSES:
        for frr in _FRRS:
            assay = replace(curves.assay, frr=np.array([frr]), frr_se=np.array([frr * rse]))
            yield _Changed("frr", replace(curves, assay=assay), frr=frr, frr_rse=rse)


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    """At each supported age that is a multiple of five."""
    rows = []
    for sex, fitted in analysis.once(fit_curves).items():
        shown = ~fitted.unsupported & (fitted.curves.ages % _BIN_YEARS == 0)
        for changed in _changes(fitted.curves.at(shown)):
            estimates = changed.curves.estimates()
            rows += [
                {
                    "sex": sex,
                    "analysis": changed.analysis,
                    "frr": changed.frr,
                    "frr_rse": changed.frr_rse,
                    "gamma": changed.gamma,
                    "age": age,
                    **{name: estimate.value[i] for name, estimate in estimates.items()},
                    "combined_se": estimates["combined"].se[i],
                    "cohort_weight": changed.curves.weight[i],
                }
                for i, age in enumerate(changed.curves.ages)
            ]
    return survey_table(analysis, rows)


def _coefficients(fit: AgeFit) -> dict[str, float]:
    """Each form has its own columns. The paper's usual ones are there even when they are empty."""

    def numbered(stem: str, coefficients: Floats) -> dict[str, float]:
        return {f"{stem}{power}": value for power, value in enumerate(coefficients)}

    b, c = fit.prevalence_coefficients[0], fit.recency_coefficients[0]
    if not isinstance(fit.forms, LogAgeForms):
        return numbered("prevalence_b", b) | numbered("recency_c", c)
    papers = PolynomialForms()
    return {
        **numbered("prevalence_b", np.full(papers.prevalence_degree + 1, np.nan)),
        **numbered("recency_c", np.full(papers.recency_degree + 1, np.nan)),
        "age_origin": fit.forms.origin,
        **numbered("log_hazard_b", b),
        **numbered("log_recent_c", c),
    }


def fits_table(analysis: Analysis) -> pd.DataFrame:
    inputs = analysis.once(age_inputs)
    result = inputs.test.recent
    rows = []
    for sex, fitted in analysis.once(fit_curves).items():
        fit, scheme = fitted.curves.fit, fitted.curves.scheme
        positive = inputs.fitted[sex] & yes(analysis.people["hiv"])
        rows.append(
            {
                "sex": sex,
                "n": int(inputs.fitted[sex].sum()),
                "n_positive": int(positive.sum()),
                "n_tested": int((positive & (yes(result) | no(result))).sum()),
                "n_recent": fitted.n_recent,
                **_coefficients(fit),
                "mdri_days": inputs.test.calibration.mdri_days,
                "frr": inputs.test.calibration.frr,
                "scheme": scheme.name,
                "replicates": len(scheme.coefficients),
                "failed_replicates": int(fit.failed[1:].sum()),
                "replicates_without_recent": int(fit.none_recent[1:].sum()),
                "recorded_ages": inputs.ages.recording,
                "forms": fit.forms.name,
                "prevalence_degree": fit.forms.prevalence_degree,
                "recency_degree": fit.forms.recency_degree,
                "mismatch": inputs.test.mismatch,
            }
        )
    return survey_table(analysis, rows)
