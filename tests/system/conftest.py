import os
import shutil
import subprocess
import sys

import pytest
from helpers import run_jobs, small_study
from shared_data import REPOSITORY


def uv(*words):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, words)], check=True)


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    uv("build", "--wheel", "--out-dir", folder, REPOSITORY)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def installed_demo(tmp_path_factory, wheel):
    """Installs hivinc in a folder with a space, and runs the demo with that folder off PATH."""
    done = {}
    # Its tables are compared digit for digit, and another BLAS kernel would round otherwise.
    same_kernel = {key: value for key, value in os.environ.items() if key.startswith("OPENBLAS_")}

    def run(source):
        if source not in done:
            folder = tmp_path_factory.mktemp(source)
            package = wheel if source == "wheel" else f"git+{REPOSITORY.as_uri()}"
            python = folder / "my env/bin/python"
            uv("venv", "--python", sys.executable, folder / "my env")
            versions = ["--constraints", REPOSITORY / "requirements.lock"]
            uv("pip", "install", "--compile-bytecode", "--python", python, *versions, package)
            study = folder / "my demo"
            ran = subprocess.run(
                [python.with_name("hivinc"), "demo", study],
                cwd=folder,
                env={"PATH": "/usr/bin:/bin", "HOME": str(folder), **same_kernel},
                capture_output=True,
                text=True,
            )
            assert ran.returncode == 0, ran.stderr
            done[source] = study, ran.stdout
        return done[source]

    return run


@pytest.fixture(scope="session")
def local_run(tmp_path_factory):
    folder = small_study(
        tmp_path_factory.mktemp("local"),
        {"a": {}, "b": {}},
        by=["sex"],
        methods=["rita3", "testing_history"],
    )
    run_jobs(folder)
    return folder


@pytest.fixture
def study(local_run, tmp_path):
    """A fresh copy of the study whose results `same_numbers` knows."""
    return shutil.copytree(local_run, tmp_path / "study", ignore=shutil.ignore_patterns("results"))


@pytest.fixture
def same_numbers(local_run):
    def compare(folder):
        for name in ("incidence", "sensitivity", "contrasts", "status"):
            path = f"results/tables/{name}.csv"
            assert (folder / path).read_text() == (local_run / path).read_text(), name
        assert (folder / "results/report.html").exists()
        assert not list((folder / "results").rglob("*.partial"))

    return compare
