"""Starting Snakemake on a study. Nothing here prints."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from hivinc.core.errors import require
from hivinc.results import layout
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
    require(
        sys.platform != "win32" or profile != "slurm",
        "Slurm does not run on Windows. Leave out '--profile slurm'.",
    )
    workflow = layout.pipeline_folder() / "workflow"
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(workflow / "Snakefile")]
    if profile:
        shipped = workflow / "profiles" / profile
        place = shipped if shipped.is_dir() else Path(profile)
        command += ["--profile", str(place.resolve()) if place.exists() else profile]
    if not profile or cores != "all":
        # On Slurm, a cap on a job's cores would not reach the Snakemake inside that job.
        command += ["--local-cores" if profile == "slurm" else "--cores", cores]
    # The default profile says these too, but a study's own profiles/default/ would displace it.
    return [*command, "--keep-going", "--rerun-incomplete", *flags]


def _can_write_in(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _environment(command: list[str], folder: Path) -> dict[str, str]:
    """Give Snakemake's environment, with its caches in the study if the home folder is read-only.

    A cluster's nodes cannot be asked beforehand, so under a profile it is taken to be.
    """
    environment = {**os.environ, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}
    if sys.platform == "win32":
        return environment
    chosen = os.environ.get("XDG_CACHE_HOME")
    usual = Path(chosen or os.path.expanduser("~/.cache"))  # noqa: PTH111  (pathlib's may raise)
    unsure = not chosen and "--profile" in command
    if unsure or not (usual.is_absolute() and _can_write_in(usual / "snakemake")):
        cache = (folder / layout.BOOKKEEPING / "cache").absolute()
        environment["XDG_CACHE_HOME"] = str(cache)
        environment.setdefault("MPLCONFIGDIR", str(cache / "matplotlib"))
    return environment


def only_reports(flags: list[str]) -> bool:
    return any(flag.startswith(_ONLY_REPORTING) for flag in flags)


def report_with(command: list[str], folder: Path) -> int:
    """Run a command that starts no job, and so needs no lock, on the user's own terminal."""
    return subprocess.run(command, cwd=folder, env=_environment(command, folder)).returncode


def _let_it_stop(process: "subprocess.Popen[str]") -> None:
    """Wait after Ctrl-C, while Snakemake removes half-written results and its lock."""
    if sys.platform != "win32":  # it may be that only this process was signalled
        process.send_signal(signal.SIGINT)
    process.communicate()


def run_workflow(
    command: list[str],
    folder: Path,
    *,
    on_start: Callable[[], None],
    on_line: Listener,
    on_note: Listener,
) -> Ended:
    """Run Snakemake. `on_line` is given each line of its log, `on_note` what a user must know."""
    log = []
    with (
        sole_run(folder, on_note) as lock,
        subprocess.Popen(
            command,
            cwd=folder,
            env=_environment(command, folder),
            stdin=lock,  # the one way to hand it on that every system has
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        assert process.stdout is not None
        try:
            on_start()
            for line in process.stdout:
                log.append(line.rstrip())
                on_line(line)
            process.wait()
        except KeyboardInterrupt:
            _let_it_stop(process)
            mark_ended(lock, folder)
            raise
        mark_ended(lock, folder)
    return Ended(process.returncode, log)
