"""The tables of earlier runs, which are kept beside the latest for `hivinc diff`."""

import json
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hivinc.io.storage import write_bytes
from hivinc.results.layout import HISTORY_FOLDER, PROVENANCE
from hivinc.results.own_files import OwnFiles

RUNS_KEPT = 5
_NUMBER = ".number"  # a file that gives a run's place in the order, since clocks can be wrong
_OWN_NAME = re.compile(r"run\d+_\d{4}-\d\d-\d\d")


def _numbered(tables: Path) -> list[tuple[int, Path]]:
    """List each kept run's number and folder, latest first, even if the user has renamed it."""
    found = []
    for folder in tables.with_name(HISTORY_FOLDER.name).glob("*"):
        with suppress(OSError, ValueError):
            found.append((int((folder / _NUMBER).read_bytes()), folder))
    return sorted(found, reverse=True)


def _record(folder: Path) -> bytes:
    """Read a run's provenance, or no bytes if the run is not whole: that file is copied last."""
    try:
        return (folder / PROVENANCE.name).read_bytes()
    except OSError:
        return b""


def earlier_runs(tables: Path) -> list[Path]:
    """The folders of the runs before the one in `tables`, the latest first, and each run once."""
    runs: dict[bytes, Path] = {}
    for _, folder in _numbered(tables):
        runs.setdefault(_record(folder), folder)
    not_earlier = (b"", _record(tables))
    return [folder for record, folder in runs.items() if record not in not_earlier]


def failed_in(folder: Path) -> set[str]:
    """The surveys that have no results in a run. hivinc 0.1.0 did not record them here."""
    with suppress(ValueError, AttributeError, TypeError):
        return set(json.loads(_record(folder)).get("failed", ()))
    return set()


def drop_the_oldest(tables: Path) -> None:
    """Delete all but the latest `RUNS_KEPT` runs and the last in which every survey finished.

    A folder that the user has renamed stays.
    """
    ours = [folder for _, folder in _numbered(tables) if _OWN_NAME.fullmatch(folder.name)]
    whole = [folder for folder in ours if _record(folder)]
    kept = {*whole[:RUNS_KEPT], *[folder for folder in whole if not failed_in(folder)][:1]}
    for folder in set(ours) - kept:
        with suppress(OSError):  # a file is open, or the user keeps one of their own there
            OwnFiles(folder).remove_folder()


def keep_in_history(tables: Path) -> None:
    """Copy the run in `tables`, if it is whole and has not been copied already."""
    record, kept = _record(tables), _numbered(tables)
    if not record or (kept and _record(kept[0][1]) == record):
        return
    try:
        run = json.loads(record)
        written = datetime.fromtimestamp((tables / PROVENANCE.name).stat().st_mtime).astimezone()
        date = datetime.fromisoformat(run["date"]) if "date" in run else written
        names = [f"{table}.parquet" for table in run["tables"]]
        copies = {name: (tables / name).read_bytes() for name in names if Path(name).name == name}
    except (OSError, ValueError, KeyError, TypeError):
        return  # it is damaged, and this run is about to make it again
    for name in list(copies):
        with suppress(OSError):
            for_people = (tables / name).with_suffix(".csv")
            copies[for_people.name] = for_people.read_bytes()
    number = kept[0][0] + 1 if kept else 1
    files = {_NUMBER: str(number).encode(), **copies, PROVENANCE.name: record}
    folder = tables.with_name(HISTORY_FOLDER.name) / f"run{number:03d}_{date:%Y-%m-%d}"
    OwnFiles(folder).record(files)
    for name, content in files.items():
        write_bytes(content, folder / name)
