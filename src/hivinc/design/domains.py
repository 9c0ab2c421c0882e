"""Subgroups. Each is a domain of the whole design: its rows are masked, never removed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.core.limits import check_limit

AGE_GROUP = "age_group"
AgeRange = tuple[float, float]  # from the first age up to, but not including, the second


@dataclass(frozen=True)
class Domain:
    levels: Mapping[str, str]
    rows: Mask
    rows_of_any_age: Mask
    ages: AgeRange

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={level}" for name, level in self.levels.items()) or "all"


def within(age: Floats | None, ages: AgeRange, size: int) -> Mask:
    if age is None or ages == (0, math.inf):
        return np.ones(size, dtype=bool)
    return (age >= ages[0]) & (age < ages[1])


def make_domains(
    selected: Mask,
    age: Floats | None,
    ages: AgeRange,
    crossings: Sequence[Sequence[str]],
    groups: Mapping[str, pd.Series],
    age_groups: Mapping[str, AgeRange],
) -> list[Domain]:
    """The total, then every combination of levels of each crossing."""
    size = len(selected)
    everyone = Domain({}, selected & within(age, ages, size), selected, ages)
    levels: dict[str, dict[str, Mask]] = {AGE_GROUP: dict.fromkeys(age_groups, selected)}
    for name, values in groups.items():
        codes = values.cat.codes.to_numpy()
        present = np.unique(codes[everyone.rows & (codes >= 0)])
        check_limit(f"'by: {name}'", "domains", len(present), "Group its values under 'groups'.")
        levels[name] = {str(values.cat.categories[code]): codes == code for code in present}
    count = sum(math.prod(len(levels[name]) for name in crossing) for crossing in crossings)
    check_limit("'by'", "domains", count, "Cross fewer variables.")
    domains = [everyone]
    for crossing in crossings:
        for combination in product(*(levels[name] for name in crossing)):
            chosen = dict(zip(crossing, combination, strict=True))
            masks = [levels[name][level] for name, level in chosen.items()]
            any_age = np.logical_and.reduce([selected, *masks])
            span = age_groups[chosen[AGE_GROUP]] if AGE_GROUP in chosen else ages
            domains.append(Domain(chosen, any_age & within(age, span, size), any_age, span))
    return domains
