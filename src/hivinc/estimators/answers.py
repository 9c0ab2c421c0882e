"""Each positive person's answers to the conditions that make a recent case: yes, no or unknown.

The answers are `recent` (on the assay), `viraemic`, `no_arvs`, `denies` (a diagnosis) and
`enough_cd4`. One that the survey never measured is left out. `pattern_fit` allows for the unknown
ones, so this module takes care that an unknown answer says nothing of what the answer would be.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hivinc.assay.classify import apply_condition, assay_result, combine_conditions, low_cd4
from hivinc.assay.options import RecencyOptions, Rule
from hivinc.core.arrays import Ints, Mask, answers, either, known, no, yes
from hivinc.core.flags import FEW_CASES
from hivinc.estimators.base import Context, has
from hivinc.io.measurements import stored_results

# Where ARVs were not tested for: whether the person's own word on treatment stands in, or nothing.
StandIn = Literal["self_report", "none"]

_SKIPPED_UNDER = 0.1  # a test was skipped in a class of people if a smaller share has its result
_MOST_CONDITIONS = 5  # of a rule; each one doubles the cells of the fit
_FLAGGED = RecencyOptions()  # the thresholds behind a survey's own flags


@dataclass(frozen=True)
class Answers:
    people: Ints  # the rows of the HIV-positive
    given: Mapping[str, pd.Series]  # each answer of those people
    rule: Rule | None  # if set, each of its conditions is an answer, in place of `recent`
    arvs_tested: bool  # `no_arvs` rests on a test, at least where it decides a case
    skipped: frozenset[str]  # the answers that were sought only in people recent on the assay

    def recent_in(self, cells: Mapping[str, Mask]) -> Mask:
        """Which combinations of known answers are recent on the assay, or by the rule."""
        if self.rule is None:
            return cells["recent"]
        held = {name: answers(true=cell, false=~cell) for name, cell in cells.items()}
        return yes(combine_conditions(self.rule, lambda condition: held[str(condition)]))


def is_skipped(answer: pd.Series, among: Mask) -> bool:
    """Whether hardly anybody in a class of people has the answer."""
    return bool(among.sum() >= FEW_CASES and known(answer)[among].mean() < _SKIPPED_UNDER)


def _all_unknown(people: pd.DataFrame) -> pd.Series:
    nobody = np.zeros(len(people), dtype=bool)
    return answers(true=nobody, false=nobody)


def _filled(answer: pd.Series, rows: Mask, value: bool) -> pd.Series:
    return either(answer, answers(true=rows & value, false=rows & (not value)))


def _denies(people: pd.DataFrame, arvs: pd.Series) -> pd.Series:
    """Whether each person denies a diagnosis.

    A ready-made `undiagnosed` is false for anybody with ARVs, so their own word comes first.
    """
    unknown = _all_unknown(people)
    own_word = ~people.get("reports_positive", unknown)
    on_treatment = yes(people.get("reports_art", unknown)) & ~known(arvs)
    own_word = own_word & answers(true=~on_treatment, false=on_treatment)
    ready_made = people.get("undiagnosed", unknown)
    return either(either(ready_made.mask(yes(arvs)), own_word), ready_made)


def _arvs(people: pd.DataFrame, origin: str) -> pd.Series:
    """Whether each person has ARVs: as tested, or else from where PHIA's two flags differ."""
    nobody = np.zeros(len(people), dtype=bool)
    tested = [people[name] for name in ("treated", "arv") if name in people]
    arvs = either(_all_unknown(people), *tested)
    says_treated = yes(people["reports_art"]) if "reports_art" in people else nobody
    if known(arvs).any() and is_skipped(arvs, says_treated) and not is_skipped(arvs, ~says_treated):
        arvs = _filled(arvs, says_treated, True)  # the laboratory took them at their word
    if origin in ("flags", "official_flag") and "recent_lag_vl_arv" in people:
        official = people["recent_lag_vl_arv"]
        ruled_out = yes(people["recent_lag_vl"]) & no(official) if origin == "flags" else nobody
        arvs = either(arvs, answers(true=ruled_out, false=yes(official)))
    return arvs


def _tested_alike(arvs: pd.Series, denies: pd.Series, suspects: Mask) -> bool:
    """Whether ARVs were tested for, whatever a person said of their diagnosis.

    `suspects` are the people whom that test alone could rule out. A serial algorithm tests only
    them, and that is enough.
    """
    for side in (yes(denies), no(denies)):
        if is_skipped(arvs, side) and known(arvs)[side & suspects].sum() <= (
            _SKIPPED_UNDER * (side & suspects).sum()
        ):
            return False
    return bool(known(arvs).any()) and (bool(yes(arvs).any()) or not is_skipped(arvs, ~suspects))


