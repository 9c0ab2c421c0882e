"""The share of positives who are undiagnosed, corrected for denied diagnoses.

Gurley 2023 (Methods, "Testing History Incidence Calculation") describes the correction without a
formula. These formulas, and the names `ptruth` and `ptreated`, are those of the R package that it
uses, TestingHistoryIncidence. "Treated" means that ARVs were found or the viral load is low.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide, no, share_of, yes
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context


@dataclass(frozen=True)
class Awareness:
    """What positives report of their diagnosis, and how truthfully, as domains x replicates."""

    people: Floats  # total weight, whatever the HIV result
    negatives: Floats  # total weight
    positives: Floats  # total weight
    prevalence: Floats  # P(H)
    denies: Floats  # the share of positives who report no diagnosis
    denies_untreated: Floats  # u, the share who report none and are not treated
    ptruth: Floats  # the share of the treated who report their diagnosis
    ptreated: Floats  # the share of those reporting a diagnosis who are treated

    @property
    def seen_diagnosed(self) -> Floats:
        """The chance c that a diagnosed person reports it, or else is seen to be treated."""
        return self.ptruth + self.ptreated * (1 - self.ptruth)

    def undiagnosed(self, seen_diagnosed: Floats | None = None) -> Floats:
        """The undiagnosed share 1 − (1 − u) / c, which can be below 0. The argument replaces c."""
        seen = self.seen_diagnosed if seen_diagnosed is None else seen_diagnosed
        return 1 - divide(1 - self.denies_untreated, seen)


def treated_by_biomarker(context: Context) -> Mask:
    """Mark the people with ARVs or a low viral load. An unknown result counts as untreated."""
    people = context.people
    treated = np.zeros(len(people), dtype=bool)
    if not context.settings.testing_history.use_biomarkers:
        return treated
    arv = people.get("arv", people.get("treated"))
    for marker in (arv, context.classes.get("low_viral")):
        if marker is not None:
            treated |= yes(marker)
    return treated


def _misreporting(context: Context, weight: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Give `ptruth` and `ptreated`: as set, or else from the totals (1 and 0 if those are nil)."""
    options = context.settings.testing_history
    ptruth = share_of(weight["treated_reports"], weight["treated_denies"], otherwise=1.0)
    ptreated = divide(weight["treated_reports"], weight["reports"], otherwise=0.0)
    if options.ptruth is not None:
        ptruth = np.full_like(ptruth, options.ptruth)
    if options.ptreated is not None:
        ptreated = np.full_like(ptreated, options.ptreated)
    return ptruth, ptreated


def awareness_masks(context: Context) -> dict[str, Mask]:
    """The people whose total weights `awareness_from` needs."""
    positive = yes(context.classes["hiv"])
    treated = treated_by_biomarker(context)
    reports = yes(context.people["reports_positive"])
    denies = no(context.people["reports_positive"])
    everybody = np.ones_like(positive)
    counted = everybody if context.conventions.negatives_in_misreporting else positive
    return {
        "people": everybody,
        "positive": positive,
        "negative": no(context.classes["hiv"]),
        "answered": positive & (reports | denies),
        "answered_or_treated": positive & (reports | denies | treated),
        "denies": positive & denies,
        "denies_untreated": positive & denies & ~treated,
        "reports": counted & reports,
        "treated_reports": counted & treated & reports,
        "treated_denies": counted & treated & denies,
    }


def awareness_from(
    context: Context, weight: Mapping[str, Floats], nobody_treated: Mask
) -> Awareness:
    """Work out awareness from the totals of `awareness_masks`, which are domains x replicates."""
    conventions = context.conventions
    if context.settings.testing_history.uniform_misreport:
        everybody = np.ones(len(context.people), dtype=bool)
        design = context.sample.design
        whole_survey = context.sample.remember("everybody", lambda: Sample(design, [everybody]))
        ptruth, ptreated = _misreporting(context, whole_survey.sums(awareness_masks(context)))
    else:
        ptruth, ptreated = _misreporting(context, weight)
    reset = np.zeros(weight["people"].shape, dtype=bool)
    if conventions.untreated_domain_resets_misreporting:
        reset[nobody_treated] = True

    known = "answered_or_treated" if conventions.treated_without_report_counted else "answered"
    return Awareness(
        people=weight["people"],
        negatives=weight["negative"],
        positives=weight["positive"],
        prevalence=share_of(weight["positive"], weight["negative"]),
        denies=divide(weight["denies"], weight["answered"]),
        denies_untreated=divide(weight["denies_untreated"], weight[known]),
        ptruth=np.where(reset, 1.0, ptruth),
        ptreated=np.where(reset, 0.0, ptreated),
    )


def awareness(context: Context, sample: Sample) -> Awareness:
    """Work out awareness in each domain of `sample`, which may hold age strata instead."""
    weight = sample.sums(awareness_masks(context))
    nobody_treated = sample.count(treated_by_biomarker(context)) == 0
    return awareness_from(context, weight, nobody_treated)
