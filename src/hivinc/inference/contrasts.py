"""Weighted sums, differences and ratios of rates, with shared calibration error counted once.

The intervals are our own. They add margins in squares, as `intervals.gamma_mover` does, and use
the symbols of `Rate`. The last axis of every array runs over the rates. Any axes before it run
over weights, levels or simulated surveys that are tried at once.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hivinc.assay.calibration import Uncertainty
from hivinc.core.arrays import Floats, Ints, Limits, Mask, divide, normal_quantile
from hivinc.core.newton import boundary
from hivinc.inference.rate import DENIAL_LOG_SD, Margins, Rate, Value

_LOG_RATIOS = np.linspace(-14, 14, 141)  # a limit beyond these is given as 0 or infinity
_SMALLEST_P = 1e-12
_LOG_ALPHAS = np.linspace(np.log(_SMALLEST_P), np.log(1 - 1e-9), 5)
_P_HALVINGS = 17  # which give p to a relative 3e-5
_RATIO_HALVINGS = 42


class Interval(NamedTuple):
    value: Value
    lower: Value
    upper: Value


class _SharedError(NamedTuple):
    """An error, such as that of one FRR, which moves all the rates that rest on it together."""

    slopes: Floats  # what each rate gains by a unit of error; 0 for those that do not rest on it
    at_lower: Floats  # the error, if the truth is at its lower limit
    at_upper: Floats


def _side_by_side(values: Iterable[ArrayLike]) -> Floats:
    stacked = np.array(list(values), dtype=float)
    return stacked if stacked.ndim == 1 else np.ascontiguousarray(np.moveaxis(stacked, 0, -1))


def _stacked(rates: Sequence[Rate]) -> Rate:
    """Join single rates that rest on the same calibrations into one of arrays."""
    terms = [field.name for field in fields(Rate) if field.name not in ("uncertainty", "parts")]
    arrays: dict[str, Any] = {
        name: np.array([getattr(rate, name) for rate in rates]) for name in terms
    }
    parts = tuple(map(_stacked, zip(*(rate.parts for rate in rates), strict=True)))
    return replace(rates[0], parts=parts, **arrays)


def _with_shifts(
    down: Value, up: Value, errors: Iterable[_SharedError], weights: Floats
) -> tuple[Value, Value]:
    """Add to two sums of squares each shared error's downward and upward shift of Σ t λ."""
    for error in errors:
        slope = np.vecdot(weights, error.slopes)
        shifts = (slope * error.at_lower, slope * error.at_upper)
        down, up = down + np.minimum(*shifts) ** 2, up + np.maximum(*shifts) ** 2
    return down, up


