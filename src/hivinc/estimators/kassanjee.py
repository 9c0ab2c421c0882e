"""Kassanjee's estimator, for a test whose MDRI and FRR already fit the population."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.assay.options import CORRECT_DENIAL
from hivinc.assay.recency_test import mismatch
from hivinc.core.arrays import no, yes
from hivinc.core.flags import FEW_CASES
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.estimators import in_setting
from hivinc.estimators.base import Context, Estimates, Method
from hivinc.estimators.biomarker import unadjusted
from hivinc.estimators.phia import lacks_results
from hivinc.estimators.screened import Screen, counts_many_diagnosed, result_shares
from hivinc.time_to_diagnosis.options import HistoryOptions


class Paired(NamedTuple):
    """A recency result, and the calibration that goes with it."""

    result: str  # one of the `classes`
    calibration: Calibration
    unmet: str = ""  # why the calibration could not be made to fit the survey


def takes_official(context: Context) -> bool:
    """Whether the test is PHIA's: the survey has its three results, and `assay` is not set."""
    as_given = context.has_own_assay or context.conventions.calibration_as_given
    return not as_given and not lacks_results(context.people, context.classes)


def takes_chain(context: Context) -> bool:
    """Whether an assay's preset is adjusted for care, because the test screens people in it out."""
    screens = "official_recent" in context.tests and {"treated", "low_viral"} & set(context.classes)
    return bool(context.calibration.chain and screens)


def paired(context: Context) -> Paired:
    """Choose the result and its calibration: the screened result, if that is the one calibrated."""
    if takes_official(context):
        return Paired("official_recent", context.official)
    calibration = context.calibration
    if calibration.chain and takes_chain(context):
        algorithm = "rita3" if counts_many_diagnosed(context) else "rita2"
        if adjusted := in_setting.adjusted(context, calibration.chain, algorithm):
            return Paired("official_recent", adjusted)
        return Paired("official_recent", calibration, unmet=in_setting.NO_HISTORY)
    can_screen = not lacks_results(context.people, context.classes)
    needs_screening = "treated" in (calibration.test.screens or ())
    if can_screen and needs_screening and not context.conventions.calibration_as_given:
        return Paired("official_recent", calibration)
    return Paired("test_recent", calibration)


def _unfit_frr(context: Context, pair: Paired) -> str:
    """Why the FRR cannot be this test's, even though no rule is known to differ."""
    classes, calibration = context.classes, pair.calibration
    if calibration.frr_is_preset and (calibration.chain or not calibration.test.screens):
        return (
            "the FRR is that of untreated people, and treated people often test recent. Give the "
            "survey's own under 'assay.frr', or map 'columns.viral_load' and 'columns.arv'"
        )
    positive = yes(classes["hiv"])
    cases = positive & yes(classes[pair.result])
    treated = int((cases & no(classes["official_recent"])).sum())
    if treated - calibration.frr * positive.sum() <= max(FEW_CASES, cases.sum() / 2):
        return ""
    return (
        f"{treated:,} of the {cases.sum():,} recent cases are treated or suppressed, far more than "
        f"an FRR of {calibration.frr:.2%} allows. Screen them out, with 'recency.rule'"
    )


def screen_of(context: Context, pair: Paired) -> Screen:
    if (takes_official(context) or takes_chain(context)) and counts_many_diagnosed(context):
        return "rita3"  # neither FRR makes any allowance for people who stopped treatment
    if takes_chain(context):
        return "laboratory"
    as_it_stands = context.tests[pair.result] == context.tests["assay_recent"]
    has_screens = bool(context.tests[pair.result].screens) and not context.settings.recency.rule
    return "none" if as_it_stands and not has_screens else "laboratory"


def estimate_with(context: Context, pair: Paired) -> Estimates:
    """Estimate incidence by Kassanjee 2014, equation 2.25, with weighted totals for counts.

        I = (nR − β n+) / (nS (Ω − β T))

    nS is the HIV-negative, n+ the positive and nR the recent; Ω is the MDRI, β the FRR and T the
    cut-off.
    """
    shares = result_shares(context, pair.result, screen_of(context, pair))
    difference = mismatch(pair.calibration.test, shares.test, adjusted=False)
    difference = pair.unmet or difference or _unfit_frr(context, pair)
    found = unadjusted(context, shares, pair.calibration, KASSANJEE.year_days, difference)
    if not takes_chain(context) or pair.unmet:
        return found
    used = {"context_mdri_days": pair.calibration.mdri_days, "residual_frr": pair.calibration.frr}
    everywhere = {name: np.full_like(found.incidence, value) for name, value in used.items()}
    return replace(found, components=found.components | everywhere)


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    return [] if "test_recent" in classes else ["a recency result ('recent', 'odn' or a rule)"]


KASSANJEE = Method(
    lambda context: estimate_with(context, paired(context)),
    _lacks,
    uses=frozenset({"recency", "assay", "conventions", CORRECT_DENIAL}),
    year_days=DAYS_PER_YEAR,
    takes_official=takes_official,
    takes_chain=takes_chain,
)
