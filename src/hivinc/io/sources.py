"""Where a file's bytes are: on disk, gzipped, or in a zip archive. Nothing is unpacked to disk."""

import gzip
import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import IO

from hivinc.core.errors import HivincError, Problems, message
from hivinc.core.limits import LIMITS, check_limit

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
_PACKAGE_SUFFIXES = (".dta", ".sas7bdat", ".xpt", ".sav", ".zsav", ".parquet", ".feather")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = TEXT_SUFFIXES + _PACKAGE_SUFFIXES + _WORKBOOK_SUFFIXES  # in order of preference
_ENCRYPTED = 1  # among a zip entry's flag bits
_GZIP_START = b"\x1f\x8b"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError)
_BLOCK = 2**24
_SMALL = 2**28  # a file under this size is simply read


def _is_clutter(name: str) -> bool:
    """Return whether a file is one that an operating system or spreadsheet leaves behind."""
    return name.startswith((".", "~$", "__MACOSX"))


def _blocks(stream: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    while block := stream.read(_BLOCK):
        yield block


@dataclass(frozen=True)
class Source:
    path: Path
    members: tuple[str, ...] = ()  # the way down through nested archives

    @property
    def name(self) -> str:
        return " > ".join([self.path.name, *self.members])

    @property
    def location(self) -> str:
        return "/".join([self.path.as_posix(), *self.members])

    @property
    def filename(self) -> str:
        """The innermost name in lower case, without .gz."""
        last = self.members[-1] if self.members else self.path.name
        return PurePosixPath(last.replace("\\", "/")).name.casefold().removesuffix(".gz")

    @property
    def is_gzipped(self) -> bool:
        return self.name.casefold().endswith(".gz")

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.filename).suffix

    @property
    def stem(self) -> str:
        return PurePosixPath(self.filename).stem

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """A stream through every archive on the way. A failure becomes an error for the user."""
        check_limit(self.name, "levels of archives", len(self.members), "Unpack the outer ones.")
        try:
            with ExitStack() as stack:
                stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
                size = self.path.stat().st_size
                for member in self.members:
                    archive = stack.enter_context(zipfile.ZipFile(stream))
                    entry = archive.getinfo(member)
                    if entry.flag_bits & _ENCRYPTED:
                        raise HivincError(f"{self.name} needs a password. Unpack it first.")
                    size = entry.file_size
                    check_limit(self.name, "bytes when unpacked", size)
                    stream = stack.enter_context(archive.open(entry))
                check_limit(self.name, "bytes when unpacked", size)
                yield stream
        except _DAMAGE as error:
            raise HivincError(
                f"{self.name} is damaged or cut short ({error}). Download or copy it again."
            ) from None
        except NotImplementedError:
            raise HivincError(f"{self.name} has an unusual compression. Unpack it first.") from None
        except OSError as error:
            raise HivincError(
                f"Cannot read {self.location}: {error.strerror or error}. Check the path."
            ) from None

    def read(self) -> bytes:
        """The unpacked bytes. A large or gzipped file is first measured, a block at a time."""
        with self.open() as stream:
            data = stream.read(_SMALL)
            gzipped = data.startswith(_GZIP_START)
            if len(data) == _SMALL:
                if not gzipped:
                    self._measure(chain([data], _blocks(stream)))
                stream.seek(0)
                data = stream.read()
            if not gzipped:
                return data
            with gzip.open(io.BytesIO(data)) as unpacked:  # gzip does not state its size
                self._measure(_blocks(unpacked))
            return gzip.decompress(data)

    def _measure(self, blocks: Iterator[bytes]) -> None:
        """Check a large file against the size limits, a block at a time, without keeping it."""
        size = lines = 0
        for block in blocks:
            size += len(block)
            check_limit(self.name, "bytes when unpacked", size)
            if self.suffix in TEXT_SUFFIXES:
                ends = max(block.count(b"\n"), block.count(b"\r"))
                lines += ends
                check_limit(self.name, "rows", lines - 1)
                check_limit(self.name, "bytes in a line", 0 if ends else len(block))

    def checksum(self) -> str:
        with self.open() as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]

    def unfold(self) -> Iterator["Source"]:
        """The files of a zip archive at any depth, or this file itself."""
        if self.suffix != ".zip":
            yield self
            return
        with self.open() as stream, zipfile.ZipFile(stream) as archive:
            names = sorted(entry.filename for entry in archive.infolist() if not entry.is_dir())
        check_limit(self.name, "files", len(names))
        for name in names:
            if not _is_clutter(name.rsplit("/", 1)[-1]) and "__MACOSX" not in name:
                yield from Source(self.path, (*self.members, name)).unfold()


def files_under(path: Path) -> list[Path]:
    """The data files and archives at a path, in a fixed order."""
    if not path.is_dir():
        return [path] if path.exists() else []
    found: list[Path] = []
    visited: set[Path] = set()
    for folder, folders, names in os.walk(path, followlinks=True):
        real = Path(folder).resolve()
        if real in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not _is_clutter(name))
        files = (Path(folder, name) for name in sorted(names) if not _is_clutter(name))
        found += [file for file in files if Source(file).suffix in (*TABLE_SUFFIXES, ".zip")]
        check_limit(str(path), "files", len(found), "Name the survey's own folder.")
    return found


def sources_under(path: Path, unreadable: Problems | None = None) -> list[Source]:
    """Every table in a file, folder or archive. `unreadable` takes the errors of bad archives."""
    if not path.exists():
        fault = "does not exist. Correct the path, or put the files there."
        raise HivincError(message(f"{path} {fault}", shareable=f"{path.name} {fault}"))
    if path.is_file() and Source(path).suffix != ".zip":
        return [Source(path)]
    found: list[Source] = []
    for file in files_under(path):
        with unreadable.collect() if unreadable else nullcontext():
            found += list(islice(Source(file).unfold(), LIMITS["files"] + 1))
        check_limit(str(path), "files", len(found))
    return [source for source in found if source.suffix in TABLE_SUFFIXES]
