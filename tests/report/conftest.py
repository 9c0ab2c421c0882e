import pytest
from helpers import run_jobs, small_study

ROUNDS = {
    "first": {"country": "Aland", "simulation": {"year": 2016, "incidence": 0.12}},
    "second": {"country": "Aland", "simulation": {"year": 2021, "incidence": 0.02}, "areas": {}},
}
SETTINGS = {
    "ages": [15, 49],
    "methods": ["rita3", "phia", "naive"],
    "sensitivity": False,
    "risk_factors": {"covariates": ["sex", "residence"]},
    "report": {
        "title": "HIV in <Aland> & beyond",
        "method": "phia",
        "groups": ["women", "men", {"sex": "female", "age": "15-24"}],
    },
}


@pytest.fixture(scope="session")
def two_rounds(tmp_path_factory):
    """A finished study of one country. Tests leave it as it is."""
    folder = small_study(tmp_path_factory.mktemp("two_rounds"), ROUNDS, **SETTINGS)
    run_jobs(folder, report=True)
    return folder
