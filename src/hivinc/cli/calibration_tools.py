"""The smaller subcommands of `hivinc calibrate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hivinc.cli.output import (
    AsCsv,
    AsJson,
    Level,
    Seed,
    given_options,
    listed,
    numbers,
    pairs,
    show,
)
from hivinc.core.errors import require

File = Annotated[Path, typer.Argument(help="A table in any format that hivinc reads.")]
Cutoff = Annotated[float, typer.Option(help="The cut-off time, in days.")]
MissingCodes = Annotated[
    list[str] | None,
    typer.Option(metavar="[COLUMN=]CODE[,CODE...]", help="Codes that mean 'unknown', such as -9."),
]
Decimal = Annotated[str | None, typer.Option(help="The file's decimal mark: point or comma.")]


def _days_by_test(items: list[str] | None) -> dict[str, float]:
    return {test: numbers(days, "delay")[0] for test, days in pairs(items, "delay").items()}


def interpolation(
    context: typer.Context,
    file: File,
    subject: Annotated[str, typer.Option(help="The column that identifies the person.")],
    days: Annotated[
        str,
        typer.Option(help="Days since infection or, with --gap, since the first positive test."),
    ],
    reading: Annotated[str, typer.Option(help="The column of readings.")],
    threshold: Annotated[float, typer.Option(help="Recent is at or below this.")],
    gap: Annotated[
        str | None, typer.Option(help="Days between the last negative and first positive tests.")
    ] = None,
    single_exit: Annotated[
        bool, typer.Option("--single-exit", help="Allow no return to recency.")
    ] = False,
    cutoff_days: Cutoff = 730.5,
    level: Level = 0.95,
    seed: Seed = 1,
    missing: MissingCodes = None,
    decimal: Decimal = None,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """The MDRI by interpolating each person's readings, as a cross-check."""
    import hivinc

    settings = given_options(context, without=["single_exit"])
    exits: Literal["single", "multiple"] = "single" if single_exit else "multiple"
    table = hivinc.mdri_by_interpolation(file, exits=exits, **settings)
    show({"mdri": table}, as_csv, as_json)


