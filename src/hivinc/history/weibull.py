"""A share of people test, with Weibull times since their last test. Fitted for all replicates.

The parameters are log scale, log shape and the logit of that share. Times are in months.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit

from hivinc.core.arrays import Floats, Ints, Mask, divide
from hivinc.core.errors import require, rows
from hivinc.core.newton import Evaluation, fit_replicates

_EXACT, _BINNED, _NEVER = range(3)
_NIL = 3.4  # the log hazard beyond which under 1e-13 of testers are still untested


@dataclass(frozen=True)
class WeibullCells:
    """People with the same likelihood: tested at `lower`, between the two times, or never."""

    of_person: Ints
    kind: Ints
    lower: Floats
    upper: Floats


def likelihood_cells(
    group: Mask, tested: Mask, never: Mask, lower: Floats, upper: Floats, at_risk: Floats
) -> WeibullCells:
    used = group & (tested | never)
    x, y, limit = lower[used], upper[used], np.where(at_risk[used] == 0, 1, at_risk[used])
    dated = ~np.isnan(x)
    exact = bool((x[dated] == y[dated]).all())
    is_never = never[used] | (x > limit)
    if exact:
        zeros = int((~is_never & (x == 0)).sum())
        require(
            not zeros,
            f"The time since the last test is exactly 0 in {rows(zeros)}, which a Weibull model "
            "cannot fit. If the times are whole months or days, set 'completed: true' for that "
            "column; or set 'testing_history.distribution: empirical'.",
        )
    else:
        y = np.minimum(y, limit)
        y = np.where(y <= x, x + 1, y)
    kind = np.select([is_never, dated & exact], [_NEVER, _EXACT], _BINNED)
    x = np.where(is_never, limit, np.where(dated, x, 0))
    y = np.where(is_never, np.inf, np.where(dated, y, limit))
    (starts, i), (ends, j) = (np.unique(end, return_inverse=True) for end in (x, y))
    keys, index = np.unique((kind * len(starts) + i) * len(ends) + j, return_inverse=True)
    of_person = np.full(len(used), -1)
    of_person[used] = index
    rest, end = np.divmod(keys, max(len(ends), 1))
    cell_kind, start = np.divmod(rest, max(len(starts), 1))
    return WeibullCells(of_person, cell_kind, starts[start], ends[end])


class _Likelihood:
    """Arrays are cells or times x replicates, and G is the Weibull survival curve."""

    def __init__(self, cells: WeibullCells, totals: Floats) -> None:
        present = totals[:, 0] > 0
        share = totals * divide(1.0, totals.sum(axis=0))
        exact, binned, never = (present & (cells.kind == k) for k in (_EXACT, _BINNED, _NEVER))
        self.exact, self.log_exact = share[exact], np.log(cells.lower[exact])[:, None]
        self.ranged = np.vstack([share[binned], share[never]])
        self.tested = share[exact | binned].sum(axis=0)
        self.first_never = int(binned.sum())
        lower, upper = (np.concatenate([t[binned], t[never]]) for t in (cells.lower, cells.upper))
        times = np.setdiff1d(np.concatenate([lower, upper]), [0, np.inf])
        self.log_times = np.log(times)[:, None]
        self.from_zero = (lower == 0)[:, None]
        opens, closes = np.flatnonzero(lower > 0), np.flatnonzero(np.isfinite(upper))
        signs = np.repeat([1.0, -1.0], [len(opens), len(closes)])
        at = np.searchsorted(times, np.concatenate([lower[opens], upper[closes]]))
        place = (np.concatenate([opens, closes]), at)
        self.difference = sparse.csr_array((signs, place), (len(lower), len(times)))
        self.spread = self.difference.T.tocsr()

    def __call__(self, parameters: Floats, replicates: Ints) -> Evaluation:
        log_scale, log_shape, logit = parameters.T
        k, testers, others = np.exp(log_shape), expit(logit), expit(-logit)
        tested = self.tested[replicates]
        gradient, hessian = np.zeros((3, len(replicates))), np.zeros((3, 3, len(replicates)))

        def total(weights: Floats, terms: Floats) -> Floats:
            if terms.shape[1] == 1:
                return np.asarray(terms[:, 0] @ weights)
            return np.asarray(np.einsum("ij,ij->j", weights, terms))

        # exact times: log density = log k + z - log t - exp(z)
        w = self.exact[:, replicates]
        z = k * (self.log_exact - log_scale)
        hazard = np.exp(z)
        zh = z * hazard
        n, sum_z, sum_h, sum_zh = w.sum(axis=0), total(w, z), total(w, hazard), total(w, zh)
        value = tested * np.log(testers) + n * log_shape + sum_z - sum_h
        gradient[:] = k * (sum_h - n), n + sum_z - sum_zh, tested * others
        hessian[0, 0], hessian[0, 1] = -k * k * sum_h, k * (sum_h - n + sum_zh)
        hessian[1, 1] = sum_z - sum_zh - total(w, z * zh)

        # ranges: G(lower) - G(upper), and for the never tested 1 / odds + G(time at risk)
        w, never = self.ranged[:, replicates], slice(self.first_never, None)
        z = np.minimum(k * (self.log_times - log_scale), 6.5)
        hazard = np.exp(z)
        survival = np.exp(-hazard)
        slope = hazard * survival
        chance = self.difference @ survival + self.from_zero
        chance[never] += np.exp(-logit)
        chance = np.maximum(chance, 1e-150)
        ratio = w / chance
        by_scale = self.difference @ slope * (k / chance)
        by_shape = self.difference @ (-z * slope) / chance
        by_share = -np.exp(-logit) / chance[never]
        w_never = w[never].sum(axis=0)
        value += total(w, np.log(chance)) + w_never * np.log(testers)
        w_scale, w_shape, w_share = w * by_scale, w * by_shape, w[never] * by_share
        gradient += w_scale.sum(axis=0), w_shape.sum(axis=0), w_share.sum(axis=0) + w_never * others
        on_times, bend = self.spread @ ratio, slope * (1 - hazard)
        mixed = z * bend + slope
        hessian[0, 0] -= k * k * total(on_times, bend) + total(w_scale, by_scale)
        hessian[0, 1] += k * total(on_times, mixed) - total(w_scale, by_shape)
        hessian[1, 1] -= total(on_times, z * mixed) + total(w_shape, by_shape)
        hessian[0, 2], hessian[1, 2] = (
            -total(w_share, by_scale[never]),
            -total(w_share, by_shape[never]),
        )
        hessian[2, 2] = -total(w_share, 1 + by_share) - (tested + w_never) * testers * others
        for i, j in ((0, 1), (0, 2), (1, 2)):
            hessian[j, i] = hessian[i, j]
        return Evaluation(value, gradient.T, -hessian.T)


@dataclass(frozen=True)
class WeibullFit:
    parameters: Floats  # replicates x 3

    @property
    def testers(self) -> Floats:
        return np.asarray(expit(self.parameters[:, 2]))

    def untested(self, months: int) -> Floats:
        """Testers' chance of no test by months 0, 1, ... `months`, for each replicate."""
        log_scale, log_shape, _ = self.parameters.T
        with np.errstate(over="ignore", invalid="ignore"):
            nil_from = np.exp(log_scale + _NIL * np.exp(-log_shape))
        needed = int(min(months, np.nanmax(nil_from, initial=0) + 1))
        curve = np.zeros((months + 1, len(log_scale)))
        curve[0], curve[:, np.isnan(log_scale)] = 1, np.nan
        body = curve[1 : needed + 1]
        np.subtract(np.log(np.arange(1, needed + 1))[:, None], log_scale, out=body)
        body *= np.exp(log_shape)
        np.exp(np.minimum(body, _NIL, out=body), out=body)
        np.exp(np.negative(body, out=body), out=body)
        return curve


def fit_weibull(cells: WeibullCells, totals: Floats) -> WeibullFit:
    """NaN where the history holds too few distinct times to give a shape and a scale."""
    dated = (totals[:, 0] > 0) & (cells.kind != _NEVER) & (cells.lower > 0)
    if len(np.unique(cells.lower[dated])) < 2:
        return WeibullFit(np.full((totals.shape[1], 3), np.nan))
    typical = np.average(cells.lower[dated], weights=totals[dated, 0])
    tested = np.average(cells.kind != _NEVER, weights=totals[:, 0]).clip(0.02, 0.98)
    start = np.array([np.log(typical), 0.0, np.log(tested / (1 - tested))])
    objective = _Likelihood(cells, totals)
    fitted = fit_replicates(objective, start, totals.shape[1], concave=False, tolerance=1e-4)
    return WeibullFit(fitted)
