"""Which earlier runs are kept."""

import json

import pytest

from hivinc.results.earlier_runs import RUNS_KEPT, drop_the_oldest, earlier_runs, keep_in_history


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "tables").mkdir()
    return tmp_path / "tables"


def run(tables, number, *, failed=()):
    """As the workflow does it. The clock goes backwards, which must not matter."""
    keep_in_history(tables)
    record = {
        "date": f"2026-12-{31 - number:02d}T10:00:00+02:00",
        "tables": ["t"],
        "failed": failed,
    }
    (tables / "t.parquet").write_text(str(number))
    (tables / "t.csv").write_text(str(number))
    (tables / "provenance.json").write_text(json.dumps(record))
    drop_the_oldest(tables)


def kept(tables):
    return [int((folder / "t.parquet").read_text()) for folder in earlier_runs(tables)]


def test_the_last_few_are_kept_the_latest_first(tables):
    for number in range(1, 13):
        run(tables, number)
    assert kept(tables) == list(range(11, 11 - RUNS_KEPT, -1))
    assert earlier_runs(tables)[0].name == "run011_2026-12-20"
    assert (earlier_runs(tables)[0] / "t.csv").read_text() == "11"
    assert len(list(tables.with_name("history").iterdir())) == RUNS_KEPT


def test_a_run_is_kept_once_and_is_not_earlier_than_itself(tables):
    run(tables, 1)
    keep_in_history(tables)
    keep_in_history(tables)
    assert kept(tables) == []
    run(tables, 2)
    assert kept(tables) == [1]


def test_failures_do_not_push_out_the_last_whole_run(tables):
    for number in range(1, 12):
        run(tables, number, failed=["a"] if number > 2 else [])
    assert kept(tables) == [10, 9, 8, 7, 6, 2]


def test_what_the_user_put_there_stays(tables):
    for number in (1, 2, 3):
        run(tables, number)
    second, first = earlier_runs(tables)
    submitted = first.rename(first.with_name("submitted"))
    (second / "notes.txt").write_text("mine")
    for number in range(4, 12):
        run(tables, number)
    assert (submitted / "t.parquet").read_text() == "1"
    assert [path.name for path in second.iterdir()] == ["notes.txt"]
    assert kept(tables) == [10, 9, 8, 7, 6, 1]


def test_a_renamed_run_keeps_its_place_and_its_number(tables):
    for number in (1, 2, 3):
        run(tables, number)
    earlier_runs(tables)[0].rename(tables.with_name("history") / "submitted")
    run(tables, 4)
    assert kept(tables) == [3, 2, 1]
    assert [folder.name[:6] for folder in earlier_runs(tables)] == ["run003", "submit", "run001"]


def test_a_copy_that_was_cut_short_is_made_again(tables):
    run(tables, 1)
    keep_in_history(tables)
    [folder] = tables.with_name("history").iterdir()
    (folder / "provenance.json").unlink()
    run(tables, 2)
    assert kept(tables) == [1]
    assert not folder.exists()


@pytest.mark.parametrize("text", ["", "{", "[]", '{"tables": ["absent"]}', '{"tables": 3}'])
def test_a_damaged_run_is_passed_over(tables, text):
    (tables / "provenance.json").write_text(text)
    keep_in_history(tables)
    assert not tables.with_name("history").exists()
