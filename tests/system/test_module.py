"""The workflow as a module of somebody else's, with the Snakefile that docs/snakemake.md shows."""

import re
import shutil

import pandas as pd
import pytest
from helpers import SMALL, command, small_study
from shared_data import REPOSITORY

import hivinc

pytestmark = pytest.mark.system
PAGE = (REPOSITORY / "docs/snakemake.md").read_text()
[SNAKEFILE] = re.findall(r"```snakemake\n(.*?)```", PAGE, re.DOTALL)
[CONFIG] = re.findall(r"```text\n(address.*?)```", PAGE, re.DOTALL)


def snakemake(folder, *flags):
    return command("--cores", 2, "--keep-going", *flags, module="snakemake", cwd=folder)


def same_incidence(folder, survey, **settings):
    found = hivinc.read_results(folder)["incidence"]["incidence"].tolist()
    assert found == pytest.approx(hivinc.estimate(survey, **settings).tidy()["incidence"].tolist())


def test_a_download_before_and_a_figure_after(tmp_path):
    hivinc.simulate_survey(tmp_path / "source", **SMALL)
    shutil.make_archive(tmp_path / "survey", "zip", tmp_path / "source")
    folder = tmp_path / "my study"
    (folder / "config").mkdir(parents=True)
    (folder / "Snakefile").write_text(SNAKEFILE)
    config = CONFIG.replace("https://example.org", tmp_path.as_uri())
    (folder / "config/config.yaml").write_text(config)
    ran = snakemake(folder)
    assert ran.code == 0, ran.err
    same_incidence(folder, tmp_path / "source", by=["sex"])
    assert "Nothing to be done" in snakemake(folder).err

    mine = folder / "results/figures/mine.png"
    drawn = mine.read_bytes()
    assert drawn.startswith(b"\x89PNG")
    broken = config.replace("by: [sex]", "ages: [15, 34]") + "    other:\n      path: nowhere\n"
    (folder / "config/config.yaml").write_text(broken)
    ran = snakemake(folder)
    assert (ran.code, "nowhere does not exist" in ran.err) == (1, True)
    assert pd.read_csv(folder / "results/tables/status.csv")["state"].tolist() == ["ok", "failed"]
    same_incidence(folder, tmp_path / "source", ages=[15, 34])
    assert mine.read_bytes() == drawn


MOVED = """
import hivinc

module incidence:
    snakefile: hivinc.snakefile()
    config: {"sensitivity": False, "surveys": {"a": {"path": "data/s0"}}}
    prefix: "hiv"

use rule * from incidence as hiv_*

use rule ingest from incidence as hiv_ingest with:
    input: files=FILES
"""


def test_scripts_use_the_paths_that_their_rules_give(tmp_path):
    small_study(tmp_path, {"a": {}, "other": {}})
    files = [str(path) for path in (tmp_path / "data/s1").glob("*.csv")]
    (tmp_path / "Snakefile").write_text(MOVED.replace("FILES", repr(files)))
    ran = snakemake(tmp_path, "hiv_all")
    assert ran.code == 0, ran.err
    assert not (tmp_path / "results").exists()
    assert (tmp_path / "hiv/results/figures/forest.png").exists()
    same_incidence(tmp_path / "hiv", tmp_path / "data/s1")
    assert "Nothing to be done" in snakemake(tmp_path, "hiv_all").err


def test_a_failed_download_is_named_as_the_cause(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    config = CONFIG.replace("https://example.org", tmp_path.as_uri())  # which has no such file
    (tmp_path / "config/config.yaml").write_text(config)
    assert snakemake(tmp_path).code == 1
    [problem] = pd.read_csv(tmp_path / "results/tables/status.csv")["problems"]
    assert "survey.zip was not made. Mend the rule that makes it" in problem
