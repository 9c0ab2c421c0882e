"""Incidence from published counts or proportions, and differences between surveys."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, divide, normal_quantile
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES, Flag, join_flags
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.inference.agreement import two_sided_p
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import gamma_mover, normal
from hivinc.planning.draws import draw_incidence
from hivinc.planning.inputs import Assay, Figures, Numbers, Sharing, check, check_level, per_survey

Interval = Literal["delta", "bootstrap", "gamma-mover"]


@dataclass(frozen=True)
class SummaryEstimates:
    """`surveys` has a row for each survey; `differences` for each pair, first less second."""

    surveys: pd.DataFrame
    differences: pd.DataFrame


def _spread(value: float, variance: float, draws: Floats | None, level: float) -> dict[str, float]:
    lower, upper = normal(value, variance, level)
    if draws is not None:
        variance, (lower, upper) = (
            draws.var(ddof=1),
            np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2]),
        )
    se = float(np.sqrt(variance))
    return {
        "se": se,
        "rse": float(divide(se, abs(value))),
        "lower": float(lower),
        "upper": float(upper),
    }


def _estimates(
    figures: Figures, tested: Floats, interval: str, level: float, draws: int, seed: int
) -> SummaryEstimates:
    values, assay, z = figures.incidence, figures.assay, normal_quantile(level)
    sampling, calibration = figures.sampling_variance, figures.calibration_variance
    by_gamma = (figures.recency == 0) | (interval == "gamma-mover")
    require(
        not by_gamma.any() or np.isfinite(tested).all(),
        "The gamma interval, which is the only valid one without recent cases, needs the number "
        "tested for recency. Give counts, or 'n_tested'.",
    )
    prevalences, drawn = (
        draw_incidence(figures, draws, seed) if interval == "bootstrap" else (None, None)
    )
    surveys, differences = [], []
    for i, value in enumerate(values):
        row: dict[str, Any] = {"survey": i + 1, "incidence": value}
        row |= _spread(
            value, sampling[i] + calibration[i], None if drawn is None else drawn[i], level
        )
        if by_gamma[i]:
            row["lower"], row["upper"] = map(float, gamma_mover(figures.rate(i, tested[i]), level))
        row["interval"] = "gamma-mover" if by_gamma[i] else interval
        row["rse_infinite_n"] = float(divide(np.sqrt(calibration[i]), abs(value)))
        for end, rate in (("", value), ("_lower", row["lower"]), ("_upper", row["upper"])):
            row[f"annual_risk{end}"] = -np.expm1(-rate)
        for end, side in (("lower", -z), ("upper", z)):
            row[f"mdri_{end}_days"] = (assay.mdri[i] + side * assay.mdri_se[i]) * DAYS_PER_YEAR
            row[f"frr_{end}"] = assay.frr[i] + side * assay.frr_se[i]
        if drawn is not None and prevalences is not None:
            matrix = np.cov(prevalences[i], drawn[i])
            row["prevalence_covariance"] = matrix[0, 1]
            row["prevalence_correlation"] = float(
                divide(matrix[0, 1], np.sqrt(matrix.diagonal().prod()))
            )
        cases = figures.recency[i] * tested[i]
        flags = {Flag.NO_RECENT_CASES: cases == 0, Flag.FEW_RECENT_CASES: 0 < cases < FEW_CASES}
        flags[Flag.NEGATIVE_ESTIMATE] = value < 0
        surveys.append(
            row | {"flags": join_flags({flag for flag, holds in flags.items() if holds})}
        )
    for i, j in combinations(range(len(values)), 2):
        gap, floor = values[i] - values[j], figures.calibration_variance_of_difference(i, j)
        row = {"first": i + 1, "second": j + 1, "difference": gap}
        row |= _spread(
            gap,
            sampling[i] + sampling[j] + floor,
            None if drawn is None else drawn[i] - drawn[j],
            level,
        )
        row |= {"p_value": float(two_sided_p(divide(gap, row["se"]))), "interval": interval}
        if by_gamma[i] or by_gamma[j]:
            pair, signs = (
                Rates.independent([figures.rate(k, tested[k]) for k in (i, j)]),
                np.array([1.0, -1.0]),
            )
            _, row["lower"], row["upper"] = pair.weighted_sum(signs, level)
            row |= {"p_value": pair.p_value(signs), "interval": "gamma-mover"}
        row["rse_infinite_n"] = float(divide(np.sqrt(floor), abs(gap)))
        differences.append(
            row
            | {"p_value_infinite_n": float(two_sided_p(divide(1, row["rse_infinite_n"], np.inf)))}
        )
    return SummaryEstimates(pd.DataFrame(surveys), pd.DataFrame(differences))


def incidence_from_proportions(
    *,
    prevalence: Numbers,
    prevalence_rse: Numbers,
    recency: Numbers,
    recency_rse: Numbers,
    mdri_days: Numbers,
    mdri_rse: Numbers,
    frr: Numbers,
    frr_rse: Numbers,
    cutoff_days: Numbers = 730.5,
    covariance: Numbers = 0,
    n_tested: Numbers | None = None,
    sharing: Sharing = "both_shared",
    interval: Interval = "delta",
    level: float = 0.95,
    draws: int = 100_000,
    seed: int = 1,
) -> SummaryEstimates:
    """Kassanjee's estimator. `recency` is the share recent among positives tested for it.

    A list has one entry for each survey. `covariance` is that of the two proportions. `n_tested`
    is the effective number tested for recency, which the gamma interval needs. Nothing is cut at 0.
    """
    given = per_survey(
        prevalence=prevalence,
        prevalence_rse=prevalence_rse,
        recency=recency,
        recency_rse=recency_rse,
        mdri_days=mdri_days,
        mdri_rse=mdri_rse,
        frr=frr,
        frr_rse=frr_rse,
        cutoff_days=cutoff_days,
        covariance=covariance,
        n_tested=0 if n_tested is None else n_tested,
    )
    p, r, shared = given["prevalence"], given["recency"], given["covariance"]
    errors = p * given["prevalence_rse"], r * given["recency_rse"]
    check("prevalence", p, (p > 0) & (p < 1), "a proportion between 0 and 1")
    check("recency", r, r <= 1, "a proportion")
    check(
        "covariance",
        shared,
        np.abs(shared) <= errors[0] * errors[1] * (1 + 1e-9),
        "no larger than the product of the two standard errors",
    )
    require(
        interval in ("delta", "bootstrap", "gamma-mover"),
        "'interval' is delta, bootstrap or gamma-mover.",
    )
    require(
        100 <= draws <= 10_000_000 and seed >= 0,
        "'draws' runs from 100 to 10,000,000, and 'seed' from 0.",
    )
    check_level(level)
    figures = Figures(
        p, errors[0], r, errors[1], shared, Assay.checked(given, sharing, DAYS_PER_YEAR)
    )
    tested = np.where(given["n_tested"] > 0, given["n_tested"], np.nan)
    return _estimates(figures, tested, interval, level, draws, seed)


def incidence_from_counts(
    *,
    n: Numbers,
    n_positive: Numbers,
    n_recent: Numbers,
    n_tested: Numbers | None = None,
    prevalence_deff: Numbers = 1,
    recency_deff: Numbers = 1,
    **settings: Any,
) -> SummaryEstimates:
    """From counts and design effects. Other settings go to `incidence_from_proportions`.

    `n_tested` is the number of positives with a recency result; all of them if not given.
    """
    given = per_survey(
        n=n,
        n_positive=n_positive,
        n_recent=n_recent,
        n_tested=n_positive if n_tested is None else n_tested,
        prevalence_deff=prevalence_deff,
        recency_deff=recency_deff,
    )
    people, positive, recent, tested, prevalence_effect, recency_effect = given.values()
    check("n_positive", positive, (positive > 0) & (positive < people), "above 0 and under 'n'")
    check(
        "n_tested", tested, (tested > 0) & (tested <= positive), "above 0 and at most 'n_positive'"
    )
    check("n_recent", recent, recent <= tested, "at most the number tested for recency")
    check("recency_deff", recency_effect, recency_effect > 0, "above 0")
    p, r = positive / people, recent / tested
    proportions: dict[str, Any] = {
        "prevalence": p,
        "prevalence_rse": np.sqrt(prevalence_effect * (1 - p) / positive),
        "recency": r,
        "recency_rse": np.sqrt(divide(recency_effect * (1 - r), recent, 0)),
    }
    found = incidence_from_proportions(**proportions, n_tested=tested / recency_effect, **settings)
    size = len(found.surveys)
    surveys = found.surveys.assign(
        **{name: np.broadcast_to(v, size) for name, v in proportions.items()}
    )
    return SummaryEstimates(surveys, found.differences)
