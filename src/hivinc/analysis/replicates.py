"""Each estimate as stored for later contrasts, and read back. Nothing is ever refitted."""

import json
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import chosen_interval, has_model_error, rates
from hivinc.analysis.rows import Block, domain_table
from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.core.arrays import Floats, no
from hivinc.core.conventions import ConventionsName
from hivinc.core.subgroups import Subgroup
from hivinc.inference.rate import Rate


def _stored(value: float | None) -> float:
    return math.nan if value is None else value


def _given(value: float) -> float | None:
    return None if math.isnan(value) else value


def calibration_columns(shared: Uncertainty | None) -> Block:
    if shared is None:
        return {"calibration": None}
    return {
        "calibration": shared.name,
        "mdri_rse": shared.mdri_rse,
        "frr_value": shared.frr.value,
        "frr_of": _stored(shared.frr.of),
        "frr_lower": _stored(shared.frr.lower),
        "frr_upper": _stored(shared.frr.upper),
        "frr_rse": shared.frr.rse,
        "panel_errors": json.dumps([shared.mdri_parts, shared.frr_panel]),
    }


def stored_estimate(analysis: Analysis, name: str, rate: Rate, replicates: Floats) -> Block:
    """The columns from which `ReplicatesRow` rebuilds a method's rate in each domain."""
    negatives = analysis.sample.weight_of(no(analysis.people["hiv"]))
    return {
        "method": name,
        "levels": [list(domain.levels.items()) for domain in analysis.domains],
        "estimates": list(replicates),
        "deviations": list(analysis.design.scheme.deviations(replicates)),
        "centre": analysis.design.scheme.centres(replicates)[:, 0],
        "multipliers": list(analysis.design.scheme.multipliers(replicates)),
        "negatives": negatives,
        "gross": rate.gross,
        "gross_variance": rate.gross_variance,
        "denied": rate.denied,
        "screened": rate.screened,
        "frr_leverage": rate.frr_leverage,
        "mdri_leverage": rate.mdri_leverage,
        "case_worth": rate.case_worth,
        "interval": chosen_interval(analysis, name),
        "interval_freedom": np.asarray(rate.degrees_of_freedom, dtype=float)[()],
        "model_error": analysis.settings.history_error,
        **calibration_columns(rate.uncertainty),
    }


def replicates_table(analysis: Analysis) -> pd.DataFrame:
    blocks = [
        stored_estimate(analysis, name, rate, analysis.estimates[name].incidence)
        for name, rate in analysis.once(rates).items()
    ]
    return domain_table(analysis, blocks)


@dataclass(frozen=True, kw_only=True)
class CalibratedRow:
    """A row with the `calibration_columns`."""

    calibration: str | None
    mdri_rse: float = math.nan
    frr_value: float = math.nan
    frr_of: float = math.nan
    frr_lower: float = math.nan
    frr_upper: float = math.nan
    frr_rse: float = math.nan
    panel_errors: str | None = None

    def uncertainty(self) -> Uncertainty:
        stored = self.panel_errors
        parts, frr_panel = json.loads(stored) if isinstance(stored, str) else ((), "")
        return Uncertainty(
            name=str(self.calibration),
            mdri_rse=self.mdri_rse,
            frr=self.frr(),
            mdri_parts=tuple((curve, part) for curve, part in parts),
            frr_panel=frr_panel,
        )

    def frr(self) -> Frr:
        return Frr(
            value=self.frr_value,
            of=_given(self.frr_of),
            lower=_given(self.frr_lower),
            upper=_given(self.frr_upper),
            rse=self.frr_rse,
        )


@dataclass(frozen=True, kw_only=True)
class ReplicatesRow(CalibratedRow):
    """A row of the table `replicates`, from which an estimate's `Rate` is rebuilt."""

    survey: str
    method: str
    domain: str
    levels: list[tuple[str, str]]
    estimates: Floats
    deviations: Floats
    negatives: float
    gross: float
    gross_variance: float
    denied: float
    screened: float
    frr_leverage: float
    mdri_leverage: float
    case_worth: float
    interval: str
    interval_freedom: float
    model_error: float

    def subgroup(self) -> Subgroup:
        return Subgroup(self.levels)

    def rate(self, conventions: ConventionsName) -> Rate:
        value = self.estimates[0]
        freedom = self.interval_freedom
        variance = float(np.square(self.deviations).sum()) if freedom else math.nan
        if not isinstance(self.calibration, str):
            model_error = self.model_error * has_model_error(self.interval, conventions)
            return Rate(value, variance, degrees_of_freedom=freedom, model_error=model_error)
        return Rate(
            value=value,
            variance=variance,
            uncertainty=self.uncertainty(),
            gross=self.gross,
            gross_variance=self.gross_variance,
            denied=self.denied,
            screened=self.screened,
            frr_leverage=self.frr_leverage,
            mdri_leverage=self.mdri_leverage,
            case_worth=self.case_worth,
            degrees_of_freedom=freedom,
        )
