"""Every problem of a study at once, and what each survey can support."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from hivinc.age.inputs import age_inputs
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.crosscheck import gap_notice
from hivinc.analysis.notices import notices
from hivinc.analysis.tables import TABLES
from hivinc.compare.rounds import country_rounds, with_earlier_rounds
from hivinc.config.settings import SurveySettings
from hivinc.config.study import StudyFile, load_study, parse_study
from hivinc.core.errors import HivincError, Problems
from hivinc.core.flags import Flag, Notice
from hivinc.estimators.registry import METHODS
from hivinc.io.yamlfile import read_yaml
from hivinc.results.layout import CONFIG_FILE
from hivinc.survey.read import read_as_far_as_possible
from hivinc.survey.vocabulary import GROUP, MARKER

_DESIGN = {"stratum", "cluster", "weight"}
_PEOPLE = {"id", "age", "sex", "residence", "region"}


@dataclass
class Checked:
    name: str
    problems: list[str]
    people: int = 0
    country: str = ""
    year: float = math.nan
    left_out: list[tuple[str, int]] = field(default_factory=list)
    lacking: dict[str, list[str]] = field(default_factory=dict)  # by method
    notices: list[Notice] = field(default_factory=list)
    variables: pd.DataFrame = field(default_factory=pd.DataFrame)
    published: pd.DataFrame = field(default_factory=pd.DataFrame)


def readable_surveys(folder: Path, problems: Problems) -> dict[str, SurveySettings]:
    """The study's surveys or, if its configuration has faults, those that they do not touch."""
    with problems.collect():
        return load_study(folder).surveys
    try:
        values = read_yaml(folder / CONFIG_FILE)
    except HivincError:
        return {}
    known = {key: value for key, value in values.items() if key in StudyFile.model_fields}
    blocks, found = values.get("surveys"), dict[str, SurveySettings]()
    for name, block in blocks.items() if isinstance(blocks, dict) else ():
        for shared in (known, {}):
            with Problems().collect():
                found |= parse_study({**shared, "surveys": {name: block}}, "", folder).surveys
                break
    return found


def _possible_steps(analysis: Analysis) -> list[str]:
    """Those that need no variable with a problem. The others would only echo it."""
    survey, settings = analysis.survey, analysis.settings
    unread = {name.removeprefix(GROUP) for name in survey.unread}
    chosen = {name for crossing in settings.by for name in crossing} | set(settings.filter)
    lost_replicates = any("replicate" in problem for problem in survey.problems)
    steps = ["calibration"]
    if not unread & _DESIGN and not lost_replicates:
        steps.append("design")
    if not unread & {*chosen, "age"} and not any(name.startswith(MARKER) for name in unread):
        steps.append("domains")
    if not unread - _DESIGN - _PEOPLE - chosen:
        steps += ["classes", "methods"]
    return steps


def _steps(analysis: Analysis, checked: Checked, problems: Problems) -> None:
    steps = _possible_steps(analysis)
    for step in steps:
        with problems.collect():
            getattr(analysis, step)
    if "methods" in steps:
        with problems.collect():
            checked.lacking = {name: analysis.lacks(name) for name in METHODS}
    if problems.found:
        return
    gaps = TABLES["crosscheck"](analysis).query("flags != ''")
    checked.notices = [*notices(analysis), *map(gap_notice, gaps.itertuples())]
    checked.published = TABLES["published_check"](analysis)
    with problems.collect():
        TABLES["truth"](analysis)
    with problems.collect():
        scenarios = TABLES["sensitivity"](analysis)
        for row in scenarios.to_dict("records"):
            if row["note"] and row["scenario"] in analysis.settings.sensitivity.scenarios:
                problems.add(f"scenario '{row['scenario']}': {row['note']}")
    if curves := analysis.settings.age_curves:
        with problems.collect():
            age_inputs(analysis, curves)


def _check(name: str, settings: SurveySettings) -> Checked:
    problems = Problems()
    checked = Checked(name, problems.found)
    if settings.simulate:
        return checked
    with problems.collect():
        survey = read_as_far_as_possible(settings, settings.request(), name)
        for problem in survey.problems:
            problems.add(problem)
        analysis = Analysis(name, settings, survey)
        checked.people, checked.country, checked.year = (
            len(survey.people),
            analysis.country,
            analysis.year,
        )
        checked.left_out = [step for step in survey.left_out if step[1]]
        checked.notices = list(survey.notices)
        checked.variables = TABLES["variables"](analysis)
        _steps(analysis, checked, problems)
    return checked


def check_surveys(surveys: dict[str, SurveySettings]) -> list[Checked]:
    found = [_check(name, settings) for name, settings in surveys.items()]
    read = {checked.name: checked for checked in found if len(checked.variables)}
    if not read:
        return found
    rounds = country_rounds({name: (each.country, each.year) for name, each in read.items()})
    stacked = pd.concat([checked.variables for checked in read.values()], ignore_index=True)
    variables, changes = with_earlier_rounds(stacked, rounds.values())
    for name, checked in read.items():
        checked.variables = variables[variables["survey"] == name]
    for row in changes.to_dict("records"):
        read[row["survey"]].notices.append(Notice(Flag.ROUNDS_DIFFER, row["detail"]))
    return found
