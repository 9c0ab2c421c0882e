"""A survey that comes as several plain tables, joined on `columns.id`."""

import numpy as np
import pandas as pd
import pytest
from helpers import cli, command, planned, refusal, write_config
from shared_data import shared

import hivinc

LAB = ["hiv"]
OF_POSITIVES = ["odn", "load", "arv"]
COLUMNS = {name: name for name in ("id", "hiv", "odn", "arv", "age", "sex", "weight", "cluster")}
SETTINGS = {"columns": COLUMNS | {"viral_load": "load"}, "by": ["sex"]}


@pytest.fixture
def people():
    """Synthetic. Nobody in the last cluster gave blood."""
    rng = np.random.default_rng(1)
    size = 600
    frame = pd.DataFrame({"id": np.arange(size) + 1, "cluster": np.arange(size) // 30})
    frame["age"], frame["sex"] = rng.integers(15, 50, size), rng.choice(["f", "m"], size)
    frame["weight"] = rng.integers(50, 150, size)
    frame["hiv"] = pd.Series(rng.random(size) < 0.3, dtype=float).mask(frame["cluster"] == 19)
    results = {"odn": rng.choice([0.5, 3], size), "load": 5000, "arv": rng.integers(0, 2, size)}
    return frame.join(pd.DataFrame(results).where(frame["hiv"] == 1))


def split(people):
    return {
        "interview": people.drop(columns=LAB + OF_POSITIVES),
        "lab": people.loc[people["hiv"].notna(), ["id", "sex", *LAB]][::-1],
        "recency": people.loc[people["hiv"] == 1, ["id", *OF_POSITIVES]],
    }


def written(tables, folder):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in tables]


@pytest.mark.parametrize("step", [1, -1])
def test_files_in_any_order_give_what_the_merged_table_gives(step, people, tmp_path):
    paths = written(split(people), tmp_path)[::step]
    joined = hivinc.estimate(paths, **SETTINGS)
    merged = hivinc.estimate(people, **SETTINGS)
    columns = ["incidence", "se", "lower", "upper"]
    np.testing.assert_allclose(joined.tidy()[columns], merged.tidy()[columns], rtol=1e-9)
    assert set(joined.table("warnings")["code"]) == set(merged.table("warnings")["code"])
    assert joined.table("flow").set_index("step")["left_out"]["no_biomarker_row"] == 30
    assert joined.table("inputs")["file"].tolist() == [path.name for path in paths]


@pytest.mark.parametrize(
    ("file", "change", "expected"),
    [
        (
            "lab",
            lambda t: t.assign(sex=t["sex"].mask(t["id"] < 4, "x")),
            "disagrees with lab.csv in 3",
        ),
        ("lab", lambda t: t.assign(weight=1), "column 'weight' disagrees with"),
        ("lab", lambda t: pd.concat([t, t[:2]]), "repeats an identifier in 2 rows"),
        ("lab", lambda t: t.rename(columns={"id": "pid"}), "no column 'id' to join the files on"),
        ("interview", lambda t: t[:300], "270 rows of 570 in lab.csv are not in interview.csv"),
        ("recency", lambda t: t.assign(id=t["id"] + 1000), "No row of recency.csv matches lab.csv"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(file, change, expected, people, tmp_path):
    tables = split(people)
    tables[file] = change(tables[file])
    assert expected in refusal(tmp_path, path=written(tables, tmp_path), **SETTINGS)


def test_a_list_needs_an_identifier_and_plain_tables(people, tmp_path):
    paths = written(split(people), tmp_path)
    assert "joined on 'columns.id'" in refusal(tmp_path, path=paths, columns={"hiv": "hiv"})
    assert "name the folder" in refusal(tmp_path, path=paths, format="dhs")


@pytest.mark.parametrize(
    ("cycle", "n", "prevalence", "se"),
    [("E", 2804, 0.0030333961, 0.0012443535), ("F", 4053, 0.0039794509, 0.0015134279)],
)
def test_nhanes_gives_the_values_of_an_independent_jackknife(cycle, n, prevalence, se):
    folder = shared("data/nhanes")
    columns = {"id": "SEQN", "weight": "WTMEC2YR", "stratum": "SDMVSTRA", "cluster": "SDMVPSU"}
    columns["hiv"] = {"column": "LBDHI", "positive": 1, "negative": 2, "missing": 3}
    paths = [folder / f"DEMO_{cycle}.xpt", folder / f"HIV_{cycle}.xpt"]
    result = hivinc.estimate(folder, path=paths, columns=columns | {"age": "RIDAGEYR"}, methods=[])
    row = result.table("indicators").iloc[0]
    assert row["n"] == n
    assert (row["estimate"], row["se"]) == pytest.approx((prevalence, se), abs=1e-10)
    assert "unexpected_files" not in set(result.table("warnings")["code"])


@pytest.mark.system
def test_the_workflow_reads_records_and_watches_every_file(people, tmp_path):
    tables = split(people)
    paths = written(tables, tmp_path)
    names = [path.name for path in paths]
    survey = {"path": names, "synthetic": True, **SETTINGS}
    write_config(tmp_path, {"surveys": {"several": survey}, "sensitivity": False})
    assert cli("check", tmp_path).code == 0
    ran = command("run", tmp_path)
    assert ran.code == 0, ran.err
    results = hivinc.read_results(tmp_path)
    assert results["inputs"]["file"].tolist() == names
    expected = hivinc.estimate(people, **SETTINGS).tidy()["incidence"].tolist()
    assert results["incidence"]["incidence"].tolist() == pytest.approx(expected)
    alone = cli("estimate", tmp_path, "--config", tmp_path / "config/config.yaml", "--csv")
    assert alone.table()["incidence"].tolist() == pytest.approx(expected)
    assert cli("export", tmp_path, "--to", tmp_path / "shared.zip").code == 0
    tables["recency"][1:].to_csv(paths[-1], index=False)
    assert ("ingest", "several") in planned(tmp_path)
    assert "older than recency.csv" in cli("export", tmp_path, "--to", tmp_path / "again.zip").err
