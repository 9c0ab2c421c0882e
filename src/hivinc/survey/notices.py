"""What to tell of a survey as it was read.

Answers that cannot all be true usually mean that a code has been misread. A column that PHIA or DHS
files usually have may be absent, and a setting about the files may change nothing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, no, yes
from hivinc.core.errors import Problems, rows, safe
from hivinc.core.flags import Flag, Notice
from hivinc.io.table import Table
from hivinc.survey.formats.registry import all_formats
from hivinc.survey.reading import Absent, Reading, own_name
from hivinc.survey.vocabulary import GROUPINGS, SUPPRESSED_BELOW, TIME_BOUNDS, TIME_FORMS, VARIABLES

_NO_HISTORY = "RITA and testing history cannot be used"
_IN_ONE_FILE = "it is unknown for that file's people"
_WITHOUT = {
    "stratum": "replicate weights are built, or checked, as if there were no strata",
    "cluster": "the replicate weights cannot be checked against the clusters",
    "recent_lag_vl": "RITA takes recency from the ODn or the official flag, if it can",
    "recent_lag_vl_arv": "the official flag is rebuilt from the assay, viral load and ARVs",
    "odn": "recency rests on the survey's flags, if it has any",
    "viral_load": "suppression rests on the survey's flag, if it has one",
    "low_viral": "suppression is taken from the viral load, if there is one",
    "arv": "{signs} must stand in for ARV results, which as a rule raises incidence",
    "reports_art": "only people with detected ARVs count as treated",
    "reports_positive": (
        "testing history cannot be used, and awareness needs another column ('undiagnosed')"
    ),
    "result_received": "people who never got their result count as of unknown awareness",
    "ever_tested": _NO_HISTORY,
    "months_since_test": _NO_HISTORY,
    "test_year": _NO_HISTORY,
    "test_month": "each last test is dated by its year alone",
    "interview_year": "the survey's year, and the age of a dated test, may be unknown",
    "interview_month": "the survey's year is less exact, and the age of a dated test unknown",
}
# A column is not missed where the map gets the same from another, or where nothing needs it.
_INSTEAD = {
    "arv": {"treated"},
    "reports_art": {"treated"},
    "recent_lag_vl": {"recent"},
    "interview_year": {"interview_date"},
    "interview_month": {"interview_date"},
}
# These add little to the survey's own flags, so they are missed only if they seem renamed.
_BEHIND_FLAGS = {
    "odn": {"recent", "recent_lag_vl", "recent_lag_vl_arv"},
    "viral_load": {"low_viral"},
}
_SIGNS_OF_TREATMENT = {
    "viral load": {"viral_load", "low_viral", "recent_lag_vl"},
    "self-reports": {"reports_positive", "reports_art", "undiagnosed"},
}
_ONLY_WITH = {"result_received": "reports_positive", "test_month": "test_year"}
_TIMES = ["test_days", "test_days_lower", "test_days_upper"]
_LOADS = ["viral_load_lower", "viral_load_upper"]


def _spare_time_forms(reading: Reading) -> Iterator[str]:
    """Name each mapped form of the time since testing that the first form makes needless.

    Bounds are used beside the first form.
    """
    forms = [form for form in TIME_FORMS if any(name in reading.decoded for name in form)]
    for form in forms[1:]:
        if form != TIME_BOUNDS:
            yield f"'columns.{form[0]}': the time since testing is taken from '{forms[0][0]}'"


def _unused_by_format(settings: Sequence[str], reading: Reading) -> Iterator[str]:
    """Name each of these settings that the survey's format has no use for, and say why."""
    own = reading.source.file_format
    for setting in settings:
        users = [each.title for each in all_formats().values() if setting in each.own_settings]
        if setting in own.ignored_settings:
            yield f"'{setting}': {own.ignored_settings[setting]}"
        elif users and setting not in own.own_settings:
            yield f"'{setting}' is for {' and '.join(users)} files"


