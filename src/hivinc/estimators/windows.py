"""RITA's time to diagnosis, and the mean times screened in that follow from it."""

from collections.abc import Iterable, Iterator

import numpy as np

from hivinc.core.arrays import divide, no, yes
from hivinc.core.errors import require, rows
from hivinc.core.options import CurveSpec
from hivinc.core.units import SHORT_YEAR
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context, Window, has
from hivinc.history import screening
from hivinc.history.options import SURVEY_SOURCES
from hivinc.history.screening import Screening
from hivinc.io.curves import days_to, load_curve

ASSUMED_DELAY = CurveSpec(median_days=30)


def _until_diagnosed(context: Context, source: str, sample: Sample) -> Iterable[Screening]:
    people, history, cutoff = (
        context.people,
        context.settings.history,
        context.calibration.cutoff_days,
    )
    days = days_to(cutoff)
    if source == "curve" and history.curve:
        return [screening.from_curve(load_curve(history.curve, cutoff)(days)[:, None])] * len(
            sample
        )
    early = screening.early_open_ranges(people, history.recall_factor, cutoff)
    require(
        not early,
        "The time since the last test is an open range that starts before the cut-off in "
        f"{rows(early)}. Lower 'assay.cutoff_days', or give 'history.curve'.",
    )
    hiv, ever = context.classes["hiv"], people["ever_tested"]
    times = people["test_days"].to_numpy() * history.recall_factor
    group = no(hiv)
    if source != "negative":
        require(
            "undiagnosed" in context.classes,
            "The history of the undiagnosed needs to know who they are. Map 'columns.undiagnosed' "
            "or 'columns.reports_positive', or set 'history.source: negative'.",
        )
        possible = ~no(hiv) if context.conventions.unknown_screening_dropped else yes(hiv)
        group = possible & yes(context.classes["undiagnosed"])
    if source == "undiagnosed_renewal":
        return screening.renewal(sample, ever, times, group, no(hiv), len(days))
    return screening.empirical(sample, ever, times, group, len(days))


def screenings(
    context: Context, algorithm: str, source: str, sample: Sample
) -> Iterator[Screening]:
    """The chance of being screened in, for each domain of `sample`."""
    cutoff = context.calibration.cutoff_days
    delay = context.settings.treatment_delay or ASSUMED_DELAY
    untreated = load_curve(delay, cutoff)(days_to(cutoff)) if algorithm == "rita2" else None
    for found in _until_diagnosed(context, source, sample):
        if untreated is not None:
            found = screening.until_treated(
                found, untreated, context.conventions.treatment_a_day_early
            )
        if context.settings.history.screen_out_change:
            found = screening.rescaled(found, context.settings.history.screen_out_change)
        yield found


def window(context: Context, algorithm: str, source: str, full_sample_only: bool = False) -> Window:
    if (key := f"{algorithm}/{source}") in context.windows:
        return context.windows[key]
    sample = context.sample.without_replicates if full_sample_only else context.sample
    shape = (3, len(sample), sample.design.width)
    if context.settings.history.scope == "survey":
        sample = Sample(sample.design, [context.domains[0].rows])
    curve = context.calibration.curve
    weights = np.array(
        [np.ones_like(curve), curve, curve * np.arange(1, len(curve) + 1) / SHORT_YEAR]
    )
    sums = [
        each.sums(weights / SHORT_YEAR) for each in screenings(context, algorithm, source, sample)
    ]
    screened, recent, timed = np.broadcast_to(np.stack(sums, axis=1), shape)
    return Window(screened, recent, divide(timed, recent))


def other_sources(context: Context) -> list[str]:
    """The sources of testing history that the survey offers besides the chosen one."""
    people = context.people
    if not (has(people, "ever_tested") and has(people, "test_days")):
        return []
    if screening.early_open_ranges(
        people, context.settings.history.recall_factor, context.calibration.cutoff_days
    ):
        return []
    offered = SURVEY_SOURCES if "undiagnosed" in context.classes else SURVEY_SOURCES[:1]
    return [source for source in offered if source != context.source]


def all_windows(context: Context, algorithms: list[str]) -> dict[str, Window]:
    """The chosen source in every replicate, and the others in the full sample."""
    return {
        f"{algorithm}/{source}": window(context, algorithm, source, source != context.source)
        for algorithm in algorithms
        for source in (context.source, *other_sources(context))
    }
