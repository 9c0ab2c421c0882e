"""The packages import one another in one direction only."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from shared_data import REPOSITORY

from hivinc.estimators.registry import METHODS

LAYERS = [  # from the ground up
    {"core", "io"},
    {"survey", "design", "results", "language"},
    {"assay", "time_to_diagnosis", "estimators", "inference", "planning", "simulate"},
    {"config", "analysis", "compare"},
    {"report", "diff"},
    {"cli", "workflow", "api"},
]
LAYER = {package: height for height, layer in enumerate(LAYERS) for package in layer}
SOURCE = REPOSITORY / "src/hivinc"
PACKAGES = sorted(
    path.stem for path in SOURCE.iterdir() if re.match(r"[a-z][a-z_]*(.py)?$", path.name)
)


def imports(package):
    folder = SOURCE / package
    for path in folder.rglob("*.py") if folder.is_dir() else [folder.with_suffix(".py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def packages_used(package):
    names = [name.split(".") for name in imports(package)]
    return {[*name, "api"][1] for name in names if name[0] == "hivinc"} - {package}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_from_its_layer_and_below(package):
    assert [name for name in imports(package) if name.split(".")[0] == "snakemake"] == []
    assert [used for used in packages_used(package) if LAYER[used] > LAYER[package]] == []


def test_no_imports_go_round_in_a_circle():
    order = list(TopologicalSorter({name: packages_used(name) for name in PACKAGES}).static_order())
    assert sorted(order) == PACKAGES


def test_the_command_and_the_snakefile_load_no_numerical_library():
    code = "import sys, hivinc.cli.main, hivinc.workflow.snakefile; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "pandas", "pyarrow", "scipy", "matplotlib"} & set(loaded)


def test_only_the_papers_layouts_name_a_method():
    """Elsewhere a method is known by its traits. These names also mean other things."""
    also_algorithms_formats_or_keys = {"rita3", "rita2", "phia", "testing_history"}
    allowed = ("estimators", "papers", "paper_tables.py")
    for path in SOURCE.rglob("*.py"):
        if set(allowed).isdisjoint(path.parts):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            assert texts & (set(METHODS) - also_algorithms_formats_or_keys) == set(), path
