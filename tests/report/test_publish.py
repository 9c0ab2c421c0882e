"""Sharing the work of publishing among processes."""

import zipfile

import pytest
from helpers import run_jobs, small_study

from hivinc.report.publish import publish

FILES = {"report": "r.html", "brief": "b.html", "word_file": "b.docx", "workbook": "w.xlsx"}


def content(path):
    """A file's bytes, less the time at which an Office file was made."""
    if path.suffix not in (".docx", ".xlsx"):
        return path.read_bytes()
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist() if name != "docProps/core.xml"}


@pytest.mark.system
def test_two_workers_write_what_one_does(tmp_path):
    surveys = {name: {"report_tables": True, "simulation": {"strata": 10}} for name in "ab"}
    study = small_study(tmp_path, surveys, sensitivity=False, by=["sex"])
    run_jobs(study)

    def published(workers):
        folder = tmp_path / str(workers)
        folder.mkdir()
        files = {key: folder / name for key, name in FILES.items()}
        paths = publish(study / "results/tables", **files, workers=workers)
        return {path.name: content(path) for path in paths}

    alone = published(1)
    assert {"report_tables_a.docx", "report_tables_b.xlsx", "forest.png"} <= set(alone)
    assert published(2) == alone
