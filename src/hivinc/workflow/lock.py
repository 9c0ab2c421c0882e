"""One run at a time in a folder, and tidying up after a run that was killed."""

import errno
import shutil
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hivinc.core.errors import HivincError
from hivinc.results.layout import RESULTS


def _clear_remains(folder: Path) -> None:
    shutil.rmtree(folder / ".snakemake" / "locks", ignore_errors=True)
    for partial in (folder / RESULTS).rglob(".*.partial"):
        partial.unlink(missing_ok=True)


@contextmanager
def sole_run(folder: Path, on_note: Callable[[str], None]) -> Iterator[tuple[int, ...]]:
    """Gives the lock's descriptor, for Snakemake to hold too.

    The system frees the lock when its holders die, so a file that still names this machine means
    that a run here was killed. Where locks are not supported, Snakemake's own still applies.
    """
    path = folder / ".snakemake" / "hivinc.lock"
    try:
        path.parent.mkdir(exist_ok=True)
        stream = path.open("a+")
    except OSError as error:
        raise HivincError(
            f"Cannot write in {folder}: {error.strerror}. Free some space, or mend its permissions."
        ) from None
    with stream:
        try:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locked = True
        except (ImportError, OSError) as error:
            locked = False
            if getattr(error, "errno", None) in (errno.EAGAIN, errno.EACCES):
                raise HivincError(
                    f"Another run is using {folder}. Wait for it to finish, or stop it, "
                    "then run again."
                ) from None
        if not locked:
            yield ()
            return
        if path.read_text() == socket.gethostname():
            on_note("The last run was cut short. Its unfinished steps will be redone.")
            _clear_remains(folder)
        _rewrite(path, socket.gethostname())
        yield (stream.fileno(),)


def mark_ended(folder: Path) -> None:
    """Snakemake ended by itself, so it has left no lock behind."""
    _rewrite(folder / ".snakemake" / "hivinc.lock", "")


def _rewrite(path: Path, text: str) -> None:
    """The lock belongs to the file, so the file must not be replaced. A full disk shows later."""
    with suppress(OSError):
        path.write_text(text)
