"""Kassanjee's estimator, of which every biomarker method is a case."""

from typing import NamedTuple

from hivinc.core.arrays import Floats, divide

Value = Floats | float


def incidence(recent: Value, screened: Value, mdri: Value, window: Value, frr: Value) -> Floats:
    """`recent` and `screened` count people per HIV-negative person; times are in years.

    In Kassanjee's own form everybody positive is screened in, and `window` is the cut-off time.
    """
    return divide(recent - frr * screened, mdri - frr * window)


def from_prevalences(
    prevalence: Value, recency: Value, mdri: Value, cutoff: Value, frr: Value
) -> Floats:
    """`recency` is the share of positives who test recent."""
    odds = divide(prevalence, 1 - prevalence)
    return incidence(odds * recency, odds, mdri, cutoff, frr)


class Slopes(NamedTuple):
    prevalence: Floats
    recency: Floats
    mdri: Floats
    frr: Floats


def slopes(prevalence: Value, recency: Value, mdri: Value, cutoff: Value, frr: Value) -> Slopes:
    """The derivatives of `from_prevalences`."""
    rate = from_prevalences(prevalence, recency, mdri, cutoff, frr)
    odds, span = divide(prevalence, 1 - prevalence), mdri - frr * cutoff
    return Slopes(
        divide(recency - frr, (1 - prevalence) ** 2 * span),
        odds / span,
        -rate / span,
        (rate * cutoff - odds) / span,
    )
