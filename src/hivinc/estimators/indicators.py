"""Prevalence, the 95-95-95 cascade and viraemia, to hold against a survey's published report.

Each is a weighted proportion among the people whose answer is known:

    prevalence              positive, of those with an HIV result
    suppressed              virally suppressed, of positives
    aware                   diagnosed, of positives
    treated_of_aware        on treatment, of the diagnosed
    suppressed_of_treated   virally suppressed, of the diagnosed who are on treatment
    viraemia                prevalence × (1 − suppressed)
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, no, share_of, yes
from hivinc.estimators.base import Context


class Indicator(NamedTuple):
    share: Floats  # domains x replicates
    base: Mask  # the people in its denominator


class _Split(NamedTuple):
    """A denominator's people, by whether the indicator holds."""

    holds: Mask
    fails: Mask


def _split(among: Mask, answer: pd.Series) -> _Split:
    return _Split(holds=among & yes(answer), fails=among & no(answer))


def _on_treatment(context: Context) -> pd.Series | None:
    """By the survey's measure of treatment, or by self-report."""
    treated = context.classes.get("treated")
    if treated is not None and "reports_art" in context.people:
        return treated | yes(context.people["reports_art"])
    return treated


def _cascade(context: Context) -> dict[str, _Split]:
    """As in PHIA's reports, every step counts only people whose whole cascade is known."""
    aware = ~context.classes["undiagnosed"]
    treated = _on_treatment(context)
    low_viral = context.classes.get("low_viral")

    complete = yes(context.classes["hiv"]) & aware.notna().to_numpy()
    if treated is not None:
        complete &= no(aware) | treated.notna().to_numpy()
        if low_viral is not None:
            complete &= ~yes(treated) | low_viral.notna().to_numpy()

    steps = {"aware": _split(complete, aware)}
    if treated is not None:
        steps["treated_of_aware"] = _split(steps["aware"].holds, treated)
        if low_viral is not None:
            steps["suppressed_of_treated"] = _split(steps["treated_of_aware"].holds, low_viral)
    return steps


def indicators(context: Context) -> dict[str, Indicator]:
    """Each indicator that the survey's variables allow."""
    classes = context.classes
    positive = yes(classes["hiv"])
    splits = {"prevalence": _Split(holds=positive, fails=no(classes["hiv"]))}
    if "low_viral" in classes:
        splits["suppressed"] = _split(positive, classes["low_viral"])
    if "undiagnosed" in classes:
        splits |= _cascade(context)

    masks = {}
    for name, split in splits.items():
        masks[name] = split.holds
        masks[f"not {name}"] = split.fails
    weight = context.sample.sums(masks)

    found = {}
    for name, split in splits.items():
        share = share_of(weight[name], weight[f"not {name}"])
        found[name] = Indicator(share, base=split.holds | split.fails)
    if "suppressed" in found:
        prevalence = found["prevalence"]
        unsuppressed = np.where(prevalence.share == 0, 0.0, 1 - found["suppressed"].share)
        found["viraemia"] = Indicator(prevalence.share * unsuppressed, base=prevalence.base)
    return found
