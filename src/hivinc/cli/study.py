"""The subcommands for a study and for one survey."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hivinc.cli.output import AsCsv, pairs, show_problems
from hivinc.core.errors import Problems
from hivinc.core.unfilled import UNFILLED
from hivinc.io.header import printable

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")]
Cores = Annotated[str, typer.Option("--cores", "-c", help="How many cores to use.")]


def run(
    context: typer.Context,
    folder: Folder = Path(),
    cores: Cores = "all",
    profile: Annotated[str | None, typer.Option(help="'slurm', or any Snakemake profile.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only list the jobs.")] = False,
) -> None:
    """Run DIR/config/config.yaml into DIR/results/. Other flags go to Snakemake."""
    from hivinc.cli.run import run_in_folder

    flags = ["--dry-run", *context.args] if dry_run else context.args
    raise typer.Exit(run_in_folder(folder, cores, profile, flags))


def demo(context: typer.Context, folder: Folder, cores: Cores = "all") -> None:
    """Write a synthetic study of several countries into DIR, and run it."""
    from hivinc.cli.demo import write_demo

    write_demo(folder)
    print(f"Wrote synthetic surveys to {folder / 'data'}", file=sys.stderr)
    run(context, folder, cores)


def init(
    folder: Folder,
    source: Annotated[
        Path, typer.Option("--from", metavar="FOLDER", help="Where the survey files are.")
    ],
    study: Annotated[str | None, typer.Option(help="fellows2022, gurley2023 or grebe2018.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace an existing configuration.")
    ] = False,
) -> None:
    """Find the surveys in FOLDER, and write DIR/config/config.yaml for them.

    In a terminal, it asks about whatever a plain table's names, labels and values leave open.
    """
    from hivinc.cli.asking import TerminalAsker
    from hivinc.cli.initialise import initialise
    from hivinc.results.layout import CONFIG_FILE
    from hivinc.survey.draft.questions import Asker

    asker = TerminalAsker() if sys.stdin.isatty() and sys.stdout.isatty() else Asker()
    found = initialise(folder, source, study, force, asker)
    show_problems(found.notes, prefix="")
    print(f"Wrote {folder / CONFIG_FILE} for: {', '.join(found.blocks)}.")
    if found.open_lines:
        print(
            f"Lines that say {UNFILLED}: {found.open_lines}. Nothing runs until they are filled "
            "in. Edit them, or run this again in a terminal with --force and answer its questions."
        )
    print("Read it and confirm any drafted column map, then use 'hivinc check' and 'hivinc run'.")


def check(folder: Folder = Path()) -> None:
    """Read the configuration and every file, show what was read, and list all problems at once."""
    from hivinc.cli.check import check_surveys, readable_study
    from hivinc.cli.check_text import survey_lines
    from hivinc.report.study_warnings import said_once
    from hivinc.report.terminal import warning_text

    problems = Problems()
    checked = check_surveys(readable_study(folder, problems), problems)
    warnings = said_once((each.survey, *notice) for each in checked for notice in each.notices)
    for survey in checked:
        print(*map(printable, survey_lines(survey)), sep="\n")
        for surveys, code, detail in warnings:
            if surveys == [survey.survey]:
                print(f"  warning: {warning_text(code, detail)}")
        for problem in survey.problems:
            problems.add(f"survey '{survey.survey}': {problem}")
    for surveys, code, detail in warnings:
        if len(surveys) > 1:
            print(printable(f"warning: {', '.join(surveys)}: {warning_text(code, detail)}"))
    sys.stdout.flush()
    problems.raise_any()
    if warnings:
        count = len(warnings)
        print(f"\nWarnings: {count}. They do not stop a run, but read each before you publish.")
    print("No problems found.")


def estimate(
    file: Annotated[Path, typer.Argument(help="A table, or a PHIA or DHS folder or zip.")],
    config: Annotated[
        Path | None, typer.Option(metavar="YAML", help="One survey's settings.")
    ] = None,
    as_csv: AsCsv = False,
    table: Annotated[
        str | None, typer.Option(help="Print this table, such as 'sensitivity'.")
    ] = None,
) -> None:
    """Estimate incidence in one survey, in one process."""
    from hivinc.api.survey import analyse
    from hivinc.config.study import folder_of_paths
    from hivinc.io.storage import csv_text
    from hivinc.io.yamlfile import read_yaml
    from hivinc.report.terminal import frame_text, warning_text
    from hivinc.results.layout import CONFIG_FILE

    if config is None and (file / CONFIG_FILE).is_file():
        show_problems([f"{file / CONFIG_FILE} is not used. Name it with --config."], "warning: ")
    settings = read_yaml(config) if config else {}
    folder = folder_of_paths(config, settings) if config else Path()
    result = analyse(file, settings, where=str(config), folder=folder)
    if not as_csv and not table:
        print(result.summary())
        return
    chosen = result.table(table or "incidence")
    print(csv_text(chosen) if as_csv else frame_text(chosen) + "\n", end="")
    warnings = result.table("warnings").to_dict("records")
    show_problems((warning_text(row["code"], row["detail"]) for row in warnings), "warning: ")


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    config: Annotated[
        Path | None, typer.Option(metavar="YAML", help="The simulator's settings.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes every draw.")] = None,
    stem: Annotated[str | None, typer.Option(help="The start of the files' names.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any setting.")
    ] = None,
) -> None:
    """Write a synthetic survey in PHIA's file format, with its truth."""
    from hivinc.core.options import parse
    from hivinc.io.yamlfile import parse_yaml, read_yaml
    from hivinc.simulate.options import Simulation
    from hivinc.simulate.phia_files import write_survey

    settings = read_yaml(config) if config else {}
    for key, value in pairs(changes, "set").items():
        settings |= parse_yaml(f"{key}: {value}", "--set")
    flags = {key: value for key, value in (("seed", seed), ("stem", stem)) if value is not None}
    settings |= flags
    options = parse(Simulation, settings, str(config or "The simulation"))
    survey = write_survey(options, folder)
    print(f"Wrote the synthetic survey {options.stem} to {folder}: {len(survey.people):,} people.")
    print(f"True incidence at ages 15-59: {survey.true_incidence():.3%} a year.")
    for region in survey.regions.to_dict("records") if options.region_list else ():
        print(f"  in region {region['region']}: {region['incidence']:.3%}")
