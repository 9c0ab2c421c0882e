"""Writing results: atomically, with a format version, and with text kept as text."""

import glob
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hivinc.core.errors import CannotWriteError, HivincError, message
from hivinc.core.version import __version__

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_GROUP_BYTES = 2**23  # a part of a file that is written, and can be read, by itself
_KEY = b"hivinc"


def refusal_to_write(path: Path, error: OSError) -> str:
    def about(name: object) -> str:
        refused = isinstance(error, PermissionError) and os.access(path, os.W_OK)
        if refused and sys.platform == "win32":
            return f"{name} is open in another program, such as Excel: close it and run again."
        reason = os.strerror(error.errno) if error.errno else type(error).__name__
        return (
            f"Cannot write {name}: {reason}. Free some disk space or mend the permissions, then "
            "run the same command again."
        )

    return message(about(path), shareable=about(path.name))


def refuse_to_replace(path: Path, is_ours: Callable[[bytes], bool]) -> None:
    """A command may replace only its own earlier output, which it knows by the content."""
    if path.exists() and not (path.is_file() and is_ours(path.read_bytes())):
        raise HivincError(
            f"{path} exists already, and this command did not write it. Choose another name, or "
            "move that file."
        )


@contextmanager
def atomic(path: Path, durable: bool = True) -> Iterator[Path]:
    """Gives a temporary path that takes the real name only when it is whole.

    A `durable` file is on the disk by then. Others may be lost in a power cut, which is fit only
    for those that are checked before they are used.
    """
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        if durable:
            with partial.open("rb+") as stream:
                os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise CannotWriteError(refusal_to_write(path, error)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def discard_partials(paths: Iterable[Path]) -> None:
    """Remove what a killed job left half written under these names, which may hold records."""
    for path in paths:
        for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            with suppress(OSError):
                partial.unlink()


def write_text(text: str, path: Path, durable: bool = True) -> None:
    with atomic(path, durable) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_bytes(data: bytes, path: Path) -> None:
    with atomic(path) as partial:
        partial.write_bytes(data)


def write_parquet(table: Any, path: Path, facts: Mapping[str, Any], durable: bool = True) -> None:
    """Write a DataFrame or an Arrow table, with `facts` in its metadata."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if not isinstance(table, pa.Table):
        table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    stamped = {"format_version": FORMAT_VERSION, "hivinc_version": __version__, **facts}
    metadata = {**(table.schema.metadata or {}), _KEY: json.dumps(stamped, default=str)}
    varied = (pa.types.is_nested, pa.types.is_floating)  # which a dictionary would not shorten
    plain = [field.name for field in table.schema if not any(test(field.type) for test in varied)]
    with atomic(path, durable) as partial:
        pq.write_table(
            table.replace_schema_metadata(metadata),
            partial,
            row_group_size=max(1, _GROUP_BYTES * len(table) // max(table.nbytes, 1)),
            use_dictionary=plain,
            write_statistics=False,
        )


def check_format(facts: Mapping[str, Any], path: Path) -> None:
    if facts["format_version"] > FORMAT_VERSION:
        raise HivincError(
            f"{path} was written by hivinc {facts.get('hivinc_version')} in a newer format. "
            "Upgrade hivinc to read it."
        )


@contextmanager
def opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """A result as an open Parquet file, with its facts."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, pre_buffer=False, buffer_size=2**20) as file:
            facts = json.loads((file.schema_arrow.metadata or {})[_KEY])
            check_format(facts, path)
            yield file, facts
    except MemoryError:
        raise
    except (OSError, KeyError, ValueError, pa.ArrowException):
        raise HivincError(
            f"{path} is missing, damaged or not a hivinc result. Run the study again to rebuild it."
        ) from None


def read_facts(path: Path) -> dict[str, Any]:
    with opened(path) as (_, facts):
        return facts


def read_parquet(path: Path) -> "pd.DataFrame":
    with opened(path) as (file, _):
        table = file.read(use_threads=False)
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky else value


def _digits(numbers: "pd.Series[float]") -> Any:
    """Each number as Python writes it, or None. Arrow is much quicker, and spells most alike."""
    import numpy as np
    import pandas as pd
    import pyarrow as pa

    values = numbers.to_numpy()
    texts = pa.array(values, from_pandas=True).cast(pa.string()).to_numpy(zero_copy_only=False)
    size = np.abs(values)
    spelt_otherwise = (size < 1e-4) | (size >= 1e9) | (np.floor(size) == size)
    texts[spelt_otherwise] = list(map(repr, values[spelt_otherwise].tolist()))
    return pd.Series(texts, numbers.index, dtype=object)


def csv_text(frame: "pd.DataFrame") -> str:
    safe = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        if any(_inert(value) is not value for value in frame[name].unique().tolist()):
            safe[name] = frame[name].astype(object).map(_inert)
    for position, kind in enumerate(frame.dtypes):
        if kind == "float64":
            safe.isetitem(position, _digits(frame.iloc[:, position]))
    return safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def csv_file_text(frame: "pd.DataFrame") -> str:
    """Give a table as a CSV file's text. Excel needs a byte-order mark to show accents rightly."""
    text = csv_text(frame)
    return text if text.isascii() else "\ufeff" + text
