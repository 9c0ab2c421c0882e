"""What a planned survey would find, from an assumed incidence and prevalence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.estimators import formula
from hivinc.planning.delta_method import Figures
from hivinc.planning.inputs import Assay, Numbers, check, per_survey

FEW_NOTE = "fewer than 10 recent cases are expected, so the normal approximation is poor"
FLOOR_NOTE = "calibration error alone is more than the target allows"
UNSCREENED_NOTE = (
    f"{FLOOR_NOTE}. The FRR is applied to every positive, as if nobody were screened out: with "
    "screening, give the MDRI and FRR that remain after it"
)


@dataclass(frozen=True)
class Planned:
    """Planned surveys of any size n, which counts people tested for HIV."""

    one_person: Figures  # with the standard errors of n = 1
    coverage: Floats
    recency_deff: Floats

    def of_size(self, n: Floats | float) -> Figures:
        return replace(
            self.one_person,
            prevalence_se=self.one_person.prevalence_se / np.sqrt(n),
            recency_se=self.one_person.recency_se / np.sqrt(n),
        )

    def tested(self, n: Floats | float) -> Floats:
        """The positives expected to be tested for recency."""
        return n * self.one_person.prevalence * self.coverage


def expected_recency(
    incidence: Floats, prevalence: Floats, *, mdri: Floats, cutoff: Floats, frr: Floats
) -> Floats:
    """The estimator solved for the recent share of positives (Kassanjee 2014, equation A38).

    R = β + λ (1 − P) (Ω − β T) / P
    """
    by_recency = formula.slopes(prevalence, 0.0, mdri=mdri, cutoff=cutoff, frr=frr).recency
    return frr + incidence / by_recency


def plan_survey(values: Mapping[str, Numbers], sharing: str, days_per_year: float) -> Planned:
    """Check a plan's assumptions, and work out the figures that its surveys would find.

    With coverage c, σ_P² = deff_P P (1 − P) / n and σ_R² = deff_R R (1 − R) / (n c P).
    """
    given = per_survey(**values)
    incidence = given["incidence"]
    p = given["prevalence"]
    coverage = given["coverage"]
    check("prevalence", p, (p > 0) & (p < 1), "a proportion between 0 and 1")
    check("coverage", coverage, (coverage > 0) & (coverage <= 1), "a proportion above 0")
    for name in ("incidence", "prevalence_deff", "recency_deff"):
        check(name, given[name], given[name] > 0, "above 0")
    assay = Assay.checked(given, sharing, days_per_year)
    r = expected_recency(incidence, p, mdri=assay.mdri, cutoff=assay.cutoff, frr=assay.frr)
    check("incidence", incidence, r <= 1, "a rate per person-year that this prevalence can hold")
    one_person = Figures(
        prevalence=p,
        prevalence_se=np.sqrt(given["prevalence_deff"] * p * (1 - p)),
        recency=r,
        recency_se=np.sqrt(given["recency_deff"] * r * (1 - r) / (coverage * p)),
        covariance=np.zeros_like(p),
        assay=assay,
    )
    return Planned(one_person=one_person, coverage=coverage, recency_deff=given["recency_deff"])
