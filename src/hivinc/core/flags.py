"""Why a figure is missing or fragile. report/wording.yaml explains each code to readers."""

from enum import StrEnum
from typing import NamedTuple

FEW_CASES = 10  # an estimate from fewer people than this is flagged
SMALL_GROUP = "small_group"  # no stored flag: the `caution` that shared tables add


class Flag(StrEnum):
    # no estimate
    NO_PEOPLE = "no_people"
    NO_NEGATIVES = "no_negatives"
    NO_CALIBRATION = "no_calibration"
    NO_PTRUTH = "no_ptruth"
    NO_ASSAY_RESULTS = "no_assay_results"
    NO_TESTING_HISTORY = "no_testing_history"
    NO_SELF_REPORTS = "no_self_reports"
    FIT_FAILED = "fit_failed"
    FRR_TOO_HIGH = "frr_too_high"
    TOO_LITTLE_TO_MODEL = "too_little_to_model"
    UNSUPPORTED_AGE = "unsupported_age"
    NO_TREND = "no_trend"
    CURVES_DISAGREE = "curves_disagree"
    # a fragile estimate
    NO_RECENT_CASES = "no_recent_cases"
    FEW_RECENT_CASES = "few_recent_cases"
    FEW_UNDIAGNOSED = "few_undiagnosed"
    NEGATIVE_ESTIMATE = "negative_estimate"
    NO_INTERVAL = "no_interval"
    WEAK_CALIBRATION = "weak_calibration"
    NO_DEGREES_OF_FREEDOM = "no_degrees_of_freedom"
    FAILED_REPLICATES = "failed_replicates"
    NO_CLUSTERS = "no_clusters"
    ASSUMED_TREATMENT_DELAY = "assumed_treatment_delay"
    AGEING_IGNORED = "ageing_ignored"
    POOR_FIT = "poor_fit"
    # areas
    NO_DIRECT_ESTIMATE = "no_direct_estimate"
    NO_VIRAEMIA = "no_viraemia"
    # a whole survey
    IMPLAUSIBLE_VALUE = "implausible_value"
    VALUES_SET_ASIDE = "values_set_aside"
    UNEXPECTED_FILES = "unexpected_files"
    CROSSCHECK_GAP = "crosscheck_gap"
    SCENARIO_NOT_POSSIBLE = "scenario_not_possible"
    NOT_POOLED = "not_pooled"
    POSSIBLE_CODE = "possible_code"
    COLUMN_ABSENT = "column_absent"
    COLUMNS_DISAGREE = "columns_disagree"
    ASSUMED_READING = "assumed_reading"
    SETTING_UNUSED = "setting_unused"
    METHOD_DROPPED = "method_dropped"
    NO_METHOD = "no_method"
    RELATIVE_WEIGHTS = "relative_weights"
    ROUNDS_DIFFER = "rounds_differ"
    PUBLISHED_GAP = "published_gap"
    UNMATCHED_AREAS = "unmatched_areas"


NO_ESTIMATE = (  # the reasons for giving no figure; a row has the first that holds
    Flag.SCENARIO_NOT_POSSIBLE,
    Flag.NO_CALIBRATION,
    Flag.NO_PTRUTH,
    Flag.NO_PEOPLE,
    Flag.NO_NEGATIVES,
    Flag.NO_TESTING_HISTORY,
    Flag.NO_ASSAY_RESULTS,
    Flag.NO_SELF_REPORTS,
    Flag.FRR_TOO_HIGH,
    Flag.TOO_LITTLE_TO_MODEL,
    Flag.FIT_FAILED,
    Flag.UNSUPPORTED_AGE,
    Flag.NO_TREND,
    Flag.CURVES_DISAGREE,
)
# These speak of one estimate's own cases, and need not hold of what is made from it.
ABOUT_CASES = frozenset({Flag.NO_RECENT_CASES, Flag.FEW_RECENT_CASES, Flag.NEGATIVE_ESTIMATE})
# Nothing raises these, but stored results and configurations may name them.
RETIRED = frozenset(
    {
        "default_calibration",
        "denial_sensitive",
        "design_mismatch",
        "different_populations",
        "estimators_disagree",
        "few_strata",
        "history_sensitive",
        "many_false_recent",
        "mostly_borrowed",
        "mostly_viraemia",
        "much_missing",
        "no_country",
        "other_test",
        "outside_fit",
        "outside_its_groups",
        "recent_but_treated",
        "results_missing",
        "sampling_error_only",
        "uncorrected_reports",
        "young_ages",
    }
)


class Notice(NamedTuple):
    """A warning about a whole survey, with the counts or values behind it."""

    code: Flag
    detail: str


def join_flags(flags: "set[Flag] | set[str]") -> str:
    return "; ".join(flag.value for flag in Flag if flag in flags) if flags else ""


def flag_codes(text: object) -> list[str]:
    """Split a stored row's `flags` into codes, retired ones included."""
    return [code for code in text.split("; ") if code] if isinstance(text, str) else []


def split_flags(text: object) -> set[Flag]:
    return {Flag(code) for code in flag_codes(text) if code not in RETIRED}
