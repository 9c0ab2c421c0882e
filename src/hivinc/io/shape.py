"""Roughly how large a table is, from its first lines or its header, without reading it all."""

import gzip
import zipfile
from typing import IO, NamedTuple

from hivinc.core.errors import HivincError
from hivinc.io.sources import TEXT_SUFFIXES, Source

_SAMPLE_BYTES = 2**18
_PACKING = 6  # how much smaller a table is taken to be when compressed, if it does not say
_BYTES_A_ROW = 200  # taken where nothing tells the rows
_PACKED_SUFFIXES = (".parquet", ".xlsx", ".xlsm", ".ods", ".zsav")
_READERS = {
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".sas7bdat": "read_sas7bdat",
}


class TableSize(NamedTuple):
    rows: int
    columns: int
    bytes: int  # once unpacked


def _size(source: Source) -> int:
    if not source.members:
        return source.path.stat().st_size
    with Source(source.path, source.members[:-1]).open() as stream:
        return zipfile.ZipFile(stream).getinfo(source.members[-1]).file_size


def _of_text(start: bytes, size: int) -> TableSize:
    lines = max(start.count(b"\n"), start.count(b"\r"), 1)
    separators = max(map(start.count, (b",", b";", b"\t", b"|"))) or start.count(b" ")
    return TableSize(
        rows=lines * size // max(len(start), 1), columns=1 + separators // lines, bytes=size
    )


def _stated(stream: IO[bytes], suffix: str) -> tuple[int | None, int]:
    """Read the numbers of rows and columns from a binary file's header."""
    if suffix == ".parquet":
        import pyarrow.parquet as pq

        facts = pq.read_metadata(stream)
        return facts.num_rows, facts.num_columns
    import pyreadstat

    facts = getattr(pyreadstat, _READERS[suffix])(stream, metadataonly=True)[1]
    return facts.number_rows, facts.number_columns


def shape_of(source: Source) -> TableSize:
    """It never raises: the step that reads the file says what is wrong with it."""
    try:
        size = _size(source)
        with source.open() as stream:
            if source.is_gzipped:
                with gzip.open(stream) as unpacked:
                    start = unpacked.read(16 * _SAMPLE_BYTES)
                    size = size * len(start) // stream.tell()
            else:
                start = stream.read(_SAMPLE_BYTES)
            if source.suffix in TEXT_SUFFIXES:
                return _of_text(start, size)
            size *= _PACKING if source.suffix in _PACKED_SUFFIXES else 1
            try:
                stream.seek(0)
                rows, columns = _stated(stream, source.suffix)
            except Exception:  # a format without such a header, or any library's own kind of error
                rows, columns = None, 0
    except (HivincError, OSError):
        return TableSize(0, 0, 0)
    return TableSize(rows or size // _BYTES_A_ROW, columns or _BYTES_A_ROW // 8, size)
