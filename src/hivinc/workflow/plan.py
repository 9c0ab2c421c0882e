"""What each job of a study is to do. The rules, not this module, say which files it is given."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from hivinc.analysis.steps import PREPARED, STEPS, steps_of
from hivinc.config.settings import SurveySettings
from hivinc.config.study import Study
from hivinc.results.layout import SYNTHETIC_FOLDER, folder_name
from hivinc.results.schema import HANDED_ON
from hivinc.workflow.jobs import Failure, Json, Task, packed
from hivinc.workflow.named_files import side_files
from hivinc.workflow.receipts import code_hash, digest

# The files that the step `tables` needs to audit a survey or analyse it again, with their steps.
RECORDS = {name: HANDED_ON[name].step for name in ("people", "interviews", *PREPARED)}
_FILES = {"path", "truth", "simulate"}  # settings that it does not need for that


def _task(step: str, details: Json) -> Task:
    in_order = json.dumps(details)  # the order of `by`, of codes and of scenarios shows in results
    code = code_hash(with_report=step == "publish")
    return Task(step=step, details=details, stamp=digest(f"{code} {step} {in_order}".encode()))


def without_trend(other: str) -> str:
    """The problem of a survey whose `age_curves.trend_from` has failed."""
    return f"Its trend is taken from '{other}', which has no results. Mend that survey."


def _usual_synthetic_folder(name: str) -> Path:
    return SYNTHETIC_FOLDER / folder_name(name)


class Plan:
    def __init__(
        self, study: Study, synthetic_folder: Callable[[str], Path] = _usual_synthetic_folder
    ) -> None:
        self.study = study
        self.names = {folder_name(name): name for name in study.surveys}
        self._synthetic_folder = synthetic_folder

    def settings(self, name: str) -> SurveySettings:
        """A survey's settings, pointed at the files that the workflow simulates for it, if any."""
        settings = self.study.surveys[name]
        update: dict[str, object] = {"format": settings.layout}
        if settings.simulate:
            folder = self._synthetic_folder(name)
            update |= {"path": folder, "truth": folder / f"{settings.simulate.stem}truth.parquet"}
        return settings.model_copy(update=update)

    def steps(self, name: str) -> list[str]:
        return steps_of(self.study.surveys[name])

    def has_step(self, name: str, step: str) -> bool:
        return step not in STEPS or step in self.steps(name)

    def other_round(self, name: str) -> str | None:
        """The survey from which this one's age curves take their trend."""
        curves = self.study.surveys[name].age_curves
        return curves.trend_from if curves else None

    def task(self, name: str, step: str) -> Task:
        settings = self.settings(name)
        details: Json = {"survey": name, "settings": packed(settings, step)}
        if step == "ingest":
            details["request"] = settings.request().model_dump(mode="json")
        if step == "age_curves" and (other := self.other_round(name)):
            details["other"] = packed(self.settings(other), "trend")
        return _task(step, details)

    def crosscheck_task(self, names: Iterable[str]) -> Task:
        settings = {name: packed(self.settings(name), "crosscheck") for name in names}
        return _task("crosscheck", {"surveys": settings})

    def tables_task(self, failures: Mapping[str, Failure]) -> Task:
        surveys = self.study.surveys
        details = {
            "options": self.study.options.model_dump(mode="json"),
            "settings": {name: each.model_dump(mode="json") for name, each in surveys.items()},
            "stated": {
                name: self.settings(name).model_dump(
                    mode="json", exclude_unset=True, exclude=_FILES
                )
                for name in surveys
            },
            "side_files": {name: side_files(each) for name, each in surveys.items()},
            "failures": failures,
        }
        return _task("tables", details)

    def study_task(self, step: str) -> Task:
        """Plan one of the jobs that span all the surveys, supposing that none has failed."""
        if step == "crosscheck":
            return self.crosscheck_task(self.study.surveys)
        return self.tables_task({}) if step == "tables" else _task(step, {})
