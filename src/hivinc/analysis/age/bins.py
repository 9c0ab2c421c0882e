"""Age curves averaged over bins, weighted by the susceptible population or by the sample.

Equation numbers are those of Grebe 2018.
"""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from hivinc.analysis.age.curves import Curves, Estimator
from hivinc.core.arrays import Floats, Limits, divide
from hivinc.core.splines import spline_integrals, spline_weights
from hivinc.design.scheme import Scheme
from hivinc.inference.intervals import normal
from hivinc.planning.draws import draw_assays

Weighting = Literal["susceptible", "sample"]
_WEIGHTINGS: tuple[Weighting, ...] = ("susceptible", "sample")


class BinRecord(TypedDict):
    sex: str
    estimator: str
    weighting: str
    age_from: float
    age_to: float
    incidence: float
    lower: float
    upper: float
    incidence_untruncated: float
    se: float
    interval: str


class _Curve(NamedTuple):
    values: Floats  # λ(a): ages x replicates
    errors: Floats  # what the replicates do not show: ages x sources, calibration before trend


class _Integrals(NamedTuple):
    """A curve's integrals over each bin, with f the weighting function."""

    values: Floats  # ∫ λ f: bins x replicates
    errors: Floats  # ∫ error f: bins x sources
    weight: Floats  # ∫ f: bins x replicates, or bins x 1 where f is fixed


class _Average(NamedTuple):
    """A curve's weighted average in each bin, with its variance and limits."""

    value: Floats
    variance: Floats
    limits: Limits


def _density(curves: Curves, weighting: Weighting, population: Floats, shift: float) -> Floats:
    """The weighting function f(a): the sample's ages, or the full sample's susceptibles.

    `population` is by single year of age x, and belongs to the exact age x + `shift`.
    """
    if weighting == "sample":
        return curves.fit.density
    middles = curves.ages[curves.ages % 1 == 0] + shift
    susceptible = population * (1 - curves.fit.prevalence(middles)[:, 0])
    interpolate = spline_weights(middles, curves.ages, "not-a-knot")
    return np.asarray(interpolate @ susceptible)[:, None]


def _curve(
    curves: Curves, estimator: Estimator, biomarker: Floats, *, with_calibration: bool
) -> _Curve:
    """An estimator's curve. The combination keeps the full sample's W in every replicate."""
    if estimator == "biomarker":
        cohort_share = np.zeros((1, 1))
        values = biomarker
    elif estimator == "cohort":
        cohort_share = np.ones((1, 1))
        values = curves.cohort
    else:
        cohort_share = curves.weight[:, None]
        values = cohort_share * curves.cohort + (1 - cohort_share) * biomarker
    calibration = (1 - cohort_share) * curves.calibration_error * with_calibration
    if estimator == "cohort":  # which needs no recency test, so that error may be unknown
        calibration = np.zeros_like(calibration)
    trend = cohort_share * curves.trend_error
    return _Curve(values, errors=np.hstack([calibration, trend]))


def _integrals(curve: _Curve, density: Floats, integrate: Floats) -> _Integrals:
    """Integrate a curve, its errors and the weighting function over each bin.

    `integrate` is bins x ages, and integrates the cubic spline through values on the grid.
    """
    return _Integrals(
        values=integrate @ (curve.values * density),
        errors=integrate @ (curve.errors * density[:, :1]),
        weight=integrate @ density,
    )


def _both_sexes(sexes: list[_Integrals]) -> _Integrals:
    """Add the sexes' integrals, which weights each sex's average by its ∫ f (equation 14)."""
    return _Integrals(
        values=np.sum([sex.values for sex in sexes], axis=0),
        errors=np.sum([sex.errors for sex in sexes], axis=0),
        weight=np.sum([sex.weight for sex in sexes], axis=0),
    )