@dataclass(frozen=True)
class Rates:
    """Single estimates from separate surveys or from domains that do not overlap.

    Each may instead be an array, with an entry for each of many contrasts that are worked at once.
    """

    rates: Sequence[Rate]
    correlation: Floats  # ρ, of their sampling errors: rates x rates
    interval: str = "gamma-mover"  # or another of `intervals.INTERVALS`, for normal limits

    @classmethod
    def independent(cls, rates: Sequence[Rate]) -> "Rates":
        return cls(rates, np.eye(len(rates)))

    @classmethod
    def stacked(cls, many: Sequence["Rates"]) -> "Rates":
        """Join sets of rates of one `kind` into arrays, so that they are contrasted at once."""
        if len(many) == 1:
            return many[0]
        rates = [_stacked(own) for own in zip(*(each.rates for each in many), strict=True)]
        return cls(rates, np.array([each.correlation for each in many]), many[0].interval)

    @property
    def kind(self) -> Hashable:
        """A key shared by sets that can be `stacked`."""
        return self.interval, *(
            (rate.uncertainty, *(part.uncertainty for part in rate.parts)) for rate in self.rates
        )

    @cached_property
    def values(self) -> Floats:
        return _side_by_side(rate.value for rate in self.rates)

    def _margins(self, rate: Rate, level: ArrayLike) -> Margins:
        if self.interval == "gamma-mover":
            return rate.margins(level, lower_offset=0.5, upper_offset=0.5)
        margin = rate.normal_margin(level)
        return Margins(down=margin, up=margin)

    def _slopes(
        self,
        sources: Callable[[Uncertainty], dict[Hashable, float]],
        slope: Callable[[Rate], Value],
    ) -> Iterator[tuple[Uncertainty, float, Floats]]:
        """For each source of error in the MDRIs or FRRs, every rate's slope in it.

        A source may move several calibrations by different amounts. The one that it moves most is
        yielded, with that amount, and the others' slopes are scaled down in proportion.
        """
        errors = {part.uncertainty: None for rate in self.rates for part in rate.by_calibration}
        sizes = {error: sources(error) for error in errors if error}
        for name in dict.fromkeys(name for own in sizes.values() for name in own):
            moved = {error: own[name] for error, own in sizes.items() if name in own}
            most, size = max(moved.items(), key=itemgetter(1))
            scale: dict[Uncertainty | None, float] = {
                error: own / size if size else 1.0 for error, own in moved.items()
            }
            terms = (
                [
                    scale[part.uncertainty] * slope(part)
                    for part in rate.by_calibration
                    if part.uncertainty in scale
                ]
                for rate in self.rates
            )
            yield (
                most,
                size,
                _side_by_side(
                    sum(own, start=0 * rate.value)
                    for rate, own in zip(self.rates, terms, strict=True)
                ),
            )

    def _shared_errors(self, level: ArrayLike) -> Iterator[_SharedError]:
        """Yield the error of each distinct FRR and MDRI, and that of the correction for denial."""
        if self.interval not in ("gamma-mover", "delta"):
            return
        z = normal_quantile(level)

        def on_log_scale(slopes: Floats, log_margin: Floats) -> _SharedError:
            if self.interval == "delta":
                return _SharedError(slopes, at_lower=log_margin, at_upper=-log_margin)
            return _SharedError(slopes, np.expm1(log_margin), np.expm1(-log_margin))

        for error, _, slopes in self._slopes(
            attrgetter("frr_sources"), lambda part: part.frr_slope
        ):
            frr = error.frr
            if self.interval == "delta":
                yield _SharedError(slopes, at_lower=-z * frr.se, at_upper=z * frr.se)
            else:
                lower, upper = frr.limits(level)
                yield _SharedError(slopes, at_lower=lower - frr.value, at_upper=upper - frr.value)
        by_mdri = self._slopes(
            attrgetter("mdri_sources"), lambda part: part.mdri_leverage * part.value
        )
        for _, rse, slopes in by_mdri:
            yield on_log_scale(slopes, z * rse)  # a rate goes as 1 / MDRI
        denied = _side_by_side(rate.denied + 0 * rate.value for rate in self.rates)
        if denied.any():
            yield on_log_scale(-denied, z * DENIAL_LOG_SD)

    def _sum_of_squares(self, amounts: Floats) -> Floats:
        """Add correlated amounts x in squares: Σi Σj ρij xi xj."""
        if len(self.rates) == 2:  # as nearly always; written out, it is thrice as quick
            first, second = amounts[..., 0], amounts[..., 1]
            return np.asarray(
                first**2 + second**2 + 2 * self.correlation[..., 0, 1] * first * second
            )
        return np.asarray(np.einsum("...i,...ij,...j->...", amounts, self.correlation, amounts))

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
            denial  −Σ tj dj            times   exp(z s) − 1   or   exp(−z s) − 1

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
            squares_down, squares_up = _with_shifts(
                self._sum_of_squares(weights * np.where(weights > 0, down, up)),
                self._sum_of_squares(weights * np.where(weights > 0, up, down)),
                errors,
                weights,
            )
            centre = np.vecdot(weights, values)
            return Limits(
                lower=centre - np.sqrt(np.maximum(squares_down, 0)),
                upper=centre + np.sqrt(np.maximum(squares_up, 0)),
            )

        return limits

    def squared_shifts(self, weights: Floats, level: float) -> tuple[Value, Value]:
        """The calibration's part alone of the two sums of squares in `limits_at`."""
        return _with_shifts(0.0, 0.0, self._shared_errors(level), weights)

    def weighted_sum(self, weights: Floats, level: float) -> Interval:
        """Give D = Σ tj λj and its limits, by `limits_at`. For weights of one sign, see sums.py."""
        lower, upper = self.limits_at(level)(weights)
        return Interval(np.vecdot(weights, self.values), lower[()], upper[()])

    def standard_error(self, weights: Floats) -> float:
        """The weighted sum's standard error from sampling: √(Σi Σj ρij ti tj √(V(λi) V(λj)))."""
        errors = np.sqrt(_side_by_side(rate.variance for rate in self.rates))
        return float(np.sqrt(np.maximum(self._sum_of_squares(weights * errors), 0)))

    def _grid(self, points: Floats) -> Floats:
        """The same points for each contrast, along a first axis."""
        return np.multiply.outer(points, np.ones(self.values.shape[:-1]))

    def p_value(self, weights: Floats) -> Value:
        """The smallest α at which the 1 − α interval of D excludes 0; at least 1e-12."""

        def excludes_zero(log_alphas: Floats) -> Mask:
            lower, upper = self.limits_at(1 - np.exp(log_alphas))(weights)
            return np.asarray((lower > 0) | (upper < 0))

        rejecting = excludes_zero(self._grid(_LOG_ALPHAS))
        first = rejecting.argmax(axis=0)
        rejects, accepts = _LOG_ALPHAS[first], _LOG_ALPHAS[np.maximum(first - 1, 0)]
        p = np.exp(boundary(excludes_zero, rejects, accepts, _P_HALVINGS))
        return np.select([rejecting[0], rejecting.any(axis=0)], [_SMALLEST_P, p], 1.0)[()]

    def ratio(self, top: Floats, bottom: Floats, level: float) -> Interval:
        """The ratio of two weighted sums, with limits in the manner of Fieller.

        The limits are the least and the greatest r at which the interval of "top − r bottom"
        holds 0. Such r need not form one stretch, so a grid finds the outermost ones first.
        """
        limits = self.limits_at(level)

        def is_possible(log_ratio: Floats) -> Mask:
            lower, upper = limits(top - np.exp(log_ratio)[..., None] * bottom)
            return np.asarray(np.maximum(lower, -upper) <= 0)

        numerator = np.maximum(np.vecdot(top, self.values), 0)
        denominator = np.vecdot(bottom, self.values)
        value = divide(numerator, np.maximum(denominator, 0))
        own_point = np.log(np.where(value > 0, value, 1))  # a narrow interval could miss the rest
        grid = np.sort(np.concatenate([self._grid(_LOG_RATIOS), own_point[None]]), axis=0)
        possible = is_possible(grid)
        end = len(grid) - 1

        def limit(point: Ints, outwards: int) -> Floats:
            pair = np.clip([point, point + outwards], 0, end)
            inside, outside = np.take_along_axis(grid, pair, axis=0)
            return np.exp(boundary(is_possible, inside, outside, _RATIO_HALVINGS))

        lower = np.where(possible[0], 0.0, limit(possible.argmax(axis=0), -1))
        upper = np.where(possible[end], np.inf, limit(end - possible[::-1].argmax(axis=0), 1))
        lower, upper = np.where(possible.any(axis=0), [lower, upper], np.nan)
        return Interval(value[()], lower, upper)
