"""The step that estimates incidence by age (Grebe 2018), and its tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hivinc.age.bands import band_records
from hivinc.age.bins import bin_records
from hivinc.age.curves import Curves
from hivinc.age.inputs import AgeInputs, age_inputs, fit_curves, fits_poorly
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import flag_texts, survey_table
from hivinc.assay.calibration import Calibration
from hivinc.config.age import AgeCurveOptions
from hivinc.core.arrays import Mask, no, yes
from hivinc.core.conventions import conventions_named
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.inference.agreement import two_sided_p
from hivinc.inference.intervals import normal

_EDGE_YEARS = 5  # a cubic is unreliable this close to the oldest age fitted
_FRRS, _FRR_RSES = np.arange(11) / 1000, (0.5, 0.0)
_GAMMAS = (-0.07, -0.035, 0.0, 0.035, 0.07, 0.14)


def _curve_columns(curves: Curves, flags: dict[Flag, Any], level: float) -> dict[str, Any]:
    columns = {
        "age": curves.ages,
        "prevalence": curves.prevalence[:, 0],
        "recency": curves.recency[:, 0],
        "excess_mortality": curves.mortality,
        "gamma": curves.fall[:, 0],
    }
    for name, (value, se) in curves.estimates().items():
        lower, upper = np.maximum(normal(value, se**2, level), 0)
        columns |= {name: value, f"{name}_se": se, f"{name}_lower": lower, f"{name}_upper": upper}
    z = curves.disagreement
    return columns | {
        "cohort_weight": curves.weight,
        "z": z,
        "p_value": two_sided_p(z),
        "flags": flag_texts(flags, len(z)),
    }


def _scenarios(curves: Curves, supported: Mask) -> Iterator[dict[str, Any]]:
    few = curves.at(supported & (curves.ages % 5 == 0))
    changed = [
        ("trend", np.nan, np.nan, g, replace(few, gamma=g, other_round=None)) for g in _GAMMAS
    ]
    for rse in _FRR_RSES:
        for frr in _FRRS:
            assay = replace(few.assay, frr=np.array([frr]), frr_se=np.array([frr * rse]))
            changed.append(("frr", frr, rse, np.nan, replace(few, assay=assay)))
    for name, frr, rse, gamma, each in changed:
        found = each.estimates()
        for i, age in enumerate(each.ages):
            values = {estimator: value[i] for estimator, (value, _) in found.items()}
            head = {"analysis": name, "frr": frr, "frr_rse": rse, "gamma": gamma, "age": age}
            yield (
                head
                | values
                | {"combined_se": found["combined"][1][i], "cohort_weight": each.weight[i]}
            )


def _fit_record(
    analysis: Analysis, rows: Mask, curves: Curves, test: Calibration
) -> dict[str, Any]:
    positive, result, fit = (
        rows & yes(analysis.people["hiv"]),
        analysis.classes["test_recent"],
        curves.fit,
    )
    counts = {"n": rows, "n_positive": positive, "n_tested": positive & (yes(result) | no(result))}
    return {
        **{name: int(mask.sum()) for name, mask in counts.items()},
        "n_recent": int((positive & yes(result)).sum()),
        **{f"prevalence_b{i}": value for i, value in enumerate(fit.prevalence_coefficients[0])},
        **{f"recency_c{i}": value for i, value in enumerate(fit.recency_coefficients[0])},
        "mdri_days": test.mdri_days,
        "frr": test.frr,
        "scheme": curves.scheme.name,
        "replicates": len(curves.scheme.coefficients),
        "failed_replicates": int(fit.failed[1:].sum()),
        "replicates_without_recent": int(fit.none_recent[1:].sum()),
    }


def _supported(options: AgeCurveOptions) -> tuple[float, float]:
    first, last = options.fit_ages
    low, high = options.supported_ages or (first, max(last - _EDGE_YEARS, first + 1))
    return max(low, first), min(high, last)


def _averages(
    analysis: Analysis,
    inputs: AgeInputs,
    curves: dict[str, Curves],
    flags: dict[str, dict[Flag, Any]],
) -> Iterator[dict[str, Any]]:
    settings, options = analysis.settings, analysis.settings.age_curves
    assert options is not None
    (first, last), age = options.fit_ages, analysis.people["age"].to_numpy()
    fives = [(start, min(start + 5, last)) for start in range(first, last, 5)]
    for record in bin_records(
        {sex: curves[sex] for sex in inputs.populations},
        inputs.populations,
        options.bins or list(dict.fromkeys([*fives, _supported(options)])),
        with_calibration=not conventions_named(settings.conventions).calibration_fixed_in_age_bins,
        level=settings.level,
        seed=settings.seed,
    ):
        sex, start, end = record["sex"], record["age_from"], record["age_to"]
        inside = (inputs.grid >= start) & (inputs.grid <= end)
        disagree = flags[sex][Flag.ESTIMATORS_DISAGREE][inside].sum() > inside.sum() / 2
        raised: dict[Flag, Any] = flags[sex] | {
            Flag.ESTIMATORS_DISAGREE: disagree and record["estimator"] == "combined",
            Flag.OUTSIDE_FIT: flags[sex][Flag.OUTSIDE_FIT][inside].any(),
            Flag.NEGATIVE_ESTIMATE: record["incidence_untruncated"] < 0,
            Flag.FIT_FAILED: np.isnan(record["incidence"]),
        }
        people = int((inputs.sexes[sex] & (age >= start) & (age < end)).sum())
        yield record | {"n": people, "flags": flag_texts(raised, 1)[0]}


def age_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    other = analysis.other_round
    options = analysis.settings.age_curves
    assert options is not None
    require(
        other or not options.trend_from, "'age_curves.trend_from' needs a study. Use 'hivinc run'."
    )
    inputs = age_inputs(analysis, options)
    age = analysis.people["age"].to_numpy()
    curves, (low, high) = fit_curves(analysis, other, inputs, options), _supported(options)
    flags, parts, fits, scenarios = dict[str, dict[Flag, Any]](), [], [], []
    for sex, own in curves.items():
        rows = inputs.sexes[sex] & inputs.fitted
        record = _fit_record(analysis, rows, own, inputs.test)
        fits.append({"sex": sex} | record)
        supported = (own.ages >= max(low, age[rows].min() // 1)) & (
            own.ages <= min(high, age[rows].max() + 1)
        )
        flags[sex] = {
            Flag.OUTSIDE_FIT: ~supported,
            Flag.ESTIMATORS_DISAGREE: two_sided_p(own.disagreement) < 1 - analysis.settings.level,
            Flag.POOR_FIT: fits_poorly(analysis, rows, inputs.grid, options),
            Flag.FIT_FAILED: own.fit.failed[0],
            Flag.FAILED_REPLICATES: not own.fit.failed[0] and own.fit.failed.any(),
            Flag.NO_RECENT_CASES: record["n_recent"] == 0,
            Flag.FEW_RECENT_CASES: 0 < record["n_recent"] < FEW_CASES,
            Flag.DEFAULT_CALIBRATION: inputs.test.is_default,
        }
        parts.append(
            survey_table(
                analysis,
                pd.DataFrame(
                    {"sex": sex, **_curve_columns(own, flags[sex], analysis.settings.level)}
                ),
            )
        )
        scenarios += [{"sex": sex} | each for each in _scenarios(own, supported)]
    youngest, oldest = (int(end(age[analysis.total.rows])) for end in (np.nanmin, np.nanmax))
    split = [(youngest, 29), (30, oldest)] if youngest < 30 <= oldest else []
    bands = band_records(
        analysis, inputs.sexes, options.bands or [*split, (youngest, oldest)], inputs.test
    )
    return {
        "age_curves": pd.concat(parts, ignore_index=True),
        "age_bins": survey_table(analysis, list(_averages(analysis, inputs, curves, flags))),
        "age_conventional": survey_table(analysis, list(bands)),
        "age_sensitivity": survey_table(analysis, scenarios),
        "age_fits": survey_table(analysis, fits),
    }


def curves_table(analysis: Analysis) -> pd.DataFrame:
    return analysis.once(age_tables)["age_curves"]


def bins_table(analysis: Analysis) -> pd.DataFrame:
    return analysis.once(age_tables)["age_bins"]


def conventional_table(analysis: Analysis) -> pd.DataFrame:
    return analysis.once(age_tables)["age_conventional"]


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    return analysis.once(age_tables)["age_sensitivity"]


def fits_table(analysis: Analysis) -> pd.DataFrame:
    return analysis.once(age_tables)["age_fits"]
