"""The tables of incidence by age (Grebe 2018)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.age.bands import BandInterval, band_records
from hivinc.analysis.age.bins import BinRecord, bin_records
from hivinc.analysis.age.curves import Curves
from hivinc.analysis.age.fit import AgeFit
from hivinc.analysis.age.fitting import Fitted, fit_curves, supported_ages
from hivinc.analysis.age.forms import LogAgeForms, PolynomialForms
from hivinc.analysis.age.inputs import age_inputs
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import Raised, flag_texts, survey_table
from hivinc.core.arrays import Floats, yes
from hivinc.core.flags import NO_ESTIMATE, Flag
from hivinc.inference.agreement import two_sided_p
from hivinc.inference.intervals import normal

_BIN_YEARS = 5
_OLDER_BAND_FROM = 30
_OF_ANY_PART = (Flag.POOR_FIT, Flag.FAILED_REPLICATES)
_OF_THE_TEST = (
    Flag.NO_CALIBRATION,
    Flag.NO_ASSAY_RESULTS,
    Flag.NO_RECENT_CASES,
    Flag.FEW_RECENT_CASES,
)
_LIMITS = ("lower", "upper", "se")
_FRRS = np.arange(11) / 1000  # 0 to 1%
_FRR_RSES = (0.5, 0.0)
_GAMMAS = (-0.07, -0.035, 0.0, 0.035, 0.07, 0.14)  # yearly relative falls in prevalence


def _curve_rows(sex: str, fitted: Fitted, level: float) -> pd.DataFrame:
    curves = fitted.curves
    columns: dict[str, Floats] = {
        "age": curves.ages,
        "prevalence": curves.prevalence[:, 0],
        "recency": curves.recency[:, 0],
        "excess_mortality": curves.mortality,
        "gamma": curves.fall[:, 0],
    }
    for name, (value, se) in curves.estimates().items():
        value, se = np.where(fitted.withheld(name), np.nan, [value, se])
        if name == "biomarker" and not fitted.has_biomarker_limits:
            se = se * np.nan
        lower, upper = np.maximum(normal(value, se**2, level), 0)
        columns |= {name: value, f"{name}_se": se, f"{name}_lower": lower, f"{name}_upper": upper}
    by_age: Raised = {
        Flag.NO_INTERVAL: np.isfinite(columns["biomarker"]) & np.isnan(columns["biomarker_se"]),
        Flag.UNSUPPORTED_AGE: fitted.unsupported,
        Flag.CURVES_DISAGREE: fitted.disagree & ~fitted.unsupported,
    }
    z = np.where(fitted.withheld("cohort"), np.nan, curves.disagreement)
    columns |= {
        "cohort_weight": curves.weight,
        "z": z,
        "p_value": two_sided_p(z),
    }
    flags = flag_texts({**fitted.flags, **by_age}, len(curves.ages))
    return pd.DataFrame({"sex": sex, **columns, "flags": flags})


def curves_table(analysis: Analysis) -> pd.DataFrame:
    level = analysis.settings.level
    parts = [_curve_rows(sex, fitted, level) for sex, fitted in analysis.once(fit_curves).items()]
    return survey_table(analysis, pd.concat(parts, ignore_index=True))


def _checked_bin(record: BinRecord, fitted: Fitted, parts: list[Fitted]) -> dict[str, object]:
    """Flag a bin's record and blank what the flags withhold. `parts` are the curves averaged."""
    ages, estimator = fitted.curves.ages, record["estimator"]
    inside = (ages >= record["age_from"]) & (ages <= record["age_to"])
    mostly_disagree = fitted.disagree[inside].sum() > inside.sum() / 2
    a_part_without_cases = fitted.n_recent > 0 and any(part.n_recent == 0 for part in parts)
    flags = fitted.flags | {
        **{flag: any(each.flags[flag] for each in (fitted, *parts)) for flag in _OF_ANY_PART},
        Flag.FEW_RECENT_CASES: fitted.flags[Flag.FEW_RECENT_CASES] or a_part_without_cases,
        Flag.CURVES_DISAGREE: mostly_disagree and estimator == "combined",
        Flag.UNSUPPORTED_AGE: bool(fitted.unsupported[inside].any()),
        Flag.NEGATIVE_ESTIMATE: record["incidence_untruncated"] < 0,
    }
    if estimator == "cohort":
        flags |= dict.fromkeys(_OF_THE_TEST, False)
    if estimator == "biomarker":
        flags[Flag.NO_TREND] = False
    blank: tuple[str, ...] = ()
    if not fitted.whole and (flags[Flag.UNSUPPORTED_AGE] or flags[Flag.CURVES_DISAGREE]):
        blank = ("incidence", "incidence_untruncated", *_LIMITS)
    elif estimator == "biomarker" and not fitted.has_biomarker_limits:
        blank = _LIMITS
    if "incidence" in blank or np.isnan(record["incidence"]):
        reason = next((flag for flag in NO_ESTIMATE if flags.get(flag)), Flag.FIT_FAILED)
        flags = {reason: True}
    else:
        flags[Flag.NO_INTERVAL] = bool(blank) or np.isnan(record["upper"])
    return {**record, **dict.fromkeys(blank, np.nan), "flags": flag_texts(flags, 1)[0]}


