"""What `hivinc run` prints: its progress, why it failed, and the main results."""

import gc
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.cli.output import show_problems
from hivinc.config.study import load_study
from hivinc.core.errors import INTERRUPTED, OUT_OF_MEMORY, HivincError, listing, require
from hivinc.results import layout
from hivinc.workflow.launch import (
    Listener,
    only_reports,
    report_with,
    run_workflow,
    snakemake_command,
)
from hivinc.workflow.retries import REFUSED

if TYPE_CHECKING:
    from hivinc.results.read import RunTables

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")
_LOG_LINES = 60  # shown where nothing else explains a failure


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def _progress() -> Iterator[Listener]:
    """Show progress as a bar on a terminal, and elsewhere as a line for each quarter done.

    A refusal by Slurm is shown at once, since the other jobs may go on for hours.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Running", total=None)
    quarters_shown = 0
    refusals: set[str] = set()

    def follow(line: str) -> None:
        nonlocal quarters_shown
        if found := _PROGRESS.match(line):
            done, total = map(int, found.groups())
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and 4 * done // total > quarters_shown:
                quarters_shown = 4 * done // total
                _note(f"{done} of {total} steps done")
        elif line.startswith(f"error: {REFUSED}") and line not in refusals:
            refusals.add(line)
            show_problems([line.rstrip()], "")

    with bar:
        yield follow


def _first_traceback(log: list[str]) -> list[str]:
    """Find the log's first traceback, which ends at its first unindented line: the exception."""
    lines = list(dropwhile(lambda line: not line.startswith("Traceback"), log))
    frames = list(takewhile(lambda line: line.startswith(" "), lines[1:]))
    return lines[: len(frames) + 2]


def _explain_failure(folder: Path, log: list[str], has_status: bool) -> None:
    """Print why the run failed, from Snakemake's log.

    With `has_status`, each survey's problems are left out, since the table `status` gives them.
    """
    errors = [line.removeprefix("error: ") for line in log if line.startswith("error: ")]
    if any("LockException" in line for line in log):
        errors.append(
            f"Another run is using {folder}, or one on another machine was killed. If none is "
            f"running, use 'hivinc run {folder} --unlock', then run again."
        )
    elif any("No space left on device" in line for line in log):
        errors.append(f"The disk that holds {folder} is full. Free some space, then run again.")
    elif any("MemoryError" in line for line in log):
        errors.append(OUT_OF_MEMORY)
    elif traceback := _first_traceback(log):
        _note("\n".join(traceback))
    elif not errors and not has_status:
        _note("\n".join(log[-_LOG_LINES:]))
    if has_status:
        errors = [error for error in errors if not error.startswith("survey '")]
    show_problems(dict.fromkeys(error for error in errors if not error.startswith(REFUSED)))


def _say_unfinished(folder: Path) -> None:
    _note(
        "The run did not finish. Mend the cause and run the same command again: finished steps "
        f"are kept. The full log is in {folder / '.snakemake' / 'log'}."
    )


def _show_warnings(results: "RunTables") -> None:
    from hivinc.report.terminal import acknowledged, study_warnings

    if codes := acknowledged(results):
        _note(f"Acknowledged, and not repeated here: {', '.join(codes)}.")
    show_problems(study_warnings(results), "warning: ")
    if "study_surveys" in results:
        absent = results["study_surveys"].query("not present")["title"]
        if len(absent):
            how = results.provenance["how_to_get_surveys"]
            _note(f"Missing from this study: {', '.join(absent)}. {how}")


def _hidden_group(kind: str, label: str) -> str:
    if kind == "report":
        _, characteristic, level = json.loads(label)
        return f"'{characteristic}={level}' in the report's tables"
    return {"level": "the rate ratios", "area": f"the area '{label}'"}.get(kind, f"'{label}'")


