"""A preset's MDRI and FRR, adjusted for this survey's diagnosis and treatment (`assay.chain`).

Only Kassanjee's estimator takes these. RITA makes the adjustment itself.
"""

from dataclasses import replace

import numpy as np

from hivinc.assay.calibration import Calibration, Frr
from hivinc.assay.chain import LONGEST_INFECTION_DAYS, Chain
from hivinc.core.arrays import Floats, no, share_of, yes
from hivinc.core.errors import require
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context
from hivinc.estimators.rita import lacks_history
from hivinc.estimators.windows import screenings
from hivinc.io.curves import days_to, tabulated

NO_HISTORY = (
    "the MDRI depends on how soon people are diagnosed, which the survey does not show. Map "
    "'columns.ever_tested' and the time of the last test, or give that time, as in "
    "'history: {curve: {median_days: 730}}'"
)


def _share_screened_out(context: Context, everybody: Sample, algorithm: str) -> float:
    """c: the share of positives who are diagnosed or treated, or failing that, suppressed."""
    classes = context.classes
    if algorithm == "rita3":
        in_care = ~classes["undiagnosed"]
    else:
        in_care = classes["treated" if "treated" in classes else "low_viral"]
    positive = yes(classes["hiv"])
    weight = everybody.sums({"in": positive & yes(in_care), "out": positive & no(in_care)})
    return float(np.nan_to_num(share_of(weight["in"], weight["out"])[0, 0]))


def adjusted(context: Context, chain: Chain, algorithm: str) -> Calibration | None:
    """Run the whole chain, with S and c from the whole survey. None if it cannot give S.

    S is the chance of being screened in under RITA's `algorithm`. An MDRI or FRR of the user's own
    stands for that of untreated people, and is adjusted likewise.
    """
    if context.source != "curve" and lacks_history(context.people):
        return None
    require(
        context.source != "curve" or context.settings.history.curve,
        "'history.source' is curve, which needs 'history.curve'. Give it, or remove that source.",
    )
    everybody = Sample(context.sample.without_replicates.design, [context.domains[0].rows])
    [screening] = screenings(context, algorithm, context.source, everybody, LONGEST_INFECTION_DAYS)
    chances: Floats = screening.curve()[:, 0].clip(0, 1)
    if np.isnan(chances).any():
        return None
    # The survey's times start when the HIV test turns positive, and the panel's start before it.
    days = np.append(0, days_to(LONGEST_INFECTION_DAYS)) + chain.delay_days
    unscreened = tabulated(days, np.append(1, chances))

    untreated = context.calibration
    before, after = chain.untreated_mdri(), chain.mdri(unscreened)
    mdri_days = untreated.mdri_days * after.value / before.value
    rse = untreated.error.mdri_rse * (after.se / after.value) / (before.se / before.value)
    frr = untreated.error.frr
    if untreated.frr_is_preset:
        as_published = context.conventions.frr_curve_extrapolated
        fitted = (chain.untreated_frr if as_published else chain.levelled_frr)(unscreened)
        frr = Frr(fitted.value, rse=fitted.se / fitted.value)
    error = replace(
        untreated.error,
        name=f"{chain.name}, with the survey's care ({mdri_days:.6g} days)",
        mdri_rse=rse,
        frr=frr.times(1 - _share_screened_out(context, everybody, algorithm)),
        mdri_parts=untreated.error.mdri_parts and chain.error_parts(unscreened),
    )
    test = replace(untreated.test, screens=None)
    return replace(untreated, error=error, mdri_days=mdri_days, test=test, frr_is_preset=False)
