"""One entry of a column map, with the meaning of each code that needs one."""

import re

import numpy as np

from hivinc.core.unfilled import UNFILLED
from hivinc.io.unlisted_codes import suspected_codes
from hivinc.survey.draft.candidates import MOST_CODES, Candidate
from hivinc.survey.draft.meanings import MISSING, evident_meanings, meaning_of_words
from hivinc.survey.draft.questions import Asker, comment, quoted
from hivinc.survey.draft.words import CLUES
from hivinc.survey.vocabulary import VARIABLES

_NUMBER = "number"
_BAND = "range"
_BAND_ENDS = r"(\d+(?:\.\d+)?) *(?:to|-) *(\d+(?:\.\d+)?|inf)"
_FEWEST_TIMES = 7  # fewer different times since a test are codes for ranges
_EXPLAINED = {
    MISSING: "unknown, refused or no result",
    _NUMBER: "the number itself",
    _BAND: "a range of times",
    "suppressed": "under 1,000 copies per mL",
    "unsuppressed": "1,000 or more",
}


def _odd_values(variable: str, candidate: Candidate) -> dict[str, str | None]:
    """Find the possible codes in a column of numbers, each with its meaning if that is evident."""
    scale = VARIABLES[variable].scale
    piles = suspected_codes(candidate.numbers, scale.codes_from, scale.placeholders)
    low = scale.possible[0] if scale.set_aside_from is None else scale.set_aside_from
    are_bands = VARIABLES[variable].kind == "duration" and len(candidate.counts) < _FEWEST_TIMES
    odd: dict[str, str | None] = {}
    for code in candidate.codes:
        number = candidate.results.get(code)
        is_labelled = code in candidate.value_labels
        if number is None or is_labelled:
            meaning = meaning_of_words(variable, candidate.wording(code))
            if meaning or number is None or not variable.endswith("_month"):  # 1 is "January"
                odd[code] = meaning
        elif number < low or number > scale.possible[1]:
            odd[code] = None if variable == "viral_load" else MISSING
        elif are_bands or np.isin(number, piles):
            odd[code] = None
    return odd


def _evident(variable: str, candidate: Candidate) -> dict[str, str | None]:
    kind = VARIABLES[variable].kind
    if kind in ("answer", "category"):
        return evident_meanings(variable, candidate)
    if kind in ("number", "viral_load", "duration"):
        return _odd_values(variable, candidate)
    unknown = (c for c in candidate.codes if meaning_of_words("", candidate.wording(c)) == MISSING)
    return {} if kind == "id" else dict.fromkeys(unknown, MISSING)


def _ask_meaning(variable: str, candidate: Candidate, code: str, asker: Asker) -> str | None:
    kind = VARIABLES[variable].kind
    options = [*VARIABLES[variable].meanings, MISSING]
    if kind == "duration":
        options.insert(0, _BAND)
    if kind not in ("answer", "category") and code in candidate.results:
        options.insert(0, _NUMBER)
    return asker.choose(
        f"{candidate}\nThis is {CLUES[variable].what}. What does {candidate.shown(code)} mean?",
        {option: _EXPLAINED.get(option, "") for option in options},
    )


def _band(variable: str, code: str, asker: Asker) -> str:
    unit = variable.partition("_")[0]
    answer = asker.text(
        f"From how many {unit} to under how many? Write it like '12 to 24' or '24 to inf'.",
        _BAND_ENDS,
    )
    ends = re.fullmatch(_BAND_ENDS, answer or "")
    return f"{quoted(code)}: " + (f"[{ends[1]}, {ends[2]}]" if ends else UNFILLED)


def entry(variable: str, candidate: Candidate, asker: Asker) -> tuple[str, dict[str, str | None]]:
    """Return a variable's entry and its codes' meanings, asking about any that are not evident."""
    meanings = _evident(variable, candidate)
    doubtful = [code for code, meaning in meanings.items() if meaning is None]
    bands = []
    for code in doubtful if len(doubtful) <= MOST_CODES else ():
        meanings[code] = _ask_meaning(variable, candidate, code, asker)
        if meanings[code] == _BAND:
            bands.append(_band(variable, code, asker))
    still_open = [code for code in doubtful if meanings[code] is None]
    is_coded = VARIABLES[variable].kind in ("answer", "category")
    parts: list[str] = []
    for meaning in (*VARIABLES[variable].meanings, MISSING):
        codes = [quoted(code) for code, own in meanings.items() if own == meaning]
        if meaning == MISSING:
            takes_the_open = not any(UNFILLED in part for part in parts)
        else:
            takes_the_open = is_coded and not codes and meaning != "peri_urban"
        if still_open and takes_the_open:
            codes.append(UNFILLED)
        if codes:
            parts.append(f"{meaning}: [{', '.join(codes)}]")
    if real := [quoted(code) for code, own in meanings.items() if own == _NUMBER]:
        parts.append(f"real: [{', '.join(real)}]")
    if variable == "viral_load" and candidate.is_logarithm:
        parts.append("unit: log10")
    if bands:
        parts.append(f"bands: {{{', '.join(bands)}}}")
    if VARIABLES[variable].kind == "duration" and candidate.says(r"complet\w+|revolus"):
        parts.append("completed: true")
    text = quoted(candidate.name)
    if parts:
        text = f"{{column: {text}, {', '.join(parts)}}}"
    notes = [candidate.label] if candidate.label else []
    if still_open:
        shown = candidate.codes if is_coded else still_open
        notes.append(f"TO FILL IN: saw {', '.join(map(candidate.shown, shown[:MOST_CODES]))}")
    elif is_coded:
        notes.append(f"saw {candidate.values_text}")
    return text + (f"  {comment('; '.join(notes))}" if notes else ""), meanings
