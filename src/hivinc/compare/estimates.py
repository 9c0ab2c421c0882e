"""A study's estimates as stored, and weighted sums and contrasts of them. Nothing is refitted."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
import pandas as pd

from hivinc.analysis.replicates import ReplicatesRow
from hivinc.compare.study import StudyTables
from hivinc.compare.surveys import Surveys
from hivinc.core.arrays import Floats, divide
from hivinc.core.flags import ABOUT_CASES, FEW_CASES, Flag, join_flags, split_flags
from hivinc.core.subgroups import TOTAL, Subgroup
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import with_model_error
from hivinc.inference.rate import Rate
from hivinc.inference.sums import as_one_rate, mean_limits, sides
from hivinc.results.rows import IncidenceRow, records

_CONTRASTS_AT_ONCE = 256


class Key(NamedTuple):
    survey: str
    method: str
    domain: str  # its label


Mix = dict[Key, float]  # a weighted sum of estimates


@dataclass(frozen=True, kw_only=True)
class StoredEstimate:
    subgroup: Subgroup
    rate: Rate
    deviations: Floats  # of each replicate, scaled so that their squares add up to the variance
    interval: str  # the kind that its sums and contrasts take
    model_error: float
    negatives: float  # the total weight of HIV-negative people
    row: IncidenceRow


class SumFigures(TypedDict):
    incidence: float
    lower: float
    upper: float
    incidence_untruncated: float
    se: float
    n: int
    flags: str
    interval: str
    model_lower: NotRequired[float]
    model_upper: NotRequired[float]
    sampling_lower: NotRequired[float]
    sampling_upper: NotRequired[float]


class _Sides(NamedTuple):
    """One contrast, ready to be worked out."""

    rates: Rates
    weights: Floats  # the compared side's, then the reference's
    level: float
    difference_se: float


def _stacked(batch: list[_Sides]) -> tuple[Rates, Floats, Floats, float]:
    """A batch's rates, the weights of its two sides, and its level."""
    weights = np.stack([each.weights for each in batch], axis=1)
    above, below = weights if len(batch) > 1 else batch[0].weights
    return Rates.stacked([each.rates for each in batch]), above, below, batch[0].level


def _ratio_figures(rates: Rates, above: Floats, below: Floats, level: float) -> dict[str, object]:
    ratio = rates.ratio(above, below, level)
    return {"ratio": ratio.value, "ratio_lower": ratio.lower, "ratio_upper": ratio.upper}


def _all_figures(batch: list[_Sides]) -> dict[str, object]:
    """Differences, ratios and p-values for a batch of contrasts whose rates are of one kind."""
    rates, above, below, level = _stacked(batch)
    difference = rates.weighted_sum(above - below, level)
    p_value = np.where(np.isfinite(difference.upper), rates.p_value(above - below), np.nan)
    return {
        "incidence": np.maximum(np.vecdot(above, rates.values), 0),
        "reference_incidence": np.maximum(np.vecdot(below, rates.values), 0),
        "difference": difference.value,
        "difference_lower": difference.lower,
        "difference_upper": difference.upper,
        "difference_se": [each.difference_se for each in batch],
        **_ratio_figures(rates, above, below, level),
        "p_value": p_value[()],
    }


