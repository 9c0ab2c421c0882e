"""The correction for people who pass a screen only because they deny their diagnosis.

Somebody who has stopped treatment has no ARVs and a high viral load, and earlier treatment makes
many such people test recent. Only their own word screens them out. The correction is our own.

Let A be the people who would have passed the screen had they denied their diagnosis, and o the odds
of denial among people on treatment. If both groups deny equally often, each member of A stands for
o others who were screened in wrongly:

    P(S) becomes P(S) − o P(A)      P(R|S) P(S) becomes P(R|S) P(S) − o P(R|A) P(A)
"""

from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES
from hivinc.estimators.answers import positives_answers
from hivinc.estimators.base import Context, has
from hivinc.estimators.pattern_fit import PatternFit, fit_patterns


class _OnTreatment(NamedTuple):
    """The patterns of people who are seen to be on treatment, by what they said."""

    fit: PatternFit
    denies: Mask
    reports: Mask


def _on_treatment(context: Context) -> _OnTreatment | None:
    """People with ARVs detected or, failing enough of those, people who are virally suppressed.

    Untreated people can have a low load too, and are often undiagnosed. So the suppressed serve
    only where most of them report a diagnosis.
    """
    if not has(context.people, "reports_positive"):
        return None
    found = positives_answers(context)
    fit = fit_patterns(context.sample, found.people, found.given)
    if "denies" not in fit.cells:
        return None
    by_arvs = None
    for name in ("no_arvs", "viraemic"):
        if name not in fit.cells:
            continue
        treated, denies = ~fit.cells[name], fit.cells["denies"]
        group = _OnTreatment(fit, fit.certain(treated & denies), fit.certain(treated & ~denies))
        reporters, deniers = fit.people(group.reports).sum(), fit.people(group.denies).sum()
        if reporters >= FEW_CASES and (name == "no_arvs" or reporters > deniers):
            return group
        if name == "no_arvs" and reporters:
            by_arvs = group
    return by_arvs


def can_correct(context: Context) -> bool:
    return _on_treatment(context) is not None


def is_wanted(context: Context) -> bool:
    """Whether to correct for denial: as set, or else unless the conventions are the published."""
    stated = context.settings.recency.correct_denial
    return not context.conventions.denial_uncorrected if stated is None else stated


def odds_of_denial(context: Context) -> Floats | None:
    """The odds o of denial on treatment, as domains x replicates, or None for no correction.

    A domain in which few people on treatment report a diagnosis takes the whole survey's.
    """
    group = _on_treatment(context) if is_wanted(context) else None
    if group is None:
        require(
            not context.settings.recency.correct_denial,
            "'recency.correct_denial' needs people on treatment who report their diagnosis. Map "
            "'columns.arv' and 'columns.reports_positive', or remove the setting.",
        )
        return None
    fit = group.fit
    whole = divide(fit.whole_weights @ group.denies, fit.whole_weights @ group.reports)
    whole = np.where(np.isfinite(whole), whole, whole[0])
    own = divide(fit.seen_weights @ group.denies, fit.seen_weights @ group.reports)
    enough = context.sample.count(fit.people(group.reports)) >= FEW_CASES
    return np.where(enough[:, None] & np.isfinite(own), own, whole)
