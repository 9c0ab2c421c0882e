import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import command, small_tables, write_tables
from manual import assert_shown, blocks, left_to, shell
from shared_data import REPOSITORY

import hivinc

pytestmark = pytest.mark.system
FROM_GIT, ITS_PYTHON, COLLECT, OFFLINE = left_to(__file__, "docs/install.md")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installation(source, installed_demo):
    folder, printed = installed_demo(source)
    assert "Synthetic data" in printed
    rows = hivinc.read_results(folder)["incidence"].query("method == 'rita3'")
    assert rows["survey"].nunique() == 10
    assert rows["truth"].between(rows["lower"], rows["upper"]).mean() > 0.85


def test_the_demos_incidence_falls_while_its_prevalence_holds(installed_demo):
    results = hivinc.read_results(installed_demo("wheel")[0])

    def later_over_earlier(rows, column):
        rounds = rows.query("domain == 'all'").sort_values("survey").groupby("country")[column]
        return rounds.last() / rounds.first()

    incidence = later_over_earlier(results["incidence"].query("method == 'rita3'"), "truth")
    prevalence = results["indicators"].query("indicator == 'prevalence'")
    assert len(incidence) == 5
    assert incidence.between(0.45, 0.8).all()
    assert later_over_earlier(prevalence, "estimate").between(0.85, 1.15).all()


@pytest.fixture
def checkout(tmp_path):
    """A copy of the source, as a reader would download it."""
    not_ignored = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    listed = subprocess.check_output(not_ignored, cwd=REPOSITORY, text=True)
    for name in filter(None, listed.split("\0")):
        copy = tmp_path / "source" / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(REPOSITORY / name, copy, follow_symlinks=False)
    return tmp_path / "source"


def new_python(folder):
    """A Python that has pip, and nothing else."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin/python"


def typed(lines, folder, python):
    """What the lines print, in a terminal that has uv but no hivinc. Each must succeed."""
    tools = python.parents[1] / "tools"
    (tools / "bin").mkdir(parents=True, exist_ok=True)
    for name in ("uv", "uvx"):
        shutil.copy(Path(sys.executable).with_name(name), python.parent)
    terminal = {
        "PATH": os.pathsep.join([str(tools / "bin"), "/usr/bin", "/bin"]),
        "PYTHONPATH": "",
        "PYTHONDONTWRITEBYTECODE": "",
        "UV_TOOL_DIR": str(tools),
        "UV_TOOL_BIN_DIR": str(tools / "bin"),
    }
    printed = ""
    for line in lines:
        ran = shell(line, folder, python, **terminal)
        assert ran.returncode == 0, f"{line}\n{ran.stdout}"
        printed += ran.stdout
    return printed


def test_the_readmes_commands_print_what_it_shows(checkout, tmp_path):
    lines = [line for block in left_to(__file__, "README.md") for line in block]
    lines = [f"{line} tests/core/test_glm.py" if " pytest" in line else line for line in lines]
    printed = typed(lines, checkout, new_python(tmp_path / "env"))
    assert (checkout / "demo/results/brief.html").exists()
    shown = next(block for block in blocks("README.md") if block.kind == "text output")
    assert_shown(shown, printed)


def test_installing_from_a_git_address(tmp_path):
    lines = [
        line.replace("https://example.org/hivinc.git", REPOSITORY.as_uri()) for line in FROM_GIT
    ]
    python = new_python(tmp_path / "env")
    assert hivinc.__version__ in typed(lines, tmp_path, python).splitlines()[-1]

    # A rule of the user's own finds hivinc's Python, and not the bare one that is on the path.
    rule = "rule mine:\n    shell: \"python -c 'import pandas; print(6 * 7, pandas.NA)'\"\n"
    (tmp_path / "Snakefile").write_text(f"import hivinc\n{rule}")
    own = ITS_PYTHON[-1].replace("--version", "--cores 1")
    assert "42 <NA>" in typed([*ITS_PYTHON, own], tmp_path, python)


def test_installing_without_internet(checkout, tmp_path):
    python = new_python(tmp_path / "env")
    typed(COLLECT, checkout, python)
    shutil.move(checkout / "wheels", tmp_path)
    offline = [f"unshare --net {line}" for line in OFFLINE]
    assert hivinc.__version__ in typed(offline, tmp_path, python).splitlines()[-1]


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
    assert len(shown) == 8
    assert shown == [(name, f"{terms[name]:.4g}") for name, _ in shown]
    assert f"= {terms['incidence']:.4f}\n" in page
