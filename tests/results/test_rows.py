from dataclasses import fields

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
def test_a_records_fields_are_columns_of_its_table(record):
    names = {field.name for field in fields(record)} - {"caution"}
    assert names
    assert names - set(TABLES[record.table_name].columns) == set()


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.__name__)
def test_a_record_carries_its_tables_flags(record):
    has_flags = "flags" in TABLES[record.table_name].columns
    assert issubclass(record, rows.FlaggedRow) == has_flags


def test_an_optional_column_takes_its_default_and_other_columns_are_ignored():
    stored = {"method": "rita3", "biomarker": 0.01, "testing_history": 0.02, "p_value": 0.3}
    table = pd.DataFrame([stored | {"flags": "", "z": 1.0}])
    [row] = records(table, AgreementRow)
    assert (row.biomarker, row.caution) == (0.01, "")
    assert pd.isna(row.combined)


def test_a_missing_column_fails_loudly():
    with pytest.raises(TypeError, match="detail"):
        records(pd.DataFrame({"code": ["much_missing"]}), WarningRow)


def test_a_table_without_rows_or_columns_gives_no_records():
    assert records(pd.DataFrame(), WarningRow) == []
