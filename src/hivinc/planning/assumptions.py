"""What a planned survey would find, from an assumed incidence and prevalence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.estimators import formula
from hivinc.planning.inputs import Assay, Figures, Numbers, check, per_survey

FEW_NOTE = "fewer than 10 recent cases are expected, so the normal approximation is poor"
FLOOR_NOTE = "calibration error alone is more than the target allows"


@dataclass(frozen=True)
class Planned:
    one_person: Figures  # the standard errors of a survey of one
    coverage: Floats
    recency_deff: Floats

    def of_size(self, n: Floats) -> Figures:
        unit = self.one_person
        return replace(
            unit,
            prevalence_se=unit.prevalence_se / np.sqrt(n),
            recency_se=unit.recency_se / np.sqrt(n),
        )

    def tested(self, n: Floats) -> Floats:
        return n * self.one_person.prevalence * self.coverage


def plan_survey(values: Mapping[str, Numbers], sharing: str, days_per_year: float) -> Planned:
    given = per_survey(**values)
    rate, p, coverage = given["incidence"], given["prevalence"], given["coverage"]
    check("prevalence", p, (p > 0) & (p < 1), "a proportion between 0 and 1")
    check("coverage", coverage, (coverage > 0) & (coverage <= 1), "a proportion above 0")
    for name in ("incidence", "prevalence_deff", "recency_deff"):
        check(name, given[name], given[name] > 0, "above 0")
    assay = Assay.checked(given, sharing, days_per_year)
    r = assay.frr + rate / formula.slopes(p, 0.0, assay.mdri, assay.cutoff, assay.frr).recency
    check("incidence", rate, r <= 1, "a rate per person-year that this prevalence can hold")
    prevalence_se = np.sqrt(given["prevalence_deff"] * p * (1 - p))
    recency_se = np.sqrt(given["recency_deff"] * r * (1 - r) / (coverage * p))
    return Planned(
        Figures(p, prevalence_se, r, recency_se, 0 * p, assay), coverage, given["recency_deff"]
    )
