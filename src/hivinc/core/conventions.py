"""Every difference between the corrected calculations and those of the published R code.

Each switch is true where the published code's behaviour is wanted. docs/conventions.md gives
the size of each difference.
"""

from dataclasses import dataclass, fields
from typing import Literal


@dataclass(frozen=True)
class Conventions:
    # rita
    history_of_undiagnosed: bool  # the default source of the time to diagnosis
    unknown_screening_dropped: bool  # positives of unknown screening status nearly count as out
    treatment_a_day_early: bool  # RITA2's sum over diagnosis days is shifted by one
    # TestingHistoryIncidence
    negatives_in_misreporting: bool
    untreated_domain_resets_misreporting: bool
    treated_without_report_counted: bool
    whole_month_sums: bool  # in place of the trapezoid rule
    clamped_kaplan_meier: bool
    forward_age_matrix: bool  # the default correction for ageing
    # Grebe 2018
    correlation_of_prevalences: bool  # in place of the correlation of the two estimators
    calibration_fixed_in_age_bins: bool
    resample_every_cluster: bool  # n of a stratum's n clusters, in place of n - 1 rescaled


def conventions_named(name: Literal["corrected", "published"]) -> Conventions:
    return Conventions(**{field.name: name == "published" for field in fields(Conventions)})