class EstimateStore:
    """The stored estimates of the surveys that have any. Use `study.once(EstimateStore)`."""

    def __init__(self, study: StudyTables) -> None:
        rows = {
            Key(row.survey, row.method, row.domain): row
            for row in records(study.table("incidence"), IncidenceRow)
        }
        self.among = study.once(Surveys)
        self.estimates: dict[Key, StoredEstimate] = {}
        for stored in records(study.table("replicates"), ReplicatesRow):
            key = Key(stored.survey, stored.method, stored.domain)
            self.estimates[key] = StoredEstimate(
                subgroup=stored.subgroup(),
                rate=stored.rate(self.among.facts[key.survey].conventions),
                deviations=stored.deviations,
                interval=stored.interval,
                model_error=stored.model_error,
                negatives=stored.negatives,
                row=rows[key],
            )
        estimated = {key.survey for key in rows}
        self.surveys = {name: row for name, row in self.among.facts.items() if name in estimated}

    def rounds(self) -> list[list[str]]:
        """Each country's surveys, oldest first."""
        return self.among.rounds(self.surveys)

    def with_incidence(self) -> set[str]:
        """The surveys in which some method gives a figure for everybody."""
        return {
            key.survey
            for key, each in self.estimates.items()
            if key.domain == TOTAL and not np.isnan(each.row.incidence)
        }

    def latest_rounds(self) -> list[str]:
        return [names[-1] for names in self.rounds()]

    def _correlation(self, first: Key, second: Key) -> float:
        """The sampling correlation of two estimates of one survey; 0 if one has no recent case."""
        one, other = self.estimates[first], self.estimates[second]
        if one.rate.gross == 0 or other.rate.gross == 0:
            return 0.0
        spreads = np.linalg.norm(one.deviations) * np.linalg.norm(other.deviations)
        return float(divide(one.deviations @ other.deviations, spreads, 0))

    def rates(self, keys: list[Key]) -> Rates:
        correlation = np.eye(len(keys))
        for i, j in combinations(range(len(keys)), 2):
            if keys[i].survey == keys[j].survey:
                correlation[i, j] = correlation[j, i] = self._correlation(keys[i], keys[j])
        rates = [self.estimates[key].rate for key in keys]
        return Rates(rates, correlation, self.estimates[keys[0]].interval)

    def _flags_of_sum(self, mix: Mix) -> set[Flag]:
        """The parts' flags, less those that need not hold of their sum."""
        parts = [self.estimates[key] for key in mix]
        own = [split_flags(part.row.flags) for part in parts]
        flags = set().union(*own)
        if len(parts) == 1:
            return flags
        flags -= ABOUT_CASES | {Flag.NO_INTERVAL}
        cases = sum(part.row.n_recent for part in parts)
        if not pd.isna(cases) and cases < FEW_CASES:
            flags.add(Flag.FEW_RECENT_CASES if cases else Flag.NO_RECENT_CASES)
        if not all(Flag.FEW_UNDIAGNOSED in each for each in own):
            flags.discard(Flag.FEW_UNDIAGNOSED)
        return flags

    def flags(self, *mixes: Mix, has_limits: bool = True) -> str:
        flags = set().union(*map(self._flags_of_sum, mixes))
        if not has_limits:
            flags.add(Flag.NO_INTERVAL)
        return join_flags(flags)

    def people(self, mix: Mix) -> int:
        return int(sum(self.estimates[key].row.n for key in mix))

    def weighted_sum(self, mix: Mix) -> SumFigures:
        """A weighted sum and its limits, at its first survey's level, interval and model error."""
        keys = list(mix)
        weights = np.array(list(mix.values()))
        rates, first = self.rates(keys), self.estimates[keys[0]]
        level = self.surveys[keys[0].survey].level
        value = float(weights @ rates.values)
        lower, upper = np.maximum(mean_limits(rates, weights, level), 0)
        figures = SumFigures(
            incidence=np.maximum(value, 0),
            lower=float(lower),
            upper=float(upper),
            incidence_untruncated=value,
            se=rates.standard_error(weights),
            n=self.people(mix),
            flags=self.flags(mix, has_limits=math.isnan(value) or not math.isnan(upper)),
            interval=rates.interval,
        )
        if first.rate.uncertainty is None:  # surveys share the model, so its error does not shrink
            margin = rates.weighted_sum(weights, level).upper - value
            wider = with_model_error(value, margin, first.model_error, level)
            figures["model_lower"], figures["model_upper"] = map(float, wider)
            sampled = replace(rates, rates=[replace(each, model_error=0.0) for each in rates.rates])
            narrower = np.maximum(mean_limits(sampled, weights, level), 0)
            figures["sampling_lower"], figures["sampling_upper"] = map(float, narrower)
        return figures

    def as_rate(self, mix: Mix) -> Rate:
        """A weighted sum of estimates as a single `Rate`."""
        rates, weights = self.rates(list(mix)), np.array(list(mix.values()))
        if rates.rates[0].uncertainty is None:
            value = weights @ rates.values
            from_model = rates.rates[0].model_error * value
            return Rate(value, variance=rates.standard_error(weights) ** 2 + from_model**2)
        return as_one_rate(rates, weights)

    def _sides(self, compared: Mix, reference: Mix) -> _Sides:
        keys = [*compared, *reference]
        parts = self.rates(keys)
        weights = np.array([[mix.get(key, 0.0) for key in keys] for mix in (compared, reference)])
        return _Sides(
            *sides(parts, weights),
            level=self.surveys[keys[0].survey].level,
            difference_se=parts.standard_error(weights[0] - weights[1]),
        )

    def contrasts(self, pairs: Sequence[tuple[Mix, Mix]]) -> pd.DataFrame:
        """Each pair's difference and ratio, first against second, at the first's level."""
        return self._in_batches(pairs, _all_figures)

    def ratios(self, pairs: Sequence[tuple[Mix, Mix]]) -> pd.DataFrame:
        """The ratios of `contrasts` alone, which take half the time."""
        return self._in_batches(pairs, lambda batch: _ratio_figures(*_stacked(batch)))

    def _in_batches(
        self,
        pairs: Sequence[tuple[Mix, Mix]],
        figures_of: Callable[[list[_Sides]], dict[str, object]],
    ) -> pd.DataFrame:
        prepared = [self._sides(*pair) for pair in pairs]
        alike: dict[Hashable, list[int]] = {}
        for position, each in enumerate(prepared):
            alike.setdefault((each.rates.kind, each.level), []).append(position)
        batches = [
            positions[first : first + _CONTRASTS_AT_ONCE]
            for positions in alike.values()
            for first in range(0, len(positions), _CONTRASTS_AT_ONCE)
        ]
        figures = [
            pd.DataFrame(figures_of([prepared[i] for i in batch]), index=batch) for batch in batches
        ]
        return (
            pd.concat(figures)
            .sort_index()
            .reset_index(drop=True)
            .assign(
                n=[min(map(self.people, pair)) for pair in pairs],
                flags=[self.flags(*pair) for pair in pairs],
                interval=[each.rates.interval for each in prepared],
            )
        )
