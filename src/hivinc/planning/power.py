"""The power to detect a difference between two surveys, and the sample size for it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hivinc.core.arrays import Floats, divide, normal_quantile
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators import formula
from hivinc.inference.contrasts import Rates
from hivinc.planning.assumptions import FEW_NOTE, FLOOR_NOTE, Planned, plan_survey
from hivinc.planning.draws import draw_assays
from hivinc.planning.inputs import Figures, Numbers, Sharing, check_level


def _solve(unit: Figures, n: list[float | None], power: float, z: float) -> tuple[int | None, str]:
    """The size of the surveys whose size is open, or why none will do."""
    gap = unit.incidence[0] - unit.incidence[1]
    allowed = (gap / (z + ndtri(power))) ** 2
    room = allowed - unit.calibration_variance_of_difference(0, 1)
    if room <= 0:
        return None, FLOOR_NOTE
    room -= sum(u / size for u, size in zip(unit.sampling_variance, n, strict=True) if size)
    if room <= 0:
        most = ndtr(abs(gap) / math.sqrt(allowed - room) - z)
        return None, f"the survey of fixed size allows a power of {most:.0%} at most"
    return math.ceil(
        sum(u for u, size in zip(unit.sampling_variance, n, strict=True) if not size) / room
    ), ""


def _simulated_power(planned: Planned, n: Floats, level: float, count: int, seed: int) -> float:
    """How often hivinc's own interval for the difference excludes 0, on the true side."""
    random, figures, rates = np.random.default_rng(seed), planned.of_size(n), []
    assay, effective = figures.assay, planned.tested(n) / planned.recency_deff
    for i, true in enumerate(draw_assays(assay, count, random)):
        per_share = formula.slopes(
            figures.prevalence[i], 0.0, true["mdri"], assay.cutoff[i], true["frr"]
        ).recency
        share = np.clip(true["frr"] + figures.incidence[i] / per_share, 0, 1)
        rate = figures.rate(i, effective[i])
        gross = random.poisson(share * effective[i]) * rate.case_worth
        value = gross - assay.frr[i] * rate.screened
        noise = (
            gross * figures.prevalence_se[i] / (figures.prevalence[i] * (1 - figures.prevalence[i]))
        ) ** 2
        rates.append(
            replace(rate, value=value, gross=gross, gross_variance=gross * rate.case_worth + noise)
        )
    sign = np.sign(figures.incidence[0] - figures.incidence[1])
    lower, _ = Rates.independent(rates).limits_at(level)(np.array([sign, -sign]))
    return float(np.mean(lower > 0))


def plan_power(
    *,
    incidence: tuple[float, float],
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
    """One row: the power to tell two surveys' incidence apart. A pair gives each its own value.

    A size that is not given is solved for `target_power`; if neither is, the two are equal.
    With `simulations`, the power of hivinc's own interval is simulated too.
    """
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
    unit, z = planned.one_person, float(normal_quantile(level))
    check_level(level)
    require(
        len(unit.incidence) == 2 == np.size(incidence),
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
    gap, floor = incidence[0] - incidence[1], unit.calibration_variance_of_difference(0, 1)
    required, note = (None, "") if n1 and n2 else _solve(unit, [n1, n2], target_power, z)
    row: dict[str, Any] = {
        "incidence_1": incidence[0],
        "incidence_2": incidence[1],
        "feasible": not note,
    }
    row |= {
        "required_n": required or np.nan,
        "n_1": n1 or required or np.nan,
        "n_2": n2 or required or np.nan,
    }
    limit = {
        "rse_difference_infinite_n": math.sqrt(floor) / abs(gap),
        "power_infinite_n": float(ndtr(divide(abs(gap), math.sqrt(floor), np.inf) - z)),
    }
    if note:
        return pd.DataFrame([row | {"power": np.nan} | limit | {"note": note}])
    n = np.array([row["n_1"], row["n_2"]], dtype=float)
    figures = planned.of_size(n)
    se = math.sqrt(figures.sampling_variance.sum() + floor)
    row["power"] = float(ndtr(abs(gap) / se - z))
    if simulations:
        row["simulated_power"] = _simulated_power(planned, n, level, simulations, seed)
    row |= {"difference": gap, "difference_lower": gap - z * se, "difference_upper": gap + z * se}
    row |= {"rse_difference": se / abs(gap), **limit}
    errors, cases = (
        np.sqrt(figures.sampling_variance + figures.calibration_variance),
        planned.tested(n) * unit.recency,
    )
    counts = {
        "negative": n * (1 - unit.prevalence),
        "positive": n * unit.prevalence,
        "tested": planned.tested(n),
        "recent": cases,
    }
    for i, rate in enumerate(incidence):
        row |= {
            f"rse_{i + 1}": errors[i] / rate,
            f"lower_{i + 1}": rate - z * errors[i],
            f"upper_{i + 1}": rate + z * errors[i],
        }
        row |= {f"n_{name}_{i + 1}": round(values[i]) for name, values in counts.items()}
    return pd.DataFrame([row | {"note": FEW_NOTE if cases.min() < FEW_CASES else ""}])
