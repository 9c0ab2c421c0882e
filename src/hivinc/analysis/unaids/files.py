"""The contents of results/unaids/NAME/: the models' files, and notes on them."""

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import survey_table
from hivinc.analysis.unaids.models import ModelFile, epp_file, naomi_file, shiny90_file
from hivinc.core.errors import rows
from hivinc.io.storage import csv_text

_BUILDERS = {"naomi.csv": naomi_file, "shiny90.csv": shiny90_file, "epp.csv": epp_file}
_UNITS = {"naomi.csv": "proportions", "shiny90.csv": "percentages", "epp.csv": "proportions"}


def model_files(analysis: Analysis) -> dict[str, ModelFile]:
    return {name: build(analysis) for name, build in _BUILDERS.items()}


def files_table(analysis: Analysis) -> pd.DataFrame:
    records = [
        {"file": name, "rows": len(table), "note": " ".join(notes)}
        for name, (table, notes) in analysis.once(model_files).items()
    ]
    return survey_table(analysis, records)


def _notes(analysis: Analysis) -> str:
    lines = ["SYNTHETIC DATA: these figures describe nobody."] if analysis.synthetic else []
    lines += [
        "Private: a row may describe one person. Keep these files with the survey's records.",
        "They cover the whole survey, whatever the study's 'ages', 'filter' and 'by' say.",
    ]
    for name, (table, notes) in analysis.once(model_files).items():
        state = f"{rows(len(table))}, as {_UNITS[name]}" if len(table) else "left out"
        lines += ["", f"{name}: {state}.", *(f"  {note}" for note in notes)]
    return "".join(f"{line}\n" for line in lines)


def file_texts(analysis: Analysis) -> dict[str, str]:
    """Give each file's text by its name, with no byte-order mark, which R can misread."""
    files = analysis.once(model_files)
    texts = {name: csv_text(file.table) for name, file in files.items() if len(file.table)}
    return texts | {"notes.txt": _notes(analysis)}
