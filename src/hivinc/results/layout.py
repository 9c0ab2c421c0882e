"""Where things are in a study's folder, and in the installed package."""

import shutil
from pathlib import Path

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

AGE_TABLES = ("age_curves", "age_bins", "age_conventional", "age_sensitivity", "age_fits")
SURVEY_TABLES = (
    *("incidence", "components", "precision", "sensitivity", "agreement", "indicators", "epp"),
    *("flow", "cascade", "quality", "warnings", "crosscheck", "curves", "surveys", "inputs"),
    *("variables", "published_check"),
    *AGE_TABLES,
)
STUDY_TABLES = (
    *("status", "contrasts", "pooled", "standardised", "concordance", "subgroup_differences"),
    *("fellows_table1", "fellows_table2", "fellows_table3", "gurley_table1", "gurley_table2"),
    *("published_comparison", "study_surveys"),
)


def pipeline_folder() -> Path:
    """The folder of the Snakefile: inside an installed wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]


def withdraw_results() -> None:
    """Remove every gathered table, figure and report, so that none can outlive its settings."""
    names = (*SURVEY_TABLES, *STUDY_TABLES)
    tables = (TABLES_FOLDER / f"{name}.{kind}" for name in names for kind in ("csv", "parquet"))
    for path in (COMPLETE, PROVENANCE, REPORT, WORKBOOK, *tables):
        path.unlink(missing_ok=True)
    shutil.rmtree(FIGURES_FOLDER, ignore_errors=True)


def results_are_of(stamp: str) -> bool:
    return COMPLETE.is_file() and COMPLETE.read_text() == stamp
