"""Dates of infection from people's diagnostic test results (Kassanjee 2014, chapter 5)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hivinc.core.errors import listing, require
from hivinc.io.codes import FALSE_CODES, TRUE_CODES
from hivinc.io.dates import look_like_codes, read_dates
from hivinc.io.table import Table, TableInput

_REACH = 8  # standard deviations beyond the bounds over which the likelihood is summed


def _posterior_mean(tests: pd.DataFrame, earliest: float, latest: float) -> float:
    """Each row is a kind of test: its last negative and first positive, less its delay."""
    reach = _REACH * tests["sd"].max()
    dates = np.linspace(min(earliest, latest) - reach, max(earliest, latest) + reach, 4001)[:, None]
    spread = np.maximum(tests["sd"].to_numpy(), 1e-9)
    converted = [ndtr((tests[end].to_numpy() - dates) / spread) for end in ("positive", "negative")]
    likelihood = np.prod(converted[0] - converted[1], axis=1).clip(0)
    return float(likelihood @ dates[:, 0] / likelihood.sum()) if likelihood.sum() > 0 else np.nan


def infection_dates(
    data: TableInput,
    *,
    subject: str,
    date: str,
    test: str,
    result: str,
    delays: Mapping[str, float],
    delay_sds: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """For each person, the earliest, latest and estimated date of the reference event.

    `delays` gives the days from that event until each kind of test turns positive. With fixed
    delays the estimate is the midpoint; with `delay_sds` it is the mean under normal delays.
    A person without both a negative and a positive result gets no estimate.
    """
    table = Table(data, [subject, date, test, result])
    raw = table.read([subject, date, test, result])
    require(set(delay_sds or ()) <= set(delays), "'delay_sds' names a test that 'delays' does not.")
    kind = raw[test].coded({name: [name] for name in delays}, ())
    outcome = raw[result].coded(
        {"positive": (*TRUE_CODES, "reactive"), "negative": (*FALSE_CODES, "non-reactive")}, ()
    )
    tested = read_dates(raw[date])
    suspect = look_like_codes(raw[date], tested)
    raw[date].refuse(suspect, "dates that look like codes", "Correct or remove those rows.")
    shifted = tested - np.array(list(delays.values()))[kind]
    incomplete = raw[subject].blank() | (kind < 0) | (outcome < 0) | np.isnan(shifted)
    require(
        not incomplete.any(),
        f"{table.name} lacks a person, date, test or result in data rows "
        f"{listing(np.flatnonzero(incomplete) + 1)}. Complete or remove them.",
    )
    rows = pd.DataFrame(
        {
            "subject": raw[subject].labels(),
            "kind": kind,
            "negative": np.where(outcome == 1, shifted, -np.inf),
            "positive": np.where(outcome == 0, shifted, np.inf),
            "sd": np.array([(delay_sds or {}).get(name, 0.0) for name in delays])[kind],
        }
    )
    records = []
    for person, own in rows.groupby("subject", observed=True):
        tests = own.groupby("kind").agg({"negative": "max", "positive": "min", "sd": "first"})
        earliest, latest = tests["negative"].max(), tests["positive"].min()
        estimate = np.nan
        if np.isfinite(earliest) and np.isfinite(latest):
            midpoint = (earliest + latest) / 2 if earliest <= latest else np.nan
            estimate = _posterior_mean(tests, earliest, latest) if tests["sd"].any() else midpoint
            require(
                not np.isnan(estimate),
                f"{table.name}, data rows {listing(own.index + 1)}: a negative result "
                "comes after a "
                "positive one, allowing for the delays. Check the dates and the delays.",
            )
        records.append((person, earliest, latest, estimate))
    found = pd.DataFrame(records, columns=["subject", "earliest", "latest", "estimate"])
    days = found.drop(columns="subject").replace([np.inf, -np.inf], np.nan)
    dates = {name: pd.to_datetime(values, unit="D") for name, values in days.items()}
    return pd.DataFrame(
        {"subject": found["subject"], **dates, "window_days": days["latest"] - days["earliest"]}
    )
