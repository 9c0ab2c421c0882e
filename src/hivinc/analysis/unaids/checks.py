"""What each model's file must satisfy before it is written.

Naomi's own checks accept percentages, misspelt indicators, blank estimates and extra columns.
"""

from collections.abc import Collection, Mapping

import pandas as pd

from hivinc.analysis.unaids.outcomes import NAOMI_INDICATORS
from hivinc.config.unaids import QUARTER

NAOMI_COLUMNS = (
    *("indicator", "survey_id", "survey_mid_calendar_quarter", "area_id", "area_name", "res_type"),
    *("sex", "age_group", "n_clusters", "n_observations", "n_eff_kish", "estimate", "std_error"),
    *("ci_lower", "ci_upper"),
)
SHINY90_COLUMNS = (
    *("Country or region", "Survey Id", "Year", "Age Group", "Sex", "HIV Status", "Estimate"),
    *("Standard Error", "Lower Confidence Interval", "Upper Confidence Interval", "Counts"),
)
NAOMI_AGES = {
    (youngest, oldest): f"Y{youngest:03}_{oldest:03}"
    for youngest, oldest in (
        *((15, 49), (15, 64), (15, 24), (25, 34), (35, 49), (50, 64), (25, 49)),
        *((first, first + 4) for first in range(0, 80, 5)),
    )
}
_SEXES = ("both", "female", "male")


def _broken(rules: Mapping[str, object]) -> list[str]:
    return [fault for fault, holds in rules.items() if not holds]


def _whole(counts: pd.DataFrame) -> bool:
    return bool(((counts >= 1) & (counts % 1 == 0)).all(axis=None))


def naomi_faults(table: pd.DataFrame, area_ids: Collection[str]) -> list[str]:
    """List why Naomi would refuse this table, or misread it."""
    if tuple(table.columns) != NAOMI_COLUMNS:
        return ["its columns are not Naomi's"]
    allowed = {
        "indicator": NAOMI_INDICATORS,
        "sex": _SEXES,
        "age_group": NAOMI_AGES.values(),
        "res_type": ["all"],
        "area_id": area_ids,
    }
    estimate, limits = table["estimate"], table[["ci_lower", "ci_upper"]]
    quarters = table["survey_mid_calendar_quarter"].map(str)
    kish_share = table["n_eff_kish"] / table["n_observations"]
    return _broken(
        {
            f"'{name}' has a value that Naomi does not know": table[name].isin(list(own)).all()
            for name, own in allowed.items()
        }
        | {
            "a quarter is not like CY2016Q4": quarters.map(QUARTER.fullmatch).notna().all(),
            "it has two countries": table["area_id"].str[:3].nunique() == 1,
            "a row is repeated": not table.duplicated(
                ["indicator", "area_id", "sex", "age_group"]
            ).any(),
            "a count is not whole": _whole(table[["n_clusters", "n_observations"]]),
            "an effective size is impossible": kish_share.round(9).between(0, 1, "right").all(),
            "an estimate is blank, or no proportion": estimate.between(0, 1).all(),
            "a limit is no proportion": not ((limits < 0) | (limits > 1)).any(axis=None),
            "no row has confidence limits": limits.notna().any().all(),
        }
    )


def shiny90_faults(table: pd.DataFrame) -> list[str]:
    """List why Shiny90 could not use this table. It takes e (1 − e) / se² as a row's size."""
    if tuple(table.columns) != SHINY90_COLUMNS:
        return ["its columns are not Shiny90's"]
    return _broken(
        {
            "an estimate is no percentage": table["Estimate"].between(0, 100, "neither").all(),
            "a standard error is not above 0": (table["Standard Error"] > 0).all(),
            "a count or the year is not whole": _whole(table[["Counts", "Year"]]),
            "a row is repeated": not table.duplicated(["Age Group", "Sex", "HIV Status"]).any(),
        }
    )


def epp_faults(table: pd.DataFrame) -> list[str]:
    """List why EPP could not use this table. It takes the logarithm of incidence."""
    return _broken(
        {
            "a prevalence is no proportion": table["prev"].between(0, 1, "neither").all(),
            "a standard error is not above 0": (table["prev.se"] > 0).all(),
            "an incidence is not above 0": (table["incid"].dropna() > 0).all(),
            "a correlation is impossible": (table["corr"].dropna().abs() <= 1).all(),
            "a coverage is no proportion": table["art_coverage"].dropna().between(0, 1).all(),
        }
    )
