"""Incidence-rate ratios from the totals of cells. docs/risk_factors.md states the model.

A cell is one combination of covariates x in one survey s. With the symbols of `Rate`, it has

    Y = R − β S  net cases        E = N (Ωrs − β Ωs)  person-years        log λ = α_s + x′θ

Y can be below 0, so statsmodels' Poisson fit cannot take it. The tests hold the two together
where it is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hivinc.assay.calibration import Frr
from hivinc.core.arrays import Floats, Ints, Limits, divide, normal_quantile
from hivinc.core.newton import Evaluation, maximise
from hivinc.design.scheme import Scheme
from hivinc.inference.agreement import Heterogeneity, cochran_q
from hivinc.inference.rate import DENIAL_LOG_SD

_SINGULAR = 1e-9  # the least eigenvalue of the covariates' correlations
# Two cells whose log rates differ by more than this have run off towards a maximum at infinity.
# Rounding would stop them only at about 35.
_RUNAWAY = 20


@dataclass(frozen=True, kw_only=True)
class Cells:
    """One survey's covariates and totals, which are cells x (full sample, then each replicate)."""

    x: Floats  # cells x coefficients
    negatives: Floats  # N
    screened: Floats  # S
    recent: Floats  # R
    denying: Floats | float = 0.0  # what the correction for denial has taken off S
    recent_denying: Floats | float = 0.0  # and off R
    recent_years: Floats  # N Ωrs
    screened_years: Floats  # N Ωs
    scheme: Scheme
    frr: Frr
    case_weight: float  # u = Σ w² / Σ w, over the HIV-negative
    weight: float  # a, the survey's in a pooled fit
    people_per_weight: float

    def cases(self, frr: float | None = None) -> Floats:
        """The net cases Y, at the FRR's own value unless another is given."""
        return self.recent - (self.frr.value if frr is None else frr) * self.screened

    def denied(self) -> Floats:
        """What the correction for denial has taken off the net cases Y."""
        return self.recent_denying - self.frr.value * self.denying + 0 * self.recent

    def years(self, frr: float | None = None) -> Floats:
        """The person-years E, at the FRR's own value unless another is given."""
        return self.recent_years - (self.frr.value if frr is None else frr) * self.screened_years


class _Sums(NamedTuple):
    """The score, its variances and the information, summed over surveys at one θ."""

    score: Floats  # U
    information: Floats  # H
    replicate: Floats  # K, the variance of U by the replicates
    poisson: Floats  # J, its variance if cases were a Poisson count


class Fit(NamedTuple):
    """The fitted log rate ratios θ and their errors, with one value for each coefficient."""

    theta: Floats
    replicate_se: Floats
    floor_se: Floats
    limits: Limits  # of the ratio
    inverse: Floats  # H⁻¹

    @property
    def se(self) -> Floats:
        # With few cases the replicates can show too little spread, hence the Poisson floor.
        return np.maximum(self.replicate_se, self.floor_se)


def _scores(cells: Cells, theta: Floats, frr: float | None = None) -> Floats:
    """The score U = a Σ Y d (coefficients x replicates), for d = x − Σ m x and m ∝ E exp(x′θ)."""
    cases = cells.cases(frr)
    expected = cells.years(frr) * np.exp(cells.x @ theta)[:, None]
    mean_x = divide(cells.x.T @ expected, expected.sum(axis=0))
    return np.asarray(cells.weight * (cells.x.T @ cases - mean_x * cases.sum(axis=0)))


def _fitted(cells: Cells, theta: Floats) -> tuple[Floats, Floats]:
    """The fitted cases μ = m ΣY and the centred covariates d, in the full sample."""
    expected = cells.years()[:, 0] * np.exp(cells.x @ theta)
    share = expected / expected.sum()
    return share * cells.cases()[:, 0].sum(), cells.x - share @ cells.x


def _information(cells: Cells, fitted: Floats, centred: Floats) -> Floats:
    """One survey's information matrix, H = a Σ μ d d′."""
    return np.asarray(cells.weight * (centred.T * fitted) @ centred)


