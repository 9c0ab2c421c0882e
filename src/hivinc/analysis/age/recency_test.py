"""Which recency test the age curves use, and its MDRI and FRR in each group of people.

It is the test of Kassanjee's estimator, as in Grebe 2018. Where that would count people who have
stopped treatment, or where the calibration suits only RITA, it is RITA3, with each group's context
MDRI and residual FRR.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hivinc.analysis.analysis import Analysis
from hivinc.assay.calibration import Calibration, Frr
from hivinc.core.arrays import Floats, Mask, divide, known, yes
from hivinc.design.design import Design
from hivinc.design.sample import Sample
from hivinc.estimators import kassanjee, rita
from hivinc.estimators.base import Context, Estimates
from hivinc.estimators.registry import OFFICIAL
from hivinc.estimators.screened import counts_many_diagnosed


class InGroup(NamedTuple):
    """The test in one group. The factors multiply the share recent among the people `tested`."""

    calibration: Calibration
    for_missing: Floats | float = 1.0  # allows for missing results, in each replicate
    for_denial_too: Floats | float = 1.0  # and for denied diagnoses


@dataclass(frozen=True)
class AgeTest:
    cases: Mask  # the positives who are recent
    tested: Mask  # those who are known to be recent or not
    calibration: Calibration
    mismatch: str = ""  # why the calibration is not this test's
    usable: bool = True
    pair: kassanjee.Paired | None = None  # None where the test is RITA3
    corrected: bool = False  # for missing results and denied diagnoses


def _context(analysis: Analysis, design: Design, groups: Sequence[Mask]) -> Context:
    """An estimator's context with each group as a domain, after everybody, to borrow from."""
    masks = [analysis.selected, *groups]
    domains = [replace(analysis.total, rows=mask, rows_of_any_age=mask) for mask in masks]
    context = analysis.without_subgroups.plain_context
    return replace(context, domains=domains, sample=Sample(design, masks), brief=True, borrows=True)


def _pair(analysis: Analysis) -> kassanjee.Paired:
    """Choose the recency result and the calibration for Kassanjee's estimator."""
    if analysis.calibration.chain:
        return kassanjee.paired(analysis.without_subgroups.plain_context)
    # The default MDRI is for untreated people, so with it the result is screened if it can be.
    if not analysis.lacks(OFFICIAL):
        if not analysis.has_own_assay:
            return kassanjee.Paired("official_recent", analysis.official)
        calibration = analysis.calibration
        if calibration.is_default or "treated" in (calibration.test.screens or ()):
            return kassanjee.Paired("official_recent", calibration)
    return kassanjee.Paired("test_recent", analysis.calibration)


def age_test(analysis: Analysis) -> AgeTest:
    classes = analysis.classes
    positive = yes(classes["hiv"])
    if "test_recent" not in classes:
        nobody = np.zeros_like(positive)
        return AgeTest(nobody, nobody, analysis.calibration, usable=False)
    context = _context(analysis, analysis.design, [])
    context = replace(context, sample=context.sample.without_replicates)
    pair = _pair(analysis)
    found = kassanjee.estimate_with(context, pair)
    result = classes[pair.result]
    test = AgeTest(
        cases=positive & yes(result),
        tested=positive & known(result),
        calibration=pair.calibration,
        mismatch=found.unmet,
        usable=not found.refused,
        pair=pair,
    )
    if analysis.conventions.unknown_results_dropped:
        return test
    if (found.refused or counts_many_diagnosed(context)) and not analysis.lacks("rita3"):
        by_rita = rita.estimate("rita3", context)
        if not by_rita.refused:
            found = by_rita
            test = AgeTest(test.cases, test.tested, analysis.calibration)
    if test.pair and kassanjee.screen_of(context, pair) == "none":
        return test  # its one result is missing at random
    assert found.totals is not None
    cases = found.totals.cases
    tested = cases | (test.tested & known(classes["assay_recent"]))
    return replace(test, cases=cases, tested=tested, corrected=True)


def _in_context(calibration: Calibration, found: Estimates, domain: int) -> Calibration:
    """Put in RITA's context MDRI and residual FRR (Fellows 2022, equation 7), at the same RSEs."""
    mdri_days = float(found.components["context_mdri_days"][domain, 0])
    residual = float(np.fmax(found.components["residual_frr"][domain, 0], 0))
    rse = float(divide(calibration.error.frr.se, calibration.frr, otherwise=0.0))
    error = replace(calibration.error, frr=Frr(residual, rse=rse))
    return replace(calibration, mdri_days=mdri_days, error=error)


def in_groups(
    analysis: Analysis, test: AgeTest, design: Design, groups: Sequence[Mask]
) -> list[InGroup]:
    if not test.usable:
        return [InGroup(test.calibration, np.nan, np.nan)] * len(groups)
    if not test.corrected:
        return [InGroup(test.calibration)] * len(groups)
    context = _context(analysis, design, groups)
    if test.pair is None:
        found = rita.estimate("rita3", context)
    else:
        found = kassanjee.estimate_with(context, test.pair)
    totals = found.totals
    assert totals is not None
    weight = context.sample.sums({"cases": test.cases, "tested": test.tested})
    seen = divide(weight["cases"], weight["tested"]) * (1 - totals.negative)  # of everybody
    for_missing = divide(totals.recent + totals.recent_denying, seen, otherwise=1.0)
    for_denial_too = np.maximum(divide(totals.recent, seen, otherwise=1.0), 0)
    return [
        InGroup(
            test.calibration if test.pair else _in_context(test.calibration, found, domain),
            for_missing[domain],
            for_denial_too[domain],
        )
        for domain in range(1, len(groups) + 1)
    ]
