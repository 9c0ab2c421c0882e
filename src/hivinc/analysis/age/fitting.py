"""A survey's age curves for each sex, and the flags that they earn.

Where `trend_from` names another round, its prevalence shows the change at a fixed age.
"""

from dataclasses import dataclass, replace

import numpy as np

from hivinc.analysis.age.curves import LEAST_PREVALENCE, Curves, Estimator, OtherRound
from hivinc.analysis.age.fit import AgeFit, fit_by_age
from hivinc.analysis.age.forms import Forms, LogAgeForms, PolynomialForms
from hivinc.analysis.age.inputs import (
    AgeInputs,
    Ages,
    age_inputs,
    ages_of,
    fitted_rows,
    usual_recording,
)
from hivinc.analysis.age.recency_test import InGroup, in_groups
from hivinc.analysis.analysis import Analysis
from hivinc.config.age import AgeCurveOptions
from hivinc.core.arrays import Mask, divide, yes
from hivinc.core.conventions import Conventions, conventions_named
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.design.build import build_design
from hivinc.design.design import Design
from hivinc.design.options import ReplicateOptions
from hivinc.inference.agreement import two_sided_p
from hivinc.planning.inputs import Assay

_EDGE_YEARS = 5  # a cubic is unreliable this close to the oldest age fitted
_YOUNGEST = 18  # incidence starts too abruptly before this for any of the curves
_POOR_FIT_P = 0.01
_CASES_FOR_DEGREES = (3, FEW_CASES)  # the fewest recent cases for a line, and for a quadratic


def _its_ages(analysis: Analysis, other: Analysis, inputs: AgeInputs, rows: Mask) -> Ages:
    """Read the other round's ages, and stop if it is unclear how they were recorded."""
    curves = other.settings.age_curves
    its_own = curves.recorded_ages if curves else None
    stated = inputs.options.trend_recorded_ages or its_own
    require(
        its_own in (None, stated),
        f"'age_curves.trend_recorded_ages' is {stated}, but {other.name} has "
        f"'age_curves.recorded_ages: {its_own}'. Remove one of them.",
    )
    ages = ages_of(other, rows, stated, conventions_named(analysis.settings.conventions))
    ours = inputs.ages
    all_recorded = (ages.recorded[rows], ours.recorded[inputs.fitted["both"]])
    both_whole = all(usual_recording(each) == "completed" for each in all_recorded)
    # Half a year between the rounds' ages would pass for a trend, so it is never guessed.
    require(
        stated or not both_whole or ages.shift == ours.shift,
        f"{analysis.name} has 'age_curves.recorded_ages: {ours.recording}', but nothing says what "
        f"the ages of {other.name} are. Set 'age_curves.trend_recorded_ages' to completed, rounded "
        "or exact.",
    )
    return ages


def other_round(analysis: Analysis, inputs: AgeInputs, sex: str, forms: Forms) -> OtherRound | None:
    """Fit the prevalence curve of the `trend_from` round, if any, in this survey's forms."""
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
    ages = _its_ages(analysis, other, inputs, fitted["both"])
    if isinstance(forms, LogAgeForms):
        forms = replace(forms, fitted=ages.extremes(fitted[sex]))
    nobody = np.zeros(len(other.people), dtype=bool)  # its recency results are not used
    fit = fit_by_age(
        other.design,
        age=ages.exact,
        rows=fitted[sex],
        positive=yes(other.people["hiv"]),
        recent=nobody,
        long_term=nobody,
        grid=inputs.grid,
        forms=forms,
    )
    log_prevalence = np.log(np.maximum(fit.prevalence(inputs.grid), LEAST_PREVALENCE))
    return OtherRound(
        log_prevalence=log_prevalence[:, :1],
        deviations=other.design.scheme.deviations(log_prevalence),
        years_before=years,
        span=ages.span(fitted[sex]),
    )


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """One sex's curves. The masks are over their ages."""

    curves: Curves
    n_recent: int
    unsupported: Mask  # near or beyond the edge of the data
    disagree: Mask  # the two estimators differ by more than chance explains
    flags: dict[Flag, bool]  # those that hold at every age
    mdri_days: float
    whole: bool  # as published: no figure is withheld

    def withheld(self, estimator: Estimator) -> Mask:
        """The ages at which this estimator's figure is withheld."""
        return (self.unsupported | (self.disagree & (estimator == "combined"))) & (not self.whole)

    @property
    def has_biomarker_limits(self) -> bool:
        """Whether to give the biomarker curve's limits, which miss too often with few cases."""
        return self.whole or self.n_recent >= FEW_CASES


def supported_ages(options: AgeCurveOptions, conventions: Conventions) -> tuple[float, float]:
    first, last = options.fit_ages
    youngest = first if conventions.whole_age_curves else min(max(first, _YOUNGEST), last - 1)
    low, high = options.supported_ages or (youngest, max(last - _EDGE_YEARS, youngest + 1))
    return max(low, first), min(high, last)


def _design(analysis: Analysis, options: AgeCurveOptions) -> Design:
    settings = analysis.settings
    supplied = analysis.design.scheme.origin in ("supplied", "rebuilt")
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


