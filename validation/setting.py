"""Incidence in surveys of mixed subtypes, with and without the setting's calibration.

The true curves were fitted to the CEPHIA panel by R's glm, for Sedia LAg at an ODn of 1.5 and over
75 copies per mL. They, and the delay of the HIV test, are applied here without hivinc's help.
After the cut-off, the chance of a recent result is either 1.5% for life, or the panel's raw count:
6 of 229 visits in the third year, and 2 of 467 that were later or had a CD4 count under 200.
"""

from itertools import product

from common import POINT_ONLY, arguments, conclude, header, in_parallel, row

# isort: split
import numpy as np
from scipy.special import expit

import hivinc

LOGITS = {  # cubics in days since 1 copy per mL
    "A1": [6.97005104662774, -0.064852488288333, 0.00014571640829338, -1.04731715771469e-07],
    "C": [5.15557124727991, -0.0454339305563814, 9.06588749520754e-05, -6.33816037815639e-08],
    "D": [1.47112759033288, -0.0130819997348145, 2.60864965306854e-05, -1.99665318512562e-08],
}
MIX = {"A1": 0.5, "C": 0.05, "D": 0.45}
DELAY_DAYS, CUTOFF_DAYS = 22, 730.5
TRUE_FRRS = {"the panel's": (6 / 229, 2 / 467), "1.5%": (0.015, 0.015)}  # third year, and later
GIVEN = {"preset": "sedia", "subtypes": MIX}
ANALYSES = {  # the settings, and whether the estimate must be within 5% of the truth
    "RITA3, with the mix": ({"methods": ["rita3"], "assay": GIVEN}, True),
    "RITA3, with the subtypes pooled": ({"methods": ["rita3"], "assay": "sedia"}, False),
    "RITA3, with the default calibration": ({"methods": ["rita3"]}, False),
    "Kassanjee, with the mix": ({"methods": ["kassanjee"], "assay": GIVEN}, False),
}


def mixed_survey(seed, third_year, later):
    """A synthetic survey whose assay follows each person's subtype, and its true incidence."""
    survey = hivinc.simulate_survey(seed=seed, strata=100, cluster_size=500, incidence=0.015)
    people, random = survey.people.copy(), np.random.default_rng([seed, 1])
    days = 365.25 * survey.truth["years_infected"].fillna(0).to_numpy()
    subtype = random.choice(len(MIX), len(people), p=list(MIX.values()))
    logits = np.array([LOGITS[name] for name in MIX])[subtype]
    early = expit((logits * np.vander(days + DELAY_DAYS, 4, increasing=True)).sum(axis=1))
    chance = np.select([days > 3 * 365.25, days > CUTOFF_DAYS], [later, third_year], early)
    reading = np.where(random.random(len(people)) < chance, 0.8, 3.5)
    people["odn"] = people["odn"].where(people["odn"].isna(), reading)
    # The true curves already leave out the untreated who are under 75 copies, and only those.
    people.loc[survey.truth["suppressed"] & people["viral_load"].notna(), "viral_load"] = 20
    return people, survey.columns, survey.true_incidence()


def one_survey(seed):
    """Each analysis' estimate over the truth, under each true FRR."""
    ratios = []
    for frr in TRUE_FRRS.values():
        people, columns, truth = mixed_survey(seed, *frr)
        common = {"columns": columns, "recency": {"viral_load_min": 75}, "replicates": POINT_ONLY}
        found = (hivinc.estimate(people, **common, **own) for own, _ in ANALYSES.values())
        ratios += [each.tidy()["incidence"].iloc[0] / truth for each in found]
    return ratios


if __name__ == "__main__":
    options = arguments(__doc__, repeats=24)
    ratios = in_parallel(one_survey, range(1, options.repeats + 1), options.cores)
    misses = []
    header("True FRR", "Analysis", "Bias, %", "Monte Carlo error")
    for (frr, name), own in zip(product(TRUE_FRRS, ANALYSES), ratios.T, strict=True):
        bias, error = own.mean() - 1, own.std(ddof=1) / np.sqrt(len(own))
        row(frr, name, f"{100 * bias:+.1f}", f"{100 * error:.1f}")
        if ANALYSES[name][1] and abs(bias) > 0.05:
            misses.append(f"{name} is off by {bias:+.1%}, where the FRR is {frr}")
    conclude(misses)
