"""Kassanjee's estimator, for a test whose MDRI and FRR already fit the population."""

from dataclasses import replace

import pandas as pd

from hivinc.core.flags import Flag
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators.base import Context, Estimates, Method, everywhere
from hivinc.estimators.biomarker import screened_shares, unadjusted
from hivinc.estimators.incomplete import runs_low
from hivinc.estimators.pairing import paired, recent_but_treated
from hivinc.history.options import HistoryOptions


def estimate(context: Context) -> Estimates:
    """Kassanjee 2014, equation 2.25, with weighted totals in place of counts.

        I = (nR − β n+) / (nS (Ω − β T))

    nS is the HIV-negative, n+ the positive and nR the recent; Ω is the MDRI, β the FRR and T the
    cut-off. Positives without a recency result are taken to be recent as often as the others.
    """
    classes = context.classes
    calibration = context.calibration
    shares = screened_shares(context, classes["test_recent"])
    found = unadjusted(context, shares, calibration, KASSANJEE.year_days)
    test = paired(classes, "test_recent", shares.test, calibration)
    flags = found.flags | {flag: everywhere(context, True) for flag in test.flags}
    unscreened = recent_but_treated(classes, "test_recent")
    flags[Flag.RECENT_BUT_TREATED] = context.sample.count(unscreened) > 0  # only where they are
    if not context.brief:
        incomplete = runs_low(context.sample, context.people, classes, "test_recent")
        flags[Flag.RESULTS_MISSING] = incomplete
    return replace(found, flags=flags, mismatch=test.mismatch)


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    return [] if "test_recent" in classes else ["a recency result ('recent', 'odn' or a rule)"]


KASSANJEE = Method(
    estimate,
    _lacks,
    uses=frozenset({"recency", "assay"}),
    year_days=DAYS_PER_YEAR,
)
