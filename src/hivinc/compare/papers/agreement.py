"""Across surveys: how far two methods agree, and how often two subgroups differ."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.compare.estimates import EstimateStore
from hivinc.compare.pairs import pairs_of_levels
from hivinc.compare.papers.tables import as_reported
from hivinc.compare.study import StudyTables
from hivinc.core.arrays import Floats
from hivinc.core.subgroups import STANDARD_VARIABLES, TOTAL
from hivinc.inference.concordance import lin_concordance, median_band, median_regression, pearson

# The reference method, then the one set against it: two from Fellows 2022, one from Gurley 2023.
METHOD_PAIRS = (("rita3", "historical"), ("rita3", "naive"), ("phia", "testing_history"))
_FEWEST_SURVEYS = 3
_BAND_POINTS = 41


class _Points(NamedTuple):
    """Two methods' estimates in one domain, in percent, for the surveys that have both."""

    keys: dict[str, str]
    x: Floats  # by the reference method
    y: Floats


def _compared(study: StudyTables) -> list[_Points]:
    reported = as_reported(study.table("incidence"))
    wide = reported.pivot(index=["domain", "survey"], columns="method", values="value")
    domains = dict.fromkeys(
        key.domain
        for key, estimate in study.once(EstimateStore).estimates.items()
        if estimate.subgroup.uses_only(STANDARD_VARIABLES)
    )
    found = []
    for reference, compared in METHOD_PAIRS:
        if reference not in wide or compared not in wide:
            continue
        for domain in domains:
            x, y = wide.loc[domain][[reference, compared]].dropna().to_numpy().T
            if len(x) >= _FEWEST_SURVEYS:
                keys = {"method": compared, "reference_method": reference, "domain": domain}
                found.append(_Points(keys, x, y))
    return found


def concordance_table(study: StudyTables) -> pd.DataFrame:
    """Agreement between two methods, in each domain that the surveys share."""
    rows = []
    for keys, x, y in study.once(_compared):
        intercept, slope = median_regression(x, y)
        rows.append(
            {
                **keys,
                "survey_count": len(x),
                "concordance": lin_concordance(x, y),
                "correlation": pearson(x, y),
                "intercept_pct": intercept,
                "slope": slope,
            }
        )
    return pd.DataFrame(rows)


def concordance_band_table(study: StudyTables) -> pd.DataFrame:
    """The confidence band of each median regression of totals, over the range of its points."""
    level = float(study.table("surveys")["level"].max())
    bands = []
    for keys, x, y in study.once(_compared):
        if keys["domain"] != TOTAL:
            continue
        at = np.linspace(x.min(), x.max(), _BAND_POINTS)
        lower, upper = median_band(x, y, at, level)
        if np.isfinite(lower).all():
            columns = {"reference_pct": at, "lower_pct": lower, "upper_pct": upper}
            bands.append(pd.DataFrame({**keys, **columns}))
    return pd.concat(bands, ignore_index=True) if bands else pd.DataFrame()


def subgroup_differences_table(study: StudyTables) -> pd.DataFrame:
    """In how many surveys two subgroups' intervals do not overlap: Gurley 2023's criterion."""
    store = study.once(EstimateStore)
    rows = []
    for first, second in pairs_of_levels(store, STANDARD_VARIABLES):
        one, other = store.estimates[first].row, store.estimates[second].row
        crossed = len(store.estimates[first].subgroup) > 1
        if not crossed and not np.isnan(one.upper + other.upper):
            rows.append(
                {
                    "method": first.method,
                    "domain": first.domain,
                    "reference_domain": second.domain,
                    "survey_count": 1,
                    "higher_in": one.lower > other.upper,
                    "lower_in": other.lower > one.upper,
                }
            )
    if not rows:
        return pd.DataFrame()
    pairs = pd.DataFrame(rows).groupby(["method", "domain", "reference_domain"], sort=False)
    return pairs.sum().reset_index()
