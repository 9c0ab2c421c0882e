"""One spelling for each code and label."""

import re

from hivinc.core.places import without_accents
from hivinc.io.header import clean_text

TRUE_CODES = ("1", "true", "t", "yes", "y", "positive", "pos", "vrai", "oui", "verdadeiro", "sim")
FALSE_CODES = ("0", "false", "f", "no", "n", "negative", "neg", "faux", "non", "falso", "não")
# Exactly three zeros are left alone: 44,000 may be forty-four thousand.
WHOLE_NUMBER = r"^\+?(-?)0*(\d+)(?:[.,](?:0{1,2}|0{4,}))?$"
_EXPONENT = re.compile(r"-?\d([.,]\d+)?[eE][+-]0\d")  # as a spreadsheet writes 1E+00
_OWN_CODE = re.compile(r"\((-?\d+)\) *(?=\S)")  # PHIA's labels read "(4) Kampala"
_APOSTROPHE = re.compile(" ?['`\u00b4\u2018\u2019]")
_LEADING_CODE = re.compile(r"^(?:[(\[]-?\d+[)\]]|-?\d+ *[-.:=)](?! *\d))")
# Without accents or apostrophes, in English, French and Portuguese.
_NO_ANSWER_PHRASES = (
    r"(dont|do not|doesnt|does not|did not|didnt|cannot|cant) (know|remember|recall)",
    r"dk|dna|na|nr|ns|nsp|nd|unknown|unsure|missing|refus(ed?|al|es)?|declined?|skip(ped)?",
    r"not (known|sure|stated|specified|reported|recorded|asked|answered|applicable|available)",
    r"not (ascertained|determined|collected|in universe)|niu|inapplicable",
    r"no (answer|response|data|information|result)|non ?response|prefers? not",
    r"inconsistent|flagged|invalid|implausible|out of range|undetermined|blank",
    r"(je )?ne (sai[st]|se souvient|me souviens|sapplique|veut) (pas|plus)|sans (objet|reponse)",
    r"(valeur |donnee )?manquante?s?|inconnue?|incoherente?|pas de reponse",
    r"non (applicable|concernee?|declaree?|determinee?|disponible|precisee?|renseignee?|reponse)",
    r"nao (sabe|sei|(se |me )?lembr[ao]|respondeu|quis responder|se aplica|aplicavel)",
    r"nao (declarad|informad)[oa]|recus(a|ou|ad[oa])|(desconhecid|ignorad|omiss)[oa]",
    r"em falta|faltante|inconsistente|sem (resposta|informacao)",
)
_FILLERS = (
    r"or|and|ou|et|e|to|a|de|the|answer|say|respond|repondre|responder|values?|data|response|"
    r"sure|remember|exact(ly)?|how (many|much|long|old)|when|number|age|date|day|month|year|"
    r"se|system"
)
_PHRASE = "|".join(_NO_ANSWER_PHRASES)
_NO_ANSWER = re.compile(rf"(?:(?:{_FILLERS}) )*(?:{_PHRASE})(?: (?:{_PHRASE}|{_FILLERS}))*")


def tidy_label(text: object) -> str:
    """`1` for `01`, `1.0` and `1E+00`. Words keep their case."""
    label = str(text)
    if label.isascii() and label.isalnum() and label[0] != "0":
        return label  # as nearly all are
    label = clean_text(label).replace("−", "-")
    if _EXPONENT.fullmatch(label):
        label = f"{float(label.replace(',', '.')):.15g}"
    return re.sub(WHOLE_NUMBER, r"\1\2", label)


def code_key(text: object) -> str:
    """One spelling for `1`, `1.0` and `01`, and for `Male`, ` MALE` and `(1) Male`."""
    label = tidy_label(text)
    found = _OWN_CODE.match(label)
    is_word = found and not label[found.end() :].isdecimal()  # "(2) 1" is not the code 1
    return (label[found.end() :] if found and is_word else label).casefold()


def natural_order(label: str) -> tuple[str | int, ...]:
    """Sorts 2 before 10."""
    parts = re.split(r"([0-9]+)", label.casefold())
    return tuple(int(part) if i % 2 else part for i, part in enumerate(parts))


def without_own_code(label: str, code: str) -> str:
    """`Kampala` for the label `(4) Kampala` of the code 4, or of a cell that holds that text."""
    found = _OWN_CODE.match(label)
    return label[found.end() :] if found and code in (label, tidy_label(found[1])) else label


def means_no_answer(label: str) -> bool:
    """Whether a value label says "don't know", "refused", "not applicable" or the like.

    It must say nothing else: `Circumcised, provider unknown` is an answer.
    """
    text = without_accents(_APOSTROPHE.sub("", _LEADING_CODE.sub("", clean_text(label))))
    text = re.sub(r"(?<=\b\w)[/.](?=\w\b)", "", text.casefold())
    return bool(_NO_ANSWER.fullmatch(" ".join(re.findall(r"\w+", text))))
