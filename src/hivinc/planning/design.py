"""A survey's design: the clusters that meet its targets, and what they can be expected to give."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtr, ndtr, ndtri

from hivinc.core.arrays import Floats, Ints, normal_quantile
from hivinc.core.errors import listing
from hivinc.core.flags import FEW_CASES
from hivinc.planning import allocation
from hivinc.planning.allocation import MOST_CLUSTERS
from hivinc.planning.assumptions import FEW_NOTE, plan_survey
from hivinc.planning.delta_method import Figures
from hivinc.planning.design_options import DesignOptions
from hivinc.planning.provinces import YIELD
from hivinc.planning.recency import PlannedTest

_LEAST_NATION = 200_000  # populations that add up to less may be shares, or thousands
_FALLS = np.arange(1, 100) / 100


class Rounds(NamedTuple):
    """The nation's side of a design: its incidence, and the tests that measure it."""

    incidence: float  # before any fall
    days_per_year: float
    test: PlannedTest  # of the new survey
    last_test: PlannedTest
    last_se: float | None = None  # from sampling; None if no finished round is compared with
    same_assay: bool = True  # so that the two rounds share the calibration's error

    def figures(self, prevalence: float, fall: float) -> Figures:
        """Give what the earlier round (0) and the new one (1) find, on average."""
        first = self.test if self.last_se is None else self.last_test
        values = {
            **dict(zip(PlannedTest._fields, zip(first, self.test, strict=True), strict=True)),
            "incidence": (self.incidence, self.incidence * (1 - fall)),
        }
        rest = {"prevalence": prevalence, "coverage": 1, "prevalence_deff": 1, "recency_deff": 1}
        figures = plan_survey({**values, **rest}, "independent", self.days_per_year).one_person
        shared = ("mdri", "frr") if self.same_assay or self.last_se is None else ()
        return replace(figures, assay=replace(figures.assay, shared=shared))


class _Budget(NamedTuple):
    """The national target, as the condition Σ A / a ≤ V."""

    figures: Figures
    terms: Floats  # A, of both rounds if both are new
    calibration: float  # K
    finished: float  # the finished round's sampling variance
    allowed: float  # V


