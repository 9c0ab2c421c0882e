"""Every difference between the corrected calculations and those of the published R code.

Each switch is true where the published code's behaviour is wanted. docs/conventions.md gives
the size of each difference.
"""

from dataclasses import dataclass, fields
from typing import Literal

ConventionsName = Literal["corrected", "published"]


@dataclass(frozen=True)
class Conventions:
    # The R package rita (Fellows 2022)
    history_of_undiagnosed: bool  # the default source of the time to diagnosis
    unknown_results_dropped: bool  # in place of a fit, so that such positives nearly count as out
    denial_uncorrected: bool  # unless `recency.correct_denial` is set
    treatment_a_day_early: bool  # RITA2's sum over diagnosis days is shifted by one
    negative_components: bool  # incidence and new infections are not cut at 0 in `components`
    calibration_as_given: bool  # it is neither rescaled to the survey's test, nor refused
    replicates_as_declared: bool  # even where they show themselves to be of another scheme
    # The R package TestingHistoryIncidence (Gurley 2023)
    negatives_in_misreporting: bool  # the HIV-negative count in `ptruth` and `ptreated`
    untreated_domain_resets_misreporting: bool  # with nobody treated, given values are ignored
    treated_without_report_counted: bool  # though the untreated without a report are not
    whole_month_sums: bool  # in place of the trapezoid rule
    clamped_kaplan_meier: bool  # the curve is never read at its first or last step
    forward_age_matrix: bool  # the default correction for ageing
    history_without_age_strata: bool  # unless `age_breaks` are given
    reports_taken_on_trust: bool  # there is an estimate even with nothing to check them by
    sampling_limits_for_history: bool  # `lower` and `upper` leave out model error
    # The WHO and UNAIDS tool (Grebe 2025)
    frr_curve_extrapolated: bool  # it falls to 0 in long infections, in place of levelling off
    # The R code of Grebe 2018
    whole_age_curves: bool  # at every age fitted, and with no trend in prevalence unless stated
    ages_taken_as_exact: bool  # though whole ages are completed years
    polynomial_age_curves: bool  # the paper's forms for prevalence and recency
    correlation_of_prevalences: bool  # in place of the correlation of the two estimators
    calibration_fixed_in_age_bins: bool  # their intervals leave out the MDRI's and FRR's error
    bootstrap_in_age_bands: bool  # normal draws for the conventional estimate's limits
    resample_every_cluster: bool  # n of a stratum's n clusters, in place of n - 1 rescaled


def conventions_named(name: ConventionsName) -> Conventions:
    return Conventions(**{field.name: name == "published" for field in fields(Conventions)})
