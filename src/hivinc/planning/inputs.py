"""Summary figures of one or more surveys, checked. Each array has one value for each survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from hivinc.assay.calibration import Calibration
from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import HivincError, require
from hivinc.core.units import DAYS_PER_YEAR

Numbers: TypeAlias = float | Sequence[float] | Floats
Sharing: TypeAlias = Literal["both_shared", "mdri_shared", "independent"]
_SHARED = {"both_shared": ("mdri", "frr"), "mdri_shared": ("mdri",), "independent": ()}
_MUST_AGREE_TO_SHARE = {
    "mdri": ("mdri_days", "mdri_rse", "cutoff_days"),
    "frr": ("frr", "frr_rse", "cutoff_days"),
}


def per_survey(**values: Numbers) -> dict[str, Floats]:
    """Check each input and give it one value for each survey. Only a covariance may be negative."""
    arrays = {}
    for name, value in values.items():
        try:
            array = np.atleast_1d(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            raise HivincError(
                f"'{name}' is {value!r}. Give a number, or one for each survey."
            ) from None
        check(name, array, np.isfinite(array), "a finite number")
        if name != "covariance":
            check(name, array, array >= 0, "0 or more")
        arrays[name] = array
    size = max(map(len, arrays.values()))
    for name, array in arrays.items():
        require(
            array.shape in ((1,), (size,)),
            f"'{name}' has {array.size} values for {size} surveys. Give one, or one for each.",
        )
    return {name: np.broadcast_to(array, size) for name, array in arrays.items()}


def check(name: str, values: Floats, good: Mask, wanted: str) -> None:
    if not good.all():
        raise HivincError(f"'{name}' is {values[~good][0]:g}, but must be {wanted}. Correct it.")


def check_mdri_rse(mdri_rse: Numbers) -> None:
    """Refuse a typed RSE over 1 as a percentage. One that hivinc fitted or drew can be over 1."""
    values = per_survey(mdri_rse=mdri_rse)["mdri_rse"]
    check("mdri_rse", values, values <= 1, "a proportion, not a percentage")


def check_level(level: float) -> None:
    require(0.5 < level < 1, f"'level' is {level:g}. Give a proportion, such as 0.95.")


@dataclass(frozen=True)
class Assay:
    """Each survey's recency test. Times are in years."""

    mdri: Floats  # Ω
    mdri_se: Floats
    frr: Floats  # β
    frr_se: Floats
    cutoff: Floats  # T
    shared: tuple[str, ...]  # which of "mdri" and "frr" are one estimate for all the surveys

    @classmethod
    def of(cls, calibration: Calibration) -> "Assay":
        """Express a calibration as the test of a single survey."""
        mdri = calibration.mdri_days / DAYS_PER_YEAR
        return cls(
            mdri=np.array([mdri]),
            mdri_se=np.array([mdri * calibration.error.mdri_rse]),
            frr=np.array([calibration.frr]),
            frr_se=np.array([calibration.error.frr.se]),
            cutoff=np.array([calibration.cutoff_days / DAYS_PER_YEAR]),
            shared=(),
        )

    @classmethod
    def checked(cls, given: Mapping[str, Floats], sharing: str, days_per_year: float) -> "Assay":
        require(sharing in _SHARED, f"'sharing' is '{sharing}'. Use {', '.join(_SHARED)}.")
        mdri_days = given["mdri_days"]
        cutoff_days = given["cutoff_days"]
        frr = given["frr"]
        check("frr", frr, frr < 1, "a proportion under 1")
        in_days = (mdri_days >= 1) & (mdri_days <= cutoff_days)
        check("mdri_days", mdri_days, in_days, "in days, and at most the cut-off")
        check(
            "frr", frr, frr * cutoff_days < mdri_days, "under MDRI / cut-off, and not a percentage"
        )
        for part in _SHARED[sharing]:
            for name in _MUST_AGREE_TO_SHARE[part]:
                require(
                    np.ptp(given[name]) == 0,
                    f"'{name}' differs between the surveys, so they cannot share that estimate. "
                    "Give one value, or set 'sharing' to mdri_shared or independent.",
                )
        mdri = mdri_days / days_per_year
        return cls(
            mdri=mdri,
            mdri_se=mdri * given["mdri_rse"],
            frr=frr,
            frr_se=frr * given["frr_rse"],
            cutoff=cutoff_days / days_per_year,
            shared=_SHARED[sharing],
        )
