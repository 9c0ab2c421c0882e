"""The default column map of the PHIA surveys and their kin.

PHIA's usual covariates. The codes are those of its second round's value labels.

A column's levels stay its codes, so that a script can go on naming them. The words are labels.
"""

import re
from collections.abc import Callable

from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.group_spec import GroupSpec
from hivinc.survey.known import SURVEYS

_FIRST_VERIFIED_YEAR = 2020
REQUIRED = {"id", "hiv", "weight", "age", "sex", "interviewed", "blood_tested"}
_NOT_ANSWERED = [-7, -8, -9]


def _coded(title: str, *labels: str, first: int = 1) -> GroupSpec:
    by_code = {str(code): label for code, label in enumerate(labels, first)}
    return GroupSpec(title=title, labels=by_code, missing=["99"])


USUAL = {  # by column
    "education": _coded("Education", "No education", "Primary", "Secondary", "More than secondary"),
    "wealthquintile": _coded("Wealth quintile", "Lowest", "Second", "Middle", "Fourth", "Highest"),
    "married": _coded(
        "Marital status",
        "Never married",
        "Married or cohabiting",
        "Divorced or separated",
        "Widowed",
    ),
    "sexpartners12months": _coded("Partners in the year", "None", "One", "Two or more", first=0),
    "pregnancystatus": GroupSpec(title="Pregnancy", missing=["99"]),
    "part12monum": GroupSpec(title="Partners in the year", missing=["-7", "-8", "-9"]),
    "condomlastsex12months": _coded("Condom at last sex", "Used", "Not used", "No sex in the year"),
    "mcdetail": _coded(
        "Male circumcision",
        "Medical",
        "Non-medical",
        "Uncircumcised",
        "Circumcised, provider unknown",
        "Not known",
    ),
}
# Women are not asked, and `mcdetail` would leave them all out. This takes the place of `sex`.
DERIVED = {
    "circumcision": GroupSpec.model_validate(
        {
            "title": "Sex and circumcision",
            "levels": {
                "uncircumcised men": {"sex": "male", "mcdetail": {"min": 3, "max": 3}},
                "medically circumcised men": {"sex": "male", "mcdetail": {"min": 1, "max": 1}},
                "other circumcised men": [
                    {"sex": "male", "mcdetail": {"min": code, "max": code}} for code in (2, 4)
                ],
                "women": {"sex": "female"},
            },
        }
    )
}


_OWN_EDUCATION = "cameroon eswatini kenya lesotho namibia rwanda tanzania uganda"


def stand_ins(has: Callable[[str], bool]) -> dict[str, GroupSpec]:
    """Find `education` where a survey names it after its country, and codes it in its own way."""
    titles = list(filter(has, (f"education{country}" for country in _OWN_EDUCATION.split())))
    if has("education") or not titles:
        return {}
    return {"education": GroupSpec(column=titles[:1], missing=["99"])}


def is_verified_for(stem: str) -> bool:
    """Say whether the usual codes are known to hold for this survey.

    The first round's codes are not on record, and its `education` often has its own.
    """
    year = re.search(r"20\d\d$", stem)
    return year is not None and int(year[0]) >= _FIRST_VERIFIED_YEAR


def _derived(column: str | list[str], **codes: int) -> dict[str, object]:
    """Map a variable that PHIA derives: 99 is missing and, unless stated, 1 is yes and 2 is no."""
    return {"column": column, "missing": [99], **(codes or {"yes": 1, "no": 2})}


def _step(column: str) -> dict[str, object]:
    """Map one of the three 95s, in which 3 marks somebody who failed an earlier one."""
    return _derived(column) | {"no": [2, 3]}


def _asked(*columns: str) -> dict[str, object]:
    """Map an answer as it was given, with the questionnaire's codes for no answer."""
    return {"column": columns, "missing": _NOT_ANSWERED}


def default_columns(stem: str) -> dict[str, ColumnSpec]:
    """Return PHIA's column map. An unknown survey's region is sought in known surveys' columns."""
    regions = list(dict.fromkeys(known.region for known in SURVEYS.values()))
    specs: dict[str, object] = {
        "id": "personid",
        "household": "householdid",
        "interviewed": {"column": "indstatus", "yes": 1, "no": [2, 3, 4, 5, 7, 8, 9]},
        "blood_tested": {"column": "bt_status", "yes": 1, "no": [2, 9]},
        "weight": "btwt0",
        "interview_weight": "intwt0",
        "stratum": "varstrat",
        "cluster": "varunit",
        "age": _asked("age"),
        "sex": _derived("gender", male=1, female=2),
        "residence": _derived("urban", urban=1, rural=2),
        "region": SURVEYS[stem].region if stem in SURVEYS else regions,
        "hiv": _derived("hivstatusfinal", positive=1, negative=2),
        "recent_lag_vl": _derived("recentlagvl", recent=1, long_term=2),
        "recent_lag_vl_arv": _derived("recentlagvlarv", recent=1, long_term=2),
        "odn": "lagodnfinal",
        "viral_load": "resultvlc",
        "low_viral": _derived("vls"),
        "arv": _derived("arvstatus"),
        "reports_art": _derived("artselfreported"),
        "reports_positive": _derived("awareselfreported"),
        "undiagnosed": _derived(["aware", "tri90aware"], yes=2, no=1),
        "cascade_complete": _derived("tri90"),
        "cascade_aware": _step("tri90aware"),
        "cascade_treated": _step("tri90art"),
        "cascade_suppressed": _step("tri90vls"),
        "reported_complete": _derived("tri90sr"),
        "reported_aware": _step("tri90sraware"),
        "reported_treated": _step("tri90srart"),
        "reported_suppressed": _step("tri90srvls"),
        "tested_12_months": _derived("tested12months") | {"no": [2, 3]},  # 3 is never tested
        "cd4": _asked("cd4count"),
        "ever_tested": _derived(["hivtstever", "evertested"]) | {"missing": [*_NOT_ANSWERED, 99]},
        "test_month": _asked("hivtestm", "hivtslstm"),
        "test_year": _asked("hivtesty", "hivtslsty"),
        "pregnancy_test_month": _asked("hivtsprgm"),
        "pregnancy_test_year": _asked("hivtsprgy"),
        "interview_month": _asked("surveystmonth"),
        "interview_year": _asked("surveystyear"),
        "interview_date": "surveystdt",
        "synthetic": "synthetic",  # only the simulator writes this column
    }
    return {name: ColumnSpec.model_validate(spec) for name, spec in specs.items()}
