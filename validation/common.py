"""What the simulation studies share. Every figure that they print comes from synthetic data."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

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


@cache
def workers(cores):
    """Started afresh: a fork can hang once the parent has run a study, which starts threads."""
    return ProcessPoolExecutor(cores, get_context("spawn"))


def in_parallel(function, tasks, cores):
    chunk = 1 + len(tasks) // (8 * cores)
    return np.array(list(workers(cores).map(function, tasks, chunksize=chunk)))


def write_true_curve(path):
    """The simulator's own recency curve, so that the estimators are calibrated exactly."""
    days = np.arange(1826)
    pd.DataFrame({"day": days, "q": recency_curve(days / 365, "weibull")}).to_csv(path, index=False)
    return path


def drawn_assay(curve, random):
    """A calibration as a study of the true test would find it, within its stated errors."""
    return {
        "curve": curve,
        "mdri_days": 133.7 * np.exp(random.normal(0, 0.05)),
        "frr": {"recent": int(random.binomial(362, 2 / 362)), "of": 362},
    }


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def conclude(misses):
    print("\n" + ("\n".join(f"MISSED: {miss}" for miss in misses) or "Every target is met."))
    sys.exit(bool(misses))


class Tally:
    """Coverage of 95% intervals, held to at least 94% with neither tail over 4%.

    Each bound is eased by two Monte Carlo standard errors. A missing interval does not cover.
    """

    HEAD = ("Covers", "Truth below", "Truth above")

    def __init__(self):
        self.misses = []

    def cells(self, name, truth, lower, upper, judged=True, among=True):
        """In percent. The first axis runs over independent surveys, any others over their rows."""
        counted = np.broadcast_to(among, np.shape(lower))
        outcomes = [(lower <= truth) & (truth <= upper), truth < lower, truth > upper]
        covers, below, above = (np.mean(outcome[counted]) for outcome in outcomes)
        excess = np.reshape((outcomes[0] - covers) * counted, (len(counted), -1)).sum(axis=1)
        intervals = counted.sum()
        if excess.any():  # rows of one survey can miss together, and then count for less
            intervals = min(intervals, intervals**2 * covers * (1 - covers) / (excess**2).sum())
        if judged and covers < 0.94 - 2 * np.sqrt(0.94 * 0.06 / intervals):
            self.misses.append(f"{name} covers {covers:.1%}")
        if judged and max(below, above) > 0.04 + 2 * np.sqrt(0.04 * 0.96 / intervals):
            self.misses.append(f"{name} has a tail of {max(below, above):.1%}")
        return [f"{100 * share:.1f}" for share in (covers, below, above)]
