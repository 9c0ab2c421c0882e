"""The calibration file: JSON that `hivinc calibrate` writes and a study names as its `assay`."""

import json
from pathlib import Path
from typing import Any

from hivinc.assay.options import AssayOptions
from hivinc.core.errors import HivincError
from hivinc.core.options import parse
from hivinc.core.version import VERSION
from hivinc.io.encoding import decode
from hivinc.io.sources import Source
from hivinc.io.storage import FORMAT_VERSION, check_format, write_text

_KIND = "hivinc calibration"


def write_calibration_file(content: dict[str, Any], path: Path) -> None:
    """`content` holds `assay` (settings), `curve` (from day 0) and `provenance`."""
    stamp = {"kind": _KIND, "format_version": FORMAT_VERSION, "hivinc_version": VERSION}
    write_text(json.dumps(stamp | content, indent=1, allow_nan=False) + "\n", path)


def read_calibration_file(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(decode(Source(path).read()))
        check_format(content, path)
        assay = parse(AssayOptions, content["assay"], str(path))
        whole = assay.mdri_days and assay.cutoff_days and len(content["curve"]) > assay.cutoff_days
        if content["kind"] != _KIND or not whole or not all(0 <= q <= 1 for q in content["curve"]):
            raise ValueError
    except (ValueError, KeyError, TypeError):
        raise HivincError(
            f"{path} is not a whole calibration file. Write it again with 'hivinc calibrate'."
        ) from None
    return content | {"assay": assay.model_dump(exclude_none=True)}
