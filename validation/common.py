"""What the simulation studies share. Every figure that they print comes from synthetic data."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from hivinc.simulate.survey import recency_curve

POINT_ONLY = {"scheme": "bootstrap", "count": 2}


def arguments(about, repeats):
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--repeats", type=int, default=repeats, help="simulated data sets a row")
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    return parser.parse_args()


def in_parallel(function, tasks, cores):
    with ProcessPoolExecutor(cores) as pool:
        return np.array(list(pool.map(function, tasks, chunksize=1 + len(tasks) // (8 * cores))))


def write_true_curve(path):
    """The simulator's own recency curve, so that the estimators are calibrated exactly."""
    days = np.arange(1826)
    pd.DataFrame({"day": days, "q": recency_curve(days / 365, "weibull")}).to_csv(path, index=False)
    return path


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def conclude(misses):
    print("\n" + ("\n".join(f"MISSED: {miss}" for miss in misses) or "Every target is met."))
    sys.exit(bool(misses))
