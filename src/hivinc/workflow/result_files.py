"""The results that are no step's declared output, and that a user's own rule may read.

Which of them a study has is known only once it has run, so the rule `result_file` stands for them.
"""

import re
import sys
from pathlib import Path

from hivinc.core.subgroups import STANDARD_VARIABLES
from hivinc.results.own_files import OwnFiles
from hivinc.results.schema import TABLES

# The catalogue of figures loads matplotlib, so a test holds these names against it.
_FIGURES = (
    "forest|forest_sex|forest_trend|trends|scenarios|methods_compared|recency_curve|rate_ratios"
    f"|by_(?:{'|'.join(STANDARD_VARIABLES)})|brief_(?:trend|care|groups)"
    r"|[^/]+\.(?:subgroups|curves|tornado|age|age_sensitivity|areas|maps|rate_ratios|brief_areas)"
)
_WITH_THE_TABLES = (
    rf"tables/(?:{'|'.join(TABLES)})\.(?:csv|parquet)"
    r"|unaids/[^/]+/(?:(?:naomi|shiny90|epp)\.csv|notes\.txt)"
)
_PUBLISHED = (
    rf"figures/(?:{_FIGURES})\.(?:png|svg|pdf)"
    r"|paper\.docx|report_[^/.]+\.html|report_tables_[^/.]+\.(?:docx|xlsx)"
)
RESULT_FILES = f"(?:{_WITH_THE_TABLES}|{_PUBLISHED})"  # as paths within results/


def step_behind(file: str) -> str:
    """Name the step after which one of `RESULT_FILES` is up to date."""
    return "tables" if re.fullmatch(_WITH_THE_TABLES, file) else "publish"


def confirm(path: Path, log: Path) -> None:
    """Exit with an error if the study has no such result."""
    if path.is_file():
        log.write_text(f"found {path.name}\n", encoding="utf-8")
        return
    others = [each.name for each in OwnFiles(path.parent).paths() if each.suffix == path.suffix]
    problem = (
        f"error: A rule asks for {path.parent.name}/{path.name}, but this study has no such "
        "result. Turn on the setting that makes it, or take it out of the rule's input."
    )
    if others:
        problem += f" The study has {', '.join(others)}."
    log.write_text(f"{problem}\n", encoding="utf-8")
    sys.exit(problem)
