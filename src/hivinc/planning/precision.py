"""The precision of one survey, and the sample size for a wanted precision."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.planning.assumptions import FEW_NOTE, FLOOR_NOTE, plan_survey
from hivinc.planning.inputs import Numbers


def _precision(values: dict[str, Any], days_per_year: float) -> dict[str, Any]:
    n, target = values.pop("n"), values.pop("target_rse")
    require((n or target or 0) > 0, "'n' and 'target_rse' must be above 0.")
    planned = plan_survey(values, "independent", days_per_year)
    unit, rate = planned.one_person, values["incidence"]
    floor = unit.calibration_variance[0]
    row = {"rse_infinite_n": math.sqrt(floor) / rate, "feasible": True}
    if n is None:
        if (room := (target * rate) ** 2 - floor) <= 0:
            return row | {"feasible": False, "n": np.nan, "rse": np.nan, "note": FLOOR_NOTE}
        row["n_unrounded"] = unit.sampling_variance[0] / room
        n = math.ceil(row["n_unrounded"])
    at, p, r = planned.of_size(np.array(n)), unit.prevalence[0], unit.recency[0]
    cases = planned.tested(np.array(n))[0] * r
    return row | {
        "n": n,
        "rse": math.sqrt(at.sampling_variance[0] + floor) / rate,
        "rse_survey": math.sqrt(at.sampling_variance[0]) / rate,
        "rse_mdri": abs(at.slopes.mdri[0]) * at.assay.mdri_se[0] / rate,
        "rse_frr": abs(at.slopes.frr[0]) * at.assay.frr_se[0] / rate,
        "positive_recent": p * r,
        "positive_not_recent": p * (1 - r),
        "prevalence_rse": at.prevalence_se[0] / p,
        "recency_rse": at.recency_se[0] / r,
        "expected_recent": cases,
        "note": FEW_NOTE if cases < FEW_CASES else "",
    }


def plan_precision(
    *,
    incidence: Numbers,
    prevalence: Numbers,
    mdri_days: Numbers,
    mdri_rse: Numbers,
    frr: Numbers,
    frr_rse: Numbers,
    n: Numbers | None = None,
    target_rse: Numbers | None = None,
    cutoff_days: Numbers = 730.5,
    coverage: Numbers = 1,
    prevalence_deff: Numbers = 1,
    recency_deff: Numbers = 1,
    days_per_year: float = DAYS_PER_YEAR,
) -> pd.DataFrame:
    """The RSE that `n` people give, or the `n` that gives `target_rse`.

    Lists make a grid, with a row for each combination. `coverage` is the share of positives who
    are tested for recency.
    """
    given: dict[str, Any] = {
        "incidence": incidence,
        "prevalence": prevalence,
        "mdri_days": mdri_days,
        "mdri_rse": mdri_rse,
        "frr": frr,
        "frr_rse": frr_rse,
        "cutoff_days": cutoff_days,
        "coverage": coverage,
        "prevalence_deff": prevalence_deff,
        "recency_deff": recency_deff,
        "n": n,
        "target_rse": target_rse,
    }
    require((n is None) != (target_rse is None), "Give either 'n' or 'target_rse'.")
    axes = {name: np.atleast_1d(value).tolist() for name, value in given.items()}
    require(
        math.prod(map(len, axes.values())) <= 100_000,
        "The grid has over 100,000 cells. Shorten it.",
    )
    rows = []
    for values in product(*axes.values()):
        cell = dict(zip(axes, values, strict=True))
        rows.append(
            {k: v for k, v in cell.items() if v is not None} | _precision(dict(cell), days_per_year)
        )
    return pd.DataFrame(rows)
