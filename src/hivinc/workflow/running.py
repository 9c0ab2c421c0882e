"""A job's process: do one step's work, keep its log, and leave its receipt.

Whatever goes wrong fails the job. The log says whether bad input was the cause.
"""

import gc
import json
import os
import sys
import time
import traceback
import zlib
from collections.abc import Iterable
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.core.errors import OUT_OF_MEMORY, CannotWriteError, HivincError, safe
from hivinc.io.privacy import privately
from hivinc.results.layout import BOOKKEEPING
from hivinc.workflow import workers

if TYPE_CHECKING:
    from hivinc.workflow.jobs import Job

BAD_INPUT = "problem: "  # starts each such line of a log
OTHER_FAULT = "error: "
_SHAREABLE = ("simulate", "publish")  # the steps whose files are open to other accounts
_OBJECTS_BETWEEN_SWEEPS = 200_000  # Python's 700 has it sweep all the time that libraries load


def _named_files(job: "Job") -> list[str]:
    from hivinc.analysis.steps import STEPS
    from hivinc.workflow.jobs import unpacked
    from hivinc.workflow.named_files import named_files

    if job.step not in STEPS:
        return []
    return named_files(job.details["survey"], unpacked(job.details["settings"], job.step), job.step)


def _files(paths: Iterable[Iterable[str]]) -> list[str]:
    return [path for group in paths for path in group if not Path(path).is_dir()]


def perform(work: str, job: "Job") -> list[str]:
    """Call `work`, which is `module:function` in this package. Returns the files that it wrote."""
    from hivinc.io.storage import discard_partials
    from hivinc.workflow.receipts import Receipt, hashes

    discard_partials(Path(path) for paths in job.output.values() for path in paths)
    module, _, function = work.partition(":")
    named = _named_files(job)
    read = hashes([*named, *_files(job.input.values())])  # first, lest a file change meanwhile
    with nullcontext() if job.step in _SHAREABLE else privately(job.for_group):
        wrote = hashes(getattr(import_module(f"hivinc.workflow.{module}"), function)(job))
    receipt = Receipt(job.stamp, None if job.redirected else named, read, wrote)
    with privately(job.for_group):
        receipt.save(job.writes("receipt"))
    return list(wrote)


def full_log(log: Path) -> Path:
    """Give the private file that has a failed job's problems in full. Its `log` may be shared."""
    return BOOKKEEPING / "failures" / f"{zlib.crc32(log.as_posix().encode()):08x}.log"


def logged_lines(log: Path, kind: str) -> str:
    try:
        lines = log.read_text("utf-8", errors="replace").splitlines()
    except OSError:
        return ""
    return "\n".join(line.removeprefix(kind) for line in lines if line.startswith(kind))


def write_lines(lines: Iterable[str], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def _within_the_study(path: str) -> str:
    """Cut a path outside the study down to its name, since a log may be shared."""
    return Path(path).name if Path(path).is_absolute() or path.startswith("..") else path


def logged(work: str, job: "Job", log: Path) -> int:
    """Perform a job, write its outcome in the log, and return the exit status."""
    started = time.perf_counter()
    survey = f"survey '{job.details['survey']}': " if "survey" in job.details else ""
    kind, fault, lines = OTHER_FAULT, None, []
    try:
        lines = [f"wrote {_within_the_study(path)}" for path in perform(work, job)]
        lines.append(f"finished in {time.perf_counter() - started:.2f} s")
    except HivincError as error:
        kind, fault = OTHER_FAULT if isinstance(error, CannotWriteError) else BAD_INPUT, error
    except MemoryError:
        fault = HivincError(safe(OUT_OF_MEMORY))
    except Exception as error:
        traceback.print_exc()  # not into the log, which is shared, since it might quote a record
        text = f"A fault in hivinc ({type(error).__name__}). Snakemake printed the traceback."
        fault = HivincError(safe(text))
    try:
        if fault:
            for line in str(fault).splitlines():
                print(f"error: {survey}{line}", file=sys.stderr)
            with privately(job.for_group):
                write_lines((kind + line for line in str(fault).splitlines()), full_log(log))
            lines = [kind + line for line in fault.shareable.splitlines()]
            lines.append(f"The whole message is in {full_log(log).as_posix()}, which is private.")
        write_lines(lines, log)
    except OSError as error:
        print(f"error: Cannot write {log}: {error.strerror}.", file=sys.stderr)
    return 1 if fault else 0


def run_job(work: str, job_file: str, log: str) -> int:
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
    from hivinc.workflow.jobs import Job

    told = json.loads(Path(job_file).read_bytes())
    os.chdir(told["folder"])  # Windows' shell cannot start in a network folder
    return logged(work, Job(**told["job"]), Path(log))


if __name__ == "__main__":
    workers.work(run_job)
