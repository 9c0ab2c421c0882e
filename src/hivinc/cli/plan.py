"""`hivinc plan`: precision, power, sample size and design."""

import sys
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from hivinc.cli.counts import PrevalenceDeff, RecencyDeff, Sharing
from hivinc.cli.output import (
    AsCsv,
    AsJson,
    Level,
    Plot,
    Seed,
    given_options,
    listed,
    new_app,
    numbers,
    pairs,
    show,
    show_problems,
)
from hivinc.core.errors import require

app = new_app("Plan a survey: its precision, its power, its size, or its clusters and households.")
Assay = Annotated[
    str | None,
    typer.Option(help="As the setting 'assay': a preset, a file, or \"{key: value, ...}\"."),
]
MdriDays = Annotated[str | None, listed("The MDRI, in days, if not that of --assay.")]
MdriRse = Annotated[str | None, listed("Its relative standard error.")]
Frr = Annotated[str | None, listed("The FRR, as a proportion, if not that of --assay.")]
FrrRse = Annotated[str | None, listed("Its relative standard error.")]
Cutoff = Annotated[str | None, listed("The cut-off time, in days: that of --assay, or 730.5.")]
Prevalence = Annotated[str, listed("HIV prevalence, as a proportion.")]
Coverage = Annotated[str, listed("The share of positives tested for recency.")]
Power = Annotated[float, typer.Option("--power", help="The power wanted, when solving for a size.")]
Simulations = Annotated[int, typer.Option(help="Simulated pairs of surveys that check the power.")]
_POWER = (
    "design",
    "fall",
    "incidence_1",
    "incidence_2",
    "n_1",
    "n_2",
    "power",
    "simulated_power",
    "n_recent_1",
    "n_recent_2",
    "note",
)
_WORKINGS = [  # of a design, which are left to its workbook
    "se",
    "design_effect",
    "clusters_unrounded",
    "tested_per_cluster",
    "variance_term",
    "calibration_variance",
    "variance_allowed",
]
_TAKEN_FROM_THE_RUN = [
    "prevalence",
    "mdri_days",
    "mdri_rse",
    "frr",
    "frr_rse",
    "prevalence_deff",
    "recency_deff",
]


