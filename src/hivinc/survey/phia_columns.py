"""The default column map of the PHIA surveys and their kin."""

from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.known import SURVEYS

REQUIRED = {"id", "hiv", "weight", "age", "sex", "interviewed", "blood_tested"}
_NOT_ANSWERED = [-7, -8, -9]


def _derived(column: str | list[str], **codes: int) -> dict[str, object]:
    """A variable that PHIA derives: 99 is missing, and unless stated 1 is yes and 2 is no."""
    return {"column": column, "missing": [99], **(codes or {"yes": 1, "no": 2})}


def _asked(*columns: str) -> dict[str, object]:
    """An answer as it was given, with the questionnaire's codes for none."""
    return {"column": columns, "missing": _NOT_ANSWERED}


def default_columns(stem: str) -> dict[str, ColumnSpec]:
    """For a survey that is not known, the region is the first of the known surveys' columns."""
    regions = list(dict.fromkeys(known.region for known in SURVEYS.values()))
    specs: dict[str, object] = {
        "id": "personid",
        "household": "householdid",
        "interviewed": {"column": "indstatus", "yes": 1, "no": [2, 3, 4, 5, 7, 8, 9]},
        "blood_tested": {"column": "bt_status", "yes": 1, "no": [2, 9]},
        "weight": "btwt0",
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
