"""An indicator's figures in each group, with the limits that `report_tables.limits` chooses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.indicators import plhiv_figures, proportion_figures
from hivinc.analysis.report_tables.groups import Group
from hivinc.analysis.rows import flag_texts
from hivinc.core.arrays import Floats, Limits, divide, t_quantile
from hivinc.core.flags import Flag
from hivinc.estimators.indicators import PLHIV, Indicator
from hivinc.inference.intervals import normal
from hivinc.inference.proportions import exact_limits, logit_limits

_PHIA_FREEDOM = 25.0  # which PHIA's programs ask for, whatever the survey
_UNLESS_GIVEN = {"interval": "", "flags": "", "weights": "blood"}


class LeftOut(NamedTuple):
    """An indicator that the files cannot support."""

    indicator: str
    reason: str


def rows_of(groups: Sequence[Group], indicator: str, **columns: object) -> pd.DataFrame:
    """A row for each group that has somebody in its denominator."""
    rows = pd.DataFrame(groups).assign(indicator=indicator, **(_UNLESS_GIVEN | columns))  # type: ignore[arg-type]
    return rows[rows["n"] > 0]


def phia_freedom(part: Analysis) -> Floats:
    return np.where(part.degrees_of_freedom == 0, 0.0, _PHIA_FREEDOM)


def _choice(part: Analysis) -> str:
    assert part.settings.report_tables is not None
    return part.settings.report_tables.limits


def _flags(part: Analysis) -> list[str]:
    raised = {
        Flag.NO_DEGREES_OF_FREEDOM: part.degrees_of_freedom == 0,
        Flag.NO_CLUSTERS: part.design.scheme.origin == "people",
    }
    return flag_texts(raised, len(part.domains))


def _beta_limits(part: Analysis, share: Floats, variance: Floats, n: Floats) -> Limits:
    """Korn and Graubard's limits: exact ones on the size p (1 − p) / V × (t(n − 1) / t(d))².

    As in R's survey package, d is the number of a survey's own replicates less 1.
    """
    level, design = part.settings.level, part.design
    supplied = design.scheme.origin == "supplied"
    freedom = float(design.width - 2) if supplied else part.degrees_of_freedom
    widening = t_quantile(level, n - 1) / t_quantile(level, freedom)
    return exact_limits(share, divide(share * (1 - share), variance) * widening**2, level)


def share_rows(
    part: Analysis, groups: Sequence[Group], name: str, indicator: Indicator
) -> pd.DataFrame:
    """Estimate a proportion. Its design effect is SE² / (p (1 − p) / (n − 1)).

    Where the replicates show no error, as at 0 and 1, every choice gives exact limits.
    """
    found, level = proportion_figures(part, indicator), part.settings.level
    share, variance = found.estimate, found.se**2
    limits, interval = found.limits, "logit"
    match _choice(part):
        case "sas":
            wald = normal(share, variance, level, phia_freedom(part))
            limits, interval = Limits(*np.clip(wald, 0, 1)), "wald"
        case "stata":
            limits = logit_limits(share, variance, level, phia_freedom(part))
        case "r":
            limits, interval = _beta_limits(part, share, variance, found.n.astype(float)), "beta"
    lower, upper = np.where(found.exact, found.limits, limits)
    design_effect = divide(variance * (found.n - 1), share * (1 - share))
    return rows_of(
        groups,
        name,
        estimate=share,
        se=found.se,
        lower=lower,
        upper=upper,
        n=found.n,
        design_effect=np.where(found.exact, np.nan, design_effect),
        interval=np.where(found.exact, "exact", interval),
        flags=_flags(part),
    )


def plhiv_rows(part: Analysis, groups: Sequence[Group]) -> pd.DataFrame:
    usual = _choice(part) == "logit"
    found = plhiv_figures(part, part.freedom(t_by_default=True) if usual else phia_freedom(part))
    return rows_of(
        groups,
        PLHIV,
        estimate=found.estimate,
        se=found.se,
        lower=found.limits.lower,
        upper=found.limits.upper,
        n=found.n,
        interval="wald",
        flags=_flags(part),
    )
