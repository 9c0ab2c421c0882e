"""Prevalence and its standard error, recomputed by samplics as a check on our own arithmetic.

samplics is archived, and its builder of replicate weights has silent faults, so it is trusted
only with the two calls below.
"""

import warnings

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, divide, no, yes
from hivinc.core.flags import Flag
from hivinc.design.clusters import find_clusters
from hivinc.design.sample import Sample
from hivinc.study.analysis import Analysis
from hivinc.study.rows import survey_table

_ROUNDING = 1e-6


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
    clusters = find_clusters(analysis.people, remedy)
    estimator = TaylorEstimator(PopParam.mean)
    estimator.estimate(
        y=positive,
        samp_weight=analysis.design.weight * rows,
        stratum=clusters.stratum[clusters.of_person],
        psu=clusters.of_person,
        single_psu=SinglePSUEst.skip,
    )
    return float(estimator.point_est), float(estimator.stderror)


def _tolerance(analysis: Analysis) -> float:
    """How far a replicate standard error may fairly lie from a linearised one."""
    scheme = analysis.design.scheme
    clusters = find_clusters(analysis.people, "certainty")
    unpaired = scheme.name in ("JK2", "BRR", "Fay") and (clusters.sizes > 2).any()
    if scheme.name == "bootstrap" or unpaired or scheme.origin == "supplied":
        draws = len(clusters.stratum) // 2 if unpaired else len(scheme.coefficients)
        return float(0.05 + 3 / np.sqrt(2 * draws))
    return 0.05


def crosscheck_table(analysis: Analysis) -> pd.DataFrame:
    design, hiv = analysis.design, analysis.people["hiv"]
    rows = analysis.domains[0].rows & (yes(hiv) | no(hiv))
    totals = Sample(design, [rows]).sums({"positive": yes(hiv), "negative": no(hiv)})
    share = divide(totals["positive"], totals["positive"] + totals["negative"])[0]
    ours = share[0], float(design.scheme.standard_error(share))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if design.cluster is None and np.ptp(design.scheme.coefficients) == 0:
            how, tolerance = "replicates", _ROUNDING
            theirs = _from_replicates(analysis, yes(hiv).astype(float), rows)
        elif design.cluster is not None or "cluster" in analysis.people:
            how, tolerance = "linearised", _tolerance(analysis)
            theirs = _linearised(analysis, yes(hiv).astype(float), rows)
        else:
            how, tolerance, theirs = "not_possible", np.nan, (np.nan, np.nan)
    agree = np.isclose(ours, theirs, rtol=[_ROUNDING, tolerance], atol=1e-12).all()
    record = {
        "prevalence": ours[0],
        "se": ours[1],
        "samplics_prevalence": theirs[0],
        "samplics_se": theirs[1],
        "samplics_method": how,
        "se_tolerance": tolerance,
        "flags": "" if agree or how == "not_possible" else Flag.CROSSCHECK_GAP.value,
    }
    return survey_table(analysis, [record])
