"""PHIA's official incidence, with its own interval.

The formulas are those of the analysis programs that PHIA publishes with its data, which have no
numbered equations. With the counts of `Counts`, N′ = N Q / P and the MDRI Ω in days:

    I = (R / N′) × 365 / Ω

That is Kassanjee's estimator (Kassanjee 2014, equation 2.25) with an FRR of 0.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.core.arrays import Floats, Limits, annual_risk, divide, no, normal_quantile, yes
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators.base import Context, Estimates, Method
from hivinc.estimators.biomarker import Shares, estimates, mean_lag_years, screened_shares


class Counts(NamedTuple):
    """Weighted counts in each domain, scaled so that N + P is the number of people tested."""

    negative: Floats  # N
    positive: Floats  # P
    tested: Floats  # Q, the positives with a recency result
    recent: Floats  # R


def official_limits(
    counts: Counts, design_effect: Floats, calibration: Calibration, level: float
) -> Limits:
    """PHIA's limits of incidence I. With D the design effect, at least 1, and v the MDRI's RSE:

        c² = (1 / N′ + (P − R) / R) / Q + v²
        limits = I (1 ± z √(D c²)), the lower one at least 0

    c is I's coefficient of variation. As in PHIA's programs, D multiplies the MDRI's term too.
    Without a recent case, the limits are 0 and the exact binomial one for N′ / D trials:

        (1 − (α / 2)^(D / N′)) × 365 / Ω
    """
    negative, positive, tested, recent = counts
    at_risk = negative * divide(tested, positive, otherwise=1.0)  # N′
    rate_per_case = divide(SHORT_YEAR / calibration.mdri_days, at_risk)
    effect = np.fmax(design_effect, 1)  # D

    sampling = divide(divide(1, at_risk) + divide(positive - recent, recent), tested)
    squared_variation = sampling + calibration.error.mdri_rse**2  # c²
    margin = normal_quantile(level) * np.sqrt(effect * squared_variation)
    tail = (1 - level) / 2
    most_if_none_seen = -np.expm1(np.log(tail) * divide(effect, at_risk)) * at_risk

    fewest_cases = np.where(recent > 0, recent * np.maximum(1 - margin, 0), 0)
    most_cases = np.where(recent > 0, recent * (1 + margin), most_if_none_seen)
    return Limits(fewest_cases * rate_per_case, most_cases * rate_per_case)


def scaled_counts(context: Context, shares: Shares) -> tuple[Counts, Floats]:
    """The counts, and the design effect of the known recent among all with an HIV result."""
    hiv = context.classes["hiv"]
    n = context.sample.count(yes(hiv) | no(hiv))
    known_recent = shares.recent * shares.with_result  # domains x replicates
    share = known_recent[:, 0]
    simple_variance = divide(share * (1 - share), n - 1)
    design_variance = context.sample.design.scheme.variance(known_recent)
    design_effect = divide(design_variance, simple_variance, otherwise=1.0)
    positive = n * shares.prevalence[:, 0]
    counts = Counts(
        negative=n - positive,
        positive=positive,
        tested=positive * shares.with_result[:, 0],
        recent=n * share,
    )
    return counts, design_effect


def estimate(context: Context) -> Estimates:
    """Estimate I from PHIA's own flag. New infections come from the annual risk, 1 − exp(−I)."""
    shares = screened_shares(context, context.classes["official_recent"])
    found = estimates(
        context,
        shares,
        at_risk_of_false=shares.prevalence,
        mdri=context.official.mdri_days / SHORT_YEAR,
        window=1.0,  # PHIA's cut-off is a year
        calibration=context.official,
        lag_years=mean_lag_years(context.official),
    )
    counts, design_effect = scaled_counts(context, shares)
    new_infections = annual_risk(found.incidence) * shares.negatives
    return replace(
        found,
        components=found.components | {"new_infections": new_infections},
        own_interval=official_limits(
            counts, design_effect, context.official, context.settings.level
        ),
    )


def lacks_results(people: pd.DataFrame, classes: pd.DataFrame) -> list[str]:
    """Which of PHIA's three results the survey does not have."""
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
    lambda people, classes, history: lacks_results(people, classes),
    uses=frozenset({"recency", "phia_mdri_days"}),
    year_days=SHORT_YEAR,
    own_interval="phia",
    reported_as="annual_risk",
    for_comparison=True,
)
