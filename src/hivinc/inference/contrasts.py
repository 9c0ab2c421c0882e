"""Weighted sums, differences and ratios of rates, with shared calibration error counted once.

The intervals are our own. They add margins in squares, as `intervals.gamma_mover` does, and use
the symbols of `Rate`. The last axis of every array runs over the rates. Any axes before it run
over weights, levels or simulated surveys that are tried at once.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hivinc.assay.calibration import Uncertainty
from hivinc.core.arrays import Floats, Limits, Mask, normal_quantile
from hivinc.inference.rate import Margins, Rate, Value

_LOG_RATIOS = np.linspace(-14, 14, 561)  # a limit beyond these is given as 0 or infinity
_SMALLEST_P = 1e-12
_LOG_ALPHAS = np.linspace(np.log(_SMALLEST_P), np.log(1 - 1e-9), 17)
_P_REFINEMENTS = 3
_P_GRID_POINTS = 33


class Interval(NamedTuple):
    value: float
    lower: float
    upper: float


class _SharedError(NamedTuple):
    """The error of one FRR or MDRI, which moves all the rates that rest on it together."""

    slopes: Floats  # what each rate gains by a unit of error; 0 for those that do not rest on it
    at_lower: Floats  # the error, if the truth is at its lower limit
    at_upper: Floats


def _side_by_side(values: Iterable[ArrayLike]) -> Floats:
    return np.stack([np.asarray(value, dtype=float) for value in values], axis=-1)


@dataclass(frozen=True)
class Rates:
    """Single estimates from separate surveys or from domains that do not overlap."""

    rates: Sequence[Rate]
    correlation: Floats  # ρ, of their sampling errors: rates x rates
    interval: str = "gamma-mover"  # or another of `intervals.INTERVALS`, for normal limits

    @classmethod
    def independent(cls, rates: Sequence[Rate]) -> "Rates":
        return cls(rates, np.eye(len(rates)))

    @property
    def values(self) -> Floats:
        return _side_by_side(rate.value for rate in self.rates)

    def _margins(self, rate: Rate, level: ArrayLike) -> Margins:
        if self.interval == "gamma-mover":
            return rate.margins(level, lower_offset=0.5, upper_offset=0.5)
        margin = rate.normal_margin(level)
        return Margins(down=margin, up=margin)

    def _slopes(self, calibration: Uncertainty, slope: Callable[[Rate], Value]) -> Floats:
        """For each rate, the slope of what rests on this calibration."""
        return _side_by_side(
            sum(
                (slope(part) for part in rate.by_calibration if part.uncertainty == calibration),
                start=0 * rate.value,
            )
            for rate in self.rates
        )

    def _shared_errors(self, level: ArrayLike) -> Iterator[_SharedError]:
        """The FRR and the MDRI of each distinct calibration."""
        if self.interval not in ("gamma-mover", "delta"):
            return
        z = normal_quantile(level)
        parts = [part for rate in self.rates for part in rate.by_calibration]
        for calibration in dict.fromkeys(part.uncertainty for part in parts if part.uncertainty):
            frr, log_margin = calibration.frr, z * calibration.mdri_rse
            by_frr = self._slopes(calibration, lambda part: part.frr_slope)
            by_mdri = self._slopes(calibration, lambda part: part.mdri_leverage * part.value)
            if self.interval == "delta":
                yield _SharedError(by_frr, at_lower=-z * frr.se, at_upper=z * frr.se)
                yield _SharedError(by_mdri, at_lower=log_margin, at_upper=-log_margin)
                continue
            frr_lower, frr_upper = frr.limits(level)
            yield _SharedError(
                by_frr, at_lower=frr_lower - frr.value, at_upper=frr_upper - frr.value
            )
            yield _SharedError(  # a rate goes as 1 / MDRI
                by_mdri, at_lower=np.expm1(log_margin), at_upper=np.expm1(-log_margin)
            )

    def _sum_of_squares(self, amounts: Floats) -> Floats:
        """Σi Σj ρij xi xj."""
        return np.asarray(((amounts @ self.correlation) * amounts).sum(axis=-1))

    def limits_at(self, level: ArrayLike) -> Callable[[Floats], Limits]:
        """The limits of D = Σ tj λj, as a function of the weights t.

            lower = D − √(Σi Σj ρij xi xj + Σ (downward shift)²)
            upper = D + √(Σi Σj ρij yi yj + Σ (upward shift)²)

        Sampling: aj⁻ and aj⁺ are the margins of `Rate.margins`, with both offsets ½. A positive
        weight has xj = tj aj⁻ and yj = tj aj⁺; a negative one swaps the two margins.

        Calibration: each distinct FRR and MDRI shifts D by two amounts, one for each of its limits,
        with sums over the rates that rest on it. The lesser is the downward shift.

            FRR     Σ tj (kj λj − Fj)   times   βL − β   or   βU − β
            MDRI    Σ tj hj λj          times   exp(z v) − 1   or   exp(−z v) − 1

        Those sums are squared whole, which is how a shared error cancels in a difference.

        Under any other `interval`, both margins are t √V(λj). Only `delta` then has the shifts,
        with ± z standard errors of the FRR and MDRI.
        """
        margins = [self._margins(rate, level) for rate in self.rates]
        down = _side_by_side(margin.down for margin in margins)
        up = _side_by_side(margin.up for margin in margins)
        errors = list(self._shared_errors(level))
        values = self.values

        def limits(weights: Floats) -> Limits:
            squares_down = self._sum_of_squares(weights * np.where(weights > 0, down, up))
            squares_up = self._sum_of_squares(weights * np.where(weights > 0, up, down))
            for error in errors:
                slope = np.vecdot(weights, error.slopes)
                shifts = (slope * error.at_lower, slope * error.at_upper)
                squares_down = squares_down + np.minimum(*shifts) ** 2
                squares_up = squares_up + np.maximum(*shifts) ** 2
            centre = np.vecdot(weights, values)
            return Limits(
                lower=centre - np.sqrt(np.maximum(squares_down, 0)),
                upper=centre + np.sqrt(np.maximum(squares_up, 0)),
            )

        return limits

    def weighted_sum(self, weights: Floats, level: float) -> Interval:
        """D = Σ tj λj, with the limits of `limits_at`. For weights of one sign, see sums.py."""
        lower, upper = self.limits_at(level)(weights)
        return Interval(float(weights @ self.values), float(lower), float(upper))

    def standard_error(self, weights: Floats) -> float:
        """Of D, from sampling alone: √(Σi Σj ρij ti tj √(V(λi) V(λj)))."""
        errors = np.sqrt(_side_by_side(rate.variance for rate in self.rates))
        return float(np.sqrt(np.maximum(self._sum_of_squares(weights * errors), 0)))

    def p_value(self, weights: Floats) -> float:
        """The smallest α at which the 1 − α interval of D excludes 0; at least 1e-12."""

        def excludes_zero(log_alphas: Floats) -> Mask:
            lower, upper = self.limits_at(1 - np.exp(log_alphas))(weights)
            return np.asarray((lower > 0) | (upper < 0))

        rejecting = np.flatnonzero(excludes_zero(_LOG_ALPHAS))
        if not len(rejecting):
            return 1.0
        if rejecting[0] == 0:
            return _SMALLEST_P
        # Ever finer grids give p to a relative 3e-5. SciPy's brentq took 1.4 times as long, as
        # it asks for one level at a time, and would move reported p-values by that much.
        rejects = _LOG_ALPHAS[rejecting[0]]
        accepts = _LOG_ALPHAS[rejecting[0] - 1]
        for _ in range(_P_REFINEMENTS):
            grid = np.linspace(rejects, accepts, _P_GRID_POINTS)
            last = max(np.flatnonzero(excludes_zero(grid[:-1])), default=0)
            rejects, accepts = grid[last], grid[last + 1]
        return float(np.exp((rejects + accepts) / 2))

    def ratio(self, top: Floats, bottom: Floats, level: float) -> Interval:
        """The ratio of two weighted sums, with limits in the manner of Fieller.

        The limits are the least and the greatest r at which the interval of "top − r bottom"
        holds 0. Such r need not form one stretch, so a grid finds the outermost ones first.
        """
        from scipy.optimize import brentq

        limits = self.limits_at(level)

        def gap(log_ratio: ArrayLike) -> Floats:
            """How far that interval is from 0. It is 0 or less where the ratio is possible."""
            lower, upper = limits(top - np.multiply.outer(np.exp(log_ratio), bottom))
            return np.maximum(lower, -upper)

        def limit_between(possible: float, impossible: float) -> float:
            if gap(possible) >= 0:  # an interval without width, to within rounding
                return float(np.exp(possible))
            return float(np.exp(brentq(gap, possible, impossible)))

        numerator = float(top @ self.values)
        denominator = float(bottom @ self.values)
        value = max(numerator, 0) / denominator if denominator > 0 else np.nan
        grid = _LOG_RATIOS
        if value > 0:  # a narrow interval could fall between two points
            grid = np.union1d(grid, [np.log(value)])
        inside = np.flatnonzero(gap(grid) <= 0)
        if not len(inside):
            return Interval(value, np.nan, np.nan)
        first, last = inside[0], inside[-1]
        lower = 0.0 if first == 0 else limit_between(grid[first], grid[first - 1])
        upper = np.inf if last == len(grid) - 1 else limit_between(grid[last], grid[last + 1])
        return Interval(value, lower, upper)
