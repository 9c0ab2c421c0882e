"""What `hivinc run` prints: its progress, why it failed, and the main results."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.cli.output import show_problems
from hivinc.config.study import load_study
from hivinc.core.errors import HivincError, require
from hivinc.core.subgroups import TOTAL
from hivinc.results import layout
from hivinc.workflow.launch import (
    Listener,
    only_reports,
    report_with,
    run_workflow,
    snakemake_command,
)

if TYPE_CHECKING:
    from hivinc.results.read import Results

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")
_LOG_LINES = 60  # shown where nothing else explains a failure


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def _progress() -> Iterator[Listener]:
    """A bar on a terminal, and elsewhere a line for each quarter of the steps."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Running", total=None)
    quarters_shown = 0

    def follow(line: str) -> None:
        nonlocal quarters_shown
        if found := _PROGRESS.match(line):
            done, total = map(int, found.groups())
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and 4 * done // total > quarters_shown:
                quarters_shown = 4 * done // total
                _note(f"{done} of {total} steps done")

    with bar:
        yield follow


def _explain_failure(folder: Path, log: list[str]) -> None:
    lines = [line for line in log if not line.startswith("error: survey '")]  # shown at the end
    errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
    if any("LockException" in line for line in lines):
        errors.append(
            f"Another run is using {folder}, or one on another machine was killed. If none is "
            f"running, use 'hivinc run {folder} --unlock', then run again."
        )
    elif any("No space left on device" in line for line in lines):
        errors.append(f"The disk that holds {folder} is full. Free some space, then run again.")
    elif not errors or any("Traceback" in line for line in lines):
        _note("\n".join(lines[-_LOG_LINES:]))
    show_problems(dict.fromkeys(errors))
    _note(
        "The run did not finish. Mend the cause and run the same command again: finished steps "
        f"are kept. The full log is in {folder / '.snakemake' / 'log'}."
    )


def _show_totals(results: "Results") -> None:
    from hivinc.report.terminal import incidence_text, indicators_text

    incidence = results["incidence"]
    if len(incidence):
        print(incidence_text(incidence[incidence["domain"] == TOTAL]), end="\n\n")
    if "indicators" in results:
        totals = results["indicators"][results["indicators"]["domain"] == TOTAL]
        without_incidence = totals[~totals["survey"].isin(incidence["survey"])]
        if len(without_incidence):
            print(indicators_text(without_incidence, results["surveys"]), end="\n\n")


def _show_warnings(results: "Results") -> None:
    from hivinc.report.terminal import warning_text

    if "warnings" in results:
        for row in results["warnings"].to_dict("records"):
            text = warning_text(row["code"], row["detail"])
            show_problems([f"{row['survey']}: {text}"], "warning: ")
    if "study_surveys" in results:
        absent = results["study_surveys"].query("not present")["title"]
        if len(absent):
            how = results.provenance["how_to_get_surveys"]
            _note(f"Missing from this study: {', '.join(absent)}. {how}")


def _conclude(folder: Path) -> bool:
    """Print the main table and where the files are. Returns whether every survey finished."""
    from hivinc.results.read import read_results

    results = read_results(folder)
    _show_totals(results)
    _show_warnings(results)
    places = {"Report": layout.REPORT, "Workbook": layout.WORKBOOK, "Tables": layout.TABLES_FOLDER}
    for name, path in places.items():
        if (folder / path).exists():
            print(f"{name + ':':<10}{folder / path}", flush=True)
    failed = results["status"].query("state != 'ok'").to_dict("records")
    for row in failed:
        show_problems(f"survey '{row['survey']}': {line}" for line in row["problems"].splitlines())
    return not failed


def _check_overrides(flags: list[str]) -> None:
    """Snakemake meets a dotted key with a traceback."""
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
    """When the study's tables were last written, if it has any."""
    path = folder / layout.PROVENANCE
    return path.stat().st_mtime_ns if path.exists() else None


def run_study(folder: Path, cores: str, profile: str | None, flags: list[str]) -> int:
    """Returns the exit status."""
    load_study(folder)  # a fault in the configuration is reported before any job starts
    _check_overrides(flags)
    command = snakemake_command(cores, profile, flags)
    if only_reports(flags):
        return report_with(command, folder)
    written_before = _tables_written(folder)
    with _progress() as follow:
        ended = run_workflow(command, folder, on_line=follow, on_note=_note)
    show_problems(dict.fromkeys(line for line in ended.log if line.startswith("warning: ")), "")
    if ended.status:
        _explain_failure(folder, ended.log)
        if _tables_written(folder) == written_before:
            return 1  # any tables there are an earlier run's, and must not pass for this one's
    elif any(line.startswith("Nothing to be done") for line in ended.log):
        _note("Nothing to be done: the results are up to date.")
    try:
        whole = _conclude(folder)
    except HivincError:
        return int(ended.status != 0)  # stopped early, or asked for only some steps
    return int(ended.status != 0 or not whole)
