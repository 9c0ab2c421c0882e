"""Fit the recency curves that hivinc ships, from the CEPHIA evaluation panel.

    python tools/fit_cephia.py cephia_visits.csv

The data are those of Grebe and others 2021 (doi:10.5281/zenodo.4900634), with one row for each
visit and the median of its readings. Only coefficients and counts are written, never a row.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

from hivinc.assay import cephia
from hivinc.assay.mdri import fit_mdri
from hivinc.assay.presets import ASSAYS, SUBTYPES
from hivinc.core.units import DAYS_PER_YEAR

READINGS = {
    "sedia": "lag_sedia",
    "maxim": "lag_maxim",
    "biorad": "bioradavidity_cdc",
    "bed": "bed",
    "asante": "asante_electronic",
}
HEADING = """\
# Written by tools/fit_cephia.py from the CEPHIA public use data: Grebe, Facente, Hampton and others
# 2021, doi:10.5281/zenodo.4900634. Untreated people who were never classed as elite controllers.
# logit P(recent) = b0 + b1 t + b2 t^2 + b3 t^3, for t in years; vij is the covariance, by person.
"""


def untreated_visits(path: str) -> pd.DataFrame:
    visits = pd.read_csv(path).rename(
        columns={
            "participant_identifier": "subject",
            "days_since_eddi": "days",
            "viral_load_closest_to_visit": "load",
        }
    )
    naive = visits["treatment_naive_at_visit"].eq(True)
    controller = visits["ever_designated_as_elite_controller"].ne(False)
    return visits[naive & ~controller]


def counts(visits: pd.DataFrame) -> dict[str, float]:
    return {
        "people": visits["subject"].nunique(),
        "visits": len(visits),
        "recent": visits["recent"].sum(),
    }


def fitted(visits: pd.DataFrame) -> dict[str, float]:
    """Fit the cubic, with the sandwich covariance A⁻¹ B A⁻¹ m / (m − 1) over its m people."""
    in_days = fit_mdri(visits, "logit_cubic", np.inf, resamples=0, seed=1).coefficients[0]
    b = in_days * DAYS_PER_YEAR ** np.arange(4)
    x = cephia.powers(visits["days"].to_numpy())
    chance = expit(x @ b)
    information = x.T * (chance * (1 - chance)) @ x  # A
    residuals = visits["recent"].to_numpy() - chance
    scores = pd.DataFrame(x * residuals[:, None]).groupby(visits["subject"].to_numpy()).sum()
    influence = np.linalg.solve(information, scores.to_numpy().T)
    covariance = influence @ influence.T * len(scores) / (len(scores) - 1)
    values = [*b, *covariance[np.triu_indices(4)]]
    return counts(visits) | dict(zip(cephia.COEFFICIENTS + cephia.COVARIANCES, values, strict=True))


def rows_of(visits: pd.DataFrame, assay: str, threshold: float, load: float) -> list[dict]:
    """Every curve and count of one rule. A `load` of 0 stands for no condition on viral load."""
    # An untreated person with so few CD4 cells was infected years ago, and has a high load.
    advanced = visits["days"].isna() & (visits["cd4_count_at_visit"] < 200)
    visits = visits.assign(load=visits["load"].mask(advanced & visits["load"].isna(), np.inf))
    if load:
        visits = visits[visits["load"].notna()]
    viraemic = visits["load"] > load if load else True
    visits = visits.assign(recent=(visits[READINGS[assay]] <= threshold) & viraemic)
    late = visits[advanced[visits.index] | (visits["days"] > cephia.LATE_DAY)]
    visits = visits[visits["days"].notna()]
    early = visits[visits["days"] <= cephia.LAST_DAY]
    found = {subtype: fitted(early[early["hiv_subtype"] == subtype]) for subtype in SUBTYPES}
    found[cephia.POOLED] = fitted(early)
    found[cephia.ANY_DURATION] = fitted(visits)
    for cutoff in cephia.CUTOFFS:
        found[cephia.after(cutoff)] = counts(visits[visits["days"] > cutoff])
    found[cephia.LATE] = counts(late)
    rule = {"assay": assay, "threshold": threshold, "viral_load": load}
    return [rule | {"specimens": name} | values for name, values in found.items()]


def table(path: str) -> pd.DataFrame:
    visits = untreated_visits(path)
    return pd.DataFrame(
        row
        for name, assay in ASSAYS.items()
        for threshold, load in product(assay.thresholds, (0, *cephia.VIRAL_LOADS))
        for row in rows_of(visits, name, threshold, load)
    )


if __name__ == "__main__":
    text = table(sys.argv[1]).to_csv(index=False, float_format="%.9g", lineterminator="\n")
    cephia.FILE.write_text(HEADING + text, encoding="utf-8")
