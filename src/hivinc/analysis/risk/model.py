"""The model of one survey or of several, from their stored cells."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.replicates import CalibratedRow
from hivinc.analysis.risk.covariate_totals import ADJUSTED
from hivinc.analysis.risk.covariates import Term, reference_of
from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.errors import listing
from hivinc.design.scheme import Scheme
from hivinc.inference import rate_ratios
from hivinc.inference.rate_ratios import Cells, Fit
from hivinc.results.rows import records

_TOTALS = (
    "negatives",
    "screened",
    "recent",
    "denying",
    "recent_denying",
    "recent_years",
    "screened_years",
)


@dataclass(frozen=True, kw_only=True)
class ModelDesign(CalibratedRow):
    """A row of the table `risk_design`."""

    survey: str
    country: str
    method: str
    terms: str
    weighting: str
    level: float
    coefficients: Floats
    centre: str
    clusters: Sequence[str]
    case_weight: float
    people_per_weight: float
    n_missing: int
    n_recent_missing: int
    flags: str


class StoredSurvey:
    def __init__(self, design: ModelDesign, cells: pd.DataFrame) -> None:
        self.design = design
        self.terms: dict[str, Term] = {term["name"]: term for term in json.loads(design.terms)}
        self._cells = cells

    def cells(self, model: str = ADJUSTED) -> pd.DataFrame:
        """One model's cells, with each cell's covariates by name in the column `values`."""
        is_crude = model != ADJUSTED and len(self.terms) > 1
        rows = self._cells[self._cells["model"] == (model if is_crude else ADJUSTED)]
        names = [model] if is_crude else list(self.terms)
        return rows.assign(
            values=rows["values"].map(lambda own: dict(zip(names, own, strict=True)))
        )

    @cached_property
    def net_cases(self) -> float:
        """ΣY, the weighted recent cases net of false ones; NaN if the method has no estimate."""
        cells = self.cells()
        totals = {name: np.stack(list(cells[name]))[:, 0].sum() for name in _TOTALS}
        if np.isnan(totals["recent_years"]):
            return np.nan
        return float(totals["recent"] - self.design.frr_value * totals["screened"])


def stored_survey(tables: Mapping[str, pd.DataFrame]) -> StoredSurvey | None:
    """Read a survey's stored design and cells, or None if it lacks what the model needs."""
    design = tables["risk_design"]
    if design["lacks"][0]:
        return None
    return StoredSurvey(records(design, ModelDesign)[0], tables["risk_cells"])


class Coefficient(NamedTuple):
    covariate: str
    level: str | None  # None for the slope of a number


def _pooled_term(own: Sequence[Term]) -> Term:
    """Merge the surveys' terms for one covariate, in the order of the one with most levels."""
    fullest = sorted(own, key=lambda term: -len(term["levels"]))
    return own[0] | {
        "levels": list(dict.fromkeys(level for term in fullest for level in term["levels"])),
        "labels": {level: text for term in reversed(own) for level, text in term["labels"].items()},
        "reference": next((term["reference"] for term in own if term["reference"]), None),
    }


