"""Confirm that the study has a result which a user's own rule reads."""

import sys
from pathlib import Path

from hivinc.workflow.result_files import confirm

confirm(*map(Path, sys.argv[1:]))
