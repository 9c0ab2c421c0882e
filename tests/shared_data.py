"""Public data and reference values, which are read in place and never copied into the project."""

import os
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[1]
SHARED = Path(os.environ.get("HIVINC_CASES", REPOSITORY.parent / "shared")).resolve()


def shared(relative):
    """A path in the folder of reference material. Without the folder, the test is skipped."""
    if not (SHARED / "reference").is_dir():
        pytest.skip(f"no reference cases in {SHARED}; set HIVINC_CASES to their folder")
    return SHARED / relative
