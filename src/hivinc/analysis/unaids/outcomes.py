"""Naomi's four indicators, as naomi.utils defines them.

prevalence                  positive, of those with an HIV result
art_coverage                ARVs found or treatment reported, of all positives
viral_suppression_plhiv     under 1,000 copies, of positives with a viral load
recent_infected             recent by PHIA's official class, of positives with a result
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.assay.classify import assay_result, ruled_out
from hivinc.config.scenarios import MethodSettings
from hivinc.core.arrays import Mask, answers, known, no, yes
from hivinc.estimators.indicators import indicators

NAOMI_INDICATORS = ("prevalence", "art_coverage", "viral_suppression_plhiv", "recent_infected")
WHOLE_SURVEY: dict[str, object] = {"ages": None, "filter": {}, "by": [], "age_groups": None}
_SCREENED = {"recent", "recent_lag_vl", "recent_lag_vl_arv"}  # ready-made results
_SPARED = 0.05  # a result missing this much more often among people in care shows a rule at work


class Outcome(NamedTuple):
    holds: Mask
    base: Mask  # the people in the denominator


def _outcome(answer: pd.Series, among: Mask) -> Outcome:
    return Outcome(among & yes(answer), among & known(answer))


def art_coverage(people: pd.DataFrame) -> Outcome | None:
    """Count a positive with no sign of treatment as untreated, unless nobody has an answer."""
    positive = yes(people["hiv"])
    signs = [people[name] for name in ("arv", "reports_art", "treated") if name in people]
    if not any(known(sign)[positive].any() for sign in signs):
        return None
    return Outcome(positive & np.logical_or.reduce([yes(sign) for sign in signs]), positive)


def _suppression(usual: Analysis) -> Outcome | None:
    """Give the plain share, unless the recency assay decided who got a viral load."""
    corrected = indicators(usual.plain_context).get("suppressed")
    if corrected is None or not corrected.base.any():
        return None
    found = _outcome(usual.classes["low_viral"], corrected.base)
    weight = usual.design.weight
    plain = weight[found.holds].sum() / weight[found.base].sum()
    return found if np.isclose(plain, corrected.share[0, 0]) else None


def recent_class(analysis: Analysis) -> pd.Series:
    """PHIA's official class: recent on the assay, without ARVs or a low viral load.

    A ready-made `recent` may have been screened already, so only a known result overrules it.
    People in care who lack it are left out like any others, unless they were spared the assay.
    """
    people, classes = analysis.people, analysis.classes
    is_ready_made = assay_result(people, analysis.settings.recency)[1] == "recent"
    recent = classes["assay_recent" if is_ready_made else "official_recent"]
    positive, in_care, lacks = yes(people["hiv"]), ruled_out(people, classes), ~known(recent)
    among_care, among_others = lacks[positive & in_care], lacks[positive & ~in_care]
    can_compare = len(among_care) and len(among_others)
    were_spared = not can_compare or among_care.mean() > among_others.mean() + _SPARED
    long_term = no(recent) | (in_care & (~lacks | were_spared))
    return answers(true=yes(recent) & ~in_care, false=long_term)


def naomi_outcomes(analysis: Analysis) -> dict[str, Outcome]:
    """Give each indicator that the survey has, at the usual thresholds whatever the study's are."""
    settings = analysis.settings.model_copy(update=dict(MethodSettings()) | WHOLE_SURVEY)
    usual = Analysis(analysis.name, settings, analysis.survey)
    usual.design = analysis.design
    people, classes = usual.people, usual.classes
    # Without a viral load, the assay alone has far more false recent results than Naomi allows.
    has_class = "test_recent" in classes and ("low_viral" in classes or _SCREENED & set(people))
    found = (
        Outcome(yes(people["hiv"]), known(people["hiv"])),
        art_coverage(people),
        _suppression(usual),
        _outcome(recent_class(usual), yes(people["hiv"])) if has_class else None,
    )
    named = zip(NAOMI_INDICATORS, found, strict=True)
    return {name: each for name, each in named if each and each.base.any()}
