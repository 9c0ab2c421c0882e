"""The jobs that work on people's records: read the files that the rule gives, compute, write.

Each returns the paths that it wrote.
"""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.analysis.steps import STEPS, WEIGHTED, run_step
from hivinc.config.settings import SurveySettings
from hivinc.io.storage import read_facts, read_parquet, write_text
from hivinc.results.own_files import OwnFiles
from hivinc.results.schema import HANDED_ON, TABLES, tables_of
from hivinc.workflow import files
from hivinc.workflow.files import Stored
from hivinc.workflow.jobs import Job, unpacked

if TYPE_CHECKING:
    from hivinc.analysis.analysis import Analysis

_STORED: dict[str, Callable[["Analysis"], Stored]] = {  # what a step may hand on, as a file
    "classes": lambda analysis: Stored(analysis.classes),
    "design": lambda analysis: files.store_design(analysis.design),
    "diagnosis": lambda analysis: files.store_windows(
        analysis.windows, [domain.label for domain in analysis.domains]
    ),
    "baselines": lambda analysis: files.store_baselines(analysis.baselines),
}


def read_back(
    name: str, settings: SurveySettings, path: Callable[[str], Path], done: Collection[str]
) -> "Analysis":
    """Resume a survey's analysis, taking the results that are `done` from their files."""
    from hivinc.analysis.analysis import Analysis

    weights = path("supplied_weights") if "supplied_weights" in done else None
    analysis = Analysis(name, settings, files.load_survey(path("people"), weights))
    if "interviews" in done:
        analysis.survey.interviews = read_parquet(path("interviews"))
    if "classes" in done:
        analysis.classes = read_parquet(path("classes"))
    if "design" in done:
        analysis.design = files.load_design(path("design"), analysis.survey)
    if "calibration" in done and settings.assay.specimens:
        analysis.fitted_assay = read_facts(path("calibration"))["calibration"]
    if "diagnosis" in done:
        analysis.windows = files.load_windows(path("diagnosis"))
    if "baselines" in done:
        analysis.baselines = files.load_baselines(path("baselines"))
    analysis.tables |= {table: read_parquet(path(table)) for table in done if table in TABLES}
    return analysis


def _written(job: Job, outputs: Mapping[str, Stored]) -> list[Path]:
    for name, output in outputs.items():
        output.write(job.writes(name), job, job.details["survey"], job.details["settings"])
    return [job.writes(name) for name in outputs]


def simulate(job: Job) -> list[Path]:
    from hivinc.simulate.phia_files import survey_paths, write_survey

    options = unpacked(job.details["settings"], "simulate").simulate
    assert options is not None
    own = OwnFiles(job.writes("folder"))
    paths = survey_paths(options, own.folder)
    own.replace_with(path.name for path in paths)
    write_survey(options, own.folder)
    return paths


def ingest(job: Job) -> list[Path]:
    from hivinc.survey.options import Request
    from hivinc.survey.read import read_survey

    settings = unpacked(job.details["settings"], "ingest")
    survey = read_survey(settings, Request(**job.details["request"]), job.details["survey"])
    return _written(job, files.store_survey(survey))


def calibrate(job: Job) -> list[Path]:
    from hivinc.assay.fit import calibrate_panel

    panel = unpacked(job.details["settings"], "calibrate").assay.specimens
    assert panel is not None
    fitted = calibrate_panel(panel)
    stored = Stored(fitted.tidy(), {"calibration": fitted.file_content()})
    return _written(job, {"calibration": stored})


def analyse(job: Job) -> list[Path]:
    """Do any step that starts from the survey's people. Write its tables and what it hands on."""
    settings = unpacked(job.details["settings"], job.step)
    analysis = read_back(job.details["survey"], settings, job.reads, STEPS[job.step].reads)
    if "other" in job.details:
        analysis.other_round = read_back(
            job.details["settings"]["age_curves"]["trend_from"],
            unpacked(job.details["other"], "trend"),
            lambda name: job.reads(f"other_{name}"),
            WEIGHTED,
        )
    run_step(analysis, job.step)
    handed_on = {
        name: _STORED[name](analysis) for name in _STORED if HANDED_ON[name].step == job.step
    }
    tables = {name: Stored(analysis.table(name)) for name in tables_of(job.step)}
    return _written(job, handed_on | tables)


def unaids(job: Job) -> list[Path]:
    """Write the models' files, none of them until all have been checked."""
    from hivinc.analysis.unaids.files import file_texts

    settings = unpacked(job.details["settings"], job.step)
    analysis = read_back(job.details["survey"], settings, job.reads, STEPS[job.step].reads)
    texts, marker = file_texts(analysis), job.writes("marker")
    OwnFiles(marker.parent).replace_with(texts)
    for name, text in (texts | {marker.name: ""}).items():
        write_text(text, marker.with_name(name))
    tables = {name: Stored(analysis.table(name)) for name in tables_of(job.step)}
    return [*map(marker.with_name, texts), marker, *_written(job, tables)]


def _crosscheck_one(job: Job, position: int, name: str) -> Path:
    settings = job.details["surveys"][name]
    analysis = read_back(
        name,
        unpacked(settings, "crosscheck"),
        lambda file: Path(job.input[file][position]),
        WEIGHTED,
    )
    path = Path(job.output["crosscheck"][position])
    Stored(analysis.table("crosscheck")).write(path, job, name, settings)
    return path


def crosscheck(job: Job) -> list[Path]:
    """Check every survey in one job, since loading samplics takes as long as ten checks."""
    return [_crosscheck_one(job, i, name) for i, name in enumerate(job.details["surveys"])]
