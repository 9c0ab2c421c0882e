"""The estimates that differ between two runs, each measured in its standard errors."""

import math
from collections.abc import Collection, Iterator, Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hivinc.diff.rows import Change, How, Move
from hivinc.results.read import RunTables
from hivinc.results.schema import TABLES

# Another processor rounds differently, which can show from about the eighth digit of a fit.
_SAME_TO = 1e-6
_AS_ZERO = 1e-12
_Row = Mapping[Any, Any]


class Quantity(NamedTuple):
    """The columns of a table that hold its estimates."""

    estimate: str
    se: tuple[str, ...] = ()  # the first that has a value; failing all, the interval gives one
    limits: tuple[str, str] = ("lower", "upper")
    is_ratio: bool = False  # its standard error is of its logarithm
    in_percent: bool = True  # when it is printed


_RATE = Quantity("incidence", ("se_total", "se"))
_DIFFERENCE = Quantity("difference", ("difference_se",), ("difference_lower", "difference_upper"))
QUANTITIES = {
    "incidence": _RATE,
    "indicators": Quantity("estimate", ("se",)),
    "key_figures": Quantity("estimate", in_percent=False),
    "pooled": _RATE,
    "standardised": _RATE,
    "contrasts": _DIFFERENCE,
    "pooled_contrasts": _DIFFERENCE,
    "indicator_contrasts": _DIFFERENCE._replace(se=()),
    "areas": Quantity("incidence"),
    "age_bins": _RATE,
    "rate_ratios": Quantity("ratio", ("log_se",), is_ratio=True, in_percent=False),
    "attributable_fractions": Quantity("fraction"),
}
_TOLD_AS_CAUSES = ("status", "inputs", "variables")


class _Estimate(NamedTuple):
    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    se: float = math.nan


def _same(old: Any, new: Any) -> Any:
    return np.isclose(old, new, rtol=_SAME_TO, atol=_AS_ZERO, equal_nan=True)


def _estimate(row: _Row, quantity: Quantity, z: float) -> _Estimate:
    value, lower, upper, *errors = (
        math.nan if pd.isna(cell := row.get(column)) else float(cell)
        for column in (quantity.estimate, *quantity.limits, *quantity.se)
    )
    errors += [] if quantity.is_ratio else [(upper - lower) / (2 * z)]
    return _Estimate(
        value, lower, upper, next((se for se in errors if 0 < se < math.inf), math.nan)
    )


def _estimates(run: RunTables, table: str) -> dict[tuple[Any, ...], _Estimate]:
    """A table's estimates by its keys. A key that an earlier release did not have is blank."""
    rows = run.get(table, pd.DataFrame())
    if table == "key_figures" and len(rows):  # its other rows repeat `incidence` and `indicators`
        rows = rows[rows["indicator"] == "new_infections"]
    levels = {name: own["level"] for name, own in run.provenance["settings"].items()}
    z = {name: NormalDist().inv_cdf((1 + level) / 2) for name, level in levels.items()}
    return {
        tuple("" if pd.isna(row.get(key)) else row[key] for key in TABLES[table].keys): _estimate(
            row, QUANTITIES[table], z.get(row.get("survey", ""), max(z.values()))
        )
        for row in rows.to_dict("records")
    }


def _in_standard_errors(old: _Estimate, new: _Estimate, *, is_ratio: bool) -> float:
    """The move in SEs of the old estimate (else of the new), on the log scale for a ratio."""
    se = new.se if math.isnan(old.se) else old.se
    if not is_ratio:
        return (new.value - old.value) / se
    has_logarithms = 0 < old.value < math.inf and 0 < new.value < math.inf
    return math.log(new.value / old.value) / se if has_logarithms else math.nan


def _move(
    table: str,
    key: tuple[Any, ...],
    old: _Estimate | None,
    new: _Estimate | None,
    surveys: Collection[str],
) -> Move:
    how: How = "added" if old is None else "removed" if new is None else "changed"
    old, new = old or _Estimate(), new or _Estimate()
    keys = dict(zip(TABLES[table].keys, key, strict=True))
    survey = keys.pop("scope") if keys.get("scope") in surveys else keys.pop("survey", "")
    method, domain = keys.pop("method", ""), keys.pop("domain", "")
    return Move(
        survey=survey,
        item=table,
        change=how,
        method=method,
        domain=domain,
        row={name: value for name, value in keys.items() if value != ""},
        old_estimate=old.value,
        old_lower=old.lower,
        old_upper=old.upper,
        new_estimate=new.value,
        new_lower=new.lower,
        new_upper=new.upper,
        difference=new.value - old.value,
        difference_in_se=_in_standard_errors(old, new, is_ratio=QUANTITIES[table].is_ratio),
    )


def moves(old: RunTables, new: RunTables) -> Iterator[Move]:
    """Yield each estimate that was added or removed, or whose value or limits differ."""
    surveys = {*old.provenance["settings"], *new.provenance["settings"]}
    for table in QUANTITIES:
        before, after = _estimates(old, table), _estimates(new, table)
        for key in {**after, **before}:
            first, second = before.get(key), after.get(key)
            if first is None or second is None or not _same(first[:3], second[:3]).all():
                yield _move(table, key, first, second, surveys)


def _own_rows(run: RunTables, table: str, survey: str) -> pd.DataFrame:
    """A table's rows for one survey or, for an empty name, those of no survey."""
    rows = run.get(table, pd.DataFrame())
    if "survey" in rows:
        return rows[rows["survey"] == survey]
    return rows[:0] if survey else rows


def _same_rows(old: pd.DataFrame, new: pd.DataFrame, keys: Collection[str]) -> bool:
    """Whether two tables have the same rows, in any order, in the columns that both have."""
    if len(old) != len(new) or old.empty or old.equals(new):
        return len(old) == len(new)
    shared = [column for column in old if column in new]
    order = [key for key in keys if key in shared]
    old, new = (rows.sort_values(order, kind="stable") for rows in (old, new))
    for column in shared:
        first, second = old[column].to_numpy(), new[column].to_numpy()
        if first.dtype.kind in "fiu" and second.dtype.kind in "fiu":
            same = _same(first, second).all()
        else:
            same = (
                old[column].astype(object).fillna("").tolist()
                == new[column].astype(object).fillna("").tolist()
            )
        if not same:
            return False
    return True


def other_tables(old: RunTables, new: RunTables, survey: str) -> Iterator[Change]:
    """The tables that differ for a survey, for when none of its estimates has moved."""
    for table, spec in TABLES.items():
        before, after = _own_rows(old, table, survey), _own_rows(new, table, survey)
        if table not in _TOLD_AS_CAUSES and not _same_rows(before, after, spec.keys):
            how: How = "added" if before.empty else "removed" if after.empty else "changed"
            yield Change(survey, "table", table, how)
