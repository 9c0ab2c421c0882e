"""The precision of one survey, and the sample size for a wanted precision."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.planning.assumptions import FEW_NOTE, FLOOR_NOTE, UNSCREENED_NOTE, Planned, plan_survey
from hivinc.planning.inputs import Numbers, check_mdri_rse

_MOST_CELLS = 100_000


def _at_size(planned: Planned, incidence: float, n: float) -> dict[str, float | str]:
    figures = planned.of_size(n)
    p = figures.prevalence[0]
    r = figures.recency[0]
    sampling_variance = figures.sampling_variance[0]
    expected_recent = planned.tested(n)[0] * r
    return {
        "n": n,
        "rse": math.sqrt(sampling_variance + figures.calibration_variance[0]) / incidence,
        "rse_survey": math.sqrt(sampling_variance) / incidence,
        "rse_mdri": abs(figures.mdri_error[0]) / incidence,
        "rse_frr": abs(figures.frr_error[0]) / incidence,
        "positive_recent": p * r,
        "positive_not_recent": p * (1 - r),
        "prevalence_rse": figures.prevalence_se[0] / p,
        "recency_rse": figures.recency_se[0] / r,
        "expected_recent": expected_recent,
        "note": FEW_NOTE if expected_recent < FEW_CASES else "",
    }


def plan_cell(cell: Mapping[str, float], days_per_year: float) -> dict[str, float | str]:
    """Plan one combination of inputs: the precision at `n`, or the size for `target_rse`."""
    known = "n" if "n" in cell else "target_rse"
    require((cell[known] or 0) > 0, "'n' and 'target_rse' must be above 0.")
    assumed = {name: value for name, value in cell.items() if name != known}
    planned = plan_survey(assumed, "independent", days_per_year)
    incidence = cell["incidence"]
    calibration_variance = planned.one_person.calibration_variance[0]  # K
    row = {**cell, "rse_infinite_n": math.sqrt(calibration_variance) / incidence}
    if known == "n":
        return {**row, "feasible": True, **_at_size(planned, incidence, cell["n"])}

    sampling_allowed = (cell["target_rse"] * incidence) ** 2 - calibration_variance
    if sampling_allowed <= 0:
        frr_is_cause = abs(planned.one_person.mdri_error[0]) < cell["target_rse"] * incidence
        note = UNSCREENED_NOTE if frr_is_cause else FLOOR_NOTE
        return {**row, "feasible": False, "n": np.nan, "rse": np.nan, "note": note}
    n = planned.one_person.sampling_variance[0] / sampling_allowed
    return {**row, "feasible": True, "n_unrounded": n, **_at_size(planned, incidence, math.ceil(n))}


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
    """Find the precision that a survey of `n` people would have, or the `n` for a precision.

    Sequences make a grid, with a row for each combination.

    Parameters
    ----------
    incidence : float or sequence of float
        The expected incidence, per person-year.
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
    n : float or sequence of float, optional
        People tested for HIV. Give either this or `target_rse`.
    target_rse : float or sequence of float, optional
        The relative standard error (RSE) of incidence that is wanted, as a proportion.
    cutoff_days : float or sequence of float, default 730.5
        The cut-off time of the MDRI and FRR, in days.
    coverage : float or sequence of float, default 1
        The proportion of positives who are tested for recency.
    prevalence_deff : float or sequence of float, default 1
        The design effect of prevalence.
    recency_deff : float or sequence of float, default 1
        The design effect of the recent share of positives.
    days_per_year : float, default 365.25
        The days in the year that incidence refers to.

    Returns
    -------
    DataFrame
        The inputs, and these columns, of which an impossible plan fills only some:

        - `feasible`: false if no size reaches `target_rse`.
        - `n`, `n_unrounded`: people tested for HIV; the second only when solved for.
        - `rse`: of incidence, as a proportion.
        - `rse_survey`, `rse_mdri`, `rse_frr`: its parts, which add in squares.
        - `rse_infinite_n`: the RSE from calibration alone, which no size lessens.
        - `positive_recent`, `positive_not_recent`: proportions of the whole population.
        - `prevalence_rse`, `recency_rse`: of prevalence, and of the recent share of positives.
        - `expected_recent`: the recent cases expected, in people.
        - `note`: why the plan is impossible, or that it expects few cases.

    Notes
    -----
    Incidence λ, prevalence P, MDRI Ω, FRR β and cut-off T imply a recent share of positives R.
    With coverage c, and g_x for ∂λ/∂x as in `incidence_from_proportions`::

        R = β + λ (1 − P) (Ω − β T) / P
        U = g_P² prevalence_deff P (1 − P) + g_R² recency_deff R (1 − R) / (c P)
        K = g_Ω² σ_Ω² + g_β² σ_β²

        rse = √(U / n + K) / λ        n = U / ((target_rse λ)² − K), rounded up

    References
    ----------
    Kassanjee 2014 (PhD thesis): equations A38 (R), 2.32 (the RSE) and A35 (the size). They have
    neither design effects nor coverage.

    Examples
    --------
    The size for an RSE of 25%, in two invented epidemics:

    >>> import hivinc
    >>> plan = hivinc.plan_precision(
    ...     incidence=[0.005, 0.01],
    ...     prevalence=0.15,
    ...     target_rse=0.25,
    ...     mdri_days=130,
    ...     mdri_rse=0.05,
    ...     frr=0.002,
    ...     frr_rse=0.5,
    ... )
    >>> print(plan[["incidence", "n", "expected_recent"]].round({"expected_recent": 0}))
       incidence      n  expected_recent
    0      0.005  15708             28.0
    1      0.010   6342             21.0
    """
    require((n is None) != (target_rse is None), "Give either 'n' or 'target_rse'.")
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
    if n is not None:
        given["n"] = n
    if target_rse is not None:
        given["target_rse"] = target_rse
    axes = [np.atleast_1d(values).tolist() for values in given.values()]
    n_cells = math.prod(len(axis) for axis in axes)
    require(n_cells <= _MOST_CELLS, f"The grid has over {_MOST_CELLS:,} cells. Shorten it.")
    cells = (dict(zip(given, values, strict=True)) for values in product(*axes))
    return pd.DataFrame([plan_cell(cell, days_per_year) for cell in cells])
