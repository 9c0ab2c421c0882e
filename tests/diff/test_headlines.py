"""A headline that moves because another method leads. The surveys are synthetic."""

import copy
import shutil

import pytest
import yaml
from helpers import cli, run_jobs, small_study, write_config

from hivinc.diff.account import last_line
from hivinc.diff.headlines import moved_headlines
from hivinc.results.earlier_runs import keep_in_history
from hivinc.results.read import read_tables

pytestmark = pytest.mark.system
METHODS = ("kassanjee", "rita3")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two rounds by Kassanjee's method alone, and then by RITA3 as well."""
    folder = tmp_path_factory.mktemp("rounds")
    rounds = {f"s{year}": {"country": "A", "simulation": {"year": year}} for year in (2016, 2021)}
    run_jobs(small_study(folder, rounds, methods=["kassanjee"], by=[], sensitivity=False))
    shutil.copytree(folder / "results/tables", folder / "old")
    keep_in_history(folder / "results/tables")
    config = yaml.safe_load((folder / "config/config.yaml").read_text())
    run_jobs(write_config(folder, config | {"methods": ["rita3", "kassanjee"]}))
    return folder


def test_the_last_line_and_the_account_give_the_old_and_new_headline(study):
    run = read_tables(study)
    rate = run["incidence"].query("survey == 's2021' and domain == 'all'").set_index("method")
    ratio = run["contrasts"].query("kind == 'rounds' and domain == 'all'").set_index("method")
    old, new = (f"{100 * rate['incidence'][name]:.2f}% a year by {name}" for name in METHODS)
    before, after = (f"{ratio['ratio'][name]:.2f} by {name}" for name in METHODS)
    line, account = last_line(study, run), cli("diff", study).out
    for text in (line, account):
        assert "headline moved" in text
        assert f"s2021: incidence was {old}, and is now {new}" in text
        assert "since the old run had no estimate by rita3" in text
        assert f"ratio of rounds in A was {before}, and is now {after}" in text
    rows = cli("diff", study, "--csv").table().query("kind == 'headline'")
    assert rows["new"].tolist()[:2] == [new, after]


def test_the_other_reasons_and_no_false_alarm(study):
    run, earlier = read_tables(study), read_tables(study / "old")
    assert {each.why for each in moved_headlines(run, earlier)} == {
        "the new run has no estimate by rita3"
    }
    named = copy.deepcopy(run)
    named.provenance["options"]["report"]["method"] = "kassanjee"
    assert {each.why for each in moved_headlines(run, named)} == {"'report.method' has changed"}
    assert moved_headlines(earlier, named) == moved_headlines(run, run) == []
