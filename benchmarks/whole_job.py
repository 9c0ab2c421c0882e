"""Whole studies, from CSV to report on two cores: every method, 30 domains, default sensitivity."""

import argparse
import os
import re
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
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(yaml.safe_dump({**SETTINGS, "surveys": blocks}))
    os.sync()


def run(surveys=1, people=30_000, replicates=250, details=False):
    with tempfile.TemporaryDirectory() as scratch:
        write_study(folder := Path(scratch), surveys, people, replicates)
        seconds, megabytes = measured("run", folder, "--cores", 2)
        assert len(hivinc.read_results(folder)["incidence"]) == surveys * 7 * 30
        print(
            f"| {surveys} | {people:,} | {replicates:,} | {seconds:.0f} s | {megabytes:,.0f} MB |",
            flush=True,
        )
        if details:
            explain(folder)


def explain(folder):
    spent = Counter()
    for log in folder.glob("results/logs/**/*.log"):
        spent[log.stem] += float(re.search(r"finished in ([\d.]+)", log.read_text())[1])
    print(
        "\nSeconds inside each step, summed over surveys:",
        *(f"{k} {v:.1f};" for k, v in spent.most_common()),
    )
    pa.set_cpu_count(1)
    start = time.perf_counter()
    for path in folder.glob("data/*/*adult*.csv"):
        pyarrow.csv.read_csv(path)
    print(f"pyarrow reading the files alone, on one thread: {time.perf_counter() - start:.1f} s")
    print(f"A rerun with nothing to do: {min(measured('run', folder)[0] for _ in range(3)):.1f} s")
    print(f"hivinc --help: {min(measured('--help')[0] for _ in range(5)):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="leave out the runs at ten times the size"
    )
    print(
        "\n| Surveys | People | Replicates | Time | Largest job |\n| --- | --- | --- | --- | --- |"
    )
    if not parser.parse_args().quick:
        for size in ({}, {"people": 300_000}, {"replicates": 2500}):
            run(**size)
    run(surveys=12, details=True)
