"""The words by which a column's name or label shows its variable: English, French, Portuguese.

Patterns match whole words of text in lower case, without accents or punctuation.
"""

import re
from enum import IntEnum
from typing import NamedTuple

from hivinc.core.places import without_accents


class Evidence(IntEnum):
    NONE = 0
    POSSIBLE = 1  # worth a question
    CLEAR = 2


class Clue(NamedTuple):
    what: str  # the variable, as a question names it
    clear: str
    possible: str = ""
    never: str = ""  # rules the column out, from its name or its label


def plain_words(text: str) -> str:
    """Give `resultat vih` for `Résultat_VIH` and for `resultatVih`."""
    letters = without_accents(text)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", letters)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def has(pattern: str, words: str) -> bool:
    return bool(pattern and re.search(rf"\b(?:{pattern})\b", words))


def _all(*patterns: str) -> str:
    """Make a pattern for text that holds each of these, in any order."""
    return "^" + "".join(rf"(?=.*\b(?:{pattern})\b)" for pattern in patterns)


_HIV = "hiv|vih"
_DRUGS = r"arvs?|art|tarv?|anti ?retro ?vir\w+"
_RESULT = r"status|stat|statut|estado|result\w*|res|final|sero\w+|antibod\w+|pos|positi\w+"
_TEST = r"test\w*|depist\w+"
_LAST = r"last|latest|recent|previous|prior|derniere?|ultim[oa]"
_SAID = r"self\w*|report\w*|sr|declar\w+|auto\w*|relat\w+|told|aware\w*|knows?|known|connait|sabe"
_TAKING = r"taking|takes?|on|current\w*|sous|prend\w*|prenez|toma\w*|em|actuel\w*"
_OTHERS = (
    r"partners?|spouse|husband|wife|mother|father|child\w*|head|ref|interviewer|partenaires?|"
    r"conjoint\w*|enfants?|chef|mere|enqueteur|parceir\w+|filh\w+|chefe|mae|inquiridor"
)
_OTHER_TESTS = r"syph\w*|sifilis|hep\w*|hbv|hcv|hsv|tb|malaria|cd 4"
_MONTH = "months?|mois|mes|meses|mm"
_YEAR = "years?|yr|annee|ano|yyyy"
_DAYS = "days|jours|dias"
_DATE = "date|data|dt"
_WHEN = f"{_MONTH}|{_YEAR}|{_DAYS}|{_DATE}"
_SINCE = "since|ago|depuis|desde"
_INTERVIEW = r"interview|int|survey|visit|entretien|enquete|entrevista|inquerito"
_LOAD = r"viral ?loads?|vl|vload|charge virale|carga viral|(hiv|vih)( 1)? (rna|arn)|resultvlc|hivvl"
_SUPPRESSED = r"vls|suppress\w+|supprim\w+|supress\w+|suprimid\w+"
_RECENCY = r"recency|recence|recencia|rita|rtri|lag|avidit\w+|avidez"
_NOT_A_LOAD = rf"{_WHEN}|{_SAID}|{_RECENCY}|recent|done|ever|id|{_OTHER_TESTS}"
WEIGHT_WORD = r"weights?|wt|wgt|wght|poids|peso"
_SAMPLING = (
    r"sampl\w+|samp|survey|svy|design|final|analysis|person|individual|normali[sz]ed|interview|"
    r"sondage|echantillon\w*|enquete|amostra\w*"
)
OF_THE_TESTED = rf"{_HIV}|blood|bio\w*|lab\w*|exam|test\w*|sang\w*|btwt"
SAMPLING_WEIGHT = (
    _all(WEIGHT_WORD, f"{_SAMPLING}|{_HIV}|blood|bio|biomarker|sang|sangue")
    + r"|pond|ponder\w+|btwt|(p|s|samp|sample|svy|survey|final|hiv|blood|bio)(weight|wt|wgt)"
)

