"""Planning a survey's next round from a finished run."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.core.errors import listing, require
from hivinc.core.subgroups import TOTAL
from hivinc.estimators import registry
from hivinc.planning.assumptions import plan_survey
from hivinc.planning.power import plan_power
from hivinc.planning.recency import AssayInput, PlannedTest, after_screening, calibration_of
from hivinc.results.read import RunTables, read_tables
from hivinc.results.rows import IncidenceRow, SurveyRow, records


class _Assumptions(NamedTuple):
    """Arguments of `plan_power`, as the finished survey found them."""

    mdri_days: float
    mdri_rse: float
    frr: float
    cutoff_days: float
    frr_rse: float
    prevalence: float
    prevalence_deff: float
    recency_deff: float
    days_per_year: float


def _estimate(results: RunTables, survey: str, method: str, domain: str) -> IncidenceRow:
    rows = results["incidence"]
    for column, value in (("survey", survey), ("method", method), ("domain", domain)):
        require(
            value in set(rows[column]),
            f"The results have no {column} '{value}'. Use: {listing(rows[column].unique())}.",
        )
        rows = rows[rows[column] == value]
    row = records(rows, IncidenceRow)[0]
    require(pd.notna(row.n_recent), f"{method} uses no recency test. Plan with a biomarker method.")
    require(
        row.incidence > 0,
        f"{survey} has no positive estimate to fall from. Use 'hivinc plan power'.",
    )
    return row


def _rows_behind(row: IncidenceRow, table: pd.DataFrame) -> pd.DataFrame:
    keys = table[["survey", "method", "domain"]]
    return table[(keys == [row.survey, row.method, row.domain]).all(axis=1)]


class FinishedRound(NamedTuple):
    """A finished survey's estimate, with the test that it came from, after any screening."""

    row: IncidenceRow
    test: PlannedTest
    days_per_year: float
    components: pd.DataFrame
    assay: tuple[float, float]  # the MDRI and FRR before screening

    def test_with(self, calibration: Calibration) -> PlannedTest:
        """Give the test that another assay would make, under this survey's screening."""
        if np.allclose(self.assay, (calibration.mdri_days, calibration.frr), rtol=1e-6):
            return self.test
        estimates = self.components["estimate"]
        if "screened_in_days" not in estimates:
            return PlannedTest.of(calibration)
        frr = self.assay[1]
        return after_screening(
            calibration,
            screened_in_days=estimates["screened_in_days"],
            cutoff_days=self.test.cutoff_days,
            long_term_share=self.test.frr / frr if frr else estimates["screened_share"],
        )


def finished_round(
    results: RunTables, survey: str, method: str | None, domain: str
) -> FinishedRound:
    row = _estimate(results, survey, method or _first_biomarker_method(results, survey), domain)
    traits = registry.method(row.method)
    [facts] = [each for each in records(results["surveys"], SurveyRow) if each.survey == row.survey]
    components = _rows_behind(row, results["components"]).set_index("component")
    estimates = components["estimate"]
    mdri_days, mdri_rse, frr = facts.mdri_days, facts.mdri_rse, facts.frr
    assay = mdri_days, frr
    if "context_mdri_days" in estimates:
        mdri_days, frr = estimates["context_mdri_days"], max(estimates["residual_frr"], 0)
    elif row.method in facts.on_official_calibration:
        mdri_days, mdri_rse, frr = facts.phia_mdri_days, facts.phia_mdri_rse, 0
        assay = mdri_days, frr
    frr_rse = facts.frr_se / facts.frr if frr and facts.frr else 0
    if frr and "residual_frr" in estimates and not traits.screening:
        # The FRR was fitted for the setting, and its error is stored only as a share of variance.
        [share] = _rows_behind(row, results["precision"])["frr_share"]
        odds = estimates["prevalence"] / (1 - estimates["prevalence"])
        years = np.array([mdri_days, facts.cutoff_days]) / traits.year_days
        slope = (odds - row.incidence * years[1]) / (years[0] - frr * years[1])
        frr_rse = np.sqrt(share) * row.se_total / abs(slope) / frr
    test = PlannedTest(mdri_days, mdri_rse, frr, frr_rse, facts.cutoff_days)
    return FinishedRound(row, test, traits.year_days, components, assay)


def _assumptions(last: FinishedRound) -> _Assumptions:
    prevalence = last.components["estimate"]["prevalence"]
    simple_variance = prevalence * (1 - prevalence) / (last.row.n - 1)
    assumed = _Assumptions(
        **last.test._asdict(),
        prevalence=prevalence,
        prevalence_deff=max(1, last.components["se"]["prevalence"] ** 2 / simple_variance),
        recency_deff=1,
        days_per_year=last.days_per_year,
    )
    return assumed._replace(recency_deff=max(1, _recency_deff(last.row, assumed)))


