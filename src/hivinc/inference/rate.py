"""An incidence estimate with all that its intervals and contrasts need."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from hivinc.assay.calibration import Uncertainty
from hivinc.core.arrays import Floats, divide, normal_quantile, t_quantile

Value = Floats | float

# The correction for denial assumes that people off treatment deny as often as people on it. This is
# s, the standard deviation of the log of the ratio of their odds. It is a judgement.
DENIAL_LOG_SD = 0.5


class Margins(NamedTuple):
    """The distances from an estimate to its lower and its upper limit."""

    down: Floats
    up: Floats


@dataclass(frozen=True)
class Rate:
    """One estimate of incidence a year, or an array of them.

    A biomarker estimate (Fellows 2022, equation 5) is taken apart here in a way that is our own.
    Let R, S and N be the weighted totals of the recent, the screened in and the HIV-negative, β the
    FRR, Ωrs the context MDRI and Ωs the mean time screened in. Then

        M = Ωrs − β Ωs      G = R / (N M)      F = S / (N M)      λ = G − β F

    Attributes
    ----------
    value
        λ, which is not cut at 0.
    variance
        V(λ), from sampling alone.
    uncertainty
        The errors of the MDRI and the FRR. Without it the estimate rests on no assay, and the
        attributes below are unused.
    gross
        G, the rate before false recent results are taken off.
    gross_variance
        V(G), from sampling alone.
    denied
        d, the rate that is taken off for denied diagnoses. F is then net of those people.
    screened
        F, what G would be if everybody screened in were recent.
    frr_leverage
        k = Ωs / M, the relative fall in M for a unit rise in the FRR. So ∂λ/∂β = k λ − F.
    mdri_leverage
        h = Ωrs / M, the relative rise in M for a relative rise in the MDRI. So
        ∂λ/∂log Ωrs = −h λ.
    case_worth
        u₀ = Σ w² / (N² M), summed over the weights w of the HIV-negative: what one recent case
        adds to G if its weight is like theirs.
    degrees_of_freedom
        Those of the t in its normal limits. The gamma limits do not use them.
    model_error
        δ, the relative error of testing history's model, if its limits allow for that.
    parts
        For a sum of rates: one for each calibration, with what that contributes to λ, G and F.
        The sum's own `uncertainty`, F, k and h are then unused.
    """

    value: Value
    variance: Value
    uncertainty: Uncertainty | None = None
    gross: Value = np.nan
    gross_variance: Value = np.nan
    denied: Value = 0.0
    screened: Value = np.nan
    frr_leverage: Value = np.nan
    mdri_leverage: Value = np.nan
    case_worth: Value = np.nan
    degrees_of_freedom: Value = np.inf
    model_error: Value = 0.0
    parts: tuple["Rate", ...] = ()

    @property
    def by_calibration(self) -> tuple["Rate", ...]:
        """The parts of the rate that rest on each calibration; none if it rests on no assay."""
        return self.parts or (() if self.uncertainty is None else (self,))

    @property
    def false_recent(self) -> Value:
        """G − λ: what is taken off for false recent results. That is β F, and any denials."""
        return self.gross - self.value

    @cached_property
    def worth(self) -> Floats:
        """u = max(V(G) / max(G, u₀), u₀): what one recent case adds to the rate.

        If G is u times a Poisson count, then V(G) / G is u, and G / u is the effective number of
        cases. A few cases seldom include those with heavy weights, hence the floor. G can be far
        less than one case while V(G) holds the error of the correction for denial, hence the other.
        """
        at_least_one = np.maximum(self.gross, self.case_worth)
        observed = divide(self.gross_variance, at_least_one, otherwise=0.0)
        return np.maximum(observed, self.case_worth)

    @property
    def frr_slope(self) -> Value:
        """The rate's derivative in the FRR, ∂λ/∂β = k λ − F."""
        return self.frr_leverage * self.value - self.screened

    @property
    def mdri_variance(self) -> Value:
        """The variance from the MDRI, (h λ v)², where v is its relative standard error."""
        if self.uncertainty is None:
            return 0 * self.value
        return (self.value * self.mdri_leverage * self.uncertainty.mdri_rse) ** 2

    @property
    def frr_variance(self) -> Value:
        """The variance from the FRR (standard error σβ) and denial: ((k λ − F) σβ)² + (d s)²."""
        if self.uncertainty is None:
            return 0 * self.value
        return (self.frr_slope * self.uncertainty.frr.se) ** 2 + (self.denied * DENIAL_LOG_SD) ** 2

    @property
    def total_variance(self) -> Value:
        """The delta method's variance (Kassanjee 2014, equation 2.31).

        The replicates' variance takes the place of that equation's first term, which holds for a
        simple random sample.
        """
        return self.variance + self.mdri_variance + self.frr_variance

    def denial_margins(self, level: ArrayLike) -> Margins:
        """The denial correction's margins: d (exp(z s) − 1) down, and d (1 − exp(−z s)) up."""
        log_margin = normal_quantile(level) * DENIAL_LOG_SD
        return Margins(self.denied * np.expm1(log_margin), -self.denied * np.expm1(-log_margin))

    def normal_margin(self, level: ArrayLike) -> Floats:
        """Half the width of the Wald interval, t √V(λ)."""
        return t_quantile(level, self.degrees_of_freedom) * np.sqrt(self.variance)

    def margins(
        self, level: ArrayLike, *, lower_offset: float, upper_offset: float, floor: Value = 0.0
    ) -> Margins:
        """How far sampling error could carry the rate down and up.

        With Γ(p; s) the p-quantile of the gamma distribution of shape s and scale 1,
        α = 1 − level and G′ = max(G, floor):

            down = G − u Γ(α/2; G/u + lower_offset)
            up = u Γ(1 − α/2; G′/u + upper_offset) − G′

        Neither is below 0. Offsets of 0 and 1 would give the exact Poisson limits for G/u cases,
        and ½ and ½ give Jeffreys' limits. A rate that rests on no assay has t √V(λ) on both sides.
        """
        if not self.by_calibration:
            margin = self.normal_margin(level)
            return Margins(down=margin, up=margin)
        tail = (1 - np.asarray(level)) / 2
        worth = self.worth
        floored = np.maximum(self.gross, floor)
        lower = worth * gammaincinv(self.gross / worth + lower_offset, tail)
        upper = worth * gammaincinv(floored / worth + upper_offset, 1 - tail)
        return Margins(down=np.maximum(self.gross - lower, 0), up=np.maximum(upper - floored, 0))
