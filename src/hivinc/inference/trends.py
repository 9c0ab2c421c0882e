"""A trend over several countries, each with an earlier (0) and a later (1) round, Δ years apart.

The population's ratio is an ordinary contrast of two sums. This has the years that it spans, and
the typical country's trend. The methods are our own, in the symbols of `Rate`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from hivinc.core.arrays import Floats, Mask, divide, t_quantile
from hivinc.inference.contrasts import Interval, Rates
from hivinc.inference.rate import Rate

FEWEST_COUNTRIES = 4  # for a typical one; three would hardly ever show a trend
_MOST_STEPS = 200
_SETTLED = 1e-10


def years_spanned(shares: Floats, earlier: Floats, later: Floats, gaps: Floats) -> float:
    """T: the mean Δ, weighted by t (λ₀ + λ₁) with each λ cut at 0. t is a country's share."""
    weights = shares * (np.maximum(earlier, 0) + np.maximum(later, 0))
    return float(divide(weights @ gaps, weights.sum()))


def change_per_year(ratios: Floats, years: float) -> Floats:
    """R^(1/T) − 1, for a ratio or its limits."""
    return np.asarray(ratios ** (1 / years) - 1 if years > 0 else np.nan * ratios)


class Typical(NamedTuple):
    used: Mask  # the countries with more recent cases than false recency explains
    slope: Interval  # μ, the mean yearly change in log incidence
    years: float  # the mean Δ
    q: float
    p_value: float  # of Q
    tau2: float  # the variance of the true slopes between countries
    se: float  # of μ, from sampling
    common_slope: float  # b
    y: Floats
    v: Floats


def _paule_mandel(y: Floats, v: Floats) -> float:
    """The τ² at which Q, with weights 1 / (v + τ²), equals its degrees of freedom.

    Q falls with τ² and is convex, so Newton's steps from 0 rise to the root and never pass it.
    """
    tau2 = 0.0
    for _ in range(_MOST_STEPS):
        w = 1 / (v + tau2)
        squares = (y - w @ y / w.sum()) ** 2
        excess = w @ squares - (len(y) - 1)
        if not excess > _SETTLED:
            break
        tau2 += float(excess / (w**2 @ squares))
    return tau2


def typical_trend(
    earlier: Sequence[Rate], later: Sequence[Rate], gaps: Floats, level: float
) -> Typical | None:
    """A random-effects mean of yearly slopes, or None with too few countries or no fit.

    A log ratio fails where a round has no case, so each country gives one scoring step y from the
    common slope b, with variance v. With each round's `worth` U, and f = G − λ:

        n = λ₀/U₀ + λ₁/U₁      r = exp(b Δ)      m = n / (1/U₀ + r/U₁)      s = r m Δ
        y = b + (λ₁ − r λ₀) / s      v = (U₁ (r m + f₁) + r² U₀ (m + f₀)) / s²

    With w = 1 / (v + τ²) and W = Σ w, the mean μ has se² = max(1/W, Σ (w (y − μ) / (W − w))²).
    Its margins are Student's t times that, added in squares to the calibration's shifts.
    """
    terms = np.array(
        [[(each.value, each.worth, each.false_recent) for each in own] for own in (earlier, later)],
        dtype=float,
    ).transpose(2, 0, 1)  # terms x rounds x countries
    cases = (terms[0] / terms[1]).sum(axis=0)
    used = (cases > 0) & (gaps > 0)
    count = int(used.sum())
    if count < FEWEST_COUNTRIES:
        return None
    (rate0, rate1), (u0, u1), (f0, f1) = terms[..., used]
    n, gap = cases[used], gaps[used]

    b = 0.0
    for _ in range(_MOST_STEPS):
        r = np.exp(b * gap)
        m = n / (1 / u0 + r / u1)
        s = r * m * gap
        y = b + (rate1 - r * rate0) / s
        v = (u1 * (r * m + f1) + r**2 * u0 * (m + f0)) / s**2
        step = (y / v).sum() / (1 / v).sum() - b
        if abs(step) < _SETTLED:
            break
        b += np.clip(step, -1 / gap.max(), 1 / gap.max())
    else:
        return None

    q = float(((y - b) ** 2 / v).sum())
    tau2 = _paule_mandel(y, v)
    w = 1 / (v + tau2)
    mean = float(np.average(y, weights=w))
    variance = max(1 / w.sum(), ((w * (y - mean) / (w.sum() - w)) ** 2).sum())
    sampling = t_quantile(level, count - 1) ** 2 * variance
    rates = Rates.independent(
        [own[i] for own in (earlier, later) for i in np.flatnonzero(used).tolist()]
    )
    pull = w / (s * w.sum())  # of each later round on μ
    down, up = rates.squared_shifts(np.concatenate([-r * pull, pull]), level)
    slope = Interval(mean, mean - np.sqrt(sampling + down), mean + np.sqrt(sampling + up))
    p_value = float(chdtrc(count - 1, q))
    return Typical(used, slope, float(gap.mean()), q, p_value, tau2, np.sqrt(variance), b, y, v)
