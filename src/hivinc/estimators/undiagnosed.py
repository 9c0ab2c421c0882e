"""The share of positives who are undiagnosed, corrected for denied diagnoses (Gurley 2023)."""

from dataclasses import dataclass

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide, no, yes
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context


@dataclass(frozen=True)
class Awareness:
    """Domains x replicates."""

    people: Floats  # total weight, whatever the HIV result
    negatives: Floats
    prevalence: Floats
    denies: Floats  # among positives
    denies_untreated: Floats
    ptruth: Floats
    ptreated: Floats

    @property
    def seen_diagnosed(self) -> Floats:
        """The chance that a diagnosed person is seen to be so."""
        return self.ptruth + self.ptreated * (1 - self.ptruth)

    def undiagnosed(self, seen_diagnosed: Floats | None = None) -> Floats:
        seen = self.seen_diagnosed if seen_diagnosed is None else seen_diagnosed
        return 1 - divide(1 - self.denies_untreated, seen)


def treated_by_biomarker(context: Context) -> Mask:
    people, classes = context.people, context.classes
    treated = np.zeros(len(people), dtype=bool)
    for marker in (people.get("arv", people.get("treated")), classes.get("low_viral")):
        if marker is not None and context.settings.testing_history.use_biomarkers:
            treated |= yes(marker)
    return treated


def awareness(context: Context, sample: Sample) -> Awareness:
    options, conventions = context.settings.testing_history, context.conventions
    positive, report = yes(context.classes["hiv"]), context.people["reports_positive"]
    treated, reports, denies = treated_by_biomarker(context), yes(report), no(report)
    counted = positive | conventions.negatives_in_misreporting
    masks = {
        "people": np.ones_like(positive),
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
    w = source = sample.sums(masks)
    if options.uniform_misreport:
        source = Sample(sample.design, [masks["people"]]).sums(masks)
    ptruth = divide(
        source["treated_reports"], source["treated_reports"] + source["treated_denies"], 1
    )
    ptreated = divide(source["treated_reports"], source["reports"], 0.0)
    nobody = (sample.count(treated) == 0)[
        :, None
    ] & conventions.untreated_domain_resets_misreporting
    full = np.ones_like(w["people"])
    ptruth = np.where(nobody, 1.0, full * (ptruth if options.ptruth is None else options.ptruth))
    ptreated = np.where(
        nobody, 0.0, full * (ptreated if options.ptreated is None else options.ptreated)
    )
    base = w["answered_or_treated" if conventions.treated_without_report_counted else "answered"]
    return Awareness(
        w["people"],
        w["negative"],
        divide(w["positive"], w["positive"] + w["negative"]),
        divide(w["denies"], w["answered"]),
        divide(w["denies_untreated"], base),
        ptruth,
        ptreated,
    )
