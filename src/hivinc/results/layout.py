"""Where things are in a study's folder, and in the installed package."""

import hashlib
import re
import shutil
from pathlib import Path

from hivinc.results.schema import gathered_tables

CONFIG_FILE = Path("config/config.yaml")
RESULTS = Path("results")
SYNTHETIC_FOLDER = RESULTS / "synthetic"
TABLES_FOLDER = RESULTS / "tables"
FIGURES_FOLDER = RESULTS / "figures"
REPORT = RESULTS / "report.html"
WORKBOOK = RESULTS / "tables.xlsx"
PROVENANCE = TABLES_FOLDER / "provenance.json"
COMPLETE = TABLES_FOLDER / ".complete"  # holds the stamp of the plan that the tables answer
PROBLEMS = RESULTS / "logs" / "problems.txt"


def folder_name(survey: str) -> str:
    """A survey's name made safe for any file system and shell."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", survey).strip("-")[:60]
    if plain == survey:
        return plain
    return f"{plain or 'survey'}-{hashlib.sha256(survey.encode()).hexdigest()[:6]}"


def survey_folder(survey: str) -> Path:
    return RESULTS / "surveys" / folder_name(survey)


def survey_file(survey: str, output: str) -> Path:
    return survey_folder(survey) / f"{output}.parquet"


def pipeline_folder() -> Path:
    """The folder of the Snakefile: inside an installed wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]


def withdraw_results() -> None:
    """Remove every gathered table, figure and report, so that none can outlive its settings."""
    paths = [COMPLETE, PROVENANCE, REPORT, WORKBOOK]
    for name in gathered_tables():
        paths += [TABLES_FOLDER / f"{name}.csv", TABLES_FOLDER / f"{name}.parquet"]
    for path in paths:
        path.unlink(missing_ok=True)
    shutil.rmtree(FIGURES_FOLDER, ignore_errors=True)


def results_are_of(stamp: str) -> bool:
    return COMPLETE.is_file() and COMPLETE.read_text() == stamp
