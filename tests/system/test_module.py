"""The workflow as a module of somebody else's, with the rules that the manual shows."""

import re
import shutil

import pandas as pd
import pytest
from helpers import SMALL, small_study
from manual import blocks, left_to, shell

import hivinc
from hivinc.results.own_files import OwnFiles
from hivinc.workflow.result_files import RESULT_FILES

pytestmark = pytest.mark.system
[[COMMAND]] = left_to(__file__, "docs/snakemake.md")
BEFORE = {block.path: block.text for block in blocks("docs/snakemake.md")}
AFTER = {block.path: block.text for block in blocks("docs/recipes/own_rule.md")}
[MY_FIGURE] = re.findall(r"rule my_figure:.*?\n\n", AFTER["Snakefile"], re.DOTALL)
CONFIG = BEFORE["config/config.yaml"]


def snakemake(folder, *targets):
    return shell(" ".join([COMMAND, *targets]), folder)


def same_incidence(folder, survey, **settings):
    found = hivinc.read_results(folder)["incidence"]["incidence"].tolist()
    assert found == pytest.approx(hivinc.estimate(survey, **settings).tidy()["incidence"].tolist())


def test_a_download_before_and_a_figure_after(tmp_path):
    hivinc.simulate_survey(tmp_path / "source", **SMALL)
    shutil.make_archive(tmp_path / "survey", "zip", tmp_path / "source")
    folder = tmp_path / "my study"
    (folder / "config").mkdir(parents=True)
    wanted = '"results/report.html"'
    both = BEFORE["Snakefile"].replace(wanted, f'{wanted}, "results/figures/mine.png"')
    (folder / "Snakefile").write_text(f"{both}\n{MY_FIGURE}")
    (folder / "draw.py").write_text(AFTER["draw.py"])
    config = CONFIG.replace("https://example.org", tmp_path.as_uri())
    (folder / "config/config.yaml").write_text(config)
    ran = snakemake(folder)
    assert ran.returncode == 0, ran.stdout
    same_incidence(folder, tmp_path / "source", by=["sex"])
    assert "Nothing to be done" in snakemake(folder).stdout

    mine = folder / "results/figures/mine.png"
    drawn = mine.read_bytes()
    assert drawn.startswith(b"\x89PNG")
    broken = config.replace("by: [sex]", "ages: [15, 34]") + "    other:\n      path: nowhere\n"
    (folder / "config/config.yaml").write_text(broken)
    ran = snakemake(folder)
    assert (ran.returncode, "nowhere does not exist" in ran.stdout) == (1, True)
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
    assert ran.returncode == 0, ran.stdout
    assert not (tmp_path / "results").exists()
    assert (tmp_path / "hiv/results/figures/forest.png").exists()
    same_incidence(tmp_path / "hiv", tmp_path / "data/s1")
    assert "Nothing to be done" in snakemake(tmp_path, "hiv_all").stdout


def test_a_failed_download_is_named_as_the_cause(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "Snakefile").write_text(BEFORE["Snakefile"])
    config = CONFIG.replace("https://example.org", tmp_path.as_uri())  # which has no such file
    (tmp_path / "config/config.yaml").write_text(config)
    assert snakemake(tmp_path).returncode == 1
    [problem] = pd.read_csv(tmp_path / "results/tables/status.csv")["problems"]
    assert "survey.zip was not made. Mend the rule that makes it" in problem


COPIES = """
rule copy:
    input: "results/{file}"
    output: "copies/{file}"
    shell: "cp {input} {output}"

rule named_like_a_figure_of_hivincs:
    output: "results/figures/by_{what}.png"
    shell: "echo mine > {output}"
"""


def test_any_result_is_an_input_and_is_renewed_in_the_same_run(tmp_path):
    rounds = {
        f"s{year}": {"country": "A", "simulation": {"year": year}, "report_tables": year == 2021}
        for year in (2016, 2021)
    }
    small_study(tmp_path, rounds, methods=["kassanjee"], sensitivity=False)
    (tmp_path / "Snakefile").write_text(AFTER["Snakefile"] + COPIES)
    wanted = ["tables/indicators.csv", "tables/contrasts.parquet", "figures/forest.pdf"]
    wanted += ["paper.docx", "report_s2016.html", "report_tables_s2021.xlsx"]
    targets = [f"copies/{file}" for file in [*wanted, "figures/by_residence.png"]]

    def copied():
        ran = snakemake(tmp_path, *targets)
        assert ran.returncode == 0, ran.stdout
        found = [(tmp_path / "copies" / file).read_bytes() for file in wanted]
        assert found == [(tmp_path / "results" / file).read_bytes() for file in wanted]
        return found

    first = copied()
    assert (tmp_path / "copies/figures/by_residence.png").read_text() == "mine\n"
    with (tmp_path / "config/config.yaml").open("a") as config:
        config.write("ages: [15, 34]\n")
    assert all(old != new for old, new in zip(first, copied(), strict=True))
    assert "Nothing to be done" in snakemake(tmp_path, *targets).stdout

    every = [
        path.relative_to(tmp_path / "results").as_posix()
        for folder in ("", "tables", "figures")
        for path in OwnFiles(tmp_path / "results" / folder).paths()
    ]
    ran = snakemake(tmp_path, "copies/tables/areas.csv")
    assert ran.returncode == 1
    assert re.search(r"tables/areas.csv, but this study has no such .* indicators.csv", ran.stdout)
    assert all((tmp_path / "results" / file).exists() for file in every)
    declared = {"report.html", "brief.html", "brief.docx", "tables.xlsx", "tables/provenance.json"}
    assert {file for file in every if not re.fullmatch(RESULT_FILES, file)} == declared
