"""One run at a time in a folder, and tidying up after a run that was killed."""

import errno
import os
import shutil
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hivinc.core.errors import HivincError
from hivinc.io.privacy import privately
from hivinc.results.layout import RESULTS

_SHARING_VIOLATION = 32  # Windows' code for a file that another process holds


class _InUseError(Exception):
    pass


if sys.platform == "win32":

    def _hold(path: Path) -> BinaryIO | None:
        """Open the file so that nobody else can. Unlike a lock, that passes to a child process."""
        import _winapi
        import msvcrt

        if not path.exists():
            path.touch()
        access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
        try:
            handle = _winapi.CreateFile(str(path), access, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
        except OSError as error:
            if error.winerror == _SHARING_VIOLATION:
                raise _InUseError from None
            raise
        return os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDWR), "rb+", buffering=0)

else:

    def _hold(path: Path) -> BinaryIO | None:
        """Open and lock the file. Gives None on a file system without locks."""
        import fcntl

        stream = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "rb+", buffering=0)
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            stream.close()
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise _InUseError from None
            return None
        return stream


def _clear_remains(folder: Path) -> None:
    shutil.rmtree(folder / ".snakemake" / "locks", ignore_errors=True)
    for partial in (folder / RESULTS).rglob(".*.partial"):
        partial.unlink(missing_ok=True)


def _rewrite(lock: BinaryIO, text: str) -> None:
    """Replace the lock file's text, if the disk allows. A full disk shows later."""
    with suppress(OSError):
        lock.seek(0)
        lock.truncate()
        lock.write(text.encode())


@contextmanager
def sole_run(folder: Path, on_note: Callable[[str], None]) -> Iterator[BinaryIO | None]:
    """Lock the folder, and give the open lock file, for Snakemake and its jobs to hold too.

    The system frees it when its holders die, so a file that still names this machine means that a
    run here was killed. Where locks are not supported, Snakemake's own still applies.
    """
    path = folder / ".snakemake" / "hivinc.lock"
    try:
        with privately():
            path.parent.mkdir(exist_ok=True)
        lock = _hold(path)
    except _InUseError:
        raise HivincError(
            f"Another run is using {folder}. Wait for it to finish, or stop it, then run again."
        ) from None
    except OSError as error:
        raise HivincError(
            f"Cannot write in {folder}: {error.strerror}. Free some space, or mend its permissions."
        ) from None
    if lock is None:
        yield None
        return
    with lock:
        if lock.read() == socket.gethostname().encode():
            on_note("The last run was cut short. Its unfinished steps will be redone.")
            _clear_remains(folder)
        _rewrite(lock, socket.gethostname())
        yield lock


def mark_ended(lock: BinaryIO | None, folder: Path) -> None:
    """Record that the run ended, unless Snakemake was killed and has left its own lock behind."""
    if lock and not any((folder / ".snakemake" / "locks").glob("*")):
        _rewrite(lock, "")