def unused_settings(reading: Reading, tables: Sequence[Table]) -> Iterator[str]:
    """Name each setting about the files that has no effect, and say why."""
    source = reading.source
    request = reading.request
    if source.sheet and not any(table.has_sheets for table in tables):
        yield "'sheet': no file of this survey is a workbook"
    given = {
        "join": source.join,
        "stem": source.stem,
        "replicates.prefix": request.replicates and request.prefix,
    }
    yield from _unused_by_format([name for name, value in given.items() if value], reading)
    labels, markers = reading.needs.all
    for name, group in source.groups.items():
        if name in GROUPINGS and group.only_displays:
            continue
        if name not in markers and (name in GROUPINGS or name not in labels):
            standard = f"; set its codes under 'columns.{name}'" if name in VARIABLES else ""
            users = "no 'by', 'filter', 'areas', covariate or rule"
            yield f"'groups.{name}': {users} takes it from there{standard}"
        elif (group.codes or group.is_derived) and name not in labels:
            yield f"the labels of 'groups.{name}': a rule or a range tests the numbers themselves"
    mapped = [f"columns.{name}" for name in VARIABLES if source.columns.get(name)]
    yield from _unused_by_format(mapped, reading)
    for section, specs in (("columns", source.columns), ("groups", source.groups)):
        for name, spec in specs.items():
            if spec is None:
                continue
            for code in spec.missing or ():
                if spec.gives_meaning_to(code):
                    yield f"'{code}' in '{section}.{name}.missing': its meaning comes first"
            if section == "groups" and (spec.bands or spec.completed or spec.calendar):
                yield f"'bands', 'completed' and 'calendar' in 'groups.{name}': they are for times"
    yield from _spare_time_forms(reading)


def _is_missed(name: str, read: set[str]) -> bool:
    """Whether a variable's absence changes anything, given the variables that were `read`."""
    has_no_use = name in _ONLY_WITH and _ONLY_WITH[name] not in read
    has_stand_in = bool(_INSTEAD.get(name, set()) & read)
    return name in _WITHOUT and not has_no_use and not has_stand_in


def _without(name: str, read: set[str]) -> str:
    """Say what follows if nobody has a variable, given the variables that were `read`."""
    signs = [sign for sign, variables in _SIGNS_OF_TREATMENT.items() if variables & read]
    if name == "arv" and not signs:
        return "nothing shows who is treated"
    return _WITHOUT[name].format(signs=" and ".join(signs))


def _effect_of_absence(name: str, read: set[str], reading: Reading) -> str | None:
    """Say what follows from a column's absence and what to do, or None if nothing follows."""
    if reading.needs.is_optional(name):
        variable = own_name(name)
        covariates = (*reading.needs.covariates.labels, *reading.needs.covariates.markers)
        if variable not in covariates and not (name in read and reading.needs.in_scenario(name)):
            return None
        effect = _IN_ONE_FILE if name in read else "the survey has no rate ratios"
        return f"{effect}. Name its column under 'groups.{variable}'"
    if not _is_missed(name, read):
        return None
    effect = _IN_ONE_FILE if name in read else _without(name, read)
    return (
        f"{effect}. Name its column under 'columns.{name}', or leave that key empty to accept this"
    )


