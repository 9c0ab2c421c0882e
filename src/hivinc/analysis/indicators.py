"""The table of prevalence, the 95-95-95 cascade, viraemia and people living with HIV."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import domain_table, flag_texts
from hivinc.core.arrays import Floats, Ints, Limits, Mask, divide, yes
from hivinc.core.flags import Flag
from hivinc.estimators.indicators import PLHIV, Indicator, indicators
from hivinc.inference.intervals import normal
from hivinc.inference.proportions import exact_limits, logit_limits, without_spread


class IndicatorFigures(NamedTuple):
    """A proportion's estimate, standard error, limits and sample size in each domain."""

    estimate: Floats
    se: Floats
    limits: Limits
    exact: Mask  # whether the limits are the exact ones, and not the logit's
    n: Ints
    shares: Floats  # domains x replicates
    effective_size: Floats


def proportion_figures(analysis: Analysis, indicator: Indicator) -> IndicatorFigures:
    """Estimate a proportion in each domain, with logit limits.

    Where those fail, the limits are exact ones on Kish's effective size, (Σ w)² / Σ w².
    """
    level, sample = analysis.settings.level, analysis.sample
    share, variance = indicator.share[:, 0], analysis.variance(indicator.share)
    base = indicator.base
    effective_size = divide(sample.weight_of(base) ** 2, sample.weight_of(base, power=2))
    exact = without_spread(share, variance) & (analysis.degrees_of_freedom > 0)
    limits = np.where(
        exact,
        exact_limits(share, effective_size, level),
        logit_limits(share, variance, level, analysis.freedom(t_by_default=True)),
    )
    n = sample.count(indicator.base)
    return IndicatorFigures(
        share, np.sqrt(variance), Limits(*limits), exact, n, indicator.share, effective_size
    )


def plhiv_figures(analysis: Analysis, freedom: Floats) -> IndicatorFigures:
    """Add up the positives' weights, as people. The limits are ± t SE, cut at 0.

    Where nobody is positive, the upper limit is that of prevalence, times the population.
    """
    sample, hiv = analysis.sample, analysis.classes["hiv"]
    positive, tested = yes(hiv), hiv.notna().to_numpy()
    weight = sample.sums({"positive": positive})["positive"]
    people = weight * analysis.people_per_weight * analysis.to_population
    variance, n = analysis.variance(people), sample.count(positive)
    limits = np.maximum(normal(people[:, 0], variance, analysis.settings.level, freedom), 0)
    prevalence = proportion_figures(analysis, Indicator(np.zeros_like(people), tested))
    population = sample.weight_of(tested) * analysis.people_per_weight
    limits = np.where(n == 0, np.multiply(prevalence.limits, population), limits)
    people = np.where(prevalence.n[:, None] == 0, np.nan, people)
    se = np.where(prevalence.n == 0, np.nan, np.sqrt(variance))
    return IndicatorFigures(
        people[:, 0], se, Limits(*limits), n == 0, n, people, prevalence.effective_size
    )


def indicator_figures(analysis: Analysis) -> dict[str, IndicatorFigures]:
    """Each proportion, and `plhiv` if the weights stand for people."""
    found = {
        name: proportion_figures(analysis, each)
        for name, each in indicators(analysis.context).items()
    }
    if np.isfinite(analysis.people_per_weight):
        found[PLHIV] = plhiv_figures(analysis, analysis.freedom(t_by_default=True))
    return found


def indicators_table(analysis: Analysis) -> pd.DataFrame:
    blocks = []
    for name, found in analysis.once(indicator_figures).items():
        no_variance = (analysis.degrees_of_freedom == 0) & (found.n > 0)
        blocks.append(
            {
                "indicator": name,
                "estimate": found.estimate,
                "se": found.se,
                "lower": found.limits.lower,
                "upper": found.limits.upper,
                "n": found.n,
                "interval": np.where(
                    found.exact, "exact", "wald" if name == PLHIV else "logit"
                ).tolist(),
                "degrees_of_freedom": analysis.degrees_of_freedom,
                "flags": flag_texts({Flag.NO_DEGREES_OF_FREEDOM: no_variance}, len(found.n)),
            }
        )
    return domain_table(analysis, blocks)


def indicator_replicates_table(analysis: Analysis) -> pd.DataFrame:
    """Each indicator in every replicate, with what else it takes to pool it."""
    tested = analysis.people["hiv"].notna().to_numpy()
    of_domains = {
        "coefficients": [analysis.design.scheme.coefficients] * len(analysis.domains),
        "weight": analysis.sample.weight_of(tested),
        "interval_freedom": np.asarray(analysis.freedom(t_by_default=True), dtype=float),
    }
    blocks = [
        {"indicator": name, "shares": list(found.shares), "effective_size": found.effective_size}
        | of_domains
        for name, found in analysis.once(indicator_figures).items()
    ]
    return domain_table(analysis, blocks)
