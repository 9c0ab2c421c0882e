"""Where test inputs are: our own in the repository, and other people's in a folder outside it."""

import os
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[1]
DATA = REPOSITORY / "tests/data"
SHARED = Path(os.environ.get("HIVINC_CASES", REPOSITORY.parent / "shared")).resolve()
HAS_SHARED = (SHARED / "reference").is_dir()

_NEEDS = {
    "data": "need public data sets that are not ours to distribute (data/)",
    "reference": "need values from the papers or the R packages (reference/)",
}


def shared(relative):
    """A path in the folder of reference material. Without the folder, the test is skipped."""
    if not HAS_SHARED:
        top = Path(relative).parts[0]
        pytest.skip(_NEEDS.get(top, f"need {top}/"))
    return SHARED / relative