def _average(
    integrals: _Integrals,
    scheme: Scheme,
    *,
    percentile: bool,
    level: float,
    random: np.random.Generator,
) -> _Average:
    """I = ∫ λ f / ∫ f (equation 13), with Wald limits or the replicates' percentiles.

    For percentiles, each replicate also gets a normal draw of each error that it does not show.
    """
    average = divide(integrals.values, integrals.weight)
    errors = divide(integrals.errors, integrals.weight[:, :1])
    variance = scheme.variance(average) + np.vecdot(errors, errors)
    limits = normal(average[:, 0], variance, level)
    if percentile and np.isfinite(variance).all():
        replicates = average[:, 1:]
        noise = random.normal(size=(errors.shape[1], replicates.shape[1]))
        tails = [0.5 - level / 2, 0.5 + level / 2]
        limits = Limits(*np.nanquantile(replicates + errors @ noise, tails, axis=1))
    return _Average(average[:, 0], variance, limits)


def _without_error(average: _Average) -> _Average:
    unknown = np.full_like(average.value, np.nan)
    return _Average(average.value, unknown, Limits(unknown, unknown))


def _biomarkers_with_drawn_tests(
    curves: Mapping[str, Curves], random: np.random.Generator
) -> dict[str, Floats]:
    """Each sex's biomarker curve, with an MDRI and FRR drawn for each replicate and shared.

    Under RITA the sexes have their own, which are off by the same factors.
    """
    first = next(iter(curves.values()))
    drawn = draw_assays(first.assay, len(first.scheme.coefficients), random)[0]
    mdri = np.append(first.assay.mdri, drawn["mdri"])
    frr = np.append(first.assay.frr, drawn["frr"])
    return {
        sex: own.biomarker_with(
            mdri * own.assay.mdri / first.assay.mdri,
            frr * divide(own.assay.frr, first.assay.frr, otherwise=1.0),
        )
        for sex, own in curves.items()
    }


def bin_records(
    curves: Mapping[str, Curves],
    populations: Mapping[str, Floats],
    bins: list[tuple[float, float]],
    *,
    shift: float,
    with_calibration: bool,
    level: float,
    seed: int,
) -> Iterator[BinRecord]:
    """Each weighting's average of each estimator in each bin, by sex and for `both`.

    A bootstrap that was built here gives percentile limits, as in the paper. The paper's limits
    hold the MDRI and FRR fixed; `with_calibration` adds their error.
    """
    first = next(iter(curves.values()))  # the sexes share their ages and replicates
    scheme = first.scheme
    random = np.random.default_rng([seed, 1])
    integrate = spline_integrals(first.ages, bins)
    percentile = scheme.name == "bootstrap" and scheme.origin != "supplied"
    if with_calibration and percentile:
        biomarkers = _biomarkers_with_drawn_tests(curves, random)
    else:
        biomarkers = {sex: own.biomarker for sex, own in curves.items()}
    by_delta_method = with_calibration and not percentile
    estimators: list[Estimator] = ["biomarker"]
    if not np.isnan(first.mortality).all():
        estimators += ["cohort", "combined"]

    for weighting in _WEIGHTINGS:
        densities = {
            sex: _density(own, weighting, populations[sex], shift) for sex, own in curves.items()
        }
        for estimator in estimators:
            by_sex = {}
            for sex, own in curves.items():
                curve = _curve(own, estimator, biomarkers[sex], with_calibration=by_delta_method)
                by_sex[sex] = _integrals(curve, densities[sex], integrate)
            by_sex["both"] = _both_sexes(list(by_sex.values()))
            for sex, integrals in by_sex.items():
                average = _average(
                    integrals, scheme, percentile=percentile, level=level, random=random
                )
                parts = curves.values() if sex == "both" else [curves[sex]]
                if estimator == "biomarker" and all(own.without_cases for own in parts):
                    average = _without_error(average)
                for i, (start, end) in enumerate(bins):
                    yield BinRecord(
                        sex=sex,
                        estimator=estimator,
                        weighting=weighting,
                        age_from=start,
                        age_to=end,
                        incidence=np.maximum(average.value[i], 0),
                        lower=np.maximum(average.limits.lower[i], 0),
                        upper=np.maximum(average.limits.upper[i], 0),
                        incidence_untruncated=average.value[i],
                        se=np.sqrt(average.variance[i]),
                        interval="percentile" if percentile else "wald",
                    )
