"""Closing files to other accounts. On Windows, a file has the permissions of its folder."""

import os
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hivinc.core.errors import HivincError

_masks: list[int] = []  # those that `privately` has put aside


@contextmanager
def privately(for_group: bool = False) -> Iterator[None]:
    """Every file and folder that is made within it is closed from its creation."""
    _masks.append(os.umask(0o007 if for_group else 0o077))
    try:
        yield
    finally:
        os.umask(_masks.pop())


def usual_mode() -> int:
    """Within `privately`: the mode that a file would have had outside it."""
    return 0o666 & ~_masks[0]


def check_group(group: str | None) -> None:
    if group is None or sys.platform == "win32":
        return
    import grp

    with suppress(KeyError):
        if grp.getgrnam(group).gr_gid in (os.getgid(), *os.getgroups()) or os.getuid() == 0:
            return
    raise HivincError(
        f"'unix_group' is {group}, but you are in no such group. The command 'groups' lists yours."
    )


def _set_access(path: Path, group: str | None, *, kept_bits: int) -> None:
    """Keep only these bits of the mode, and give any group what the owner has."""
    if sys.platform == "win32":
        return
    with suppress(OSError):  # another account's file is left alone
        mode = path.stat().st_mode
        wanted = stat.S_IMODE(mode) & kept_bits
        if group:
            shutil.chown(path, group=group)
            wanted |= (mode & stat.S_IRWXU) >> 3 | (stat.S_ISGID if stat.S_ISDIR(mode) else 0)
        if wanted != stat.S_IMODE(mode):
            path.chmod(wanted)


def close(path: Path, group: str | None) -> None:
    """Close a file or folder to everybody but its owner and any group."""
    _set_access(path, group, kept_bits=stat.S_IRWXU)


def open_to_group(path: Path, group: str) -> None:
    """Give the group what the owner has, and leave what others have."""
    _set_access(path, group, kept_bits=0o7777)


def contents(folder: Path) -> Iterator[Path]:
    """The folder and all in it, but nothing that a link in it leads to."""
    yield folder
    for place, folders, files in os.walk(folder):
        paths = (Path(place, name) for name in (*folders, *files))
        yield from (path for path in paths if not path.is_symlink())
