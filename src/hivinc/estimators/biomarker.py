"""What the biomarker methods share: shares of the population, and the step to incidence.

Symbols and equation numbers are those of Fellows 2022: H is being HIV-positive, S being screened in
(positive, and not ruled out as recent by diagnosis, treatment or viral load), and R testing recent.
W[x] is the total weight of the people of whom x is known to hold.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.assay.recency_test import UNKNOWN_TEST, RecencyTest, mismatch
from hivinc.core.arrays import Floats, Mask, divide, no, or_first, share_of, yes
from hivinc.core.flags import Flag
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators import formula
from hivinc.estimators.base import Context, Estimates, Terms, Totals, everywhere


@dataclass(frozen=True)
class Shares:
    """The survey's proportions behind a biomarker estimate, as domains x replicates."""

    negatives: Floats  # W[not H]
    positives: Floats  # W[H]
    prevalence: Floats  # P(H)
    screened: Floats  # P(S), a share of everybody
    recency: Floats  # P(R|S)
    with_result: Floats  # the share of the recent cases who have all their results
    complete: Floats  # the same share of the screened in
    cases: Mask  # the people who are classed as screened in and recent
    tested: Mask  # the people who are classed as screened in, and have an assay result
    test: RecencyTest  # the one that these shares come from
    denying: Floats | float = 0.0  # the part of P(S) that is taken to deny a diagnosis
    recent_denying: Floats | float = 0.0  # and of P(R|S) P(S)

    @property
    def recent(self) -> Floats:
        """The share of everybody who is screened in and recent, P(R|S) P(S)."""
        return np.where(self.screened == 0, 0.0, self.screened * self.recency)


def _screening_masks(context: Context, eligible: pd.Series | None) -> dict[str, Mask]:
    """Who is known to be screened "in", and who "out"."""
    hiv = context.classes["hiv"]
    if eligible is None:
        return {"in": yes(hiv), "out": no(hiv)}
    low_viral = context.classes["low_viral"]
    infected = ~no(hiv) if context.conventions.unknown_results_dropped else yes(hiv)
    return {
        "in": infected & yes(eligible) & no(low_viral),
        "out": no(hiv) | no(eligible) | yes(low_viral),
    }


def _share(context: Context, part: Floats, rest: Floats) -> Floats:
    share = share_of(part, rest)
    return or_first(share) if context.borrows else share


def _test(context: Context, recent: pd.Series, *, screened: bool) -> RecencyTest:
    test = context.tests.get(str(recent.name), UNKNOWN_TEST)
    if not screened:
        return test
    return test.screening_out({"suppressed", "treated"}, context.settings.recency.viral_load_min)


def screened_shares(
    context: Context, recent: pd.Series, eligible: pd.Series | None = None
) -> Shares:
    """The survey's proportions for equation 6, from the people whose class is known.

    A positive is screened in if `eligible` (undiagnosed for RITA3, untreated for RITA2) and not
    virally suppressed. Without `eligible`, every positive is.

    This is how the paper's R code and PHIA's programs treat missing results. One failed condition
    settles a person's class, while a case needs every result, so it runs low. The module `screened`
    corrects that. With nothing missing, the two agree.
    """
    hiv = context.classes["hiv"]
    masks = {"positive": yes(hiv), "negative": no(hiv)} | _screening_masks(context, eligible)
    masks["recent"] = masks["in"] & yes(recent)
    masks["long_term"] = masks["in"] & no(recent)
    weight = context.sample.sums(masks)

    prevalence = _share(context, weight["positive"], weight["negative"])
    screened = _share(context, weight["in"], weight["out"])
    tested_per_negative = divide(weight["recent"] + weight["long_term"], weight["negative"])
    with_result = divide(tested_per_negative, divide(screened, 1 - prevalence), otherwise=1.0)
    return Shares(
        negatives=weight["negative"],
        positives=weight["positive"],
        prevalence=prevalence,
        screened=screened,
        recency=_share(context, weight["recent"], weight["long_term"]),
        with_result=with_result,
        complete=with_result,
        cases=masks["recent"],
        tested=masks["recent"] | masks["long_term"],
        test=_test(context, recent, screened=eligible is not None),
    )


def _case_worth(context: Context, shares: Shares, net_mdri: Floats) -> Floats:
    """What one case adds to the rate (u₀ of `Rate`), standing also for those without a result."""
    squared_weights = context.sample.weight_of(no(context.classes["hiv"]), power=2)
    negatives = shares.negatives[:, 0]
    return divide(squared_weights, negatives**2 * (net_mdri * shares.with_result)[:, 0])


