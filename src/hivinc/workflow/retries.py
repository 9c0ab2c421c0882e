"""Which failed jobs a cluster tries again: not those that it refused, nor those with bad input.

Snakemake retries every failure alike, and drops the executor's message for a group of jobs. It has
no hook for either, so this uses two private names, `_executor` and `_attempt`.
"""

import re
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from hivinc.workflow.running import BAD_INPUT, OTHER_FAULT, logged_lines, write_lines

_NOT_SUBMITTED = re.compile(  # the two ways in which Slurm's executor says so
    r"SLURM sbatch failed\. The error message was '(.*?)'\.\n +sbatch call:"
    r"|Job submission failed with exception: (.*)",
    re.DOTALL,
)
REFUSED = "Slurm refused a job"


def refusal(message: str) -> str | None:
    """Give sbatch's own words on one line, if the executor's message is that of a refusal."""
    found = _NOT_SUBMITTED.match(message)
    return "; ".join((found[1] or found[2] or "").splitlines()) if found else None


def _report_refusal(words: str, attempt: int, logs: Collection[Path]) -> None:
    """Print the words. The logs may be shared, and so are not told an account's name."""
    which = " that had failed, and was sent again with double the memory and time"
    # In one write, since Snakemake's own thread prints too.
    sys.stderr.write(f"error: {REFUSED}{which if attempt > 1 else ''}: {words}\n")
    if attempt > 1:
        return  # the logs keep the cause of the first failure
    for log in logs:
        with suppress(OSError):
            write_lines([f"{OTHER_FAULT}Slurm refused its job, so it was not run."], log)


def limit_retries(scheduler: Any, own_logs: Collection[Path]) -> None:
    """Look at each failure before Snakemake does. `own_logs` are those of hivinc's jobs."""
    executor = scheduler._executor
    report_job_error = executor.report_job_error

    def judge(submitted: Any, msg: str | None = None, **details: Any) -> None:
        job = submitted.job
        logs = [Path(log) for log in job.log if Path(log) in own_logs]
        words = refusal(msg or "")
        if words is not None:
            _report_refusal(words, job.attempt, logs)
        if words is not None or any(logged_lines(log, BAD_INPUT) for log in logs):
            job._attempt = job.restart_times + 1  # so this was its last
        report_job_error(submitted, msg=msg, **details)

    executor.report_job_error = judge
