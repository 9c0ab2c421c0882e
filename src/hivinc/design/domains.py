"""Subgroups. Each is a domain of the whole design: its rows are masked, never removed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.core.limits import check_limit
from hivinc.core.subgroups import AGE_GROUP, AgeRange, Subgroup


@dataclass(frozen=True, kw_only=True)
class Domain:
    levels: Subgroup
    rows: Mask
    rows_of_any_age: Mask  # who would be in it but for their age
    ages: AgeRange

    @property
    def label(self) -> str:
        return self.levels.label


def make_domain(levels: Subgroup, any_age: Mask, age: Floats | None, ages: AgeRange) -> Domain:
    """Restrict a subgroup to a range of ages. If none is set, people of unknown age stay in."""
    rows = any_age
    if age is not None and ages != (0, math.inf):
        rows = any_age & (age >= ages[0]) & (age < ages[1])
    return Domain(levels=levels, rows=rows, rows_of_any_age=any_age, ages=ages)


def split_total(
    total: Domain,
    *,
    age: Floats | None,
    crossings: Sequence[Sequence[str]],
    groups: Mapping[str, pd.Series],
    age_groups: Mapping[str, AgeRange],
) -> list[Domain]:
    """A domain for every combination of levels of each crossing of variables."""
    selected = total.rows_of_any_age
    levels: dict[str, dict[str, Mask]] = {AGE_GROUP: dict.fromkeys(age_groups, selected)}
    for name, values in groups.items():
        codes = values.cat.codes.to_numpy()
        present = np.unique(codes[total.rows & (codes >= 0)])
        check_limit(f"'by: {name}'", "domains", len(present), "Group its values under 'groups'.")
        levels[name] = {str(values.cat.categories[code]): codes == code for code in present}
    count = sum(math.prod(len(levels[name]) for name in crossing) for crossing in crossings)
    check_limit("'by'", "domains", count, "Cross fewer variables.")
    domains = []
    for crossing in crossings:
        for combination in product(*(levels[name] for name in crossing)):
            chosen = Subgroup(zip(crossing, combination, strict=True))
            masks = [levels[name][level] for name, level in chosen.items()]
            any_age = np.logical_and.reduce([selected, *masks])
            ages = age_groups[chosen[AGE_GROUP]] if AGE_GROUP in chosen else total.ages
            domains.append(make_domain(chosen, any_age, age, ages))
    return domains
