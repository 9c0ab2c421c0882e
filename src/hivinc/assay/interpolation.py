"""The MDRI by interpolating each person's readings: a cross-check that fits no model."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hivinc.assay.bootstrap import check_resamples, percentile_summary, subject_counts
from hivinc.assay.specimens import Missing, SpecimenFile
from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.errors import require
from hivinc.core.limits import check_limit
from hivinc.io.numbers import DecimalMark
from hivinc.io.table import TableInput


class _States(NamedTuple):
    """At each time of the grid: whether a person is recent, and whether their state is known."""

    recent: Mask
    known: Mask


def _states(visits: pd.DataFrame, grid: Floats, threshold: float, single_exit: bool) -> _States:
    readings = visits.groupby("days")["reading"].mean()
    times = np.append(0, readings.index)
    values = np.append(0, readings)  # the reading is taken as 0 at infection
    followed = grid <= times[-1]
    below = np.interp(grid, times, values) <= threshold
    if not single_exit:
        return _States(recent=followed & below, known=followed)
    has_left = np.logical_or.accumulate(followed & ~below)
    return _States(recent=followed & ~has_left, known=followed | has_left)


def _areas(people: list[_States], grid: Floats, *, resamples: int, seed: int) -> Floats:
    """The area under P_R, by the trapezoid rule, in the full sample and in each resample.

    P_R is level while nobody's state changes, so it is computed once for each such stretch.
    """
    recent = np.array([person.recent for person in people])
    known = np.array([person.known for person in people])
    changes = (np.diff(recent) | np.diff(known)).any(axis=0)
    starts = np.flatnonzero(np.append(True, changes))

    trapezoid_weights = np.ones(len(grid))
    trapezoid_weights[[0, -1]] = 0.5
    step_days = grid[1]
    stretch_days = np.add.reduceat(trapezoid_weights, starts) * step_days

    check_resamples(resamples, people=len(people), times=len(starts))
    times_drawn = subject_counts(len(people), resamples, seed)
    n_recent = recent[:, starts].T @ times_drawn
    n_known = known[:, starts].T @ times_drawn
    return np.asarray(stretch_days @ divide(n_recent, n_known))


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
    """Estimate the MDRI by joining up each person's readings, as a check on `calibrate`.

    Parameters
    ----------
    data : DataFrame, str or Path
        The visits, one a row, or a file of them.
    subject : str
        The column that identifies the person.
    days : str
        The column of days since infection or, with `gap`, since the first positive test.
    reading : str
        The column of readings, which rise from 0 at infection.
    threshold : float
        A reading at or below this is recent.
    gap : str, optional
        The column of days between the last negative and the first positive test. Infection is
        then put in the middle of that gap.
    exits : {"multiple", "single"}, default "multiple"
        `single` forbids a return to recency, and runs low when readings are noisy.
    cutoff_days : float, default 730.5
        The cut-off time T, in days. Somebody's state must be known on that day.
    steps : int, default 20000
        Equal steps of time from 0 to T.
    resamples : int, default 10000
        Bootstrap draws of people.
    level : float, default 0.95
        The confidence level.
    seed : int, default 1
        Fixes the bootstrap.
    missing : list or dict, optional
        Codes that mean "unknown": a list for every column of numbers, or a list by column.
    decimal : {"point", "comma"}, optional
        The decimal mark, for a file whose numbers do not show it.

    Returns
    -------
    DataFrame
        One row:

        - `mdri_days`, `se`, `lower`, `upper`: the MDRI, and its bootstrap standard error and
          percentile limits, in days.
        - `failed_resamples`: resamples in which nobody was followed to T, which are left out.
        - `n_subjects`, `n_observations`: the people and visits used.
        - `n_left_out`: rows with a missing value, or a time not above 0.
        - `warnings`: doubts about the values.

    Notes
    -----
    Readings are joined by straight lines, and never carried past a person's last visit. Then::

        P_R(t) = people recent at t / people whose state at t is known
        Ω = ∫₀ᵀ P_R(t) dt

    With a `single` exit, a person is known not to be recent from their first crossing onwards.

    References
    ----------
    Kassanjee 2014 (PhD thesis): equation 2.20, and methods 1 and 2 of section 4.1.2.

    Examples
    --------
    Two invented people, who cross the threshold on days 100 and 200:

    >>> import hivinc, pandas as pd
    >>> visits = pd.DataFrame(
    ...     {"id": ["a", "a", "b", "b"], "days": [200, 400, 200, 400], "odn": [3.0, 4.0, 1.5, 3.0]}
    ... )
    >>> found = hivinc.mdri_by_interpolation(
    ...     visits, subject="id", days="days", reading="odn", threshold=1.5, cutoff_days=365
    ... )
    >>> print(f"{found['mdri_days'][0]:.0f} days")
    150 days
    """
    require(exits in ("single", "multiple"), f"'exits' is '{exits}'. Use single or multiple.")
    require(
        cutoff_days > 0 and steps > 1 and resamples >= 0, "The cut-off and steps must be positive."
    )
    columns = [subject, days, reading]
    if gap:
        columns.append(gap)
    table = SpecimenFile(data, columns, missing, decimal)
    days_infected = table.days(days)
    if gap:
        days_infected = days_infected + table.days(gap) / 2
    visits = pd.DataFrame(
        {"subject": table.labels(subject), "days": days_infected, "reading": table.numbers(reading)}
    )
    kept = visits.dropna().query("days > 0")

    check_limit(
        f"{table.name} at {steps:,} steps",
        "interpolated readings",
        steps * max(kept["subject"].nunique(), 1),
        "Use fewer 'steps'.",
    )
    grid = np.linspace(0, cutoff_days, steps + 1)
    people = [
        _states(own_visits, grid, threshold, single_exit=exits == "single")
        for _, own_visits in kept.groupby("subject", observed=True)
    ]
    require(
        any(person.known[-1] for person in people),
        f"{table.name}: nobody is followed to day {cutoff_days:g}. Lower the cut-off.",
    )
    mdri_days = _areas(people, grid, resamples=resamples, seed=seed)
    row = {
        "mdri_days": mdri_days[0],
        **percentile_summary(mdri_days[1:], level)._asdict(),
        "n_subjects": len(people),
        "n_observations": len(kept),
        "n_left_out": len(visits) - len(kept),
        "warnings": "; ".join(table.warnings),
    }
    return pd.DataFrame([row])
