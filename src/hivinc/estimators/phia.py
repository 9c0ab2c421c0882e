"""PHIA's official incidence, with its own interval."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.core.arrays import Floats, divide, no, normal_quantile, yes
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators.base import Context, Estimates, Method
from hivinc.estimators.biomarker import estimates, mean_lag_years, screened_shares
from hivinc.history.options import HistoryOptions


def official_limits(
    counts: tuple[Floats, Floats, Floats, Floats],
    design_effect: Floats,
    calibration: Calibration,
    level: float,
) -> tuple[Floats, Floats]:
    """Limits of the rate, from the numbers negative, positive, tested for recency and recent."""
    negative, positive, tested, recent = counts
    at_risk = negative * divide(tested, positive, 1.0)
    per_case = divide(SHORT_YEAR / calibration.mdri_days, at_risk)
    effect = np.fmax(design_effect, 1)
    sampling = divide(divide(1, at_risk) + divide(positive - recent, recent), tested)
    margin = normal_quantile(level) * np.sqrt(effect * (sampling + calibration.error.mdri_rse**2))
    none_seen = -np.expm1(np.log((1 - level) / 2) * divide(effect, at_risk)) * at_risk
    lower = np.where(recent > 0, recent * np.maximum(1 - margin, 0), 0)
    return lower * per_case, np.where(recent > 0, recent * (1 + margin), none_seen) * per_case


def estimate(context: Context) -> Estimates:
    hiv, recent = context.classes["hiv"], context.classes["official_recent"]
    shares = screened_shares(context, recent)
    found = estimates(
        context,
        shares,
        at_risk_of_false=shares.prevalence,
        mdri=context.official.mdri_days / SHORT_YEAR,
        window=1.0,
        uncertainty=context.official.error,
        lag_years=mean_lag_years(context.official),
    )
    if context.brief:
        return found
    n = context.sample.count(yes(hiv) | no(hiv))
    seen = shares.recent * shares.with_result  # known recent, as a share of everybody tested
    simple_variance = divide(seen[:, 0] * (1 - seen[:, 0]), n - 1)
    effect = divide(context.sample.design.scheme.variance(seen), simple_variance, 1.0)
    positive = n * shares.prevalence[:, 0]
    counts = (n - positive, positive, positive * shares.with_result[:, 0], n * seen[:, 0])
    new_infections = -np.expm1(-found.incidence) * shares.negatives
    return replace(
        found,
        components=found.components | {"new_infections": new_infections},
        own_interval=official_limits(counts, effect, context.official, context.settings.level),
    )


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    if "recent_lag_vl_arv" in people:
        return []
    needed = {
        "official_recent": "a recency result ('recent_lag_vl_arv', 'recent' or 'odn')",
        "low_viral": "viral load ('low_viral' or 'viral_load')",
        "treated": "ARVs ('arv' or 'treated')",
    }
    return [what for name, what in needed.items() if name not in classes]


PHIA = Method(
    estimate,
    _lacks,
    uses=frozenset({"recency", "phia_mdri_days"}),
    year_days=SHORT_YEAR,
    own_interval="phia",
    reported_as="annual_risk",
)
