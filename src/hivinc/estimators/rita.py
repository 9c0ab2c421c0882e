"""RITA3 and RITA2: the MDRI and FRR adjusted for screening.

Symbols and equation numbers are those of Fellows 2022. RITA3 screens out the diagnosed and the
virally suppressed; RITA2 (its Appendix 1) screens out the treated and the virally suppressed.
"""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.assay.options import CORRECT_DENIAL
from hivinc.assay.recency_test import mismatch
from hivinc.core.arrays import Floats, divide
from hivinc.core.flags import Flag
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators.base import Context, Estimates, Method, Window, everywhere, has
from hivinc.estimators.biomarker import Shares, estimates
from hivinc.estimators.screened import counts_many_diagnosed, rita_shares
from hivinc.estimators.windows import window
from hivinc.time_to_diagnosis.options import HistoryOptions


def _residual_frr(incidence: Floats, shares: Shares, times: Window, test: Calibration) -> Floats:
    """The chance that a long-term infection is both screened in and recent (equation 7).

    β (P(S) − λ Ωs (1 − P(H))) / (P(H) − λ τ (1 − P(H))), where τ is the cut-off.
    """
    infections = incidence * (1 - shares.prevalence)  # a year, as a share of everybody
    long_term_screened = shares.screened - shares.denying - infections * times.screened
    long_term = shares.prevalence - infections * test.cutoff_days / SHORT_YEAR
    return test.frr * divide(long_term_screened, long_term)


def estimate(algorithm: Literal["rita3", "rita2"], context: Context) -> Estimates:
    """Estimate incidence by equation 6, which RITA2 uses with its own S (Appendix 1, equation 1).

        λ = (P(R|S) − β) P(S) / ((1 − P(H)) (Ωrs − β Ωs))

    P(R|S), P(S) and P(H) are `recency`, `screened` and `prevalence` in `Shares`. Ωrs and Ωs are
    `recent` and `screened` in `Window`. β is the assay's reference FRR.

    The paper's RITA3 also screens out people with AIDS. As in its R code, no variable says who
    they are, so AIDS acts only through Ωrs and Ωs.

    RITA2 would count people who have stopped treatment as recent. Where the survey shows many of
    them, it screens out the diagnosed too, and is then RITA3.
    """
    if algorithm == "rita2" and counts_many_diagnosed(context):
        algorithm = "rita3"
    calibration = context.calibration
    shares = rita_shares(context, algorithm)
    times = window(context, algorithm)
    found = estimates(
        context,
        shares,
        at_risk_of_false=shares.screened - shares.denying,
        mdri=times.recent,
        window=times.screened,
        calibration=calibration,
        difference=mismatch(calibration.test, shares.test, adjusted=True),
        lag_years=times.lag[:, 0],
    )
    components = found.components | {
        "screened_share": divide(shares.screened, shares.prevalence),  # P(S|H)
        "context_mdri_days": times.recent * SHORT_YEAR,
        "screened_in_days": times.screened * SHORT_YEAR,
        "residual_frr": _residual_frr(found.incidence, shares, times, calibration),
    }
    if np.ndim(shares.denying):
        components["denying_share"] = divide(shares.denying, shares.prevalence)
        components["recent_denying_share"] = divide(shares.recent_denying, shares.prevalence)
    delay_assumed = algorithm == "rita2" and context.settings.treatment_delay is None
    flags = found.flags | {
        Flag.NO_TESTING_HISTORY: np.isnan(times.recent[:, 0]),
        Flag.ASSUMED_TREATMENT_DELAY: everywhere(context, delay_assumed),
    }
    return replace(found, components=components, flags=flags, history_source=context.source)


def lacks_screening(algorithm: str, classes: pd.DataFrame) -> list[str]:
    needed = {
        "assay_recent": "a recency result ('recent', 'odn' or a rule)",
        "low_viral": "viral load ('low_viral' or 'viral_load')",
    }
    if algorithm == "rita3":
        needed["undiagnosed"] = "diagnosis ('undiagnosed' or 'reports_positive')"
    else:
        needed["treated"] = "treatment ('treated' or 'arv')"
    return [what for name, what in needed.items() if name not in classes]


def lacks_history(people: pd.DataFrame) -> list[str]:
    needed = {
        "ever_tested": "'ever_tested'",
        "test_days": "the time of the last test ('days_since_test', 'months_since_test' or a date)",
    }
    return [what for name, what in needed.items() if not has(people, name)]


def _lacks(
    algorithm: str, people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions
) -> list[str]:
    missing = lacks_screening(algorithm, classes)
    if history.chosen_source(undiagnosed_by_default=False) != "curve":
        missing += lacks_history(people)
    elif history.curve is None:
        missing.append("'history.curve', since 'history.source' is curve")
    return missing


_USES = frozenset({"recency", "assay", "history", "conventions", CORRECT_DENIAL})
RITA3 = Method(
    partial(estimate, "rita3"),
    partial(_lacks, "rita3"),
    uses=_USES,
    year_days=SHORT_YEAR,
    screening="rita3",
)
RITA2 = Method(
    partial(estimate, "rita2"),
    partial(_lacks, "rita2"),
    uses=_USES | {"treatment_delay"},
    year_days=SHORT_YEAR,
    screening="rita2",
)
