"""A survey's people gathered into cells of covariates, with each cell's totals in every replicate.

These two tables are all that a fit needs. A cell can be one person, so they are never gathered.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.describe import true_hazard
from hivinc.analysis.replicates import calibration_columns
from hivinc.analysis.risk.covariates import Measured, Term, lacking, measure
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import Floats, Ints, Mask, no
from hivinc.core.flags import ABOUT_CASES, join_flags, split_flags
from hivinc.core.limits import check_limit
from hivinc.design.sample import Sample
from hivinc.estimators.base import Totals
from hivinc.estimators.registry import method

ADJUSTED = ""  # the `model` of all the covariates. A crude one has its covariate's name.
_CELLS_AT_ONCE = 200


class _Prepared(NamedTuple):
    part: Analysis  # by the one method, without subgroups
    covariates: list[Measured]
    tested: Mask  # in the total, with an HIV result
    complete: Mask  # and with every covariate

    @property
    def method(self) -> str:
        return self.part.methods[0]

    @property
    def cases(self) -> Mask:
        totals = self.part.estimates[self.method].totals
        assert totals is not None
        return totals.cases


def _prepared(analysis: Analysis) -> _Prepared | str:
    """Measure the covariates and find who has them all, or return what the survey lacks."""
    options = analysis.settings.risk_factors
    assert options is not None
    name = analysis.biomarker_method(options.method, "risk_factors")
    if name is None:
        return "a biomarker method"
    if absent := lacking(analysis):
        return " and ".join(absent)
    part = analysis.variant("rate ratios", by=[], methods=[name])
    covariates = measure(analysis)
    tested = part.total.rows & analysis.people["hiv"].notna().to_numpy()
    complete = tested & np.isfinite([each.values for each in covariates]).all(axis=0)
    if not (complete & no(analysis.people["hiv"])).any():
        return "HIV-negative people who have every covariate"
    return _Prepared(part, covariates, tested, complete)


def _totals(prepared: _Prepared, cell: Ints, wanted: Sequence[int]) -> dict[str, Floats]:
    """The estimator's weighted totals in the `wanted` cells, as cells x replicates."""
    part = prepared.part
    # Each cell is a domain. All the cells together come first, for a cell to borrow from.
    masks = [prepared.complete, *(cell == each for each in wanted)]
    context = replace(
        part.context_for(part.settings),
        domains=[replace(part.total, rows=mask, rows_of_any_age=mask) for mask in masks],
        sample=Sample(part.design, masks),
        brief=True,
        borrows=True,
    )
    found: Totals | None = method(prepared.method).estimate(context).totals
    assert found is not None
    negatives = found.people * found.negative
    totals = {
        "negatives": negatives,
        "screened": found.people * found.screened,
        "recent": found.people * found.recent,
        "denying": found.people * found.denying,
        "recent_denying": found.people * found.recent_denying,
        "recent_years": negatives * found.mdri,
        "screened_years": negatives * found.window,
    }
    return {name: values[1:] for name, values in totals.items()}


def _text(term: Term, value: float) -> str:
    return repr(float(value)) if term["per"] else term["levels"][int(value)]


def _cells(
    prepared: _Prepared, covariates: Sequence[Measured], hazard: Floats | None
) -> pd.DataFrame:
    complete, people = prepared.complete, prepared.part.people
    values = np.stack([each.values[complete] for each in covariates], axis=1)
    distinct, index = np.unique(values, axis=0, return_inverse=True)
    check_limit(
        "The model of 'risk_factors'",
        "cells",
        len(distinct),
        "Use fewer covariates, merge levels, or give a number 'breaks' in place of 'per'.",
    )
    cell = np.full(len(people), -1)
    cell[complete] = index
    numbers = range(len(distinct))
    batches = [
        _totals(prepared, cell, numbers[first : first + _CELLS_AT_ONCE])
        for first in numbers[::_CELLS_AT_ONCE]
    ]
    infections = np.full(len(people), np.nan)
    if hazard is not None:
        infections = people["weight"].to_numpy() * no(people["hiv"]) * hazard
    return pd.DataFrame(
        {
            "cell": numbers,
            "values": [
                [_text(each.term, value) for each, value in zip(covariates, row, strict=True)]
                for row in distinct
            ],
            "n": np.bincount(index),
            "n_recent": np.bincount(index, prepared.cases[complete]).astype(int),
            "true_infections": np.bincount(index, infections[complete]),
            **{name: list(np.vstack([each[name] for each in batches])) for name in batches[0]},
        }
    )


def cells_table(analysis: Analysis) -> pd.DataFrame:
    """The cells of the adjusted model and of each crude one, with their totals."""
    prepared = analysis.once(_prepared)
    if isinstance(prepared, str):
        return pd.DataFrame()
    models = {ADJUSTED: prepared.covariates}
    # A crude ratio has cells of its own, so that it is the ratio of the subgroups' estimates.
    if len(prepared.covariates) > 1:
        models |= {each.term["name"]: [each] for each in prepared.covariates}
    hazard = true_hazard(analysis)
    parts = [_cells(prepared, own, hazard).assign(model=name) for name, own in models.items()]
    return survey_table(analysis, pd.concat(parts, ignore_index=True))


def _with_levels_seen(measured: Measured, complete: Mask) -> Term:
    term = measured.term
    if term["per"]:
        return term
    return term | {"levels": [_text(term, each) for each in np.unique(measured.values[complete])]}


def _clusters(prepared: _Prepared) -> list[str]:
    """List the model's clusters. Two entries that read one file pool only if they share none."""
    people = prepared.part.people[prepared.complete]
    names = [name for name in ("stratum", "cluster") if name in people]
    if "cluster" not in names:
        return [""]
    return [
        json.dumps(row) for row in people[names].drop_duplicates().astype(str).to_numpy().tolist()
    ]


def design_table(analysis: Analysis) -> pd.DataFrame:
    prepared = analysis.once(_prepared)
    if isinstance(prepared, str):
        return survey_table(analysis, [{"lacks": prepared}])
    part, complete = prepared.part, prepared.complete
    options, terms = analysis.settings.risk_factors, part.estimates[prepared.method].terms
    assert options is not None
    assert terms is not None
    weight = part.design.weight[complete & no(part.people["hiv"])]
    lost = prepared.tested & ~complete
    of_total = split_flags(part.table("incidence")["flags"][0])
    facts = {
        "lacks": "",
        "method": prepared.method,
        "terms": json.dumps([_with_levels_seen(each, complete) for each in prepared.covariates]),
        "weighting": options.weighting,
        "level": analysis.settings.level,
        "coefficients": part.design.scheme.coefficients,
        "centre": part.design.scheme.centre,
        "clusters": _clusters(prepared),
        "case_weight": (weight**2).sum() / weight.sum(),
        "people_per_weight": part.people_per_weight,
        "n_missing": int(lost.sum()),
        "n_recent_missing": int((lost & prepared.cases).sum()),
        "flags": join_flags(of_total - ABOUT_CASES),
        **calibration_columns(terms.uncertainty),
    }
    return survey_table(analysis, [facts])