def estimates(
    context: Context,
    shares: Shares,
    *,
    at_risk_of_false: Floats,
    mdri: Floats | float,
    window: Floats | float,
    calibration: Calibration,
    difference: str | None = None,
    lag_years: Floats | float,
) -> Estimates:
    """Incidence by `formula.incidence`, with the terms that its interval needs.

    `at_risk_of_false` is the share of everybody to whom the FRR β applies: P(S) in equation 6, and
    P(H) in equations 2 and 3. `mdri` and `window` are Ωrs and Ωs, in years. There is no estimate
    where Ωrs − β Ωs is 0 or less.

    Nor is there any if the test is not the one that was calibrated. `difference` says how the two
    differ, for a method that does not take the MDRI and FRR as they are.
    """
    frr = calibration.frr
    if difference is None:
        difference = mismatch(calibration.test, shares.test, adjusted=False)
    refused = bool(difference) and not context.conventions.calibration_as_given
    if refused:
        mdri = np.nan
    negative = 1 - shares.prevalence  # domains x replicates, like all that follows
    window = np.broadcast_to(window, negative.shape)
    totals = Totals(
        people=shares.negatives + shares.positives,
        negative=negative,
        screened=at_risk_of_false,
        recent=shares.recent - shares.recent_denying,
        mdri=np.broadcast_to(mdri, negative.shape),
        window=window,
        recent_denying=np.broadcast_to(shares.recent_denying, negative.shape),
        denying=np.broadcast_to(shares.denying, negative.shape),
        complete=shares.complete,
        cases=shares.cases,
    )
    frr_too_high = mdri - frr * window <= 0
    mdri = np.where(frr_too_high, np.nan, mdri)
    recent = divide(shares.recent - shares.recent_denying, negative)
    screened = divide(at_risk_of_false, negative)
    rate = formula.incidence(recent=recent, screened=screened, mdri=mdri, window=window, frr=frr)

    net_mdri = mdri - frr * window  # M
    recent_denying = divide(shares.recent_denying, negative * net_mdri)[:, :1]
    denying = divide(shares.denying, negative * net_mdri)[:, :1]
    terms = Terms(
        gross=recent / net_mdri + recent_denying,  # all the cases, with the corrected rate's spread
        denied=np.maximum(recent_denying - frr * denying, 0)[:, 0],
        screened=screened[:, 0] / net_mdri[:, 0],
        frr_leverage=window[:, 0] / net_mdri[:, 0],
        mdri_leverage=mdri[:, 0] / net_mdri[:, 0],
        case_worth=_case_worth(context, shares, net_mdri),
        uncertainty=calibration.error,
    )
    return Estimates(
        components={
            "incidence": rate,
            "prevalence": shares.prevalence,
            "recent_share": shares.recency,
            "new_infections": rate * shares.negatives,
        },
        lag_years=np.broadcast_to(lag_years, len(rate)),
        flags={
            Flag.NO_ASSAY_RESULTS: np.isnan(shares.recent[:, 0]) & (shares.prevalence[:, 0] > 0),
            Flag.FRR_TOO_HIGH: frr_too_high[:, 0],
            Flag.NO_CALIBRATION: everywhere(context, refused),
        },
        terms=terms,
        totals=totals,
        n_recent=context.sample.count(shares.cases),
        unmet=difference,
        bases={"recent_share": shares.tested},
    )


def mean_lag_years(calibration: Calibration) -> float:
    """Σ t q(t) / Σ q(t): the mean time since infection of recent people, with no screening."""
    days = np.arange(1, len(calibration.curve) + 1)
    return float(np.average(days, weights=calibration.curve)) / DAYS_PER_YEAR


def unadjusted(
    context: Context,
    shares: Shares,
    test: Calibration,
    year_days: float,
    difference: str | None = None,
) -> Estimates:
    """Estimate incidence with the test's own MDRI Ω, cut-off τ, and FRR β among all positives.

        λ = (P(R|S) P(S) − β P(H)) / ((1 − P(H)) (Ω − β τ))

    This is equation 3 with the test's values in place of the context's. If every positive is
    screened in, it is equation 2.
    """
    return estimates(
        context,
        shares,
        at_risk_of_false=shares.prevalence,
        mdri=test.mdri_days / year_days,
        window=test.cutoff_days / year_days,
        calibration=test,
        difference=difference,
        lag_years=np.nan if context.brief else mean_lag_years(test),
    )
