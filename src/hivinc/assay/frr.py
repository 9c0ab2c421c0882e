"""The false-recent rate: from specimens, from counts, and for a mix of groups."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, expit, logit, ndtr, ndtri

from hivinc.core.arrays import normal_quantile
from hivinc.core.errors import require

FRR_INTERVALS = (
    *("exact", "wald", "agresti_coull", "wilson", "wilson_cc", "jeffreys_hpd"),
    *("logit", "cloglog", "probit"),
)


def false_recent_counts(specimens: pd.DataFrame, cutoff_days: float) -> dict[str, int]:
    """Of people and specimens past the cut-off. A person counts by majority, a tie as a half."""
    late = specimens[specimens["days"] > cutoff_days]
    share = late.groupby("subject", observed=True)["recent"].mean()
    return {
        "n_recent": math.ceil((share > 0.5).sum() + (share == 0.5).sum() / 2),
        "n_subjects": len(share),
        "n_recent_observations": int(late["recent"].sum()),
        "n_observations": len(late),
    }


def _wilson(share: float, n: float, z: float) -> float:
    spread = math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2))
    return (share + z**2 / (2 * n) + z * spread) / (1 + z**2 / n)


def _shortest_jeffreys(x: float, n: float, level: float) -> tuple[float, float]:
    from scipy.optimize import minimize_scalar

    def limits(below: float) -> tuple[float, float]:
        return betaincinv(x + 0.5, n - x + 0.5, below), betaincinv(
            x + 0.5, n - x + 0.5, below + level
        )

    if x in (0, n):
        return (0.0, limits(0)[1]) if x == 0 else (limits(1 - level)[0], 1.0)
    best = minimize_scalar(
        lambda below: np.diff(limits(below))[0], bounds=(0, 1 - level), options={"xatol": 1e-12}
    )
    return limits(best.x)


def _limits(x: float, n: float, name: str, level: float) -> tuple[float, float]:
    p, z, tail = x / n, float(normal_quantile(level)), (1 - level) / 2
    se, sides = math.sqrt(p * (1 - p) / n), np.array([-z, z])
    match name:
        case "wald":
            low, high = p + sides * se
        case "agresti_coull":
            centre = (x + z**2 / 2) / (n + z**2)
            low, high = centre + sides * math.sqrt(centre * (1 - centre) / (n + z**2))
        case "wilson":
            low, high = _wilson(p, n, -z), _wilson(p, n, z)
        case "wilson_cc":
            step = min(0.5, abs(x - n / 2)) / n
            low, high = (
                _wilson(p - step, n, -z) if x else 0,
                _wilson(p + step, n, z) if x < n else 1,
            )
        case "jeffreys_hpd":
            low, high = _shortest_jeffreys(x, n, level)
        case "logit" if 0 < x < n:
            low, high = expit(logit(p) + sides / (n * se))
        case "cloglog" if 0 < x < n:
            low, high = p ** np.exp(sides * se / (p * math.log(p)))
        case "probit" if 0 < x < n:
            density = math.exp(-(ndtri(p) ** 2) / 2) / math.sqrt(2 * math.pi)
            low, high = ndtr(ndtri(p) + sides * se / density)
        case _:
            low = betaincinv(x, n - x + 1, tail) if x else 0
            high = betaincinv(x + 1, n - x, 1 - tail) if x < n else 1
    return float(low), float(high)


class Estimate(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float


def frr_from_counts(
    n_recent: float,
    n_subjects: int,
    *,
    interval: str = "exact",
    level: float = 0.95,
    upper_at_zero: Literal["two_sided", "one_sided"] = "two_sided",
) -> Estimate:
    """An FRR and its interval. `wald` and `agresti_coull` limits are not cut to 0 and 1."""
    require(
        n_subjects > 0 and 0 <= n_recent <= n_subjects,
        f"{n_recent:g} recent of {n_subjects:g} people is not possible. Check the two counts.",
    )
    require(interval in FRR_INTERVALS, f"There is no interval '{interval}'. Use {FRR_INTERVALS}.")
    require(
        upper_at_zero in ("two_sided", "one_sided"), "'upper_at_zero' is two_sided or one_sided."
    )
    require(0.5 < level < 1, f"The level is {level:g}. Give a proportion, such as 0.95.")
    one_sided = n_recent == 0 and upper_at_zero == "one_sided"
    share = n_recent / n_subjects
    limits = _limits(n_recent, n_subjects, interval, 2 * level - 1 if one_sided else level)
    return Estimate(share, math.sqrt(share * (1 - share) / n_subjects), *limits)


def population_average(
    shares: Sequence[float], values: Sequence[float], ses: Sequence[float], *, level: float = 0.95
) -> Estimate:
    """A population's FRR from its groups' FRRs, or its MDRI from its subtypes' MDRIs.

    The shares are among long-infected people for an FRR, and among new infections for an MDRI.
    They are taken as exact, and the groups' errors as independent.
    """
    require(
        len(shares) == len(values) == len(ses), "Give a share, a value and an SE for each group."
    )
    require(min(*shares, *values, *ses) >= 0, "No share, value or standard error may be negative.")
    require(
        abs(sum(shares) - 1) < 0.011, f"The shares add up to {sum(shares):g}. They must make 1."
    )
    weights = np.array(shares) / sum(shares)
    mean, se = float(weights @ values), float(np.linalg.norm(weights * ses))
    margin = float(normal_quantile(level)) * se
    return Estimate(mean, se, max(mean - margin, 0), mean + margin)
