"""`hivinc plan`: precision, power and sample size."""

from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from hivinc.cli.counts import (
    Cutoff,
    Frr,
    FrrRse,
    MdriDays,
    MdriRse,
    PrevalenceDeff,
    RecencyDeff,
    Sharing,
)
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
    show,
)
from hivinc.core.errors import require

app = new_app("Plan a survey: its precision, its power, or its size.")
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
_TAKEN_FROM_THE_RUN = [
    "prevalence",
    "mdri_days",
    "mdri_rse",
    "frr",
    "frr_rse",
    "prevalence_deff",
    "recency_deff",
]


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
    mdri_days: MdriDays,
    mdri_rse: MdriRse,
    frr: Frr,
    frr_rse: FrrRse,
    n: Annotated[str | None, listed("People tested for HIV.", "--n")] = None,
    target_rse: Annotated[str | None, listed("In place of --n: the RSE wanted.")] = None,
    cutoff_days: Cutoff = "730.5",
    coverage: Coverage = "1",
    prevalence_deff: PrevalenceDeff = "1",
    recency_deff: RecencyDeff = "1",
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """One survey's relative standard error, or its size. Several values make a grid."""
    import hivinc

    given = given_options(context)
    table = hivinc.plan_precision(**given)
    varied = [name for name, values in given.items() if len(values) > 1]
    columns = dict.fromkeys([*varied, "n", "rse", "rse_infinite_n", "expected_recent", "note"])
    show({"precision": table}, as_csv, as_json, columns)
    if plot:
        from hivinc.report.figures.tools import plot_grid

        plot_grid(table, inputs=varied, output="rse" if n else "n", path=plot)


@app.command()
def power(
    context: typer.Context,
    incidence1: Annotated[str, listed("The first survey's incidence; several make a grid.")],
    incidence2: Annotated[str, listed("The second survey's; several make a grid.")],
    prevalence: Prevalence,
    mdri_days: MdriDays,
    mdri_rse: MdriRse,
    frr: Frr,
    frr_rse: FrrRse,
    n: Annotated[
        str | None, listed("The size of both surveys; several make a grid.", "--n")
    ] = None,
    n1: Annotated[
        str | None, listed("The first survey's size. A size not given is solved for.")
    ] = None,
    n2: Annotated[str | None, listed("The second survey's size.")] = None,
    target_power: Power = 0.8,
    cutoff_days: Cutoff = "730.5",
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
    given = given_options(context, without=["incidence1", "incidence2", "n", "n1", "n2"])
    sizes = _pairs_of_sizes(n, n1, n2)
    rates = product(numbers(incidence1, "incidence1"), numbers(incidence2, "incidence2"))
    rows = [
        hivinc.plan_power(incidence=pair, n1=first_size, n2=second_size, **given)
        for pair in rates
        for first_size, second_size in sizes
    ]
    table = pd.concat(rows, ignore_index=True)
    show({"power": table}, as_csv, as_json, _POWER)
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

    table = hivinc.plan_next_round(folder, **given_options(context))
    assumed = table[_TAKEN_FROM_THE_RUN].head(1)
    show({"next round": table, "taken from the run": assumed}, as_csv, as_json, _POWER)
    if plot:
        from hivinc.report.figures.tools import plot_grid

        if n:
            plot_grid(table, inputs=["fall", "n_2", "design"], output="power", path=plot)
        else:
            plot_grid(table, inputs=["fall", "design"], output="required_n", path=plot)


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
    frr: Annotated[float, typer.Option(help="The FRR.")] = 0,
    cutoff_years: Annotated[float, typer.Option(help="The cut-off time.")] = 1,
    ramp_years: Annotated[
        tuple[float, float], typer.Option(help="When recency starts and stops falling.")
    ] = (0.25, 0.75),
    survival_mean_years: Annotated[float, typer.Option(help="Mean survival after infection.")] = 8,
    survival_cv: Annotated[float, typer.Option(help="Its coefficient of variation.")] = 0.5,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """The estimate's lag and bias when incidence or the population is changing."""
    import hivinc

    table = hivinc.trend_bias(**given_options(context))
    show({"lag and bias": table}, as_csv, as_json)
