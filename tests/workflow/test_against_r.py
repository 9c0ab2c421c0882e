"""The tables that `hivinc run` writes, against values that R computed from the same files.

Each number in r_values.json is named by its path, such as `rounds/phia/all/ratio`. A block is a
pattern over those paths, with a function that finds the same number in the tables.
"""

import hashlib
import json
import shutil
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pytest
from helpers import command, run_jobs, write_config
from shared_data import DATA

import hivinc

FOLDER = DATA / "end_to_end"
R = json.loads((FOLDER / "r_values.json").read_text(encoding="utf-8"))

NOT_TARGETS = {  # as the file's own notes say
    "testing_history_package_unrepaired",
    "se_stacked_design",
    "unmerged_check",
}

# Relative tolerances, each with the largest gap that was measured under it.
ARITHMETIC = 1e-10  # 9e-13
LOOSER = {  # for a path that holds the key
    "testing_history": 3e-6,  # 9e-7: two optimisers find the Weibull likelihood's maximum
    "years_to_diagnosis": 1e-5,  # 3e-6: from the same fit
    "rita3_own_curve": 1e-4,  # 8.5e-5: rita's table of the LAg curve, against our spline
    "testing_history_by_age": 5e-4,  # 4.1e-4
}


def numbers(node, path=()):
    """Every number under a node of the file, by its path."""
    if not isinstance(node, dict | list):
        return {path: node}
    children = node.items() if isinstance(node, dict) else enumerate(node)
    found = {}
    for key, child in children:
        found |= numbers(child, (*path, str(key)))
    return found


VALUES = numbers(R["values"])
TARGETS = {path: value for path, value in VALUES.items() if NOT_TARGETS.isdisjoint(path)}


def study(folder, config):
    for survey in config["surveys"].values():
        shutil.copytree(FOLDER / survey["path"], folder / survey["path"])
    return write_config(folder, config)


@pytest.fixture(scope="module")
def one_country(tmp_path_factory):
    """Two rounds, through the command and Snakemake."""
    folder = study(tmp_path_factory.mktemp("one_country"), R["config"])
    ran = command("run", folder, "--cores", 1)
    assert ran.code == 0, ran.err
    return hivinc.read_results(folder / "results/tables")


@pytest.fixture(scope="module")
def two_countries(tmp_path_factory):
    """The same surveys as two countries, which are pooled. The jobs run in this process."""
    config = R["config_for_pooled"] | {"sensitivity": False}
    return run_jobs(study(tmp_path_factory.mktemp("two_countries"), config))


@pytest.fixture(scope="module")
def plain_subsets(tmp_path_factory):
    changes = {"methods": ["testing_history"], "testing_history": {"age_correction": "none"}}
    config = R["config"] | changes | {"sensitivity": False}
    return run_jobs(study(tmp_path_factory.mktemp("plain_subsets"), config))


def row(table, **keys):
    """The one row that holds these keys."""
    for column, value in keys.items():
        table = table[table[column] == value]
    assert len(table) == 1, keys
    return table.iloc[0]


RATE_COLUMNS = {"estimate": "incidence", "se": "se"}
CONTRAST_COLUMNS = {"difference": "difference", "se": "difference_se", "ratio": "ratio"}
COMPONENTS = {
    "context_mdri_days": ("rita3", "context_mdri_days"),
    "residual_frr": ("rita3", "residual_frr"),
    "new_infections_rita3": ("rita3", "new_infections"),
    "new_infections_phia": ("phia", "new_infections"),
    "years_to_diagnosis": ("testing_history", "years_to_diagnosis"),
    "undiagnosed_share": ("testing_history", "undiagnosed_share"),
}


def incidence(tables, survey, method, domain, quantity):
    method = method.removesuffix("_own_curve")
    found = row(tables["incidence"], survey=survey, method=method, domain=domain)
    return found[RATE_COLUMNS[quantity]]


def rita2(tables, survey, quantity):
    return incidence(tables, survey, "rita2", "all", quantity)


def history_by_age(tables, survey, place):
    group = R["config"]["age_groups"][int(place)]
    return incidence(tables, survey, "testing_history", f"age_group={group}", "estimate")


def phia_limit(tables, survey, domain, place):
    found = row(tables["incidence"], survey=survey, method="phia", domain=domain)
    return found[("lower", "upper")[int(place)]]


def component(tables, survey, name, domain, quantity):
    method, ours = COMPONENTS[name]
    found = row(tables["components"], survey=survey, method=method, domain=domain, component=ours)
    return found[quantity]


def indicator(tables, survey, domain, name, quantity):
    return row(tables["indicators"], survey=survey, domain=domain, indicator=name)[quantity]


def between_sexes(tables, survey, method, quantity):
    found = row(
        tables["contrasts"],
        kind="domains",
        survey=survey,
        method=method,
        domain="sex=female",
        reference_domain="sex=male",
    )
    if quantity != "covariance":
        return found[CONTRAST_COLUMNS[quantity]]
    female_se = incidence(tables, survey, method, "sex=female", "se")
    male_se = incidence(tables, survey, method, "sex=male", "se")
    return (female_se**2 + male_se**2 - found["difference_se"] ** 2) / 2


