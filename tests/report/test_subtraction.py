"""No small group follows from the groups that are shown, and little else is hidden."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

from hivinc.core.subgroups import Subgroup
from hivinc.report.gate.subtraction import groups_to_hide

LEVELS = {
    "sex": ["female", "male"],
    "zone": ["a", "b", "c"],
    "job": ["x", "y"],
    "age_group": ["15-24", "25-34", "35-49"],
}
TABLES = [[name] for name in LEVELS] + [
    ["sex", "zone"],
    ["zone", "job"],
    ["sex", "age_group"],
    ["zone", "age_group"],
    ["sex", "zone", "job"],
]
ATOMS = pd.DataFrame(product(*LEVELS.values()), columns=list(LEVELS))


def hidden(sizes, span=(15, 50)):
    """`sizes` and the result have labels such as `sex=male, zone=a`."""
    groups = {
        label: Subgroup(dict(part.split("=") for part in label.split(", ") if part != "all"))
        for label in sizes
    }
    found = groups_to_hide({groups[label]: n for label, n in sizes.items()}, 25, span)
    return {label for label, group in groups.items() if group in found}


def members(group):
    """Which of the finest cells lie in it."""
    inside = np.ones(len(ATOMS), bool)
    for name, level in group.items():
        levels = ["15-24", "25-34"] if level == "15-34" else [level]
        inside &= ATOMS[name].isin(levels).to_numpy()
    return inside


@pytest.mark.parametrize("seed", range(60))
def test_no_small_group_is_a_sum_or_difference_of_those_shown(seed):
    random = np.random.default_rng(seed)
    weights = np.ones(len(ATOMS))
    for name, levels in LEVELS.items():
        shares = dict(zip(levels, random.dirichlet(np.ones(len(levels))), strict=True))
        weights *= ATOMS[name].map(shares).to_numpy()
    people = random.multinomial(random.choice([300, 1500]), weights)
    groups = [Subgroup(), *([Subgroup({"age_group": "15-34"})] if seed % 2 else [])]
    for table in random.choice(len(TABLES), random.integers(1, 6), replace=False):
        for levels in product(*(LEVELS[name] for name in TABLES[table])):
            groups.append(Subgroup(dict(zip(TABLES[table], levels, strict=True))))
    sizes = {group: int(people[members(group)].sum()) for group in groups}

    gone = groups_to_hide(sizes, 25, (15, 50))

    assert gone >= {group for group, n in sizes.items() if n < 25}
    assert Subgroup() not in gone
    empty = np.any([members(each) & (n == 0) for each, n in sizes.items()], axis=0)
    known = np.array([members(group) & ~empty for group in sizes if group not in gone], float)
    for group in (each for each, n in sizes.items() if 0 < n < 25):
        with_it = np.vstack([known, members(group) & ~empty])
        assert np.linalg.matrix_rank(with_it) > np.linalg.matrix_rank(known), group


def test_one_small_level_takes_the_next_smallest_with_it():
    sizes = {"all": 701, "job=a": 1, "job=b": 400, "job=c": 300}
    assert hidden(sizes) == {"job=a", "job=c"}


def test_two_small_levels_shield_each_other_only_if_they_are_many_together():
    assert hidden({"all": 430, "job=a": 15, "job=b": 15, "job=c": 400}) == {"job=a", "job=b"}
    assert "job=c" in hidden({"all": 402, "job=a": 1, "job=b": 1, "job=c": 400})


def test_an_empty_group_needs_no_shield():
    assert hidden({"all": 700, "job=a": 0, "job=b": 400, "job=c": 300}) == {"job=a"}


def test_a_hidden_total_hides_every_group():
    assert len(hidden({"all": 20, "job=a": 20, "job=b": 0})) == 3


def test_age_groups_that_overlap_do_not_give_their_difference():
    sizes = {"all": 900, "age_group=15-24": 300, "age_group=15-23": 297, "age_group=24-24": 3}
    sizes |= {"age_group=25-49": 600}
    assert hidden(sizes, (15, math.inf)) >= {"age_group=24-24", "age_group=15-23"}


def test_small_cells_of_a_crossing_cost_a_rectangle_and_nothing_elsewhere():
    ages = ["15-24", "25-34", "35-49", "50+"]
    cells = {
        "zone=big": [401, 400, 629, 410],
        "zone=tiny": [26, 16, 39, 17],
        "sex=female": [223, 208, 323, 227],
        "sex=male": [204, 208, 345, 200],
    }
    sizes = {"all": 1938} | {level: sum(own) for level, own in cells.items()}
    for level, own in cells.items():
        sizes |= {f"{level}, age_group={age}": n for age, n in zip(ages, own, strict=True)}
    assert hidden(sizes, (15, math.inf)) == {
        f"zone={zone}, age_group={age}" for zone in ("big", "tiny") for age in ("25-34", "50+")
    }
