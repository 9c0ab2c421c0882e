"""Whole studies, from CSV to report on two cores: every method, 30 domains, default sensitivity."""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import yaml

import hivinc
from hivinc.config.study import load_study
from hivinc.workflow.resources import request, size_of

TARGET = 9  # the most that twelve surveys may take, in readings of their files
SETTINGS = {
    "methods": ["rita3", "rita2", "historical", "naive", "kassanjee", "phia", "testing_history"],
    "by": ["sex", "age_group", "residence", "region", ["sex", "age_group"], ["sex", "residence"]],
}
SIMULATION = {"regions": 9, "assay": "lag", "missing": {"lag": 0.01, "test_month": 0.15}}
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def measured(*words):
    """Seconds, and the megabytes of the largest process. A fresh parent adds none to it."""
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "hivinc", *map(str, words)]
    return tuple(
        map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    )


def write_study(folder, surveys, people, replicates):
    for i in range(surveys):
        size = {"strata": replicates, "cluster_size": people // (2 * replicates)}
        hivinc.simulate_survey(
            folder / f"data/s{i}", seed=i, year=2016 + 5 * (i % 2), **size, **SIMULATION
        )
    blocks = {
        f"s{i}": {"path": f"data/s{i}", "country": f"Country {i // 2}"} for i in range(surveys)
    }
    write_config(folder, {**SETTINGS, "surveys": blocks})


def write_config(folder, config):
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(yaml.safe_dump(config))
    os.sync()


def timed_run(folder, *description):
    seconds, megabytes = measured("run", folder, "--cores", 2)
    sizes = [size_of(*each) for each in load_study(folder).surveys.items()]
    asked = min(request([size], 1).megabytes for size in sizes)
    cells = [*(f"{each:,}" for each in description), f"{seconds:.0f} s", f"{megabytes:,.0f} MB"]
    print("|", " | ".join([*cells, f"{asked:,} MB"]), "|", flush=True)
    assert megabytes < asked
    return seconds


def run(surveys=1, people=30_000, replicates=250, details=False):
    with tempfile.TemporaryDirectory() as scratch:
        write_study(folder := Path(scratch), surveys, people, replicates)
        seconds = timed_run(folder, surveys, people, replicates)
        assert len(hivinc.read_results(folder)["incidence"]) == surveys * 7 * 30
        if details:
            explain(folder, seconds)


def run_without_clusters():
    """Each person is then a cluster in 500 bootstrap replicates. The settings are the defaults."""
    survey = hivinc.simulate_survey(strata=175, cluster_size=1000, assay="lag")
    columns = {name: name for name in survey.columns} | {"stratum": None, "cluster": None}
    with tempfile.TemporaryDirectory() as scratch:
        survey.people.to_csv((folder := Path(scratch)) / "people.csv", index=False)
        block = {"path": "people.csv", "format": "table", "columns": columns}
        write_config(folder, {"surveys": {"s": block}})
        timed_run(folder, 1, len(survey.people), 500)


def reading_time(folder):
    start = time.perf_counter()
    for path in folder.glob("data/*/*adult*.csv"):
        pyarrow.csv.read_csv(path)
    return time.perf_counter() - start


def explain(folder, seconds):
    spent = Counter()
    for log in folder.glob("results/logs/**/*.log"):
        for taken in re.findall(r"finished in ([\d.]+)", log.read_text()):
            spent[log.stem] += float(taken)
    print(
        "\nSeconds inside each step, summed over surveys:",
        *(f"{k} {v:.1f};" for k, v in spent.most_common()),
    )
    pa.set_cpu_count(1)
    reading = statistics.median(reading_time(folder) for _ in range(3))
    print(f"pyarrow reading the files alone, on one thread: {reading:.1f} s")
    verdict = "met" if seconds <= TARGET * reading else "MISSED"
    print(f"The whole job takes {seconds / reading:.1f} times that; target {TARGET}: {verdict}")
    print(f"A rerun with nothing to do: {min(measured('run', folder)[0] for _ in range(3)):.1f} s")
    print(f"hivinc --help: {min(measured('--help')[0] for _ in range(5)):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="leave out the runs at ten times the size"
    )
    print(
        "\n| Surveys | People | Replicates | Time | Largest job | Asked for |\n"
        + "| --- " * 6
        + "|"
    )
    if not parser.parse_args().quick:
        for size in ({}, {"people": 300_000}, {"replicates": 2500}):
            run(**size)
        run_without_clusters()
    run(surveys=12, details=True)
