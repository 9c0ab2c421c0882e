"""The tables of Fellows 2022 and Gurley 2023, for whichever surveys a study has. In percent.

They name methods because the papers' columns do.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.analysis.scenarios import SCREEN_OUT_CHANGES, screen_out_name
from hivinc.compare.study import StudyTables
from hivinc.core.subgroups import TOTAL
from hivinc.estimators.registry import method

_GURLEY_COMPONENTS = {  # each one's column in Table 2, and the factor that gives its unit
    "undiagnosed_share": ("undiagnosed_pct", 100),
    "years_to_diagnosis": ("years_to_diagnosis", 1),
    "transmission_rate": ("transmission_per_100", 100),
    "prevalence": ("prevalence_pct", 100),
    "incidence": ("testing_history_pct", 100),
}


def screen_out_column(change: float) -> str:
    return f"{'plus' if change > 0 else 'minus'}_{abs(change) * 100:.0f}_pct"


def total_of(table: pd.DataFrame, name: str, **equal: str) -> pd.DataFrame:
    """One method's rows for the total, by survey."""
    chosen = (table["method"] == name) & (table["domain"] == TOTAL)
    for column, value in equal.items():
        chosen &= table[column] == value
    return table[chosen].set_index("survey")


def as_reported(incidence: pd.DataFrame) -> pd.DataFrame:
    """Set `value`, `lower` and `upper` as the papers print them: risk or rate, in percent."""
    is_risk = [method(name).reported_as == "annual_risk" for name in incidence["method"]]

    def reported(risk: str, rate: str) -> pd.Series:
        return 100 * incidence[risk].where(np.array(is_risk, dtype=bool), incidence[rate])

    return incidence.assign(
        value=reported("annual_risk", "incidence_untruncated"),
        lower=reported("annual_risk_lower", "lower"),
        upper=reported("annual_risk_upper", "upper"),
    )


def _by_survey(study: StudyTables, name: str, columns: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Columns by survey, for the surveys that have the method `name`."""
    surveys = total_of(study.table("incidence"), name).index
    facts = study.table("surveys").set_index("survey").loc[surveys]
    if facts.empty:
        return pd.DataFrame()
    return facts[["country", "year", "synthetic"]].assign(**columns).reset_index()


def fellows_table1(study: StudyTables) -> pd.DataFrame:
    facts = study.table("surveys").set_index("survey")
    mdri = total_of(study.table("components"), "rita3", component="context_mdri_days")
    frr = total_of(study.table("components"), "rita3", component="residual_frr")
    columns = {
        "context_mdri_days": mdri["estimate"],
        "context_mdri_days_se": mdri["se"],
        "reference_mdri_days": facts["mdri_days"],
        "mdri_change_pct": 100 * (mdri["estimate"] / facts["mdri_days"] - 1),
        "residual_frr_pct": 100 * frr["estimate"],
        "residual_frr_pct_se": 100 * frr["se"],
        "reference_frr_pct": 100 * facts["frr"],
        "frr_change_pct": 100 * (frr["estimate"] / facts["frr"] - 1),
    }
    return _by_survey(study, "rita3", columns)


def fellows_table2(study: StudyTables) -> pd.DataFrame:
    columns = {}
    for name in ("rita3", "historical", "naive"):
        rows = total_of(study.table("incidence"), name)
        columns[f"{name}_pct"] = 100 * rows["incidence_untruncated"]
        columns[f"{name}_pct_se"] = 100 * rows["se"]
    columns["flags"] = total_of(study.table("incidence"), "rita3")["flags"]
    return _by_survey(study, "rita3", columns)


def fellows_table3(study: StudyTables) -> pd.DataFrame:
    columns = {}
    for change in SCREEN_OUT_CHANGES:
        rows = total_of(study.table("sensitivity"), "rita3", scenario=screen_out_name(change))
        columns[screen_out_column(change)] = 100 * rows["change"] / rows["base"]
    return _by_survey(study, "rita3", columns)


def gurley_table1(study: StudyTables) -> pd.DataFrame:
    history = as_reported(total_of(study.table("incidence"), "testing_history"))
    official = as_reported(total_of(study.table("incidence"), "phia"))
    columns = {"n": history["n"]}
    for name, rows in (("testing_history", history), ("phia", official)):
        columns[f"{name}_pct"] = rows["value"]
        columns[f"{name}_lower_pct"] = rows["lower"]
        columns[f"{name}_upper_pct"] = rows["upper"]
        columns[f"{name}_interval_ratio"] = rows["upper"] / rows["lower"].replace(0, np.nan)
    columns["difference_pct"] = 100 * (official["value"] / history["value"] - 1)
    columns["flags"] = official["flags"]
    return _by_survey(study, "testing_history", columns)


def gurley_table2(study: StudyTables) -> pd.DataFrame:
    columns = {}
    for component, (name, factor) in _GURLEY_COMPONENTS.items():
        rows = total_of(study.table("components"), "testing_history", component=component)
        columns[name] = factor * rows["estimate"]
        columns[f"{name}_se"] = factor * rows["se"]
    columns["flags"] = total_of(study.table("incidence"), "testing_history")["flags"]
    return _by_survey(study, "testing_history", columns)
