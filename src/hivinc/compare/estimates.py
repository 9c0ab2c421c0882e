"""A study's estimates as stored, and weighted sums and contrasts of them. Nothing is refitted."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.replicates import stored_rate
from hivinc.compare.rounds import country_rounds
from hivinc.core.arrays import divide
from hivinc.core.flags import FEW_CASES, Flag, join_flags, split_flags
from hivinc.inference.contrasts import Rates

Key = tuple[str, str, str]  # survey, method, domain
Mix = dict[Key, float]  # a weighted sum of estimates
COMPARABLE = {"sex", "age_group", "residence"}  # codes such as regions change between surveys


def _by_key(table: pd.DataFrame) -> dict[Key, Any]:
    return {(str(row.survey), str(row.method), str(row.domain)): row for row in table.itertuples()}


class EstimateStore:
    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        facts = tables["surveys"][tables["surveys"]["survey"].isin(tables["incidence"]["survey"])]
        self.surveys: dict[str, Any] = {str(row.survey): row for row in facts.itertuples()}
        self.stored, self.rows = _by_key(tables["replicates"]), _by_key(tables["incidence"])
        self.levels = {key: dict(map(tuple, row.levels)) for key, row in self.stored.items()}
        self.files = {n: set(rows["sha256"]) for n, rows in tables["inputs"].groupby("survey")}
        self.mixes: dict[Key, Mix] = {key: {key: 1.0} for key in self.stored}
        self.warnings: list[dict[str, str]] = []

    def warn(self, survey: str, detail: str) -> None:
        country = self.surveys[survey].country
        record = {
            "survey": survey,
            "country": country,
            "code": Flag.NOT_POOLED.value,
            "detail": detail,
        }
        if record not in self.warnings:
            self.warnings.append(record)

    def _rates(self, keys: list[Key]) -> Rates:
        rows = [self.stored[key] for key in keys]
        correlation = np.eye(len(keys))
        for (i, one), (j, other) in combinations(enumerate(rows), 2):
            if one.survey == other.survey and one.gross != 0 and other.gross != 0:
                spread = np.linalg.norm(one.deviations) * np.linalg.norm(other.deviations)
                correlation[i, j] = correlation[j, i] = divide(
                    one.deviations @ other.deviations, spread, 0
                )
        return Rates([stored_rate(row) for row in rows], correlation)

    def _flags(self, keys: list[Key], judged_alone: bool) -> str:
        """The parts' flags. Those about few cases are judged afresh for a sum of several parts."""
        flags = set().union(*(split_flags(self.rows[key].flags) for key in keys))
        if not judged_alone:
            flags -= {Flag.NO_RECENT_CASES, Flag.FEW_RECENT_CASES, Flag.NEGATIVE_ESTIMATE}
            cases = sum(self.rows[key].n_recent for key in keys)
            if not pd.isna(cases) and cases < FEW_CASES:
                flags.add(Flag.FEW_RECENT_CASES if cases else Flag.NO_RECENT_CASES)
        if pd.isna(self.stored[keys[0]].calibration):
            flags.add(Flag.SAMPLING_ERROR_ONLY)
        facts = [self.surveys[key[0]] for key in keys]
        by_age = all("age_group" in self.levels[key] and "+" not in key[2] for key in keys)
        if len({("" if by_age else each.ages, each.filter) for each in facts}) > 1:
            flags.add(Flag.DIFFERENT_POPULATIONS)
        return join_flags(flags)

    def _people(self, mix: Mix) -> int:
        return int(sum(self.rows[key].n for key in mix))

    def estimate(self, mix: Mix) -> dict[str, Any]:
        keys, weights = list(mix), np.array(list(mix.values()))
        rates, level = self._rates(keys), self.surveys[keys[0][0]].level
        value, lower, upper = rates.weighted_sum(weights, level)
        figures = dict(
            zip(("incidence", "lower", "upper"), np.maximum([value, lower, upper], 0), strict=True)
        )
        figures |= {"incidence_untruncated": value, "se": rates.standard_error(weights)}
        return figures | {"n": self._people(mix), "flags": self._flags(keys, judged_alone=False)}

    def contrast(self, kind: str, reference: Key, compared: Key) -> dict[str, Any]:
        top, bottom = self.mixes[compared], self.mixes[reference]
        keys = [*top, *bottom]
        rates, level = self._rates(keys), self.surveys[compared[0]].level
        above, below = (np.array([mix.get(key, 0.0) for key in keys]) for mix in (top, bottom))
        difference, ratio = (
            rates.weighted_sum(above - below, level),
            rates.ratio(above, below, level),
        )
        return {
            "kind": kind,
            "survey": compared[0],
            "country": self.surveys[compared[0]].country,
            "method": compared[1],
            "domain": compared[2],
            "reference_survey": reference[0],
            "reference_domain": reference[2],
            "incidence": np.maximum(above @ rates.values, 0),
            "reference_incidence": np.maximum(below @ rates.values, 0),
            **dict(
                zip(("difference", "difference_lower", "difference_upper"), difference, strict=True)
            ),
            "difference_se": rates.standard_error(above - below),
            **dict(zip(("ratio", "ratio_lower", "ratio_upper"), ratio, strict=True)),
            "p_value": rates.p_value(above - below) if np.isfinite(difference.upper) else np.nan,
            "n": min(self._people(top), self._people(bottom)),
            "flags": self._flags(keys, judged_alone=len(keys) == 2),
        }

    def independent(self, first: str, second: str) -> bool:
        """Two entries that read the same files are one sample, and synthetic is not real."""
        same = bool(self.files.get(first)) and self.files[first] == self.files.get(second)
        return not same and self.surveys[first].synthetic == self.surveys[second].synthetic

    def rounds(self) -> dict[str, list[str]]:
        """Each country's surveys that have an estimate, oldest first."""
        return country_rounds({n: (facts.country, facts.year) for n, facts in self.surveys.items()})
