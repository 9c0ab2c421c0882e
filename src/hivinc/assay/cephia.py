"""The recency curves that tools/fit_cephia.py fitted to the CEPHIA evaluation panel.

The panel is that of Grebe and others 2021 (doi:10.5281/zenodo.4900634). Its time counts from when
an assay for 1 copy per mL would turn positive.

Between the thresholds that were fitted, a curve is the weighted mean of its neighbours: linear in
the assay's threshold, and in the logarithm of the viral load's. The chance of a recent result is
monotone in both, so the true curve lies between those neighbours too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from hivinc.assay.presets import ASSAYS
from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.core.units import DAYS_PER_YEAR

FILE = Path(__file__).with_name("cephia_curves.csv")
VIRAL_LOADS = (75, 200, 400, 1000)
CUTOFFS = (365.25, 548, 730.5)
LAST_DAY = 800  # of the visits behind the MDRI's curves
POOLED = "all"  # every subtype, up to that day
ANY_DURATION = "any_duration"  # every subtype and visit, for the FRR
LATE = "late"  # visits after `LATE_DAY`, and undated ones with a CD4 count under 200; only counted
LATE_DAY = 1461  # four years
COEFFICIENTS = [f"b{i}" for i in range(4)]
COVARIANCES = [f"v{i}{j}" for i in range(4) for j in range(i, 4)]


def after(cutoff_days: float) -> str:
    """The name of the specimens taken later than a cut-off, which are only counted."""
    return f"after_{cutoff_days:g}"


def powers(days: Floats) -> Floats:
    """The cubic's predictors, as days x 4."""
    return np.vander(days / DAYS_PER_YEAR, 4, increasing=True)


class Area(NamedTuple):
    value: float
    se: float


@dataclass(frozen=True)
class PanelCurve:
    """The chance P(t) of a recent result in some of the panel's specimens."""

    weights: Floats  # of the neighbouring fits
    fits: pd.DataFrame  # their rows of the file

    def count(self, what: str) -> float:
        """The number of `people`, `visits` or `recent` visits."""
        return round(float(self.weights @ self.fits[what]), 6)

    def _chances(self, days: Floats) -> Floats:
        """Each neighbour's curve, as fits x days."""
        return np.asarray(scipy.special.expit(self.fits[COEFFICIENTS].to_numpy() @ powers(days).T))

    def __call__(self, days: Floats) -> Floats:
        return self.weights @ self._chances(days)

    def area(self, days: Floats, widths: Floats) -> Area:
        """Give Σ u P over these days, for widths u, with its error by the delta method.

            se² = g′ V g      g = Σ u P (1 − P) x

        x is the predictors, and V the coefficients' covariance. Neighbouring fits rest on the same
        specimens, so their standard errors are averaged as if fully correlated.
        """
        chances = self._chances(days)
        gradients = (chances * (1 - chances) * widths) @ powers(days)
        i, j = np.triu_indices(4)
        products = gradients[:, i] * gradients[:, j] * np.where(i == j, 1, 2)
        ses = np.sqrt((products * self.fits[COVARIANCES].to_numpy()).sum(axis=1))
        return Area(float(self.weights @ chances @ widths), float(self.weights @ ses))


@cache
def _fits() -> pd.DataFrame:
    keys = ["assay", "threshold", "viral_load", "specimens"]
    return pd.read_csv(FILE, comment="#").set_index(keys).sort_index()


def _neighbours(value: float, fitted: Sequence[float], *, log: bool) -> dict[float, float]:
    """The one or two fitted values around this one, with their weights."""
    at, grid = (np.log(value), np.log(fitted)) if log else (value, np.array(fitted))
    weights = [float(np.interp(at, grid, own)) for own in np.eye(len(fitted))]
    return {each: weight for each, weight in zip(fitted, weights, strict=True) if weight}


def panel_curve(assay: str, threshold: float, viral_load: float, specimens: str) -> PanelCurve:
    """Look up a rule's curve. A `viral_load` of 0 stands for no condition on it."""
    fitted = ASSAYS[assay].thresholds
    require(
        fitted[0] <= threshold <= fitted[-1],
        f"The preset '{assay}' has curves for thresholds from {fitted[0]:g} to {fitted[-1]:g}, not "
        f"for {threshold:g}. Choose one in that range: in a study, with 'recency.odn_max' or a "
        f"'recency.rule' such as 'reading <= {ASSAYS[assay].usual:g}'.",
    )
    require(
        not viral_load or VIRAL_LOADS[0] <= viral_load <= VIRAL_LOADS[-1],
        f"The preset '{assay}' has curves for viral-load thresholds from {VIRAL_LOADS[0]} to "
        f"{VIRAL_LOADS[-1]:,}, not for {viral_load:,g}. Choose a 'viral_load_min' in that range.",
    )
    loads = _neighbours(viral_load, VIRAL_LOADS, log=True) if viral_load else {0: 1.0}
    weights = {
        (assay, reading, load, specimens): of_reading * of_load
        for reading, of_reading in _neighbours(threshold, fitted, log=False).items()
        for load, of_load in loads.items()
    }
    return PanelCurve(np.array(list(weights.values())), _fits().loc[list(weights)])
