from dataclasses import replace

import pandas as pd
import pytest

from hivinc.results import rows
from hivinc.results.rows import AgreementRow, Row, WarningRow, records
from hivinc.results.schema import TABLES

RECORDS = [
    each
    for each in vars(rows).values()
    if isinstance(each, type) and issubclass(each, Row) and hasattr(each, "table_name")
]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.__name__)
def test_a_record_carries_its_tables_flags(record):
    has_flags = "flags" in TABLES[record.table_name].columns
    assert issubclass(record, rows.FlaggedRow) == has_flags


def test_an_optional_column_takes_its_default_and_unknown_columns_are_ignored():
    stored = {"method": "rita3", "biomarker": 0.01, "testing_history": 0.02, "p_value": 0.3}
    table = pd.DataFrame([stored | {"flags": "", "other": 1.0}])
    [row] = records(table, AgreementRow)
    assert (row.biomarker, row.caution) == (0.01, "")
    assert pd.isna(row.combined)


@pytest.mark.parametrize("use", [bool, float, str, format, lambda value: value == ""])
def test_a_missing_column_fails_loudly_when_it_is_used(use):
    [row] = records(pd.DataFrame({"code": ["much_missing"]}), WarningRow)
    assert replace(row) == row
    with pytest.raises(TypeError, match="'warnings' lacks the column 'detail'"):
        use(row.detail)


def test_a_table_without_rows_or_columns_gives_no_records():
    assert records(pd.DataFrame(), WarningRow) == []