class Model:
    """The rate-ratio model of some surveys: adjusted, or crude for the covariate `only`."""

    def __init__(self, surveys: Sequence[StoredSurvey], only: str = ADJUSTED) -> None:
        self.surveys = surveys
        names = [only] if only else list(surveys[0].terms)
        self.terms = {name: _pooled_term([each.terms[name] for each in surveys]) for name in names}
        self.confidence = surveys[0].design.level
        self._tables = [survey.cells(only) for survey in surveys]
        self.coefficients = [
            Coefficient(name, level)
            for name, term in self.terms.items()
            for level in ([None] if term["per"] else term["levels"])
            if level is None or level != reference_of(term)
        ]
        self.cells = [self._cells(*each) for each in zip(surveys, self._tables, strict=True)]

    def _column(self, table: pd.DataFrame, coefficient: Coefficient) -> Floats:
        name, level = coefficient
        own = [values[name] for values in table["values"]]
        per = self.terms[name]["per"]
        return (
            np.array(own, dtype=float) / per
            if per
            else np.array([each == level for each in own], float)
        )

    def _cells(self, survey: StoredSurvey, table: pd.DataFrame) -> Cells:
        design = survey.design
        x = np.reshape(
            [self._column(table, each) for each in self.coefficients], (-1, len(table))
        ).T
        is_slope = [each.level is None for each in self.coefficients]
        by_people = len(self.surveys) > 1 and self.surveys[0].design.weighting == "population"
        return Cells(
            x=x - x[:1] * is_slope,  # which the intercept absorbs, and exp(x′θ) cannot overflow
            **{name: np.stack(list(table[name])) for name in _TOTALS},
            scheme=Scheme("stored", np.asarray(design.coefficients), design.centre),
            frr=design.frr(),
            case_weight=design.case_weight,
            weight=design.people_per_weight if by_people else 1 / design.case_weight,
            people_per_weight=design.people_per_weight,
        )

    def columns_of(self, covariate: str) -> Ints:
        return np.flatnonzero([each.covariate == covariate for each in self.coefficients])

    def _rows_of(self, table: pd.DataFrame, covariate: str, level: str | None) -> Mask:
        return np.array([level in (None, values[covariate]) for values in table["values"]])

    def count(self, column: str, covariate: str, level: str | None = None) -> int:
        """The people or recent cases of a level, or of all levels."""
        return int(
            sum(each[column][self._rows_of(each, covariate, level)].sum() for each in self._tables)
        )

    def net_cases(self, covariate: str, level: str | None, *, at_upper_frr: bool = False) -> float:
        """Σ a Y: a level's recent cases net of false ones, with each survey at its weight a."""
        total = 0.0
        for table, cells in zip(self._tables, self.cells, strict=True):
            frr = float(cells.frr.limits(self.confidence)[1]) if at_upper_frr else None
            total += (
                cells.weight * cells.cases(frr)[self._rows_of(table, covariate, level), 0].sum()
            )
        return total

    @cached_property
    def fit(self) -> Fit | None:
        if not self.coefficients or not all(survey.net_cases > 0 for survey in self.surveys):
            return None
        return rate_ratios.fit(self.cells, self.confidence)

    def true_ratios(self) -> Floats | None:
        """The true ratios of simulated surveys: the same fit to their expected infections."""
        infections = [table["true_infections"].to_numpy()[:, None] for table in self._tables]
        if not self.coefficients or not all(each.sum() > 0 for each in infections):
            return None
        exact = [
            replace(
                cells,
                recent=own,
                screened=0 * own,
                recent_years=cells.negatives[:, :1],
                screened_years=0 * own,
            )
            for cells, own in zip(self.cells, infections, strict=True)
        ]
        theta = rate_ratios.maximum(exact)
        return None if theta is None else np.exp(theta)

    def why_no_fit(self) -> str:
        """Why the model has no fit, with any remedy; empty if it has one."""
        if self.fit:
            return ""
        if any(np.isnan(survey.net_cases) for survey in self.surveys):
            return "the method gives no estimate among the people who have every covariate"
        if not all(survey.net_cases > 0 for survey in self.surveys):
            return "there are no more recent cases than false recency explains"
        if not self.coefficients:
            return "no covariate has two levels among the people analysed"
        for name, term in self.terms.items():
            if term["levels"] and reference_of(term) not in term["levels"]:
                return f"nobody has the reference level {name}={reference_of(term)}. Choose another"
        if len(tangle := rate_ratios.entangled(self.cells)):
            names = dict.fromkeys(self.coefficients[i].covariate for i in tangle)
            return (
                f"the effects of {listing(names)} cannot be told apart, or a level has no "
                "HIV-negative people. Remove a covariate, or merge levels"
            )
        empty = [
            f"{name}={level}"
            for name, term in self.terms.items()
            for level in term["levels"]
            if self.net_cases(name, level) <= 0
        ]
        if empty:
            return (
                f"there are no recent cases, net of false ones, in {listing(empty)}. Merge each "
                "with another level, under 'groups'"
            )
        return "the cases are too few for these covariates. Remove one, or merge levels"
