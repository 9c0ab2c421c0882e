"""Prevalence and its standard error, recomputed by samplics as a check on our own arithmetic.

samplics is archived, and its builder of replicate weights has silent faults, so it is trusted
only with the two calls below.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import Floats, Mask, divide, no, yes
from hivinc.core.errors import HivincError
from hivinc.core.flags import Flag, Notice
from hivinc.design.sample import Sample

_ROUNDING = 1e-6
_CALIBRATION_GAIN = 0.2  # a survey's own replicates repeat its weight adjustments; clusters cannot


def _from_replicates(analysis: Analysis, positive: Floats, rows: Mask) -> tuple[float, float]:
    from samplics import PopParam, ReplicateEstimator, RepMethod

    design = analysis.design
    estimator = ReplicateEstimator(RepMethod.jackknife, PopParam.mean)
    conservative = design.scheme.centre == "full_sample"
    estimator.estimate(
        positive[rows], design.weight[rows], design.matrix[rows, 1:], conservative=conservative
    )
    count = design.width - 1  # samplics multiplies by (count - 1) / count, whatever the scheme
    scale = design.scheme.coefficients[0] * count / (count - 1)
    return float(estimator.point_est), float(estimator.stderror * np.sqrt(scale))


def _linearised(analysis: Analysis, positive: Floats, rows: Mask) -> tuple[float, float]:
    from samplics import PopParam, SinglePSUEst, TaylorEstimator

    remedy = "merge" if analysis.settings.replicates.single_cluster == "merge" else "certainty"
    clusters = analysis.clusters(remedy)
    empty = np.setdiff1d(np.arange(len(clusters.stratum)), clusters.of_person)
    psu = np.concatenate([clusters.of_person, empty])  # a row of no weight stands for each
    estimator = TaylorEstimator(PopParam.mean)
    estimator.estimate(
        y=np.pad(positive, (0, len(empty))),
        samp_weight=np.pad(analysis.design.weight * rows, (0, len(empty))),
        stratum=clusters.stratum[psu],
        psu=psu,
        single_psu=SinglePSUEst.skip,
    )
    return float(estimator.point_est), float(estimator.stderror)


def _has_clusters(analysis: Analysis) -> bool:
    """A survey with its own replicates need not have clusters that could give a variance."""
    if analysis.design.cluster is not None:
        return True
    try:
        return "cluster" in analysis.people and bool(analysis.clusters("certainty"))
    except HivincError:
        return False


def _tolerance(analysis: Analysis) -> float:
    """How far a replicate standard error may fairly lie from a linearised one."""
    scheme = analysis.design.scheme
    clusters = analysis.clusters("certainty")
    unpaired = scheme.name in ("JK2", "BRR", "Fay") and (clusters.sizes > 2).any()
    supplied = scheme.origin == "supplied"
    chance = 0.0
    if unpaired:
        chance = 3 / np.sqrt(2 * (len(clusters.stratum) // 2))
    elif scheme.name == "bootstrap" or (supplied and scheme.name == "JK1"):
        chance = 3 / np.sqrt(2 * len(scheme.coefficients))
    return float(0.05 + max(chance, _CALIBRATION_GAIN if supplied else 0))


def crosscheck_table(analysis: Analysis) -> pd.DataFrame:
    design, hiv = analysis.design, analysis.people["hiv"]
    rows = analysis.domains[0].rows & (yes(hiv) | no(hiv))
    totals = Sample(design, [rows]).sums({"positive": yes(hiv), "negative": no(hiv)})
    share = divide(totals["positive"], totals["positive"] + totals["negative"])[0]
    ours = share[0], float(design.scheme.standard_error(share))
    positive = yes(hiv).astype(float)
    how, tolerance, theirs = "not_possible", np.nan, (np.nan, np.nan)
    linearised, linearised_tolerance = np.nan, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if _has_clusters(analysis):
            how, tolerance = "linearised", _tolerance(analysis)
            theirs = _linearised(analysis, positive, rows)
            linearised, linearised_tolerance = theirs[1], tolerance
        if design.cluster is None and np.ptp(design.scheme.coefficients) == 0:
            how, tolerance = "replicates", _ROUNDING
            theirs = _from_replicates(analysis, positive, rows)
    agree = how == "not_possible" or bool(
        np.isclose(ours, theirs, rtol=[_ROUNDING, tolerance], atol=1e-12).all()
    )
    if not np.isnan(linearised):
        agree &= bool(np.isclose(ours[1], linearised, rtol=linearised_tolerance, atol=1e-12))
    record = {
        "prevalence": ours[0],
        "se": ours[1],
        "samplics_prevalence": theirs[0],
        "samplics_se": theirs[1],
        "samplics_method": how,
        "se_tolerance": tolerance,
        "flags": "" if agree else Flag.CROSSCHECK_GAP.value,
        "linearised_se": linearised,
        "linearised_tolerance": linearised_tolerance,
    }
    return survey_table(analysis, [record])


def gap_notice(row: Any) -> Notice:
    """For a flagged row of that table."""
    detail = (
        f"prevalence {row.prevalence:.4f} (SE {row.se:.5f}) against samplics' "
        f"{row.samplics_prevalence:.4f} (SE {row.samplics_se:.5f})"
    )
    if row.samplics_method == "replicates" and not np.isnan(row.linearised_se):
        detail += f", and an SE of {row.linearised_se:.5f} from the strata and clusters"
    return Notice(Flag.CROSSCHECK_GAP, detail)
