"""The MDRI by interpolating each person's readings: a cross-check that fits no model."""

from typing import Literal

import numpy as np
import pandas as pd

from hivinc.assay.fit import percentile_summary
from hivinc.assay.specimens import Missing, SpecimenFile
from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.errors import require
from hivinc.design.build import resample_counts
from hivinc.io.numbers import DecimalMark
from hivinc.io.table import TableInput


def _person(
    visits: pd.DataFrame, grid: Floats, threshold: float, single: bool
) -> tuple[Mask, Mask]:
    """Where on the grid the person is recent, and where their state is known."""
    readings = visits.groupby("days")["reading"].mean()
    times, values = np.append(0, readings.index), np.append(0, readings)
    known = grid <= times[-1]
    recent = np.interp(grid, times, values) <= threshold
    if single:
        left = np.logical_or.accumulate(known & ~recent)
        return known & ~left, known | left
    return known & recent, known


def mdri_by_interpolation(
    data: TableInput,
    *,
    subject: str,
    days: str,
    reading: str,
    threshold: float,
    gap: str | None = None,
    exits: Literal["single", "multiple"] = "multiple",
    cutoff_days: float = 730.5,
    steps: int = 20_000,
    resamples: int = 10_000,
    level: float = 0.95,
    seed: int = 1,
    missing: Missing = None,
    decimal: DecimalMark | None = None,
) -> pd.DataFrame:
    """One row: the MDRI, its bootstrap interval, and who was left out.

    `days` counts from infection or, if `gap` names the days between the last negative and first
    positive tests, from the first positive test. A `single` exit forbids a return to recency, and
    runs low when readings are noisy. `missing` and `decimal` are as in `calibrate`.
    """
    require(exits in ("single", "multiple"), f"'exits' is '{exits}'. Use single or multiple.")
    require(
        cutoff_days > 0 and steps > 1 and resamples >= 0, "The cut-off and steps must be positive."
    )
    names = [subject, days, reading, *([gap] if gap else [])]
    table = SpecimenFile(data, names, missing, decimal)
    since = table.days(days) + (table.days(gap) / 2 if gap else 0)
    whole = pd.DataFrame(
        {"subject": table.labels(subject), "days": since, "reading": table.numbers(reading)}
    )
    kept = whole.dropna().query("days > 0")
    grid = np.linspace(0, cutoff_days, steps + 1)
    states = np.array(
        [
            _person(rows, grid, threshold, exits == "single")
            for _, rows in kept.groupby("subject", observed=True)
        ]
    )
    require(
        len(states) and states[:, 1, -1].any(),
        f"{table.name}: nobody is followed to day {cutoff_days:g}. Lower the cut-off.",
    )
    starts = np.flatnonzero(
        np.append(True, np.diff(states).any(axis=(0, 1)))
    )  # of constant stretches
    lengths = np.add.reduceat(np.concatenate([[0.5], np.ones(steps - 1), [0.5]]), starts) * grid[1]
    drawn = resample_counts(len(states), len(states), resamples, np.random.default_rng(seed))
    draws = np.column_stack([np.ones(len(states)), drawn])
    mdri = lengths @ divide(states[:, 0, starts].T @ draws, states[:, 1, starts].T @ draws)
    counts = {
        "n_subjects": len(states),
        "n_observations": len(kept),
        "n_left_out": len(whole) - len(kept),
    }
    figures = {"mdri_days": mdri[0], **percentile_summary(mdri[1:], level)}
    return pd.DataFrame([figures | counts | {"warnings": "; ".join(table.warnings)}])
