"""Every problem of a study at once, and what each survey can support."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hivinc.core.errors import HivincError, Problems
from hivinc.core.flags import Notice
from hivinc.core.yamlfile import read_yaml
from hivinc.estimators.registry import METHODS
from hivinc.study.age_inputs import age_inputs
from hivinc.study.analysis import Analysis
from hivinc.study.config import StudyFile, load_study, parse_study
from hivinc.study.layout import CONFIG_FILE
from hivinc.study.quality import notices, quality_table
from hivinc.study.settings import SurveySettings
from hivinc.study.tables import TABLES


@dataclass
class Checked:
    name: str
    problems: list[str]
    people: int = 0
    left_out: list[tuple[str, int]] = field(default_factory=list)
    lacking: dict[str, list[str]] = field(default_factory=dict)  # by method
    notices: list[Notice] = field(default_factory=list)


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


def _steps(analysis: Analysis, checked: Checked, problems: Problems) -> None:
    for step in ("classes", "design", "domains", "calibration", "methods"):
        with problems.collect():
            getattr(analysis, step)
    with problems.collect():
        checked.lacking = {name: analysis.lacks(name) for name in METHODS}
    if problems.found:
        return
    checked.notices = notices(analysis, quality_table(analysis))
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


def check_surveys(surveys: dict[str, SurveySettings]) -> Iterator[Checked]:
    for name, settings in surveys.items():
        problems = Problems()
        checked = Checked(name, problems.found)
        with problems.collect():
            if not settings.simulate:
                analysis = Analysis.read(name, settings)
                checked.people = len(analysis.people)
                checked.left_out = [step for step in analysis.survey.left_out if step[1]]
                _steps(analysis, checked, problems)
        yield checked
