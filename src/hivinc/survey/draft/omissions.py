"""Refusing a map that passes over a likely weight, viral load or ARV column in silence.

Without a viral load or an ARV result, treated people count as new infections.
"""

from collections.abc import Collection, Sequence

from hivinc.core.errors import HivincError, listing, safe
from hivinc.io.header import name_key
from hivinc.io.table import Table
from hivinc.survey.draft.candidates import Candidate, candidates_of
from hivinc.survey.draft.evidence import evidence
from hivinc.survey.draft.words import CLUES, Evidence, evidence_of_words
from hivinc.survey.formats.plain import TABLE
from hivinc.survey.reading import Reading, titles_of

SETTLED_BY = {  # the entries of a map, filled or empty, that show that the user has thought of each
    "weight": {"weight"},
    "viral_load": {"viral_load", "low_viral", "recent_lag_vl", "recent_lag_vl_arv"},
    "low_viral": {"viral_load", "low_viral", "recent_lag_vl", "recent_lag_vl_arv"},
    "arv": {"arv", "treated", "undiagnosed", "recent_lag_vl_arv"},
}


def is_likely(variable: str, candidate: Candidate) -> bool:
    """Say whether a column is clearly this variable. A viral load counts in any unit or coding."""
    if variable == "viral_load":
        return evidence_of_words(variable, candidate.name, candidate.label) == Evidence.CLEAR
    is_constant = variable == "weight" and len(candidate.counts) == 1
    return not is_constant and evidence(variable, candidate) == Evidence.CLEAR


def _likely_columns(table: Table, variable: str, used: Collection[str]) -> list[str]:
    taken = {name_key(table.title(name)) for name in used if name in table}

    def is_named_so(name: str, label: str) -> bool:
        is_clear = evidence_of_words(variable, name, label) == Evidence.CLEAR
        return is_clear and name_key(name) not in taken

    try:
        candidates = candidates_of(table, is_named_so)
    except HivincError:
        return []  # they are empty throughout, or hold lists
    return [each.name for each in candidates if is_likely(variable, each)]


def refuse_omissions(reading: Reading, tables: Sequence[Table]) -> None:
    """Note a problem for each likely column that a plain table's map neither uses nor waives."""
    if reading.source.file_format is not TABLE:
        return  # the format's own map looks for these
    settled = set(reading.source.columns)
    used = titles_of(reading.specs({}))
    for variable, settling in SETTLED_BY.items():
        for table in tables:
            if settled.isdisjoint(settling) and (names := _likely_columns(table, variable, used)):
                settled.add(variable)
                problem = (
                    f"{table.name} has {listing(map(repr, names))}, which looks like "
                    f"{CLUES[variable].what}, but the column map leaves it out. That can make the "
                    f"figures far wrong. Under 'columns', add '{variable}: {names[0]}'. To go "
                    f"without it, add '{variable}:' with nothing after it (None in Python)."
                )
                reading.problems.add(safe(problem))
