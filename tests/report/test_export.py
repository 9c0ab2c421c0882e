import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import cli, run_jobs
from shared_data import REPOSITORY

import hivinc

KEY = ["survey", "method", "domain"]


def unpacked(study, folder, *flags):
    ran = cli("export", study, "--to", folder / "out.zip", *flags)
    assert ran.code == 0, ran.err
    with zipfile.ZipFile(folder / "out.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def export(two_rounds, tmp_path_factory):
    return unpacked(two_rounds, tmp_path_factory.mktemp("export"), "--replicates")


def test_csv_and_stata_files_hold_the_stored_figures_with_labels(two_rounds, export):
    results = hivinc.read_results(two_rounds)
    names = {path.stem for path in export.glob("csv/*")}
    assert names == set(results) - {"levels", "disclosure"} | {"replicates"}
    numbers = ["incidence", "lower", "upper", "se", "n"]
    expected = results["incidence"][numbers].to_numpy(float)
    assert pd.read_csv(export / "csv/incidence.csv")[numbers].to_numpy() == pytest.approx(expected)
    assert pd.read_stata(export / "stata/incidence.dta")[numbers].to_numpy() == pytest.approx(
        expected
    )
    for path in export.glob("stata/*.dta"):
        with pd.read_stata(path, iterator=True) as reader:
            assert all(reader.variable_labels().values()), path
            assert len(reader.read()) == len(pd.read_csv(export / f"csv/{path.stem}.csv"))


def test_the_replicates_give_each_standard_error(export):
    rows = pd.read_csv(export / "csv/replicates.csv")
    rows["term"] = rows["multiplier"] * (rows["estimate"] - rows["centre"]) ** 2
    stored = pd.read_csv(export / "csv/incidence.csv").set_index(KEY)["se"].sort_index()
    assert np.sqrt(rows.groupby(KEY)["term"].sum()).tolist() == pytest.approx(stored.tolist())


def test_each_export_has_a_new_order_that_a_surveys_estimates_share(two_rounds, export, tmp_path):
    def wide(folder):
        rows = pd.read_csv(folder / "csv/replicates.csv").query("survey == 'first'")
        return rows.pivot_table("estimate", "replicate", ["method", "domain"]).to_numpy().tolist()

    one, other = wide(export), wide(unpacked(two_rounds, tmp_path, "--replicates"))
    assert one != other
    assert sorted(one) == sorted(other)


def test_replicates_come_only_on_request(two_rounds, tmp_path):
    folder = unpacked(two_rounds, tmp_path)
    assert not [*folder.rglob("replicates.*"), *folder.glob("standard_errors.*")]
    assert "Synthetic data" in (folder / "README.txt").read_text()


def test_the_exported_settings_give_the_same_results(two_rounds, export, tmp_path):
    shutil.copytree(two_rounds / "data", tmp_path / "data")
    (tmp_path / "config").mkdir()
    shutil.copy(export / "config.yaml", tmp_path / "config")
    assert yaml.safe_load((export / "config.yaml").read_text())["report"]["method"] == "phia"
    again, results = run_jobs(tmp_path), hivinc.read_results(two_rounds)
    for name in ("incidence", "areas", "rate_ratios"):
        pd.testing.assert_frame_equal(again[name], results[name])


def test_what_cannot_be_exported_is_refused(two_rounds, tmp_path):
    assert "with .zip at its end" in cli("export", two_rounds, "--to", tmp_path / "a.csv").err
    [released] = {
        path.parent for path in REPOSITORY.glob("tests/released/format1/**/provenance.json")
    }
    assert "Run the study again" in cli("export", released, "--to", tmp_path / "a.zip").err
    study = shutil.copytree(two_rounds / "results", tmp_path / "results")
    shutil.copy(study / "surveys/first/replicates.parquet", study / "surveys/second")
    ran = cli("export", tmp_path, "--to", tmp_path / "a.zip", "--replicates")
    assert "is not that of the tables" in ran.err
    assert not (tmp_path / "a.zip").exists()
