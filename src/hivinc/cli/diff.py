"""`hivinc diff`: what changed between two runs."""

import sys
from codecs import BOM_UTF8
from pathlib import Path
from typing import Annotated

import typer

from hivinc.core.errors import require
from hivinc.io.privacy import privately
from hivinc.io.storage import csv_file_text, csv_text, refuse_to_replace, write_text


def diff(
    folders: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DIR | OLD NEW]",
            help="One study, to compare its last two runs; or two studies or folders of tables.",
        ),
    ] = None,
    back: Annotated[
        int | None, typer.Option(min=1, help="Compare with the run that came so many before.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every change as CSV.")] = False,
    target: Annotated[
        Path | None, typer.Option("--to", metavar="FILE.csv", help="Write that CSV to this file.")
    ] = None,
) -> None:
    """List the files, settings and versions that changed between two runs, and what moved."""
    from hivinc.diff.account import account
    from hivinc.diff.comparison import Comparison, earlier_run
    from hivinc.results.read import read_tables

    *earlier, new = folders or [Path()]
    require(len(earlier) < 2, "Name one folder or two. Put a path that has a space in quotes.")
    require(not (earlier and back), "--back is for one folder. Leave it out, or name only one.")
    require(
        target is None or target.suffix.lower() == ".csv", f"Name {target} with .csv at its end."
    )
    for folder in (*earlier, new):
        require(folder.is_dir(), f"There is no folder {folder}. Check its path.")
    old, passed = (earlier[0], 0) if earlier else earlier_run(new, back)
    if passed:
        print("Later runs in which a survey failed are passed over: see --back 1.", file=sys.stderr)
    comparison = Comparison(read_tables(old), read_tables(new))
    if target:
        text = csv_file_text(comparison.table())
        header = text.partition("\n")[0].encode().removeprefix(BOM_UTF8)
        refuse_to_replace(target, lambda content: content.removeprefix(BOM_UTF8).startswith(header))
        with privately():
            write_text(text, target)
    if as_csv:
        print(csv_text(comparison.table()), end="")
    else:
        print(account(comparison, old, new) + (f"\nWrote {target}." if target else ""))