def _recency_deff(row: IncidenceRow, assumed: _Assumptions) -> float:
    """Find the recent share's design effect that gives back the survey's own sampling variance."""
    values = assumed._asdict() | {"incidence": row.incidence, "coverage": 1.0}
    year_days = values.pop("days_per_year")
    figures = plan_survey(values, "both_shared", year_days).of_size(row.n)
    from_prevalence = (figures.slopes.prevalence * figures.prevalence_se) ** 2
    from_recency = (figures.slopes.recency * figures.recency_se) ** 2
    return float((row.se**2 - from_prevalence[0]) / from_recency[0])


def _first_biomarker_method(results: RunTables, survey: str) -> str:
    rows = results["incidence"].dropna(subset="n_recent")
    methods = rows["method"][rows["survey"] == survey].tolist()
    return str(methods[0]) if methods else registry.USUAL_OTHERWISE[0]


def plan_next_round(
    results: RunTables | Path | str,
    survey: str,
    *,
    fall: float | Sequence[float] = 0.5,
    method: str | None = None,
    domain: str = TOTAL,
    n: float | Sequence[float] | None = None,
    target_power: float = 0.8,
    level: float = 0.95,
    simulations: int = 20_000,
    seed: int = 1,
    assay: AssayInput | None = None,
) -> pd.DataFrame:
    """Find how large a survey's next round must be to show a fall, or the power of a given size.

    Prevalence, the MDRI, the FRR and the design effects come from a finished run, and are taken
    not to change.

    Parameters
    ----------
    results : Results, str or Path
        From `run_study` or `read_results`, or the study's folder.
    survey : str
        The finished survey, by its name in the configuration.
    fall : float or sequence of float, default 0.5
        The relative fall in incidence to be shown, as a proportion.
    method : str, optional
        A biomarker method that was run. The survey's first by default.
    domain : str, default "all"
        The subgroup, as the tables label it, such as `sex=female`.
    n : float or sequence of float, optional
        People of that subgroup tested for HIV in the next round. Solved for if not given.
    target_power : float, default 0.8
        The power wanted, when solving for a size.
    level : float, default 0.95
        The confidence level: 1 less the size of the two-sided test.
    simulations : int, default 20000
        Pairs of surveys to simulate, for the power of hivinc's own interval.
    seed : int, default 1
        Fixes the simulation.
    assay : str, Path or dict, optional
        Another assay for new rounds, written as in a study. It is put through the finished survey's
        screening, and does not share that survey's calibration error.

    Returns
    -------
    DataFrame
        Two rows for each fall and size. The `design` `next_round` compares with the finished
        survey, and `two_new_rounds` plans both afresh. The columns are `fall`, `design`, those
        that `plan_power` returns, and then the arguments that it was given.

    Notes
    -----
    The formulas are those of `plan_power`. For RITA, the MDRI and FRR are the ones after
    screening. With p the prevalence and n the people tested, the design effects are::

        prevalence_deff = se(p)² / (p (1 − p) / (n − 1))
        recency_deff    = (se(λ)² − Vp) / Vr

    Vp is the part of the variance of incidence λ that comes from prevalence, and Vr the part from
    the recent share in a simple random sample. So a survey of the same size is planned to have the
    same sampling error. Neither is taken below 1.

    Examples
    --------
    Run a study of one synthetic survey first:

    >>> import hivinc
    >>> study = {"surveys": {"first": {"simulate": {"strata": 40, "incidence": 0.03}}}}
    >>> plan = hivinc.plan_next_round(hivinc.run_study(study), "first", fall=0.75, simulations=0)
    >>> print(plan[["design", "required_n"]].round(-2))
               design  required_n
    0      next_round        2000
    1  two_new_rounds        3700
    """
    results = results if isinstance(results, RunTables) else read_tables(results)
    last = finished_round(results, survey, method, domain)
    row = last.row
    test = last.test if assay is None else last.test_with(calibration_of(assay))
    assumed = _assumptions(last)._asdict() | test._asdict()
    arguments = {"next_round": assumed, "two_new_rounds": assumed}
    if test != last.test:
        both = dict(zip(PlannedTest._fields, zip(last.test, test, strict=True), strict=True))
        arguments["next_round"] = assumed | both | {"sharing": "independent"}
    sizes: list[float | None] = [None] if n is None else np.atleast_1d(n).tolist()
    plans = []
    for each_fall in np.atleast_1d(fall).tolist():
        require(0 < each_fall < 1, f"'fall' is {each_fall:g}. Give a proportion, such as 0.5.")
        for second_size in sizes:
            for design, first_size in (("next_round", row.n), ("two_new_rounds", second_size)):
                plan = plan_power(
                    incidence=(row.incidence, row.incidence * (1 - each_fall)),
                    n1=first_size,
                    n2=second_size,
                    target_power=target_power,
                    level=level,
                    simulations=simulations,
                    seed=seed,
                    **arguments[design],
                )
                head = pd.DataFrame([{"fall": each_fall, "design": design}])
                plans.append(head.join(plan).assign(**assumed))
    return pd.concat(plans, ignore_index=True)
