"""The record of what made a run's tables."""

import hashlib
import platform
from contextlib import suppress
from datetime import datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from hivinc.compare.papers.catalog import PAPERS
from hivinc.core.version import __version__
from hivinc.io.storage import FORMAT_VERSION
from hivinc.results.read import Provenance
from hivinc.workflow.jobs import Json
from hivinc.workflow.receipts import code_hash

_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "samplics", "snakemake", "matplotlib")


def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


def _checksums(paths: list[str], folder: Path) -> dict[str, str]:
    """Hash each file that can be read. The step that needs any other has said so."""
    found = {}
    for path in paths:
        with suppress(OSError), (folder / path).open("rb") as stream:
            found[path] = hashlib.file_digest(stream, "sha256").hexdigest()
    return found


def provenance_of(details: Json, tables: list[str], folder: Path = Path()) -> Provenance:
    """Describe a run from the `details` of `Plan.tables_task`, whose paths start from `folder`."""
    paper = details["options"]["study"]
    return Provenance(
        format_version=FORMAT_VERSION,
        date=datetime.now().astimezone().isoformat(timespec="milliseconds"),
        hivinc_version=__version__,
        library_hash=code_hash(),
        versions=_versions(),
        options=details["options"],
        how_to_get_surveys=PAPERS[paper].how_to_get if paper else "",
        settings=details["settings"],
        side_files={name: _checksums(own, folder) for name, own in details["side_files"].items()},
        failed=list(details["failures"]),
        tables=tables,
    )
