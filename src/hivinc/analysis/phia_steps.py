"""PHIA's published method at PHIA's own ages, and the steps from it to the main estimate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.epp import at_adult_ages, why_not_all_adults
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import Floats, divide
from hivinc.core.errors import HivincError
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators.registry import CORRECTED_OFFICIAL, OFFICIAL
from hivinc.estimators.screened import result_shares

_OF_THE_OFFICIAL = ["incidence", "annual_risk", "annual_risk_lower", "annual_risk_upper", "flags"]


def _steps(part: Analysis) -> dict[str, Floats]:
    """Incidence after each successive correction, from PHIA's method to the main estimate.

    Each keeps the corrections before it. All are R / (N Ω), until the last takes off β S.
    """
    main = part.biomarker_method(None, "methods")
    if main not in ("rita3", CORRECTED_OFFICIAL) or part.estimates[main].refused:
        return {}
    official_years = part.official.mdri_days / SHORT_YEAR
    recency = part.settings.recency.model_copy(update={"correct_denial": False})
    settings = part.settings.model_copy(update={"recency": recency})
    shares = result_shares(
        replace(part.context, settings=settings), "official_recent", "laboratory"
    )
    steps = {"missing_results": divide(shares.recent, (1 - shares.prevalence) * official_years)}
    found = part.estimates[main]
    assert found.totals is not None
    per_negative = divide(found.totals.recent, found.totals.negative)
    steps["diagnosed"] = per_negative / official_years
    if main == "rita3":
        steps["early_diagnosis"] = divide(per_negative, found.totals.mdri)
    steps["false_recency"] = found.incidence
    return steps


def phia_steps_table(analysis: Analysis) -> pd.DataFrame:
    """PHIA's estimate and each correction to it, in all and by sex, at 15-49 if possible."""
    if OFFICIAL not in analysis.methods:
        return pd.DataFrame()
    try:
        part = analysis if why_not_all_adults(analysis) else analysis.once(at_adult_ages)
        rows = part.table("incidence").query("method == @OFFICIAL").reset_index(drop=True)
    except HivincError:  # which must not stop a study of other ages
        return pd.DataFrame()
    about = rows[["domain", "n"]].assign(ages=part.table("surveys")["ages"][0])
    parts = [about.assign(step=OFFICIAL).join(rows[_OF_THE_OFFICIAL])]
    parts += [
        about.assign(step=step, incidence=np.maximum(values[:, 0], 0), flags="")
        for step, values in _steps(part).items()
    ]
    by_sex = [set(domain.levels) <= {"sex"} for domain in part.domains]
    return survey_table(analysis, pd.concat([each[by_sex] for each in parts], ignore_index=True))
