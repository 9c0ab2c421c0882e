"""The papers' printed figures beside ours. Synthetic surveys are never compared."""

from pathlib import Path

import numpy as np
import pandas as pd

from hivinc.analysis.scenarios import SCREEN_OUT_CHANGES, screen_out_name
from hivinc.compare.papers.catalog import PAPERS
from hivinc.compare.papers.tables import screen_out_column, total_of
from hivinc.compare.study import StudyTables, stack
from hivinc.core.subgroups import TOTAL
from hivinc.results.rows import SurveyRow, records
from hivinc.survey.known import SURVEYS

_GREBE_LAST_AGE = 60  # the paper labels its oldest band as ending here


def published_values(paper: str) -> pd.DataFrame:
    """A paper's printed figures. `subject` is a survey's stem, or in Grebe 2018 a sex and ages."""
    table = pd.read_csv(Path(__file__).with_name("published.csv"), comment="#")
    return table[table["study"] == paper].drop(columns="study")


def _rows_of(study: StudyTables, name: str, survey: str) -> pd.DataFrame:
    table = study.table(name)
    return table if table.empty else table[table["survey"] == survey]


def _standard_errors(study: StudyTables, survey: str) -> dict[str, float]:
    """Standard errors, in percent, of the quantities whose own table does not carry one."""
    incidence = _rows_of(study, "incidence", survey)
    totals = incidence[incidence["domain"] == TOTAL].set_index("method")
    errors = {f"{name}_pct": 100 * se for name, se in totals["se"].items()}
    scenarios = _rows_of(study, "sensitivity", survey)
    if scenarios.empty:
        return errors
    for change in SCREEN_OUT_CHANGES:
        found = total_of(scenarios, "rita3", scenario=screen_out_name(change))
        if len(found):
            errors[screen_out_column(change)] = 100 * found["relative_change_se"][survey]
    return errors


def _by_country(study: StudyTables, paper: str, survey: SurveyRow) -> pd.DataFrame:
    printed = published_values(paper)
    printed = printed[printed["subject"] == survey.stem]
    errors = _standard_errors(study, survey.survey)
    values, standard_errors = [], []
    for number, quantity in zip(printed["table"], printed["quantity"], strict=True):
        rows = _rows_of(study, PAPERS[paper].tables[number], survey.survey).to_dict("records")
        ours = rows[0] if rows else {}
        values.append(ours.get(quantity, np.nan))
        standard_errors.append(ours.get(f"{quantity}_se", errors.get(quantity, np.nan)))
    return printed.assign(ours=np.array(values, float), se=np.array(standard_errors, float))


def _by_age(study: StudyTables, paper: str, survey: SurveyRow) -> pd.DataFrame:
    bins = _rows_of(study, "age_bins", survey.survey)
    if bins.empty:
        return pd.DataFrame()
    bands = _rows_of(study, "age_conventional", survey.survey)
    bands = bands.assign(
        estimator="conventional", age_to=bands["age_to"].clip(None, _GREBE_LAST_AGE)
    )
    rows = pd.concat([bands, bins[bins["weighting"] == "susceptible"]])
    ages = rows["age_from"].map("{:g}".format) + "-" + rows["age_to"].map("{:g}".format)
    ours = pd.DataFrame(
        {
            "subject": rows["sex"] + " " + ages,
            "quantity": rows["estimator"] + "_pct",
            "ours": 100 * rows["incidence"],
            "ours_lower": 100 * rows["lower"],
            "ours_upper": 100 * rows["upper"],
            "se": 100 * rows["se"],
        }
    )
    return published_values(paper).merge(ours, on=["subject", "quantity"])


def comparison_table(study: StudyTables) -> pd.DataFrame:
    paper = study.options.study
    if paper is None or not study.options.compare_published:
        return pd.DataFrame()
    compare = _by_country if PAPERS[paper].stems else _by_age
    estimated = set(study.table("incidence")["survey"])
    parts = [
        compare(study, paper, survey).assign(survey=survey.survey)
        for survey in records(study.table("surveys"), SurveyRow)
        if survey.survey in estimated and not survey.synthetic
    ]
    table = stack(parts)
    if table.empty:
        return table
    table["gap_in_se"] = (table["ours"] - table["published"]) / table["se"].replace(0, np.nan)
    return table[["survey", *table.columns.drop("survey")]]


def study_surveys_table(study: StudyTables) -> pd.DataFrame:
    """Which of a paper's surveys are in the results."""
    if study.options.study is None:
        return pd.DataFrame()
    present = {survey.stem for survey in records(study.table("surveys"), SurveyRow)}
    return pd.DataFrame(
        {
            "stem": stem,
            "country": SURVEYS[stem].country,
            "title": SURVEYS[stem].title,
            "present": stem in present,
        }
        for stem in PAPERS[study.options.study].stems
    )
