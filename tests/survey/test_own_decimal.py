"""A column's own `decimal` holds wherever the column is read."""

from helpers import refusal, small_tables

from hivinc.core.flags import Flag
from hivinc.survey.options import Input, Request
from hivinc.survey.read import read_survey


def read(tables, folder, **columns):
    for part, frame in tables.items():
        frame.to_csv(folder / f"synphia2020{part}.csv", index=False)
    return read_survey(Input(path=folder, columns=columns), Request(), "survey")


def with_ages_to_three_decimals(tables):
    for part in ("adultbio", "adultind"):
        tables[part]["age"] = [f"{age:.0f},000" for age in tables[part]["age"]]
    return tables


def test_both_phia_files_are_read_with_it(tmp_path):
    plain = read(small_tables(), tmp_path)
    tables = with_ages_to_three_decimals(small_tables())
    marked = read(tables, tmp_path, age={"decimal": "comma"})
    assert marked.people["age"].tolist() == plain.people["age"].tolist()


def test_the_phia_files_are_still_compared(tmp_path):
    tables = with_ages_to_three_decimals(small_tables())
    interviews = tables["adultind"]
    person = tables["adultbio"]["personid"].iloc[0]
    interviews.loc[interviews["personid"] == person, "age"] = "101,000"
    message = refusal(tables, tmp_path, function=read, age={"decimal": "comma"})
    assert "column 'age' disagrees with synphia2020adultind.csv in 1 row" in message


def test_a_rival_column_is_read_with_it(tmp_path):
    tables = small_tables()
    tables["adultind"] = tables["adultind"].assign(
        hivtstever=1,
        hivtesty="2.015",
        hivtslsty="2.014",
    )
    survey = read(tables, tmp_path, test_year={"decimal": "comma"})
    [detail] = [each.detail for each in survey.notices if each.code == Flag.COLUMNS_DISAGREE]
    assert f"disagrees with 'hivtslsty' in {len(survey.people):,} rows" in detail
