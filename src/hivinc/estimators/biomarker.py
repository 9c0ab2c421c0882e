"""What the biomarker methods share: shares of the population, and the step to incidence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration, Uncertainty
from hivinc.core.arrays import Floats, Ints, Mask, divide, no, yes
from hivinc.core.flags import Flag
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators import formula
from hivinc.estimators.base import Context, Estimates, Terms


@dataclass(frozen=True)
class Shares:
    """Domains x replicates. `screened` is a share of everybody, `recency` of the screened in."""

    negatives: Floats
    prevalence: Floats
    screened: Floats
    recency: Floats
    with_result: Floats  # the share of the screened in who have an assay result
    n_recent: Ints

    @property
    def recent(self) -> Floats:
        return np.where(self.screened == 0, 0.0, self.screened * self.recency)


def screened_shares(
    context: Context, recent: pd.Series, eligible: pd.Series | None = None
) -> Shares:
    """Without `eligible`, every positive is screened in. Missing results are missing at random."""
    hiv = context.classes["hiv"]
    positive, negative = yes(hiv), no(hiv)
    inside: Mask = positive
    masks = {"positive": positive, "negative": negative}
    dropping = context.conventions.unknown_screening_dropped
    if eligible is not None:
        low = context.classes["low_viral"]
        inside = (~negative if dropping else positive) & yes(eligible) & no(low)
        if dropping:
            masks["out"] = negative | no(eligible) | yes(low)
        else:
            masks["eligible"], masks["ineligible"] = (
                positive & yes(eligible),
                positive & no(eligible),
            )
            masks["suppressed"] = positive & yes(eligible) & yes(low)
    masks |= {"in": inside, "recent": inside & yes(recent), "long_term": inside & no(recent)}
    w = context.sample.sums(masks)
    prevalence = divide(w["positive"], w["positive"] + w["negative"])
    if eligible is None:
        screened = prevalence
    elif dropping:
        screened = divide(w["in"], w["in"] + w["out"])
    else:
        passes = divide(w["eligible"], w["eligible"] + w["ineligible"])
        viraemic = np.where(passes == 0, 0.0, divide(w["in"], w["in"] + w["suppressed"]))
        screened = np.where(prevalence == 0, 0.0, prevalence * passes * viraemic)
    tested = w["recent"] + w["long_term"]
    known = divide(divide(tested, w["negative"]), divide(screened, 1 - prevalence), 1.0)
    n_recent = context.sample.count(masks["recent"])
    return Shares(w["negative"], prevalence, screened, divide(w["recent"], tested), known, n_recent)


def estimates(
    context: Context,
    shares: Shares,
    *,
    at_risk_of_false: Floats,
    mdri: Floats | float,
    window: Floats | float,
    uncertainty: Uncertainty,
    lag_years: Floats | float,
) -> Estimates:
    """`at_risk_of_false` is the share of everybody to whom the FRR applies; times are in years."""
    frr, negative = uncertainty.frr.value, 1 - shares.prevalence
    mdri, window = (np.broadcast_to(time, negative.shape) for time in (mdri, window))
    too_high = mdri - frr * window <= 0
    mdri = np.where(too_high, np.nan, mdri)
    span = mdri - frr * window
    recent, screened = divide(shares.recent, negative), divide(at_risk_of_false, negative)
    rate = formula.incidence(recent, screened, mdri, window, frr)
    squares = context.sample.add_up(context.sample.design.weight**2 * no(context.classes["hiv"]))
    worth = divide(squares, shares.negatives[:, 0] ** 2 * (span * shares.with_result)[:, 0])
    per_frr, frr_leverage, mdri_leverage = (
        each[:, 0] / span[:, 0] for each in (screened, window, mdri)
    )
    terms = Terms(recent / span, per_frr, frr_leverage, mdri_leverage, worth, uncertainty)
    components = {
        "incidence": rate,
        "prevalence": shares.prevalence,
        "recent_share": shares.recency,
        "new_infections": rate * shares.negatives,
    }
    flags = {
        Flag.NO_ASSAY_RESULTS: np.isnan(shares.recent[:, 0]) & (shares.prevalence[:, 0] > 0),
        Flag.FRR_TOO_HIGH: too_high[:, 0],
    }
    return Estimates(
        components, np.broadcast_to(lag_years, len(rate)), flags, terms, shares.n_recent
    )


def mean_lag_years(calibration: Calibration) -> float:
    """The mean time since infection of recent people, where nobody is screened out."""
    curve = calibration.curve
    return float(np.average(np.arange(1, len(curve) + 1), weights=curve)) / DAYS_PER_YEAR


def unadjusted(context: Context, shares: Shares, test: Calibration, year_days: float) -> Estimates:
    """With the test's own MDRI and FRR, the FRR applying to every positive."""
    return estimates(
        context,
        shares,
        at_risk_of_false=shares.prevalence,
        mdri=test.mdri_days / year_days,
        window=test.cutoff_days / year_days,
        uncertainty=test.error,
        lag_years=mean_lag_years(test),
    )
