"""Putting a table's rows into a sheet that XlsxWriter has laid out, a column at a time.

XlsxWriter takes one call for each cell, which for twelve surveys was measured at 5.5 s, against
1 s here. It also rounds numbers to 16 digits, where a float needs 17. Text is always stored as
text, so that no name can become a formula or a link.
"""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from hivinc.report.wording import say

_ROWS_AT_ONCE = 20_000
_LONGEST_TEXT = 32_767  # that a cell can hold
# What XML cannot carry, and an underscore that would be taken for the start of such a code.
_NEEDS_A_CODE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Rows(NamedTuple):
    table: pd.DataFrame
    styles: Sequence[int]  # each column's place among the workbook's formats


def _text(text: str) -> str:
    coded = _NEEDS_A_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(coded)}</t></is></c>'


def _content(value: object) -> str | None:
    """Write the XML of a cell that follows its place and style, or None for an empty cell."""
    if isinstance(value, str):
        return _text(value) if value else None
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v></c>'
    assert isinstance(value, float | int | np.number)
    return _text(say("unbounded")) if math.isinf(value) else f"><v>{value}</v></c>"


def _joined(*parts: pa.Array | str) -> pa.Array:
    """Concatenate the parts row by row, giving null where any part is null."""
    return pc.binary_join_element_wise(*parts, "")


def _contents(values: pd.Series) -> pa.Array:
    if values.dtype == float:
        numbers = pa.array(values.to_numpy(), from_pandas=True)
        finite = _joined("><v>", numbers.cast(pa.string()), "</v></c>")
        return pc.if_else(pc.is_inf(numbers), _content(math.inf), finite)
    index, distinct = values.factorize()
    contents = pa.array([_content(value) for value in distinct.tolist()], pa.string())
    return contents.take(pa.array(index, mask=index < 0))


def _xml(rows: Rows, first: int) -> bytes:
    """Write the XML of one batch of rows, from the table's row `first`, counted from 0."""
    table = rows.table[first : first + _ROWS_AT_ONCE]
    numbers = pa.array(np.arange(len(table)) + first + 2).cast(pa.string())
    cells = [
        _joined(
            f'<c r="{xl_col_to_name(i)}', numbers, f'" s="{style}"', _contents(table.iloc[:, i])
        ).fill_null("")
        for i, style in enumerate(rows.styles)
    ]
    return "".join(_joined('<row r="', numbers, '">', *cells, "</row>").to_pylist()).encode()


def _filled(sheet: bytes, rows: Rows) -> bytes:
    last_cell = f"{xl_col_to_name(len(rows.styles) - 1)}{len(rows.table) + 1}"
    sheet = re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="A1:{last_cell}"'.encode(), sheet)
    start, end, rest = sheet.partition(b"</sheetData>")
    parts = [_xml(rows, first) for first in range(0, len(rows.table), _ROWS_AT_ONCE)]
    return b"".join([start, *parts, end, rest])


def with_rows(workbook: bytes, sheets: Mapping[int, Rows]) -> bytes:
    """Fill a workbook's sheets, given by position from 0. Each must hold only its headings."""
    by_member = {
        f"xl/worksheets/sheet{position + 1}.xml": rows for position, rows in sheets.items()
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as empty, zipfile.ZipFile(stream, "w") as full:
        for member in empty.infolist():
            data = empty.read(member)
            if member.filename in by_member:
                data = _filled(data, by_member[member.filename])
            full.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=2)
    return stream.getvalue()
