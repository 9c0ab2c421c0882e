"""From the panel's curves to the MDRI and FRR of one setting.

The steps are those of the WHO and UNAIDS tool (Grebe 2025, doi:10.5281/zenodo.17074544). Subtype s
has the share a_s and the curve P_s, and P is the curve of specimens of any duration. S(t) is the
chance of not yet being screened out by care, c the share of positives who are, w the delay of the
HIV test and T the cut-off. Times are in days.

    MDRI = Σ a_s ∫₀ᵀ P_s S dt − w        FRR = (1 − c) ∫ P S dt / ∫ S dt, from T to 5,000

The tool's P is a cubic, which falls to 0 where the panel's dated visits run out. Yet some of its
people with advanced disease test recent. So unless the tool's own figure is wanted, P is level
after four years, at the share that is recent among those people and the visits of that time.

RITA allows for care itself. It takes the untreated people's curve from the day when the HIV test
turns positive, whose area is Σ a_s ∫ P_s dt from w to T + w.

The errors are those of the curves. The shares, S, c and w are taken as exact.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hivinc.assay import cephia
from hivinc.assay.cephia import Area, PanelCurve
from hivinc.assay.options import AssayOptions
from hivinc.assay.presets import ASSAYS, HIV_TESTS, USUAL_HIV_TEST
from hivinc.assay.recency_test import RecencyTest, Threshold
from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.io.curves import Curve

LONGEST_INFECTION_DAYS = 5000
_STEP_DAYS = 0.25


def _midpoints(start: float, end: float) -> tuple[Floats, float]:
    """The days and the step of the midpoint rule."""
    edges, step = np.linspace(start, end, math.ceil((end - start) / _STEP_DAYS) + 1, retstep=True)
    return edges[:-1] + step / 2, float(step)


@dataclass(frozen=True)
class Chain:
    """An assay at its thresholds, in a mix of subtypes, behind an HIV test."""

    assay: str
    threshold: float
    viral_load_min: float  # 0 for no condition
    shares: dict[str, float]  # a_s
    delay_days: float  # w
    cutoff_days: float  # T

    @classmethod
    def of(cls, options: AssayOptions, threshold: float | None, viral_load_min: float) -> "Chain":
        """The chain that these settings describe, by default at the assay's usual threshold."""
        assay = str(options.preset)
        asked = options.cutoff_days or cephia.CUTOFFS[-1]
        cutoff_days = min(cephia.CUTOFFS, key=lambda fitted: abs(fitted - asked))
        require(
            abs(cutoff_days - asked) < 1,
            f"The preset '{assay}' has no FRR for a cut-off of {asked:g} days. Set 'cutoff_days' "
            "to 365.25, 548 or 730.5.",
        )
        given = options.subtypes or {cephia.POOLED: 1.0}
        total = sum(given.values())
        test = USUAL_HIV_TEST if options.hiv_test is None else options.hiv_test
        return cls(
            assay=assay,
            threshold=ASSAYS[assay].usual if threshold is None else threshold,
            viral_load_min=viral_load_min,
            shares={name: share / total for name, share in sorted(given.items()) if share},
            delay_days=HIV_TESTS[test] if isinstance(test, str) else test,
            cutoff_days=cutoff_days,
        )

    def _curve(self, specimens: str) -> PanelCurve:
        return cephia.panel_curve(self.assay, self.threshold, self.viral_load_min, specimens)

    @cached_property
    def curves(self) -> dict[str, PanelCurve]:
        return {subtype: self._curve(subtype) for subtype in self.shares}

    @cached_property
    def long_term(self) -> PanelCurve:
        """The untreated people's visits after the cut-off, of which only the counts are known."""
        return self._curve(cephia.after(self.cutoff_days))

    @cached_property
    def late(self) -> PanelCurve:
        """Their visits after four years or with advanced disease, which are only counted too."""
        return self._curve(cephia.LATE)

    @property
    def rule(self) -> str:
        load = f" and viral load >= {self.viral_load_min:g}" if self.viral_load_min else ""
        return f"{self.assay} <= {self.threshold:g}{load}"

    @property
    def name(self) -> str:
        mix = ", ".join(f"{share:.0%} {subtype}" for subtype, share in self.shares.items())
        mix = "all subtypes" if cephia.POOLED in self.shares else mix
        return f"{self.assay}, {mix}, HIV test's delay {self.delay_days:g} days"

    @property
    def test(self) -> RecencyTest:
        thresholds = frozenset({Threshold("<", self.threshold)})
        test = RecencyTest(
            f"{ASSAYS[self.assay].name} <= {self.threshold:g}", thresholds, frozenset()
        )
        return test.screening_out(
            {"suppressed"} if self.viral_load_min else set(), self.viral_load_min
        )

    def shape(self, days: Floats) -> Floats:
        """Σ a_s P_s, by day since the HIV test turned positive; level after the last day fitted."""
        days = np.minimum(days + self.delay_days, cephia.LAST_DAY)
        return np.asarray(sum(a * self.curves[s](days) for s, a in self.shares.items()))

    def by_subtype(self, unscreened: Curve = np.ones_like, start: float = 0) -> dict[str, Area]:
        """Each subtype's ∫ P_s S dt over T days from `start`, where S is `unscreened`."""
        days, step = _midpoints(start, start + self.cutoff_days)
        widths = step * unscreened(days)
        return {subtype: curve.area(days, widths) for subtype, curve in self.curves.items()}

    def mixed(self, unscreened: Curve = np.ones_like, start: float = 0) -> Area:
        """Σ a_s ∫ P_s S dt. The subtypes' errors are independent, as their people differ."""
        from hivinc.assay.frr import population_average

        values, ses = zip(*self.by_subtype(unscreened, start).values(), strict=True)
        found = population_average(list(self.shares.values()), values, ses)
        return Area(found.estimate, found.se)

    def untreated_mdri(self) -> Area:
        """The area under `shape`, in days."""
        return self.mixed(start=self.delay_days)

    def mdri(self, unscreened: Curve) -> Area:
        """The MDRI at the end of the chain, in days."""
        days, se = self.mixed(unscreened)
        require(
            days > self.delay_days,
            f"People test recent for {days:.0f} days, which is no longer than the HIV test's delay "
            f"of {self.delay_days:g} days. Check that delay, and the time to diagnosis.",
        )
        return Area(days - self.delay_days, se)

    def error_parts(self, unscreened: Curve = np.ones_like) -> tuple[tuple[str, float], ...]:
        """Each curve's name, with its standard error in the MDRI over the whole standard error."""
        ses = {s: self.shares[s] * area.se for s, area in self.by_subtype(unscreened).items()}
        whole = math.hypot(*ses.values())
        return tuple((f"{self.rule}: {subtype}", se / whole) for subtype, se in ses.items())

    def _after_cutoff(self, unscreened: Curve) -> tuple[Floats, Floats]:
        """The days after T, and weights S that add up to 1. If S is 0 by then, only T is left."""
        days, _ = _midpoints(self.cutoff_days, LONGEST_INFECTION_DAYS)
        weights = unscreened(days)
        return (days, weights / weights.sum()) if weights.any() else (days[:1], np.ones(1))

    def untreated_frr(self, unscreened: Curve) -> Area:
        """∫ P S dt / ∫ S dt after the cut-off, as the tool has it."""
        return self._curve(cephia.ANY_DURATION).area(*self._after_cutoff(unscreened))

    def levelled_frr(self, unscreened: Curve) -> Area:
        """The same, with P level at the share of `late`. The two parts' errors add in squares."""
        from hivinc.assay.calibration import Frr

        days, weights = self._after_cutoff(unscreened)
        is_late = days > cephia.LATE_DAY
        early = self._curve(cephia.ANY_DURATION).area(days, weights * ~is_late)
        recent, visits, people = map(self.late.count, ("recent", "visits", "people"))
        late = Frr(recent / visits, of=people)  # a person counts once
        share = float(weights[is_late].sum())
        return Area(early.value + share * late.value, math.hypot(early.se, share * late.se))
