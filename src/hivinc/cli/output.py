"""What the subcommands share: option types, and printing for people or for scripts."""

import json
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hivinc.core.errors import HivincError, require
from hivinc.io.header import printable

if TYPE_CHECKING:
    import pandas as pd

AsCsv = Annotated[bool, typer.Option("--csv", help="Print the main table as CSV.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print every table as JSON.")]
Plot = Annotated[Path | None, typer.Option(help="Also draw a figure: a .png, .svg or .pdf file.")]
Level = Annotated[float, typer.Option(help="The confidence level.")]
Seed = Annotated[int, typer.Option(min=0, help="Fixes the random draws.")]


def new_app(about: str) -> typer.Typer:
    return typer.Typer(
        help=about,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def listed(about: str, *names: str) -> Any:
    """An option that takes one number, or several separated by commas."""
    return typer.Option(*names, help=about, metavar="X[,X...]")


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise HivincError(
            f"--{option.replace('_', '-')} is '{text}'. Give numbers with a decimal point, "
            "separated by commas, and proportions in place of percentages."
        ) from None


def number_lists(**options: str | None) -> dict[str, Any]:
    return {name: numbers(text, name) for name, text in options.items() if text is not None}


def pairs(items: Iterable[str] | None, option: str) -> dict[str, str]:
    found = {}
    for item in items or ():
        key, sign, value = item.partition("=")
        require(
            sign and key not in found,
            f"--{option} is '{item}'. Write NAME=VALUE, once for each name.",
        )
        found[key.strip()] = value.strip()
    return found


def _codes(text: str) -> list[str]:
    require(
        not re.search(r"[=;]|\d\s+-?\d", text),
        f"--missing has '{text}'. Separate codes by commas, and repeat --missing for each column.",
    )
    return text.split(",")


def missing_codes(items: list[str] | None) -> list[str] | dict[str, list[str]] | None:
    """`--missing -9,99` for every column of numbers, or `--missing odn=-9` for one."""
    if not items:
        return None
    if any("=" in item for item in items):
        return {name: _codes(text) for name, text in pairs(items, "missing").items()}
    return [code for item in items for code in _codes(item)]


def show_problems(problems: Iterable[str], prefix: str = "error: ") -> None:
    for problem in problems:
        print(prefix + printable(problem), file=sys.stderr)


def show(
    tables: Mapping[str, "pd.DataFrame"], as_csv: bool, as_json: bool, brief: Iterable[str] = ()
) -> None:
    """The first table is the main one. `brief` names the columns shown of a long one."""
    from hivinc.io.storage import csv_text
    from hivinc.report.terminal import frame_text

    require(not (as_csv and as_json), "Choose --csv or --json, not both.")
    main = next(iter(tables.values()))
    show_problems(filter(None, dict.fromkeys(main.get("warnings", ()))), "warning: ")
    if not as_csv and not as_json:
        tables = {n: table.drop(columns="warnings", errors="ignore") for n, table in tables.items()}
    if as_csv:
        print(csv_text(main), end="")
    elif as_json:
        options: dict[str, Any] = {
            "orient": "records",
            "date_format": "iso",
            "double_precision": 15,
        }
        print(
            json.dumps({n: json.loads(t.to_json(**options)) for n, t in tables.items()}, indent=1)
        )
    else:
        texts = []
        for name, table in tables.items():
            columns = [column for column in brief if column in table] if len(table) > 1 else []
            if len(table):
                texts.append(f"{name}\n{frame_text(table[columns or list(table.columns)])}")
        print("\n\n".join(texts))