def bins_table(analysis: Analysis) -> pd.DataFrame:
    settings, inputs = analysis.settings, analysis.once(age_inputs)
    fits = analysis.once(fit_curves)
    first, last = inputs.options.fit_ages
    usual = [(start, min(start + _BIN_YEARS, last)) for start in range(first, last, _BIN_YEARS)]
    records = bin_records(
        {sex: fits[sex].curves for sex in inputs.populations},
        inputs.populations,
        inputs.options.bins
        or list(dict.fromkeys([*usual, supported_ages(inputs.options, analysis.conventions)])),
        shift=inputs.ages.shift,
        with_calibration=not analysis.conventions.calibration_fixed_in_age_bins,
        level=settings.level,
        seed=settings.seed,
    )
    age = inputs.ages.exact
    rows = []
    for record in records:
        sex = record["sex"]
        people = inputs.sexes[sex] & (age >= record["age_from"]) & (age < record["age_to"])
        parts = [fits[each] for each in inputs.populations if sex in (each, "both")]
        rows.append({**_checked_bin(record, fits[sex], parts), "n": int(people.sum())})
    return survey_table(analysis, rows)


def conventional_table(analysis: Analysis) -> pd.DataFrame:
    inputs = analysis.once(age_inputs)
    ages = analysis.people["age"].to_numpy()[analysis.total.rows]
    youngest, oldest = int(np.nanmin(ages)), int(np.nanmax(ages))
    usual = [(youngest, oldest)]
    if youngest < _OLDER_BAND_FROM <= oldest:
        usual = [(youngest, _OLDER_BAND_FROM - 1), (_OLDER_BAND_FROM, oldest), *usual]
    as_published = analysis.conventions.bootstrap_in_age_bands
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
    """The curves under other FRRs and trends, at each supported age divisible by five."""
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
    """The full sample's coefficients by column. The paper's usual columns are always there."""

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
    rows = []
    for sex, fitted in analysis.once(fit_curves).items():
        fit, scheme = fitted.curves.fit, fitted.curves.scheme
        positive = inputs.fitted[sex] & yes(analysis.people["hiv"])
        rows.append(
            {
                "sex": sex,
                "n": int(inputs.fitted[sex].sum()),
                "n_positive": int(positive.sum()),
                "n_tested": int((positive & inputs.test.tested).sum()),
                "n_recent": fitted.n_recent,
                **_coefficients(fit),
                "mdri_days": fitted.mdri_days,
                "frr": float(fitted.curves.assay.frr[0]),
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
