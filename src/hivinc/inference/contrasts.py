"""Weighted sums, differences and ratios of rates, with shared calibration error counted once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hivinc.core.arrays import Floats, Mask, normal_quantile
from hivinc.inference.rate import Rate

_LOG_RATIOS = np.linspace(-14, 14, 561)
_LOG_ALPHAS = np.linspace(np.log(1e-12), np.log(1 - 1e-9), 17)


class Interval(NamedTuple):
    value: float
    lower: float
    upper: float


def _side_by_side(values: Iterable[ArrayLike]) -> Floats:
    return np.stack([np.asarray(value, dtype=float) for value in values], axis=-1)


def _edge(holds: Callable[[Floats], Mask], inside: float, outside: float, rounds: int) -> float:
    """The point nearest `outside` at which `holds` is true, by ever finer grids."""
    for _ in range(rounds):
        grid = np.linspace(inside, outside, 33)
        last = max(np.flatnonzero(holds(grid[:-1])), default=0)
        inside, outside = grid[last], grid[last + 1]
    return (inside + outside) / 2


@dataclass(frozen=True)
class Rates:
    """Single estimates from separate surveys or from domains that do not overlap."""

    rates: Sequence[Rate]
    correlation: Floats  # of their sampling errors

    @classmethod
    def independent(cls, rates: Sequence[Rate]) -> "Rates":
        return cls(rates, np.eye(len(rates)))

    @property
    def values(self) -> Floats:
        return _side_by_side(rate.value for rate in self.rates)

    def limits_at(self, level: ArrayLike) -> Callable[[Floats], tuple[Floats, Floats]]:
        """Limits as a function of the weights. Weights, levels or rates may come as arrays."""
        margins = [rate.margins(level, (0.5, 0.5)) for rate in self.rates]
        down, up = map(_side_by_side, zip(*margins, strict=True))
        values = self.values
        shifts = []  # (what each rate gains by a unit of error, that error's two limits)
        for shared in dict.fromkeys(rate.uncertainty for rate in self.rates if rate.uncertainty):
            mine = np.array([rate.uncertainty == shared for rate in self.rates])
            by_frr = _side_by_side(r.frr_leverage * r.value - r.screened for r in self.rates)
            by_mdri = _side_by_side(r.mdri_leverage * r.value for r in self.rates)
            stretch = normal_quantile(level) * shared.mdri_rse
            frr_errors = [limit - shared.frr.value for limit in shared.frr.limits(level)]
            shifts.append((np.where(mine, by_frr, 0), frr_errors))
            shifts.append((np.where(mine, by_mdri, 0), [np.expm1(stretch), np.expm1(-stretch)]))

        def limits(weights: Floats) -> tuple[Floats, Floats]:
            squares = []
            for own, other, extreme in ((down, up, np.minimum), (up, down, np.maximum)):
                amounts = weights * np.where(weights > 0, own, other)
                square = ((amounts @ self.correlation) * amounts).sum(axis=-1)
                for slope, (one, two) in shifts:
                    moved = np.vecdot(weights, slope)
                    square = square + extreme(moved * one, moved * two) ** 2
                squares.append(np.sqrt(np.maximum(square, 0)))
            centre = np.vecdot(weights, values)
            return centre - squares[0], centre + squares[1]

        return limits

    def weighted_sum(self, weights: Floats, level: float) -> Interval:
        lower, upper = self.limits_at(level)(weights)
        return Interval(float(weights @ self.values), float(lower), float(upper))

    def standard_error(self, weights: Floats) -> float:
        """From sampling alone."""
        amounts = weights * np.sqrt(_side_by_side(rate.variance for rate in self.rates))
        return float(np.sqrt(max(amounts @ self.correlation @ amounts, 0)))

    def p_value(self, weights: Floats) -> float:
        """The smallest alpha at which the weighted sum's interval excludes 0; at least 1e-12."""

        def excludes(log_alpha: Floats) -> Mask:
            lower, upper = self.limits_at(1 - np.exp(log_alpha))(weights)
            return np.asarray((lower > 0) | (upper < 0))

        found = np.flatnonzero(excludes(_LOG_ALPHAS))
        if not len(found) or found[0] == 0:
            return 1e-12 if len(found) else 1.0
        return float(np.exp(_edge(excludes, _LOG_ALPHAS[found[0]], _LOG_ALPHAS[found[0] - 1], 3)))

    def ratio(self, top: Floats, bottom: Floats, level: float) -> Interval:
        """The limits are the least and greatest ratio r at which top - r bottom could be 0."""
        limits = self.limits_at(level)

        def possible(log_ratio: Floats) -> Mask:
            lower, upper = limits(top - np.exp(log_ratio)[:, None] * bottom)
            return np.asarray((lower <= 0) & (upper >= 0))

        above, below = float(top @ self.values), float(bottom @ self.values)
        value = max(above, 0) / below if below > 0 else np.nan
        grid = np.union1d(_LOG_RATIOS, np.log([value] if value > 0 else []))
        found = np.flatnonzero(possible(grid))
        if not len(found):
            return Interval(value, np.nan, np.nan)
        first, last = found[0], found[-1]
        lower = 0.0 if first == 0 else np.exp(_edge(possible, grid[first], grid[first - 1], 4))
        at_end = last == len(grid) - 1
        upper = np.inf if at_end else np.exp(_edge(possible, grid[last], grid[last + 1], 4))
        return Interval(value, float(lower), float(upper))
