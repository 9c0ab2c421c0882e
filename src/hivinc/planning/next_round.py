"""Planning a survey's next round from a finished run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.errors import listing, require
from hivinc.core.units import DAYS_PER_YEAR, SHORT_YEAR
from hivinc.planning.power import plan_power
from hivinc.results.read import Results, read_results


def _assumptions(
    results: Results, survey: str, method: str, domain: str
) -> tuple[float, int, dict[str, Any]]:
    rows = results["incidence"]
    for name, value in (("survey", survey), ("method", method), ("domain", domain)):
        require(
            value in set(rows[name]),
            f"The results have no {name} '{value}'. Use: {listing(rows[name].unique())}.",
        )
        rows = rows[rows[name] == value]
    row = rows.iloc[0]
    require(
        pd.notna(row["n_recent"]), f"{method} uses no recency test. Plan with a biomarker method."
    )
    require(
        row["incidence"] > 0,
        f"{survey} has no positive estimate to fall from. Use 'hivinc plan power'.",
    )

    def own(table: str) -> pd.DataFrame:
        return results[table].merge(rows[["survey", "method", "domain"]])

    facts: Any = results["surveys"].set_index("survey").loc[survey]
    parts = own("components").set_index("component")
    prevalence, se = parts["estimate"]["prevalence"], parts["se"]["prevalence"]
    test = {name: facts[name] for name in ("mdri_days", "mdri_rse", "frr", "cutoff_days")}
    if "residual_frr" in parts.index:
        estimates = parts["estimate"]
        test |= {
            "mdri_days": estimates["context_mdri_days"],
            "frr": max(estimates["residual_frr"], 0),
        }
    elif method in ("phia", "historical"):
        test |= {"mdri_days": facts["phia_mdri_days"], "mdri_rse": facts["phia_mdri_rse"], "frr": 0}
    cases = own("precision")["effective_cases"].iloc[0]
    return (
        row["incidence"],
        int(row["n"]),
        test
        | {
            "frr_rse": facts["frr_se"] / facts["frr"] if facts["frr"] else 0,
            "prevalence": prevalence,
            "prevalence_deff": max(1, se**2 * (row["n"] - 1) / (prevalence * (1 - prevalence))),
            "recency_deff": max(1, row["n_recent"] / cases),
            "days_per_year": DAYS_PER_YEAR if method == "kassanjee" else SHORT_YEAR,
        },
    )


def plan_next_round(
    results: Results | Path | str,
    survey: str,
    *,
    fall: float | Sequence[float] = 0.5,
    method: str | None = None,
    domain: str = "all",
    n: float | Sequence[float] | None = None,
    target_power: float = 0.8,
    level: float = 0.95,
    simulations: int = 20_000,
    seed: int = 1,
) -> pd.DataFrame:
    """How large the next round must be to show a fall, or the power that `n` people would give.

    Prevalence, MDRI, FRR and design effects come from the run, and are taken not to change. The
    `design` `next_round` compares with the finished survey; `two_new_rounds` plans both afresh.
    """
    results = results if isinstance(results, Results) else read_results(results)
    biomarker = results["incidence"].dropna(subset="n_recent")
    method = method or next(iter(biomarker["method"][biomarker["survey"] == survey]), "rita3")
    rate, size, assumed = _assumptions(results, survey, method, domain)
    sizes: list[Any] = [None] if n is None else np.atleast_1d(n).tolist()
    rows = []
    for each in np.atleast_1d(fall).tolist():
        require(0 < each < 1, f"'fall' is {each:g}. Give a proportion, such as 0.5.")
        for second in sizes:
            for design, first in (("next_round", size), ("two_new_rounds", second)):
                planned = plan_power(
                    incidence=(rate, rate * (1 - each)),
                    n1=first,
                    n2=second,
                    target_power=target_power,
                    level=level,
                    simulations=simulations,
                    seed=seed,
                    **assumed,
                )
                rows.append(
                    pd.DataFrame([{"fall": each, "design": design}]).join(planned).assign(**assumed)
                )
    return pd.concat(rows, ignore_index=True)
