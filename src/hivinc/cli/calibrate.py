"""`hivinc calibrate`: a recency test's MDRI and FRR."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hivinc.cli import calibration_tools as tools
from hivinc.cli.calibration_tools import Decimal, File, MissingCodes
from hivinc.cli.output import (
    AsCsv,
    AsJson,
    Plot,
    given_options,
    listed,
    new_app,
    numbers,
    pairs,
    show,
    show_problems,
)
from hivinc.core.errors import require

app = new_app(
    "Calibrate a recency test. 'hivinc calibrate FILE' is short for 'calibrate panel FILE'."
)

Subject = Annotated[str | None, typer.Option(help="The column that identifies the person.")]
Days = Annotated[str | None, typer.Option(help="The column of days since infection.")]
Rules = Annotated[
    list[str] | None, typer.Option("--rule", help="Such as 'odn <= 1.5'. Repeat it; all must hold.")
]
Config = Annotated[
    Path | None, typer.Option(metavar="YAML", help="Settings as under 'assay.specimens'.")
]
Keep = Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only such rows.")]
MaybeCutoff = Annotated[
    float | None, typer.Option(help="The cut-off time, in days.  [default: 730.5]")
]
Resamples = Annotated[int | None, typer.Option(help="Bootstrap draws of people.")]
_BRIEF = (
    "group",
    "other_group",
    "form",
    "rule",
    "mdri_days",
    "frr",
    "rse",
    "lower",
    "upper",
    "se",
    "aic",
    "interval",
)
_PANEL_COLUMNS = (
    *_BRIEF,
    "n_recent",
    "n_subjects",
    "failed_resamples",
    "mdri_difference_days",
    "mdri_p_value",
    "frr_p_value",
    "note",
)
_THRESHOLD_COLUMNS = (*_BRIEF, "best", "near_best", "note")


def _with_config_file(options: dict[str, Any]) -> dict[str, Any]:
    """Lay the options over the settings in the `--config` file. The library checks them all."""
    from hivinc.io.yamlfile import read_yaml

    settings = dict(options)
    config = settings.pop("config", None)
    if keep := settings.get("keep"):
        settings["keep"] = {name: values.split(",") for name, values in pairs(keep, "keep").items()}
    stated = read_yaml(Path(config)) if config is not None else {}
    stated.pop("path", None)  # the command's FILE takes its place
    return stated | settings


@app.command()
def panel(
    context: typer.Context,
    file: File,
    subject: Subject = None,
    days: Days = None,
    rule: Rules = None,
    at_least: Annotated[
        int | None, typer.Option(help="Only this many of the rules must hold.")
    ] = None,
    config: Config = None,
    keep: Keep = None,
    keep_if: Annotated[
        list[str] | None, typer.Option(help="Use only rows that meet this condition.")
    ] = None,
    visit: Annotated[
        str | None, typer.Option(help="Take the median reading of each such visit.")
    ] = None,
    by: Annotated[str | None, typer.Option(help="A column of subgroups, such as subtype.")] = None,
    form: Annotated[
        str | None, typer.Option(help="The regression to keep.  [default: logit_cubic]")
    ] = None,
    cutoff_days: MaybeCutoff = None,
    max_days: Annotated[
        float | None, typer.Option(help="The latest specimen fitted.  [default: 800]")
    ] = None,
    shift_days: Annotated[
        float | None, typer.Option(help="Days until the survey's HIV test turns positive.")
    ] = None,
    frr_interval: Annotated[str, typer.Option(help="The FRR's interval, or 'all'.")] = "exact",
    resamples: Resamples = None,
    level: Annotated[float | None, typer.Option(help="The confidence level.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the bootstrap.")] = None,
    missing: MissingCodes = None,
    decimal: Decimal = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a calibration file.")
    ] = None,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """The MDRI by regression, and the FRR, from specimens with known times since infection."""
    import pandas as pd

    import hivinc

    options = given_options(context, without=["at_least", "frr_interval", "output"])
    if at_least:
        options["rule"] = {"any_of": rule, "at_least": at_least}
    settings = _with_config_file(options)
    require(
        not output or output.resolve() != file.resolve(),
        "--output would replace the specimens. Name another file.",
    )
    found = hivinc.calibrate(file, **settings)
    show_problems(found.warnings(), "warning: ")
    left_out = pd.DataFrame(found.left_out().items(), columns=["reason", "rows"])
    tables = {
        "mdri": found.tidy(),
        "frr": found.frr(frr_interval),
        "comparisons": found.comparisons(),
        "left_out": left_out,
    }
    show(tables, as_csv, as_json, _PANEL_COLUMNS)
    if output:
        found.save(output)
    if plot:
        from hivinc.report.figures.tools import plot_calibration

        plot_calibration(found.curves(), found.tidy(), found.file_content(), path=plot)


@app.command()
def threshold(
    context: typer.Context,
    file: File,
    marker: Annotated[str, typer.Option(help="The column whose threshold is to be chosen.")],
    thresholds: Annotated[str, listed("The candidates: recent is at or below one.")],
    incidence: Annotated[
        float, typer.Option(help="The survey's expected incidence per person-year.")
    ],
    prevalence: Annotated[float, typer.Option(help="Its expected prevalence.")],
    n: Annotated[float, typer.Option("--n", help="Its size.")],
    design_effect: Annotated[float, typer.Option(help="Its design effect.")] = 1,
    subject: Subject = None,
    days: Days = None,
    rule: Rules = None,
    config: Config = None,
    keep: Keep = None,
    cutoff_days: MaybeCutoff = None,
    resamples: Resamples = None,
    missing: MissingCodes = None,
    decimal: Decimal = None,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Choose a threshold by the precision that it would give in a survey."""
    import hivinc

    other_conditions = rule or []
    candidates = numbers(thresholds, "thresholds")
    rules = [[f"{marker} <= {value!r}", *other_conditions] for value in candidates]
    options = given_options(context, without=["marker", "thresholds", "rule"])
    table = hivinc.choose_rule(file, rules=rules, **_with_config_file(options))
    show({"thresholds": table}, as_csv, as_json, _THRESHOLD_COLUMNS)
    if plot:
        from hivinc.report.figures.tools import plot_intervals

        plot_intervals(
            list(table["rule"]),
            table[["rse", "lower", "upper"]],
            title="Relative standard error of incidence, %",
            path=plot,
        )


for tool in (
    tools.interpolation,
    tools.once_seen,
    tools.dates,
    tools.frr,
    tools.setting,
    tools.mix,
    tools.cohort,
    tools.presets,
):
    app.command()(tool)
COMMANDS = [
    command.callback.__name__.replace("_", "-")
    for command in app.registered_commands
    if command.callback
]
