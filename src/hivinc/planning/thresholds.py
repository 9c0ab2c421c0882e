"""Choosing a recency rule by the precision that it gives (Kassanjee 2014, ch. 6)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Frr
from hivinc.assay.fit import AssayCalibration
from hivinc.assay.options import PanelOptions
from hivinc.assay.panel import read_panel
from hivinc.core.errors import HivincError, require
from hivinc.core.options import parse
from hivinc.io.table import TableInput
from hivinc.planning.precision import plan_precision

_DRAWS = 200


def _rse(test: Mapping[str, float], context: Mapping[str, Any]) -> float:
    """Infinite for a test whose false recency swamps its MDRI."""
    if not max(1, test["frr"] * test["cutoff_days"]) < test["mdri_days"] <= test["cutoff_days"]:
        return np.inf
    return float(plan_precision(**test, **context)["rse"].iloc[0])


def _candidate(
    data: TableInput, options: PanelOptions, context: Mapping[str, Any]
) -> dict[str, Any]:
    panel = read_panel(data, options)
    doubts = "; ".join(panel.warnings)
    try:
        fitted = AssayCalibration(panel, options, ())
    except HivincError as error:
        return {"rule": str(options.rule), "rse": np.inf, "note": str(error), "warnings": doubts}
    require(
        len(fitted.frr()), f"{panel.name} has no specimen beyond the cut-off, so no FRR. Lower it."
    )
    mdri, counts = fitted.tidy().iloc[0], fitted.frr().iloc[0]
    x, n = counts["n_recent"], counts["n_subjects"]
    random = np.random.default_rng(options.seed)
    drawn = zip(
        random.normal(mdri["mdri_days"], mdri["se"], _DRAWS),
        random.beta(x + 0.5, n - x + 0.5, _DRAWS),
        strict=True,
    )

    def test(days: float, frr: float) -> dict[str, float]:
        errors = {"mdri_rse": mdri["se"] / max(days, 1), "frr_rse": Frr(x / n, of=n).se / frr}
        return {"mdri_days": days, "frr": frr, "cutoff_days": options.cutoff_days, **errors}

    tails = [0.5 - options.level / 2, 0.5 + options.level / 2]
    lower, upper = np.quantile(
        [_rse(test(*pair), context) for pair in drawn], tails, method="nearest"
    )
    own = test(mdri["mdri_days"], max(x / n, 1e-9))  # a count of 0 keeps its standard error
    figures = {
        "mdri_days": mdri["mdri_days"],
        "mdri_se": mdri["se"],
        "frr": x / n,
        "n_recent": x,
        "n_subjects": n,
    }
    return {
        "rule": str(options.rule),
        **figures,
        "rse": _rse(own, context),
        "lower": lower,
        "upper": upper,
        "note": "",
        "warnings": doubts,
    }


def choose_rule(
    data: TableInput,
    *,
    rules: Sequence[object],
    incidence: float,
    prevalence: float,
    n: float,
    design_effect: float = 1,
    resamples: int = 1000,
    **settings: Any,
) -> pd.DataFrame:
    """For each rule, its MDRI and FRR, and the RSE of incidence in this context, with an interval.

    `near_best` marks the rules whose RSE lies within the best one's interval. The other settings
    are those of `calibrate`. Settle the rule before seeing the survey's results.
    """
    require(rules, "Give at least one rule.")
    context = {"incidence": incidence, "prevalence": prevalence, "n": n}
    context |= {"prevalence_deff": design_effect, "recency_deff": design_effect}
    panels = (
        parse(PanelOptions, {**settings, "rule": r, "resamples": resamples}, "The calibration")
        for r in rules
    )
    table = pd.DataFrame(_candidate(data, options, context) for options in panels)
    require(
        np.isfinite(table["rse"]).any(), f"No rule gives a usable test. {table['note'].iloc[0]}"
    )
    best = table.iloc[int(table["rse"].argmin())]
    near = np.isfinite(table["rse"]) & (table["rse"] <= max(best["upper"], best["rse"]))
    return table.assign(best=table.index == best.name, near_best=near)
