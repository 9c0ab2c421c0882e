"""A synthetic cohort of seroconverters with a known MDRI (Kassanjee 2014, section 4.1.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.special import ndtr

from hivinc.core.arrays import Floats
from hivinc.core.keywords import keywords_from
from hivinc.core.limits import check_limit
from hivinc.core.options import Options, parse
from hivinc.core.units import DAYS_PER_MONTH

# The thesis's base case, for a person's height, scale (days) and shape.
_MEANS = np.array([85, 190, 5.0])
_SDS = np.array([7.5, 50, 1.4])
_CORRELATION = np.array([[1, -0.12, 0.3], [-0.12, 1, -0.4], [0.3, -0.4, 1]])
_GAP_CV = 0.1
_UNIFORM, _TEST_SEEKING = (1, 1), (3, 1.5)  # beta shapes of infection's place in the first gap

_SHORTEST_GAP = 0.01  # of the planned gap
_LARGEST_EXPONENT = 700
_TRUTH_PEOPLE = 50_000
_TRUTH_STEPS = 200


class CohortOptions(Options):
    people: int = Field(50, ge=1, le=1_000_000)
    """Seroconverters in the cohort."""
    negative_gap_months: PositiveFloat = 3
    """The planned months between visits while HIV-negative."""
    positive_gap_months: float = Field(1, ge=0.1)
    """The planned months between visits while HIV-positive."""
    follow_up_months: float = Field(24, gt=0, le=240)
    """Months of follow-up from the first positive visit."""
    missed_negative: float = Field(0, ge=0, lt=1)
    """The chance of missing a visit while HIV-negative."""
    missed_positive: float = Field(0, ge=0, lt=1)
    """The chance of missing a visit while HIV-positive."""
    missed_sd: NonNegativeFloat = 0
    """The standard deviation of those chances between people."""
    lost: float = Field(0, ge=0, le=1)
    """The proportion lost, at times spread evenly over follow-up."""
    test_seeking: bool = False
    """Whether infection tends to come shortly before the first positive visit."""
    noise: tuple[NonNegativeFloat, NonNegativeFloat] = (2, 0.3)
    """A reading's standard deviation is the first plus the second times √signal."""
    person_sd_factor: NonNegativeFloat = 1
    """Multiplies the standard deviations of the signal's parameters between people."""
    seed: int = Field(1, ge=0)
    """Fixes every draw."""


def _draw_curves(count: int, options: CohortOptions, random: np.random.Generator) -> Floats:
    """Draw each person's (height, scale, shape) from a normal truncated to positive values."""
    sds = _SDS * options.person_sd_factor
    covariance = _CORRELATION * np.outer(sds, sds)
    curves = np.empty((0, 3))
    while len(curves) < count:
        proposed = random.multivariate_normal(_MEANS, covariance, count)
        positive = (proposed > 0).all(axis=1)
        curves = np.vstack([curves, proposed[positive]])
    return curves[:count]


def _signal(curves: Floats, days: Floats) -> Floats:
    """The noiseless reading, people x days: height / (1 + (t / scale)^−shape), equation 4.2."""
    height, scale, shape = np.hsplit(curves, 3)
    exponent = np.minimum(-shape * np.log(days / scale), _LARGEST_EXPONENT)
    return np.asarray(height / (1 + np.exp(exponent)))


def _noise_sd(signal: Floats, options: CohortOptions) -> Floats:
    constant, growing = options.noise
    return np.asarray(constant + growing * np.sqrt(signal))


def _draw_gaps(
    options: CohortOptions, random: np.random.Generator, *, months: float, missed: float, count: int
) -> Floats:
    """Draw the days between visits, as people x gaps.

    Missing k visits multiplies a gap's mean and variance by k + 1.
    """
    chance_missed = np.full((options.people, 1), missed)
    if missed and options.missed_sd:
        # The beta distribution with this mean and SD, or nearly the widest if there is none.
        concentration = max(missed * (1 - missed) / options.missed_sd**2 - 1, 1e-3)
        a, b = missed * concentration, (1 - missed) * concentration
        chance_missed = random.beta(a, b, chance_missed.shape).clip(0, 0.999)
    planned_gaps = random.geometric(1 - chance_missed, (options.people, count))
    gaps = random.normal(planned_gaps, _GAP_CV * np.sqrt(planned_gaps))
    return np.asarray(np.maximum(gaps, _SHORTEST_GAP) * months * DAYS_PER_MONTH)


