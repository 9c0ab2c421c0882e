"""A recency test's properties, with their uncertainty, from the `assay` settings.

Each factor is the MDRI at that threshold over the MDRI at an ODn of 1.5 and 1,000 copies per mL,
in untreated people. Those of the viral load are from the CEPHIA evaluation panel (Grebe and others
2021, doi:10.5281/zenodo.4900634). Those of the ODn are the mean of that panel's and of the
seroconverters of Duong and others 2015 (doi:10.1371/journal.pone.0114947). Above an ODn of 2 the
FRR rises too steeply for a change of the MDRI to be enough.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # which loads each of its packages on first use
from numpy.typing import ArrayLike

from hivinc.assay.applied import assay_test
from hivinc.assay.calibration_file import FittedAssay, read_calibration_file
from hivinc.assay.chain import Chain
from hivinc.assay.classify import assay_result
from hivinc.assay.lag import lag_curve
from hivinc.assay.options import AssayOptions, RecencyOptions
from hivinc.assay.presets import ASSAYS, PRESETS, AssaySettings
from hivinc.assay.recency_test import (
    PHIA_ALGORITHM,
    UNKNOWN_TEST,
    RecencyTest,
    from_rule,
    lag_test,
)
from hivinc.core.arrays import Floats, normal_quantile
from hivinc.core.errors import require
from hivinc.core.merging import merged
from hivinc.core.newton import boundary
from hivinc.io.curves import Curve, days_to, load_curve, tabulated

Z95 = 1.959963984540054  # `normal_quantile(0.95)`, without loading SciPy
_PHIA = PRESETS["lag-phia"].settings
_PHIA_UGANDA = PRESETS["lag-phia-uganda"].settings
_MAX_LOG_STRETCH = 7.0  # a curve may be made about 1,000 times slower or faster


class Rescaling(NamedTuple):
    factor: float  # on the MDRI
    rse: float  # of that factor


class _Factors(NamedTuple):
    at: dict[float, float]
    rse: float

    def rescaling(self, threshold: float) -> Rescaling | None:
        """Interpolate the MDRI's factor on log scales. None outside the thresholds measured."""
        if not min(self.at) <= threshold <= max(self.at):
            return None
        if self.at.get(threshold) == 1:
            return Rescaling(1.0, 0.0)
        thresholds, factors = np.log(list(self.at.items())).T
        return Rescaling(float(np.exp(np.interp(np.log(threshold), thresholds, factors))), self.rse)


ODN = _Factors({0.75: 0.54, 1.0: 0.68, 1.25: 0.85, 1.5: 1, 1.75: 1.12, 2.0: 1.26}, rse=0.08)
VIRAL_LOAD = _Factors({75: 1.17, 200: 1.11, 400: 1.07, 1000: 1, 5000: 0.81}, rse=0.04)