def _forms(
    options: AgeCurveOptions, conventions: Conventions, fitted: tuple[float, float], n_recent: int
) -> Forms:
    """Choose the curves' forms and degrees. A degree without `forms` means the paper's forms."""
    any_degree = options.prevalence_degree or options.recency_degree
    usual = "polynomial" if any_degree or conventions.polynomial_age_curves else "log_age"
    forms: Forms = PolynomialForms()
    if (options.forms or usual) == "log_age":
        degree = sum(n_recent >= fewest for fewest in _CASES_FOR_DEGREES)
        forms = LogAgeForms(fitted=fitted, recency_degree=degree)
    return replace(
        forms,
        prevalence_degree=options.prevalence_degree or forms.prevalence_degree,
        recency_degree=options.recency_degree or forms.recency_degree,
    )


def _fit(analysis: Analysis, design: Design, inputs: AgeInputs, sex: str, forms: Forms) -> AgeFit:
    test = inputs.test
    return fit_by_age(
        design,
        age=inputs.ages.exact,
        rows=inputs.fitted[sex],
        positive=yes(analysis.people["hiv"]),
        recent=test.cases,
        long_term=test.tested & ~test.cases,
        grid=inputs.grid,
        forms=forms,
    )


def _fits_poorly(
    analysis: Analysis, inputs: AgeInputs, sex: str, forms: Forms, n_recent: int
) -> bool:
    """A Wald test of one more degree in either curve, on the survey's own replicates.

    With few recent cases the test is unsound and more degrees would not help, so `log_age` forms
    then have only their prevalence tested.
    """
    wider = replace(
        forms,
        prevalence_degree=forms.prevalence_degree + 1,
        recency_degree=forms.recency_degree + 1,
    )
    fit = _fit(analysis, analysis.design, inputs, sex, wider)
    added = np.array([fit.prevalence_coefficients[:, -1], fit.recency_coefficients[:, -1]])
    z = divide(added[:, 0], analysis.design.scheme.standard_error(added))
    of_prevalence, of_recency = two_sided_p(z) < _POOR_FIT_P
    too_few = isinstance(forms, LogAgeForms) and n_recent < FEW_CASES
    return bool(of_prevalence or (of_recency and not too_few))


def _fitted(
    analysis: Analysis, design: Design, inputs: AgeInputs, sex: str, test: InGroup
) -> Fitted:
    settings, options = analysis.settings, inputs.options
    fixed = {str(name): np.array(weights) for name, weights in options.cohort_weight.items()}
    conventions = conventions_named(settings.conventions)
    rows = inputs.fitted[sex]
    n_recent = int((rows & inputs.test.cases).sum())
    span = inputs.ages.span(rows)
    forms = _forms(options, conventions, inputs.ages.extremes(rows), n_recent)
    other = other_round(analysis, inputs, sex, forms)
    usual_gamma = 0.0 if conventions.whole_age_curves else np.nan
    curves = Curves(
        ages=inputs.grid,
        fit=replace(_fit(analysis, design, inputs, sex, forms), correction=test.for_denial_too),
        scheme=design.scheme,
        assay=Assay.of(test.calibration),
        mortality=inputs.mortality[sex],
        by_prevalences=conventions.correlation_of_prevalences,
        allow_for_few_cases=isinstance(forms, LogAgeForms),
        gamma=usual_gamma if options.gamma is None else options.gamma,
        other_round=other,
        fixed_weight=fixed.get(sex),
    )
    starts, ends = zip(
        supported_ages(options, conventions), span, other.span if other else span, strict=True
    )
    youngest, oldest = max(starts), min(ends)
    failed = curves.fit.failed  # in the full sample, then in each replicate
    other_failed = other is not None and bool(np.isnan(other.log_prevalence).any())
    usable = inputs.test.usable
    return Fitted(
        curves=curves,
        n_recent=n_recent,
        unsupported=(inputs.grid < youngest) | (inputs.grid > oldest),
        disagree=two_sided_p(curves.disagreement) < 1 - settings.level,
        flags={
            Flag.POOR_FIT: _fits_poorly(analysis, inputs, sex, forms, n_recent),
            Flag.FIT_FAILED: bool(failed[0]) or other_failed,
            Flag.FAILED_REPLICATES: not failed[0] and bool(failed.any()),
            Flag.NO_RECENT_CASES: usable and n_recent == 0,
            Flag.FEW_RECENT_CASES: usable and 0 < n_recent < FEW_CASES,
            Flag.NO_CALIBRATION: not usable and bool(inputs.test.mismatch),
            Flag.NO_ASSAY_RESULTS: not usable and not inputs.test.mismatch,
            Flag.NO_TREND: bool(options.mortality and not other and np.isnan(curves.gamma)),
        },
        mdri_days=test.calibration.mdri_days,
        whole=conventions.whole_age_curves,
    )


def fit_curves(analysis: Analysis) -> dict[str, Fitted]:
    """Fit the age curves of each sex and of both together, all on the same replicates."""
    inputs = analysis.once(age_inputs)
    design = _design(analysis, inputs.options)
    tests = in_groups(analysis, inputs.test, design, list(inputs.fitted.values()))
    return {
        sex: _fitted(analysis, design, inputs, sex, test)
        for sex, test in zip(inputs.fitted, tests, strict=True)
    }
