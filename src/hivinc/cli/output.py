"""What the subcommands share: reading their options, and printing for people or for scripts."""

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
_LIST_OF_NUMBERS = "X[,X...]"
_OUTPUT_OPTIONS = ("as_csv", "as_json", "plot")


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
    return typer.Option(*names, help=about, metavar=_LIST_OF_NUMBERS)


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise HivincError(
            f"--{option.replace('_', '-')} is '{text}'. Give numbers with a decimal point, "
            "separated by commas, and proportions in place of percentages."
        ) from None


def given_options(context: typer.Context, *, without: Iterable[str] = ()) -> dict[str, Any]:
    """Collect the options in a command's signature, as keywords for the library's function.

    A `listed` option becomes a list of numbers, and `--missing` its codes. Left out are the
    positional arguments, options with no value, `--csv`, `--json`, `--plot`, and the names in
    `without`, which the command handles itself.
    """
    left_out = {*_OUTPUT_OPTIONS, *without}
    options: dict[str, Any] = {}
    for option in context.command.params:
        name = str(option.name)
        value = context.params[name]
        if option.param_type_name == "argument" or name in left_out or value in (None, (), []):
            continue
        if option.metavar == _LIST_OF_NUMBERS:
            options[name] = numbers(value, option.opts[0].removeprefix("--"))
        elif name == "missing":
            options[name] = _missing_codes(value)
        else:
            options[name] = list(value) if option.multiple else value
    return options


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


def _missing_codes(items: list[str]) -> list[str] | dict[str, list[str]]:
    """Parse `--missing -9,99`, for every column of numbers, or `--missing odn=-9`, for one."""
    if any("=" in item for item in items):
        return {name: _codes(text) for name, text in pairs(items, "missing").items()}
    return [code for item in items for code in _codes(item)]


def show_problems(problems: Iterable[str], prefix: str = "error: ") -> None:
    for problem in problems:
        print(prefix + printable(problem), file=sys.stderr)


def show(
    tables: Mapping[str, "pd.DataFrame"], as_csv: bool, as_json: bool, brief: Iterable[str] = ()
) -> None:
    """Print the tables as text or JSON, or the first as CSV, and warn of the first one's warnings.

    As text, a table of several rows shows only the columns in `brief`.
    """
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
