"""A synthetic cohort of seroconverters with a known MDRI (Kassanjee 2014, chapter 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.special import ndtr

from hivinc.core.arrays import Floats
from hivinc.core.options import Options, parse
from hivinc.core.units import DAYS_PER_MONTH

_MEANS, _SDS = np.array([85, 190, 5.0]), np.array([7.5, 50, 1.4])  # height, scale, shape
_CORRELATION = np.array([[1, -0.12, 0.3], [-0.12, 1, -0.4], [0.3, -0.4, 1]])
_GAP_CV = 0.1


class CohortOptions(Options):
    people: int = Field(50, ge=1, le=1_000_000)
    negative_gap_months: PositiveFloat = 3
    positive_gap_months: float = Field(1, ge=0.1)
    follow_up_months: float = Field(24, gt=0, le=240)
    missed_negative: float = Field(0, ge=0, lt=1)
    missed_positive: float = Field(0, ge=0, lt=1)
    missed_sd: NonNegativeFloat = 0  # of those chances, between people
    lost: float = Field(0, ge=0, le=1)
    test_seeking: bool = False
    noise: tuple[NonNegativeFloat, NonNegativeFloat] = (
        2,
        0.3,
    )  # SD = first + second x sqrt(signal)
    person_sd_factor: NonNegativeFloat = 1
    seed: int = Field(1, ge=0)


def _curves(count: int, options: CohortOptions, random: np.random.Generator) -> Floats:
    sds = _SDS * options.person_sd_factor
    found = np.empty((0, 3))
    while len(found) < count:
        drawn = random.multivariate_normal(_MEANS, _CORRELATION * np.outer(sds, sds), count)
        found = np.vstack([found, drawn[(drawn > 0).all(axis=1)]])
    return found[:count]


def _signal(curves: Floats, days: Floats, options: CohortOptions) -> tuple[Floats, Floats]:
    height, scale, shape = curves.T[:, :, None]
    signal = height / (1 + np.exp(np.minimum(-shape * np.log(days / scale), 700)))
    return signal, options.noise[0] + options.noise[1] * np.sqrt(signal)


def _gaps(
    months: float, missed: float, visits: int, options: CohortOptions, random: np.random.Generator
) -> Floats:
    chance = np.full((options.people, 1), missed)
    if missed and options.missed_sd:
        size = max(missed * (1 - missed) / options.missed_sd**2 - 1, 1e-3)
        chance = random.beta(missed * size, (1 - missed) * size, chance.shape).clip(0, 0.999)
    spans = random.geometric(1 - chance, (options.people, visits))
    return (
        np.maximum(random.normal(spans, _GAP_CV * np.sqrt(spans)), 0.01) * months * DAYS_PER_MONTH
    )


@dataclass(frozen=True)
class SyntheticCohort:
    """`visits` has subject, gap_days, days_since_positive, days (from mid-gap) and reading."""

    visits: pd.DataFrame
    options: CohortOptions

    def true_mdri_days(self, threshold: float = 40, cutoff_days: float = 365.25) -> float:
        """By Monte Carlo over 50,000 people's curves: within about 0.3 days."""
        days = (np.arange(200) + 0.5) * cutoff_days / 200
        signal, sd = _signal(
            _curves(50_000, self.options, np.random.default_rng(0)), days, self.options
        )
        return float(ndtr((threshold - signal) / np.maximum(sd, 1e-9)).mean() * cutoff_days)


def simulate_cohort(**settings: Any) -> SyntheticCohort:
    """A synthetic cohort. docs/calibration.md lists the settings; the defaults are the thesis's."""
    options = parse(CohortOptions, settings, "The cohort")
    random, people = np.random.default_rng(options.seed), options.people
    first_gap = _gaps(options.negative_gap_months, options.missed_negative, 1, options, random)
    visits = int(1.5 * options.follow_up_months / options.positive_gap_months) + 2
    later = _gaps(options.positive_gap_months, options.missed_positive, visits, options, random)
    since_positive = np.cumsum(np.pad(later, ((0, 0), (1, 0))), axis=1)
    stays = np.where(random.random((people, 1)) < options.lost, random.random((people, 1)), 1)
    seen = since_positive <= stays * options.follow_up_months * DAYS_PER_MONTH
    a, b = (3, 1.5) if options.test_seeking else (1, 1)
    infected_for = since_positive + first_gap * (1 - random.beta(a, b, (people, 1)))
    signal, sd = _signal(_curves(people, options, random), infected_for, options)
    columns = {
        "subject": np.arange(1, people + 1)[:, None],
        "gap_days": first_gap,
        "days_since_positive": since_positive,
        "days": since_positive + first_gap / 2,
        "reading": np.maximum(0, signal + sd * random.normal(size=signal.shape)),
    }
    frame = pd.DataFrame(
        {name: np.broadcast_to(v, seen.shape)[seen] for name, v in columns.items()}
    )
    return SyntheticCohort(frame.assign(synthetic=True), options)
