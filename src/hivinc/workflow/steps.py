"""The workflow's jobs for one survey: read the earlier steps' files, compute, write.

Bad input does not fail a job. Its outputs record the problems instead, later steps pass them on,
and the summaries list them, so one survey never stops the others.
"""

import gc
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.tables import TABLES
from hivinc.config.settings import SurveySettings
from hivinc.core.errors import HivincError
from hivinc.core.options import parse
from hivinc.io.storage import read_facts, read_parquet, write_parquet
from hivinc.survey.options import Request
from hivinc.survey.read import read_survey
from hivinc.workflow import files
from hivinc.workflow.files import Stored
from hivinc.workflow.stamps import STEPS, survey_folder

Job = Mapping[str, Any]
Outputs = dict[str, Stored]


def _settings(job: Job) -> SurveySettings:
    return parse(SurveySettings, job["settings"], "The settings")


def _analysis(name: str, settings: SurveySettings, after: Sequence[str], own: str = "") -> Analysis:
    """A survey's analysis, with the results of the steps in `after` read back from their files."""
    folder = survey_folder(name)
    analysis = Analysis(name, settings, files.load_survey(folder, "weights" in (*after, own)))
    if "classify" in after:
        analysis.classes = read_parquet(folder / "classes.parquet")
    if "weights" in after:
        analysis.design = files.load_design(folder, analysis.survey)
    if "calibrate" in after and settings.assay.specimens:
        analysis.fitted_assay = read_facts(folder / "calibration.parquet")["calibration"]
    if "diagnosis" in after:
        analysis.windows = files.load_windows(folder)
    return analysis


def _resumed(job: Job) -> Analysis:
    return _analysis(job["survey"], _settings(job), STEPS[job["step"]].after, job["step"])


def ingest(job: Job) -> Outputs:
    return files.store_survey(read_survey(_settings(job), Request(**job["request"]), job["survey"]))


def calibrate(job: Job) -> Outputs:
    from hivinc.assay.fit import calibrate_panel

    panel = _settings(job).assay.specimens
    assert panel is not None
    fitted = calibrate_panel(panel)
    return {"calibration": Stored(fitted.tidy(), {"calibration": fitted.file_content()})}


def classify(job: Job) -> Outputs:
    analysis = _resumed(job)
    return {"classes": Stored(analysis.classes), "cascade": Stored(TABLES["cascade"](analysis))}


def weights(job: Job) -> Outputs:
    return {"design": files.store_design(_resumed(job).design)}


def diagnosis(job: Job) -> Outputs:
    analysis = _resumed(job)
    windows = files.store_windows(analysis.windows, [domain.label for domain in analysis.domains])
    return {"diagnosis": windows, "curves": Stored(TABLES["curves"](analysis))}


def tabulate(job: Job) -> Outputs:
    """The estimate, sensitivity and crosscheck steps: each makes the tables in its plan."""
    analysis = _resumed(job)
    return {name: Stored(TABLES[name](analysis)) for name in STEPS[job["step"]].outputs}


def age_curves(job: Job) -> Outputs:
    from hivinc.age.tables import age_tables

    analysis, other = _resumed(job), None
    if "other" in job:
        name = job["settings"]["age_curves"]["trend_from"]
        other = _analysis(name, parse(SurveySettings, job["other"], name), ["weights"])
    return {name: Stored(table) for name, table in age_tables(analysis, other).items()}


@contextmanager
def logged(log: str) -> Iterator[list[str]]:
    """Keeps a job's log. A failed write ends the job with its message, and no traceback."""
    started, lines = time.perf_counter(), list[str]()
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
        gc.freeze()  # the process is about to end: spare it a last sweep of every module
        try:
            Path(log).write_text("\n".join(lines) + "\n", encoding="utf-8")
        except OSError as error:
            print(f"error: Cannot write {log}: {error.strerror}.", file=sys.stderr)


def run(step: Callable[[Job], Outputs], job: Job, inputs: Sequence[str], log: str) -> None:
    folder, names = survey_folder(job["survey"]), STEPS[job["step"]].outputs
    facts = {key: job[key] for key in ("survey", "step", "settings", "stamp")}
    with logged(log) as lines:
        try:
            for path in inputs:
                if path.endswith(".parquet") and (found := read_facts(Path(path)).get("problems")):
                    raise HivincError(*found)
            outputs = step(job)
        except HivincError as error:
            lines += [f"problem: {problem}" for problem in error.problems]
            outputs = dict.fromkeys(names, Stored(pd.DataFrame(), {"problems": error.problems}))
        for name in names:
            write_parquet(
                outputs[name].table, folder / f"{name}.parquet", {**facts, **outputs[name].facts}
            )
            lines.append(f"wrote {name}.parquet: {len(outputs[name].table):,} rows")
