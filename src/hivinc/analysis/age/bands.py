"""The conventional estimate in wide age bands (Grebe 2018, equation 1 and Table 1).

    λ = P (R − ε) / ((1 − P) (Ω − ε T))

P is prevalence, R the share recent among positives tested for it, Ω the MDRI, ε the FRR and T the
cut-off. P and R have linearised errors. From those, λ has the delta method's standard error. Its
limits are those of `gamma_mover` or, as in the paper, of a parametric bootstrap.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from hivinc.analysis.age.recency_test import AgeTest, InGroup, in_groups
from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import Floats, Mask, yes
from hivinc.core.flags import Flag, join_flags, split_flags
from hivinc.design.clusters import Clusters
from hivinc.design.design import Design
from hivinc.inference.intervals import calibration_too_weak, gamma_mover
from hivinc.planning.delta_method import Figures
from hivinc.planning.from_counts import incidence_from_proportions
from hivinc.planning.inputs import Assay

BandInterval = Literal["gamma-mover", "bootstrap"]


class _Figures(TypedDict, total=False):
    """One band's figures. With no estimate: only `incidence`, its limits, `se` and `flags`."""

    prevalence: float
    prevalence_se: float
    recency: float
    recency_se: float
    covariance: float
    incidence: float
    lower: float
    upper: float
    incidence_untruncated: float
    se: float
    interval: str
    flags: str


class BandRecord(_Figures):
    sex: str
    age_from: int
    age_to: int
    n: int
    n_positive: int
    n_tested: int
    n_recent: int


class _Band(NamedTuple):
    """The people of one sex and age band. Each mask lies within the one before it."""

    known: Mask  # with an HIV result
    positive: Mask
    tested: Mask  # for recency
    recent: Mask


class _Proportion(NamedTuple):
    value: float
    scores: Floats  # for each person: the change in `value` for a unit more of their weight


def _proportion(weight: Floats, part: Mask, whole: Mask) -> _Proportion:
    total = weight[whole].sum()
    value = weight[part].sum() / total
    return _Proportion(value, scores=(part - value * whole) / total)


def _covariance(design: Design, clusters: Clusters | None, scores: Floats) -> Floats:
    """Covariance of the weighted totals of `scores`, by linearisation or else by replicates."""
    if clusters is not None:
        return clusters.linearised_covariance(scores * design.weight[:, None])
    deviations = design.scheme.deviations(scores.T @ design.matrix)
    return np.asarray(deviations @ deviations.T)


def _clusters(analysis: Analysis) -> Clusters | None:
    """The clusters for linearised errors, or None if supplied replicates must serve instead."""
    remedy = analysis.settings.replicates.single_cluster
    if analysis.design.cluster is not None:
        return analysis.clusters(remedy)
    people = analysis.people
    if "cluster" not in people or people["cluster"].isna().any():
        return None
    # The survey's own replicates needed no remedy for a lone cluster, so none is demanded here.
    return analysis.clusters("merge" if remedy == "error" else remedy)


def _reason_for_no_estimate(band: _Band, factor: float, mdri_days: float) -> Flag | None:
    if not band.known.any():
        return Flag.NO_PEOPLE
    if not band.tested.any():
        return Flag.NO_ASSAY_RESULTS
    if band.positive.sum() == band.known.sum():
        return Flag.NO_NEGATIVES
    if np.isnan(factor):
        return Flag.NO_CALIBRATION
    return Flag.NO_TESTING_HISTORY if np.isnan(mdri_days) else None