def between_rounds(tables, method, domain, quantity):
    found = row(
        tables["contrasts"],
        kind="rounds",
        survey="alpha2021",
        reference_survey="alpha2016",
        method=method,
        domain=domain,
    )
    return found[CONTRAST_COLUMNS[quantity]]


def epp(tables, survey, method, quantity):
    found = row(tables["epp"], survey=survey, method=method, domain="all")
    if quantity == "sampling_covariance":
        return found["correlation"] * found["prevalence_se"] * found["incidence_se"]
    return found[quantity]


def sensitivity(tables, survey, scenario, quantity):
    keys = {"survey": survey, "method": "rita3", "domain": "all", "scenario": scenario}
    return row(tables["sensitivity"], **keys)[quantity]


def pooled(tables, method, domain, quantity):
    found = row(tables["pooled"], method=method, domain=domain)
    return found[RATE_COLUMNS.get(quantity, quantity)]


def standardised(tables, survey, method, quantity):
    return row(tables["standardised"], survey=survey, method=method)[RATE_COLUMNS[quantity]]


def standard_weight(tables, cell):
    """No table holds the weights, so they are solved for: 12 standardised rates mix 4 cells."""
    keys, rate = ["survey", "method"], "incidence_untruncated"
    mixed = tables["standardised"].set_index(keys)[rate]
    crossed = tables["incidence"].dropna(subset=["sex", "age_group"])
    cells = crossed.pivot(index=keys, columns="domain", values=rate).loc[mixed.index]
    weights, *_ = np.linalg.lstsq(cells, mixed)
    return weights[cells.columns.get_loc(cell)]


class Block(NamedTuple):
    """`read` takes the study's tables, then the part of the path under each wildcard."""

    pattern: str
    read: Callable[..., float]
    study: str = "one_country"

    def wildcards(self, path):
        """The parts of a path under the wildcards, or None for a path outside the block."""
        parts = self.pattern.split("/")
        if len(parts) != len(path) or not all(map(fnmatchcase, path, parts)):
            return None
        return [own for own, part in zip(path, parts, strict=True) if "*" in part]


BLOCKS = {
    "incidence": Block("surveys/*/incidence/*/*/*", incidence),
    "rita2": Block("surveys/*/rita2_all/*", rita2),
    "age_groups": Block("surveys/*/testing_history_by_age/age_breaks_30/*", history_by_age),
    "plain_subsets": Block(
        "surveys/*/testing_history_by_age/as_plain_subsets/*", history_by_age, "plain_subsets"
    ),
    "phia_limits": Block("surveys/*/phia_limits/*/*", phia_limit),
    "components": Block("surveys/*/components/*/*/*", component),
    "indicators": Block("surveys/*/indicators/*/*/*", indicator),
    "sexes": Block("surveys/*/female_minus_male/*/*", between_sexes),
    "epp": Block("surveys/*/epp/*/*", epp),
    "sensitivity": Block("surveys/*/sensitivity_rita3_all/*/*", sensitivity),
    "rounds": Block("rounds/*/*/*", between_rounds),
    "standardised": Block("standardised/*/*/*", standardised),
    "standard": Block("standardised/standard/*", standard_weight),
    "pooled": Block("pooled_as_two_countries/*/*/*", pooled, study="two_countries"),
}


def tolerance(path):
    return max(LOOSER.get(key, ARITHMETIC) for key in path)


@pytest.mark.parametrize("name", BLOCKS)
def test_the_tables_hold_the_values_of_r(name, request):
    block = BLOCKS[name]
    tables = request.getfixturevalue(block.study)
    found, expected = {}, {}
    for path, value in TARGETS.items():
        wildcards = block.wildcards(path)
        if wildcards is not None:
            label = "/".join(path)
            found[label] = block.read(tables, *wildcards)
            expected[label] = pytest.approx(value, rel=tolerance(path), abs=0)
    assert expected
    assert found == expected


def test_every_target_is_in_exactly_one_block():
    for path in TARGETS:
        holders = [name for name, block in BLOCKS.items() if block.wildcards(path) is not None]
        assert len(holders) == 1, path


def test_only_what_the_notes_exclude_is_left_out():
    notes = " ".join(R["notes"])
    assert [key for key in NOT_TARGETS if key not in notes] == []
    assert (len(TARGETS), len(VALUES)) == (398, 423)


def test_no_tolerance_is_wider_than_the_one_that_came_with_the_values():
    stated = R["relative_tolerance"]
    assert stated["default"] >= ARITHMETIC
    for key, ours in LOOSER.items():
        assert ours <= stated.get(key, stated["testing_history"]), key


def test_the_files_are_those_that_r_read():
    digests = {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in FOLDER.glob("*/*")
    }
    assert digests == R["sha256"]