def _sums(surveys: Sequence[Cells], theta: Floats) -> _Sums:
    """Add up the surveys' scores, information, and two variances of the score.

    K = Σ c Δ Δ′, where Δ is a replicate's change in U. J = a² u Σ (μ + β S + denied) d d′.
    """
    parts = []
    for cells in surveys:
        scores = _scores(cells, theta)
        changes = cells.scheme.deviations(scores)
        fitted, centred = _fitted(cells, theta)
        seen = fitted + cells.frr.value * cells.screened[:, 0] + cells.denied()[:, 0]
        poisson = cells.weight**2 * cells.case_weight * (centred.T * seen) @ centred
        information = _information(cells, fitted, centred)
        parts.append((scores[:, 0], information, changes @ changes.T, poisson))
    return _Sums(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))


def _standard_errors(sums: _Sums) -> tuple[Floats, Floats]:
    """Sandwich standard errors: the replicates' from H⁻¹ K H⁻¹, and their floor from H⁻¹ J H⁻¹."""
    inverse = np.linalg.inv(sums.information)
    replicate, floor = (
        np.diag(inverse @ each @ inverse) for each in (sums.replicate, sums.poisson)
    )
    return np.sqrt(np.maximum(replicate, 0)), np.sqrt(np.maximum(floor, 0))


def entangled(surveys: Sequence[Cells]) -> Ints:
    """The coefficients that the cells cannot tell from the others, or from the intercepts.

    H is singular if there are any. That depends only on which cells have person-years.
    """
    varied = []
    for cells in surveys:
        x = cells.x[cells.years()[:, 0] > 0]
        varied.append(x - x[:1])
    stacked = np.vstack(varied)
    scaled = divide(stacked, np.linalg.norm(stacked, axis=0), otherwise=0.0)
    eigenvalues, axes = np.linalg.eigh(scaled.T @ scaled)
    return np.flatnonzero((axes[:, eigenvalues < _SINGULAR] ** 2).sum(axis=1) > _SINGULAR)


def maximum(surveys: Sequence[Cells]) -> Floats | None:
    """The θ that maximises Σ a (Σ Y x′θ − ΣY log Σ E exp(x′θ)), if there is one.

    That is concave where each survey's ΣY is above 0.
    """
    if len(entangled(surveys)):
        return None
    scale = np.ptp(np.vstack([cells.x for cells in surveys]), axis=0)  # a step of 1 is then modest

    def objective(point: Floats, _: Ints) -> Evaluation:
        theta = point[0] / scale
        value, score, information = 0.0, np.zeros_like(theta), np.zeros((len(theta), len(theta)))
        for cells in surveys:
            cases = cells.cases()[:, 0]
            fitted, centred = _fitted(cells, theta)
            linear = centred @ theta
            value += cells.weight * (
                cases @ linear - cases.sum() * np.log(cells.years()[:, 0] @ np.exp(linear))
            )
            score += cells.weight * cases @ centred
            information += _information(cells, fitted, centred)
        scaled = information / np.outer(scale, scale)
        return Evaluation(np.array([value]), (score / scale)[None], scaled[None])

    theta = maximise(objective, np.zeros(len(scale)), np.arange(1), concave=True)[0] / scale
    is_finite = all(np.ptp(cells.x @ theta) < _RUNAWAY for cells in surveys)
    return theta if is_finite else None


