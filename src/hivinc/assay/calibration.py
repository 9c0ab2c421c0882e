"""A recency test's properties, with their uncertainty, from the `assay` settings."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from hivinc.assay.calibration_file import read_calibration_file
from hivinc.assay.lag import lag_curve
from hivinc.assay.options import AssayOptions, merge_assay
from hivinc.assay.presets import PRESETS
from hivinc.core.arrays import Floats, normal_quantile
from hivinc.core.errors import require
from hivinc.io.curves import Curve, days_to, load_curve, tabulated

Z95 = float(normal_quantile(0.95))
_USUAL, _LONG = (PRESETS[name].settings for name in ("lag-phia", "lag-phia-uganda"))


@dataclass(frozen=True)
class Frr:
    """A false-recent rate, known from a count, from 95% limits, from an RSE, or exactly."""

    value: float
    of: float | None = None
    lower: float | None = None
    upper: float | None = None
    rse: float = 0.0

    def limits(self, level: ArrayLike) -> tuple[Floats, Floats]:
        z = normal_quantile(level)
        if self.of is not None:
            x, tail = self.value * self.of, (1 - np.asarray(level)) / 2
            low, high = (betaincinv(x + 0.5, self.of - x + 0.5, p) for p in (tail, 1 - tail))
            return np.minimum(low, self.value), np.maximum(high, self.value)
        if self.lower is not None and self.upper is not None:
            low, high = (
                self.value + (end - self.value) * z / Z95 for end in (self.lower, self.upper)
            )
            return np.maximum(low, 0), high
        spread = np.exp(z * np.sqrt(np.log1p(self.rse**2)))
        return self.value / spread, self.value * spread

    @property
    def se(self) -> float:
        if self.of is not None and self.value > 0:
            return float(np.sqrt(self.value * (1 - self.value) / self.of))
        if self.of is None and self.lower is None:
            return self.value * self.rse
        low, high = self.limits(0.95)
        return float(high - low) / (2 * Z95)


@dataclass(frozen=True)
class Uncertainty:
    """The part of a calibration that intervals need. Equal ones are one shared estimate."""

    name: str
    mdri_rse: float
    frr: Frr


@dataclass(frozen=True)
class Calibration:
    error: Uncertainty
    mdri_days: float
    cutoff_days: float
    shape: Curve
    is_default: bool = False

    @property
    def frr(self) -> float:
        return self.error.frr.value

    @cached_property
    def curve(self) -> Floats:
        """The chance of testing recent on days 1, 2, ..., stretched in time to sum to the MDRI."""
        days = days_to(self.cutoff_days)
        if self.shape(days).sum() == self.mdri_days:
            return self.shape(days)

        def excess(log_stretch: float) -> float:
            return float(self.shape(days / np.exp(log_stretch)).sum()) - self.mdri_days

        require(
            excess(-7) < 0 < excess(7),
            f"The recency curve cannot be stretched to an MDRI of {self.mdri_days:g} days within a "
            f"cut-off of {self.cutoff_days:g} days. Check 'assay.mdri_days', which is in days.",
        )
        low, high = -7.0, 7.0
        while high - low > 1e-13:  # bisection spares most jobs the loading of SciPy's solvers
            middle = (low + high) / 2
            low, high = (middle, high) if excess(middle) < 0 else (low, middle)
        return self.shape(days / np.exp(low))


def _frr(options: AssayOptions) -> Frr:
    if count := options.frr_count:
        return Frr(count.recent / count.of, of=count.of)
    value = options.frr or 0.0
    if options.frr_limits is None:
        return Frr(value, rse=options.frr_rse or 0.0)
    lower, upper = options.frr_limits
    require(
        lower <= value <= upper <= 1,
        f"'assay.frr_limits' ({lower:g} to {upper:g}) must hold the FRR, {value:g}, and be "
        "proportions. Correct one of them.",
    )
    return Frr(value, lower=lower, upper=upper)


def resolve_assay(
    options: AssayOptions, long_mdri: bool = False, fitted: dict[str, Any] | None = None
) -> Calibration:
    """`long_mdri` asks for Uganda's default. `fitted` is the calibration of `options.specimens`."""
    settings: dict[str, Any] = {"name": "lag", **PRESETS["lag"].settings}
    shape: Curve = lag_curve
    if options.file is not None:
        fitted = read_calibration_file(options.file)
    if options.preset:
        settings = {"name": options.preset, **PRESETS[options.preset].settings}
    elif fitted is not None and (options.file or options.specimens):
        settings = dict(fitted["assay"])
        shape = tabulated(np.arange(len(fitted["curve"])), np.array(fitted["curve"]))
    own = options.model_dump(exclude_none=True, exclude={"preset", "file", "specimens", "curve"})
    if "mdri_days" in settings and "mdri_days" not in own:
        require(
            abs(own.get("cutoff_days", settings["cutoff_days"]) - settings["cutoff_days"]) < 1,
            f"The calibration's MDRI holds for a cut-off of {settings['cutoff_days']:g} days. With "
            "another 'assay.cutoff_days', give 'assay.mdri_days' too.",
        )
    merged = AssayOptions.model_validate(merge_assay(settings, own))
    require(
        merged.frr is not None or merged.frr_count,
        "The calibration has no FRR, as it had no specimen beyond the cut-off. Give 'assay.frr'.",
    )
    cutoff = merged.cutoff_days or 0.0
    if options.curve:
        shape = load_curve(options.curve, cutoff)
    mdri = merged.mdri_days or float(shape(days_to(cutoff)).sum())
    is_default = merged.mdri_days is None and options.curve is None
    if is_default and long_mdri:
        mdri *= _LONG["mdri_days"] / _USUAL["mdri_days"]
    frr = _frr(merged)
    require(
        frr.value * cutoff < mdri < cutoff,
        f"An MDRI of {mdri:g} days must be under the cut-off ({cutoff:g} days) and over the FRR "
        f"({frr.value:g}) times the cut-off. Give 'assay.mdri_days' and 'assay.cutoff_days' in "
        "days, and 'assay.frr' as a proportion, not a percentage.",
    )
    name = merged.name if is_default or options.name or "mdri_days" in settings else "assay"
    error = Uncertainty(f"{name} ({mdri:.6g} days)", merged.mdri_rse or 0.0, frr)
    return Calibration(error, mdri, cutoff, shape, is_default and not options.preset)


@lru_cache
def official_calibration(mdri_days: float | None, long_mdri: bool) -> Calibration:
    """PHIA's fixed values: 130 days, or 153 in Uganda, and no false recency."""
    published = (
        _LONG if mdri_days == _LONG["mdri_days"] or (long_mdri and not mdri_days) else _USUAL
    )
    mdri = mdri_days or published["mdri_days"]
    error = Uncertainty(f"phia ({mdri:.6g} days)", published["mdri_rse"], Frr(0.0))
    return Calibration(error, mdri, max(published["cutoff_days"], 2 * mdri), lag_curve)
