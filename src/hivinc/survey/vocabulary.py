"""The variables that a column map can name. docs/files.md describes each."""

from dataclasses import dataclass, field
from math import inf, nextafter
from typing import Literal

from hivinc.core.subgroups import AGE_GROUP
from hivinc.io.codes import FALSE_CODES, TRUE_CODES
from hivinc.io.header import name_key
from hivinc.io.scale import ANY_NUMBER, Scale

Kind = Literal["id", "label", "number", "answer", "category", "viral_load", "duration", "date"]


@dataclass(frozen=True)
class Variable:
    kind: Kind
    meanings: dict[str, tuple[str, ...]] = field(default_factory=dict)  # with their usual codes
    scale: Scale = ANY_NUMBER


def _answer(true: str = "yes", false: str = "no") -> Variable:
    return Variable("answer", {true: (true, *TRUE_CODES), false: (false, *FALSE_CODES)})


_RECENCY = Variable(
    "answer",
    {
        "recent": ("recent", "1", "true", "t", "yes", "y", "vrai"),
        "long_term": ("long_term", "long-term", "long term", "0", "false", "f", "no", "n", "faux"),
    },
)
SUPPRESSED_BELOW = 1000.0
VIRAL_LOAD_MEANINGS = {  # what a code can stand for, in copies per mL
    "undetectable": (0.0, 0.0),
    "suppressed": (0.0, nextafter(SUPPRESSED_BELOW, 0)),
    "unsuppressed": (SUPPRESSED_BELOW, inf),
}
_FINITE = 1e300
_YEAR = Variable("number", scale=Scale(possible=(1900, 2200), plausible=(1920, 2100), counts=True))
_MONTH = Variable("number", scale=Scale(possible=(1, 12)))
_MONTHS = Scale(possible=(0, _FINITE), plausible=(0, 1200), codes_from=77)
_DAYS = Scale(possible=(0, _FINITE), plausible=(0, 36_525), codes_from=888)
_VIRAL_LOAD = Scale(possible=(0, _FINITE), plausible=(0, 1e9), codes_from=888, counts=True)

# A survey's own verdict on each of the three 95s. Nothing but the cascade reads these.
CASCADE_FLAGS = ("cascade_aware", "cascade_treated", "cascade_suppressed")
# The same by self-report alone, after a flag for the complete records.
REPORTED_FLAGS = ("reported_complete", "reported_aware", "reported_treated", "reported_suppressed")
FOR_REPORT = (*REPORTED_FLAGS, "tested_12_months")  # a format reads these only for `report_tables`

VARIABLES = {
    "id": Variable("id"),
    "age": Variable("number", scale=Scale(possible=(0, 125), plausible=(0, 110), codes_from=77)),
    "sex": Variable("category", {"female": ("female", "f", "woman"), "male": ("male", "m", "man")}),
    "residence": Variable(
        "category", {"urban": ("urban",), "peri_urban": ("peri-urban",), "rural": ("rural",)}
    ),
    "region": Variable("label"),
    "weight": Variable("number", scale=Scale(possible=(0, _FINITE))),
    "interview_weight": Variable("number", scale=Scale(possible=(0, _FINITE))),
    "stratum": Variable("label"),
    "cluster": Variable("label"),
    "hiv": _answer("positive", "negative"),
    "recent": _RECENCY,
    "recent_lag_vl": _RECENCY,
    "recent_lag_vl_arv": _RECENCY,
    "odn": Variable(
        "number",
        scale=Scale(
            possible=(0, 50),
            set_aside_from=-1,
            plausible=(0, 15),
            placeholders=(0, 9, 9.9, 9.99, 9.999),
        ),
    ),
    "viral_load": Variable("viral_load", dict.fromkeys(VIRAL_LOAD_MEANINGS, ()), _VIRAL_LOAD),
    "low_viral": _answer(),
    "arv": _answer(),
    "reports_art": _answer(),
    "reports_positive": _answer(),
    "treated": _answer(),
    "undiagnosed": _answer(),
    **dict.fromkeys(("cascade_complete", *CASCADE_FLAGS, *FOR_REPORT), _answer()),
    "cd4": Variable(
        "number", scale=Scale(possible=(0, 9000), plausible=(0, 5000), codes_from=888, counts=True)
    ),
    "ever_tested": _answer(),
    "days_since_test": Variable("duration", scale=_DAYS),
    "months_since_test": Variable("duration", scale=_MONTHS),
    "months_since_test_lower": Variable("number", scale=_MONTHS),
    "months_since_test_upper": Variable("number", scale=Scale(possible=(0, inf), codes_from=888)),
    "test_year": _YEAR,
    "test_month": _MONTH,
    "pregnancy_test_year": _YEAR,
    "pregnancy_test_month": _MONTH,
    "test_date": Variable("date"),
    "interview_year": _YEAR,
    "interview_month": _MONTH,
    "interview_date": Variable("date"),
    "household": Variable("id"),
    "interviewed": _answer(),
    "blood_tested": _answer(),
    "result_received": _answer(),
    "synthetic": _answer(),
}

TIME_BOUNDS = ("months_since_test_lower", "months_since_test_upper")
# The ways of giving the time since the last test, in the order in which one is chosen.
TIME_FORMS = (
    ("months_since_test",),
    ("days_since_test",),
    TIME_BOUNDS,  # these also go with either of those
    ("test_date",),
    ("test_year", "test_month", "pregnancy_test_year", "pregnancy_test_month"),
)

# Other columns of the files are kept under these prefixes, so that no name can clash.
GROUP = "group:"
MARKER = "marker:"

AGE = "age"
GROUPINGS = ("sex", "residence", "region", AGE_GROUP)  # those that need no entry under `groups`


def standard_name(name: str) -> str:
    """Respell a standard variable, as `sex` for `Sex`. A user's own name stays as it is."""
    return name_key(name) if name_key(name) in (*GROUPINGS, AGE) else name


def label_column(name: str) -> str:
    """Name the column in which the table of people keeps a grouping variable."""
    return name if name in GROUPINGS else GROUP + name