def _positives_answers(context: Context, stand_in: StandIn) -> Answers:
    options = context.settings.recency
    rows = np.flatnonzero(yes(context.classes["hiv"]))
    people = context.people.take(rows).reset_index(drop=True)
    classes = context.classes.take(rows).reset_index(drop=True)
    result, origin = assay_result(people, options)
    if result is None:
        result = _all_unknown(people)
    built_in = frozenset() if origin == "rule" else _built_in_screens(context)

    given: dict[str, pd.Series] = {}
    if has(classes, "low_viral"):
        given["viraemic"] = ~classes["low_viral"]
        if "suppressed" in built_in and options.viral_load_min == _FLAGGED.viral_load_min:
            given["viraemic"] = _filled(given["viraemic"], yes(result), True)
    arvs = _arvs(people, origin)
    denies = _denies(people, arvs)
    suspects = yes(result) & ~no(given.get("viraemic", result))
    arvs_tested = _tested_alike(arvs, denies, suspects)
    if "viraemic" in given and not known(arvs)[suspects].any():
        arvs_tested &= not is_skipped(arvs, yes(given["viraemic"]))  # as if only in the suppressed
    by_word = stand_in == "self_report" and has(classes, "treated")
    if arvs_tested:
        given["no_arvs"] = _filled(~arvs, yes(result) & ("treated" in built_in), True)
    elif by_word:
        given["no_arvs"] = ~classes["treated"]

    # A flag is "no" as soon as one condition fails, but "yes" only once all are known. So it tells
    # of the assay only in people who are known to meet its other conditions.
    parts = [
        name
        for name, screen in (("viraemic", "suppressed"), ("no_arvs", "treated"))
        if screen in built_in and name in given
    ]
    reading = result.mask(no(result)) if built_in else result
    if origin == "flags" and "odn" in people:
        odn = people["odn"].to_numpy()
        reading = either(reading, answers(true=odn <= options.odn_max, false=odn > options.odn_max))
    nobody = np.zeros(len(rows), dtype=bool)
    fails_a_part = np.logical_or.reduce([nobody, *(no(given[name]) for name in parts)])
    not_recent = no(reading) | (no(result) & ~fails_a_part)

    # A test that was skipped for the people who are not recent screens none of them out. The
    # correction for denial then takes off the treated people whom it would have found.
    skipped = frozenset(name for name in given if is_skipped(given[name], not_recent))
    for name in skipped:
        if name == "no_arvs" and by_word:
            own_word = either(~classes["treated"], denies).where(not_recent)
            given[name] = either(given[name], own_word)
        given[name] = _filled(given[name], not_recent, True)
    meets_parts = np.logical_and.reduce([~nobody, *(yes(given[name]) for name in parts)])
    recent = either(result.where(yes(result) | meets_parts), reading)

    if options.missing != "at_random":
        recent = _filled(recent, ~known(result), options.missing == "recent")
    if known(denies).any():
        given["denies"] = denies
        if is_skipped(recent, no(denies)):  # the laboratory took the diagnosed to be long-term
            recent = _filled(recent, no(denies), False)
    if options.cd4_min is not None:
        few_cells = low_cd4(people, options)
        given["enough_cd4"] = answers(true=~few_cells, false=few_cells)

    conditions = _conditions(people, options) if not known(recent).all() else {}
    rule = options.rule if conditions else None
    return Answers(rows, (conditions or {"recent": recent}) | given, rule, arvs_tested, skipped)


def _built_in_screens(context: Context) -> frozenset[str]:
    test = context.tests.get("assay_recent")
    return frozenset(test.screens or ()) if test else frozenset()


def _conditions(people: pd.DataFrame, options: RecencyOptions) -> dict[str, pd.Series]:
    """Answer a rule's conditions one by one, since one failed condition can settle a rule too."""
    conditions = {str(each): each for each in options.rule.conditions()} if options.rule else {}
    if not 1 < len(conditions) <= _MOST_CONDITIONS or options.missing != "at_random":
        return {}
    return {
        name: apply_condition(each, stored_results(people, str(each.column)))
        for name, each in conditions.items()
    }


def positives_answers(context: Context, stand_in: StandIn = "none") -> Answers:
    """Give the positives' answers, worked out once for all the methods and scenarios."""
    return context.for_these_classes(
        ("answers", stand_in), lambda: _positives_answers(context, stand_in)
    )
