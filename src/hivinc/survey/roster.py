"""Unweighted counts of everybody whom a survey set out to reach: households and eligible people."""

from typing import Any

import pandas as pd

# A table by its columns, as it is stored: `status`, `n`, and the variables that the files have.
Counts = dict[str, list[Any]]
RESPONDED, DID_NOT_RESPOND, NOT_OCCUPIED, UNKNOWN = 1, 2, 3, 4  # the last two are of households


def counted(rows: pd.DataFrame) -> Counts:
    """Count the rows of each kind. A missing value is a kind too, and is stored as None."""
    sizes = rows.groupby(list(rows), dropna=False, observed=True).size().reset_index(name="n")
    plain = sizes.astype(object).where(sizes.notna(), None)
    return {str(name): values.tolist() for name, values in plain.items()}


def as_table(counts: Counts) -> pd.DataFrame:
    """Make the table of stored counts, with its variables as the table of people has them."""
    numbers = {"status": int, "n": int, "age": float}
    return pd.DataFrame(counts).astype({name: numbers.get(name, "category") for name in counts})


def _with_status(table: pd.DataFrame, *codes: int) -> int:
    return int(table["n"][table["status"].isin(codes)].sum())


def occupancy(households: pd.DataFrame) -> float:
    """The share that are occupied, of the dwellings of which it is known."""
    occupied = _with_status(households, RESPONDED, DID_NOT_RESPOND)
    known = occupied + _with_status(households, NOT_OCCUPIED)
    return occupied / known if known else float("nan")


def response_rate(table: pd.DataFrame) -> float:
    """Respondents over the eligible. Dwellings of unknown status count by the occupancy."""
    eligible = _with_status(table, RESPONDED, DID_NOT_RESPOND)
    if not eligible:
        return float("nan")
    probably_eligible = _with_status(table, UNKNOWN) * occupancy(table)
    return _with_status(table, RESPONDED) / (eligible + probably_eligible)
