"""RITA3 and RITA2: the MDRI and FRR adjusted for screening (Fellows 2022)."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hivinc.core.arrays import divide
from hivinc.core.flags import Flag
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators import formula
from hivinc.estimators.base import Context, Estimates, Method, everywhere, has
from hivinc.estimators.biomarker import estimates, screened_shares
from hivinc.estimators.windows import window
from hivinc.history.options import HistoryOptions

_SENSITIVE = 0.2  # the change with the source of history that earns a flag


def estimate(algorithm: str, context: Context) -> Estimates:
    classes, calibration = context.classes, context.calibration
    shares = screened_shares(context, classes["assay_recent"], classes[f"{algorithm}_eligible"])
    times = window(context, algorithm, context.source)
    found = estimates(
        context,
        shares,
        at_risk_of_false=shares.screened,
        mdri=times.recent,
        window=times.screened,
        uncertainty=calibration.error,
        lag_years=times.lag[:, 0],
    )
    infected = found.incidence * (1 - shares.prevalence)
    long_screened = shares.screened - infected * times.screened
    long_infected = shares.prevalence - infected * calibration.cutoff_days / SHORT_YEAR
    components = found.components | {
        "screened_share": divide(shares.screened, shares.prevalence),
        "context_mdri_days": times.recent * SHORT_YEAR,
        "screened_in_days": times.screened * SHORT_YEAR,
        "residual_frr": calibration.frr * divide(long_screened, long_infected),
    }
    scales = {  # the estimate is one fixed amount times this scale, whatever the source
        key: formula.incidence(1.0, 0.0, each.recent[:, 0], each.screened[:, 0], calibration.frr)
        for key, each in {"": times, **context.windows}.items()
        if key == "" or key.startswith(algorithm)
    }
    change = np.abs(np.array(list(scales.values())) / scales[""] - 1)
    flags = found.flags | {
        Flag.NO_TESTING_HISTORY: np.isnan(times.recent[:, 0]),
        Flag.HISTORY_SENSITIVE: (change > _SENSITIVE).any(axis=0) & (found.incidence[:, 0] > 0),
        Flag.ASSUMED_TREATMENT_DELAY: everywhere(
            context, algorithm == "rita2" and context.settings.treatment_delay is None
        ),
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
    if history.chosen_source(False) != "curve":
        missing += lacks_history(people)
    elif history.curve is None:
        missing.append("'history.curve', since 'history.source' is curve")
    return missing


_USES = frozenset({"recency", "assay", "history", "conventions"})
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
