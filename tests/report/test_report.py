import base64
import html
import re

import openpyxl
import pandas as pd
import pytest
from documents import annex_text
from helpers import run_jobs, small_study

import hivinc
from hivinc.core.flags import NO_ESTIMATE, Flag, split_flags
from hivinc.estimators.registry import METHODS
from hivinc.report.annex.age import age_blocks
from hivinc.report.blocks import Grid
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.view import View
from hivinc.report.wording import wording
from hivinc.results.schema import HANDED_ON, TABLES

HOSTILE = '=1+1 <script>alert("x")</script> a/b $x_$ {y}'
SETTINGS = {
    "methods": ["rita3", "phia", "testing_history", "naive"],
    "by": ["sex", "zone", ["zone", "age_group"]],
    "groups": {"zone": {"column": "varstrat", HOSTILE: list(range(2, 21)), "tiny, sex=male": [1]}},
}
ALL_GROUPS = [*SETTINGS["by"], ["sex", "age_group"]]  # standardising adds the last


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    pd.DataFrame({"age": [15, 25, 40], "rate": 0.01}).to_csv(folder / "m.csv", index=False)
    surveys = {
        HOSTILE: {"country": HOSTILE, "age_curves": {"mortality": "m.csv", "gamma": 0}},
        "first": {
            "country": "A",
            "simulation": {"year": 2016},
            "truth": "data/s1/synphia2020truth.parquet",
        },
        "second": {"country": "A", "combine": True},
    }
    surveys = {name: block | {"groups": SETTINGS["groups"]} for name, block in surveys.items()}
    shared = {"methods": SETTINGS["methods"], "by": SETTINGS["by"], "report": {"papers": True}}
    run_jobs(small_study(folder, surveys, contrasts={"standardise": True}, **shared), report=True)
    return folder / "results"


@pytest.fixture(scope="module")
def page(folder):
    return annex_text(folder)


