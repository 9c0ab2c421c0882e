"""The power of hivinc's own interval for a difference, by simulating pairs of surveys."""

from dataclasses import replace

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.inference.contrasts import Rates
from hivinc.planning.assumptions import Planned, expected_recency
from hivinc.planning.draws import draw_assays


def simulated_power(planned: Planned, n: Floats, *, level: float, count: int, seed: int) -> float:
    """How often the interval excludes 0, on the true side.

    Each pair has a true MDRI and FRR drawn around the assumed ones, which its estimates still use.
    Its effective counts of recent cases are Poisson. Prevalence is not drawn, though its error
    widens the interval. G, F and u₀ are those of `Rate`.
    """
    random = np.random.default_rng(seed)
    figures = planned.of_size(n)
    assay = figures.assay
    effective_tested = planned.tested(n) / planned.recency_deff
    estimates = []
    for i, truth in enumerate(draw_assays(assay, count, random)):
        p = figures.prevalence[i]
        recency = expected_recency(
            figures.incidence[i], p, mdri=truth["mdri"], cutoff=assay.cutoff[i], frr=truth["frr"]
        )
        cases = random.poisson(np.clip(recency, 0, 1) * effective_tested[i])

        expected = figures.rate(i, effective_tested[i])
        gross = cases * expected.case_worth  # G = cases × u₀
        from_cases = gross * expected.case_worth
        from_prevalence = (gross * figures.prevalence_se[i] / (p * (1 - p))) ** 2
        estimate = replace(
            expected,
            value=gross - assay.frr[i] * expected.screened,  # G − β F
            gross=gross,
            gross_variance=from_cases + from_prevalence,
        )
        estimates.append(estimate)

    sign = np.sign(figures.incidence[0] - figures.incidence[1])
    higher_less_lower = np.array([sign, -sign])
    lower, _ = Rates.independent(estimates).limits_at(level)(higher_less_lower)
    return float(np.mean(lower > 0))
