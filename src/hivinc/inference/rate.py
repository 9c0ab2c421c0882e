"""An incidence estimate with all that its intervals and contrasts need."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from hivinc.assay.calibration import Uncertainty
from hivinc.core.arrays import Floats, divide, normal_quantile

Value = Floats | float


@dataclass(frozen=True)
class Rate:
    """One estimate, or an array of them. Without `uncertainty` it rests on no assay."""

    value: Value  # untruncated
    variance: Value  # from sampling
    uncertainty: Uncertainty | None = None
    gross: Value = np.nan  # G
    gross_variance: Value = np.nan
    screened: Value = np.nan  # F
    frr_leverage: Value = np.nan  # k
    mdri_leverage: Value = np.nan  # h
    case_worth: Value = np.nan  # u0

    @property
    def worth(self) -> Floats:
        """What one recent case adds to the rate. A few cases understate it, hence the floor."""
        return np.maximum(divide(self.gross_variance, self.gross, 0.0), self.case_worth)

    @property
    def mdri_variance(self) -> Value:
        if self.uncertainty is None:
            return 0 * self.value
        return (self.value * self.mdri_leverage * self.uncertainty.mdri_rse) ** 2

    @property
    def frr_variance(self) -> Value:
        if self.uncertainty is None:
            return 0 * self.value
        return ((self.screened - self.frr_leverage * self.value) * self.uncertainty.frr.se) ** 2

    @property
    def total_variance(self) -> Value:
        return self.variance + self.mdri_variance + self.frr_variance

    def margins(
        self, level: ArrayLike, offsets: tuple[float, float], floor: Value = 0.0
    ) -> tuple[Floats, Floats]:
        """How far sampling error could carry the rate down and up."""
        if self.uncertainty is None:
            margin = normal_quantile(level) * np.sqrt(self.variance)
            return margin, margin
        tail, worth, gross = (1 - np.asarray(level)) / 2, self.worth, np.maximum(self.gross, floor)
        down = self.gross - worth * gammaincinv(self.gross / worth + offsets[0], tail)
        up = worth * gammaincinv(gross / worth + offsets[1], 1 - tail) - gross
        return np.maximum(down, 0), np.maximum(up, 0)
