"""RITA3's correction for people who stopped treatment and deny their diagnosis.

They have no ARVs and a high viral load, so they pass the screen, and earlier treatment makes many
of them test recent. The correction is our own. Let o be the odds of denial among people with ARVs
detected, and A the people who report a diagnosis, have no ARVs and are viraemic. If the untreated
deny as often as the treated, each member of A stands for o others who were screened in wrongly:

    P(S) becomes P(S) − o P(A)      P(R|S) P(S) becomes P(R|S) P(S) − o P(R|A) P(A)
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.assay.classify import low_cd4
from hivinc.core.arrays import Floats, Ints, divide, no, share_of, yes
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES
from hivinc.estimators.base import Context, has
from hivinc.estimators.biomarker import Shares


def _arvs(people: pd.DataFrame) -> pd.Series | None:
    return next((people[name] for name in ("arv", "treated") if has(people, name)), None)


def can_correct(people: pd.DataFrame) -> bool:
    """Whether somebody on treatment reports a diagnosis, so that the odds of denial are finite."""
    arvs = _arvs(people)
    if arvs is None or "reports_positive" not in people:
        return False
    return bool((yes(people["hiv"]) & yes(arvs) & yes(people["reports_positive"])).any())


def _odds_of_denial(denies: Floats, reports: Floats, seen: Ints) -> Floats:
    """Each domain's own, or the total's where few on treatment were `seen` to report."""
    odds = divide(denies, reports)
    own = (seen >= FEW_CASES)[:, None] & np.isfinite(odds)
    return np.where(own, odds, odds[:1])


def corrected(context: Context, shares: Shares) -> Shares:
    """RITA3's shares, less the people who are taken to deny a diagnosis.

    As for P(S), each stage of P(A) is a share of those with an answer. An unknown ARV result
    follows the person's own word, as it does in the screen.
    """
    people, classes = context.people, context.classes
    arvs = _arvs(people)
    require(
        can_correct(people),
        "'recency.correct_denial' needs people with ARVs detected who report their diagnosis. Map "
        "'columns.arv' and 'columns.reports_positive', or remove the setting.",
    )
    assert arvs is not None
    positive, reports = yes(classes["hiv"]), people["reports_positive"]
    untreated_reporter = reports & ~classes["treated"] & ~low_cd4(people, context.settings.recency)
    candidate = positive & yes(untreated_reporter)
    member = candidate & no(classes["low_viral"])
    masks = {
        "denies": positive & yes(arvs) & no(reports),
        "reports": positive & yes(arvs) & yes(reports),
        "candidate": candidate,
        "other": positive & no(untreated_reporter),
        "member": member,
        "suppressed": candidate & yes(classes["low_viral"]),
        "recent": member & yes(classes["assay_recent"]),
        "long_term": member & no(classes["assay_recent"]),
    }
    weight = context.sample.sums(masks)
    seen = context.sample.count(masks["reports"])
    odds = _odds_of_denial(weight["denies"], weight["reports"], seen)

    deniers = (  # o P(A)
        odds
        * shares.prevalence
        * share_of(weight["candidate"], weight["other"], otherwise=0.0)
        * share_of(weight["member"], weight["suppressed"], otherwise=0.0)
    )
    recent_deniers = deniers * share_of(weight["recent"], weight["long_term"], otherwise=0.0)
    return replace(shares, denying=deniers, recent_denying=recent_deniers)
