import base64
import re

import openpyxl
import pandas as pd
import pytest
from helpers import run_jobs, small_study

from hivinc.core.flags import Flag
from hivinc.estimators.registry import METHODS
from hivinc.report.wording import wording

HOSTILE = '=1+1 <script>alert("x")</script> a/b $x_$ {y}'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    pd.DataFrame({"age": [15, 25, 40], "rate": 0.01}).to_csv(folder / "m.csv", index=False)
    surveys = {
        HOSTILE: {"country": HOSTILE, "age_curves": {"mortality": "m.csv"}},
        "first": {
            "country": "A",
            "simulation": {"year": 2016},
            "truth": "data/s1/synphia2020truth.parquet",
        },
        "second": {"country": "A", "combine": True},
    }
    groups = {"zone": {"column": "varstrat", HOSTILE: list(range(2, 21)), "tiny": [1]}}
    for block in surveys.values():
        block["groups"] = groups
    settings = {
        "methods": ["rita3", "phia", "testing_history", "naive"],
        "by": ["sex", "zone", ["zone", "age_group"]],
    }
    run_jobs(small_study(folder, surveys, contrasts={"standardise": True}, **settings), report=True)
    return folder / "results"


@pytest.fixture(scope="module")
def page(folder):
    return (folder / "report.html").read_text()


def test_no_identifier_leaves_the_surveys_folder(folder):
    pattern = re.compile(r"SYNH?\d{9}")
    assert pattern.search(pd.read_parquet(folder / "surveys/first/people.parquet").to_csv())
    outside = [
        p
        for p in folder.rglob("*")
        if p.is_file() and "surveys" not in p.relative_to(folder).parts[:1]
    ]
    assert len(outside) > 60
    for path in outside:
        text = path.read_bytes().decode("latin-1")
        if path.suffix == ".parquet":
            text += pd.read_parquet(path).to_csv()
        elif path.suffix == ".xlsx":
            text += "".join(
                sheet.to_csv() for sheet in pd.read_excel(path, None, engine="calamine").values()
            )
        assert not pattern.search(text), path


def test_names_stay_text(folder, page):
    assert "<script" not in page
    assert "=1+1 &lt;script&gt;" in page
    pictures = [base64.b64decode(data).decode() for data in re.findall(r"base64,([^\"]+)", page)]
    assert not any("<script" in picture for picture in pictures)
    assert any("=1+1 &lt;script&gt;" in picture for picture in pictures)
    cell = openpyxl.load_workbook(folder / "tables.xlsx", read_only=True)["incidence"]["A2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    assert pd.read_csv(folder / "tables/incidence.csv")["survey"][0] == "'" + HOSTILE
    assert pd.read_parquet(folder / "tables/incidence.parquet")["survey"][0] == HOSTILE


def test_small_groups_are_hidden_or_marked_everywhere(folder, page):
    full = pd.read_parquet(folder / "tables/incidence.parquet")
    sheets = pd.read_excel(folder / "tables.xlsx", None, engine="calamine")
    shown, tiny = sheets["incidence"], full["n"] < 25
    assert full["upper"][tiny].notna().any()
    assert shown.loc[tiny, ["incidence", "upper", "n_positive", "flags"]].isna().all().all()
    assert shown["caution"].eq("small_group").tolist() == full["n"].between(25, 49).tolist()
    assert shown["incidence"][~tiny].tolist() == pytest.approx(
        full["incidence"][~tiny].tolist(), nan_ok=True
    )
    for name, column in {
        "components": "estimate",
        "sensitivity": "change",
        "epp": "prevalence",
        "indicators": "estimate",
        "agreement": "z",
    }.items():
        rows = sheets[name].merge(full[tiny][["survey", "domain"]].drop_duplicates())
        assert len(rows)
        assert rows[column].isna().all(), name
    row = full[tiny & (full["survey"] == "first")].iloc[0]
    assert f'data-key="incidence|first|rita3|{row["domain"]}">hidden<' in page


def test_an_interval_that_holds_zero_is_not_worded_as_no_change(page):
    assert "A: the surveys of 2016 and 2020 cannot tell whether incidence rose or fell" in page
    assert not re.search(r"no change|unchanged|stable|no difference", page, re.IGNORECASE)
    assert "Synthetic data. The figures for" in page
    assert "Sampling error only" in page


def test_every_flag_and_method_has_its_words():
    assert set(wording()["flags"]) >= set(Flag)
    assert set(wording()["labels"]["method"]) == set(wording()["method_notes"]) == set(METHODS)


def test_the_dictionary_describes_every_column(folder):
    sheets = pd.read_excel(folder / "tables.xlsx", None, engine="calamine")
    entries = sheets.pop("Dictionary").query("sheet != 'flags'")
    del sheets["About"]
    assert set(sheets) == {path.stem for path in (folder / "tables").glob("*.parquet")}
    assert entries.groupby("sheet")["column"].apply(list).to_dict() == {
        name: list(sheet) for name, sheet in sheets.items()
    }
    of_the_user = entries["column"][entries["meaning"] == wording()["grouping_column"]]
    assert set(of_the_user) == {"sex", "zone", "age_group"}


def test_a_fragile_estimate_is_flagged_in_every_table_that_stems_from_it(folder):
    sheets = pd.read_excel(folder / "tables.xlsx", None, engine="calamine")
    few = sheets["incidence"].query("n >= 25 and n_recent > 0 and n_recent < 10")[
        ["survey", "method", "domain"]
    ]
    for name in ("components", "precision", "agreement", "epp", "sensitivity"):
        rows = sheets[name].merge(few)
        assert len(rows)
        assert rows["flags"].notna().all(), name
