"""The bootstrap of people that gives an MDRI its interval (Kassanjee 2014, section 5.1.2)."""

from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.limits import LIMITS, check_limit
from hivinc.design.build import resample_counts

_FEWEST_ROWS = 100  # what a resample takes besides its counts


def check_resamples(resamples: int, *, people: int, times: int) -> None:
    """Refuse a bootstrap whose counts, by person or by time, would be too many to hold."""
    rows = max(people, times, _FEWEST_ROWS)
    check_limit(
        f"A bootstrap of {resamples:,} resamples, of {people:,} people at {times:,} times,",
        "resampled counts",
        rows * resamples,
        f"Set 'resamples' to {LIMITS['resampled counts'] // rows:,} or fewer.",
    )


def subject_counts(n_subjects: int, resamples: int, seed: int) -> Floats:
    """Count each person's draws, as people x (1 + resamples). Column 0 is the full sample.

    People are drawn with replacement, each with all their specimens, which are not independent.
    """
    counts = np.ones((n_subjects, 1 + resamples))
    random = np.random.default_rng(seed)
    for columns, drawn in resample_counts(n_subjects, n_subjects, resamples, random):
        counts[:, columns] = drawn
    return counts


class BootstrapSummary(NamedTuple):
    se: float
    lower: float
    upper: float
    failed_resamples: int


def percentile_summary(draws: Floats, level: float) -> BootstrapSummary:
    """The draws' standard deviation, and their (1 ∓ level) / 2 quantiles.

    Draws that failed are left out, and counted.
    """
    finite = draws[np.isfinite(draws)]
    failed = len(draws) - len(finite)
    if len(finite) < 2:
        return BootstrapSummary(np.nan, np.nan, np.nan, failed)
    lower, upper = np.quantile(finite, [0.5 - level / 2, 0.5 + level / 2])
    return BootstrapSummary(float(finite.std(ddof=1)), lower, upper, failed)
