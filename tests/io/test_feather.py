"""Feather files, in which Grebe 2018's tables are published. The numbers here are invented."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import cli

from hivinc import HivincError
from hivinc.survey.demography import read_population

PEOPLE = pd.DataFrame({"Age": [15, 16, 17], "Male": ["120", "95", "-"], "Female": [130, 99, 4]})


@pytest.mark.filterwarnings("ignore:.*[Ff]eather")
@pytest.mark.parametrize("version", [1, 2])
def test_both_versions_are_read_and_a_cut_file_is_refused(version, tmp_path):
    path = tmp_path / "poptable.feather"
    PEOPLE.astype({"Male": object}).to_feather(path, version=version)
    found = read_population(path, ["male", "female"], np.array([15.0, 16.0]))
    assert (found["male"].tolist(), found["female"].tolist()) == ([120, 95], [130, 99])
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(HivincError, match=r"poptable\.feather is damaged or cut short"):
        read_population(path, ["male"], np.array([15.0]))


@pytest.mark.parametrize("with_copies", [False, True])
def test_init_takes_the_published_tables_or_their_copies(with_copies, tmp_path):
    (tmp_path / "data").mkdir()
    published = ["mortality_table.feather", "poptable.feather"]
    for name in published:
        PEOPLE.to_feather(tmp_path / "data" / name)
    copies = ["mortality.csv", "population.csv"] if with_copies else []
    for name in ["survey.csv", *copies]:
        PEOPLE.to_csv(tmp_path / "data" / name)
    assert cli("init", tmp_path, "--from", tmp_path / "data", "--study", "grebe2018").code == 0
    config = yaml.safe_load((tmp_path / "config/config.yaml").read_text())
    curves = config["surveys"]["kzn2013"]["age_curves"]
    expected = [f"data/{name}" for name in copies or published]
    assert [curves["mortality"], curves["population"]] == expected
