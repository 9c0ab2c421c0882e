"""Sharing a nation's new infections among its areas. docs/areas.md states the model.

As in Naomi (Eaton 2021), risk follows untreated HIV, times an area's own effect. The model is
hivinc's own. Every array has one value for each area, unless it is said to have more.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, gammaincinv, gammaln, softmax, xlogy

from hivinc.core.arrays import Floats, Limits, divide
from hivinc.inference.rate import Rate

# The nodes at which the posterior is worked out.
_POWERS = np.linspace(-0.8, 2.2, 13)  # γ: incidence goes as viraemia to this power
_SPREADS = np.linspace(0.05, 1.95, 20)  # τ: the CV between areas that is left after that
_POWER_MEAN, _POWER_SD = 0.7, 0.5
_HOT_SPOT_QUANTILE = 0.9


class AreaCounts(NamedTuple):
    """A rate that is a weighted count of cases. An area without one has NaN."""

    rate: Floats  # Y
    variance: Floats  # V
    worth: Floats  # q, what one case adds to the rate

    @property
    def known(self) -> Floats:
        return np.asarray(np.isfinite(self.rate + self.variance + self.worth))


class Posterior(NamedTuple):
    share: Floats  # S, of the nation's cases
    variance: Floats  # Q, of that share
    own_weight: Floats  # ⟨B⟩, the weight that the area's own cases have in it
    design_effect: float  # d
    power: float  # ⟨γ⟩
    spread: float  # ⟨τ⟩


class Predictor(NamedTuple):
    value: Floats  # x, an area's viraemia over the nation's
    squared_cv: Floats  # c


class AreaEstimates(NamedTuple):
    incidence: Floats
    limits: Limits
    share_limits: Limits
    p_above_national: Floats
    infections: Posterior
    predictor: Predictor
    viraemia: Posterior | None


def _posterior(negatives: Floats, observed: AreaCounts, predictor: Predictor | None) -> Posterior:
    """Work out the posterior of each area's share of the cases, by a Poisson-gamma model.

    The effective count y = E Y is Poisson, with mean E times the area's rate. That rate is gamma,
    with a mean m ∝ x^γ and a shape a = 1 / (τ² + γ² c). Without a predictor, γ is 0. The arrays
    below are nodes x areas.
    """
    known = observed.known
    rate, variance, worth = (each[known] for each in observed)
    design_effect = max(1.0, float((variance / worth**2).sum() / (rate / worth).sum()))
    exposure = np.where(known, 1 / (design_effect * observed.worth), 0.0)  # E
    count = np.where(known, exposure * observed.rate, 0.0)  # y

    nodes = np.meshgrid(_POWERS if predictor else [0.0], _SPREADS)
    power, spread = (each.reshape(-1, 1) for each in nodes)
    x, c = predictor or (np.ones_like(count), 0.0)
    mean = x**power * count.sum() / (exposure * x**power).sum(axis=1, keepdims=True)  # m
    shape = 1 / (spread**2 + power**2 * c)  # a
    own_weight = exposure * mean / (shape + exposure * mean)  # B

    negative_binomial = (
        gammaln(shape + count)
        - gammaln(shape)
        + shape * np.log1p(-own_weight)
        + xlogy(count, own_weight)
    ).sum(axis=1)
    of_overall_level = -np.log((shape * own_weight).sum(axis=1)) / 2  # which is integrated out
    prior = -(((power - _POWER_MEAN) / _POWER_SD) ** 2) / 2 + np.log(spread) - 2 * spread**2
    weight = softmax(negative_binomial + of_overall_level + prior[:, 0])

    cases = negatives * mean * (shape + count) / (shape + exposure * mean)  # I
    cases_variance = cases**2 / (shape + count)  # v
    total = cases.sum(axis=1, keepdims=True)
    total_variance = cases_variance.sum(axis=1, keepdims=True)
    share = cases / total  # s
    share_variance = (  # t
        (1 - share) ** 2 * cases_variance + share**2 * (total_variance - cases_variance)
    ) / (total**2 + total_variance)

    mean_share = weight @ share
    return Posterior(
        share=mean_share,
        variance=weight @ (share_variance + share**2) - mean_share**2,
        own_weight=weight @ own_weight,
        design_effect=design_effect,
        power=float(weight @ power[:, 0]),
        spread=float(weight @ spread[:, 0]),
    )


def share_infections(
    negatives: Floats,
    cases: AreaCounts,
    viraemia: AreaCounts | None,
    *,
    national: float,
    national_limits: tuple[float, float],
    level: float,
) -> AreaEstimates:
    """Each area's incidence, e = λ S / p, where p is its share of the HIV-negative.

    `cases` is the rate before the FRR's share is taken off. `viraemia` leaves out recent
    cases, so that none counts twice. S has the limits S_L and S_U of a beta distribution, and

        lower = e exp(−√(ln²(S / S_L) + ln²(λ / λ_L)))
        upper = e exp(√(ln²(S_U / S) + ln²(λ_U / λ)))
    """
    population_share = negatives / negatives.sum()  # p
    smoothed = None
    predictor = Predictor(np.ones_like(population_share), np.zeros_like(population_share))
    if viraemia is not None and viraemia.rate[viraemia.known].any():
        smoothed = _posterior(negatives, viraemia, predictor=None)
        predictor = Predictor(
            smoothed.share / population_share, smoothed.variance / smoothed.share**2
        )
    infections = _posterior(negatives, cases, predictor if smoothed else None)

    share = infections.share
    size = share * (1 - share) / infections.variance - 1  # K
    beta = (share * size, (1 - share) * size)
    tail = (1 - level) / 2
    share_limits = Limits(betaincinv(*beta, tail), betaincinv(*beta, 1 - tail))

    incidence = national * share / population_share
    national_lower, national_upper = national_limits
    down = np.hypot(
        np.log(divide(share, share_limits.lower, otherwise=np.inf)),
        np.log(divide(national, national_lower, otherwise=np.inf)),
    )
    up = np.hypot(np.log(share_limits.upper / share), np.log(national_upper / national))
    return AreaEstimates(
        incidence=incidence,
        limits=Limits(incidence * np.exp(-down), incidence * np.exp(up)),
        share_limits=share_limits,
        p_above_national=1 - betainc(*beta, population_share),
        infections=infections,
        predictor=predictor,
        viraemia=smoothed,
    )


def own_upper_limit(rate: Rate) -> Floats:
    """An upper limit from an area's own `Rate`: u Γ(0.9; G/u + ½) less the false recent cases.

    The model pulls a lone hot spot towards the others, and its limits would often miss it. So an
    area's upper limit is at least this, which rests on its own cases alone.
    """
    gross = rate.worth * gammaincinv(rate.gross / rate.worth + 0.5, _HOT_SPOT_QUANTILE)
    return np.asarray(gross - rate.false_recent)
