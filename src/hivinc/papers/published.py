"""The papers' printed figures beside ours. Synthetic surveys are never compared."""

from pathlib import Path

import numpy as np
import pandas as pd

from hivinc.analysis.sensitivity import SCREEN_OUT_CHANGES, screen_out_name
from hivinc.config.study import StudyOptions
from hivinc.papers.catalog import PAPERS
from hivinc.papers.tables import Tables, screen_out_column, total_of
from hivinc.survey.known import SURVEYS


def published_values(study: str) -> pd.DataFrame:
    """`subject` is a survey's stem, or for Grebe 2018 a sex and an age range."""
    table = pd.read_csv(Path(__file__).with_name("published.csv"), comment="#")
    return table[table["study"] == study].drop(columns="study")


def _standard_errors(tables: Tables, survey: str) -> dict[str, float]:
    """Of the quantities whose own table does not carry one."""
    rows = tables["incidence"].query("domain == 'all'").set_index(["survey", "method"]).loc[survey]
    errors = {f"{method}_pct": 100 * se for method, se in rows["se"].items()}
    for change in SCREEN_OUT_CHANGES if "sensitivity" in tables else ():
        found = total_of(tables["sensitivity"], "rita3", scenario=screen_out_name(change))
        if survey in found.index:
            errors[screen_out_column(change)] = 100 * found["relative_change_se"][survey]
    return errors


def _by_country(tables: Tables, study: str, survey: str, stem: str) -> pd.DataFrame:
    printed, errors = published_values(study), _standard_errors(tables, survey)
    printed = printed[printed["subject"] == stem]
    ours = []
    for table, quantity in zip(printed["table"], printed["quantity"], strict=True):
        rows = tables.get(f"{study[:-4]}_table{table}", pd.DataFrame({"survey": []}))
        row = next(iter(rows[rows["survey"] == survey].to_dict("records")), {})
        ours.append((row.get(quantity), row.get(f"{quantity}_se", errors.get(quantity))))
    return printed.join(pd.DataFrame(ours, printed.index, ["ours", "se"], dtype=float))


def _by_age(tables: Tables, survey: str) -> pd.DataFrame:
    bands, bins = (
        tables[name][tables[name]["survey"] == survey] for name in ("age_conventional", "age_bins")
    )
    bands = bands.assign(estimator="conventional", age_to=np.minimum(bands["age_to"], 60))
    ours = pd.concat([bands, bins[bins["weighting"] == "susceptible"]])
    ages = [
        f"{first:g}-{last:g}" for first, last in zip(ours["age_from"], ours["age_to"], strict=True)
    ]
    figures = {"ours": "incidence", "ours_lower": "lower", "ours_upper": "upper", "se": "se"}
    ours = pd.DataFrame(
        {"subject": ours["sex"] + " " + ages, "quantity": ours["estimator"] + "_pct"}
        | {name: 100 * ours[column] for name, column in figures.items()}
    )
    return published_values("grebe2018").merge(ours, on=["subject", "quantity"])


def comparison_table(tables: Tables, options: StudyOptions) -> pd.DataFrame:
    parts = []
    for facts in tables["surveys"].to_dict("records"):
        if options.study is None or not options.compare_published or facts["synthetic"]:
            continue
        survey = facts["survey"]
        if survey not in set(tables["incidence"]["survey"]):
            continue
        if options.study != "grebe2018":
            parts.append(
                _by_country(tables, options.study, survey, facts["stem"]).assign(survey=survey)
            )
        elif "age_bins" in tables:
            parts.append(_by_age(tables, survey).assign(survey=survey))
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    table["gap_in_se"] = (table["ours"] - table["published"]) / table["se"].replace(0, np.nan)
    return table[["survey", *table.columns.drop("survey")]]


def study_surveys_table(tables: Tables, options: StudyOptions) -> pd.DataFrame:
    """Which of a paper's surveys are in the results."""
    stems = PAPERS[options.study].stems if options.study else ()
    present = set(tables["surveys"]["stem"]) if "surveys" in tables else set()
    return pd.DataFrame(
        {
            "stem": stem,
            "country": SURVEYS[stem].country,
            "title": SURVEYS[stem].title,
            "present": stem in present,
        }
        for stem in stems
    )
