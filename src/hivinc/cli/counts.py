"""`hivinc counts`: incidence from published counts or proportions."""

from typing import Annotated

import typer

from hivinc.cli.output import AsCsv, AsJson, Level, Plot, Seed, given_options, listed, show
from hivinc.core.errors import require

MdriDays = Annotated[str, listed("The MDRI, in days.")]
MdriRse = Annotated[str, listed("Its relative standard error.")]
Frr = Annotated[str, listed("The FRR, as a proportion.")]
FrrRse = Annotated[str, listed("Its relative standard error.")]
Cutoff = Annotated[str, listed("The cut-off time, in days.")]
PrevalenceDeff = Annotated[str, listed("Design effect of prevalence.")]
RecencyDeff = Annotated[str, listed("Design effect of the recent share.")]
Sharing = Annotated[str, typer.Option(help="both_shared, mdri_shared or independent calibrations.")]
_BRIEF = (
    "survey",
    "first",
    "second",
    "incidence",
    "difference",
    "lower",
    "upper",
    "se",
    "p_value",
    "interval",
    "flags",
)


def counts(
    context: typer.Context,
    mdri_days: MdriDays,
    mdri_rse: MdriRse,
    frr: Frr,
    frr_rse: FrrRse,
    n: Annotated[str | None, listed("People tested for HIV.", "--n")] = None,
    n_positive: Annotated[str | None, listed("Of those, positive.", "--positive")] = None,
    n_tested: Annotated[
        str | None, listed("Of those, tested for recency; all if not given.", "--tested")
    ] = None,
    n_recent: Annotated[str | None, listed("Of those, recent.", "--recent")] = None,
    prevalence_deff: PrevalenceDeff = "1",
    recency_deff: RecencyDeff = "1",
    prevalence: Annotated[str | None, listed("In place of counts: HIV prevalence.")] = None,
    prevalence_rse: Annotated[str | None, listed("Its relative standard error.")] = None,
    recency: Annotated[str | None, listed("The share of positives who are recent.")] = None,
    recency_rse: Annotated[str | None, listed("Its relative standard error.")] = None,
    covariance: Annotated[str, listed("Covariance of the two proportions.")] = "0",
    cutoff_days: Cutoff = "730.5",
    sharing: Sharing = "both_shared",
    interval: Annotated[
        str | None,
        typer.Option(
            help="delta, bootstrap or gamma-mover. By default it suits the count of cases."
        ),
    ] = None,
    draws: Annotated[int, typer.Option(help="Draws of the parametric bootstrap.")] = 100_000,
    level: Level = 0.95,
    seed: Seed = 1,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Incidence per person-year from counts or proportions. Several values mean several surveys."""
    import hivinc

    settings = given_options(context)
    counted = [text is not None for text in (n, n_positive, n_recent)]
    shares = [text is not None for text in (prevalence, prevalence_rse, recency, recency_rse)]
    counts_alone = all(counted) and not any(shares)
    shares_alone = all(shares) and not any(counted)
    require(
        counts_alone or shares_alone,
        "Give either --n, --positive and --recent, or --prevalence and --recency with their RSEs.",
    )
    if counts_alone:
        found = hivinc.incidence_from_counts(**settings)
    else:
        require(
            prevalence_deff == recency_deff == "1",
            "Design effects go with counts. Put them in the RSEs instead.",
        )
        del settings["prevalence_deff"], settings["recency_deff"]
        found = hivinc.incidence_from_proportions(**settings)
    show({"incidence": found.surveys, "differences": found.differences}, as_csv, as_json, _BRIEF)
    if plot:
        from hivinc.report.figures.tools import plot_intervals

        names = [f"Survey {i}" for i in found.surveys["survey"]]
        estimates = found.surveys[["incidence", "lower", "upper"]]
        plot_intervals(names, estimates, title="Incidence, % a year", path=plot)
