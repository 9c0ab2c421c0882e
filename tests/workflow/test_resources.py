"""What a job asks a cluster for. `make bench` holds the requests against measured peaks."""

import pandas as pd
import pytest
from helpers import small_tables, write_tables
from shared_data import REPOSITORY

from hivinc.config.settings import SurveySettings
from hivinc.io.shape import shape_of
from hivinc.io.sources import Source
from hivinc.workflow.resources import request, size_of


def megabytes(attempt=1, **settings):
    return request([size_of("s", SurveySettings(**settings))], attempt).megabytes


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.parquet", "a.dta"])
def test_a_small_file_of_many_rows_is_given_room_for_its_replicates(name, tmp_path):
    table = pd.DataFrame({"hiv": [0, 1] * 175_000, "cluster": [1, 2] * 175_000})
    writers = {"a.parquet": table.to_parquet, "a.dta": table.to_stata}
    writers.get(name, lambda path: table.to_csv(path, index=False))(path := tmp_path / name)
    assert shape_of(Source(path)).rows == pytest.approx(350_000, rel=0.1)
    plain = {"path": path, "format": "table", "columns": {"hiv": "hiv"}}
    factors = 350_000 * 500 * 8 / 1e6
    assert factors + 500 < megabytes(**plain) < 3 * factors
    assert megabytes(**plain, replicates={"count": 50}) < megabytes(**plain) - 0.8 * factors
    assert megabytes(3, **plain) == pytest.approx(4 * megabytes(**plain), abs=4)


def test_domains_and_resamples_count(tmp_path):
    folder = write_tables(small_tables(), tmp_path)
    many = {"path": folder, "replicates": {"build": True, "scheme": "bootstrap", "count": 10_000}}
    assert megabytes(**many, by=["region", ["sex", "age_group"]]) > megabytes(**many) + 2000
    resampled = {"replicates": "bootstrap", "resamples": 100_000}
    assert megabytes(path=folder, age_curves=resampled) > megabytes(path=folder) + 1000


def test_a_missing_file_is_left_for_its_job_to_report(tmp_path):
    assert megabytes(path=tmp_path / "nowhere") < 1000


def test_both_snakefiles_have_the_same_default_profile():
    profile = "profiles/default/config.yaml"
    assert (REPOSITORY / profile).read_text() == (REPOSITORY / "workflow" / profile).read_text()
