"""The tables of Fellows 2022 and Gurley 2023, for whichever surveys a study has. In percent."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from hivinc.analysis.sensitivity import SCREEN_OUT_CHANGES, screen_out_name
from hivinc.compare.estimates import COMPARABLE, EstimateStore
from hivinc.config.settings import ages_overlap
from hivinc.inference.concordance import lin_concordance, median_regression, pearson

Tables = Mapping[str, pd.DataFrame]
METHOD_PAIRS = (("rita3", "historical"), ("rita3", "naive"), ("phia", "testing_history"))
_FEWEST_SURVEYS = 3


def screen_out_column(change: float) -> str:
    return f"{'plus' if change > 0 else 'minus'}_{abs(change) * 100:.0f}_pct"


def total_of(table: pd.DataFrame, method: str, **more: str) -> pd.DataFrame:
    """One method's rows for the total, by survey."""
    chosen = (table["method"] == method) & (table["domain"] == "all")
    for name, value in more.items():
        chosen &= table[name] == value
    return table[chosen].set_index("survey")


def as_reported(rows: pd.DataFrame) -> pd.DataFrame:
    """The figure that the papers print: PHIA's is an annual risk, the rest untruncated rates."""
    official = rows["method"] == "phia"
    pairs = {"value": "incidence_untruncated", "lower": "lower", "upper": "upper"}
    risks = {"value": "annual_risk", "lower": "annual_risk_lower", "upper": "annual_risk_upper"}
    return rows.assign(
        **{k: 100 * rows[risks[k]].where(official, rows[v]) for k, v in pairs.items()}
    )


def _table(tables: Tables, columns: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Columns by survey, for the surveys that the first column has."""
    facts = tables["surveys"].set_index("survey").loc[next(iter(columns.values())).index]
    return facts[["country", "year", "synthetic"]].assign(**columns).reset_index()


def fellows_tables(tables: Tables) -> dict[str, pd.DataFrame]:
    rita = total_of(tables["incidence"], "rita3")
    if rita.empty:
        return {}
    facts = tables["surveys"].set_index("survey")
    mdri, frr = (
        total_of(tables["components"], "rita3", component=c)
        for c in ("context_mdri_days", "residual_frr")
    )
    first = {
        "context_mdri_days": mdri["estimate"],
        "context_mdri_days_se": mdri["se"],
        "reference_mdri_days": facts["mdri_days"],
        "mdri_change_pct": 100 * (mdri["estimate"] / facts["mdri_days"] - 1),
        "residual_frr_pct": 100 * frr["estimate"],
        "residual_frr_pct_se": 100 * frr["se"],
        "reference_frr_pct": 100 * facts["frr"],
        "frr_change_pct": 100 * (frr["estimate"] / facts["frr"] - 1),
    }
    second: dict[str, pd.Series] = {}
    for method in ("rita3", "historical", "naive"):
        rows = total_of(tables["incidence"], method)
        second |= {
            f"{method}_pct": 100 * rows["incidence_untruncated"],
            f"{method}_pct_se": 100 * rows["se"],
        }
    found = {"fellows_table1": _table(tables, first), "fellows_table2": _table(tables, second)}
    found["fellows_table2"]["flags"] = rita["flags"].to_numpy()
    if "sensitivity" in tables:
        third = {}
        for change in SCREEN_OUT_CHANGES:
            rows = total_of(tables["sensitivity"], "rita3", scenario=screen_out_name(change))
            third[screen_out_column(change)] = 100 * rows["change"] / rows["base"]
        found["fellows_table3"] = _table(tables, third)
    return found


def gurley_tables(tables: Tables) -> dict[str, pd.DataFrame]:
    history, official = (
        as_reported(total_of(tables["incidence"], m)) for m in ("testing_history", "phia")
    )
    if history.empty:
        return {}
    first = {"n": history["n"]}
    for name, rows in (("testing_history", history), ("phia", official)):
        first |= {f"{name}_pct": rows["value"], f"{name}_lower_pct": rows["lower"]}
        first |= {f"{name}_upper_pct": rows["upper"]}
        first[f"{name}_interval_ratio"] = rows["upper"] / rows["lower"].replace(0, np.nan)
    first["difference_pct"] = 100 * (official["value"] / history["value"] - 1)
    first["flags"] = official["flags"]
    second: dict[str, pd.Series] = {}
    for component, name, unit in (
        ("undiagnosed_share", "undiagnosed_pct", 100),
        ("years_to_diagnosis", "years_to_diagnosis", 1),
        ("transmission_rate", "transmission_per_100", 100),
        ("prevalence", "prevalence_pct", 100),
        ("incidence", "testing_history_pct", 100),
    ):
        rows = total_of(tables["components"], "testing_history", component=component)
        second |= {name: unit * rows["estimate"], f"{name}_se": unit * rows["se"]}
    second["flags"] = history["flags"]
    return {"gurley_table1": _table(tables, first), "gurley_table2": _table(tables, second)}


def concordance_table(tables: Tables, store: EstimateStore) -> pd.DataFrame:
    """Agreement across surveys between two methods, in each domain that the surveys share."""
    rows = as_reported(tables["incidence"])
    wide = rows.pivot(index=["domain", "survey"], columns="method", values="value")
    domains = dict.fromkeys(
        key[2] for key, levels in store.levels.items() if set(levels) <= COMPARABLE
    )
    records = []
    for pair in METHOD_PAIRS:
        for domain in domains if set(pair) <= set(wide) else ():
            x, y = wide.loc[domain][list(pair)].dropna().to_numpy().T
            if len(x) >= _FEWEST_SURVEYS:
                record = {"method": pair[1], "reference_method": pair[0], "domain": domain}
                line = dict(zip(("intercept_pct", "slope"), median_regression(x, y), strict=True))
                agreement = {"concordance": lin_concordance(x, y), "correlation": pearson(x, y)}
                records.append(record | {"survey_count": len(x)} | agreement | line)
    return pd.DataFrame(records)


def subgroup_differences_table(store: EstimateStore) -> pd.DataFrame:
    """In how many surveys two subgroups' intervals do not overlap: Gurley 2023's criterion."""
    sets: dict[tuple[str, str, str], list[tuple[str, str, str]]] = {}
    for key, levels in store.levels.items():
        if len(levels) == 1 and set(levels) <= COMPARABLE:
            sets.setdefault((next(iter(levels)), *key[:2]), []).append(key)
    records = []
    for (name, _, method), keys in sets.items():
        for first, second in combinations(keys, 2):
            one, other = store.rows[first], store.rows[second]
            nested = name == "age_group" and ages_overlap(
                store.levels[first][name], store.levels[second][name]
            )
            if not nested and not np.isnan(one.upper + other.upper):
                records.append(
                    (
                        method,
                        first[2],
                        second[2],
                        1,
                        one.lower > other.upper,
                        other.lower > one.upper,
                    )
                )
    names = ["method", "domain", "reference_domain"]
    table = pd.DataFrame(records, columns=[*names, "survey_count", "higher_in", "lower_in"])
    return table.groupby(names, sort=False).sum().reset_index()
