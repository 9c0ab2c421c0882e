"""A survey's age curves for each sex, and the flags that they earn."""

from dataclasses import dataclass

import numpy as np

from hivinc.age.curves import Curves, OtherRound
from hivinc.age.fit import AgeFit, fit_by_age
from hivinc.age.inputs import AgeInputs, age_inputs, fitted_rows
from hivinc.analysis.analysis import Analysis
from hivinc.config.age import AgeCurveOptions
from hivinc.core.arrays import Mask, divide, no, yes
from hivinc.core.conventions import conventions_named
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.design.build import build_design
from hivinc.design.design import Design
from hivinc.design.options import ReplicateOptions
from hivinc.inference.agreement import two_sided_p

_EDGE_YEARS = 5  # a cubic is unreliable this close to the oldest age fitted
_POOR_FIT_P = 0.01


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """One sex's curves. The masks are over their ages."""

    curves: Curves
    n_recent: int
    unsupported: Mask  # near or beyond the edge of the data
    disagree: Mask  # the two estimators differ by more than chance explains
    flags: dict[Flag, bool]  # those that hold at every age


def supported_ages(options: AgeCurveOptions) -> tuple[float, float]:
    first, last = options.fit_ages
    low, high = options.supported_ages or (first, max(last - _EDGE_YEARS, first + 1))
    return max(low, first), min(high, last)


def _design(analysis: Analysis, options: AgeCurveOptions) -> Design:
    settings = analysis.settings
    supplied = analysis.design.scheme.origin == "supplied"
    if options.replicates == "survey" or (options.replicates == "auto" and supplied):
        return analysis.design
    bootstrap = ReplicateOptions(
        scheme="bootstrap",
        count=options.resamples,
        centre="replicate_mean",
        single_cluster=settings.replicates.single_cluster,
    )
    return build_design(
        analysis.people,
        bootstrap,
        settings.seed,
        rescaled=not conventions_named(settings.conventions).resample_every_cluster,
        empty_clusters=analysis.survey.empty_clusters,
    )


def _fit(
    analysis: Analysis, design: Design, inputs: AgeInputs, sex: str, extra_degrees: int = 0
) -> AgeFit:
    result = inputs.test.recent
    return fit_by_age(
        design,
        age=analysis.people["age"].to_numpy(),
        rows=inputs.fitted[sex],
        positive=yes(analysis.people["hiv"]),
        recent=yes(result),
        long_term=no(result),
        grid=inputs.grid,
        prevalence_degree=inputs.options.prevalence_degree + extra_degrees,
        recency_degree=inputs.options.recency_degree + extra_degrees,
    )


def _other_round(analysis: Analysis, inputs: AgeInputs, sex: str) -> OtherRound | None:
    """The prevalence curve of the survey that `trend_from` names."""
    other, options = analysis.other_round, inputs.options
    if other is None:
        require(not options.trend_from, "'age_curves.trend_from' needs a study. Use 'hivinc run'.")
        return None
    years = analysis.year - other.year
    require(
        abs(years) >= 0.5,
        f"{analysis.name} and {other.name} need dates at least half a year apart. Set each 'year'.",
    )
    fitted = fitted_rows(other, options)
    require(sex in fitted, f"{other.name} has nobody of the sex '{sex}'. Map its 'columns.sex'.")
    nobody = np.zeros(len(other.people), dtype=bool)  # its recency results are not used
    fit = fit_by_age(
        other.design,
        age=other.people["age"].to_numpy(),
        rows=fitted[sex],
        positive=yes(other.people["hiv"]),
        recent=nobody,
        long_term=nobody,
        grid=inputs.grid,
        prevalence_degree=options.prevalence_degree,
        recency_degree=options.recency_degree,
    )
    log_prevalence = np.log(fit.prevalence(inputs.grid))
    return OtherRound(
        log_prevalence=log_prevalence[:, :1],
        deviations=other.design.scheme.deviations(log_prevalence),
        years_before=years,
    )


def _fits_poorly(analysis: Analysis, inputs: AgeInputs, sex: str) -> bool:
    """A Wald test of one more degree in either curve, on the survey's own replicates."""
    fit = _fit(analysis, analysis.design, inputs, sex, extra_degrees=1)
    added = np.array([fit.prevalence_coefficients[:, -1], fit.recency_coefficients[:, -1]])
    z = divide(added[:, 0], analysis.design.scheme.standard_error(added))
    return bool((two_sided_p(z) < _POOR_FIT_P).any())


def _fitted(analysis: Analysis, design: Design, inputs: AgeInputs, sex: str) -> Fitted:
    settings, options = analysis.settings, inputs.options
    fixed = {str(name): np.array(weights) for name, weights in options.cohort_weight.items()}
    other_round = _other_round(analysis, inputs, sex)
    curves = Curves(
        ages=inputs.grid,
        fit=_fit(analysis, design, inputs, sex),
        scheme=design.scheme,
        assay=inputs.assay,
        mortality=inputs.mortality[sex],
        by_prevalences=conventions_named(settings.conventions).correlation_of_prevalences,
        gamma=options.gamma,
        other_round=other_round,
        fixed_weight=fixed.get(sex),
    )
    rows = inputs.fitted[sex]
    ages = analysis.people["age"].to_numpy()[rows]
    low, high = supported_ages(options)
    youngest, oldest = max(low, np.floor(ages.min())), min(high, ages.max() + 1)
    recent = rows & yes(analysis.people["hiv"]) & yes(inputs.test.recent)
    n_recent = int(recent.sum())
    failed = curves.fit.failed  # in the full sample, then in each replicate
    return Fitted(
        curves=curves,
        n_recent=n_recent,
        unsupported=(inputs.grid < youngest) | (inputs.grid > oldest),
        disagree=two_sided_p(curves.disagreement) < 1 - settings.level,
        flags={
            Flag.POOR_FIT: _fits_poorly(analysis, inputs, sex),
            Flag.FIT_FAILED: bool(failed[0]),
            Flag.FAILED_REPLICATES: not failed[0] and bool(failed.any()),
            Flag.NO_RECENT_CASES: n_recent == 0,
            Flag.FEW_RECENT_CASES: 0 < n_recent < FEW_CASES,
            **dict.fromkeys(inputs.test.flags, True),
        },
    )


def fit_curves(analysis: Analysis) -> dict[str, Fitted]:
    """For each sex and for both together, all on the same replicates."""
    inputs = analysis.once(age_inputs)
    design = _design(analysis, inputs.options)
    return {sex: _fitted(analysis, design, inputs, sex) for sex in inputs.fitted}
