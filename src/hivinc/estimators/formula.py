"""Kassanjee's estimator, of which every biomarker method is a case. Times are in years."""

from typing import NamedTuple

from hivinc.core.arrays import Floats, divide

Value = Floats | float


def incidence(recent: Value, screened: Value, mdri: Value, window: Value, frr: Value) -> Floats:
    """Incidence under screening (Fellows 2022, equation 5).

        λ = (P(R|S) − β) P(S) / ((1 − P(H)) (Ωrs − β Ωs))

    `screened` is P(S) / (1 − P(H)), the people screened in for each HIV-negative person, and
    `recent` is that times P(R|S). `mdri` is Ωrs, the context MDRI; `window` is Ωs, the mean time
    screened in up to the cut-off; and `frr` is β.

    If every positive is screened in, Ωs is the cut-off time and this is Kassanjee's own form
    (Kassanjee 2014, equation 2.25).
    """
    return divide(recent - frr * screened, mdri - frr * window)


def from_prevalences(
    prevalence: Value, recency: Value, mdri: Value, cutoff: Value, frr: Value
) -> Floats:
    """Kassanjee's estimator from two proportions (Grebe 2018, equation 1).

        λ = P (R − β) / ((1 − P) (Ω − β T))

    P is `prevalence`, R is `recency`, the share of positives who test recent, Ω is `mdri`, T is
    `cutoff` and β is `frr`.
    """
    odds = divide(prevalence, 1 - prevalence)
    return incidence(recent=odds * recency, screened=odds, mdri=mdri, window=cutoff, frr=frr)


class Slopes(NamedTuple):
    """The derivative of incidence in each input."""

    prevalence: Floats
    recency: Floats
    mdri: Floats
    frr: Floats


def slopes(prevalence: Value, recency: Value, mdri: Value, cutoff: Value, frr: Value) -> Slopes:
    """The derivatives of `from_prevalences`, for the delta method. With M = Ω − β T:

    ∂λ/∂P = (R − β) / ((1 − P)² M)      ∂λ/∂Ω = −λ / M
    ∂λ/∂R = P / ((1 − P) M)             ∂λ/∂β = (λ T − P / (1 − P)) / M
    """
    rate = from_prevalences(prevalence, recency, mdri=mdri, cutoff=cutoff, frr=frr)
    odds = divide(prevalence, 1 - prevalence)
    net_mdri = mdri - frr * cutoff
    return Slopes(
        prevalence=divide(recency - frr, (1 - prevalence) ** 2 * net_mdri),
        recency=odds / net_mdri,
        mdri=-rate / net_mdri,
        frr=(rate * cutoff - odds) / net_mdri,
    )
