import gzip
import io
import zipfile

import pandas as pd
import pytest
from helpers import refusal

from hivinc.core.limits import LIMITS
from hivinc.io import sources, storage
from hivinc.io.table import Table, single_source
from hivinc.io.yamlfile import parse_yaml

TEXT = b"hiv,age\n" + b"1,20\n" * 500


def read(path):
    return Table(path).read(["hiv"])


def zipped(name, data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("limit", "most", "name", "data"),
    [
        ("rows", 499, "a.csv", TEXT),
        ("rows", 499, "a.parquet", pd.DataFrame({"hiv": [1] * 500}).to_parquet()),
        ("columns", 1, "a.csv", TEXT),
        ("bytes when unpacked", 1000, "a.csv.gz", gzip.compress(TEXT)),
        ("bytes when unpacked", 1000, "a.zip", zipped("a.csv", TEXT)),
        ("levels of archives", 1, "a.zip", zipped("b.zip", zipped("a.csv", TEXT))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_past_a_limit_is_refused(limit, most, name, data, tmp_path, monkeypatch):
    (path := tmp_path / name).write_bytes(data)
    assert len(read(path)["hiv"]) == 500
    monkeypatch.setitem(LIMITS, limit, most)
    assert f"more than {most:,} {limit}" in refusal(path, function=read)


def test_yaml_that_unfolds_without_end_is_refused():
    lines = ["a0: &a0 [x, x, x, x, x, x, x, x, x, x]"]
    lines += [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 10)}]" for i in range(1, 9)]
    assert "unfolds" in refusal("\n".join(lines), "file", function=parse_yaml)
    assert "without end" in refusal("a: &a [*a]", "file", function=parse_yaml)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    storage.write_text("old", path := tmp_path / "table.csv")

    def fill_the_disk():
        with storage.atomic(path) as partial:
            partial.write_text("ne")
            raise OSError(28, "No space left on device")

    assert "No space left on device" in refusal(function=fill_the_disk)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("table.csv", "old")]


def test_a_newer_format_is_refused(tmp_path):
    storage.write_parquet(
        pd.DataFrame({"a": [1]}), path := tmp_path / "a.parquet", {"format_version": 99}
    )
    assert "Upgrade hivinc" in refusal(path, function=storage.read_parquet)


def test_text_stays_text_in_csv_and_numbers_stay_numbers():
    frame = pd.DataFrame({"name": ["=1+1", "@x", "-a", "plain"], "value": [-1.5, 0, 1, 2]})
    assert storage.csv_text(frame).splitlines()[1:] == [
        "'=1+1,-1.5",
        "'@x,0.0",
        "'-a,1.0",
        "plain,2.0",
    ]


@pytest.mark.parametrize(("line", "limit"), [(b"1,2\n", "rows"), (b"1,2,", "bytes in a line")])
@pytest.mark.parametrize("name", ["a.zip", "a.csv.gz"])
def test_a_large_text_file_is_refused_before_it_is_kept(name, line, limit, tmp_path, monkeypatch):
    data = line * 6_000_000
    (path := tmp_path / name).write_bytes(
        zipped("a.csv", data) if name == "a.zip" else gzip.compress(data, 1)
    )
    monkeypatch.setattr(sources, "_SMALL", 2**22)
    assert f"{LIMITS[limit]:,} {limit}" in refusal(function=single_source(path).read)