def test_no_identifier_leaves_the_person_level_files(folder):
    pattern = re.compile(r"SYNH?\d{9}")
    assert pattern.search(pd.read_parquet(folder / "surveys/first/people.parquet").to_csv())
    person_level = {name for name, file in HANDED_ON.items() if file.person_level}
    outside = [
        path
        for path in folder.rglob("*")
        if path.is_file() and not (path.match("surveys/*/*") and path.stem in person_level)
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
    key = ["survey", "method", "domain"]
    tiny, shown = full[full["n"] < 25], sheets["incidence"]
    assert tiny["upper"].notna().any()
    stored = shown[key].merge(full)
    assert shown["caution"].eq("small_group").tolist() == stored["n"].between(25, 49).tolist()
    assert shown["incidence"].tolist() == pytest.approx(stored["incidence"].tolist(), nan_ok=True)
    assert set(full["domain"][full["zone"].isna()]) <= set(shown["domain"])
    groups = tiny[["survey", "domain"]].drop_duplicates()
    shared = {**Shareable(hivinc.read_results(folder)), **sheets}  # the export has the others
    for name in ("incidence", "components", "sensitivity", "epp", "indicators", "agreement"):
        assert len(pd.read_parquet(folder / f"tables/{name}.parquet").merge(groups))
        assert shared[name].merge(groups).empty, name
    assert 'data-key="incidence|first|rita3|sex=male"' in page
    for domain in groups.query("survey == 'first'")["domain"]:
        assert f'data-key="incidence|first|rita3|{domain}"' not in page


def test_an_interval_that_holds_zero_is_not_worded_as_no_change(page):
    assert "A: the surveys of 2016 and 2020 cannot tell whether incidence rose or fell" in page
    assert not re.search(r"no change|unchanged|stable|no difference", page, re.IGNORECASE)
    assert "Synthetic data. These figures come from a simulation" in page


def test_every_flag_and_method_has_its_words():
    assert set(wording()["flags"]) >= set(Flag)
    assert set(wording()["labels"]["method"]) == set(wording()["method_notes"]) == set(METHODS)


def test_the_dictionary_describes_every_column(folder):
    sheets = pd.read_excel(folder / "tables.xlsx", None, engine="calamine")
    entries = sheets.pop("Dictionary").query("sheet != 'flags'")
    sheets = {name: sheet for name, sheet in sheets.items() if name in TABLES}
    stored = {path.stem for path in (folder / "tables").glob("*.parquet")}
    assert set(sheets) == {name for name in stored if TABLES[name].sheet != "never"}
    assert {"incidence", "indicators", "fellows_table2"} <= set(sheets)
    assert entries.groupby("sheet")["column"].apply(list).to_dict() == {
        name: list(sheet) for name, sheet in sheets.items()
    }
    of_the_user = entries["column"][entries["meaning"] == wording()["grouping_column"]]
    assert set(of_the_user) == {"sex", "zone", "age_group"}


def flags_of(table):
    return table["flags"].astype("str").fillna("").tolist()


def test_flags_are_the_same_in_parquet_csv_and_the_workbook(folder):
    sheets = pd.read_excel(folder / "tables.xlsx", None, engine="calamine")
    shared = Shareable(hivinc.read_results(folder))
    flagged = {name: sheet for name, sheet in {**shared, **sheets}.items() if "flags" in sheet}
    assert len(flagged) >= 14
    for name, sheet in flagged.items():
        stored = pd.read_parquet(folder / f"tables/{name}.parquet")
        assert flags_of(pd.read_csv(folder / f"tables/{name}.csv")) == flags_of(stored), name
        assert flags_of(sheet) == flags_of(shared[name]), name
        keys = list(TABLES[name].keys)
        assert flags_of(shared[name][keys].merge(stored)) == flags_of(sheet), name


def test_flags_are_the_same_in_the_report_and_the_library(folder, page):
    stored = pd.read_parquet(folder / "tables/incidence.parquet").query("survey == 'second'")
    alone = hivinc.estimate(folder.parent / "data/s2", **SETTINGS | {"by": ALL_GROUPS})
    assert flags_of(alone.tidy()) == flags_of(stored)
    scenarios = pd.read_parquet(folder / "tables/sensitivity.parquet").query("survey == 'second'")
    assert flags_of(alone.table("sensitivity")) == flags_of(scenarios)

    code_of = {name.casefold(): code for code, (name, _) in wording()["flags"].items()}
    marks = {}
    for grid in page.split("<table")[1:]:
        notes = dict(re.findall(r'class="note"><sup>(\w)</sup> ([^.]+)\.', html.unescape(grid)))
        cells = re.findall(
            r'data-key="incidence\|second\|([^"]+)">[^<]*</span>(?:<sup>(\w+))?', grid
        )
        for key, letters in cells:
            marks[html.unescape(key)] = {code_of[notes[letter].casefold()] for letter in letters}
    shown = Shareable(hivinc.read_results(folder))["incidence"].query("survey == 'second'")
    assert len(shown) >= 60
    for row in shown.query("n >= 50").itertuples():
        assert marks[f"{row.method}|{row.domain}"] == split_flags(row.flags)


def test_a_row_has_the_flags_of_the_estimate_that_it_stems_from(folder):
    incidence = pd.read_parquet(folder / "tables/incidence.parquet")
    assert {"few_recent_cases", ""} <= set(incidence["flags"])
    for name in ("components", "precision", "agreement", "epp", "sensitivity"):
        rows = pd.read_parquet(folder / f"tables/{name}.parquet")
        rows = rows.merge(incidence, on=["survey", "method", "domain"], suffixes=("", "_of_base"))
        for own, base in set(zip(rows["flags"], rows["flags_of_base"], strict=True)):
            assert split_flags(own) >= split_flags(base) or Flag(own) in NO_ESTIMATE, name


def test_a_level_with_a_comma_and_an_equals_sign_is_one_level(page):
    assert "<td>Zone: tiny, sex=male</td>" in page
    assert "<td>Zone: tiny, sex=male, ages 15-24</td>" in page


def test_a_sex_without_a_test_by_age_leaves_its_column_empty(folder):
    results = hivinc.read_results(folder)
    curves = results["age_curves"]
    without_men = curves.assign(z=curves["z"].mask(curves["sex"] == "male"))
    changed = hivinc.Results({**results, "age_curves": without_men}, results.provenance)
    view = View(Shareable(changed))
    [grid] = [b for b in age_blocks(view, HOSTILE) if isinstance(b, Grid) and "test" in b.caption]
    shown = dict(zip(grid.head, (cell.text for cell in grid.rows[1]), strict=True))
    women = curves.set_index(["sex", "age"])["z"]["female", 20]
    assert shown["Men"] == "–"
    assert shown["Women"].startswith(f"z {women:.1f}".replace("-", "−"))
