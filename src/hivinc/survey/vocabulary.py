"""The variables that a column map can name. docs/files.md describes each."""

from dataclasses import dataclass, field
from math import inf
from typing import Literal

from hivinc.core.codes import FALSE_CODES, TRUE_CODES

Kind = Literal["id", "label", "number", "answer", "category", "viral_load", "duration", "date"]


@dataclass(frozen=True)
class Variable:
    kind: Kind
    meanings: dict[str, tuple[str, ...]] = field(default_factory=dict)  # with their usual codes
    bounds: tuple[float, float] = (-inf, inf)


def _answer(true: str = "yes", false: str = "no") -> Variable:
    return Variable("answer", {true: (true, *TRUE_CODES), false: (false, *FALSE_CODES)})


_RECENCY = Variable(
    "answer",
    {
        "recent": ("recent", "1", "true", "t", "yes", "y", "vrai"),
        "long_term": ("long_term", "long-term", "long term", "0", "false", "f", "no", "n", "faux"),
    },
)
_YEAR = Variable("number", bounds=(1900, 2200))
_MONTH = Variable("number", bounds=(1, 12))
_DURATION = Variable("duration", bounds=(0, inf))

VARIABLES = {
    "id": Variable("id"),
    "age": Variable("number", bounds=(0, 125)),
    "sex": Variable("category", {"female": ("female", "f", "woman"), "male": ("male", "m", "man")}),
    "residence": Variable(
        "category", {"urban": ("urban",), "peri_urban": ("peri-urban",), "rural": ("rural",)}
    ),
    "region": Variable("label"),
    "weight": Variable("number", bounds=(0, 1e300)),
    "stratum": Variable("label"),
    "cluster": Variable("label"),
    "hiv": _answer("positive", "negative"),
    "recent": _RECENCY,
    "recent_lag_vl": _RECENCY,
    "recent_lag_vl_arv": _RECENCY,
    "odn": Variable("number", bounds=(-1, 50)),
    "viral_load": Variable("viral_load"),
    "low_viral": _answer(),
    "arv": _answer(),
    "reports_art": _answer(),
    "reports_positive": _answer(),
    "treated": _answer(),
    "undiagnosed": _answer(),
    "cd4": Variable("number", bounds=(0, 9000)),
    "ever_tested": _answer(),
    "days_since_test": _DURATION,
    "months_since_test": _DURATION,
    "months_since_test_lower": Variable("number", bounds=(0, 1e6)),
    "months_since_test_upper": Variable("number", bounds=(0, inf)),
    "test_year": _YEAR,
    "test_month": _MONTH,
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

# Other columns of the files are kept under these prefixes, so that no name can clash.
GROUP = "group:"
MARKER = "marker:"
