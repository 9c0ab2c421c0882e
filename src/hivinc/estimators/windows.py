"""RITA's time to diagnosis, and the mean times that follow from it (Fellows 2022, section 4)."""

from collections.abc import Iterable, Iterator

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide, no, yes
from hivinc.core.errors import require, rows
from hivinc.core.options import CurveSpec
from hivinc.core.units import SHORT_YEAR
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context, Window, has
from hivinc.io.curves import days_to, load_curve
from hivinc.time_to_diagnosis import screening
from hivinc.time_to_diagnosis.options import SURVEY_SOURCES
from hivinc.time_to_diagnosis.screening import Screening

ASSUMED_DELAY = CurveSpec(median_days=30)


def _history_group(context: Context, source: str) -> Mask:
    """Whose times since their last test are used.

    The paper takes the undiagnosed, and offers the HIV-negative as an alternative. Those are our
    default, since the estimate from the undiagnosed runs lower as testing spreads.
    """
    hiv = context.classes["hiv"]
    if source == "negative":
        return no(hiv)
    require(
        "undiagnosed" in context.classes,
        "The history of the undiagnosed needs to know who they are. Map 'columns.undiagnosed' "
        "or 'columns.reports_positive', or set 'history.source: negative'.",
    )
    infected = ~no(hiv) if context.conventions.unknown_results_dropped else yes(hiv)
    return infected & yes(context.classes["undiagnosed"])


def _early_open_ranges(context: Context) -> int:
    recall_factor = context.settings.history.recall_factor
    cutoff = context.calibration.cutoff_days
    return screening.early_open_ranges(context.people, recall_factor, cutoff)


def _until_diagnosed(
    context: Context, source: str, sample: Sample, days: Floats
) -> Iterable[Screening]:
    """RITA3's chance of being screened in, for each domain of `sample`."""
    history = context.settings.history
    cutoff = context.calibration.cutoff_days
    if source == "curve" and history.curve:
        undiagnosed = load_curve(history.curve, cutoff)(days)
        return [screening.from_curve(undiagnosed[:, None])] * len(sample)
    early = _early_open_ranges(context)
    require(
        not early,
        "The time since the last test is an open range that starts before the cut-off in "
        f"{rows(early)}. Lower 'assay.cutoff_days', or give 'history.curve'.",
    )
    tests = screening.LastTests(
        ever_tested=context.people["ever_tested"],
        days_ago=context.people["test_days"].to_numpy() * history.recall_factor,
        group=_history_group(context, source),
    )
    if source == "undiagnosed_renewal":
        return screening.renewal(sample, tests, len(days), negative=no(context.classes["hiv"]))
    return screening.empirical(sample, tests, len(days), borrows=context.borrows)


def screenings(
    context: Context, algorithm: str, source: str, sample: Sample, last_day: float | None = None
) -> Iterator[Screening]:
    """The chance of being screened in, for each domain of `sample`, by default to the cut-off."""
    cutoff = context.calibration.cutoff_days
    days = days_to(last_day or cutoff)
    found = iter(_until_diagnosed(context, source, sample, days))
    if algorithm == "rita2":
        delay = context.settings.treatment_delay or ASSUMED_DELAY
        untreated = load_curve(delay, cutoff)(days)
        day_early = context.conventions.treatment_a_day_early
        found = (screening.until_treated(each, untreated, day_early) for each in found)
    if change := context.settings.history.screen_out_change:
        found = (screening.rescaled(each, change) for each in found)
    return found


def window(context: Context, algorithm: str) -> Window:
    """Work out RITA's mean times from D(t) = P(S|T = t, H) and the recency curve q(t).

        Ωs = Σ D(t) / 365      Ωrs = Σ q(t) D(t) / 365      lag = Σ t q(t) D(t) / (365² Ωrs)

    The paper's integrals are sums over days t = 1, 2, ... to the cut-off, as in its R code. The
    lag is our own.
    """
    if algorithm in context.windows:
        return context.windows[algorithm]
    sample, source = context.sample, context.source
    shape = (len(sample), sample.design.width)
    too_sparse = context.borrows and source != "negative"  # few cells hold anybody undiagnosed
    if context.settings.history.scope == "survey" or too_sparse:
        sample = Sample(sample.design, [context.domains[0].rows])
    recent = context.calibration.curve  # q(t)
    days = np.arange(1, len(recent) + 1)
    weights = np.array([np.ones_like(recent), recent, recent * days / SHORT_YEAR]) / SHORT_YEAR
    parts = [each.sums(weights) for each in screenings(context, algorithm, source, sample)]
    sums = np.hstack(parts).reshape(3, len(sample), -1)  # 3 x domains (or the total) x replicates
    screened_years, recent_years, first_moment = np.broadcast_to(sums, (3, *shape))
    return Window(
        screened=screened_years, recent=recent_years, lag=divide(first_moment, recent_years)
    )


def other_sources(context: Context) -> list[str]:
    """The sources of testing history that the survey offers besides the chosen one."""
    has_history = has(context.people, "ever_tested") and has(context.people, "test_days")
    if not has_history or _early_open_ranges(context):
        return []
    offered = SURVEY_SOURCES if "undiagnosed" in context.classes else ("negative",)
    return [source for source in offered if source != context.source]
