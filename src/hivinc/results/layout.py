"""Where things are in a study's folder, and in the installed package."""

import hashlib
import re
from pathlib import Path

CONFIG_FILE = Path("config/config.yaml")
RESULTS = Path("results")
SYNTHETIC_FOLDER = RESULTS / "synthetic"
TABLES_FOLDER = RESULTS / "tables"
HISTORY_FOLDER = RESULTS / "history"
UNAIDS_FOLDER = RESULTS / "unaids"
REPORT = RESULTS / "report.html"
BRIEF = RESULTS / "brief.html"
WORD_BRIEF = RESULTS / "brief.docx"
PAPER = RESULTS / "paper.docx"
WORKBOOK = RESULTS / "tables.xlsx"
PROVENANCE = TABLES_FOLDER / "provenance.json"
BOOKKEEPING = Path(".snakemake/hivinc")


def folder_name(survey: str) -> str:
    """A survey's name made safe for any file system and shell."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", survey).strip("-")[:60]
    if plain == survey:
        return plain
    return f"{plain or 'survey'}-{hashlib.sha256(survey.encode()).hexdigest()[:6]}"


def report_tables_file(survey: str, kind: str) -> Path:
    """The tables of a survey's report, as a `docx` or an `xlsx`."""
    return RESULTS / f"report_tables_{folder_name(survey)}.{kind}"


def survey_page(survey: str) -> Path:
    """A survey's own page of the annex, in a study of several."""
    return RESULTS / f"report_{folder_name(survey)}.html"


def figures_folder(report: Path) -> Path:
    return report.with_name("figures")


def pipeline_folder() -> Path:
    """The folder of the Snakefile: inside an installed wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]
