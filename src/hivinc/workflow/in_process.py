"""A study's steps in one process, with nothing stored between them.

The plan, each step's tables, the gathering and the provenance are the workflow's own.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.steps import run_step, steps_of
from hivinc.compare.audit.sets import without_weights
from hivinc.compare.study import Outcome, StudyTables
from hivinc.config.study import Study
from hivinc.core.errors import HivincError, safe
from hivinc.results.layout import folder_name
from hivinc.results.read import RunTables
from hivinc.results.schema import tables_of
from hivinc.simulate.phia_files import write_survey
from hivinc.workflow.jobs import Failure
from hivinc.workflow.plan import Plan, without_trend
from hivinc.workflow.provenance import provenance_of

_Frames = Mapping[str, pd.DataFrame]


class TablesOnDemand(Mapping[str, pd.DataFrame]):
    """The tables that the workflow would write for a survey. Each is built when it is read."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        steps = [*steps_of(analysis.settings), "crosscheck"]
        self._names = [name for step in steps for name in tables_of(step)]

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(name)
        return self._analysis.table(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _simulate(plan: Plan, name: str) -> None:
    settings = plan.settings(name)
    if settings.simulate and isinstance(settings.path, Path) and not settings.path.exists():
        write_survey(settings.simulate, settings.path)


def _other_round(plan: Plan, other: str, frames: _Frames) -> Analysis:
    """Read the other round again, so that no more than two surveys are ever in memory."""
    try:
        _simulate(plan, other)
        analysis = Analysis.read(other, plan.settings(other), frames.get(other))
        run_step(analysis, "weights")
    except HivincError:
        raise HivincError(safe(without_trend(other))) from None
    return analysis


def _reopened(study: Study, name: str, frames: _Frames) -> Analysis:
    with TemporaryDirectory() as scratch:
        plan = Plan(study, lambda _: Path(scratch, "survey"))
        _simulate(plan, name)
        settings = plan.settings(name).model_copy(update={"truth": None})
        return Analysis.read(name, settings, frames.get(name))


def _outcome(plan: Plan, name: str, frames: _Frames) -> Outcome:
    step = "simulate"
    try:
        _simulate(plan, name)
        step = "ingest"
        analysis = Analysis.read(name, plan.settings(name), frames.get(name))
        for step in [*plan.steps(name), "crosscheck"]:
            if step == "age_curves" and (other := plan.other_round(name)):
                analysis.other_round = _other_round(plan, other, frames)
            run_step(analysis, step)
    except HivincError as error:
        return Outcome("failed", step, str(error), error.shareable)
    reopen = partial(_reopened, plan.study, name, frames)
    light = without_weights(name, analysis.settings, analysis.survey, analysis.classes)
    return Outcome(
        "ok", tables=dict(TablesOnDemand(analysis)), reopen=reopen, records=lambda: light
    )


def analyse_surveys(study: Study, frames: _Frames) -> StudyTables:
    """Run each survey's steps. `frames` stand in for the files of the surveys that they name."""
    with TemporaryDirectory() as scratch:  # for simulated surveys, which are read from files too
        plan = Plan(study, lambda name: Path(scratch, folder_name(name)))
        outcomes = {name: _outcome(plan, name, frames) for name in study.surveys}
    return StudyTables(outcomes, study.options)


def gathered_run(study: Study, analysed: StudyTables, folder: Path = Path()) -> RunTables:
    """Give what the step `tables` would store. The paths in `study` are relative to `folder`."""
    tables = analysed.gathered()
    failures = {
        name: Failure(
            state=each.state, step=each.step, problems=each.problems, shareable=each.shareable
        )
        for name, each in analysed.outcomes.items()
        if each.state != "ok"
    }
    details = Plan(study).tables_task(failures)["details"]
    return RunTables(tables, provenance_of(details, list(tables), folder))
