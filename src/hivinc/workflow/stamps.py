"""The workflow's plan: each survey's steps, their files, and what makes them out of date.

A step's stamp is a hash of the library, the settings that the step reads, the size and time of the
files that they name, and the stamps of the steps before it. It is the job's parameter, so a
change reruns exactly what depends on it, and it is stored in each output, so a stale file is
never taken for a fresh one.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from hivinc.config.settings import SurveySettings
from hivinc.config.study import Study
from hivinc.core.errors import HivincError
from hivinc.core.options import paths_in
from hivinc.core.read_by import Reader, read_by, restricted
from hivinc.io.sources import files_under
from hivinc.results.layout import SYNTHETIC_FOLDER, folder_name, survey_file
from hivinc.results.schema import outputs_of, tables_of
from hivinc.survey.discover import find_copies
from hivinc.workflow.jobs import Job, SummaryJob, packed

_PREPARED: tuple[Reader, ...] = ("ingest", "calibrate", "classify", "weights")
STEPS: dict[Reader, tuple[Reader, ...]] = {  # each with the steps whose files it reads
    "ingest": (),
    "calibrate": (),
    "classify": ("ingest",),
    "weights": ("ingest",),
    "diagnosis": _PREPARED,
    "estimate": (*_PREPARED, "diagnosis"),
    "sensitivity": (*_PREPARED, "diagnosis", "estimate"),  # its rows carry the estimates' flags
    "crosscheck": ("ingest", "weights"),
    "age_curves": _PREPARED,
}
OF_OTHER_ROUND: tuple[Reader, ...] = ("ingest", "weights")  # what `trend_from` needs

_LIBRARY_FILES = (".py", ".yaml", ".html", ".css", ".csv")
_PACKED_FILES = (".zip", ".gz", ".parquet", ".xlsx", ".zsav")
_UNPACKING_FACTOR = 8
_BYTES_PER_CELL = 11


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


@cache
def library_hash() -> str:
    root = Path(__file__).parents[1]
    found = hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in _LIBRARY_FILES and "pipeline" not in path.relative_to(root).parts:
            found.update(path.read_bytes())
    return found.hexdigest()[:16]


def _files(paths: Iterable[Path]) -> list[Path]:
    try:
        found = (file for path in paths for file in files_under(path))
        return [file for file in found if file.exists() and SYNTHETIC_FOLDER not in file.parents]
    except (HivincError, OSError):
        return []  # the step itself will say what is wrong


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = {folder_name(name): name for name in study.surveys}
        self._jobs: dict[tuple[str, str], Job] = {}

    def settings(self, name: str) -> SurveySettings:
        """A survey's settings, pointed at the files that the workflow simulates for it, if any."""
        settings = self.study.surveys[name]
        update: dict[str, object] = {"format": settings.layout}
        if settings.simulate:
            folder = SYNTHETIC_FOLDER / folder_name(name)
            update |= {"path": folder, "truth": folder / f"{settings.simulate.stem}truth.parquet"}
        return settings.model_copy(update=update)

    def steps(self, name: str) -> list[Reader]:
        settings = self.study.surveys[name]
        optional = {"calibrate": settings.assay.specimens, "age_curves": settings.age_curves}
        return [step for step in STEPS if optional.get(step, True)]

    def _other_round(self, name: str, step: Reader) -> str | None:
        curves = self.study.surveys[name].age_curves
        return curves.trend_from if step == "age_curves" and curves else None

    def _earlier(self, name: str, step: Reader) -> list[tuple[str, Reader]]:
        """The surveys and steps whose files this step reads."""
        found = [(name, earlier) for earlier in STEPS[step] if earlier in self.steps(name)]
        if other := self._other_round(name, step):
            found += [(other, earlier) for earlier in OF_OTHER_ROUND]
        return found

    def named_files(self, name: str, step: Reader) -> list[Path]:
        """The user's files that the step's settings name."""
        settings = self.settings(name)
        if step == "ingest" and settings.path and settings.layout != "table":
            with suppress(HivincError):  # other surveys may share the folder
                parts = find_copies(settings.path, settings, name)[1]
                return _files(sorted({copy.path for copies in parts.values() for copy in copies}))
        return _files(paths_in(restricted(settings, read_by(SurveySettings, step))))

    def inputs(self, name: str, step: Reader) -> list[str]:
        files = [
            survey_file(survey, output)
            for survey, earlier in self._earlier(name, step)
            for output in outputs_of(earlier)
        ]
        if step == "ingest" and self.study.surveys[name].simulate:
            files.append(SYNTHETIC_FOLDER / folder_name(name))
        return [path.as_posix() for path in files]

    def job(self, name: str, step: Reader) -> Job:
        if (name, step) not in self._jobs:
            self._jobs[name, step] = self._job(name, step)
        return self._jobs[name, step]

    def _job(self, name: str, step: Reader) -> Job:
        settings = self.settings(name)
        job = Job(survey=name, step=step, settings=packed(settings, step), stamp="")
        if step == "ingest":
            job["request"] = settings.request().model_dump(mode="json")
            if settings.simulate:
                job["simulation"] = settings.simulate.model_dump(mode="json")
        if other := self._other_round(name, step):
            job["other"] = packed(self.settings(other), "trend")
        in_order = json.dumps(job)  # the order of `by`, of codes and of scenarios shows in results
        files = [
            (file, file.stat().st_size, file.stat().st_mtime_ns)
            for file in self.named_files(name, step)
        ]
        earlier = [self.job(*each)["stamp"] for each in self._earlier(name, step)]
        job["stamp"] = digest([library_hash(), in_order, files, earlier])
        return job

    def final_outputs(self) -> list[str]:
        return [
            survey_file(name, table).as_posix()
            for name in self.study.surveys
            for step in self.steps(name)
            for table in tables_of(step)
        ]

    @cached_property
    def summary_job(self) -> SummaryJob:
        surveys = self.study.surveys
        job = SummaryJob(
            options=self.study.options.model_dump(mode="json"),
            stamps={
                name: {step: self.job(name, step)["stamp"] for step in self.steps(name)}
                for name in surveys
            },
            settings={name: settings.model_dump(mode="json") for name, settings in surveys.items()},
            stamp="",
        )
        job["stamp"] = digest([list(surveys), job])
        return job

    def input_megabytes(self, name: str) -> float:
        """Roughly the survey's size once unpacked."""
        if simulation := self.study.surveys[name].simulate:
            people = 2 * simulation.strata * simulation.cluster_size
            columns = simulation.strata + 30  # a replicate weight for each stratum, and the rest
            return people * columns * _BYTES_PER_CELL / 1e6
        size = 0
        for file in self.named_files(name, "ingest"):
            is_packed = file.suffix.lower() in _PACKED_FILES
            size += file.stat().st_size * (_UNPACKING_FACTOR if is_packed else 1)
        return size / 1e6