def absence_notices(reading: Reading) -> Iterator[Notice]:
    """Warn of each expected column that is absent, or that is there but holds nothing."""
    read = set(reading.decoded) | reading.unread
    by_variable: dict[str, list[Absent]] = {}
    for absent in reading.absent:  # DHS's women's and men's files may each lack it
        by_variable.setdefault(absent.variable, []).append(absent)
    for name, places in by_variable.items():
        effect = _effect_of_absence(name, read, reading)
        seems_renamed = any(each.nearest for each in places)
        if effect is None or (_BEHIND_FLAGS.get(name, set()) & read and not seems_renamed):
            continue
        titles = " or ".join(dict.fromkeys(f"'{each.title}'" for each in places))
        file = f" in {places[0].tables[0].name}" if name in read else ""
        hint = next(filter(None, (each.hint for each in places)), "")
        detail = f"there is no column {titles}{file}{hint}, so {effect}"
        yield Notice(Flag.COLUMN_ABSENT, safe(detail))
    for name, parts in reading.decoded.items():
        if name not in _WITHOUT:
            continue
        if empty := [part.column.where for part in parts if part.column.blank().all()]:
            effect = _without(name, read) if len(empty) == len(parts) else _IN_ONE_FILE
            others = "".join(f", as is {where}" for where in empty[1:])
            detail = f"{empty[0]} is empty{others}, so {effect}"
            yield Notice(Flag.COLUMN_ABSENT, safe(detail))


class _Rule(NamedTuple):
    """Where `variable` has this answer, `rules_out` cannot be yes, and is the one given up."""

    variable: str
    answer: str
    rules_out: str


_RULES = (
    _Rule("hiv", "no", rules_out="recent"),
    _Rule("hiv", "no", rules_out="recent_lag_vl"),
    _Rule("hiv", "no", rules_out="recent_lag_vl_arv"),
    _Rule("recent_lag_vl", "no", rules_out="recent_lag_vl_arv"),
    _Rule("low_viral", "yes", rules_out="recent_lag_vl"),
    _Rule("low_viral", "yes", rules_out="recent_lag_vl_arv"),
    _Rule("arv", "yes", rules_out="recent_lag_vl_arv"),
    _Rule("treated", "yes", rules_out="undiagnosed"),
    _Rule("arv", "yes", rules_out="undiagnosed"),
)


class _Clash(NamedTuple):
    what: str
    rows: Mask
    given_up: list[str]  # the variables that are set to missing in those rows


def _clashes(people: pd.DataFrame) -> Iterator[_Clash]:
    """Yield each contradiction in turn, so that a value that was given up cannot clash again."""
    if "low_viral" in people and "viral_load_lower" in people:
        surely_high = people["viral_load_lower"].to_numpy() >= SUPPRESSED_BELOW
        surely_low = people["viral_load_upper"].to_numpy() < SUPPRESSED_BELOW
        wrong = (yes(people["low_viral"]) & surely_high) | (no(people["low_viral"]) & surely_low)
        yield _Clash("'low_viral' disagrees with 'viral_load'", wrong, ["low_viral", *_LOADS])
    for rule in _RULES:
        if rule.variable in people and rule.rules_out in people:
            answered = yes if rule.answer == "yes" else no
            wrong = answered(people[rule.variable]) & yes(people[rule.rules_out])
            what = f"'{rule.variable}' is {rule.answer} but '{rule.rules_out}' is yes"
            yield _Clash(what, wrong, [rule.rules_out])
    if "ever_tested" in people and "test_days" in people:
        wrong = no(people["ever_tested"]) & ~np.isnan(people["test_days"].to_numpy())
        what = "'ever_tested' is no but there is a last test"
        yield _Clash(what, wrong, ["ever_tested", *_TIMES])


def settle(people: pd.DataFrame, files: str, remedy: str) -> list[Notice]:
    """Refuse contradictions, or blank them in place and say how many there were."""
    problems = Problems()
    notices = []
    for what, wrong, given_up in _clashes(people):
        if not wrong.any():
            continue
        detail = f"{what} in {rows(int(wrong.sum()))}"
        if remedy == "error":
            problems.add(
                f"{files}: {detail}. Check those variables' codes in the column map. If the "
                "data are at fault, set 'contradictions: set_missing'."
            )
        else:
            people.loc[wrong, given_up] = None
            notices.append(Notice(Flag.VALUES_SET_ASIDE, f"{detail}; set to missing"))
    problems.raise_any()
    return notices
