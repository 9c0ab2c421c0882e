"""Summary figures of one or more surveys, checked. Each array has one value for each survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.errors import HivincError, require
from hivinc.estimators import formula
from hivinc.inference.rate import Rate

Numbers: TypeAlias = float | Sequence[float] | Floats
Sharing: TypeAlias = Literal["both_shared", "mdri_shared", "independent"]
_SHARED = {"both_shared": ("mdri", "frr"), "mdri_shared": ("mdri",), "independent": ()}


def per_survey(**values: Numbers) -> dict[str, Floats]:
    """A single number applies to every survey. None may be negative."""
    arrays = {}
    for name, value in values.items():
        try:
            arrays[name] = np.atleast_1d(np.asarray(value, dtype=float))
        except (TypeError, ValueError):
            raise HivincError(
                f"'{name}' is {value!r}. Give a number, or one for each survey."
            ) from None
        check(name, arrays[name], np.isfinite(arrays[name]), "a finite number")
        check(name, arrays[name], (arrays[name] >= 0) | (name == "covariance"), "0 or more")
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


def check_level(level: float) -> None:
    require(0.5 < level < 1, f"'level' is {level:g}. Give a proportion, such as 0.95.")


@dataclass(frozen=True)
class Assay:
    """Times are in years."""

    mdri: Floats
    mdri_se: Floats
    frr: Floats
    frr_se: Floats
    cutoff: Floats
    shared: tuple[str, ...]

    @classmethod
    def checked(cls, given: dict[str, Floats], sharing: str, days_per_year: float) -> "Assay":
        require(sharing in _SHARED, f"'sharing' is '{sharing}'. Use {', '.join(_SHARED)}.")
        mdri, frr, cutoff = given["mdri_days"], given["frr"], given["cutoff_days"]
        check("frr", frr, frr < 1, "a proportion under 1")
        check("mdri_days", mdri, (mdri >= 1) & (mdri <= cutoff), "in days, and at most the cut-off")
        check("frr", frr, frr * cutoff < mdri, "under MDRI / cut-off, and not a percentage")
        for part in _SHARED[sharing]:
            for name in ("mdri_days" if part == "mdri" else part, f"{part}_rse", "cutoff_days"):
                require(
                    np.ptp(given[name]) == 0,
                    f"'{name}' differs between the surveys, so they cannot share that estimate. "
                    "Give one value, or set 'sharing' to mdri_shared or independent.",
                )
        years = mdri / days_per_year
        errors = years * given["mdri_rse"], frr * given["frr_rse"]
        return cls(years, errors[0], frr, errors[1], cutoff / days_per_year, _SHARED[sharing])


@dataclass(frozen=True)
class Figures:
    prevalence: Floats
    prevalence_se: Floats
    recency: Floats
    recency_se: Floats
    covariance: Floats
    assay: Assay

    @property
    def incidence(self) -> Floats:
        assay = self.assay
        return formula.from_prevalences(
            self.prevalence, self.recency, assay.mdri, assay.cutoff, assay.frr
        )

    @property
    def slopes(self) -> formula.Slopes:
        assay = self.assay
        return formula.slopes(self.prevalence, self.recency, assay.mdri, assay.cutoff, assay.frr)

    def _spread(self, by_prevalence: Floats, by_recency: Floats) -> Floats:
        own = (by_prevalence * self.prevalence_se) ** 2 + (by_recency * self.recency_se) ** 2
        return own + 2 * by_prevalence * by_recency * self.covariance

    @property
    def sampling_variance(self) -> Floats:
        return self._spread(self.slopes.prevalence, self.slopes.recency)

    def _calibration_errors(self) -> dict[str, Floats]:
        return {
            "mdri": self.slopes.mdri * self.assay.mdri_se,
            "frr": self.slopes.frr * self.assay.frr_se,
        }

    @property
    def calibration_variance(self) -> Floats:
        return np.square(list(self._calibration_errors().values())).sum(axis=0)

    def calibration_variance_of_difference(self, i: int, j: int) -> float:
        return sum(
            (error[i] - error[j]) ** 2
            if part in self.assay.shared
            else error[i] ** 2 + error[j] ** 2
            for part, error in self._calibration_errors().items()
        )

    def rate(self, i: int, effective_tested: float) -> Rate:
        """Survey i, for the gamma interval. Calibration counts as shared only if all of it is."""
        assay, per_share = self.assay, self.slopes.recency
        span = assay.mdri[i] - assay.frr[i] * assay.cutoff[i]
        by_prevalence = per_share * self.recency / (self.prevalence * (1 - self.prevalence))
        frr = Frr(assay.frr[i], rse=float(divide(assay.frr_se[i], assay.frr[i], 0)))
        return Rate(
            self.incidence[i],
            self.sampling_variance[i],
            Uncertainty(
                "" if "frr" in assay.shared else str(i), assay.mdri_se[i] / assay.mdri[i], frr
            ),
            gross=per_share[i] * self.recency[i],
            gross_variance=self._spread(by_prevalence, per_share)[i],
            screened=per_share[i],
            frr_leverage=assay.cutoff[i] / span,
            mdri_leverage=assay.mdri[i] / span,
            case_worth=per_share[i] / effective_tested,
        )