def _options(context: typer.Context, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """Collect the options, with an `--assay` of several keys read as the setting's block."""
    from hivinc.io.yamlfile import parse_yaml

    given = given_options(context, without=without)
    text = given.get("assay", "").strip()
    if text.startswith("{") or ": " in text:
        block = text if text.startswith("{") else f"{{{text}}}"
        given["assay"] = parse_yaml(f"assay: {block}", "--assay")["assay"]
    return given


def _with_test(given: dict[str, Any]) -> dict[str, Any]:
    """Put the assay's figures in its place. A figure that was typed is kept."""
    from hivinc.planning.recency import PlannedTest, calibration_of

    typed = {name: value for name, value in given.items() if name != "assay"}
    if "assay" in given:
        require(
            "cutoff_days" not in typed or "mdri_days" in typed,
            "An assay's MDRI holds for its own cut-off. With --cutoff-days, give --mdri-days too.",
        )
        test = PlannedTest.of(calibration_of(given["assay"]))
        require(
            test.frr_rse or not test.frr or "frr_rse" in typed,
            "Give the FRR's error too: 'frr_rse' in --assay, or --frr-rse 0 if it has none.",
        )
        return {name: [value] for name, value in test._asdict().items()} | typed
    needed = ("mdri_days", "mdri_rse", "frr", "frr_rse")
    lacking = [f"--{name.replace('_', '-')}" for name in needed if name not in typed]
    require(not lacking, f"Give --assay, such as '--assay lag-phia', or {', '.join(lacking)}.")
    return typed


def _screened(given: dict[str, Any], typed: dict[str, Any]) -> dict[str, Any] | None:
    """Return the screened test for the default's figures. Refuse other presets of the untreated."""
    from hivinc.planning.recency import (
        SCREENED_PRESET,
        calibration_of,
        how_to_screen,
        is_default_calibration,
        is_of_untreated,
    )

    tests = product(given["mdri_days"], given["frr"])
    if all(is_default_calibration(mdri_days, frr) for mdri_days, frr in tests):
        print(
            "note: this calibration's FRR is that of untreated people. It is applied here to every "
            "positive, which ignores screening and overstates the size needed. The answer 'with "
            f"screening' is that of --assay {SCREENED_PRESET}. For RITA in your own setting, use "
            "'hivinc plan design' on a finished study.",
            file=sys.stderr,
        )
        return given | _with_test({"assay": SCREENED_PRESET})
    if "assay" in typed and "frr" not in typed:
        named = calibration_of(typed["assay"])
        require(not is_of_untreated(named), how_to_screen(named, "--mdri-days and --frr"))
    return None


def _pairs_of_sizes(
    n: str | None, n1: str | None, n2: str | None
) -> list[tuple[float | None, float | None]]:
    """List the two surveys' sizes to try. None stands for a size that is to be solved for."""
    given = {"n": n, "n1": n1, "n2": n2}
    sizes = {name: numbers(text, name) for name, text in given.items() if text is not None}
    if n:
        return [(size, size) for size in sizes["n"]]
    return list(product(sizes.get("n1", [None]), sizes.get("n2", [None])))


@app.command()
def precision(
    context: typer.Context,
    incidence: Annotated[str, listed("Incidence per person-year.")],
    prevalence: Prevalence,
    assay: Assay = None,
    mdri_days: MdriDays = None,
    mdri_rse: MdriRse = None,
    frr: Frr = None,
    frr_rse: FrrRse = None,
    n: Annotated[str | None, listed("People tested for HIV.", "--n")] = None,
    target_rse: Annotated[str | None, listed("In place of --n: the RSE wanted.")] = None,
    cutoff_days: Cutoff = None,
    coverage: Coverage = "1",
    prevalence_deff: PrevalenceDeff = "1",
    recency_deff: RecencyDeff = "1",
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """One survey's relative standard error, or its size. Several values make a grid."""
    import hivinc

    given = _with_test(_options(context))
    screened = _screened(given, _options(context))
    table = hivinc.plan_precision(**given)
    tables = {"precision": table}
    if screened:
        tables["with screening"] = hivinc.plan_precision(**screened)
    varied = [name for name, values in given.items() if len(values) > 1]
    columns = dict.fromkeys([*varied, "n", "rse", "rse_infinite_n", "expected_recent", "note"])
    show(tables, as_csv, as_json, columns)
    if plot:
        from hivinc.report.figures.tools import plot_grid

        plot_grid(table, inputs=varied, output="rse" if n else "n", path=plot)


@app.command()
def power(
    context: typer.Context,
    incidence1: Annotated[str, listed("The first survey's incidence; several make a grid.")],
    incidence2: Annotated[str, listed("The second survey's; several make a grid.")],
    prevalence: Prevalence,
    assay: Assay = None,
    mdri_days: MdriDays = None,
    mdri_rse: MdriRse = None,
    frr: Frr = None,
    frr_rse: FrrRse = None,
    n: Annotated[
        str | None, listed("The size of both surveys; several make a grid.", "--n")
    ] = None,
    n1: Annotated[
        str | None, listed("The first survey's size. A size not given is solved for.")
    ] = None,
    n2: Annotated[str | None, listed("The second survey's size.")] = None,
    target_power: Power = 0.8,
    cutoff_days: Cutoff = None,
    coverage: Coverage = "1",
    prevalence_deff: PrevalenceDeff = "1",
    recency_deff: RecencyDeff = "1",
    sharing: Sharing = "both_shared",
    simulations: Simulations = 20_000,
    level: Level = 0.95,
    seed: Seed = 1,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """The power to tell two surveys apart, or their size. Other options take a value or a pair."""
    import pandas as pd

    import hivinc

    require(not (n and (n1 or n2)), "Give --n, or --n1 and --n2, not both.")
    given = _with_test(_options(context, without=("incidence1", "incidence2", "n", "n1", "n2")))
    sizes = _pairs_of_sizes(n, n1, n2)
    rates = list(product(numbers(incidence1, "incidence1"), numbers(incidence2, "incidence2")))

    def grid(assumed: dict[str, Any]) -> pd.DataFrame:
        rows = [
            hivinc.plan_power(incidence=pair, n1=first_size, n2=second_size, **assumed)
            for pair in rates
            for first_size, second_size in sizes
        ]
        return pd.concat(rows, ignore_index=True)

    screened = _screened(given, _options(context))
    table = grid(given)
    tables = {"power": table}
    if screened:
        tables["with screening"] = grid(screened)
    show(tables, as_csv, as_json, _POWER)
    if plot:
        from hivinc.report.figures.tools import plot_grid

        inputs = ["incidence_1", "incidence_2"]
        if n or n1:
            inputs.append("n_1")
        if n2:
            inputs.append("n_2")
        both_sizes_given = n or (n1 and n2)
        output = "power" if both_sizes_given else "required_n"
        plot_grid(table, inputs=inputs, output=output, path=plot)


@app.command("next-round")
def next_round(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study that has been run.")],
    survey: Annotated[str, typer.Option(help="The survey to follow.")],
    fall: Annotated[str, listed("The fall in incidence to show, as a proportion.")] = "0.5",
    method: Annotated[
        str | None, typer.Option(help="The first biomarker method if not given.")
    ] = None,
    domain: Annotated[str, typer.Option(help="The domain, as the tables name it.")] = "all",
    assay: Assay = None,
    n: Annotated[str | None, listed("Give the power at these sizes instead.", "--n")] = None,
    target_power: Power = 0.8,
    simulations: Simulations = 20_000,
    level: Level = 0.95,
    seed: Seed = 1,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """How large the next round must be, from a finished run's own figures."""
    import hivinc

    table = hivinc.plan_next_round(folder, **_options(context))
    assumed = table[_TAKEN_FROM_THE_RUN].head(1)
    show({"next round": table, "taken from the run": assumed}, as_csv, as_json, _POWER)
    if plot:
        from hivinc.report.figures.tools import plot_grid

        if n:
            plot_grid(table, inputs=["fall", "n_2", "design"], output="power", path=plot)
        else:
            plot_grid(table, inputs=["fall", "design"], output="required_n", path=plot)


@app.command()
def design(
    context: typer.Context,
    source: Annotated[
        Path, typer.Argument(help="A study that has been run, or a table of provinces.")
    ],
    target_rse: Annotated[
        float | None, typer.Option(help="National target: the RSE of incidence.")
    ] = None,
    fall: Annotated[
        float | None, typer.Option(help="Or: the fall in incidence to show, as a proportion.")
    ] = None,
    half_width: Annotated[
        float | None, typer.Option(help="Provincial target: 0.1 for 10 points either way.")
    ] = None,
    indicator: Annotated[
        str | None, typer.Option(help="Of what: suppressed (the default) or prevalence.")
    ] = None,
    incidence: Annotated[
        float | None, typer.Option(help="Incidence per person-year, if not the study's.")
    ] = None,
    assay: Assay = None,
    survey: Annotated[str | None, typer.Option(help="The study's survey to follow.")] = None,
    method: Annotated[
        str | None, typer.Option(help="The first biomarker method if not given.")
    ] = None,
    by: Annotated[str, typer.Option(help="The study's variable of provinces.")] = "region",
    target_power: Power = 0.8,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An assumption, such as occupancy=0.93."),
    ] = None,
    out: Annotated[
        Path, typer.Option(help="The workbook to write. The figure goes beside it, as .png.")
    ] = Path("design.xlsx"),
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """Clusters, households and people by province, for a national and a provincial target."""
    import hivinc
    from hivinc.report.design_files import write_design

    require(out.suffix.lower() == ".xlsx", f"--out is {out}. End the name in .xlsx.")
    given = _options(context, without=("changes", "out"))
    given.update(pairs(changes, "set"))
    plan = hivinc.plan_design(source, **given)
    tables = {"provinces": plan.provinces, "national": plan.national, "assumed": plan.assumed}
    figure = write_design(
        tables | {"inputs": plan.inputs}, plan.curve, plan.notes, synthetic=plan.synthetic, path=out
    )
    if not as_json and not as_csv:
        tables = {
            name: table.drop(columns=_WORKINGS, errors="ignore") for name, table in tables.items()
        }
    show(tables, as_csv, as_json)
    reason = [] if plan.national["feasible"][0] or not as_csv else [plan.national["note"][0]]
    show_problems([*reason, *plan.notes], "note: ")
    print(f"Wrote {out} and {figure}.", file=sys.stderr)


@app.command()
def lag(
    context: typer.Context,
    incidence_start: Annotated[
        float, typer.Option(help="Incidence one cut-off before the survey.")
    ],
    incidence_end: Annotated[float, typer.Option(help="Incidence at the survey.")],
    growth: Annotated[
        float, typer.Option(help="Yearly growth of the HIV-negative population.")
    ] = 0,
    assay: Assay = None,
    frr: Annotated[float | None, typer.Option(help="The FRR; 0 if not given.")] = None,
    cutoff_years: Annotated[float | None, typer.Option(help="The cut-off; 1 if not given.")] = None,
    ramp_years: Annotated[
        tuple[float, float] | None,
        typer.Option(help="When recency starts and stops falling; 0.25 0.75 if not given."),
    ] = None,
    survival_mean_years: Annotated[float, typer.Option(help="Mean survival after infection.")] = 8,
    survival_cv: Annotated[float, typer.Option(help="Its coefficient of variation.")] = 0.5,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """The estimate's lag and bias when incidence or the population is changing."""
    import hivinc

    require(
        assay is None or (frr, cutoff_years, ramp_years) == (None, None, None),
        "--assay has its own curve, FRR and cut-off. Leave out --frr, --cutoff-years and "
        "--ramp-years.",
    )
    table = hivinc.trend_bias(**_options(context))
    show({"lag and bias": table}, as_csv, as_json)