@dataclass(frozen=True)
class Problem:
    """Provinces with all their inputs, and targets. `rounds` is None without a national target."""

    provinces: pd.DataFrame
    options: DesignOptions
    rounds: Rounds | None

    def aiming_at(self, **target: float) -> "Problem":
        return replace(self, options=self.options.model_copy(update=target))

    @cached_property
    def tested_per_cluster(self) -> Floats:
        return np.asarray(self.provinces[YIELD].prod(axis=1), dtype=float)

    @cached_property
    def _in_denominator(self) -> Floats:
        """b, the people of a cluster on whom the provincial indicator rests."""
        if self.options.indicator == "prevalence":
            return self.tested_per_cluster
        with_load = self.provinces["prevalence"] * self.provinces["viral_load_coverage"]
        return np.asarray(self.tested_per_cluster * with_load)

    @cached_property
    def _design_effect(self) -> Floats:
        indicator = self.options.indicator
        return allocation.design_effect(self.provinces, indicator, self._in_denominator)

    @cached_property
    def _one_cluster(self) -> Floats:
        """The provincial indicator's variance from one cluster, p (1 − p) D(b) / b."""
        p = self.provinces[self.options.indicator].to_numpy()
        return np.asarray(p * (1 - p) * self._design_effect / self._in_denominator)

    @cached_property
    def _least(self) -> Ints:
        return self.provinces["least_clusters"].to_numpy(dtype=int)

    @cached_property
    def floor(self) -> Ints:
        wanted, level = self.options.half_width, self.options.level
        if not wanted:
            return self._least
        return allocation.floors(self._one_cluster, self._least, wanted, level)

    def _terms(self, figures: Figures, i: int) -> Floats:
        return allocation.variance_terms(self.provinces, self.tested_per_cluster, figures, i)

    @cached_property
    def budget(self) -> _Budget | None:
        """V = (r λ)² − K for an RSE r. For a fall Δ, V = (Δ / (z + z_power))² − K − `finished`."""
        rounds, options = self.rounds, self.options
        if rounds is None:
            return None
        figures = rounds.figures(allocation.national_prevalence(self.provinces), options.fall or 0)
        terms, finished = self._terms(figures, 1), 0.0
        if options.fall:
            z = normal_quantile(options.level) + ndtri(options.target_power)
            total = float(rounds.incidence * options.fall / z) ** 2
            calibration = figures.calibration_variance_of_difference(0, 1)
            if rounds.last_se is None:
                terms = terms + self._terms(figures, 0)
            else:
                finished = rounds.last_se**2
        else:
            total = (rounds.incidence * (options.target_rse or 0)) ** 2
            calibration = figures.calibration_variance[1]
        return _Budget(figures, terms, calibration, finished, total - calibration - finished)

    @cached_property
    def unrounded(self) -> Floats:
        """Clusters as real numbers; infinite if no size meets the national target."""
        if self.budget is None:
            return self.floor.astype(float)
        if self.budget.allowed <= 0:
            return np.full(len(self.floor), np.inf)
        return allocation.unrounded(self.budget.terms, self.floor, self.budget.allowed)

    @cached_property
    def clusters(self) -> Ints:
        if self.budget is None:
            return self.floor
        return allocation.whole(self.budget.terms, self.floor, self.budget.allowed)

    def _power(self, budget: _Budget, sampling_variance: float) -> float:
        difference = budget.figures.incidence[0] - budget.figures.incidence[1]
        se = math.sqrt(sampling_variance + budget.calibration + budget.finished)
        return float(ndtr(difference / se - normal_quantile(self.options.level)))

    def _why_no_size(self, budget: _Budget) -> str:
        if not self.options.fall:
            figures = budget.figures
            part = "FRR" if abs(figures.frr_error[1]) > abs(figures.mdri_error[1]) else "MDRI"
            least = math.sqrt(budget.calibration) / figures.incidence[1]
            return (
                f"No size is enough: the calibration's error alone, mostly the {part}'s, gives an "
                f"RSE of {least:.1%}. Aim above that, or use a better calibrated test."
            )
        budgets = ((fall, self.aiming_at(fall=fall).budget) for fall in _FALLS)
        possible = next((fall for fall, each in budgets if each and each.allowed > 0), None)
        remedy = f"Aim at a fall of {possible:.0%} or more" if possible else "Aim at an RSE"
        cause = "the calibration's error"
        if budget.finished > budget.calibration:
            cause = "the finished round's own sampling error"
            remedy += ", or plan two new rounds with --set two_new_rounds=true"
        most = self._power(budget, 0)
        return f"No size is enough: {cause} holds the power to {most:.0%} at most. {remedy}."

    @cached_property
    def obstacle(self) -> str:
        """Why no design meets the targets, or "" if one does."""
        if self.budget and self.budget.allowed <= 0:
            return self._why_no_size(self.budget)
        if self.unrounded.sum() > MOST_CLUSTERS:
            which = "provincial" if self.floor.sum() > MOST_CLUSTERS else "national"
            return f"The {which} target needs over {MOST_CLUSTERS:,} clusters. Ease it."
        population = self.provinces["population"]
        too_small = self.unrounded * self.tested_per_cluster > population
        if population.sum() >= _LEAST_NATION and too_small.any():
            names = listing(self.provinces["province"][too_small])
            return (
                f"More people would have to be tested than live in {names}. Ease the target, or "
                "join small provinces."
            )
        return ""

    def _chance_of_rse(self, budget: _Budget) -> float:
        """Approximate the chance that the survey reports an RSE within the target.

        The log of its sampling RSE, s, is taken as normal. The count of cases moves the estimate by
        s, and its SE by s (R − β) / (2 R). The SE also has the variance 1 / (2 ν) on that scale,
        with Satterthwaite's degrees of freedom ν.
        """
        parts, figures = budget.terms / self.clusters, budget.figures
        freedom = parts.sum() ** 2 / (parts**2 / (self.clusters // 2)).sum()
        s = math.sqrt(parts.sum()) / figures.incidence[1]
        truly_recent = 1 - figures.assay.frr[1] / figures.recency[1]
        spread = math.sqrt((s * (1 - truly_recent / 2)) ** 2 + 1 / (2 * freedom))
        return float(ndtr(math.log(budget.allowed / parts.sum()) / 2 / spread))

    def by_province(self) -> pd.DataFrame:
        table = self.provinces[["province"]].copy()
        if not self.obstacle:
            a, wanted = self.clusters, self.options.half_width
            table["clusters"] = a
            table["households"] = a * self.provinces["households_per_cluster"].astype(int)
            table["tested"] = a * self.tested_per_cluster
            table["set_by"] = np.select(
                [a > self.floor, a > self._least], ["national", "provincial"], "minimum"
            )
            if wanted:
                width = allocation.half_width(self._one_cluster, a, self.options.level)
                freedom = a // 2  # of the estimated variance, which is taken as a scaled χ²
                table["half_width"] = width
                table["chance"] = chdtr(freedom, freedom * (wanted / width) ** 2)
                table["se"] = np.sqrt(self._one_cluster / a)
                table["design_effect"] = self._design_effect
            table["clusters_unrounded"] = self.unrounded
        table["floor"] = np.where(self.floor > MOST_CLUSTERS, np.nan, self.floor)
        table["tested_per_cluster"] = self.tested_per_cluster
        if self.budget:
            table["variance_term"] = self.budget.terms
        return table

    def _expected(self, budget: _Budget) -> dict[str, float]:
        figures, a = budget.figures, self.clusters
        variance = (self._terms(figures, 1) / a).sum()
        with_result = self.provinces["prevalence"] * self.provinces["recency_coverage"]
        row = {
            "incidence": figures.incidence[1],
            "sampling_se": math.sqrt(variance),
            "rse": math.sqrt(variance + figures.calibration_variance[1]) / figures.incidence[1],
            "expected_recent": figures.recency[1] * (a * self.tested_per_cluster @ with_result),
        }
        if self.options.fall:
            return row | {"power": self._power(budget, (budget.terms / a).sum())}
        return row | {"chance": self._chance_of_rse(budget)}

    def national(self) -> pd.DataFrame:
        row: dict[str, object] = {"feasible": not self.obstacle}
        note = self.obstacle
        if not self.obstacle:
            totals = self.by_province()
            row |= {name: totals[name].sum() for name in ("clusters", "households", "tested")}
            if self.budget:
                expected = self._expected(self.budget)
                row |= expected
                note = FEW_NOTE if expected["expected_recent"] < FEW_CASES else ""
        if self.budget:
            row["calibration_variance"] = self.budget.calibration
            row["variance_allowed"] = self.budget.allowed
        return pd.DataFrame([row | {"note": note}])

    def curve(self) -> pd.DataFrame:
        """Vary the national target, or else the provincial one, and give each value's size."""
        name = next(n for n in ("fall", "target_rse", "half_width") if getattr(self.options, n))
        own = getattr(self.options, name)
        values = own * np.geomspace(0.5, 2, 41)
        if name == "fall":
            values = np.append(_FALLS[9:95], own)
        elif self.budget and self.obstacle:
            least = math.sqrt(self.budget.calibration) / self.budget.figures.incidence[1]
            values = max(own, least) * np.geomspace(1.1, 8, 41)
        others = {value: self.aiming_at(**{name: value}) for value in np.unique(values)}
        rows = [
            (value, each.clusters.sum(), each.clusters @ each.tested_per_cluster)
            for value, each in others.items()
            if np.isfinite(each.unrounded).all() and not each.obstacle
        ]
        return pd.DataFrame(rows, columns=[name, "clusters", "tested"])
