"""Each format is declared once, and every way of running hivinc picks the same one."""

import ast
import json
import subprocess
import sys

import pandas as pd
import pytest
from helpers import cli, refusal, small_tables, warnings_of, write_config, write_dhs, write_tables
from shared_data import REPOSITORY

import hivinc
from hivinc.config.study import load_study
from hivinc.io.table import single_source
from hivinc.survey.formats.base import Format
from hivinc.survey.formats.plain_reader import read_plain
from hivinc.survey.formats.registry import FORMATS
from hivinc.survey.options import Input, Request
from hivinc.survey.read import read_as_far_as_possible
from hivinc.workflow.named_files import named_files
from hivinc.workflow.plan import Plan

SOURCE = REPOSITORY / "src/hivinc"
TRUSTED = {"testing_history": {"ptruth": 1}, "sensitivity": False}


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=20, incidence=0.02, deny=0)


def _tests_a_name(node):
    """Say whether code compares a format with anything, or anything with a format's name."""
    if not isinstance(node, ast.Compare | ast.Match):
        return False
    words = {
        getattr(part, key, None) for part in ast.walk(node) for key in ("id", "attr", "value")
    } - {None}
    also_a_method_or_a_kind_of_block = {"phia", "table"}
    if words & ({"PLAIN", *FORMATS} - also_a_method_or_a_kind_of_block):
        return True
    return bool(words & {"layout", "format"} and words & set(FORMATS))


@pytest.mark.parametrize(
    "code", ['s.layout == "phia"', 'b.get("format") in (None, "table")', 'x != "dhs"', "x == PLAIN"]
)
def test_a_test_of_a_name_is_noticed(code):
    assert any(map(_tests_a_name, ast.walk(ast.parse(code))))


def test_only_the_formats_test_a_formats_name():
    found = {
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*.py")
        if path.parent != SOURCE / "survey/formats"
        and any(map(_tests_a_name, ast.walk(ast.parse(path.read_text(encoding="utf-8")))))
    }
    assert found == set()


def test_the_records_load_no_numerical_library():
    code = (
        "import sys; from hivinc.survey.formats.registry import all_formats; all_formats(); "
        "print(*sys.modules)"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "pandas", "pyarrow", "scipy"} & set(ran.stdout.split())


def test_the_schema_and_the_stub_list_the_formats():
    schema = (REPOSITORY / "workflow/schemas/config.schema.json").read_text(encoding="utf-8")
    assert json.dumps(list(FORMATS), separators=(",", ":")) in schema
    assert f"Literal{json.dumps(list(FORMATS))}" in (SOURCE / "__init__.pyi").read_text("utf-8")


@pytest.mark.system
def test_a_dhs_folder_needs_no_format(survey, tmp_path):
    (tmp_path / "data").mkdir()
    folder = write_dhs(survey, tmp_path / "data")
    expected = hivinc.estimate(folder, name="s", format="dhs", **TRUSTED).tidy()
    pd.testing.assert_frame_equal(hivinc.estimate(folder, name="s", **TRUSTED).tidy(), expected)

    write_config(tmp_path, {**TRUSTED, "surveys": {"s": {"path": "data"}}})
    settings = Plan(load_study(tmp_path)).settings("s")
    assert (settings.format, len(named_files("s", settings, "ingest"))) == ("dhs", 3)
    for command in ("check", "run"):
        ran = cli(command, tmp_path)
        assert ran.code == 0, ran.out + ran.err
    stored = pd.read_csv(tmp_path / "results/tables/incidence.csv")
    assert stored["incidence"].tolist() == pytest.approx(expected["incidence"].tolist())


def test_a_stated_format_is_never_overruled(survey, tmp_path):
    problem = refusal(write_dhs(survey, tmp_path), format="phia")
    assert "holds DHS files, not PHIA files. Set 'format: dhs'" in problem


def test_the_format_is_picked_again_for_another_path(survey, tmp_path):
    source = Input(path=write_dhs(survey, tmp_path))
    assert (source.layout, source.at(tmp_path / "other").layout) == ("dhs", "phia")


def test_a_folder_of_both_is_read_as_phia(survey, tmp_path):
    write_tables(small_tables(), write_dhs(survey, tmp_path))
    assert Input(path=tmp_path).layout == "phia"


def _read_clinic(path, name, reading):
    return read_plain(single_source(path), reading, {"hiv": "status", "recent": "new"})


CLINIC = Format("clinic", _read_clinic, usual_methods=("kassanjee",))


def test_a_registered_format_is_accepted(tmp_path, monkeypatch):
    path = tmp_path / "people.csv"
    people = {"status": [1] * 40 + [0] * 160, "new": [1] * 4 + [0] * 36 + [None] * 160}
    pd.DataFrame(people).to_csv(path, index=False)
    assert "'phia', 'table' or 'dhs'" in refusal(path, format="clinic")
    monkeypatch.setitem(FORMATS, "clinic", f"{__name__}:CLINIC")
    result = hivinc.estimate(path, format="clinic", stem="x")
    assert result.tidy()[["method", "n_recent"]].to_numpy().tolist() == [["kassanjee", 4]]
    assert result.table("surveys")["format"].tolist() == ["clinic"]
    assert "'stem' is for PHIA and DHS files" in warnings_of(result)


@pytest.mark.parametrize(
    ("changes", "asked", "unread"),
    [
        ({}, {}, set()),
        ({"r2": -1.0}, {}, {"replicates"}),
        ({"r5": 1.0}, {}, {"replicates"}),
        ({}, {"prefix": "other"}, {"replicates"}),
        ({}, {"count": 3}, {"replicates"}),
        ({"w": "heavy"}, {}, {"weight", "replicates"}),
        ({"hiv": ["replicate"] * 10}, {}, {"hiv"}),
    ],
)
def test_replicates_that_cannot_be_read_are_named_as_unread(changes, asked, unread):
    frame = pd.DataFrame({"hiv": [0, 1] * 5, "w": 1.0, "r1": 1.0, "r2": 1.0} | changes)
    source = Input(columns={"hiv": "hiv", "weight": "w"})
    read = read_as_far_as_possible(source, Request(**{"prefix": "r"} | asked), "s", frame)
    assert (read.unread, bool(read.problems)) == (unread, bool(unread))
    assert (read.replicates is None) == ("replicates" in unread)


def test_a_gap_in_phias_replicates_is_named_as_unread(tmp_path):
    tables = {
        part: frame.drop(columns="btwt002", errors="ignore")
        for part, frame in small_tables().items()
    }
    write_tables(tables, tmp_path)
    assert read_as_far_as_possible(Input(path=tmp_path), Request(), "s").unread == {"replicates"}
