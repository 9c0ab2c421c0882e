"""What a code means, where its label or its own spelling leaves no doubt."""

import re

from hivinc.io.codes import means_no_answer
from hivinc.survey.draft.candidates import Candidate
from hivinc.survey.draft.words import plain_words

MISSING = "missing"
_YES = "yes|y|true|t|oui|o|vrai|sim|s|verdadeiro"
_NO = "no|n|false|f|non|faux|nao|falso"
_NOT = "(not|non|nao) ?"
_POSITIVE = r"p|(sero ?)?pos(iti\w+)?|reacti\w+|reagente|infected"
_NEGATIVE = rf"(sero ?)?neg(ati\w+)?|{_NOT}(reacti\w+|reagente|infected)|uninfected"
_FOUND = r"dete[ct]\w+|presente?s?"
_NOT_FOUND = rf"(un|in|{_NOT})dete[ct]\w+|absente?s?|ausentes?|none|tnd|ldl|target not detected"
_NEVER_TESTED = r"never( tested)?|jamais( teste\w*)?|nunca( testad\w+)?"
_SUPPRESSED = r"(suppress|supprim|suprim)\w+"
_UNSUPPRESSED = f"(un|{_NOT}){_SUPPRESSED}"
_RECENT = "recente?( infection)?|infection recente|infec+ao recente"
_NO_RESULT = (
    r"indetermin\w+|inconclusi\w+|invalid\w*|equivocal|insuffi\w+( \w+)?|pending|"
    "no (result|sample)|"
    rf"{_NOT}(done|tested|fait|realis\w+|realizad\w+|teste\w*|testad\w+|applicable|aplicavel)"
)
_YES_NO = {"yes": _YES, "no": _NO}
_WORDS = {  # each must match the whole of a label
    "hiv": {"positive": f"{_YES}|{_POSITIVE}", "negative": f"{_NO}|{_NEGATIVE}"},
    "sex": {
        "female": r"f|females?|wom[ae]n|femmes?|feminino?|mulher(es)?",
        "male": r"m|h|males?|m[ae]n|hommes?|masculino?|home(m|ns)",
    },
    "residence": {
        "urban": r"urban[oa]?|urbaine?",
        "peri_urban": r"peri ?urba\w+",
        "rural": "rurale?",
    },
    "recent": {
        "recent": f"{_YES}|{_RECENT}",
        "long_term": rf"{_NO}|{_NOT}({_RECENT})|lt|(infec\w+ )?(long ?(term|standing)|established|"
        r"ancien(ne)?|antiga|(de )?longa duracao)( infection)?",
    },
    "viral_load": {
        "undetectable": _NOT_FOUND,
        "suppressed": _SUPPRESSED,
        "unsuppressed": _UNSUPPRESSED,
    },
    "low_viral": {"yes": f"{_YES}|{_SUPPRESSED}", "no": f"{_NO}|{_UNSUPPRESSED}"},
    "arv": {"yes": f"{_YES}|{_POSITIVE}|{_FOUND}", "no": f"{_NO}|{_NEGATIVE}|{_NOT_FOUND}"},
    "reports_art": {"yes": f"{_YES}|on( art)?", "no": f"{_NO}|not on( art)?"},
    "reports_positive": {
        "yes": f"{_YES}|{_POSITIVE}|aware",
        "no": f"{_NO}|{_NEGATIVE}|{_NEVER_TESTED}|unaware",
    },
    "ever_tested": {"yes": f"{_YES}|(ever )?tested", "no": f"{_NO}|{_NEVER_TESTED}|not tested"},
    "synthetic": _YES_NO,
}
_TURNED_ROUND = r"not|non|nao|no|never|un(suppress|detect)\w+|negati\w+|long"  # in a column's name


def meaning_of_words(variable: str, text: str) -> str | None:
    """Give the meaning of a label such as `2 - HIV negative`, or None if it is not evident."""
    text = re.sub(r"^\d+ ?[-.=:)] ?(?=[^\W\d])", "", text)
    signed = re.sub(r"-(ve)?$", " neg", re.sub(r"\+(ve)?$", " pos", text))
    words = " ".join(re.sub(r"\b(hiv|vih|arvs?)\b", "", plain_words(signed)).split())
    for meaning, pattern in _WORDS.get(variable, {}).items():
        if re.fullmatch(pattern, words):
            return meaning
    return MISSING if means_no_answer(text) or re.fullmatch(_NO_RESULT, words) else None


def evident_meanings(variable: str, candidate: Candidate) -> dict[str, str | None]:
    """Give each code's meaning, or None. Of bare numbers, only 1 and 0 together speak."""
    found = {code: meaning_of_words(variable, candidate.wording(code)) for code in candidate.codes}
    open_codes = {code for code, meaning in found.items() if meaning is None}
    if variable == "sex" and any(code.casefold() == "h" for code in found):
        return found | {code: None for code in found if code.casefold() == "m"}  # or mulher
    is_bare = open_codes.isdisjoint(candidate.value_labels) and not candidate.says(_TURNED_ROUND)
    is_flag = open_codes == {"0", "1"} or (variable == "synthetic" and open_codes == {"1"})
    if is_flag and is_bare and variable not in ("sex", "residence"):
        true, false = _WORDS[variable]
        return found | {code: true if code == "1" else false for code in open_codes}
    return found


def meanings_spelt_out(variable: str, candidate: Candidate) -> set[str]:
    """Find the meanings that a column's values name in words other than yes and no."""
    texts = [candidate.wording(code) for code in candidate.counts]
    telling = [text for text in texts if not re.fullmatch(f"{_YES}|{_NO}|.", plain_words(text))]
    found = {meaning_of_words(variable, text) for text in telling}
    return {meaning for meaning in found if meaning and meaning != MISSING}
