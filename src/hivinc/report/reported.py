"""Incidence as readers are shown it, so that one estimate has one value in every document."""

import pandas as pd

from hivinc.core.arrays import annual_risk
from hivinc.estimators.registry import METHODS, method
from hivinc.results.schema import TABLES

_LIMITS = ("lower", "upper")
_LEVELS = {  # columns that hold an incidence, unlike its errors, its changes and the truth
    *(f"{whose}{part}" for whose in ("", "reference_", "direct_") for part in _LIMITS),
    *(f"{whose}incidence" for whose in ("", "reference_", "direct_", "national_")),
    "incidence_untruncated",
    "model_lower",
    "model_upper",
    "base",
    "biomarker",
    "combined",
}


def as_reported(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Turn rates into annual risks, in the rows of methods whose own reports print the risk."""
    if "method" not in table or name not in TABLES:
        return table
    used = set(table["method"].unique()) & set(METHODS)
    rows = table["method"].isin([each for each in used if method(each).reported_as != "rate"])
    if not rows.any():
        return table
    rates = [
        key
        for key, column in TABLES[name].columns.items()
        if column.unit == "rate" and key in _LEVELS
    ]
    if name == "pooled_sensitivity":  # whose other quantities are ratios
        rows, rates = rows & (table["quantity"] == "incidence"), ["estimate", *_LIMITS]
    columns = table.columns.intersection(rates)
    return table.assign(**{key: table[key].mask(rows, annual_risk(table[key])) for key in columns})
