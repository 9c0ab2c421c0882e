"""The power to detect a difference between two surveys, and the sample size for it.

The normal power has a formula. That of hivinc's own interval comes from simulated pairs of surveys.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hivinc.core.arrays import Floats, divide, normal_quantile
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.inference.contrasts import Rates
from hivinc.planning.assumptions import FEW_NOTE, FLOOR_NOTE, Planned, expected_recency, plan_survey
from hivinc.planning.delta_method import Figures
from hivinc.planning.draws import draw_assays
from hivinc.planning.inputs import Numbers, Sharing, check_level, check_mdri_rse


def simulated_power(planned: Planned, n: Floats, *, level: float, count: int, seed: int) -> float:
    """Simulate how often the interval for the difference excludes 0, on the true side.

    Each pair has a true MDRI and FRR drawn around the assumed ones, which its estimates still use.
    Its effective counts of recent cases are Poisson. Prevalence is not drawn, though its error
    widens the interval. G, F and u₀ are those of `Rate`.
    """
    random = np.random.default_rng(seed)
    figures = planned.of_size(n)
    assay = figures.assay
    effective_tested = planned.tested(n) / planned.recency_deff
    estimates = []
    for i, truth in enumerate(draw_assays(assay, count, random)):
        p = figures.prevalence[i]
        recency = expected_recency(
            figures.incidence[i], p, mdri=truth["mdri"], cutoff=assay.cutoff[i], frr=truth["frr"]
        )
        cases = random.poisson(np.clip(recency, 0, 1) * effective_tested[i])

        expected = figures.rate(i, effective_tested[i])
        gross = cases * expected.case_worth  # G = cases × u₀
        from_cases = gross * expected.case_worth
        from_prevalence = (gross * figures.prevalence_se[i] / (p * (1 - p))) ** 2
        estimate = replace(
            expected,
            value=gross - assay.frr[i] * expected.screened,  # G − β F
            gross=gross,
            gross_variance=from_cases + from_prevalence,
        )
        estimates.append(estimate)

    sign = np.sign(figures.incidence[0] - figures.incidence[1])
    higher_less_lower = np.array([sign, -sign])
    lower, _ = Rates.independent(estimates).limits_at(level)(higher_less_lower)
    return float(np.mean(lower > 0))


class _Solution(NamedTuple):
    """The size of each survey whose size is open, or the reason that none will do."""

    n: float = np.nan
    obstacle: str = ""


def _power(difference: float, variance: float, z: float) -> float:
    """The power to detect a difference D of variance V: Φ(|D| / √V − z)."""
    return float(ndtr(divide(abs(difference), math.sqrt(variance), otherwise=np.inf) - z))


def _solve(one_person: Figures, sizes: Sequence[float | None], power: float, z: float) -> _Solution:
    if None not in sizes:
        return _Solution()
    difference = one_person.incidence[0] - one_person.incidence[1]
    allowed = (difference / (z + ndtri(power))) ** 2  # V*
    settled = one_person.calibration_variance_of_difference(0, 1)  # what no open size changes
    if settled >= allowed:
        return _Solution(obstacle=FLOOR_NOTE)

    open_variance = 0.0
    for variance, size in zip(one_person.sampling_variance, sizes, strict=True):
        if size is None:
            open_variance += variance
        else:
            settled += variance / size
    if settled >= allowed:
        most = _power(difference, settled, z)
        return _Solution(obstacle=f"the survey of fixed size allows a power of {most:.0%} at most")
    return _Solution(n=math.ceil(open_variance / (allowed - settled)))


def _each_survey(
    planned: Planned, incidence: Sequence[float], n: Floats, z: float
) -> dict[str, float]:
    """What each survey would find, in columns that end in its number."""
    figures = planned.of_size(n)
    se = np.sqrt(figures.sampling_variance + figures.calibration_variance)
    tested = planned.tested(n)
    columns: dict[str, float] = {}
    for i, rate in enumerate(incidence):
        expected = {
            "rse": se[i] / rate,
            "lower": rate - z * se[i],
            "upper": rate + z * se[i],
            "n_negative": round(n[i] * (1 - figures.prevalence[i])),
            "n_positive": round(n[i] * figures.prevalence[i]),
            "n_tested": round(tested[i]),
            "n_recent": round(tested[i] * figures.recency[i]),
        }
        columns |= {f"{name}_{i + 1}": value for name, value in expected.items()}
    return columns


def plan_power(
    *,
    incidence: Sequence[float],
    prevalence: Numbers,
    mdri_days: Numbers,
    mdri_rse: Numbers,
    frr: Numbers,
    frr_rse: Numbers,
    n1: float | None = None,
    n2: float | None = None,
    target_power: float = 0.8,
    cutoff_days: Numbers = 730.5,
    coverage: Numbers = 1,
    prevalence_deff: Numbers = 1,
    recency_deff: Numbers = 1,
    sharing: Sharing = "both_shared",
    level: float = 0.95,
    simulations: int = 0,
    seed: int = 1,
    days_per_year: float = DAYS_PER_YEAR,
) -> pd.DataFrame:
    """Find the power to tell two surveys' incidence apart, or the size that gives a power.

    A sequence of two gives each survey its own value, and a single number applies to both.

    Parameters
    ----------
    incidence : (float, float)
        The true incidence in each survey, per person-year.
    prevalence : float or sequence of float
        The expected HIV prevalence, as a proportion.
    mdri_days : float or sequence of float
        The test's mean duration of recent infection (MDRI), in days.
    mdri_rse : float or sequence of float
        Its relative standard error, as a proportion.
    frr : float or sequence of float
        The test's false-recent rate (FRR), as a proportion.
    frr_rse : float or sequence of float
        Its relative standard error, as a proportion.
    n1 : float, optional
        People tested for HIV in the first survey. A size that is not given is solved for; if
        neither is given, the two are equal.
    n2 : float, optional
        The same for the second survey.
    target_power : float, default 0.8
        The power wanted, when solving for a size.
    cutoff_days : float or sequence of float, default 730.5
        The cut-off time of the MDRI and FRR, in days.
    coverage : float or sequence of float, default 1
        The proportion of positives who are tested for recency.
    prevalence_deff : float or sequence of float, default 1
        The design effect of prevalence.
    recency_deff : float or sequence of float, default 1
        The design effect of the recent share of positives.
    sharing : {"both_shared", "mdri_shared", "independent"}, default "both_shared"
        Whether the surveys rest on one estimate of both MDRI and FRR, of the MDRI alone, or of
        neither. A shared error largely cancels in a difference.
    level : float, default 0.95
        The confidence level: 1 less the size of the two-sided test.
    simulations : int, default 0
        Pairs of surveys to simulate, for the power of hivinc's own interval.
    seed : int, default 1
        Fixes the simulation.
    days_per_year : float, default 365.25
        The days in the year that incidence refers to.

    Returns
    -------
    DataFrame
        One row, of which an impossible plan has only some columns. Rates are per person-year.

        - `incidence_1`, `incidence_2`: as given.
        - `feasible`: false if no size reaches `target_power`.
        - `required_n`, `n_1`, `n_2`: the size solved for, and both sizes, in people.
        - `power`, `simulated_power`: proportions; the second only with `simulations`.
        - `difference`, `difference_lower`, `difference_upper`, `rse_difference`: the first rate
          less the second, its expected limits and its relative standard error.
        - `rse_difference_infinite_n`, `power_infinite_n`: with calibration error alone.
        - `rse_1`, `lower_1`, `upper_1`: the first rate's relative standard error and limits.
        - `n_negative_1`, `n_positive_1`, `n_tested_1`, `n_recent_1`: its expected counts. These
          seven columns are repeated for the second survey, ending in `_2`.
        - `note`: why the plan is impossible, or that it expects few cases.

    Notes
    -----
    Let D = λ₁ − λ₂. U is a survey's sampling variance at a size of 1, as in `plan_precision`, and K
    is the calibration's variance of D, as in `incidence_from_proportions`. Then::

        V = U₁ / n₁ + U₂ / n₂ + K        power = Φ(|D| / √V − z)

    This counts only rejections in the true direction. A power π allows a variance of
    V* = (D / (z + Φ⁻¹(π)))². So, rounding up::

        n = (U₁ + U₂) / (V* − K)        or, with n₁ fixed,        n₂ = U₂ / (V* − K − U₁ / n₁)

    The simulation draws the true MDRI and FRR, and Poisson counts of recent cases. Trust it over
    the formula when fewer than 10 cases are expected.

    References
    ----------
    Kassanjee 2014 (PhD thesis), appendix A6. Its equation A80 takes the test's critical value from
    the variance under equal incidence; here V serves for both, as in the R package inctools.

    Examples
    --------
    The size of each of two invented surveys, to show that incidence has halved:

    >>> import hivinc
    >>> plan = hivinc.plan_power(
    ...     incidence=(0.01, 0.005),
    ...     prevalence=0.15,
    ...     mdri_days=130,
    ...     mdri_rse=0.05,
    ...     frr=0.002,
    ...     frr_rse=0.5,
    ... )
    >>> print(plan[["required_n", "power", "n_recent_1", "n_recent_2"]].round(2))
       required_n  power  n_recent_1  n_recent_2
    0       18198    0.8          60          33
    """
    check_mdri_rse(mdri_rse)
    given: dict[str, Numbers] = {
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
    }
    planned = plan_survey(given, sharing, days_per_year)
    one_person = planned.one_person
    check_level(level)
    require(
        np.size(incidence) == 2 and len(one_person.incidence) == 2,
        "Give 'incidence' for two surveys, and at most two of anything else.",
    )
    require(
        incidence[0] != incidence[1],
        "The two incidences are equal, so there is no difference to detect.",
    )
    require(
        1 - level < target_power < 1,
        f"'target_power' is {target_power:g}. Give a proportion, such as 0.8.",
    )
    require(
        all(size is None or size >= 1 for size in (n1, n2)), "'n1' and 'n2' are numbers of people."
    )
    require(0 <= simulations <= 10_000_000, "'simulations' runs from 0 to 10,000,000.")

    z = float(normal_quantile(level))
    difference = incidence[0] - incidence[1]
    calibration_variance = one_person.calibration_variance_of_difference(0, 1)
    solution = _solve(one_person, [n1, n2], target_power, z)
    sizes = [n1 or solution.n, n2 or solution.n]
    row = {
        "incidence_1": incidence[0],
        "incidence_2": incidence[1],
        "feasible": not solution.obstacle,
        "required_n": solution.n,
        "n_1": sizes[0],
        "n_2": sizes[1],
    }
    at_infinite_n = {
        "rse_difference_infinite_n": math.sqrt(calibration_variance) / abs(difference),
        "power_infinite_n": _power(difference, calibration_variance, z),
    }
    if solution.obstacle:
        return pd.DataFrame([{**row, "power": np.nan, **at_infinite_n, "note": solution.obstacle}])

    n = np.array(sizes, dtype=float)
    variance = planned.of_size(n).sampling_variance.sum() + calibration_variance
    se = math.sqrt(variance)
    row["power"] = _power(difference, variance, z)
    if simulations:
        row["simulated_power"] = simulated_power(
            planned, n, level=level, count=simulations, seed=seed
        )
    row |= {
        "difference": difference,
        "difference_lower": difference - z * se,
        "difference_upper": difference + z * se,
        "rse_difference": se / abs(difference),
        **at_infinite_n,
        **_each_survey(planned, incidence, n, z),
    }
    fewest_cases = (planned.tested(n) * one_person.recency).min()
    return pd.DataFrame([{**row, "note": FEW_NOTE if fewest_cases < FEW_CASES else ""}])
