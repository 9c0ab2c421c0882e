"""What is known of the PHIA surveys and their kin: names, columns and codes."""

from typing import Any, NamedTuple

from hivinc.survey.options import ColumnSpec


class Known(NamedTuple):
    country: str
    title: str
    region: str
    replicates: int | None = None  # as seen in public programs; a hint, not a rule


SURVEYS = {
    "zimphia2015": Known("Zimbabwe", "ZIMPHIA 2015-16", "province", 248),
    "mphia2015": Known("Malawi", "MPHIA 2015-16", "zone", 250),
    "zamphia2016": Known("Zambia", "ZAMPHIA 2016", "province", 253),
    "shims22016": Known("Eswatini", "SHIMS2 2016-17", "region", 141),
    "lephia2016": Known("Lesotho", "LePHIA 2016-17", "district"),
    "this2016": Known("Tanzania", "THIS 2016-17", "region"),
    "uphia2016": Known("Uganda", "UPHIA 2016-17", "region", 253),
    "namphia2017": Known("Namibia", "NAMPHIA 2017", "region"),
    "camphia2017": Known("Cameroon", "CAMPHIA 2017-18", "region"),
    "ciphia2017": Known("Côte d'Ivoire", "CIPHIA 2017-18", "district"),
    "ephia2017": Known("Ethiopia", "EPHIA 2017-18", "region"),
    "rphia2018": Known("Rwanda", "RPHIA 2018-19", "province"),
    "kenphia2018": Known("Kenya", "KENPHIA 2018-19", "county"),
    "naiis2018": Known("Nigeria", "NAIIS 2018", "state_ng"),
    "zimphia2020": Known("Zimbabwe", "ZIMPHIA 2020", "province", 175),
    "lephia2020": Known("Lesotho", "LePHIA 2020", "district"),
    "mphia2020": Known("Malawi", "MPHIA 2020-21", "zone"),
    "uphia2020": Known("Uganda", "UPHIA 2020-21", "region", 159),
    "shims32021": Known("Eswatini", "SHIMS3 2021", "region"),
    "insida2021": Known("Mozambique", "INSIDA 2021", "province", 159),
    "zamphia2021": Known("Zambia", "ZAMPHIA 2021", "hprovince_za"),
    "baisv2021": Known("Botswana", "BAIS V 2021", "hdistrict_bw"),
    "this2022": Known("Tanzania", "THIS 2022-23", "region"),
}
THREE_KINDS_OF_RESIDENCE = "lephia2016"
REQUIRED = {"id", "hiv", "weight", "age", "sex", "interviewed", "blood_tested"}
_NOT_ANSWERED = [-7, -8, -9]


def country_of(stem: str) -> str | None:
    """A new round of a known series, such as `uphia2026`, is in that series' country."""
    series = {name.rstrip("0123456789"): known.country for name, known in SURVEYS.items()}
    return series.get(stem.rstrip("0123456789_- "))


def _derived(column: str | list[str], **codes: Any) -> dict[str, Any]:
    return {"column": column, "missing": [99], **(codes or {"yes": 1, "no": 2})}


def _asked(*columns: str) -> dict[str, Any]:
    return {"column": columns, "missing": _NOT_ANSWERED}


def default_columns(stem: str) -> dict[str, ColumnSpec]:
    regions = list(dict.fromkeys(known.region for known in SURVEYS.values()))
    residence = {"urban": 1, "rural": 2}
    if stem == THREE_KINDS_OF_RESIDENCE:
        residence = {"urban": 1, "peri_urban": 2, "rural": 3}
    specs: dict[str, Any] = {
        "id": "personid",
        "household": "householdid",
        "interviewed": {"column": "indstatus", "yes": 1, "no": [2, 4, 5, 7, 8, 9]},
        "blood_tested": {"column": "bt_status", "yes": 1, "no": [2, 9]},
        "weight": "btwt0",
        "stratum": "varstrat",
        "cluster": "varunit",
        "age": _asked("age"),
        "sex": _derived("gender", male=1, female=2),
        "residence": _derived("urban", **residence),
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
        "interview_month": _asked("surveystmonth"),
        "interview_year": _asked("surveystyear"),
        "interview_date": "surveystdt",
        "synthetic": "synthetic",  # only the simulator writes this column
    }
    return {name: ColumnSpec.model_validate(spec) for name, spec in specs.items()}