@dataclass(frozen=True)
class Frr:
    """A false-recent rate β, known from a count, from 95% limits, from an RSE, or exactly."""

    value: float
    of: float | None = None
    lower: float | None = None
    upper: float | None = None
    rse: float = 0.0

    def limits(self, level: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper limits, which always hold β. The choice of each is hivinc's own.

        x of n        Jeffreys: the equal-tailed interval of Beta(x + ½, n − x + ½)
        95% limits    each margin is scaled by z / 1.96, and the lower limit is cut at 0
        an RSE        log-normal: β exp(∓ z √ln(1 + RSE²))
        """
        z = normal_quantile(level)
        if self.of is not None:
            x, n = self.value * self.of, self.of
            tail = (1 - np.asarray(level)) / 2
            lower = scipy.special.betaincinv(x + 0.5, n - x + 0.5, tail)
            upper = scipy.special.betaincinv(x + 0.5, n - x + 0.5, 1 - tail)
            return np.minimum(lower, self.value), np.maximum(upper, self.value)
        if self.lower is not None and self.upper is not None:
            lower = self.value + (self.lower - self.value) * z / Z95
            upper = self.value + (self.upper - self.value) * z / Z95
            return np.maximum(lower, 0), upper
        factor = np.exp(z * np.sqrt(np.log1p(self.rse**2)))
        return self.value / factor, self.value * factor

    def times(self, factor: float) -> "Frr":
        """The same FRR among more people, of whom only this share can test recent."""
        if self.of is None and self.lower is None:
            return Frr(self.value * factor, rse=self.rse)
        lower, upper = (float(limit) * factor for limit in self.limits(0.95))
        return Frr(self.value * factor, lower=lower, upper=upper)

    @property
    def se(self) -> float:
        """The standard error: √(β (1 − β) / n), β × RSE, or the 95% limits' width / 3.92.

        The last serves where limits were given, and at a count of 0.
        """
        if self.of is not None and self.value > 0:
            return float(np.sqrt(self.value * (1 - self.value) / self.of))
        if self.of is None and self.lower is None:
            return self.value * self.rse
        lower, upper = self.limits(0.95)
        return float(upper - lower) / (2 * Z95)


@dataclass(frozen=True)
class Uncertainty:
    """What intervals need of a calibration. Estimates share an error if its key is equal.

    `mdri_parts` splits the MDRI's error among the panel's curves, which other mixes of subtypes
    share. It holds each curve's name and its part of the RSE; the parts' squares add up to 1.
    """

    name: str
    mdri_rse: float
    frr: Frr
    frr_name: str = ""  # tells apart equal FRRs that were measured separately, beside one MDRI
    mdri_parts: tuple[tuple[str, float], ...] = ()
    frr_panel: str = ""  # the panel's rule, if the FRR is from it; all such FRRs err together

    @property
    def mdri_sources(self) -> dict[Hashable, float]:
        """The independent sources of the MDRI's error, each with the RSE that it gives."""
        if self.mdri_parts:
            return {curve: part * self.mdri_rse for curve, part in self.mdri_parts}
        return {(self.name, self.mdri_rse): self.mdri_rse}

    @property
    def frr_sources(self) -> dict[Hashable, float]:
        """The one source of the FRR's error, with its standard error."""
        return {self.frr_panel or (self.name, self.frr_name, self.frr): self.frr.se}


@dataclass(frozen=True)
class Calibration:
    """A recency test's MDRI, FRR and curve, with their uncertainty.

    `shape` is the recency curve before it is stretched to the MDRI. `test` is the one test for
    which the MDRI and FRR hold, as far as that is known.
    """

    error: Uncertainty
    mdri_days: float
    cutoff_days: float
    shape: Curve
    test: RecencyTest
    is_default: bool = False
    is_published: bool = False  # its MDRI is a preset's or PHIA's, and so the LAg assay's
    frr_is_preset: bool = False
    chain: Chain | None = None  # if it is from the panel's curves; it is then for untreated people

    @property
    def frr(self) -> float:
        return self.error.frr.value

    def given_for(self, people: pd.DataFrame, options: RecencyOptions) -> "Calibration":
        """Attribute an MDRI of the user's own to the test that these settings apply."""
        if not self.test.on_trust:
            return self
        least = None if options.rule else options.viral_load_min  # a rule may have its own
        test = assay_test(people, options, *assay_result(people, options))
        test = replace(test, screens=self.test.screens, viral_load_min=least, on_trust=True)
        return replace(self, test=test)

    def rescaled_to(self, applied: RecencyTest) -> "Calibration":
        """A published MDRI, moved to the survey's thresholds if they are within the range measured.

        Otherwise it keeps its own thresholds, so that the survey's are found not to fit.
        """
        if not self.is_published:
            return self
        test = replace(self.test, viral_load_min=PHIA_ALGORITHM.viral_load_min)
        changes = []
        if applied.odn_max and (change := ODN.rescaling(applied.odn_max)):
            lag = lag_test(applied.odn_max)
            test = replace(test, name=lag.name, thresholds=lag.thresholds)
            changes.append(change)
        least = applied.viral_load_min
        if least and (change := VIRAL_LOAD.rescaling(least)):
            test = replace(test, viral_load_min=least)
            changes.append(change)
        if all(change.factor == 1 for change in changes):
            return replace(self, test=test)
        mdri_days = self.mdri_days * math.prod(change.factor for change in changes)
        error = replace(
            self.error,
            name=f"{self.error.name.rpartition(' (')[0]} ({mdri_days:.6g} days)",
            # The relative errors of independent factors add in squares.
            mdri_rse=math.hypot(self.error.mdri_rse, *(change.rse for change in changes)),
        )
        return replace(self, mdri_days=mdri_days, error=error, test=test)

    @cached_property
    def curve(self) -> Floats:
        """The chance of testing recent on days t = 1, 2, ..., T.

        It is shape(t / s), for the stretch s that makes it sum to the MDRI.
        """
        days = days_to(self.cutoff_days)
        unstretched = self.shape(days)
        if unstretched.sum() == self.mdri_days:
            return unstretched

        def stretched(log_stretch: ArrayLike) -> Floats:
            return self.shape(days / np.exp(log_stretch))

        def excess_days(log_stretch: ArrayLike) -> float:
            return float(stretched(log_stretch).sum()) - self.mdri_days

        require(
            excess_days(-_MAX_LOG_STRETCH) < 0 < excess_days(_MAX_LOG_STRETCH),
            f"The recency curve cannot be stretched to an MDRI of {self.mdri_days:g} days within a "
            f"cut-off of {self.cutoff_days:g} days. Check 'assay.mdri_days', which is in days.",
        )
        limits = (-_MAX_LOG_STRETCH, _MAX_LOG_STRETCH)
        return stretched(boundary(lambda x: excess_days(x) < 0, *limits, halvings=52))


def _frr(options: AssayOptions) -> Frr:
    count = options.frr_count
    if count is not None:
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


def _chain(options: AssayOptions, applied: RecencyTest | None) -> Chain | None:
    """The chain of an assay's preset, at the thresholds of the test that is `applied`.

    Where that test shows no single threshold the usual one stands, and `mismatch` judges the fit.
    """
    if options.preset not in ASSAYS:
        require(
            options.subtypes is None and options.hiv_test is None,
            "'assay.subtypes' and 'assay.hiv_test' need an assay's own curves. Set 'assay.preset' "
            f"to one of {', '.join(ASSAYS)}.",
        )
        return None
    require(
        options.curve is None,
        f"The preset '{options.preset}' has its own curves. Remove it, or 'assay.curve'.",
    )
    if applied is None:
        return Chain.of(options, None, RecencyOptions().viral_load_min)
    highest = [value for side, value in applied.thresholds or () if side == "<"]
    threshold = highest[0] if len(highest) == 1 else None
    return Chain.of(options, threshold, applied.viral_load_min or 0)


def _base(
    options: AssayOptions, fitted: FittedAssay | None, chain: Chain | None
) -> tuple[AssaySettings, Curve, RecencyTest]:
    """The preset, file or fit that `options` names, with its curve and test. By default `lag`."""
    if chain is not None:
        mdri = chain.untreated_mdri()
        recent, visits, people = map(chain.long_term.count, ("recent", "visits", "people"))
        settings = AssaySettings(
            name=chain.name,
            mdri_days=mdri.value,
            mdri_rse=mdri.se / mdri.value,
            frr_count={"recent": people * recent / visits, "of": people},  # a person counts once
            cutoff_days=chain.cutoff_days,
        )
        return settings, chain.shape, chain.test
    if options.file is not None:
        fitted = read_calibration_file(options.file)
    if fitted is not None and (options.file or options.specimens):
        chances = np.array(fitted["curve"])
        rule = fitted.get("provenance", {}).get("rule")
        test = from_rule(rule) if rule else replace(UNKNOWN_TEST, on_trust=True)
        if unused := fitted.get("provenance", {}).get("unused_viral_load"):
            remedy = f"Calibrate again with a condition such as '{unused} >= 1000' in the rule"
            test = replace(test, ignores_low_loads=remedy)
        return fitted["assay"], tabulated(np.arange(len(chances)), chances), test
    preset = options.preset or "lag"
    return {"name": preset, **PRESETS[preset].settings}, lag_curve, PRESETS[preset].test


def _test(named: RecencyTest, options: AssayOptions) -> RecencyTest:
    """The test of a preset or file, less what the user's own MDRI or FRR may have changed."""
    test = named
    if options.mdri_days is not None or options.curve is not None:
        test = replace(UNKNOWN_TEST, screens=named.screens, on_trust=True)
    if options.frr is not None or options.frr_count is not None:
        test = replace(test, screens=None)
    return test


def _with_overrides(base: AssaySettings, options: AssayOptions) -> AssayOptions:
    if "mdri_days" in base and options.mdri_days is None and options.cutoff_days is not None:
        require(
            abs(options.cutoff_days - base["cutoff_days"]) < 1,
            f"The calibration's MDRI holds for a cut-off of {base['cutoff_days']:g} days. With "
            "another 'assay.cutoff_days', give 'assay.mdri_days' too.",
        )
    own = options.model_dump(exclude_none=True, exclude={"preset", "file", "specimens", "curve"})
    chosen = AssayOptions.model_validate(merged(AssayOptions, base, own))
    require(
        chosen.frr is not None or chosen.frr_count,
        "The calibration has no FRR, as it had no specimen beyond the cut-off. Give 'assay.frr'.",
    )
    return chosen


def resolve_assay(
    options: AssayOptions,
    long_mdri: bool = False,
    fitted: FittedAssay | None = None,
    *,
    usual_error: bool = False,
    applied: RecencyTest | None = None,
) -> Calibration:
    """Build the calibration that the `assay` settings describe.

    `fitted` is the calibration of `options.specimens`. `long_mdri` asks for Uganda's default, which
    has PHIA's own error unless `usual_error` is set. An assay's preset takes its thresholds from
    the test that is `applied`, or else the usual ones.
    """
    chain = _chain(options, applied)
    base, shape, test = _base(options, fitted, chain)
    chosen = _with_overrides(base, options)
    cutoff_days = chosen.cutoff_days or 0.0
    if options.curve:
        shape = load_curve(options.curve, cutoff_days)

    mdri_days = chosen.mdri_days or float(shape(days_to(cutoff_days)).sum())
    default_mdri = chosen.mdri_days is None and options.curve is None
    mdri_rse = chosen.mdri_rse or 0.0
    if default_mdri and long_mdri:
        mdri_days *= _PHIA_UGANDA["mdri_days"] / _PHIA["mdri_days"]
        if options.mdri_rse is None and not usual_error:
            mdri_rse = _PHIA_UGANDA["mdri_rse"]
    frr = _frr(chosen)
    require(
        frr.value * cutoff_days < mdri_days < cutoff_days,
        f"An MDRI of {mdri_days:g} days must be under the cut-off ({cutoff_days:g} days) and over "
        f"the FRR ({frr.value:g}) times the cut-off. Give 'assay.mdri_days' and "
        "'assay.cutoff_days' in days, and 'assay.frr' as a proportion, not a percentage.",
    )

    named = default_mdri or options.name or "mdri_days" in base
    name = chosen.name if named else "assay"
    is_preset = not options.file and not options.specimens
    frr_is_preset = is_preset and options.frr is None and options.frr_count is None
    error = Uncertainty(f"{name} ({mdri_days:.6g} days)", mdri_rse, frr)
    if chain is not None:
        frr_panel = chain.rule if frr_is_preset else ""
        error = replace(error, mdri_parts=chain.error_parts(), frr_panel=frr_panel)
    return Calibration(
        error=error,
        mdri_days=mdri_days,
        cutoff_days=cutoff_days,
        shape=shape,
        test=_test(test, options),
        is_default=default_mdri and not options.preset,
        is_published=is_preset
        and not chain
        and options.mdri_days is None
        and options.curve is None,
        frr_is_preset=frr_is_preset,
        chain=chain,
    )


@lru_cache
def official_calibration(mdri_days: float | None, long_mdri: bool) -> Calibration:
    """PHIA's fixed values: 130 days, or 153 in Uganda, and no false recency."""
    test = replace(PHIA_ALGORITHM, on_trust=bool(mdri_days))
    if not mdri_days:
        mdri_days = _PHIA_UGANDA["mdri_days"] if long_mdri else _PHIA["mdri_days"]
    published = _PHIA_UGANDA if mdri_days == _PHIA_UGANDA["mdri_days"] else _PHIA
    return Calibration(
        error=Uncertainty(f"phia ({mdri_days:.6g} days)", published["mdri_rse"], Frr(0.0)),
        mdri_days=mdri_days,
        cutoff_days=max(published["cutoff_days"], 2 * mdri_days),
        shape=lag_curve,
        test=test,
        is_published=not test.on_trust,
    )
