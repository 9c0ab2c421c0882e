"""The other round that `trend_from` names, whose prevalence shows the change at a fixed age."""

from dataclasses import replace

import numpy as np

from hivinc.age.curves import LEAST_PREVALENCE, OtherRound
from hivinc.age.fit import fit_by_age
from hivinc.age.forms import Forms, LogAgeForms
from hivinc.age.inputs import AgeInputs, ages_of, fitted_rows
from hivinc.age.recorded import Ages, usual_recording
from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import Mask, yes
from hivinc.core.conventions import conventions_named
from hivinc.core.errors import require


def _its_ages(analysis: Analysis, other: Analysis, inputs: AgeInputs, rows: Mask) -> Ages:
    """Half a year between the rounds' ages would pass for a trend, so a doubt is not guessed at."""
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
    require(
        stated or not both_whole or ages.shift == ours.shift,
        f"{analysis.name} has 'age_curves.recorded_ages: {ours.recording}', but nothing says what "
        f"the ages of {other.name} are. Set 'age_curves.trend_recorded_ages' to completed, rounded "
        "or exact.",
    )
    return ages


def other_round(analysis: Analysis, inputs: AgeInputs, sex: str, forms: Forms) -> OtherRound | None:
    """Its prevalence curve, in the same forms as this survey's."""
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
