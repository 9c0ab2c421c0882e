"""Dates of infection from people's diagnostic test results (Kassanjee 2014, section 4.3)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hivinc.core.errors import listing, require
from hivinc.io.codes import FALSE_CODES, TRUE_CODES
from hivinc.io.dates import look_like_codes, read_dates
from hivinc.io.table import Table, TableInput

_OUTCOMES = {"positive": (*TRUE_CODES, "reactive"), "negative": (*FALSE_CODES, "non-reactive")}
_POSITIVE, _NEGATIVE = 0, 1  # their places in _OUTCOMES
_REACH_SDS = 8  # how far beyond the bounds the likelihood is summed
_GRID_POINTS = 4001
_LEAST_SD = 1e-9  # days; stands for a fixed delay


class _Dating(NamedTuple):
    """One person's date of infection and its bounds, in days since 1970; infinite if unbounded."""

    subject: object
    earliest: float
    latest: float
    estimate: float


def _posterior_mean(tests: pd.DataFrame, earliest: float, latest: float) -> float:
    """The mean date of infection under a flat prior, or NaN if no date could give these results.

    `tests` has a row for each kind: its last negative and first positive dates, less its mean
    delay, and that delay's SD.
    """
    reach = _REACH_SDS * tests["sd"].max()
    first, last = sorted([earliest, latest])
    dates = np.linspace(first - reach, last + reach, _GRID_POINTS)
    sd = np.maximum(tests["sd"].to_numpy(), _LEAST_SD)
    converted_by_positive = ndtr((tests["positive"].to_numpy() - dates[:, None]) / sd)
    converted_by_negative = ndtr((tests["negative"].to_numpy() - dates[:, None]) / sd)
    by_test = converted_by_positive - converted_by_negative  # equation 4.11
    likelihood = np.prod(by_test, axis=1).clip(0)  # equation 4.12
    if not likelihood.sum() > 0:
        return np.nan
    return float(likelihood @ dates / likelihood.sum())


def _date_one(subject: object, results: pd.DataFrame, file_name: str) -> _Dating:
    tests = results.groupby("kind").agg({"negative": "max", "positive": "min", "sd": "first"})
    earliest = tests["negative"].max()
    latest = tests["positive"].min()
    if np.isinf(earliest) or np.isinf(latest):
        return _Dating(subject, earliest, latest, estimate=np.nan)
    if tests["sd"].any():
        estimate = _posterior_mean(tests, earliest, latest)
    elif earliest <= latest:
        estimate = (earliest + latest) / 2
    else:
        estimate = np.nan
    require(
        not np.isnan(estimate),
        f"{file_name}, data rows {listing(results.index + 1)}: a negative result comes after a "
        "positive one, allowing for the delays. Check the dates and the delays.",
    )
    return _Dating(subject, earliest, latest, estimate)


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
    """Date each person's infection from their history of diagnostic tests.

    "Infection" is whatever event the delays count from. For an MDRI it should be conversion on the
    survey's own HIV test.

    Parameters
    ----------
    data : DataFrame, str or Path
        The test results, one a row, or a file of them.
    subject : str
        The column that identifies the person.
    date : str
        The column of test dates.
    test : str
        The column of kinds of test, each a key of `delays`.
    result : str
        The column of results, such as positive and negative, or reactive and non-reactive.
    delays : dict of str to float
        For each kind of test, the mean days from infection until it turns positive.
    delay_sds : dict of str to float, optional
        The standard deviations of those delays, in days. A delay without one is fixed.

    Returns
    -------
    DataFrame
        A row for each person:

        - `subject`: the person.
        - `earliest`, `latest`: the dates that bound infection, at the mean delays.
        - `estimate`: the estimated date. It needs both a negative and a positive result.
        - `window_days`: the days from `earliest` to `latest`.

    Notes
    -----
    Let test k have its last negative result at t⁻ and its first positive at t⁺, and a normal delay
    with mean d and standard deviation σ. The likelihood of infection at u is (equations 4.11 and
    4.12)::

        L(u) = Π_k [Φ((t⁺ − d − u) / σ) − Φ((t⁻ − d − u) / σ)]

    The estimate is the mean of u under a flat prior. With fixed delays, L is level from
    max(t⁻ − d) to min(t⁺ − d), and the estimate is the midpoint. The normal shape is hivinc's
    choice; the thesis allows any.

    References
    ----------
    Kassanjee 2014 (PhD thesis), section 4.3.

    Examples
    --------
    An invented person, and invented delays:

    >>> import hivinc, pandas as pd
    >>> history = pd.DataFrame(
    ...     [("a", "2020-01-11", "rna", "negative"), ("a", "2020-03-01", "blot", "positive")],
    ...     columns=["id", "date", "test", "result"],
    ... )
    >>> columns = {"subject": "id", "date": "date", "test": "test", "result": "result"}
    >>> hivinc.infection_dates(history, delays={"rna": 10, "blot": 30}, **columns)
      subject   earliest     latest   estimate  window_days
    0       a 2020-01-01 2020-01-31 2020-01-16         30.0
    """
    names = [subject, date, test, result]
    table = Table(data, names)
    columns = table.read(names)
    delay_sds = delay_sds or {}
    require(set(delay_sds) <= set(delays), "'delay_sds' names a test that 'delays' does not.")
    kind = columns[test].coded({name: [name] for name in delays}, ())
    outcome = columns[result].coded(_OUTCOMES, ())
    test_date = read_dates(columns[date])
    suspect = look_like_codes(columns[date], test_date)
    columns[date].refuse(suspect, "dates that look like codes", "Correct or remove those rows.")

    delay = np.array(list(delays.values()))[kind]
    delay_sd = np.array([delay_sds.get(name, 0.0) for name in delays])[kind]
    bound = test_date - delay
    incomplete = columns[subject].blank() | (kind < 0) | (outcome < 0) | np.isnan(bound)
    require(
        not incomplete.any(),
        f"{table.name} lacks a person, date, test or result in data rows "
        f"{listing(np.flatnonzero(incomplete) + 1)}. Complete or remove them.",
    )
    results = pd.DataFrame(
        {
            "subject": columns[subject].labels(),
            "kind": kind,
            "negative": np.where(outcome == _NEGATIVE, bound, -np.inf),
            "positive": np.where(outcome == _POSITIVE, bound, np.inf),
            "sd": delay_sd,
        }
    )
    datings = [
        _date_one(person, own_results, table.name)
        for person, own_results in results.groupby("subject", observed=True)
    ]
    found = pd.DataFrame(datings, columns=list(_Dating._fields))
    days = found.drop(columns="subject").replace([np.inf, -np.inf], np.nan)
    dates = {name: pd.to_datetime(values, unit="D") for name, values in days.items()}
    window_days = days["latest"] - days["earliest"]
    return pd.DataFrame({"subject": found["subject"], **dates, "window_days": window_days})
