"""Starting Snakemake on a study. Nothing here prints."""

import csv
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hivinc.results import layout
from hivinc.results.schema import outputs_of
from hivinc.workflow.lock import mark_ended, sole_run

Listener = Callable[[str], None]
_ONLY_REPORTING = (  # the starts of the flags with which Snakemake only reports or tidies
    "--dry-run",
    "--dryrun",
    "--lint",
    "--report",
    "--unlock",
    "--summary",
    "--detailed-summary",
    "--dag",
    "--rulegraph",
    "--filegraph",
    "--list",
    "--delete-",
    "--cleanup-",
    "--conda-create",
)


class Ended(NamedTuple):
    status: int
    log: list[str]


def snakemake_command(cores: str, profile: str | None, flags: list[str]) -> list[str]:
    pipeline = layout.pipeline_folder()
    command = [sys.executable, "-m", "snakemake", "results"]
    command += ["--snakefile", str(pipeline / "Snakefile")]
    if profile:
        shipped = pipeline / "workflow" / "profiles" / profile
        place = shipped if shipped.is_dir() else Path(profile)
        command += ["--profile", str(place.resolve()) if place.exists() else profile]
    if not profile or cores != "all":
        # On Slurm, a cap on a job's cores would not reach the Snakemake inside that job.
        command += ["--local-cores" if profile == "slurm" else "--cores", cores]
    return [*command, "--keep-going", "--rerun-incomplete", "--scheduler", "greedy", *flags]


def _environment() -> dict[str, str]:
    return {**os.environ, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}


def only_reports(flags: list[str]) -> bool:
    return any(flag.startswith(_ONLY_REPORTING) for flag in flags)


def report_with(command: list[str], folder: Path) -> int:
    """Run a command that starts no job, and so needs no lock, on the user's own terminal."""
    return subprocess.run(command, cwd=folder, env=_environment()).returncode


def _retry_failed(folder: Path) -> None:
    """A survey with bad input is read again, in case the cause has gone without a file changing."""
    status = folder / layout.TABLES_FOLDER / "status.csv"
    with suppress(OSError, KeyError), status.open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            if row["state"] == "failed":
                for output in outputs_of(row["step"]):
                    (folder / layout.survey_file(row["survey"], output)).unlink(missing_ok=True)


def run_workflow(
    command: list[str], folder: Path, *, on_line: Listener, on_note: Listener
) -> Ended:
    """`on_line` is given each line of Snakemake's log, and `on_note` what the user must know."""
    log = []
    with sole_run(folder, on_note) as lock:
        _retry_failed(folder)
        with subprocess.Popen(
            command,
            cwd=folder,
            env=_environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=lock,
            encoding="utf-8",
            errors="replace",
        ) as process:
            assert process.stdout is not None
            for line in process.stdout:
                log.append(line.rstrip())
                on_line(line)
        if process.returncode >= 0:
            mark_ended(folder)
    return Ended(process.returncode, log)
