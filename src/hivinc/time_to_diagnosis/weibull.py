"""A share π of people test, with Weibull times since their last test. Times are in months.

Gurley 2023 gives no formula for this. It is the default model of its R package,
TestingHistoryIncidence. With G(t) = exp(−(t / σ)^k), its density g, and a person's time at risk R,
the fit maximises the weighted sum of

    tested at an exact time x      log π + log g(x)
    tested between x and y         log π + log(G(x) − G(y))
    tested, with no date           the same, between 0 and R
    never tested                   log(1 − π + π G(R))

The parameters are log σ, log k and logit π, in that order. All replicates are fitted at once.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy import sparse
from scipy.special import expit

from hivinc.core.arrays import Floats, Ints, divide
from hivinc.core.errors import require, rows
from hivinc.core.newton import Evaluation, fit_replicates
from hivinc.time_to_diagnosis.answer_patterns import HistoryAnswers, group_alike

_EXACT, _BINNED, _NEVER = range(3)
_SCALE, _SHAPE, _SHARE = range(3)
_NIL = 3.4  # the log cumulative hazard beyond which under 1e-13 of testers are still untested
_LARGEST_LOG_HAZARD = 6.5  # exp(−exp(z)) underflows soon after
_TAIL_FROM = 24  # months
_STEEPEST = 2.0  # the largest shape whose tail is taken as smooth
_TAIL_NODES = 48
_LEAST_CHANCE = 1e-150  # its square is still above 0


@dataclass(frozen=True)
class WeibullCells:
    """People with the same likelihood: tested at `lower`, between the two times, or never.

    For the never tested, `lower` is the time at risk.
    """

    of_person: Ints
    kind: Ints
    lower: Floats
    upper: Floats


def likelihood_cells(
    answers: HistoryAnswers, *, lower: Floats, upper: Floats, at_risk: Floats
) -> WeibullCells:
    """Group people into cells that have the same term in the Weibull likelihood.

    `lower` and `upper` bound the time since the last test, and are NaN without a date. As in the R
    package, times are exact only if everybody's are; a test from before the time at risk counts as
    none; and a time at risk or a range of no length is given one month.
    """
    used = answers.group & (answers.tested | answers.never)
    lower = lower[used]
    upper = upper[used]
    at_risk = np.where(at_risk[used] == 0, 1, at_risk[used])
    dated = ~np.isnan(lower)
    exact = bool((lower[dated] == upper[dated]).all())
    never = answers.never[used] | (lower > at_risk)
    if exact:
        zeros = int((~never & (lower == 0)).sum())
        require(
            not zeros,
            f"The time since the last test is exactly 0 in {rows(zeros)}, which a Weibull model "
            "cannot fit. If the times are whole months or days, set 'completed: true' for that "
            "column; or set 'testing_history.distribution: empirical'.",
        )
    else:
        upper = np.minimum(upper, at_risk)
        upper = np.where(upper <= lower, lower + 1, upper)
    kind = np.select([never, dated & exact], [_NEVER, _EXACT], _BINNED)
    lower = np.select([never, dated], [at_risk, lower], 0)
    upper = np.select([never, dated], [np.inf, upper], at_risk)
    of_person, example = group_alike(used, kind, lower, upper)
    return WeibullCells(of_person, kind=kind[example], lower=lower[example], upper=upper[example])


def _total(weights: Floats, terms: Floats) -> Floats:
    """Each replicate's Σ weight × term. The terms may be one column that all replicates share."""
    if terms.shape[1] == 1:
        return np.asarray(terms[:, 0] @ weights)
    return np.asarray(np.einsum("ij,ij->j", weights, terms))


class _Part(NamedTuple):
    """Some terms of the log-likelihood, and their derivatives in the parameters."""

    value: Floats  # replicates
    gradient: Floats  # 3 x replicates
    hessian: Floats  # 3 x 3 x replicates; only the upper triangle is filled

    @classmethod
    def starting_with(cls, value: Floats) -> "_Part":
        return cls(value, np.zeros((3, len(value))), np.zeros((3, 3, len(value))))


