"""The jobs that work on people's records: read the files that the rule gives, compute, write.

Each returns the paths that it wrote.
"""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.config.settings import SurveySettings
from hivinc.core.setting_steps import Reader
from hivinc.io.storage import read_facts, read_parquet
from hivinc.results.own_files import OwnFiles
from hivinc.results.schema import TABLES, tables_of
from hivinc.workflow import files
from hivinc.workflow.files import Stored
from hivinc.workflow.jobs import Job, unpacked

if TYPE_CHECKING:
    from hivinc.analysis.analysis import Analysis

_WEIGHTED = ("supplied_weights", "design")
PREPARED = (*_WEIGHTED, "classes", "calibration")


def read_back(
    name: str, settings: SurveySettings, path: Callable[[str], Path], done: Collection[str]
) -> "Analysis":
    """A survey's analysis, with the results that are `done` taken from their files."""
    from hivinc.analysis.analysis import Analysis

    weights = path("supplied_weights") if "supplied_weights" in done else None
    analysis = Analysis(name, settings, files.load_survey(path("people"), weights))
    if "classes" in done:
        analysis.classes = read_parquet(path("classes"))
    if "design" in done:
        analysis.design = files.load_design(path("design"), analysis.survey)
    if "calibration" in done and settings.assay.specimens:
        analysis.fitted_assay = read_facts(path("calibration"))["calibration"]
    if "diagnosis" in done:
        analysis.windows = files.load_windows(path("diagnosis"))
    return analysis


def _resumed(job: Job, step: Reader, *done: str) -> "Analysis":
    settings = unpacked(job.details["settings"], step)
    return read_back(job.details["survey"], settings, job.reads, done)


def _written(
    job: Job, analysis: "Analysis | None" = None, handed_on: Mapping[str, Stored] = {}
) -> list[Path]:
    """Write what later steps need, and the tables that results/tables.yaml gives this one."""
    outputs = dict(handed_on)
    if analysis is not None:
        outputs |= {name: Stored(analysis.table(name)) for name in tables_of(job.step)}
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
    return _written(job, handed_on=files.store_survey(survey))


def calibrate(job: Job) -> list[Path]:
    from hivinc.assay.fit import calibrate_panel

    panel = unpacked(job.details["settings"], "calibrate").assay.specimens
    assert panel is not None
    fitted = calibrate_panel(panel)
    stored = Stored(fitted.tidy(), {"calibration": fitted.file_content()})
    return _written(job, handed_on={"calibration": stored})


def classify(job: Job) -> list[Path]:
    analysis = _resumed(job, "classify")
    return _written(job, analysis, {"classes": Stored(analysis.classes)})


def weights(job: Job) -> list[Path]:
    analysis = _resumed(job, "weights", "supplied_weights")
    return _written(job, analysis, {"design": files.store_design(analysis.design)})


def diagnosis(job: Job) -> list[Path]:
    analysis = _resumed(job, "diagnosis", *PREPARED)
    labels = [domain.label for domain in analysis.domains]
    return _written(job, analysis, {"diagnosis": files.store_windows(analysis.windows, labels)})


def estimate(job: Job) -> list[Path]:
    analysis = _resumed(job, "estimate", *PREPARED, "diagnosis")
    return _written(job, analysis, {"baselines": files.store_baselines(analysis.baselines)})


def sensitivity(job: Job) -> list[Path]:
    analysis = _resumed(job, "sensitivity", *PREPARED, "diagnosis")
    analysis.baselines = files.load_baselines(job.reads("baselines"))
    if source := TABLES["sensitivity"].flags_from:
        analysis.tables[source] = read_parquet(job.reads(source))
    return _written(job, analysis)


def areas(job: Job) -> list[Path]:
    return _written(job, _resumed(job, "areas", *PREPARED))


def risk_factors(job: Job) -> list[Path]:
    return _written(job, _resumed(job, "risk_factors", *PREPARED))


def age_curves(job: Job) -> list[Path]:
    analysis = _resumed(job, "age_curves", *PREPARED)
    if "other" in job.details:
        analysis.other_round = read_back(
            job.details["settings"]["age_curves"]["trend_from"],
            unpacked(job.details["other"], "trend"),
            lambda name: job.reads(f"other_{name}"),
            _WEIGHTED,
        )
    return _written(job, analysis)


def _crosscheck_one(job: Job, position: int, name: str) -> Path:
    settings = job.details["surveys"][name]
    analysis = read_back(
        name,
        unpacked(settings, "crosscheck"),
        lambda file: Path(job.input[file][position]),
        _WEIGHTED,
    )
    path = Path(job.output["crosscheck"][position])
    Stored(analysis.table("crosscheck")).write(path, job, name, settings)
    return path


def crosscheck(job: Job) -> list[Path]:
    """Every survey in turn, since loading samplics takes ten times as long as one check."""
    return [_crosscheck_one(job, i, name) for i, name in enumerate(job.details["surveys"])]
