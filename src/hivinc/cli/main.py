"""The `hivinc` command. Numerical libraries load inside each subcommand, so help is instant."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from hivinc.cli import calibrate, counts, diff, plan, sharing, study
from hivinc.cli.output import new_app, show_problems
from hivinc.core.errors import OUT_OF_MEMORY, HivincError
from hivinc.core.version import __version__

BAD_INPUT = 2
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

app = new_app("HIV incidence from household surveys.")
app.command(context_settings=_PASS_ON)(study.demo)
app.command()(study.init)
app.command()(study.check)
app.command(context_settings=_PASS_ON)(study.run)
app.command()(diff.diff)
app.command()(sharing.export)
app.command()(sharing.wording)
app.command()(study.estimate)
app.command()(study.simulate)
app.command()(counts.counts)
app.add_typer(calibrate.app, name="calibrate")
app.add_typer(plan.app, name="plan")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"hivinc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """HIV incidence from household surveys."""


def _write_any_letter() -> None:
    """Write redirected output as UTF-8, since Windows' default cannot spell every name."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if (
        words[:1] == ["calibrate"]
        and words[1:]
        and words[1] not in (*calibrate.COMMANDS, "--help", "-h")
    ):
        words.insert(1, "panel")  # `hivinc calibrate FILE` is the usual job
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the workflow, so sums agree exactly
    _write_any_letter()
    try:
        app(words, prog_name="hivinc")
    except HivincError as error:
        show_problems(error.problems)
        sys.exit(BAD_INPUT)
    except MemoryError:
        show_problems([OUT_OF_MEMORY])
        sys.exit(1)