class _Likelihood:
    """The mean log-likelihood of each replicate, less what no parameter changes.

    Every person has a term log π, once the never tested are written as
    log π + log((1 − π) / π + G(R)). The rest is in `_exact_times` and `_ranges`. Arrays are cells
    or times x replicates. z = k (log t − log σ), so that the cumulative hazard is H = exp(z).
    """

    def __init__(self, cells: WeibullCells, totals: Floats) -> None:
        present = totals[:, 0] > 0
        weights = totals * divide(1.0, totals.sum(axis=0))
        self.everybody = weights[present].sum(axis=0)

        exact = present & (cells.kind == _EXACT)
        self.exact_weights = weights[exact]
        self.log_exact_times = np.log(cells.lower[exact])[:, None]

        binned = np.flatnonzero(present & (cells.kind == _BINNED))
        never = np.flatnonzero(present & (cells.kind == _NEVER))
        ranged = np.concatenate([binned, never])
        self.range_weights = weights[ranged]
        self.never = slice(len(binned), None)

        # G is worked out once for each distinct end. `difference` (ranges x ends) then gives
        # G(lower) − G(upper), leaving out G(0) = 1 and G(∞) = 0.
        lower = cells.lower[ranged]
        upper = cells.upper[ranged]
        ends = np.setdiff1d(np.concatenate([lower, upper]), [0, np.inf])
        self.log_ends = np.log(ends)[:, None]
        self.from_zero = (lower == 0)[:, None]
        opens = np.flatnonzero(lower > 0)
        closes = np.flatnonzero(np.isfinite(upper))
        signs = np.repeat([1.0, -1.0], [len(opens), len(closes)])
        row = np.concatenate([opens, closes])
        column = np.searchsorted(ends, np.concatenate([lower[opens], upper[closes]]))
        self.difference = sparse.csr_array((signs, (row, column)), (len(ranged), len(ends)))
        self.to_ends = self.difference.T.tocsr()

    def _testers(self, logit: Floats, replicates: Ints) -> _Part:
        """The term that every person has: Σ w log π."""
        weight = self.everybody[replicates]
        testers = expit(logit)
        others = expit(-logit)
        part = _Part.starting_with(weight * np.log(testers))
        part.gradient[_SHARE] = weight * others
        part.hessian[_SHARE, _SHARE] = -weight * testers * others
        return part

    def _exact_times(self, log_scale: Floats, log_shape: Floats, replicates: Ints) -> _Part:
        """The term of exact times: Σ w log g(t), where log g = log k + z − H less a constant."""
        weights = self.exact_weights[:, replicates]
        k = np.exp(log_shape)
        z = k * (self.log_exact_times - log_scale)  # ∂z/∂log σ = −k and ∂z/∂log k = z
        hazard = np.exp(z)
        z_hazard = z * hazard
        sum_weights = weights.sum(axis=0)
        sum_z = _total(weights, z)
        sum_hazard = _total(weights, hazard)
        sum_z_hazard = _total(weights, z_hazard)

        part = _Part.starting_with(sum_weights * log_shape + sum_z - sum_hazard)
        part.gradient[_SCALE] = k * (sum_hazard - sum_weights)
        part.gradient[_SHAPE] = sum_weights + sum_z - sum_z_hazard
        part.hessian[_SCALE, _SCALE] = -k * k * sum_hazard
        part.hessian[_SCALE, _SHAPE] = k * (sum_hazard - sum_weights + sum_z_hazard)
        part.hessian[_SHAPE, _SHAPE] = sum_z - sum_z_hazard - _total(weights, z * z_hazard)
        return part

    def _ranges(
        self, log_scale: Floats, log_shape: Floats, logit: Floats, replicates: Ints
    ) -> _Part:
        """The term of ranges and of the never tested: Σ w log c.

        c = G(lower) − G(upper), plus (1 − π) / π for the never tested. A score is a first
        derivative of log c. A second derivative is c″ / c less the product of the two scores.
        """
        weights = self.range_weights[:, replicates]
        never = self.never
        k = np.exp(log_shape)
        z = np.minimum(k * (self.log_ends - log_scale), _LARGEST_LOG_HAZARD)
        hazard = np.exp(z)
        survival = np.exp(-hazard)  # G
        slope = hazard * survival  # −dG/dz
        bend = slope * (1 - hazard)  # −d²G/dz²
        mixed = z * bend + slope  # d(z × slope)/dz
        odds_against = np.exp(-logit)  # (1 − π) / π

        chance = self.difference @ survival + self.from_zero
        chance[never] += odds_against
        chance = np.maximum(chance, _LEAST_CHANCE)
        part = _Part.starting_with(_total(weights, np.log(chance)))

        scale_score = self.difference @ slope * (k / chance)
        shape_score = self.difference @ (-z * slope) / chance
        share_score = -odds_against / chance[never]
        weighted_scale = weights * scale_score
        weighted_shape = weights * shape_score
        weighted_share = weights[never] * share_score
        part.gradient[_SCALE] = weighted_scale.sum(axis=0)
        part.gradient[_SHAPE] = weighted_shape.sum(axis=0)
        part.gradient[_SHARE] = weighted_share.sum(axis=0)

        at_ends = self.to_ends @ (weights / chance)  # Σ w c″ / c is this against G″ at the ends
        hessian = part.hessian
        hessian[_SCALE, _SCALE] = -k * k * _total(at_ends, bend)
        hessian[_SCALE, _SHAPE] = k * _total(at_ends, mixed)
        hessian[_SHAPE, _SHAPE] = -_total(at_ends, z * mixed)
        hessian[_SHARE, _SHARE] = -part.gradient[_SHARE]
        hessian[_SCALE, _SCALE] -= _total(weighted_scale, scale_score)
        hessian[_SCALE, _SHAPE] -= _total(weighted_scale, shape_score)
        hessian[_SHAPE, _SHAPE] -= _total(weighted_shape, shape_score)
        hessian[_SCALE, _SHARE] -= _total(weighted_share, scale_score[never])
        hessian[_SHAPE, _SHARE] -= _total(weighted_share, shape_score[never])
        hessian[_SHARE, _SHARE] -= _total(weighted_share, share_score)
        return part

    def __call__(self, parameters: Floats, replicates: Ints) -> Evaluation:
        log_scale, log_shape, logit = parameters.T
        testers = self._testers(logit, replicates)
        parts = [testers, self._ranges(log_scale, log_shape, logit, replicates)]
        if len(self.exact_weights):
            parts.append(self._exact_times(log_scale, log_shape, replicates))
        value, gradient, hessian = (sum(terms[1:], terms[0]) for terms in zip(*parts, strict=True))
        for i, j in ((_SCALE, _SHAPE), (_SCALE, _SHARE), (_SHAPE, _SHARE)):
            hessian[j, i] = hessian[i, j]
        return Evaluation(value, gradient.T, -hessian.T)


