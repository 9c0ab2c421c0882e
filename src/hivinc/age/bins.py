"""Age curves averaged over bins, weighted by the susceptible population or by the sample."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hivinc.age.curves import Curves
from hivinc.core.arrays import Floats, divide
from hivinc.core.splines import spline_integrals, spline_weights
from hivinc.inference.intervals import normal
from hivinc.planning.draws import draw_assays


def _density(curves: Curves, weighting: str, population: Floats) -> Floats:
    if weighting == "sample":
        return curves.fit.density
    whole = curves.ages[curves.ages % 1 == 0]
    susceptible = population * (1 - curves.fit.prevalence(whole)[:, 0])
    return np.asarray(spline_weights(whole, curves.ages, "not-a-knot") @ susceptible)[:, None]


def _replicates(
    curves: Curves, estimator: str, biomarker: Floats, with_calibration: bool
) -> tuple[Floats, Floats]:
    """An estimator's curve in each replicate, and its outside errors: calibration, then trend."""
    shares = {"biomarker": np.zeros(1), "cohort": np.ones(1), "combined": curves.weight}
    share = shares[estimator][:, None]
    values = {"biomarker": biomarker, "cohort": curves.cohort}.get(estimator)
    if values is None:
        values = share * curves.cohort + (1 - share) * biomarker
    calibration = (1 - share) * curves.calibration_error * with_calibration
    return values, np.hstack([calibration, share * curves.trend_error])


def bin_records(
    curves: Mapping[str, Curves],
    populations: Mapping[str, Floats],
    bins: list[tuple[float, float]],
    *,
    with_calibration: bool,
    level: float,
    seed: int,
) -> Iterator[dict[str, Any]]:
    """`both` adds the sexes' averages together. A bootstrap gives percentile limits."""
    first = next(iter(curves.values()))
    scheme, assay, random = first.scheme, first.assay, np.random.default_rng([seed, 1])
    integrate, count = spline_integrals(first.ages, bins), len(scheme.coefficients)
    percentile = scheme.name == "bootstrap" and scheme.origin != "supplied"
    biomarkers = {sex: own.biomarker for sex, own in curves.items()}
    if percentile and with_calibration:
        drawn = draw_assays(assay, count, random)[0]
        tests = np.append(assay.mdri, drawn["mdri"]), np.append(assay.frr, drawn["frr"])
        biomarkers = {sex: own.biomarker_with(*tests) for sex, own in curves.items()}
    estimators = (
        ["biomarker"] if np.isnan(first.mortality).all() else ["biomarker", "cohort", "combined"]
    )
    for weighting in ("susceptible", "sample"):
        densities = {sex: _density(own, weighting, populations[sex]) for sex, own in curves.items()}
        for estimator in estimators:
            sums = {}
            for sex, own in curves.items():
                values, outside = _replicates(
                    own, estimator, biomarkers[sex], with_calibration and not percentile
                )
                density = densities[sex]
                sums[sex] = [
                    integrate @ part
                    for part in (values * density, outside * density[:, :1], density)
                ]
            sums["both"] = [sum(parts) for parts in zip(*sums.values(), strict=True)]
            for sex, (total, errors, size) in sums.items():
                average, errors = divide(total, size), divide(errors, size[:, :1])
                variance = scheme.variance(average) + np.vecdot(errors, errors)
                lower, upper = normal(average[:, 0], variance, level)
                if percentile and np.isfinite(variance).all():
                    draws = average[:, 1:] + errors @ random.normal(size=(errors.shape[1], count))
                    lower, upper = np.nanquantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=1)
                for i, (start, end) in enumerate(bins):
                    yield {
                        "sex": sex,
                        "estimator": estimator,
                        "weighting": weighting,
                        "age_from": start,
                        "age_to": end,
                        "incidence": np.maximum(average[i, 0], 0),
                        "lower": np.maximum(lower[i], 0),
                        "upper": np.maximum(upper[i], 0),
                        "incidence_untruncated": average[i, 0],
                        "se": np.sqrt(variance[i]),
                        "interval": "percentile" if percentile else "wald",
                    }
