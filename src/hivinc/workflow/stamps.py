"""The workflow's plan: each survey's steps, their files, and what makes them out of date.

A step's stamp is a hash of the library, the settings that the step uses, the size and time of the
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
from typing import Any, NamedTuple

from hivinc.config.settings import MethodSettings, SurveySettings
from hivinc.config.study import Study, folder_name
from hivinc.core.errors import HivincError
from hivinc.core.options import paths_in
from hivinc.io.sources import files_under
from hivinc.results.layout import AGE_TABLES, RESULTS, SYNTHETIC_FOLDER
from hivinc.survey.discover import find_copies
from hivinc.survey.options import Input

_ESTIMATE_TABLES = (
    *("incidence", "components", "precision", "replicates", "agreement", "indicators", "epp"),
    *("flow", "quality", "warnings", "surveys", "inputs", "truth", "variables", "published_check"),
)


class Step(NamedTuple):
    after: tuple[str, ...]
    settings: frozenset[str]
    outputs: tuple[str, ...]


_ROWS = frozenset({"country", "ages", "filter"})
_DOMAINS = _ROWS | {"by", "age_groups"}
_METHODS = _DOMAINS | {"methods", "format", *MethodSettings.model_fields}
_SUMMARY = {
    "interval",
    "level",
    "combine",
    "model_error",
    "year",
    "population",
    "synthetic",
    "truth",
    "published",
    "replicates",
}
_PREPARED = ("ingest", "calibrate", "classify", "weights")
STEPS = {
    "ingest": Step((), frozenset(Input.model_fields), ("people", "supplied_weights")),
    "calibrate": Step((), frozenset(), ("calibration",)),
    "classify": Step(("ingest",), _ROWS | {"recency"}, ("classes", "cascade")),
    "weights": Step(("ingest",), frozenset({"replicates", "seed", "format"}), ("design",)),
    "diagnosis": Step(
        _PREPARED, _METHODS - {"testing_history", "phia_mdri_days"}, ("diagnosis", "curves")
    ),
    "estimate": Step((*_PREPARED, "diagnosis"), _METHODS | _SUMMARY, _ESTIMATE_TABLES),
    "sensitivity": Step((*_PREPARED, "diagnosis"), _METHODS | {"sensitivity"}, ("sensitivity",)),
    "crosscheck": Step(("ingest", "weights"), _ROWS | {"replicates"}, ("crosscheck",)),
    "age_curves": Step(
        _PREPARED, _METHODS | {"age_curves", "replicates", "seed", "level", "year"}, AGE_TABLES
    ),
}
PERSON_LEVEL = ("people", "supplied_weights", "classes", "design")
UNPUBLISHED = (*PERSON_LEVEL, "calibration", "diagnosis")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


@cache
def library_hash() -> str:
    root, found = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if (
            path.suffix in (".py", ".yaml", ".html", ".css", ".csv")
            and "pipeline" not in path.relative_to(root).parts
        ):
            found.update(path.read_bytes())
    return found.hexdigest()[:16]


def _files(paths: Iterable[Path]) -> list[Path]:
    try:
        found = (file for path in paths for file in files_under(path))
        return [f for f in found if f.exists() and SYNTHETIC_FOLDER not in f.parents]
    except (HivincError, OSError):
        return []  # the step itself will say what is wrong


def survey_folder(name: str) -> Path:
    return RESULTS / "surveys" / folder_name(name)


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = {folder_name(name): name for name in study.surveys}
        self._jobs: dict[tuple[str, str], dict[str, Any]] = {}

    def settings(self, name: str) -> SurveySettings:
        """A survey's settings, pointed at the files that the workflow simulates for it, if any."""
        settings = self.study.surveys[name]
        update: dict[str, Any] = {"format": settings.layout}
        if settings.simulate:
            folder = SYNTHETIC_FOLDER / folder_name(name)
            update |= {"path": folder, "truth": folder / f"{settings.simulate.stem}truth.parquet"}
        return settings.model_copy(update=update)

    def steps(self, name: str) -> list[str]:
        settings = self.study.surveys[name]
        optional = {"calibrate": settings.assay.specimens, "age_curves": settings.age_curves}
        return [step for step in STEPS if optional.get(step, True)]

    def outputs(self, name: str, step: str) -> list[Path]:
        return [survey_folder(name) / f"{output}.parquet" for output in STEPS[step].outputs]

    def _earlier(self, name: str, step: str) -> list[tuple[str, str]]:
        found = [(name, each) for each in STEPS[step].after if each in self.steps(name)]
        curves = self.study.surveys[name].age_curves
        if step == "age_curves" and curves and curves.trend_from:
            found += [(curves.trend_from, "ingest"), (curves.trend_from, "weights")]
        return found

    def named_files(self, name: str, step: str) -> list[Path]:
        settings = self.settings(name)
        if step == "ingest" and settings.path and settings.layout != "table":
            with suppress(HivincError):  # other surveys may share the folder
                parts = find_copies(settings.path, settings, name)[1]
                return _files(sorted({copy.path for copies in parts.values() for copy in copies}))
        used = [getattr(settings, key) for key in sorted(STEPS[step].settings)]
        return _files(paths_in(settings.assay.specimens if step == "calibrate" else used))

    def inputs(self, name: str, step: str) -> list[str]:
        files = [path for each in self._earlier(name, step) for path in self.outputs(*each)]
        if step == "ingest" and self.study.surveys[name].simulate:
            files.append(SYNTHETIC_FOLDER / folder_name(name))
        return [path.as_posix() for path in files]

    def job(self, name: str, step: str) -> dict[str, Any]:
        """All that a job needs to know, as plain values."""
        if (name, step) not in self._jobs:
            settings = self.settings(name)
            used = settings.model_dump(
                mode="json", exclude_unset=True, include=set(STEPS[step].settings)
            )
            job: dict[str, Any] = {"survey": name, "step": step, "settings": used}
            if step == "estimate" and (curves := settings.age_curves):
                # It warns of unused settings, and needs no more of this block than that takes.
                stray = None if curves.mortality else curves.mortality_column
                used["age_curves"] = {"mortality_column": stray}
            if step == "ingest":
                job["request"] = settings.request().model_dump(mode="json")
                job["simulation"] = settings.simulate and settings.simulate.model_dump(mode="json")
            elif step == "calibrate" and settings.assay.specimens:
                used["assay"] = {
                    "specimens": settings.assay.specimens.model_dump(
                        mode="json", exclude_unset=True
                    )
                }
            elif step == "age_curves" and settings.age_curves and settings.age_curves.trend_from:
                other = self.settings(settings.age_curves.trend_from)
                job["other"] = other.model_dump(
                    mode="json", exclude_unset=True, include={"year", "filter"}
                )
            files = [
                (f, f.stat().st_size, f.stat().st_mtime_ns) for f in self.named_files(name, step)
            ]
            earlier = [self.job(*each)["stamp"] for each in self._earlier(name, step)]
            ordered = json.dumps(
                job
            )  # the order of `by`, of codes and of scenarios shows in results
            self._jobs[name, step] = job | {
                "stamp": digest([library_hash(), ordered, files, earlier])
            }
        return self._jobs[name, step]

    def final_outputs(self) -> list[str]:
        return [
            path.as_posix()
            for name in self.study.surveys
            for step in self.steps(name)
            for path in self.outputs(name, step)
            if path.stem not in UNPUBLISHED
        ]

    @cached_property
    def summary_job(self) -> dict[str, Any]:
        stamps = {
            n: {s: self.job(n, s)["stamp"] for s in self.steps(n)} for n in self.study.surveys
        }
        job = {
            "options": self.study.options.model_dump(mode="json"),
            "stamps": stamps,
            "settings": {n: s.model_dump(mode="json") for n, s in self.study.surveys.items()},
        }
        return job | {"stamp": digest([list(stamps), job])}

    def input_megabytes(self, name: str) -> float:
        """Roughly the survey's size once unpacked."""
        if simulation := self.study.surveys[name].simulate:
            return (
                2
                * simulation.strata
                * simulation.cluster_size
                * (simulation.strata + 30)
                * 11
                / 1e6
            )
        packed = (".zip", ".gz", ".parquet", ".xlsx", ".zsav")
        sizes = (
            f.stat().st_size * (8 if f.suffix.lower() in packed else 1)
            for f in self.named_files(name, "ingest")
        )
        return sum(sizes) / 1e6
