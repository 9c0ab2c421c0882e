"""The workbook and figure that `hivinc plan design` writes."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xlsxwriter

from hivinc.io.storage import refuse_to_replace, write_bytes
from hivinc.report.figures.tools import plot_design

_MARK = b"Written by hivinc plan design"  # the zip's comment, which is lost when a user saves it
_WIDEST = 600  # pixels


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Put each table on a sheet, unrounded but shown to a few figures. Text stays text."""
    stream = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(stream, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        large = book.add_format({"num_format": "#,##0"})
        small = book.add_format({"num_format": "0.0####"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, list(table.columns), heading)
            for i, row in enumerate(table.to_numpy(dtype=object).tolist(), 1):
                for j, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(i, j, value)
                    elif isinstance(value, bool):
                        sheet.write_boolean(i, j, value)
                    elif pd.notna(value):
                        style = large if abs(value) >= 1000 or value % 1 == 0 else small
                        sheet.write_number(i, j, value, style if abs(value) > 1e-4 else None)
            sheet.freeze_panes(1, 0)
            sheet.autofit(_WIDEST)
    with zipfile.ZipFile(stream, "a") as archive:
        archive.comment = _MARK
    return stream.getvalue()


def write_design(
    tables: Mapping[str, pd.DataFrame],
    curve: pd.DataFrame,
    notes: list[str],
    *,
    synthetic: bool,
    path: Path,
) -> Path:
    """Write both files, or neither if one's name is taken by a user's. Return the figure's path."""
    refuse_to_replace(path, lambda content: content.endswith(_MARK))
    national, figure = tables["national"].iloc[0], path.with_suffix(".png")
    label = "Synthetic data" if synthetic else ""
    plot_design(
        curve,
        target=tables["assumed"][curve.columns[0]].iloc[0],
        clusters=national.get("clusters", float("nan")),
        floor=tables["provinces"]["floor"].sum(skipna=False),
        title=label,
        path=figure,
    )
    remarks = pd.DataFrame({"note": [text for text in (label, national["note"], *notes) if text]})
    order = list(tables) if national["feasible"] else ["national", *tables]
    sheets = {name: tables[name] for name in order} | {"curve": curve, "notes": remarks}
    write_bytes(_workbook(sheets), path)
    return figure
