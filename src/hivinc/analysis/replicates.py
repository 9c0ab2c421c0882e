"""Each estimate as stored for later contrasts, and read back."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rate_of
from hivinc.analysis.rows import domain_table
from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.core.arrays import no
from hivinc.inference.rate import Rate

_TERMS = ("gross", "gross_variance", "screened", "frr_leverage", "mdri_leverage", "case_worth")


def replicates_table(analysis: Analysis) -> pd.DataFrame:
    """Every replicate's estimate and each interval's terms, so that contrasts need no refit."""
    negatives = analysis.sample.add_up(analysis.design.weight * no(analysis.people["hiv"]))
    blocks = []
    for name, found in analysis.estimates.items():
        rate = rate_of(analysis, found)
        block = {
            "method": name,
            "levels": [list(domain.levels.items()) for domain in analysis.domains],
            "estimates": list(found.incidence),
            "deviations": list(analysis.design.scheme.deviations(found.incidence)),
            "negatives": negatives,
            **{term: getattr(rate, term) for term in _TERMS},
            "calibration": None,
        }
        if shared := rate.uncertainty:
            block |= {"calibration": shared.name, "mdri_rse": shared.mdri_rse}
            block |= {
                f"frr_{key}": np.nan if v is None else v for key, v in asdict(shared.frr).items()
            }
        blocks.append(block)
    return domain_table(analysis, blocks)


def stored_rate(row: Any) -> Rate:
    """The rate in one row of `replicates_table`."""
    value, variance = row.estimates[0], float(np.square(row.deviations).sum())
    if pd.isna(row.calibration):
        return Rate(value, variance)
    of, lower, upper = (
        None if np.isnan(v) else v for v in (row.frr_of, row.frr_lower, row.frr_upper)
    )
    shared = Uncertainty(
        row.calibration, row.mdri_rse, Frr(row.frr_value, of, lower, upper, row.frr_rse)
    )
    return Rate(value, variance, shared, *(getattr(row, term) for term in _TERMS))
