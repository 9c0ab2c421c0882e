"""`hivinc counts`: incidence from published counts or proportions."""

from typing import Annotated

import typer

from hivinc.cli.output import AsCsv, AsJson, Level, Plot, Seed, listed, number_lists, show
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
    mdri_days: MdriDays,
    mdri_rse: MdriRse,
    frr: Frr,
    frr_rse: FrrRse,
    n: Annotated[str | None, listed("People tested for HIV.", "--n")] = None,
    positive: Annotated[str | None, listed("Of those, positive.")] = None,
    tested: Annotated[str | None, listed("Of those, tested for recency; all if not given.")] = None,
    recent: Annotated[str | None, listed("Of those, recent.")] = None,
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

    settings = number_lists(
        mdri_days=mdri_days,
        mdri_rse=mdri_rse,
        frr=frr,
        frr_rse=frr_rse,
        cutoff_days=cutoff_days,
        covariance=covariance,
        n_tested=tested,
    )
    settings |= {
        "sharing": sharing,
        "interval": interval,
        "draws": draws,
        "level": level,
        "seed": seed,
    }
    counted = number_lists(n=n, n_positive=positive, n_recent=recent)
    shares = number_lists(
        prevalence=prevalence,
        prevalence_rse=prevalence_rse,
        recency=recency,
        recency_rse=recency_rse,
    )
    counts_alone = len(counted) == 3 and not shares
    shares_alone = len(shares) == 4 and not counted
    require(
        counts_alone or shares_alone,
        "Give either --n, --positive and --recent, or --prevalence and --recency with their RSEs.",
    )
    if counts_alone:
        effects = number_lists(prevalence_deff=prevalence_deff, recency_deff=recency_deff)
        found = hivinc.incidence_from_counts(**counted, **effects, **settings)
    else:
        require(
            prevalence_deff == recency_deff == "1",
            "Design effects go with counts. Put them in the RSEs instead.",
        )
        found = hivinc.incidence_from_proportions(**shares, **settings)
    show({"incidence": found.surveys, "differences": found.differences}, as_csv, as_json, _BRIEF)
    if plot:
        from hivinc.report.figures.tools import plot_intervals

        names = [f"Survey {i}" for i in found.surveys["survey"]]
        estimates = found.surveys[["incidence", "lower", "upper"]]
        plot_intervals(names, estimates, title="Incidence, % a year", path=plot)