@lru_cache(maxsize=4)
def _interpolation(months: int) -> tuple[Floats, Floats]:
    """A few times, and the matrix (months x times) that gives a smooth curve from its values there.

    The first two years keep their own months. The rest is a Chebyshev polynomial in log t.
    """
    log_months = np.log(np.arange(_TAIL_FROM, months))
    middle, half_width = (log_months[-1] + log_months[0]) / 2, np.ptp(log_months) / 2
    nodes, degree = chebpts1(_TAIL_NODES), _TAIL_NODES - 1
    matrix = np.eye(months, _TAIL_FROM + _TAIL_NODES)
    matrix[_TAIL_FROM:, _TAIL_FROM:] = chebvander(
        (log_months - middle) / half_width, degree
    ) @ np.linalg.inv(chebvander(nodes, degree))
    return np.append(np.arange(_TAIL_FROM), np.exp(middle + half_width * nodes)), matrix


@dataclass(frozen=True)
class WeibullFit:
    parameters: Floats  # replicates x (log σ, log k, logit π)

    @cached_property
    def testers(self) -> Floats:
        """The share π of people who test, in each replicate."""
        return np.asarray(expit(self.parameters[:, _SHARE]))

    @property
    def full_sample(self) -> "WeibullFit":
        return WeibullFit(self.parameters[:1])

    def at_months(self, months: Floats) -> Floats:
        """The chance G that a tester's last test is over `months` ago, as months x replicates."""
        log_scale, log_shape, _ = self.parameters.T
        with np.errstate(divide="ignore"):  # G(0) is 1
            curve = np.subtract.outer(np.log(months), log_scale)
        curve *= np.exp(log_shape)
        np.exp(np.minimum(curve, _NIL, out=curve), out=curve)  # the cumulative hazard
        return np.asarray(np.exp(np.negative(curve, out=curve), out=curve))

    def untested(self, months: int) -> Floats:
        """The testers' survival curve G at months 0 to `months`, by replicate."""
        return self.at_months(np.arange(months + 1))

    def sums(self, weights: Floats) -> Floats:
        """Σ w(m) G(m) over m = 0, 1, ..., for weights that are k x months, as k x replicates.

        A long tail is smooth, so it is interpolated. That is within 2 parts in 10⁹ of a plain sum.
        """
        months = weights.shape[1]
        is_steep = (self.parameters[:, _SHAPE] > np.log(_STEEPEST)).any()
        if is_steep or months <= _TAIL_FROM + _TAIL_NODES:
            return np.asarray(weights @ self.untested(months - 1))
        times, to_months = _interpolation(months)
        return np.asarray(weights @ to_months @ self.at_months(times))


