"""Two spellings of a country are one country."""

import unicodedata

import pytest
from helpers import run_jobs, small_study

from hivinc.core.places import place_key, shown_spellings

NAME = "Côte d'Ivoire"
SPELLINGS = [
    "COTE D’IVOIRE",
    " cote  d ivoire",
    "Cote dʼIvoire",
    "Cote-d´Ivoire",
    "Cote\xa0dIvoire",
]


def test_spellings_are_shown_as_the_fullest():
    names = [*SPELLINGS, unicodedata.normalize("NFD", NAME)]
    assert shown_spellings(names) == dict.fromkeys(names, NAME)


@pytest.mark.parametrize(
    "names", [("Niger", "Nigeria"), ("Guinea", "Guinea-Bissau"), ("ኢትዮጵያ", "ኤርትራ"), ("?", "-")]
)
def test_different_countries_stay_apart(names):
    assert len(set(map(place_key, names))) == 2


def test_rounds_pools_and_groups_take_them_as_one(tmp_path):
    surveys = {
        "first": {"country": NAME, "simulation": {"year": 2016}},
        "second": {"country": SPELLINGS[0]},
        "other": {"country": "Ghana"},
    }
    settings = {"methods": ["rita3"], "sensitivity": False, "by": []}
    results = run_jobs(small_study(tmp_path, surveys, country_groups={"West": [NAME]}, **settings))
    assert set(results["contrasts"].query("kind == 'rounds'")["country"]) == {NAME}
    pools = results["pooled"].set_index("country_group")["surveys"]
    assert pools["West"] == "second"
    assert "first" not in pools[""]
    for table in results.values():
        assert set(table.get("country", ())) <= {NAME, "Ghana", ""}