@dataclass(frozen=True)
class SyntheticCohort:
    """Simulated visits of seroconverters, and the MDRI behind them.

    Attributes
    ----------
    visits : DataFrame
        A row for each HIV-positive visit:

        - `subject`: the person, from 1.
        - `gap_days`: days from their last negative to their first positive visit.
        - `days_since_positive`: days since that first positive visit.
        - `days`: days since the middle of the gap, which is the usual guess at infection.
        - `reading`: the biomarker, which rises from 0 to about 85.
        - `synthetic`: always true.
    options : CohortOptions
        The settings that made it.

    Examples
    --------
    >>> import hivinc
    >>> hivinc.simulate_cohort().visits.columns.tolist()
    ['subject', 'gap_days', 'days_since_positive', 'days', 'reading', 'synthetic']
    """

    visits: pd.DataFrame
    options: CohortOptions

    def true_mdri_days(self, threshold: float = 40, cutoff_days: float = 365.25) -> float:
        """Give the MDRI of the population from which the cohort was drawn.

        Parameters
        ----------
        threshold : float, default 40
            A reading below this is recent.
        cutoff_days : float, default 365.25
            The cut-off time T, in days.

        Returns
        -------
        float
            The MDRI in days, within about 0.3 days.

        Notes
        -----
        For signal y and noise σ, with the mean taken over 50,000 simulated people::

            Ω = ∫₀ᵀ E[Φ((threshold − y(t)) / σ(t))] dt

        References
        ----------
        Kassanjee 2014 (PhD thesis), equation 4.8.

        Examples
        --------
        >>> import hivinc
        >>> round(hivinc.simulate_cohort().true_mdri_days(), -1)
        190.0
        """
        days = (np.arange(_TRUTH_STEPS) + 0.5) * cutoff_days / _TRUTH_STEPS
        curves = _draw_curves(_TRUTH_PEOPLE, self.options, np.random.default_rng(0))
        signal = _signal(curves, days)
        sd = np.maximum(_noise_sd(signal, self.options), 1e-9)  # there may be no noise
        chance_recent = ndtr((threshold - signal) / sd)
        return float(chance_recent.mean() * cutoff_days)


@keywords_from(CohortOptions)
def simulate_cohort(**settings: object) -> SyntheticCohort:
    """Simulate a cohort of seroconverters whose MDRI is known, to try a calibration on.

    The defaults are the base case of Kassanjee 2014.

    Parameters
    ----------

    Returns
    -------
    SyntheticCohort
        `visits` is a table with each visit's `subject`, `days` since infection and `reading`.
        `true_mdri_days()` gives the truth.

    Notes
    -----
    t days after infection, a person's signal y and reading are (equation 4.2)::

        y = height / (1 + (t / scale)^−shape)
        reading = max(0, y + (noise[0] + noise[1] √y) ε)

    ε is standard normal. Height, scale and shape are correlated normal variables, with means 85,
    190 days and 5. Gaps between visits are normal, with a coefficient of variation of 10%.
    Infection falls evenly within the first gap, or at a Beta(3, 1.5) part of it under test-seeking.

    References
    ----------
    Kassanjee 2014 (PhD thesis), section 4.1.2.

    Examples
    --------
    >>> import hivinc
    >>> cohort = hivinc.simulate_cohort(people=80, follow_up_months=36)
    >>> cohort.visits["subject"].nunique()
    80
    """
    options = parse(CohortOptions, settings, "The cohort")
    ample_visits = int(1.5 * options.follow_up_months / options.positive_gap_months) + 2
    check_limit(
        f"A cohort of {options.people:,} people with up to {ample_visits:,} visits each",
        "simulated visits",
        options.people * ample_visits,
        "Lower 'people' or 'follow_up_months', or raise 'positive_gap_months'.",
    )
    random = np.random.default_rng(options.seed)
    each_person = (options.people, 1)

    first_gap = _draw_gaps(
        options, random, months=options.negative_gap_months, missed=options.missed_negative, count=1
    )
    later_gaps = _draw_gaps(
        options,
        random,
        months=options.positive_gap_months,
        missed=options.missed_positive,
        count=ample_visits,
    )
    since_positive = np.cumsum(np.hstack([np.zeros(each_person), later_gaps]), axis=1)

    lost = random.random(each_person) < options.lost  # equation 4.1
    share_followed = np.where(lost, random.random(each_person), 1)
    seen = since_positive <= share_followed * options.follow_up_months * DAYS_PER_MONTH

    a, b = _TEST_SEEKING if options.test_seeking else _UNIFORM
    place_in_gap = random.beta(a, b, each_person)
    since_infection = since_positive + first_gap * (1 - place_in_gap)
    signal = _signal(_draw_curves(options.people, options, random), since_infection)
    noise = _noise_sd(signal, options) * random.normal(size=signal.shape)

    columns = {
        "subject": np.arange(1, options.people + 1)[:, None],
        "gap_days": first_gap,
        "days_since_positive": since_positive,
        "days": since_positive + first_gap / 2,
        "reading": np.maximum(0, signal + noise),
    }
    visits = {name: np.broadcast_to(values, seen.shape)[seen] for name, values in columns.items()}
    return SyntheticCohort(pd.DataFrame(visits).assign(synthetic=True), options)
