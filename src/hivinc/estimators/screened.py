"""A screen's shares of the population, allowing for unknown answers and for denied diagnoses."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide, no, or_first
from hivinc.core.flags import FEW_CASES
from hivinc.estimators import denial
from hivinc.estimators.answers import positives_answers
from hivinc.estimators.base import Context
from hivinc.estimators.biomarker import Shares, screened_shares
from hivinc.estimators.pattern_fit import PatternFit, fit_patterns

# RITA's two screens; viral load and ARVs alone, as in PHIA's test; or no screen at all.
Screen = Literal["rita3", "rita2", "laboratory", "none"]

_ANSWERS: dict[Screen, tuple[str, ...]] = {  # those that a person must meet, as far as measured
    "rita3": ("viraemic", "no_arvs", "denies", "enough_cd4"),
    "rita2": ("viraemic", "no_arvs", "enough_cd4"),
    "laboratory": ("viraemic", "no_arvs"),
    "none": (),
}
# Early diagnosis explains up to about this share of a laboratory test's cases. In the first round
# of PHIA's surveys, the official figure is at most 19% above one that leaves out the diagnosed.
_MOST_DIAGNOSED = 0.2
_FEWEST_DIAGNOSED = 5


class _Cells(NamedTuple):
    """The cells of a pattern fit that are recent, screened in, or out by self-report alone."""

    fit: PatternFit
    recent: Mask
    screened_in: Mask
    out_by_word: Mask  # A of `denial`: only what the person says screens them out


def _cells(context: Context, screen: Screen) -> _Cells:
    found = positives_answers(context, "none" if screen == "rita3" else "self_report")
    fit = fit_patterns(context.sample, found.people, found.given)
    recent = found.recent_in(fit.cells)
    needed = [name for name in _ANSWERS[screen] if name in fit.cells]
    spoken = "denies" if screen == "rita3" else None if found.arvs_tested else "no_arvs"

    def meeting(names: list[str]) -> Mask:
        return np.logical_and.reduce([np.ones_like(recent), *(fit.cells[name] for name in names)])

    screened_in = meeting(needed)
    but_for_word = meeting([name for name in needed if name != spoken])
    return _Cells(fit, recent, screened_in, out_by_word=but_for_word & ~screened_in)


def counts_many_diagnosed(context: Context) -> bool:
    """Whether viral load and ARVs leave more diagnosed cases than early diagnosis explains.

    The rest have stopped treatment, and are falsely recent. The whole survey decides this, so that
    every subgroup has the same test.
    """
    if not denial.is_wanted(context) or "rita3_eligible" not in context.classes:
        return False
    return context.for_these_classes("many diagnosed", lambda: _many_are_diagnosed(context))


def _many_are_diagnosed(context: Context) -> bool:
    fit, recent, screened_in, _ = _cells(context, "laboratory")
    if "denies" not in fit.cells:
        return False
    cases = fit.people(fit.certain(recent & screened_in)).sum()
    diagnosed = fit.people(fit.certain(recent & screened_in & ~fit.cells["denies"])).sum()
    return bool(diagnosed >= _FEWEST_DIAGNOSED and diagnosed > _MOST_DIAGNOSED * cases)


def _fitted(context: Context, seen: Shares, cells: _Cells, *, of_all_positives: bool) -> Shares:
    """Replace the complete records' P(S) and P(R|S) in `seen` with the fitted ones."""
    fit, recent, screened_in, _ = cells
    sample = context.sample
    passing = fit.share(screened_in)  # this and the next three are shares of the positives
    cases = fit.share(screened_in & recent)
    certain_case = fit.certain(screened_in & recent)
    decided = certain_case | fit.certain(screened_in & ~recent)
    answered = divide(fit.seen_weights.sum(axis=-1), seen.positives)  # the others have no answer
    complete = divide(answered * fit.seen_share(decided), passing, otherwise=1.0)
    seen_cases = answered * fit.seen_share(certain_case)

    # A few people may borrow how their assay would have read. A whole domain may not.
    has_reading = fit.certain(recent) | fit.certain(~recent)
    possible = ~fit.certain(~screened_in)
    candidates = sample.count(fit.people(possible))
    unread = sample.count(fit.people(has_reading & possible)) == 0
    nobody_read = sample.count(fit.people(has_reading)) == 0
    lacking = unread & (candidates >= np.where(nobody_read, 1, FEW_CASES))
    # Nor may it borrow, for all who are recent on the assay, whether they pass the screen.
    undecided = sample.count(fit.people(fit.certain(recent) & possible & ~certain_case))
    lacking |= (undecided >= FEW_CASES) & (sample.count(fit.people(certain_case)) == 0)
    if context.borrows:
        passing, cases, lacking = or_first(passing), or_first(cases), lacking[:1]
    cases = np.where(lacking[:, None], np.nan, cases)
    if of_all_positives:
        passing = np.ones_like(passing)
    return replace(
        seen,
        screened=np.where(seen.prevalence == 0, 0.0, seen.prevalence * passing),
        recency=divide(cases, passing),
        with_result=np.where(
            seen_cases > 0, divide(seen_cases, cases), np.where(complete > 0, complete, 1.0)
        ),
        complete=np.nan_to_num(complete, nan=1.0),
    )


def _less_denials(context: Context, shares: Shares, cells: _Cells) -> Shares:
    odds = denial.odds_of_denial(context) if cells.out_by_word.any() else None
    if odds is None:
        return shares

    def stood_for(members: Mask) -> Floats:
        return np.asarray(odds * shares.prevalence * np.nan_to_num(cells.fit.share(members)))

    return replace(
        shares,
        denying=stood_for(cells.out_by_word),
        recent_denying=stood_for(cells.out_by_word & cells.recent),
    )


def _corrected(context: Context, seen: Shares, screen: Screen, *, of_all_positives: bool) -> Shares:
    as_published = context.conventions.unknown_results_dropped
    if as_published and not denial.is_wanted(context):
        return seen
    cells = _cells(context, screen)
    if not as_published:
        seen = _fitted(context, seen, cells, of_all_positives=of_all_positives)
    return _less_denials(context, seen, cells)


def rita_shares(context: Context, algorithm: Literal["rita3", "rita2"]) -> Shares:
    """The survey's proportions for equation 6 of Fellows 2022."""
    classes = context.classes

    def compute() -> Shares:
        seen = screened_shares(context, classes["assay_recent"], classes[f"{algorithm}_eligible"])
        return _corrected(context, seen, algorithm, of_all_positives=False)

    return context.for_these_classes(("shares", algorithm), compute)


def result_shares(context: Context, result: str, screen: Screen) -> Shares:
    """The share of all positives who are recent by one of the `classes`, which has this screen."""

    def compute() -> Shares:
        seen = screened_shares(context, context.classes[result])
        if screen == "rita3":
            seen = replace(seen, cases=seen.cases & ~no(context.classes["undiagnosed"]))
        shares = _corrected(context, seen, screen, of_all_positives=True)
        return replace(shares, denying=0.0)  # such a test's FRR applies to every positive

    return context.for_these_classes(("shares", result, screen), compute)
