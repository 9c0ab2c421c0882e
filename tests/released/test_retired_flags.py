"""Synthetic results of hivinc 0.2.0, and its settings, that name flags which are retired."""

import shutil
from pathlib import Path

import pandas as pd

import hivinc
from hivinc.config.report import ReportOptions
from hivinc.core.flags import RETIRED, flag_codes
from hivinc.report.publish import publish


def test_its_results_open_whole_and_keep_their_cautions(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("tables_of_0.2.0.zip"), tmp_path / "tables")
    results = hivinc.read_results(tmp_path / "tables")
    for path in tmp_path.glob("tables/*.parquet"):
        pd.testing.assert_frame_equal(results[path.stem], pd.read_parquet(path))
    codes = {
        code
        for table in results.values()
        for each in table.get("flags", ())
        for code in flag_codes(each)
    }
    assert len(codes & RETIRED) >= 6
    files = {"report": "r.html", "brief": "b.html", "word_file": "b.docx", "workbook": "w.xlsx"}
    publish(tmp_path / "tables", **{key: tmp_path / name for key, name in files.items()}, workers=1)
    assert "An earlier version of hivinc marked this figure" in (tmp_path / "b.html").read_text()
    assert "Different populations. An earlier version" in (tmp_path / "r.html").read_text()


def test_its_report_settings_open():
    wording = {"labels": {"caution": {"self_reports": "Mine.", "different_people": "Mine."}}}
    options = ReportOptions(acknowledge=sorted(RETIRED), wording=wording)
    assert set(options.acknowledge) == RETIRED
