import re
import shutil

import pytest
from helpers import command, small_tables, write_tables
from shared_data import REPOSITORY

import hivinc

pytestmark = pytest.mark.system


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installation(source, installed_demo):
    folder, printed = installed_demo(source)
    assert "Synthetic data" in printed
    rows = hivinc.read_results(folder)["incidence"].query("method == 'rita3'")
    assert rows["survey"].nunique() == 5
    assert rows["truth"].between(rows["lower"], rows["upper"]).mean() > 0.85


def test_the_readme_shows_the_demos_real_output(installed_demo):
    shown = [
        line
        for line in (REPOSITORY / "README.md").read_text().splitlines()
        if line.startswith("aldora")
    ]
    assert shown
    assert set(shown) <= set(installed_demo("wheel")[1].splitlines())


def test_bare_snakemake_in_a_checkout_gives_the_demo(installed_demo, tmp_path):
    shutil.copy(REPOSITORY / "Snakefile", tmp_path)
    for name in ("config", "envs", "profiles", "scripts", "workflow"):
        shutil.copytree(REPOSITORY / name, tmp_path / name)
    ran = command("--cores", 2, module="snakemake", cwd=tmp_path)
    assert ran.code == 0, ran.err
    table = "results/tables/incidence.csv"
    assert (tmp_path / table).read_text() == (installed_demo("wheel")[0] / table).read_text()
    again = command("--cores", 2, module="snakemake", cwd=tmp_path)
    assert "Nothing to be done" in again.out + again.err


@pytest.mark.parametrize("paper", ["fellows2022", "gurley2023"])
def test_a_ready_study_from_init_to_report(paper, tmp_path):
    for seed, stem in enumerate(("zimphia2015", "lephia2016", "this2016")):
        tables = small_tables(seed=seed, incidence=0.02 + 0.01 * seed)
        write_tables(tables, tmp_path / "downloads", stem)
    assert command("init", tmp_path, "--from", tmp_path / "downloads", "--study", paper).code == 0
    config = tmp_path / "config/config.yaml"
    config.write_text(config.read_text().replace("published: true", "published: false"))
    ran = command("run", tmp_path)
    assert (ran.code, "Missing from this study: MPHIA 2015-16" in ran.err) == (0, True), ran.err
    results = hivinc.read_results(tmp_path)
    assert len(results[f"{paper[:-4]}_table2"]) == 3
    assert "published_comparison" not in results


def test_the_number_that_the_architecture_follows_is_the_demos(installed_demo):
    results = hivinc.read_results(installed_demo("wheel")[0])
    own = results["components"].query("survey == 'aldora2016' and method == 'rita3'")
    terms = dict(own.query("domain == 'all'")[["component", "estimate"]].to_numpy())
    terms["frr"] = results["surveys"]["frr"][0]
    page = (REPOSITORY / "docs/architecture.md").read_text()
    shown = re.findall(r"\| `(\w+)` \| ([\d.]+) \|$", page, re.MULTILINE)
    assert len(shown) == 6
    assert shown == [(name, f"{terms[name]:.4g}") for name, _ in shown]
    assert f"= {terms['incidence']:.4f}\n" in page
