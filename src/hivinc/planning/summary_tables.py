"""The tables of incidence and of differences, from surveys' summary figures."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, annual_risk, divide, normal_quantile
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES, Flag, join_flags
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.inference.agreement import two_sided_p
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import gamma_mover, normal
from hivinc.planning.delta_method import Figures
from hivinc.planning.draws import IncidenceDraws, draw_incidence

Interval = Literal["delta", "bootstrap", "gamma-mover"]
_FEWEST_FOR_DELTA = 20  # effective recent cases; with fewer, normal limits miss too often


@dataclass(frozen=True)
class SummaryEstimates:
    """Incidence in each survey, and the difference within each pair of surveys.

    Rates are per person-year of 365.25 days. An RSE is a standard error over the absolute value.

    Attributes
    ----------
    surveys : DataFrame
        A row for each survey:

        - `survey`: its place in the lists given, from 1.
        - `incidence`, `se`, `lower`, `upper`: the rate, its standard error and its limits.
        - `rse`, `rse_infinite_n`: its RSE, and the part due to calibration, which no size lessens.
        - `interval`: the kind of limits that the row has.
        - `annual_risk`, `annual_risk_lower`, `annual_risk_upper`: 1 − exp(−rate), a proportion.
        - `mdri_lower_days`, `mdri_upper_days`, `frr_lower`, `frr_upper`: normal limits of the
          inputs, in days and as proportions.
        - `prevalence_covariance`, `prevalence_correlation`: of prevalence with incidence; from
          the bootstrap only.
        - `flags`: no or few recent cases, or a negative estimate.
        - `prevalence`, `prevalence_rse`, `recency`, `recency_rse`: from counts only.
    differences : DataFrame
        A row for each pair, and empty for one survey:

        - `first`, `second`: the two surveys.
        - `difference`, `se`, `lower`, `upper`: the first's rate less the second's.
        - `rse`, `interval`: as above.
        - `p_value`: two-sided, for no difference.
        - `rse_infinite_n`, `p_value_infinite_n`: the same, with calibration error alone.

    Examples
    --------
    Two invented surveys:

    >>> import hivinc
    >>> test = {"mdri_days": 130, "mdri_rse": 0.05, "frr": 0, "frr_rse": 0}
    >>> found = hivinc.incidence_from_counts(n=20_000, n_positive=3000, n_recent=[60, 30], **test)
    >>> print(found.surveys[["survey", "incidence"]].round(4))
       survey  incidence
    0       1     0.0099
    1       2     0.0050
    >>> print(found.differences[["first", "second", "difference", "p_value"]].round(3))
       first  second  difference  p_value
    0      1       2       0.005    0.002
    """

    surveys: pd.DataFrame
    differences: pd.DataFrame

    def _repr_html_(self) -> str:
        tables = {"surveys": self.surveys, "differences": self.differences}
        return "".join(f"<p><b>{n}</b></p>{t.to_html()}" for n, t in tables.items() if len(t))


class _Precision(NamedTuple):
    se: float
    rse: float
    lower: float
    upper: float


def _precision(value: float, variance: float, draws: Floats | None, level: float) -> _Precision:
    """Give the standard error and limits, from any bootstrap draws or else from the variance."""
    if draws is None:
        se = np.sqrt(variance)
        lower, upper = normal(value, variance, level)
    else:
        se = draws.std(ddof=1)
        lower, upper = np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2])
    rse = divide(se, abs(value))
    return _Precision(se=float(se), rse=float(rse), lower=float(lower), upper=float(upper))


def _flags(incidence: float, recent_cases: float) -> str:
    flags = set()
    if recent_cases == 0:
        flags.add(Flag.NO_RECENT_CASES)
    if 0 < recent_cases < FEW_CASES:
        flags.add(Flag.FEW_RECENT_CASES)
    if incidence < 0:
        flags.add(Flag.NEGATIVE_ESTIMATE)
    return join_flags(flags)


@dataclass(frozen=True)
class _Rows:
    figures: Figures
    effective_tested: Floats
    by_gamma: Mask
    draws: IncidenceDraws | None
    interval: Interval
    level: float

    def survey(self, i: int) -> dict[str, object]:
        figures, assay = self.figures, self.figures.assay
        incidence = figures.incidence[i]
        calibration_variance = figures.calibration_variance[i]
        variance = figures.sampling_variance[i] + calibration_variance
        draws = None if self.draws is None else self.draws.incidence[i]
        precision = _precision(incidence, variance, draws, self.level)
        if self.by_gamma[i]:
            lower, upper = gamma_mover(figures.rate(i, self.effective_tested[i]), self.level)
            precision = precision._replace(lower=float(lower), upper=float(upper))

        z = normal_quantile(self.level)
        row = {
            "survey": i + 1,
            "incidence": incidence,
            **precision._asdict(),
            "interval": "gamma-mover" if self.by_gamma[i] else self.interval,
            "rse_infinite_n": float(divide(np.sqrt(calibration_variance), abs(incidence))),
            "annual_risk": float(annual_risk(incidence)),
            "annual_risk_lower": float(annual_risk(precision.lower)),
            "annual_risk_upper": float(annual_risk(precision.upper)),
            "mdri_lower_days": (assay.mdri[i] - z * assay.mdri_se[i]) * DAYS_PER_YEAR,
            "frr_lower": assay.frr[i] - z * assay.frr_se[i],
            "mdri_upper_days": (assay.mdri[i] + z * assay.mdri_se[i]) * DAYS_PER_YEAR,
            "frr_upper": assay.frr[i] + z * assay.frr_se[i],
        }
        if self.draws is not None:
            covariance = np.cov(self.draws.prevalence[i], self.draws.incidence[i])
            product_of_sds = np.sqrt(covariance[0, 0] * covariance[1, 1])
            row["prevalence_covariance"] = covariance[0, 1]
            row["prevalence_correlation"] = float(divide(covariance[0, 1], product_of_sds))
        row["flags"] = _flags(incidence, figures.recency[i] * self.effective_tested[i])
        return row

    def difference(self, i: int, j: int) -> dict[str, object]:
        figures = self.figures
        difference = figures.incidence[i] - figures.incidence[j]
        calibration_variance = figures.calibration_variance_of_difference(i, j)
        variance = (
            figures.sampling_variance[i] + figures.sampling_variance[j] + calibration_variance
        )
        draws = None if self.draws is None else self.draws.incidence[i] - self.draws.incidence[j]
        precision = _precision(difference, variance, draws, self.level)
        p_value = float(two_sided_p(divide(difference, precision.se)))
        by_gamma = self.by_gamma[i] or self.by_gamma[j]
        if by_gamma:
            pair = Rates.independent([figures.rate(k, self.effective_tested[k]) for k in (i, j)])
            signs = np.array([1.0, -1.0])
            _, lower, upper = pair.weighted_sum(signs, self.level)
            precision = precision._replace(lower=float(lower), upper=float(upper))
            p_value = float(pair.p_value(signs))

        rse_infinite_n = float(divide(np.sqrt(calibration_variance), abs(difference)))
        z_infinite_n = divide(1, rse_infinite_n, otherwise=np.inf)
        return {
            "first": i + 1,
            "second": j + 1,
            "difference": difference,
            **precision._asdict(),
            "p_value": p_value,
            "interval": "gamma-mover" if by_gamma else self.interval,
            "rse_infinite_n": rse_infinite_n,
            "p_value_infinite_n": float(two_sided_p(z_infinite_n)),
        }


def summary_tables(
    figures: Figures,
    *,
    effective_tested: Floats,
    interval: Interval | None,
    level: float,
    draws: int,
    seed: int,
) -> SummaryEstimates:
    """Tabulate each survey's incidence, and the difference within each pair.

    `effective_tested` is the number tested for recency over its design effect, or NaN.
    """
    by_gamma = (figures.recency == 0) | (interval == "gamma-mover")
    if interval is None and np.isfinite(effective_tested).all():
        by_gamma |= figures.recency * effective_tested < _FEWEST_FOR_DELTA
    require(
        not by_gamma.any() or np.isfinite(effective_tested).all(),
        "The gamma interval, which is the only valid one without recent cases, needs the number "
        "tested for recency. Give counts, or 'n_tested'.",
    )
    rows = _Rows(
        figures=figures,
        effective_tested=effective_tested,
        by_gamma=by_gamma,
        draws=draw_incidence(figures, draws, seed) if interval == "bootstrap" else None,
        interval=interval or "delta",
        level=level,
    )
    surveys = range(len(figures.incidence))
    return SummaryEstimates(
        surveys=pd.DataFrame([rows.survey(i) for i in surveys]),
        differences=pd.DataFrame([rows.difference(i, j) for i, j in combinations(surveys, 2)]),
    )
