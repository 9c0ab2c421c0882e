"""Every problem of a study at once, and what each survey can support."""

import math
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import pandas as pd

from hivinc.analysis.age.inputs import age_inputs
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.notices import later_notices, notices, work_out_models
from hivinc.analysis.published_check import summed_up
from hivinc.analysis.risk.tables import require_a_model
from hivinc.analysis.sensitivity import foreseen_notices, scenario_problems
from hivinc.assay.calibration import resolve_assay
from hivinc.compare.headline import unmet_choices
from hivinc.compare.rounds import (
    country_rounds,
    round_notices,
    with_earlier_rounds,
)
from hivinc.compare.study import stack
from hivinc.config.report import ReportOptions
from hivinc.config.settings import SurveySettings
from hivinc.config.study import Study, StudyFile, StudyOptions, load_study, parse_study
from hivinc.core.errors import HivincError, Problems
from hivinc.core.flags import Flag, Notice
from hivinc.io.yamlfile import read_yaml
from hivinc.results.layout import CONFIG_FILE
from hivinc.results.rows import LevelRow, records
from hivinc.simulate.phia_files import check_file_size
from hivinc.survey.read import read_as_far_as_possible
from hivinc.survey.reading import REPLICATES
from hivinc.survey.variables import refuse_columns_of_no_survey
from hivinc.survey.vocabulary import GROUP, MARKER

_DESIGN = {"stratum", "cluster", "weight", REPLICATES}
_PEOPLE = {"id", "age", "sex", "residence", "region"}


@dataclass
class Checked:
    survey: str
    problems: list[str]
    people: int = 0
    country: str = ""
    year: float = math.nan
    stem: str = ""
    left_out: list[tuple[str, int]] = field(default_factory=list)
    lacking: dict[str, list[str]] = field(default_factory=dict)  # by method asked for
    notices: list[Notice] = field(default_factory=list)
    variables: pd.DataFrame = field(default_factory=pd.DataFrame)
    published: pd.DataFrame = field(default_factory=pd.DataFrame)
    risk_design: pd.DataFrame = field(default_factory=pd.DataFrame)


def readable_study(folder: Path, problems: Problems) -> Study:
    """Load a study. If its settings have faults, keep the surveys that have none."""
    with problems.collect():
        return load_study(folder)
    return Study(StudyOptions(), _sound_surveys(folder))


def _sound_surveys(folder: Path) -> dict[str, SurveySettings]:
    try:
        values = read_yaml(folder / CONFIG_FILE)
    except HivincError:
        return {}
    known = {key: value for key, value in values.items() if key in StudyFile.model_fields}
    known.pop("country_groups", None)  # they name surveys that are not tried beside this one
    blocks = values.get("surveys")
    if not isinstance(blocks, dict):
        return {}
    found: dict[str, SurveySettings] = {}
    for name, block in blocks.items():
        for shared in (known, {}):
            with Problems().collect():
                found |= parse_study({**shared, "surveys": {name: block}}, "", folder).surveys
                break
    return found


def _possible_steps(analysis: Analysis) -> list[str]:
    """List the parts of the analysis that need no unread variable. The others would echo it."""
    survey, settings = analysis.survey, analysis.settings
    unread = {name.removeprefix(GROUP) for name in survey.unread}
    chosen = {*settings.grouping_variables, *settings.filter}
    steps = []
    if not unread & _DESIGN:
        steps.append("design")
    if not unread & {*chosen, "age"} and not any(name.startswith(MARKER) for name in unread):
        steps.append("domains")
    if not unread - _DESIGN - _PEOPLE - chosen:
        steps += ["classes", "calibration", "methods"]
    return steps


def _asked_for(analysis: Analysis) -> list[str]:
    """List the methods that `methods` names, or else the defaults, as far as the first possible."""
    if analysis.settings.methods:
        return list(analysis.settings.methods)
    passed_over = takewhile(analysis.lacks, analysis.other_methods)
    return [*analysis.usual_methods, *passed_over, *analysis.methods]


def _steps(analysis: Analysis, checked: Checked, problems: Problems) -> None:
    steps = _possible_steps(analysis)
    if "calibration" not in steps:  # its settings can be checked even so
        with problems.collect():
            resolve_assay(analysis.settings.assay, fitted=analysis.fitted_assay)
    for step in steps:
        with problems.collect():
            getattr(analysis, step)
    if "methods" in steps:
        with problems.collect():
            checked.lacking = {name: analysis.lacks(name) for name in _asked_for(analysis)}
    if problems.found:
        return
    analysis.table("crosscheck")
    with problems.collect():
        work_out_models(analysis)
        checked.risk_design = analysis.tables.get("risk_design", pd.DataFrame())
    checked.notices = [
        *(each for each in notices(analysis) if each.code != Flag.METHOD_DROPPED),  # in `lacking`
        *later_notices(analysis.tables),
        *foreseen_notices(analysis),
    ]
    checked.published = summed_up(analysis.table("published_check"))
    for table in ("truth", "incidence"):
        with problems.collect():
            analysis.table(table)
    for problem in scenario_problems(analysis):
        problems.add(problem)
    if analysis.settings.age_curves:
        with problems.collect():
            age_inputs(analysis)


def _check(name: str, settings: SurveySettings, report: ReportOptions) -> Checked:
    problems = Problems()
    checked = Checked(name, problems.found)
    if settings.simulate:
        with problems.collect():
            check_file_size(settings.simulate)
        return checked
    with problems.collect():
        survey = read_as_far_as_possible(settings, settings.request(), name)
        for problem in survey.problems:
            problems.add(problem)
        analysis = Analysis(name, settings, survey)
        checked.people = len(survey.people)
        checked.country = analysis.country
        checked.year = analysis.year
        checked.stem = survey.stem or ""
        checked.left_out = [step for step in survey.left_out if step[1]]
        checked.notices = list(survey.notices)
        checked.variables = analysis.table("variables")
        _steps(analysis, checked, problems)
        if not problems.found:
            levels = records(analysis.table("domains"), LevelRow)
            checked.notices += unmet_choices(report, levels, analysis.methods)
    return checked


def check_surveys(study: Study, problems: Problems) -> list[Checked]:
    """Check each survey. Problems of the study as a whole are added to `problems`."""
    found = [_check(name, own, study.options.report) for name, own in study.surveys.items()]
    read = {checked.survey: checked for checked in found if len(checked.variables)}
    if not read:
        return found
    stacked = pd.concat([checked.variables for checked in read.values()], ignore_index=True)
    if all(checked.people and not checked.problems for checked in found):
        with problems.collect():
            require_a_model(stack([checked.risk_design for checked in found]))
        with problems.collect():
            refuse_columns_of_no_survey(stacked)
    rounds = country_rounds(read.values())
    variables = with_earlier_rounds(stacked, rounds)
    for name, checked in read.items():
        checked.variables = variables[variables["survey"] == name]
    for name, notice in round_notices(stacked, rounds):
        read[name].notices.append(notice)
    return found
