"""Starting Snakemake for `hivinc run`, showing its progress, and saying how it ended."""

import csv
import os
import re
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Thread

from hivinc.cli.output import show_problems
from hivinc.config.study import load_study
from hivinc.core.errors import HivincError
from hivinc.results import layout
from hivinc.workflow.lock import mark_ended, sole_run
from hivinc.workflow.stamps import STEPS, survey_folder

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")
_NO_RUN = (  # flags with which Snakemake only reports or tidies
    *("--dry-run", "--dryrun", "--lint", "--report", "--unlock", "--summary", "--detailed-summary"),
    *("--dag", "--rulegraph", "--filegraph", "--list", "--delete-", "--cleanup-", "--conda-create"),
)
# glibc would hand each freed array back to the system, and fault it in again for the next
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def _command(cores: str, profile: str | None, extra: list[str]) -> list[str]:
    pipeline = layout.pipeline_folder()
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "results",
        "--snakefile",
        str(pipeline / "Snakefile"),
    ]
    if profile:
        shipped = pipeline / "workflow" / "profiles" / profile
        place = shipped if shipped.is_dir() else Path(profile)
        command += ["--profile", str(place.resolve()) if place.exists() else profile]
    if profile != "slurm":
        command += ["--cores", cores] if not profile or cores != "all" else []
    elif cores != "all":  # a cap on a job's cores would not reach the Snakemake inside that job
        command += ["--local-cores", cores]
    return [*command, "--keep-going", "--rerun-incomplete", "--scheduler", "greedy", *extra]


def _retry_failed(folder: Path) -> None:
    """A survey with bad input is read again, in case the cause has gone without a file changing."""
    with (
        suppress(OSError, KeyError),
        (folder / layout.TABLES_FOLDER / "status.csv").open(encoding="utf-8") as stream,
    ):
        for row in csv.DictReader(stream):
            if row["state"] == "failed":
                for output in STEPS[row["step"]].outputs:
                    (folder / survey_folder(row["survey"]) / f"{output}.parquet").unlink(
                        missing_ok=True
                    )


def _follow(lines: Iterable[str]) -> list[str]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console, kept, shown = Console(stderr=True), [], 0
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Running", total=None)
        for line in lines:
            kept.append(line.rstrip())
            if found := _PROGRESS.match(line):
                done, total = map(int, found.groups())
                bar.update(task, completed=done, total=total)
                if not console.is_terminal and 4 * done // total > shown:
                    shown = 4 * done // total
                    print(f"{done} of {total} steps done", file=sys.stderr, flush=True)
    return kept


def _explain_failure(folder: Path, lines: list[str]) -> None:
    errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
    if any("LockException" in line for line in lines):
        errors.append(
            f"Another run is using {folder}, or one on another machine was killed. If none is "
            f"running, use 'hivinc run {folder} --unlock', then run again."
        )
    elif any("No space left on device" in line for line in lines):
        errors.append(f"The disk that holds {folder} is full. Free some space, then run again.")
    elif not errors or any("Traceback" in line for line in lines):
        print(*lines[-60:], sep="\n", file=sys.stderr)
    show_problems(dict.fromkeys(errors))
    print(
        "The run did not finish. Mend the cause and run the same command again: finished "
        "steps are "
        f"kept. The full log is in {folder / '.snakemake' / 'log'}.",
        file=sys.stderr,
    )


def _conclude(folder: Path) -> bool:
    """Print the main table and where the files are. Returns whether every survey finished."""
    from hivinc.report.terminal import incidence_text, indicators_text, warning_text
    from hivinc.results.read import read_results

    results = read_results(folder)
    if len(incidence := results["incidence"]):
        print(incidence_text(incidence[incidence["domain"] == "all"]), end="\n\n")
    if "indicators" in results:
        shares = results["indicators"]
        if len(alone := shares[~shares["survey"].isin(incidence["survey"])]):
            print(indicators_text(alone[alone["domain"] == "all"], results["surveys"]), end="\n\n")
    for row in results["warnings"].to_dict("records") if "warnings" in results else ():
        show_problems([f"{row['survey']}: {warning_text(row['code'], row['detail'])}"], "warning: ")
    if "study_surveys" in results and len(absent := results["study_surveys"].query("not present")):
        how = results.provenance["how_to_get_surveys"]
        print(f"Missing from this study: {', '.join(absent['title'])}. {how}", file=sys.stderr)
    for name, path in (
        ("Report", layout.REPORT),
        ("Workbook", layout.WORKBOOK),
        ("Tables", layout.TABLES_FOLDER),
    ):
        if (folder / path).exists():
            print(f"{name + ':':<10}{folder / path}", flush=True)
    failed = results["status"].query("state != 'ok'").to_dict("records")
    show_problems(
        f"survey '{row['survey']}': {line}"
        for row in failed
        for line in row["problems"].splitlines()
    )
    return not failed


def launch(folder: Path, cores: str, profile: str | None, extra: list[str]) -> int:
    load_study(folder)  # a fault in the configuration is reported before any job starts
    command = _command(cores, profile, extra)
    environment = _KEEP_MEMORY | dict(os.environ) | {"PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}
    if any(flag.startswith(_NO_RUN) for flag in extra):
        return subprocess.run(command, cwd=folder, env=environment).returncode
    with sole_run(folder) as lock:
        _retry_failed(folder)
        with subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=lock,
            encoding="utf-8",
            errors="replace",
        ) as process:
            assert process.stdout is not None
            Thread(target=import_module, args=["hivinc.report.terminal"]).start()  # for the ending
            lines = _follow(process.stdout)
        if process.returncode >= 0:
            mark_ended(folder)
        if process.returncode:
            _explain_failure(
                folder, [line for line in lines if not line.startswith("error: survey '")]
            )
        elif any(line.startswith("Nothing to be done") for line in lines):
            print("Nothing to be done: the results are up to date.", file=sys.stderr)
        try:
            whole = _conclude(folder)
        except HivincError:
            return int(process.returncode != 0)  # stopped early, or asked for only some steps
        return int(process.returncode != 0 or not whole)