def once_seen(
    context: typer.Context,
    file: File,
    gap: Annotated[str, typer.Option(help="The column of days since the last negative test.")],
    rule: Annotated[list[str], typer.Option(help="What is recent, such as 'odn <= 1.5'.")],
    form: Annotated[str, typer.Option(help="flat_tail, fixed_gap or two_part.")] = "flat_tail",
    gap_days: Annotated[
        tuple[float, float] | None, typer.Option(help="The shortest and longest gaps kept.")
    ] = None,
    tail: Annotated[
        float | None, typer.Option(help="The chance of testing recent at such times.")
    ] = None,
    cutoff_days: Cutoff = 730.5,
    level: Level = 0.95,
    missing: MissingCodes = None,
    decimal: Decimal = None,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """The MDRI from seroconverters seen once, at their first positive test."""
    import hivinc

    table = hivinc.mdri_from_single_visits(file, **given_options(context))
    show({"mdri": table}, as_csv, as_json)


def dates(
    context: typer.Context,
    file: File,
    delay: Annotated[
        list[str], typer.Option(metavar="TEST=DAYS", help="When each kind of test turns positive.")
    ],
    delay_sd: Annotated[
        list[str] | None, typer.Option(metavar="TEST=DAYS", help="That delay's SD.")
    ] = None,
    subject: Annotated[
        str, typer.Option(help="The column that identifies the person.")
    ] = "subject",
    date: Annotated[str, typer.Option(help="The column of test dates.")] = "date",
    test: Annotated[str, typer.Option(help="The column of kinds of test.")] = "test",
    result: Annotated[str, typer.Option(help="The column of results.")] = "result",
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """Dates of infection from diagnostic test histories."""
    import hivinc

    columns = given_options(context, without=["delay", "delay_sd"])
    table = hivinc.infection_dates(
        file, delays=_days_by_test(delay), delay_sds=_days_by_test(delay_sd), **columns
    )
    show({"dates": table}, as_csv, as_json)


def frr(
    recent: Annotated[float, typer.Argument(help="Long-infected people who tested recent.")],
    people: Annotated[int, typer.Argument(help="All those tested.")],
    level: Level = 0.95,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """An FRR from counts, with every kind of interval."""
    import pandas as pd

    from hivinc.assay.frr import FRR_INTERVALS, frr_from_counts

    rows = []
    for name in FRR_INTERVALS:
        estimate = frr_from_counts(recent, people, interval=name, level=level)
        rows.append({"interval": name, **estimate._asdict()})
    table = pd.DataFrame(rows)
    table[["lower", "upper"]] = table[["lower", "upper"]].clip(0, 1)
    show({"frr": table}, as_csv, as_json)


def setting(
    context: typer.Context,
    assay: Annotated[str, typer.Option(help="sedia, maxim, biorad, bed or asante.")] = "sedia",
    threshold: Annotated[
        float | None, typer.Option(help="Recent is at or below this. By default the usual one.")
    ] = None,
    viral_load_min: Annotated[
        float, typer.Option(help="The lowest viral load that is recent; 0 for any.")
    ] = 1000,
    subtypes: Annotated[
        str | None, typer.Option(metavar="NAME=SHARE,...", help="Such as A1=50,C=5,D=45.")
    ] = None,
    hiv_test: Annotated[
        str, typer.Option(help="The survey's slowest HIV test, or its delay in days.")
    ] = "rapid_antibody",
    median_years: Annotated[
        float | None, typer.Option(help="From infection until care screens a person out.")
    ] = None,
    shape: Annotated[
        float | None, typer.Option(help="That time's Weibull shape.  [default: 2.5]")
    ] = None,
    quartile_years: Annotated[
        float | None, typer.Option(help="Its first quartile, in place of the shape.")
    ] = None,
    treated: Annotated[
        float | None, typer.Option(help="The proportion of positives who are treated.")
    ] = None,
    cutoff_days: Cutoff = 730.5,
    level: Level = 0.95,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """An assay's MDRI and FRR for a mix of subtypes, an HIV test and the speed of diagnosis."""
    import hivinc

    options = given_options(context)
    if subtypes and "=" in subtypes:
        options["subtypes"] = pairs(subtypes.split(","), "subtypes")
    show({"setting": hivinc.calibrate_for_setting(**options)}, as_csv, as_json)


def mix(
    context: typer.Context,
    shares: Annotated[str, listed("Each group's share of the population.")],
    values: Annotated[str, listed("Each group's FRR, or each subtype's MDRI.")],
    ses: Annotated[str, listed("Their standard errors.")],
    level: Level = 0.95,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """A population's FRR from its groups, or its MDRI from its subtypes."""
    import pandas as pd

    import hivinc

    found = hivinc.population_average(**given_options(context))
    show({"population": pd.DataFrame([found])}, as_csv, as_json)


def cohort(
    file: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any setting.")
    ] = None,
) -> None:
    """Write a synthetic cohort of seroconverters whose MDRI is known."""
    import hivinc
    from hivinc.io.storage import csv_text, write_text
    from hivinc.io.yamlfile import parse_yaml

    require(not file.exists(), f"{file} exists already. Name a new file.")
    lines = [f"{key}: {value}" for key, value in pairs(changes, "set").items()]
    settings = parse_yaml("\n".join(lines), "--set")
    found = hivinc.simulate_cohort(**settings)
    write_text(csv_text(found.visits), file)
    print(f"Wrote {len(found.visits):,} synthetic visits to {file}.")
    print(
        f"True MDRI for 'reading < 40' and a one-year cut-off: {found.true_mdri_days():.1f} days."
    )


def presets(as_csv: AsCsv = False, as_json: AsJson = False) -> None:
    """The assays and published calibrations that a study can name as its 'assay'."""
    import pandas as pd

    from hivinc.assay.calibration import resolve_assay
    from hivinc.assay.options import AssayOptions
    from hivinc.assay.presets import ASSAYS, ASSAYS_SOURCE, PRESETS

    sources = {name: preset.source for name, preset in PRESETS.items()}
    sources |= {name: f"{assay.name}: {ASSAYS_SOURCE}" for name, assay in ASSAYS.items()}
    rows = []
    for name, source in sources.items():
        test = resolve_assay(AssayOptions(preset=name))
        row = {
            "preset": name,
            "mdri_days": test.mdri_days,
            "mdri_rse": test.error.mdri_rse,
            "frr": test.frr,
            "cutoff_days": test.cutoff_days,
            "published_in": source,
        }
        rows.append(row)
    show({"presets": pd.DataFrame(rows)}, as_csv, as_json)
