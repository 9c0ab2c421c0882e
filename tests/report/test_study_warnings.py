"""A warning is said once for the study, and names its surveys."""

import pandas as pd
import pytest
from helpers import cli, command, small_study

import hivinc
from hivinc.report.study_warnings import said_once
from hivinc.report.terminal import study_warnings

SET_ASIDE = "values_set_aside"


def test_counts_that_differ_become_a_range():
    counts = {"a": "1,200", "b": "90", "c": "300"}
    found = said_once((name, SET_ASIDE, f"{n} people have no 'sex'") for name, n in counts.items())
    assert found == [(["a", "b", "c"], SET_ASIDE, "90 to 1,200 people have no 'sex'")]


def test_files_that_differ_are_named_by_the_first():
    found = said_once((name, "column_absent", f"no column 'x' in {name}.csv") for name in "ab")
    assert found == [(["a", "b"], "column_absent", "no column 'x' in a.csv (and its like)")]


@pytest.mark.parametrize(
    ("code", "other_survey", "details"),
    [
        (SET_ASIDE, "b", ["5 people have no 'q1'", "5 people have no 'q2'"]),
        (SET_ASIDE, "b", ["ages 15-24 are left out", "ages 25-34 are left out"]),
        (SET_ASIDE, "a", ["5 rows of men.csv", "9 rows of women.csv"]),
        ("implausible_value", "b", ["an MDRI of 4 days", "an MDRI of 900 days"]),
    ],
)
def test_warnings_of_different_things_stay_apart(code, other_survey, details):
    found = said_once([("a", code, details[0]), (other_survey, code, details[1])])
    assert [each.detail for each in found] == details


@pytest.mark.system
def test_twelve_clean_surveys_give_at_most_five_lines_of_warnings(tmp_path):
    simulation = {"assay": "lag", "missing": {"lag": 0.01, "test_month": 0.15}}
    surveys = {
        f"s{i}": {"country": f"C{i // 2}", "simulation": simulation | {"year": 2016 + 5 * (i % 2)}}
        for i in range(12)
    }
    methods = ["rita3", "rita2", "historical", "naive", "kassanjee", "phia", "testing_history"]
    small_study(tmp_path, surveys, methods=methods, sensitivity=False)
    ran = command("run", tmp_path)
    assert ran.code == 0, ran.err
    assert hivinc.read_results(tmp_path)["status"]["state"].tolist() == ["ok"] * 12
    # Whatever goes to the error stream counts, however it is worded, but for the progress.
    said = [line for line in ran.err.splitlines() if not line.endswith(" steps done")]
    said += [line for line in ran.out.splitlines() if "warning" in line.lower()]
    assert len(said) <= 5, said


def test_a_warning_of_twelve_surveys_is_one_line_that_names_them():
    names = [f"s{i}" for i in range(12)]
    details = [f"{10 + i} people have no 'sex'" for i in range(12)]
    table = pd.DataFrame({"survey": names, "country": "A", "code": SET_ASIDE, "detail": details})
    [line] = study_warnings(hivinc.Results({"warnings": table.assign(shareable="")}, {}))
    assert line.startswith(f"{', '.join(names)}: ")
    assert "10 to 21 people have no 'sex'" in line


def test_check_names_only_the_methods_asked_for_and_warns_once(tmp_path):
    undated = {"simulation": {"missing": {"test_date": 0.3}}}
    small_study(tmp_path, {"a": undated, "b": undated}, methods=["rita3"], sensitivity=False)
    lines = cli("check", tmp_path).out.splitlines()
    assert [line for line in lines if line.startswith(("  supports", "  not "))] == [
        "  supports: rita3"
    ] * 2
    [warning] = [line for line in lines if "the time of the last test is unknown" in line]
    assert warning.startswith("warning: a, b: ")