def _say_hidden(results: "RunTables") -> None:
    if "disclosure" not in results:
        return
    audit = results["disclosure"]
    if (audit["verdict"].isin(["small", "shield"]) & (audit["n"] > 0)).any():
        _note(
            "Some figures rest on few people. The documents hide them, and any that would give "
            "them away; the tables have them all."
        )
    surveys: dict[str, list[str]] = {}
    for (survey, advice), rows in audit[audit["advice"] != ""].groupby(["survey", "advice"]):
        groups = listing(dict.fromkeys(map(_hidden_group, rows["kind"], rows["label"])))
        hidden = f"the documents hide figures for {groups}, because {advice}"
        surveys.setdefault(hidden, []).append(str(survey))
    show_problems((f"{', '.join(own)}: {hidden}" for hidden, own in surveys.items()), "warning: ")


def _load() -> None:
    """Load what `_conclude` needs, which takes a second, while Snakemake is starting too."""
    import_module("hivinc.diff.account")
    gc.freeze()  # or Python would sweep those libraries again as it exits


def _conclude(folder: Path, *, is_new: bool) -> None:
    """Print the main table, where the files are, why any survey is missing, and what moved."""
    from hivinc.diff.account import last_line
    from hivinc.report.terminal import study_problems, study_totals
    from hivinc.results.read import read_tables

    results = read_tables(folder)
    for table in study_totals(results):
        print(table, end="\n\n", flush=True)
    _show_warnings(results)
    _say_hidden(results)
    places = {
        "Brief": layout.BRIEF,
        "For Word": layout.WORD_BRIEF,
        "Paper": layout.PAPER,
        "Report": layout.REPORT,
        "Workbook": layout.WORKBOOK,
        "Tables": layout.TABLES_FOLDER,
        "UNAIDS": layout.UNAIDS_FOLDER,
    }
    for name, path in places.items():
        if (folder / path).exists() and "surveys" in results:
            print(f"{name + ':':<10}{folder / path}", flush=True)
    for survey in results["surveys"]["survey"] if "surveys" in results else ():
        for name, kind in (("Chapters:", "docx"), ("In Excel:", "xlsx")):
            if (path := folder / layout.report_tables_file(survey, kind)).exists():
                print(f"{name:<10}{path}", flush=True)
    show_problems(study_problems(results))
    print(last_line(folder, results) if is_new else "Nothing moved: the tables were up to date.")


def _check_overrides(flags: list[str]) -> None:
    """Refuse a dotted key after `--config`, which Snakemake would meet with a traceback."""
    overriding = False
    for word in flags:
        if word.startswith("-"):
            overriding = word in ("--config", "-C")
        elif overriding:
            key, _, value = word.partition("=")
            block, dot, inner = key.partition(".")
            require(
                not dot,
                f"--config cannot take the dotted key '{key}'. Write the block out, as in "
                f'--config "{block}={{{inner}: {value}}}".',
            )


def _tables_written(folder: Path) -> int | None:
    """Give the time at which the study's tables were last written, or None if it has none."""
    path = folder / layout.PROVENANCE
    return path.stat().st_mtime_ns if path.exists() else None


def run_in_folder(folder: Path, cores: str, profile: str | None, flags: list[str]) -> int:
    """Run the study's workflow, print how it went, and return the exit status."""
    load_study(folder)  # a fault in the configuration is reported before any job starts
    _check_overrides(flags)
    command = snakemake_command(cores, profile, flags)
    if only_reports(flags):
        return report_with(command, folder)
    written_before = _tables_written(folder)
    try:
        with _progress() as follow:
            ended = run_workflow(command, folder, on_start=_load, on_line=follow, on_note=_note)
    except KeyboardInterrupt:
        _note("Stopped by Ctrl-C. Finished steps are kept: run the same command again to go on.")
        return INTERRUPTED
    show_problems(dict.fromkeys(line for line in ended.log if line.startswith("warning: ")), "")
    is_new = _tables_written(folder) not in (written_before, None)
    if not ended.status:
        if any(line.startswith("Nothing to be done") for line in ended.log):
            _note("Nothing to be done: the results are up to date.")
        with suppress(HivincError):  # only some steps were asked for
            _conclude(folder, is_new=is_new)
        return 0
    _explain_failure(folder, ended.log, has_status=is_new)
    if is_new:  # any other tables are an earlier run's, and must not pass for this one's
        _conclude(folder, is_new=True)
    if any(line.lstrip().startswith(("Error in rule", "Error in group")) for line in ended.log):
        _say_unfinished(folder)
    return 1
