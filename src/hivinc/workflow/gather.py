"""The jobs that sum a study up: its tables, and from those its figures, workbook and report."""

import json
from collections import defaultdict
from functools import partial
from pathlib import Path

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.compare.audit.sets import without_weights
from hivinc.compare.study import Outcome, StudyTables
from hivinc.config.settings import SurveySettings
from hivinc.config.study import StudyOptions, config_digest
from hivinc.core.options import parse
from hivinc.io.privacy import usual_mode
from hivinc.io.storage import (
    csv_file_text,
    opened,
    read_parquet,
    write_parquet,
    write_text,
)
from hivinc.results.earlier_runs import drop_the_oldest
from hivinc.results.own_files import OwnFiles
from hivinc.workflow.files import load_survey
from hivinc.workflow.jobs import Job
from hivinc.workflow.plan import RECORDS
from hivinc.workflow.provenance import provenance_of
from hivinc.workflow.steps import read_back


def _outcomes(job: Job) -> dict[str, Outcome]:
    """Sort the job's inputs by survey. Each is named after its table, and names its survey."""
    tables: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    records: dict[str, dict[str, Path]] = defaultdict(dict)
    for name, paths in job.input.items():
        for path in map(Path, paths):
            with opened(path) as (file, facts):
                if name in RECORDS:
                    records[facts["survey"]][name] = path
                else:
                    table = file.read(use_threads=False).to_pandas(use_threads=False)
                    tables[facts["survey"]][name] = table

    def settings(name: str) -> SurveySettings:
        return parse(SurveySettings, job.details["stated"][name], "The settings")

    def reopened(name: str) -> Analysis:
        return read_back(name, settings(name), records[name].__getitem__, records[name])

    def for_audit(name: str) -> Analysis:
        survey, classes = load_survey(records[name]["people"], None), records[name]["classes"]
        if "interviews" in records[name]:
            survey.interviews = read_parquet(records[name]["interviews"])
        return without_weights(name, settings(name), survey, read_parquet(classes))

    def outcome(name: str) -> Outcome:
        if name in job.details["failures"]:
            return Outcome(**job.details["failures"][name])
        if name not in records:  # a rule of the user's own may not name them
            return Outcome("ok", tables=tables[name])
        return Outcome(
            "ok",
            tables=tables[name],
            reopen=partial(reopened, name),
            records=partial(for_audit, name),
        )

    return {name: outcome(name) for name in job.details["settings"]}


def tables(job: Job) -> list[Path]:
    """Write the tables of the surveys that finished, and the others' problems."""
    options = StudyOptions.model_validate(job.details["options"])
    outcomes = _outcomes(job)
    gathered = StudyTables(outcomes, options).gathered()
    provenance = job.writes("provenance")
    own = OwnFiles(provenance.parent)
    names = [f"{name}.{kind}" for name in gathered for kind in ("csv", "parquet")]
    own.replace_with([*names, provenance.name])
    facts = {
        "stamp": job.stamp,
        "settings": job.details["settings"],
        "options": job.details["options"],
    }
    for name, table in gathered.items():
        write_parquet(table, own.folder / f"{name}.parquet", facts)
        write_text(csv_file_text(table), own.folder / f"{name}.csv")
    described = provenance_of(job.details, list(gathered))
    described["config_file"] = config_digest(Path())
    write_text(json.dumps(described, indent=1, ensure_ascii=False), provenance)
    drop_the_oldest(own.folder)
    problems = [
        f"error: survey '{survey}': {line}\n"
        for survey, outcome in outcomes.items()
        for line in outcome.shareable.splitlines()
    ]
    write_text("".join(problems), job.writes("problems"))
    job.writes("problems").chmod(usual_mode())
    return own.paths()


def publish(job: Job) -> list[Path]:
    from hivinc.report.publish import publish

    return publish(
        job.reads("provenance").parent,
        report=job.writes("report"),
        brief=job.writes("brief"),
        word_file=job.writes("word_brief"),
        workbook=job.writes("workbook"),
        workers=job.threads,
    )
