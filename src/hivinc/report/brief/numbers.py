"""Figures as the brief prints them, with the few cautions that its readers need."""

import math

from hivinc.core.flags import NO_ESTIMATE, RETIRED, SMALL_GROUP, Flag
from hivinc.estimators.indicators import CASCADE
from hivinc.report import wording as words
from hivinc.report.blocks import Cell
from hivinc.report.cautions import cautions
from hivinc.report.wording import say
from hivinc.results.rows import KeyFigureRow, Row

FIGURES = ("incidence", "new_infections", "prevalence", "plhiv", "suppressed", *CASCADE)
COVERAGE = ("treated", "treated_and_suppressed")
_STANDS_FOR: dict[str, tuple[str, ...]] = {  # each of the brief's cautions, and its flags
    "no_estimate": NO_ESTIMATE,
    "no_cases": (Flag.NO_RECENT_CASES,),
    "few_cases": (Flag.FEW_RECENT_CASES, Flag.NEGATIVE_ESTIMATE),
    "few_people": (SMALL_GROUP, Flag.FEW_UNDIAGNOSED),
    "narrow_interval": (
        Flag.NO_INTERVAL,
        Flag.NO_DEGREES_OF_FREEDOM,
        Flag.FAILED_REPLICATES,
        Flag.NO_CLUSTERS,
    ),
    "test_assumed": (Flag.WEAK_CALIBRATION, Flag.ASSUMED_TREATMENT_DELAY),
    "history_model": (Flag.AGEING_IGNORED,),
    "incomplete": (Flag.NOT_POOLED, Flag.VALUES_SET_ASIDE),
    "mostly_model": (Flag.NO_DIRECT_ESTIMATE,),
    "earlier_version": tuple(RETIRED),
    "cases_alone": (Flag.NO_VIRAEMIA,),
}
CAUTION_OF = {str(flag): caution for caution, flags in _STANDS_FOR.items() for flag in flags}


def readers_cautions(row: Row) -> list[str]:
    found = dict.fromkeys(CAUTION_OF[code] for code in cautions(row))
    if "no_cases" in found and not isinstance(row, KeyFigureRow):  # they are those of one side
        return list(dict.fromkeys("few_cases" if each == "no_cases" else each for each in found))
    return [each for each in found if not (each == "few_cases" and "no_cases" in found)]


def marked(text: str, row: Row, *key: str) -> Cell:
    """Make a cell with the brief's cautions. `key` is the row's table and its keys there."""
    return Cell(text, readers_cautions(row), "|".join(key))


def figure_cell(row: KeyFigureRow, table: str = KeyFigureRow.table_name) -> Cell:
    text = words.indicator_text(row.indicator, row.estimate, row.lower, row.upper)
    return marked(text, row, table, row.survey, row.method, row.domain, row.indicator)


def in_percent(row: KeyFigureRow, value: float | None = None) -> str:
    digits = words.decimals(row.indicator)
    return words.percent(row.estimate if value is None else value, digits, sign=True)


def with_limits(row: KeyFigureRow) -> str:
    if math.isnan(row.upper):
        return in_percent(row)
    limits = say("range", lower=in_percent(row, row.lower), upper=in_percent(row, row.upper))
    return say("estimate", value=in_percent(row), range=limits)


def is_known(row: KeyFigureRow | None) -> bool:
    return row is not None and not math.isnan(row.estimate)
