"""Tables that are already in memory, from pandas or from any library that speaks Arrow."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd
import pyarrow as pa

from hivinc.core.errors import require
from hivinc.io.margins import ROWS_COMPARED, Row, find_margins
from hivinc.io.stored_column import StoredColumn, cell_text

_ZERO_OF_READ_SAS = 16.0**-65  # what pandas makes of a 0 in a SAS transport file


def as_pandas(data: object) -> pd.DataFrame:
    """Give a table of pandas, polars or Arrow as pandas', and refuse anything else."""
    if isinstance(data, pd.DataFrame):
        return data
    require(
        hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"),
        f"The data are of the type {type(data).__name__}. Give a file's path, or a DataFrame of "
        "pandas or polars. A lazy frame needs its collect() first.",
    )
    frame: pd.DataFrame = pa.table(data).to_pandas()
    return frame


def _with_plain_values(values: pd.Series) -> pd.Series:
    """Write out intervals, as from `pd.cut`, and periods, which Arrow stores in ways of its own."""
    kind = values.dtype
    if isinstance(kind, pd.CategoricalDtype):
        plain = _with_plain_values(kind.categories.to_series())
        return values.cat.rename_categories(pd.Index(plain))
    if isinstance(kind, pd.IntervalDtype | pd.PeriodDtype):
        return values.astype("str")
    if isinstance(kind, pd.SparseDtype):
        return values.astype(kind.subtype)
    return values.replace(_ZERO_OF_READ_SAS, 0.0) if kind == "float64" else values


def categories_in_order(values: pd.Series) -> Mapping[object, str]:
    """Give a categorical's order as value labels, in which each category is its own label.

    Categories that pandas merely sorted have no order of their own.
    """
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return {}
    if not values.cat.ordered and values.cat.categories.is_monotonic_increasing:
        return {}
    return {each: str(each) for each in _with_plain_values(values).cat.categories}


def _as_text(frame: pd.DataFrame) -> list[Row]:
    return [[cell_text(cell) for cell in row] for row in frame.to_numpy(dtype=object)]


class Frame:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.header = [str(name) for name in frame.columns]
        words = frame.select_dtypes(exclude="number").shape[1]  # a margin has some words
        ends = (frame.head(ROWS_COMPARED), frame.tail(ROWS_COMPARED))
        margins = find_margins(*(_as_text(end) if words else [] for end in ends))
        self.frame = frame.iloc[margins.above : len(frame) - margins.below]
        self.rows_set_aside = margins.filled

    def value_labels(self, position: int) -> Mapping[object, str]:
        return categories_in_order(self.frame.iloc[:, position])

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        """Plain weights are taken as they are, without a search for missing ones or a copy."""
        columns = [values for _, values in self.frame.iloc[:, list(positions)].items()]
        return [
            StoredColumn(pa.array(values.to_numpy()))
            if i in numeric and values.dtype == float
            else StoredColumn.of(_with_plain_values(values))
            for i, values in zip(positions, columns, strict=True)
        ]
