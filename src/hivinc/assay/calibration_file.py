"""The calibration file: JSON that `hivinc calibrate` writes and a study names as its `assay`."""

import json
from pathlib import Path
from typing import NotRequired, TypedDict, cast

from hivinc.assay.options import AssayOptions
from hivinc.assay.presets import AssaySettings
from hivinc.core.errors import HivincError
from hivinc.core.options import parse
from hivinc.core.version import __version__
from hivinc.io.encoding import decode
from hivinc.io.sources import Source
from hivinc.io.storage import FORMAT_VERSION, check_format, refuse_to_replace, write_text

_KIND = "hivinc calibration"


class FitRecord(TypedDict):
    """How a calibration was made."""

    specimens: str  # the name of the specimen file
    rule: str
    settings: dict[str, object]
    left_out: dict[str, int]
    warnings: list[str]
    mdri_limits: list[float]  # days
    coefficients: list[float]
    unused_viral_load: NotRequired[str]  # such a column of the specimens, if the rule has none


class Observed(TypedDict):
    """The specimens in one band of time since infection."""

    day: float  # their mean
    specimens: int
    recent: float  # the share that tested recent


class FittedAssay(TypedDict):
    """A fitted calibration, as it is stored."""

    assay: AssaySettings
    provenance: FitRecord
    curve: list[float]  # the chance of testing recent on days 0, 1, 2, ...
    observed: NotRequired[list[Observed]]  # for figures; hivinc 0.1.0 stored none


def write_calibration_file(content: FittedAssay, path: Path) -> None:
    refuse_to_replace(path, lambda stored: f'"kind": "{_KIND}"'.encode() in stored[:200])
    stamp = {"kind": _KIND, "format_version": FORMAT_VERSION, "hivinc_version": __version__}
    write_text(json.dumps({**stamp, **content}, indent=1, allow_nan=False) + "\n", path)


def _is_whole(assay: AssayOptions, curve: list[float]) -> bool:
    if not assay.mdri_days or not assay.cutoff_days:
        return False
    return len(curve) > assay.cutoff_days and all(0 <= chance <= 1 for chance in curve)


def read_calibration_file(path: Path) -> FittedAssay:
    try:
        content = json.loads(decode(Source(path).read()))
        check_format(content, path)
        assay = parse(AssayOptions, content["assay"], str(path))
        usable = content["kind"] == _KIND and _is_whole(assay, content["curve"])
    except (ValueError, KeyError, TypeError):
        usable = False
    if not usable:
        raise HivincError(
            f"{path} is not a whole calibration file. Write it again with 'hivinc calibrate'."
        )
    content["assay"] = assay.model_dump(exclude_none=True)
    return cast(FittedAssay, content)
