"""All surveys' results gathered into results/tables/, with every survey's state."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version

from hivinc.compare.study import Outcome, StudyTables
from hivinc.config.study import StudyOptions
from hivinc.core.errors import HivincError
from hivinc.core.version import __version__
from hivinc.io.storage import (
    FORMAT_VERSION,
    csv_text,
    read_facts,
    read_parquet,
    write_parquet,
    write_text,
)
from hivinc.papers.catalog import PAPERS
from hivinc.results import layout
from hivinc.results.read import Provenance
from hivinc.results.schema import outputs_of, tables_of
from hivinc.workflow.jobs import SummaryJob
from hivinc.workflow.stamps import library_hash

_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "samplics", "snakemake", "matplotlib")
_UNFINISHED = (
    "This step was stopped, crashed or could not write its files. See results/logs/, then run "
    "again."
)


def _outcome(survey: str, stamps: Mapping[str, str]) -> Outcome:
    """A survey has tables only if every step finished under the current settings."""
    tables = {}
    for step, stamp in stamps.items():
        for output in outputs_of(step):
            try:
                facts = read_facts(layout.survey_file(survey, output))
            except HivincError:
                facts = {}
            if facts.get("stamp") != stamp:
                return Outcome("unfinished", step, _UNFINISHED)
            if "problems" in facts:
                return Outcome("failed", step, "\n".join(facts["problems"]))
        for name in tables_of(step):
            tables[name] = read_parquet(layout.survey_file(survey, name))
    return Outcome("ok", tables=tables)


def _provenance(job: SummaryJob, options: StudyOptions, tables: list[str]) -> Provenance:
    versions = {name: version(name) for name in _PACKAGES}
    return Provenance(
        format_version=FORMAT_VERSION,
        hivinc_version=__version__,
        library_hash=library_hash(),
        versions={"python": platform.python_version(), **versions},
        options=job["options"],
        how_to_get_surveys=PAPERS[options.study].how_to_get if options.study else "",
        settings=job["settings"],
        tables=tables,
    )


def gather(job: SummaryJob, complete: bool = True) -> list[str]:
    """Write the tables of the surveys that finished, and return the others' problems."""
    options = StudyOptions.model_validate(job["options"])
    outcomes = {survey: _outcome(survey, stamps) for survey, stamps in job["stamps"].items()}
    tables = StudyTables(outcomes, options).gathered()
    layout.withdraw_results()
    facts = {"stamp": job["stamp"], "settings": job["settings"], "options": job["options"]}
    for name, table in tables.items():
        write_parquet(table, layout.TABLES_FOLDER / f"{name}.parquet", facts)
        write_text(csv_text(table), layout.TABLES_FOLDER / f"{name}.csv")
    provenance = _provenance(job, options, list(tables))
    write_text(json.dumps(provenance, indent=1, ensure_ascii=False), layout.PROVENANCE)
    problems = [
        f"error: survey '{survey}': {line}"
        for survey, outcome in outcomes.items()
        for line in outcome.problems.splitlines()
    ]
    write_text("".join(f"{line}\n" for line in problems), layout.PROBLEMS)
    if complete:
        write_text(job["stamp"], layout.COMPLETE)
    return problems
