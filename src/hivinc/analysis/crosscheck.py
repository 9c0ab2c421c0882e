"""Prevalence and its standard error, recomputed by samplics as a check on our own arithmetic.

samplics is archived, and its builder of replicate weights has silent faults, so it is trusted
only with the two calls below.
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.quality import total_prevalence
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import Mask, no, yes
from hivinc.core.errors import HivincError, safe
from hivinc.core.flags import Flag, Notice

_ROUNDING = 1e-6
_CALIBRATION_GAIN = 0.2  # a survey's own replicates repeat its weight adjustments; clusters cannot
_LINEARISATION = 0.05  # replication and linearisation are different approximations


class _Recomputed(NamedTuple):
    method: str
    prevalence: float
    se: float
    tolerance: float  # the relative gap allowed between this standard error and ours


_NOT_POSSIBLE = _Recomputed("not_possible", np.nan, np.nan, np.nan)
_CRASHED = _Recomputed("crashed", np.nan, np.nan, np.nan)


def _from_replicates(analysis: Analysis, positive: Mask, rows: Mask) -> _Recomputed:
    from samplics import PopParam, ReplicateEstimator, RepMethod

    design = analysis.design
    estimator = ReplicateEstimator(RepMethod.jackknife, PopParam.mean)
    conservative = design.scheme.centre == "full_sample"
    statuses = np.array([0.0, 1.0])  # people of one status add up to a single row
    weights = (rows & (positive == statuses[:, None])).astype(float) @ design.matrix
    estimator.estimate(statuses, weights[:, 0], weights[:, 1:], conservative=conservative)
    count = design.width - 1  # samplics multiplies by (count - 1) / count, whatever the scheme
    scale = design.scheme.coefficients[0] * count / (count - 1)
    se = float(estimator.stderror * np.sqrt(scale))
    return _Recomputed("replicates", float(estimator.point_est), se, _ROUNDING)


def _linearised(analysis: Analysis, positive: Mask, rows: Mask) -> _Recomputed:
    from samplics import PopParam, SinglePSUEst, TaylorEstimator

    asked, origin = analysis.settings.replicates.single_cluster, analysis.design.scheme.origin
    merged = asked == "merge" or (asked == "error" and origin == "rebuilt")
    remedy = "merge" if merged else "certainty"
    clusters = analysis.clusters(remedy)
    count = len(clusters.stratum)  # each has a row for either status, even if nobody is in it
    cell = 2 * clusters.of_person + positive
    psu, status = np.divmod(np.arange(2 * count), 2)
    estimator = TaylorEstimator(PopParam.mean)
    estimator.estimate(
        y=status.astype(float),
        samp_weight=np.bincount(cell, analysis.design.weight * rows, minlength=2 * count),
        stratum=clusters.stratum[psu],
        psu=psu,
        single_psu=SinglePSUEst.skip,
    )
    prevalence, se = float(estimator.point_est), float(estimator.stderror)
    return _Recomputed("linearised", prevalence, se, _tolerance(analysis))


def _has_clusters(analysis: Analysis) -> bool:
    """Whether the clusters could give a variance. With supplied replicates they need not."""
    if analysis.design.cluster is not None:
        return True
    try:
        return "cluster" in analysis.people and bool(analysis.clusters("certainty"))
    except HivincError:
        return False


def _tolerance(analysis: Analysis) -> float:
    """How far a replicate standard error may fairly lie from a linearised one, as a share of it.

    Where replicates pair or draw clusters at random, a standard error with f degrees of freedom
    has a relative error of 1 / √(2f). Three times that is allowed.
    """
    scheme = analysis.design.scheme
    clusters = analysis.clusters("certainty")
    unpaired = scheme.name in ("JK2", "BRR", "Fay") and (clusters.sizes > 2).any()
    supplied = scheme.origin == "supplied"
    chance = 0.0
    if unpaired:
        chance = 3 / np.sqrt(2 * (len(clusters.stratum) // 2))
    elif scheme.name == "bootstrap" or (supplied and scheme.name == "JK1"):
        chance = 3 / np.sqrt(2 * len(scheme.coefficients))
    return float(_LINEARISATION + max(chance, _CALIBRATION_GAIN if supplied else 0))


def _agrees(prevalence: float, se: float, theirs: _Recomputed) -> bool:
    if np.isnan(theirs.se):
        return True
    same_prevalence = np.isclose(prevalence, theirs.prevalence, rtol=_ROUNDING, atol=1e-12)
    return bool(same_prevalence and np.isclose(se, theirs.se, rtol=theirs.tolerance, atol=1e-12))


def crosscheck_table(analysis: Analysis) -> pd.DataFrame:
    design, hiv = analysis.design, analysis.people["hiv"]
    rows = analysis.total.rows & (yes(hiv) | no(hiv))
    positive = yes(hiv)
    replicates = total_prevalence(analysis)
    prevalence, se = replicates[0], float(design.scheme.standard_error(replicates))
    theirs = linearised = _NOT_POSSIBLE
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if _has_clusters(analysis):
                theirs = linearised = _linearised(analysis, positive, rows)
            if design.cluster is None and np.ptp(design.scheme.coefficients) == 0:
                theirs = _from_replicates(analysis, positive, rows)
    except Exception:  # whatever goes wrong in samplics, no estimate depends on it
        theirs = _CRASHED
    agree = (
        theirs is not _CRASHED
        and _agrees(prevalence, se, theirs)
        and _agrees(prevalence, se, linearised)
    )
    record = {
        "prevalence": prevalence,
        "se": se,
        "samplics_prevalence": theirs.prevalence,
        "samplics_se": theirs.se,
        "samplics_method": theirs.method,
        "se_tolerance": theirs.tolerance,
        "flags": "" if agree else Flag.CROSSCHECK_GAP.value,
        "linearised_se": linearised.se,
        "linearised_tolerance": linearised.tolerance,
    }
    return survey_table(analysis, [record])


def gap_notices(crosscheck: pd.DataFrame) -> Iterator[Notice]:
    """A warning for each flagged row of that table."""
    for row in crosscheck[crosscheck["flags"] != ""].to_dict("records"):
        detail = (
            f"prevalence {row['prevalence']:.4f} (SE {row['se']:.5f}) against samplics' "
            f"{row['samplics_prevalence']:.4f} (SE {row['samplics_se']:.5f})"
        )
        if row["samplics_method"] == _CRASHED.method:
            detail = "samplics crashed, so this survey's arithmetic was not checked"
        if row["samplics_method"] == "replicates" and not np.isnan(row["linearised_se"]):
            detail += f", and an SE of {row['linearised_se']:.5f} from the strata and clusters"
        yield Notice(Flag.CROSSCHECK_GAP, safe(detail))
