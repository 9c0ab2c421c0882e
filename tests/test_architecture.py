"""The packages import one another in one direction only."""

import ast
import subprocess
import sys

import pytest
from shared_data import REPOSITORY

import hivinc

MAY_IMPORT = {
    "core": set(),
    "survey": set(),
    "design": set(),
    "assay": {"design"},
    "history": {"design"},
    "estimators": {"design", "assay", "history"},
    "inference": {"design", "assay"},
    "planning": {"assay", "estimators", "inference"},
    "simulate": {"assay"},
    "report": set(),
}
SOURCE = REPOSITORY / "src/hivinc"


def imports(package):
    for path in (SOURCE / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    "package", sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))
)
def test_import_directions(package):
    names = [name.split(".") for name in imports(package)]
    assert not [name for name in names if name[0] == "snakemake"]
    if package not in ("study", "cli"):
        used = {[*name, "everything"][1] for name in names if name[0] == "hivinc"}
        assert used <= {"core", package, *MAY_IMPORT[package]}


def test_the_command_and_the_snakefile_load_no_numerical_library():
    code = "import sys, hivinc.cli.main, hivinc.study.workflow; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "pandas", "pyarrow", "scipy", "matplotlib"} & set(loaded)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(hivinc, name).__doc__ for name in hivinc.__all__)