def fit(surveys: Sequence[Cells], level: float) -> Fit | None:
    """Fit the rate ratios, or give None if they have no finite estimate.

    No replicate is refitted. The limits are exp(θ ∓ √(z² se² + b² + m²)). b is the largest shift in
    that direction, of the two that follow from putting every survey's FRR at its lower limit, and
    at its upper. m is the same for the limits of the correction for denial. The MDRI's error all
    but cancels in a ratio.
    """
    theta = maximum(surveys)
    if theta is None:
        return None
    sums = _sums(surveys, theta)
    inverse = np.linalg.inv(sums.information)
    replicate_se, floor_se = _standard_errors(sums)
    shifts = [
        inverse
        @ sum(_scores(cells, theta, float(cells.frr.limits(level)[end]))[:, 0] for cells in surveys)
        for end in (0, 1)
    ]
    margin = normal_quantile(level) * np.maximum(replicate_se, floor_se)
    by_denied = inverse @ sum(
        _scores(replace(cells, recent=cells.denied()), theta, frr=0.0)[:, 0] for cells in surveys
    )
    log_margins = normal_quantile(level) * DENIAL_LOG_SD * np.array([[1], [-1]])
    both = np.array([shifts, -by_denied * np.expm1(log_margins)])  # errors x ends x coefficients
    down = np.sqrt(margin**2 + (both.min(axis=1, initial=0) ** 2).sum(axis=0))
    up = np.sqrt(margin**2 + (both.max(axis=1, initial=0) ** 2).sum(axis=0))
    with np.errstate(over="ignore"):
        limits = Limits(np.exp(theta - down), np.exp(theta + up))
    return Fit(theta, replicate_se, floor_se, limits, inverse)


def attributable_fraction(
    surveys: Sequence[Cells], found: Fit, columns: Ints, level: float
) -> tuple[float, float, float]:
    """The share of infections that would go if the coefficients in `columns` were 0, with limits.

    Infections are I(x*) = Σ people per weight × ΣY × Σ N exp(x*′θ) / Σ E exp(x′θ). The fraction is
    1 − exp(g), for g = log(I(x⁰) / I(x)). A replicate takes θ + H⁻¹ Δ in every survey, and its
    own totals in its own. The standard error of g is raised as the floor raised the coefficients'.
    """
    others = np.ones(len(found.theta), dtype=bool)
    others[columns] = False

    def infections(cells: Cells, theta: Floats, weights: slice) -> Floats:
        """Give infections (I(x⁰), I(x)) for each column of `theta`, by those columns of totals."""
        relative = np.exp(cells.x @ theta)
        at_reference = np.exp(cells.x[:, others] @ theta[others])
        years, cases = cells.years()[:, weights], cells.cases()[:, weights]
        baseline = divide(cases.sum(axis=0), (years * relative).sum(axis=0))
        exposed = [
            (cells.negatives[:, weights] * each).sum(axis=0) for each in (at_reference, relative)
        ]
        people = cells.people_per_weight if len(surveys) > 1 else 1.0
        return np.asarray(people * baseline * exposed)

    variance = 0.0
    for varied in surveys:
        scores = _scores(varied, found.theta)
        theta = found.theta[:, None] + found.inverse @ (scores - scores[:, :1])
        parts = [
            infections(cells, theta, slice(None if cells is varied else 1)) for cells in surveys
        ]
        without, actual = np.sum(parts, axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            log_ratio = np.log(without / actual)
        variance += float(varied.scheme.variance(log_ratio))
    raised = divide(found.se, found.replicate_se)[columns].max()
    margin = normal_quantile(level) * np.sqrt(variance) * raised
    with np.errstate(over="ignore"):
        value, lower, upper = -np.expm1(log_ratio[0] + np.array([0, margin, -margin]))
    return float(value), float(lower), float(upper)


def heterogeneity(groups: Sequence[Sequence[Cells]], theta: Floats) -> list[Heterogeneity]:
    """For each coefficient: Cochran's Q of the groups' steps H⁻¹ U from the pooled θ.

    A group whose H is singular is skipped.
    """
    sums = [_sums(group, theta) for group in groups if not len(entangled(group))]
    shape = (len(sums), len(theta))
    steps = np.reshape([np.linalg.solve(each.information, each.score) for each in sums], shape)
    errors = np.reshape([np.maximum(*_standard_errors(each)) for each in sums], shape)
    return [cochran_q(step, error**2) for step, error in zip(steps.T, errors.T, strict=True)]
