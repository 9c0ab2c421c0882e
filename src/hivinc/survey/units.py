"""Viral loads and times since testing whose sizes show that they are in another unit."""

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.errors import require, safe
from hivinc.io.column import Column
from hivinc.io.measurements import Measurements
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.vocabulary import SUPPRESSED_BELOW

_UNITS = {"viral_load": ("copies", "log10"), "days_since_test": ("days",)}
_HIGHEST_LOGARITHM = 10
_FEWEST_LOADS = 20  # for it to be strange that all are suppressed
_FEWEST_TIMES = 100
_FEW_DAYS = 120
_NEARLY_ALL = 0.9


def check_unit(name: str, setting: str, spec: ColumnSpec) -> None:
    require(
        spec.unit in (None, *_UNITS.get(name, ())),
        f"'{setting}' cannot have 'unit: {spec.unit}'. Remove it. A viral load takes copies or "
        "log10, and 'days_since_test' takes days.",
    )


def in_copies(loads: Measurements, column: Column, spec: ColumnSpec) -> Measurements:
    """Give loads in copies per mL. A 0 is undetectable in either unit."""
    if spec.unit == "log10":
        is_plain = loads.lower == loads.upper
        too_high = is_plain & (loads.lower >= _HIGHEST_LOGARITHM)
        column.refuse(too_high, "values too high for logarithms", "Remove 'unit: log10'.")
        lower, upper = (
            np.power(10, end, out=end.copy(), where=(end > 0) & (end < _HIGHEST_LOGARITHM))
            for end in loads
        )
        return Measurements(lower, upper)
    if spec.unit is None:
        known = ~np.isnan(loads.upper)
        measured = loads.lower[(loads.lower == loads.upper) & (loads.lower > 0)]
        is_logarithm = len(measured) > 0 and measured.max() < _HIGHEST_LOGARITHM
        require(
            not is_logarithm,
            safe(
                f"{column.where} has no measured viral load over 10. If these are logarithms, add "
                "'unit: log10' to 'columns.viral_load'. If they are copies per mL, add "
                "'unit: copies'. If they are codes, list each under its meaning."
            ),
        )
        require(
            known.sum() < _FEWEST_LOADS or loads.upper[known].max() >= SUPPRESSED_BELOW,
            safe(
                f"{column.where} has no viral load of 1,000 or more. Check its unit, and "
                "'decimal'. If these are copies per mL, add 'unit: copies' to 'columns.viral_load'."
            ),
        )
    return loads


def check_days(days: Floats, column: Column, spec: ColumnSpec) -> None:
    known = days[~np.isnan(days)]
    require(
        spec.unit or len(known) < _FEWEST_TIMES or (known < _FEW_DAYS).mean() <= _NEARLY_ALL,
        safe(
            f"{column.where} puts nearly all last tests within {_FEW_DAYS} days. If these are "
            "months, map the column as 'columns.months_since_test'. If they are days, add "
            "'unit: days' to 'columns.days_since_test'."
        ),
    )
