"""A job's receipt: hashes of its settings and code, of what it read, and of what it wrote.

A result is up to date exactly while its receipt still holds. File times play no part, since they
survive an edit, change on a copy, and differ between machines.
"""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from xxhash import xxh3_128

from hivinc.core.version import __version__
from hivinc.io.storage import write_text
from hivinc.results.layout import RESULTS

Hashes = dict[str, str]  # by path; empty for a file that cannot be read
_CODE = (".py", ".yaml", ".html", ".css", ".csv")
_MAKES_NO_RESULT = ("cli", "pipeline")


def digest(data: bytes) -> str:
    return xxh3_128(data).hexdigest()[:16]


def file_hash(path: str) -> str:
    """Hash a file by XXH3, which is quick enough for every run to read every file."""
    try:
        with Path(path).open("rb") as stream:
            return hashlib.file_digest(stream, xxh3_128).hexdigest()
    except OSError:
        return ""


def hashes(paths: Iterable[Path | str]) -> Hashes:
    names = dict.fromkeys(Path(path).as_posix() for path in paths)
    return {name: file_hash(name) for name in names}


def changed(then: Hashes, folder: Path = Path()) -> list[str]:
    """List the files that are still there, and no longer have their hash."""
    return [path for path in then if file_hash(str(folder / path)) not in (then[path], "")]


@cache
def code_hash(with_report: bool = False) -> str:
    """Hash the library's code. Only `publish` depends on the package `report`."""
    root = Path(__file__).parents[1]
    left_out = _MAKES_NO_RESULT if with_report else (*_MAKES_NO_RESULT, "report")
    found = xxh3_128(__version__.encode())
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*")):
        if name.endswith(_CODE) and name.split("/")[0] not in left_out:
            found.update((root / name).read_bytes())
    return found.hexdigest()[:16]


class Receipt(NamedTuple):
    stamp: str
    named: list[str] | None  # the user's files that the settings led to, unless the rule chose
    read: Hashes
    wrote: Hashes

    def save(self, path: Path) -> None:
        write_text(json.dumps(self._asdict(), indent=1), path, durable=False)


def load_receipt(path: Path | str) -> Receipt | None:
    """Read a receipt, or give None if it is missing or damaged."""
    try:
        receipt = Receipt(**json.loads(Path(path).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    return receipt if isinstance(receipt.read, dict) and isinstance(receipt.wrote, dict) else None


def changed_inputs(study: Path) -> list[str]:
    """The user's files that have changed since the last run in this folder read them."""
    read: Hashes = {}
    for receipt in filter(None, map(load_receipt, study.glob(f"{RESULTS}/.receipts/*/*.json"))):
        read |= {path: receipt.read[path] for path in receipt.named or () if path in receipt.read}
    return changed(read, study)