CLUES = {  # in the order in which they are settled
    "hiv": Clue(
        "the result of the survey's HIV test",
        rf"^({_HIV})( test)?$|{_all(_HIV, _RESULT)}|(hiv|vih)(stat|res|pos|final)\w*|serostatus",
        r"(hiv|vih)\w*|sero\w+|^result\w*$",
        f"{_SAID}|{_LAST}|{_OTHERS}|{_OTHER_TESTS}|{_LOAD}|{_DRUGS}|{_RECENCY}|{WEIGHT_WORD}|"
        r"ever|deja|ja|alguma|received?|recu|recebeu|consent\w*|neg",
    ),
    "id": Clue(
        "each person's identifier",
        r"^(id|pid|uid|ident|seqn)$|identifi\w+|(person|respondent|participant|subject|study) ?"
        r"(id|code|number|no|sequence)|id (individu|participante?|pessoa)",
        never=r"household|hh|menage|agregado|cluster|grappe",
    ),
    "age": Clue(
        "age in years",
        r"age|idade|age(yrs?|years)",
        r"old|anos",
        rf"{_OTHERS}|{_MONTH}|first|premier\w*|primeir\w+|debut|marri\w+|mariage|group\w*|grp|cat|"
        r"band|grupo|classe|tranche|diagnos\w+|sex",
    ),
    "sex": Clue(
        "sex",
        r"^(sex|sexe|sexo|gender|genre|genero)( q| of.*| d[eou] .*| at birth)?$|"
        r"(respondent|participant)( s)? (sex|gender)",
        r"sex|sexe|sexo|gender|female|male|woman|femme|mulher",
        rf"{_OTHERS}|had|ever|first|last|paid|work\w*|condom",
    ),
    "weight": Clue(
        "the survey weight of those tested for HIV",
        f"{SAMPLING_WEIGHT}|^({WEIGHT_WORD})$",
        rf"{WEIGHT_WORD}|w|wt\w+|\w+(wt|wgt|weight)",
        r"kgs?|kilo\w*|quilo\w*|lbs?|pounds|grams?|body|corpor\w+|birth\w*|naissance|nascer|"
        r"loss|gain|height|bmi|measured|replicate|(body|over|under)(weight|wt)",
    ),
    "stratum": Clue("the sampling stratum", r"strat(um|a|e|es)?|estratos?|varstrat|^ward$"),
    "cluster": Clue(
        "the cluster (primary sampling unit)",
        r"cluster|clust|psu|varunit|grappe|conglomerado|upa|^(ea|sal|zd)( id| code)?$|"
        r"primary sampling|enumeration area|denombrement|area de enumeracao|unite primaire",
        r"village|site|clinic|facility|aldeia|community",
        "size|taille",
    ),
    "odn": Clue(
        "the LAg assay's normalised optical density (ODn)",
        rf"odn|lag ?odn\w*|{_all('lag', 'od|optical|optique|optica|don')}",
        r"lag|avidit\w+|avidez|od|optical|optique|optica",
    ),
    "recent": Clue(
        "the result of the test for recent infection",
        "^recente?$|recency|recence|recencia|rita|rtri|" + _all("recente?", r"infec\w+|lag"),
        rf"recente?|{_RECENCY}",
        rf"most|plus|mais|{_OTHERS}|{_WHEN}|sex\w*",
    ),
    "viral_load": Clue(
        "the viral load, in copies per mL", f"{_LOAD}|copies|copias", "cv|rna", _NOT_A_LOAD
    ),
    "low_viral": Clue(
        "whether the viral load is under 1,000 copies per mL",
        _SUPPRESSED,
        rf"{_LOAD}|cv|unsuppress\w+",
        _NOT_A_LOAD,
    ),
    "arv": Clue(
        "whether antiretrovirals (ARVs) were found in the blood",
        r"^arvs?( ?status| result\w*| test| final| pos| any)?$|arvdetect\w*|"
        + _all(
            _DRUGS, r"det|dete[ct]\w+|blood|biomarker|lab\w*|metabolit\w+|presen\w+|sang|sangue"
        ),
        _DRUGS,
        rf"{_SAID}|{_WHEN}|{_RECENCY}|recent|ever|taking|takes?|sous|toma\w*|^on",
    ),
    "reports_art": Clue(
        "whether the person says that they take antiretrovirals",
        f"{_all(_DRUGS, f'{_SAID}|{_TAKING}')}|onart",
        rf"{_DRUGS}|treatment|traitement|tratamento",
        rf"{_OTHERS}|{_WHEN}|{_OTHER_TESTS}|{_RECENCY}|dete[ct]\w+|prep",
    ),
    "reports_positive": Clue(
        "whether the person says that they have HIV",
        _all(rf"{_HIV}|pos|(sero ?)?positi\w+|status|statut", _SAID)
        + "|^aware(selfreported)?$|"
        + _all(_LAST, _TEST, r"result\w*"),
        rf"diagnos\w+|aware\w*|{_all(_LAST, _RESULT)}",
        rf"{_OTHERS}|{_OTHER_TESTS}|{_DRUGS}|{_WHEN}|{_LOAD}|received?|recu|recebeu|unaware",
    ),
    "ever_tested": Clue(
        "whether the person had ever been tested for HIV",
        f"{_all('ever|before|deja|ja|alguma vez', _TEST)}|evertest\\w*|hivtstever",
        r"tested|testee?|testad[oa]|depist\w+",
        rf"{_OTHERS}|{_OTHER_TESTS}|{_WHEN}|{_LOAD}|positi\w+|never",
    ),
    "months_since_test": Clue(
        "the months since the last HIV test",
        _all(_MONTH, _SINCE, _TEST) + "|" + _all("months|meses", _LAST, _TEST),
        _all(f"{_SINCE}|when|time|long|quand|temps|duree|quando|tempo|months", _TEST)
        + "|^last ?test$",
        f"{_OTHER_TESTS}|{_DAYS}|{_YEAR}|{_LOAD}|lower|upper|12",
    ),
    "days_since_test": Clue(
        "the days since the last HIV test", _all(_DAYS, _TEST), never=_OTHER_TESTS
    ),
    "test_date": Clue(
        "the date of the last HIV test before the survey",
        _all(_DATE, _LAST, _TEST),
        _all(_DATE, _TEST),
        f"{_OTHER_TESTS}|{_LOAD}",
    ),
    "test_year": Clue(
        "the year of the last HIV test",
        _all(_YEAR, _TEST),
        never=rf"{_OTHER_TESTS}|{_SINCE}|{_LOAD}|first|premier|primeiro|positi\w+",
    ),
    "test_month": Clue(
        "the calendar month of the last HIV test",
        _all(_MONTH, _TEST),
        never=rf"{_OTHER_TESTS}|{_SINCE}|{_LOAD}|first|premier|primeiro|positi\w+|months|meses",
    ),
    "interview_date": Clue("the date of the interview", _all(_DATE, _INTERVIEW), f"^({_DATE})$"),
    "interview_year": Clue(
        "the year of the interview", _all(_YEAR, _INTERVIEW), f"^({_YEAR})$", WEIGHT_WORD
    ),
    "interview_month": Clue(
        "the month of the interview", _all(_MONTH, _INTERVIEW), f"^({_MONTH})$", "age"
    ),
    "cd4": Clue("the CD4 count", r"cd 4\w*", never=rf"{_WHEN}|{_SAID}|percent\w*|pct|cat\w*"),
    "residence": Clue(
        "urban or rural residence", r"urban\w*|urbain|milieu|geotype|^residenc(e|ia)$"
    ),
    "region": Clue(
        "the region",
        r"region|regiao|province|provincia",
        r"zone|state|district|distrito|county|departement",
        "birth|naissance",
    ),
    "synthetic": Clue("whether the person is simulated", "^synthetic$"),
}


def evidence_of_words(variable: str, name: str, label: str) -> Evidence:
    """Judge how far a column's name and label show that it holds this variable."""
    clue = CLUES[variable]
    texts = [plain_words(name), plain_words(label)]
    if any(has(clue.never, text) for text in texts):
        return Evidence.NONE
    if texts[0] == plain_words(variable) or any(has(clue.clear, text) for text in texts):
        return Evidence.CLEAR
    return Evidence.POSSIBLE if any(has(clue.possible, text) for text in texts) else Evidence.NONE
