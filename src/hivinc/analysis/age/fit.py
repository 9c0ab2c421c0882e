"""Prevalence and recency as smooth functions of age, in every replicate.

The fits of Grebe 2018 are unweighted; these use the survey's weights.
"""

from dataclasses import dataclass

import numpy as np

from hivinc.analysis.age.forms import AgeTotals, Forms
from hivinc.core.arrays import Floats, Mask, divide
from hivinc.design.design import Design, joined

_CELL_VALUES = 4_000_000  # totals held at once
_STATES = 4
_NEGATIVE, _RECENT, _LONG_TERM, _UNTESTED = range(_STATES)  # in the order of `AgeTotals`


@dataclass(frozen=True)
class AgeFit:
    """Fitted prevalence and recency by age, in every replicate.

    Coefficients are replicates x terms, as `forms` has them. Curves are ages x replicates.
    """

    forms: Forms
    prevalence_coefficients: Floats  # b₀, b₁, ...
    recency_coefficients: Floats  # c₀, c₁, ...
    none_recent: Mask  # replicates without a recent case, whose recency is 0
    density: Floats  # of the sample's ages, on the grid
    correction: Floats | float = 1.0  # a factor on recency, in each replicate; NaN without a test

    def prevalence(self, ages: Floats) -> Floats:
        return self.forms.prevalence(ages, self.prevalence_coefficients)

    def log_odds_slope(self, ages: Floats) -> Floats:
        """The derivative in age of the logit of prevalence."""
        return self.forms.log_odds_slope(ages, self.prevalence_coefficients)

    def recency(self, ages: Floats) -> Floats:
        """The share of positives who test recent."""
        recency = self.forms.recency(ages, self.prevalence_coefficients, self.recency_coefficients)
        return np.where(self.none_recent, 0.0, recency) * self.correction

    @property
    def failed(self) -> Mask:
        no_prevalence = np.isnan(self.prevalence_coefficients[:, 0])
        no_recency = np.isnan(self.recency_coefficients[:, 0]) & ~self.none_recent
        return np.asarray(no_prevalence | (no_recency & np.isfinite(self.correction)))


def _bandwidth(ages: Floats, weights: Floats) -> float:
    """Silverman's rule: 0.9 min(SD, IQR / 1.34) n^(−1/5), with the SD alone if the IQR is 0."""
    deviation = float(np.sqrt(np.cov(ages, aweights=weights)))
    first, third = np.quantile(ages, [0.25, 0.75], weights=weights, method="inverted_cdf")
    spread = min(deviation, (third - first) / 1.34) or deviation
    return float(0.9 * spread * len(ages) ** -0.2)


def _gaussian_kernel(grid: Floats, ages: Floats, bandwidth: float) -> Floats:
    """Kernel weights, grid x ages, which turn each age's share of the sample into a density."""
    distance = (grid[:, None] - ages) / bandwidth
    return np.asarray(np.exp(-0.5 * distance**2) / (bandwidth * np.sqrt(2 * np.pi)))


def _fit_totals(totals: AgeTotals, *, ages: Floats, forms: Forms, kernel: Floats) -> AgeFit:
    none_recent = (totals.recent.sum(axis=0) == 0) & (totals.tested.sum(axis=0) > 0)
    recency = np.full((len(none_recent), forms.recency_degree + 1), np.nan)
    if totals.recent[:, 0].any():
        some = ~none_recent
        recency[some] = forms.fit_recency(ages, AgeTotals._make(each[:, some] for each in totals))
    everyone = totals.everyone
    return AgeFit(
        forms=forms,
        prevalence_coefficients=forms.fit_prevalence(ages, totals),
        recency_coefficients=recency,
        none_recent=none_recent,
        density=kernel @ divide(everyone, everyone.sum(axis=0)),
    )


def _joined(chunks: list[AgeFit]) -> AgeFit:
    return AgeFit(
        forms=chunks[0].forms,
        prevalence_coefficients=joined([chunk.prevalence_coefficients for chunk in chunks]),
        recency_coefficients=joined([chunk.recency_coefficients for chunk in chunks]),
        none_recent=joined([chunk.none_recent for chunk in chunks]),
        density=joined([chunk.density.T for chunk in chunks]).T,
    )


def fit_by_age(
    design: Design,
    *,
    age: Floats,
    rows: Mask,
    positive: Mask,
    recent: Mask,
    long_term: Mask,
    grid: Floats,
    forms: Forms,
) -> AgeFit:
    """Fit both curves to `rows`, who all have an HIV result. `age` is their exact age.

    A positive who is neither `recent` nor `long_term` counts towards prevalence only.
    """
    people = np.flatnonzero(rows)
    ages, age_index = np.unique(age[people], return_inverse=True)
    state = np.select([~positive, recent, long_term], [_NEGATIVE, _RECENT, _LONG_TERM], _UNTESTED)
    cells = state[people] * len(ages) + age_index
    cell_count = _STATES * len(ages)
    kernel = _gaussian_kernel(grid, ages, _bandwidth(age[people], design.weight[people]))
    fits = []
    for chunk in design.chunks(max(1, _CELL_VALUES // cell_count)):
        totals = chunk.totals(people, cells, cell_count).reshape(_STATES, len(ages), -1)
        fits.append(_fit_totals(AgeTotals._make(totals), ages=ages, forms=forms, kernel=kernel))
    return _joined(fits)
