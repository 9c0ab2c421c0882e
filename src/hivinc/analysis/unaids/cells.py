"""Direct estimates of a proportion by sex and age, in cells that may hold a single person."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.unaids.outcomes import Outcome
from hivinc.core.arrays import Ints, Mask, divide
from hivinc.core.subgroups import SEXES
from hivinc.inference.proportions import logit_limits, without_spread

Ages = tuple[int, int]  # the youngest and the oldest
_LEVEL = 0.95  # which the models assume, whatever the study's is


class Cells:
    """The groups of sex and age that a survey covers in full.

    Where men were sampled to 59 and women to 49, ages 50-54 have a cell for men but none for both.
    """

    def __init__(self, analysis: Analysis, age_groups: Iterable[Ages]) -> None:
        self._design, self._people = analysis.design, analysis.people
        age = np.floor(self._people["age"].to_numpy(dtype=float))
        of_sex = {sex: (self._people["sex"] == sex).to_numpy() for sex in SEXES}
        self.masks: dict[tuple[str, Ages], Mask] = {}
        for youngest, oldest in age_groups:
            within = (age >= youngest) & (age <= oldest)
            covered = {
                sex: rows & within
                for sex, rows in of_sex.items()
                if (age[rows] <= youngest).any() and (age[rows] >= oldest).any()
            }
            both = {"both": within} if len(covered) == len(SEXES) else {}
            for sex, rows in (both | covered).items():
                self.masks[sex, (youngest, oldest)] = rows

    @cached_property
    def _membership(self) -> Mask:
        """People x cells."""
        return np.column_stack(list(self.masks.values()))

    @cached_property
    def _cluster(self) -> Ints:
        if "cluster" not in self._people:
            return np.arange(len(self._people))
        names = [name for name in ("stratum", "cluster") if name in self._people]
        return self._people.groupby(names, observed=True, dropna=False).ngroup().to_numpy()

    def estimate(self, outcome: Outcome, among: Mask | bool = True) -> pd.DataFrame:
        """Give a row for each cell that has anybody in the denominator.

        estimate = Σ w y / Σ w, and kish = (Σ w)² / Σ w². The error is from the replicates. The
        limits are on the logit scale, and empty where the replicates do not vary.
        """
        counted, size = np.flatnonzero(outcome.base & among), len(self.masks)
        place, cell = np.nonzero(self._membership[counted])
        person = counted[place]
        totals = self._design.totals(person, cell + size * outcome.holds[person], 2 * size)
        weight = totals[:size] + totals[size:]
        shares = divide(totals[size:], weight)
        share, variance = shares[:, 0], self._design.scheme.variance(shares)
        limits = logit_limits(share, variance, _LEVEL, np.full(size, np.inf))
        cell_of_each_cluster = np.unique(self._cluster[person] * size + cell) % size
        squares = np.bincount(cell, self._design.weight[person] ** 2, size)
        table = pd.DataFrame(
            {
                "sex": [sex for sex, _ in self.masks],
                "ages": [ages for _, ages in self.masks],
                "clusters": np.bincount(cell_of_each_cluster, minlength=size),
                "n": np.bincount(cell, minlength=size),
                "kish": divide(weight[:, 0] ** 2, squares),
                "estimate": share,
                "se": np.where(without_spread(share, variance), 0.0, np.sqrt(variance)),
                "lower": limits.lower,
                "upper": limits.upper,
            }
        )
        return table[table["n"] > 0]
