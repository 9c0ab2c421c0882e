"""How far a column's name, label and values together show that it holds a variable."""

import re

import numpy as np

from hivinc.survey.draft.candidates import MOST_CODES, Candidate
from hivinc.survey.draft.meanings import meanings_spelt_out
from hivinc.survey.draft.words import CLUES, Evidence, evidence_of_words
from hivinc.survey.vocabulary import VARIABLES

_MOST_ANSWERS = 6
_MEDIANS = {  # between which a variable's median lies
    "age": (10, 70),
    "odn": (0, 10),
    "cd4": (50, 2000),
    "weight": (1e-9, np.inf),
    "test_year": (1980, 9999),
    "interview_year": (1980, 2200),
    "test_month": (1, 99),
    "interview_month": (1, 13),
    "days_since_test": (0, np.inf),
}
_MOST_ALIKE = 0.95  # some positives have ARVs in their blood, and some have none
_HIGHEST_LOG_LOAD = 10
_LABORATORY_TEXT = re.compile(r"< ?\d+|tnd|target not detected|ldl", re.IGNORECASE)
_SPELT_OUT = {  # what values such as "female" and "male" show by themselves
    "sex": Evidence.CLEAR,
    "residence": Evidence.CLEAR,
    "recent": Evidence.CLEAR,
    "low_viral": Evidence.CLEAR,
    "hiv": Evidence.POSSIBLE,
}


def _holds_copies(candidate: Candidate) -> bool:
    """Tell viral loads in copies from their logarithms, and from codes for categories."""
    numbers = candidate.numbers
    if not len(numbers) or candidate.says(r"log\w*") or set(candidate.counts) <= set("0123456789"):
        return False
    is_log = candidate.has_fractions and np.median(numbers[numbers > 0]) < _HIGHEST_LOG_LOAD
    return not is_log and (len(candidate.counts) > _MOST_ANSWERS or numbers.max() > 99)


def fits(variable: str, candidate: Candidate) -> bool:
    """Say whether a column's values could be this variable's."""
    counts = candidate.counts
    match VARIABLES[variable].kind:
        case "id":
            return len(counts) == len(candidate.column) and not candidate.has_fractions
        case "label":
            return len(counts) < len(candidate.column) and not candidate.has_fractions
        case "answer" | "category":
            return len(counts) <= _MOST_ANSWERS
        case "viral_load":
            return candidate.is_logarithm or _holds_copies(candidate)
        case "date":
            is_written = any(
                re.search(r"\w[-/. ]\w+[-/. ]\d|^\d{4}-\d|^\d\d/\d", c) for c in counts
            )
            return is_written or candidate.column.cells.clock is not None
    if variable == "months_since_test":
        return len(counts) <= MOST_CODES or candidate.is_typically(0, 600)
    if variable == "odn" and not candidate.has_fractions:
        return False
    return candidate.is_typically(*_MEDIANS[variable])


def _evidence_of_values(variable: str, candidate: Candidate) -> Evidence:
    if variable in _SPELT_OUT and len(meanings_spelt_out(variable, candidate)) > 1:
        return _SPELT_OUT[variable]
    if variable == "viral_load" and any(map(_LABORATORY_TEXT.fullmatch, candidate.counts)):
        return Evidence.POSSIBLE
    return Evidence.NONE


def evidence(variable: str, candidate: Candidate) -> Evidence:
    if candidate.says(CLUES[variable].never):
        return Evidence.NONE
    of_words = evidence_of_words(variable, candidate.name, candidate.label)
    if not (of_words or variable in (*_SPELT_OUT, "viral_load")) or not fits(variable, candidate):
        return Evidence.NONE
    if variable == "weight" and candidate.could_be_body_weight:
        return Evidence.POSSIBLE
    if variable == "low_viral" and candidate.says("20|40|50|200|400"):  # another threshold
        return min(of_words, Evidence.POSSIBLE)
    return max(of_words, _evidence_of_values(variable, candidate))


def could_hold(variable: str, candidate: Candidate, positives: int | None) -> bool:
    """Say whether a column that no word points to is still worth asking about.

    `positives` is the number with HIV: a laboratory's columns are filled for about that many.
    """
    if candidate.says(CLUES[variable].never) or not fits(variable, candidate):
        return False
    known = candidate.counts.total()
    is_of_positives = known < len(candidate.column) / 2
    if positives is not None:
        is_of_positives = positives / 2 <= known <= positives * 1.2
    if variable == "arv" and max(candidate.counts.values()) > _MOST_ALIKE * known:
        return False
    if variable in ("odn", "viral_load", "arv", "recent"):
        is_open = candidate.is_unexplained and known < len(candidate.column)
        return is_of_positives or is_open
    if variable == "weight":
        is_full = positives is None or known > positives * 1.2
        is_unnamed = candidate.is_unexplained or not candidate.label
        is_fine = not np.allclose(candidate.numbers, candidate.numbers.round(2), rtol=0, atol=1e-5)
        is_large = candidate.is_unexplained and len(candidate.counts) > MOST_CODES
        return is_full and is_unnamed and candidate.numbers.min() >= 0 and (is_fine or is_large)
    if variable in ("stratum", "cluster", "months_since_test"):
        return candidate.is_unexplained and len(candidate.counts) > 2
    return candidate.is_unexplained and len(candidate.counts) > 1