def stretched(
    fit: WeibullFit, fitted: WeibullCells, wanted: WeibullCells, factor: float
) -> WeibullFit | None:
    """The fit to `wanted`, whose times since testing are `factor` times those of `fitted`.

    Only σ changes, by that factor. But a time at risk does not stretch, so this holds only if G is
    nil by then. None otherwise.
    """
    if not np.array_equal(fitted.of_person, wanted.of_person) or any(fitted.kind != wanted.kind):
        return None
    ends = np.array([wanted.lower, wanted.upper])
    moved = factor * np.array([fitted.lower, fitted.upper])
    unlike = ~np.isclose(ends, moved, rtol=1e-12, atol=0)
    last_tested = wanted.lower[unlike.any(axis=0) & (wanted.kind != _NEVER)].max(initial=0)
    first_unlike = np.minimum(ends, moved)[unlike].min(initial=np.inf)

    found = WeibullFit(fit.parameters + np.array([np.log(factor), 0, 0]))
    log_scale, log_shape, _ = found.parameters.T
    with np.errstate(all="ignore"):
        times = np.array([[last_tested], [first_unlike]])
        before, after = (times / np.exp(log_scale)) ** np.exp(log_shape)  # cumulative hazards
        is_nil = after - before > np.exp(_NIL)
    return found if is_nil.all() else None


def fit_weibull(cells: WeibullCells, totals: Floats) -> WeibullFit:
    """Fit the Weibull model by maximum likelihood to weights that are cells x replicates.

    NaN where the history holds too few distinct times to give a shape and a scale.
    """
    replicates = totals.shape[1]
    dated = (totals[:, 0] > 0) & (cells.kind != _NEVER) & (cells.lower > 0)
    if len(np.unique(cells.lower[dated])) < 2:
        return WeibullFit(np.full((replicates, 3), np.nan))
    # Start from an exponential curve with the mean time, and from the share who have tested.
    mean_time = np.average(cells.lower[dated], weights=totals[dated, 0])
    tested = np.average(cells.kind != _NEVER, weights=totals[:, 0]).clip(0.02, 0.98)
    start = np.array([np.log(mean_time), 0.0, np.log(tested / (1 - tested))])
    likelihood = _Likelihood(cells, totals)
    return WeibullFit(fit_replicates(likelihood, start, replicates, concave=False, tolerance=1e-4))
