"""The workflow's jobs for one survey: read the earlier steps' files, compute, write.

Bad input does not fail a job. Its outputs record the problems instead, later steps pass them on,
and the summaries list them, so one survey never stops the others.
"""

import gc
import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.config.settings import SurveySettings
from hivinc.core.errors import HivincError
from hivinc.io.storage import read_facts, read_parquet, write_parquet
from hivinc.results.layout import survey_file, survey_folder
from hivinc.results.schema import TABLES, outputs_of, tables_of
from hivinc.survey.options import Request
from hivinc.survey.read import read_survey
from hivinc.workflow import files
from hivinc.workflow.files import Stored
from hivinc.workflow.jobs import Job, unpacked
from hivinc.workflow.stamps import OF_OTHER_ROUND, STEPS

Outputs = dict[str, Stored]


def _read_back(
    name: str, settings: SurveySettings, done: Collection[str], with_weights: bool
) -> Analysis:
    """A survey's analysis, with the results of the steps that are `done` taken from their files."""
    folder = survey_folder(name)
    analysis = Analysis(name, settings, files.load_survey(folder, with_weights))
    if "classify" in done:
        analysis.classes = read_parquet(survey_file(name, "classes"))
    if "weights" in done:
        analysis.design = files.load_design(folder, analysis.survey)
    if "calibrate" in done and settings.assay.specimens:
        analysis.fitted_assay = read_facts(survey_file(name, "calibration"))["calibration"]
    if "diagnosis" in done:
        analysis.windows = files.load_windows(folder)
    return analysis


def _resumed(job: Job) -> Analysis:
    step = job["step"]
    settings = unpacked(job["settings"], step)
    with_weights = step == "weights" or "weights" in STEPS[step]
    analysis = _read_back(job["survey"], settings, STEPS[step], with_weights)
    for name in tables_of(step):
        source = TABLES[name].flags_from
        if source and TABLES[source].step in STEPS[step]:
            analysis.tables[source] = read_parquet(survey_file(job["survey"], source))
    if "other" in job:
        other = job["settings"]["age_curves"]["trend_from"]
        its_settings = unpacked(job["other"], "trend")
        analysis.other_round = _read_back(other, its_settings, OF_OTHER_ROUND, with_weights=True)
    return analysis


def _tables(job: Job, analysis: Analysis) -> Outputs:
    return {name: Stored(analysis.table(name)) for name in tables_of(job["step"])}


def ingest(job: Job) -> Outputs:
    settings = unpacked(job["settings"], "ingest")
    return files.store_survey(read_survey(settings, Request(**job["request"]), job["survey"]))


def calibrate(job: Job) -> Outputs:
    from hivinc.assay.fit import calibrate_panel

    panel = unpacked(job["settings"], "calibrate").assay.specimens
    assert panel is not None
    fitted = calibrate_panel(panel)
    return {"calibration": Stored(fitted.tidy(), {"calibration": fitted.file_content()})}


def classify(job: Job) -> Outputs:
    analysis = _resumed(job)
    return {"classes": Stored(analysis.classes), **_tables(job, analysis)}


def weights(job: Job) -> Outputs:
    analysis = _resumed(job)
    return {"design": files.store_design(analysis.design), **_tables(job, analysis)}


def diagnosis(job: Job) -> Outputs:
    analysis = _resumed(job)
    labels = [domain.label for domain in analysis.domains]
    return {"diagnosis": files.store_windows(analysis.windows, labels), **_tables(job, analysis)}


def tabulate(job: Job) -> Outputs:
    """A step that hands nothing on. It builds the tables that results/tables.yaml gives it."""
    return _tables(job, _resumed(job))


@contextmanager
def logged(log: str) -> Iterator[list[str]]:
    """Keeps a job's log. A failed write ends the job with its message, and no traceback."""
    started = time.perf_counter()
    lines: list[str] = []
    try:
        yield lines
        lines.append(f"finished in {time.perf_counter() - started:.2f} s")
    except HivincError as error:
        lines.append(f"error: {error}")
        sys.exit(lines[-1])
    except Exception as error:
        lines.append(f"stopped by {type(error).__name__}; Snakemake's log has the traceback")
        raise
    finally:
        # The process is about to end. Sparing it a last sweep of every module saves 0.15 to 0.3 s
        # a job, against 1 s to start one.
        gc.freeze()
        try:
            Path(log).write_text("\n".join(lines) + "\n", encoding="utf-8")
        except OSError as error:
            print(f"error: Cannot write {log}: {error.strerror}.", file=sys.stderr)


def _pass_on_problems(inputs: Sequence[str]) -> None:
    for path in map(Path, inputs):
        if path.suffix == ".parquet" and (problems := read_facts(path).get("problems")):
            raise HivincError(*problems)


def run(work: Callable[[Job], Outputs], job: Job, inputs: Sequence[str], log: str) -> None:
    names = outputs_of(job["step"])
    facts = {
        "survey": job["survey"],
        "step": job["step"],
        "settings": job["settings"],
        "stamp": job["stamp"],
    }
    with logged(log) as lines:
        try:
            _pass_on_problems(inputs)
            outputs = work(job)
        except HivincError as error:
            lines += [f"problem: {problem}" for problem in error.problems]
            outputs = dict.fromkeys(names, Stored(pd.DataFrame(), {"problems": error.problems}))
        for name in names:
            output = outputs[name]
            write_parquet(output.table, survey_file(job["survey"], name), {**facts, **output.facts})
            lines.append(f"wrote {name}.parquet: {len(output.table):,} rows")
