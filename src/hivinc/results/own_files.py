"""Which files in a folder hivinc wrote. Users keep their own beside them, and those must stay."""

import base64
import json
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from hivinc.core.errors import CannotWriteError
from hivinc.io.storage import discard_partials, refusal_to_write, write_text

_LIST = ".hivinc"
_FIGURE_NAME = re.compile(  # those that hivinc 0.1.0 drew
    r"forest|trends|methods_compared|recency_curve|by_(sex|age_group|residence)"
    r"|.+\.(subgroups|curves|tornado|age|age_sensitivity)"
)


class OwnFiles:
    """The list of the files that hivinc wrote in a folder. A name is listed before it is used."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @property
    def has_list(self) -> bool:
        return (self.folder / _LIST).exists()

    def names(self) -> set[str]:
        try:
            lines = (self.folder / _LIST).read_text("utf-8", errors="replace").splitlines()
        except OSError:
            return set()
        return {name for name in lines if name and Path(name).name == name}

    def paths(self) -> list[Path]:
        return [path for name in sorted(self.names()) if (path := self.folder / name).is_file()]

    def record(self, names: Iterable[str]) -> None:
        write_text("".join(f"{name}\n" for name in sorted(names)), self.folder / _LIST)

    def replace_with(self, names: Iterable[str]) -> None:
        """Remove hivinc's files, and make room for new ones with these names."""
        names = set(names)
        old = self.paths()
        refuse_open_files(old)
        for path in old:
            path.unlink()
        discard_partials(self.folder / name for name in (*self.names(), _LIST))
        for name in sorted(names):
            move_aside(self.folder / name)
        if names or self.has_list:
            self.record(names)

    def remove_folder(self) -> None:
        """Delete hivinc's files and the folder. Raises OSError if other files are left in it."""
        for path in [*self.paths(), self.folder / _LIST]:
            path.unlink(missing_ok=True)
        self.folder.rmdir()


def move_aside(path: Path) -> None:
    """Keep a file that is the user's, or has their edits, under another name."""
    if not path.exists():
        return
    refuse_open_files([path])
    others = (path.with_stem(f"{path.stem}.yours{i if i > 1 else ''}") for i in count(1))
    other = next(each for each in others if not each.exists())
    path.rename(other)
    print(
        f"warning: hivinc did not write {path} as it is, but needs that name. The file is now "
        f"{other.name}.",
        file=sys.stderr,
    )


def refuse_open_files(paths: Iterable[Path]) -> None:
    """Raise if a file cannot be replaced or renamed, as on Windows while a program has it open."""
    for path in paths:
        try:
            if sys.platform == "win32":
                path.open("rb+").close()
            path.rename(path)
        except FileNotFoundError:
            continue
        except OSError as error:
            raise CannotWriteError(refusal_to_write(path, error)) from None


def adopt_unlisted(provenance: Path, report: Path, workbook: Path, figures: Path) -> None:
    """List the results of hivinc 0.1.0, which kept no lists, or of a copy that has lost them.

    The provenance names the tables, and the report holds each figure.
    """
    tables, published, drawn = map(OwnFiles, (provenance.parent, report.parent, figures))
    with suppress(OSError, ValueError, KeyError, TypeError):
        names = json.loads(provenance.read_bytes())["tables"]
        if not tables.has_list:
            own = [f"{name}.{kind}" for name in names for kind in ("csv", "parquet")]
            tables.record([*own, provenance.name, ".complete"])
        if not published.has_list:
            published.record([report.name, workbook.name])
        if not drawn.has_list and figures.is_dir():
            page = report.read_bytes()
            shown = [
                path.stem
                for path in figures.glob("*.svg")
                if _FIGURE_NAME.fullmatch(path.stem) and base64.b64encode(path.read_bytes()) in page
            ]
            own = [f"{name}.{kind}" for name in shown for kind in ("png", "svg")]
            drawn.record([*own, ".snakemake_timestamp"])
