"""What the test suite itself says and does when the outside reference material is absent."""

import os
import shutil

import pytest
from helpers import command
from shared_data import REPOSITORY

TESTS = """
import pytest
from shared_data import shared

@pytest.mark.parametrize("name", ["data/a.csv", "data/b/c.csv", "reference/d.csv"])
def test_reads(name):
    assert shared(name).is_file()
"""
SKIPPED_FILE = "import pytest\npytest.skip('need a tool', allow_module_level=True)\n"


@pytest.fixture
def suite(tmp_path):
    """A function that runs three tests and one file, all of which skip, under our conftest."""
    for name in ("conftest.py", "shared_data.py"):
        shutil.copy(REPOSITORY / "tests" / name, tmp_path)
    (tmp_path / "test_reads.py").write_text(TESTS)
    (tmp_path / "test_tool.py").write_text(SKIPPED_FILE)

    def run(*flags, ci):
        env = os.environ | {"HIVINC_CASES": str(tmp_path / "absent"), "CI": ci}
        return command("-q", *flags, module="pytest", cwd=tmp_path, env=env)

    return run


def test_skips_are_counted_by_reason_across_workers(suite):
    ran = suite("-n", 2, ci="")
    assert ran.code == 0
    assert "2  need public data sets" in ran.out
    assert "1  need values from the papers" in ran.out
    assert "1  need a tool" in ran.out
    assert "set HIVINC_CASES" in ran.out


def test_a_skip_fails_in_ci(suite):
    ran = suite("--continue-on-collection-errors", ci="true")
    assert ran.code == 1
    assert "3 failed, 1 error" in ran.out
