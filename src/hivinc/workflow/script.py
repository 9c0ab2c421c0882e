"""What a rule's script does. It loads little, since a worker usually does the job for it."""

import os
import sys
from typing import NoReturn

from hivinc.workflow import workers


def main(work: str) -> NoReturn:
    """Have `work` done. The script's arguments are the job's file and its log."""
    try:
        status = workers.hand_over(work, *sys.argv[1:])
        if status is None:
            from hivinc.workflow.running import run_job

            status = run_job(work, *sys.argv[1:])
    except KeyboardInterrupt:
        from hivinc.core.errors import INTERRUPTED

        status = INTERRUPTED
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # every file is closed, and taking the libraries apart costs 0.1 s a job