def _figures(
    analysis: Analysis,
    clusters: Clusters | None,
    band: _Band,
    in_band: InGroup,
    interval: BandInterval,
) -> _Figures:
    test = in_band.calibration
    for_missing, for_denial_too = (float(np.ravel(factor)[0]) for factor in in_band[1:])
    if reason := _reason_for_no_estimate(band, for_missing, test.mdri_days):
        return _Figures(incidence=np.nan, lower=np.nan, upper=np.nan, se=np.nan, flags=reason.value)
    design = analysis.design
    prevalence = _proportion(design.weight, part=band.positive, whole=band.known)
    recency = _proportion(design.weight, part=band.recent, whole=band.tested)
    recency = _Proportion(recency.value * for_denial_too, recency.scores * for_missing)
    scores = np.column_stack([prevalence.scores, recency.scores])
    covariance = _covariance(design, clusters, scores)
    prevalence_se, recency_se = np.sqrt(covariance.diagonal())
    weights = design.weight[band.tested]
    effective_tested = weights.sum() ** 2 / (weights**2).sum()  # Kish's effective sample size
    level = analysis.settings.level
    estimate = partial(
        incidence_from_proportions,
        prevalence=prevalence.value,
        prevalence_rse=prevalence_se / prevalence.value,
        recency=recency.value,
        recency_rse=recency_se / recency.value if recency.value else 0,
        covariance=covariance[0, 1],
        n_tested=effective_tested,
        mdri_days=test.mdri_days,
        mdri_rse=test.error.mdri_rse,
        frr=test.frr,
        frr_rse=test.error.frr.se / test.frr if test.frr else 0,
        cutoff_days=test.cutoff_days,
        level=level,
        seed=analysis.settings.seed,
    )
    delta = estimate(interval="delta").surveys.iloc[0]
    if interval == "bootstrap":
        found = estimate(interval="bootstrap").surveys.iloc[0].to_dict()
    else:
        figures = Figures(
            prevalence=np.array([prevalence.value]),
            prevalence_se=np.array([prevalence_se]),
            recency=np.array([recency.value]),
            recency_se=np.array([recency_se]),
            covariance=np.array([covariance[0, 1]]),
            assay=Assay.of(test),
        )
        # An FRR that was given as a count keeps its own limits.
        rate = replace(figures.rate(0, effective_tested), uncertainty=test.error)
        lower, upper = map(float, gamma_mover(rate, level))
        flags = split_flags(delta["flags"])
        if calibration_too_weak(rate, level):
            flags.add(Flag.WEAK_CALIBRATION)
        found = delta.to_dict()
        found |= {"lower": lower, "upper": upper, "interval": interval, "flags": join_flags(flags)}
    return _Figures(
        prevalence=prevalence.value,
        prevalence_se=prevalence_se,
        recency=recency.value,
        recency_se=recency_se,
        covariance=covariance[0, 1],
        incidence=max(found["incidence"], 0.0),
        lower=max(found["lower"], 0.0),
        upper=max(found["upper"], 0.0),
        incidence_untruncated=found["incidence"],
        se=delta["se"],
        interval=found["interval"],
        flags=found["flags"],
    )


def band_records(
    analysis: Analysis,
    sexes: Mapping[str, Mask],
    bands: list[tuple[int, int]],
    test: AgeTest,
    interval: BandInterval,
) -> Iterator[BandRecord]:
    """Yield the conventional estimate for each age band and sex.

    `sexes` hold people with an HIV result. `bands` give the first and last recorded ages.
    """
    clusters = _clusters(analysis)
    age = analysis.people["age"].to_numpy()
    groups = {
        (sex, first, last): rows & (age >= first) & (age < last + 1)
        for first, last in bands
        for sex, rows in sexes.items()
    }
    tests = in_groups(analysis, test, analysis.design, list(groups.values()))
    for ((sex, first, last), known), in_band in zip(groups.items(), tests, strict=True):
        positive = known & yes(analysis.people["hiv"])
        band = _Band(known, positive, tested=known & test.tested, recent=known & test.cases)
        yield {
            "sex": sex,
            "age_from": first,
            "age_to": last + 1,
            "n": int(band.known.sum()),
            "n_positive": int(band.positive.sum()),
            "n_tested": int(band.tested.sum()),
            "n_recent": int(band.recent.sum()),
            **_figures(analysis, clusters, band, in_band, interval),
        }
