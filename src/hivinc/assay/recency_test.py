"""What makes a recency test the one that it is: its thresholds, and whom it screens out.

A calibration belongs to one test. `mismatch` says where a survey's test is another.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Screen = Literal["suppressed", "treated"]

_JOINS = re.compile(r" and | or |, |\d+ of: |[()]")  # as `Rule` prints itself
_CONDITION = re.compile(r"(.+) ([<>=!])=? (\S+)")
_LAG = re.compile(r"odn|lag", re.IGNORECASE)
VIRAL_LOAD = re.compile(r"viral|vl|rna|copies|load|(?<![a-z])cv(?![a-z])")
_TREATMENT = re.compile(r"arv|treat|(?<![a-z])art(?![a-z])")


class Threshold(NamedTuple):
    """A cut-off on a reading, without its column, which surveys and panels seldom name alike."""

    side: str  # "<" also stands for "<=", and ">" for ">="
    value: float


@dataclass(frozen=True)
class RecencyTest:
    """A test's thresholds and screens. An unknown one is None, and never counts as a difference."""

    name: str  # for messages
    thresholds: frozenset[Threshold] | None  # on the assay's readings; the MDRI depends on them
    screens: frozenset[Screen] | None  # who never counts as recent; the FRR depends on it
    viral_load_min: float | None = None  # below which people count as suppressed
    odn_between: tuple[float, float] | None = None  # where a ready-made result's threshold lies
    on_trust: bool = False  # the user gave an MDRI, which is taken to be this test's
    ignores_low_loads: str = ""  # if its MDRI counts people with a low viral load: the remedy

    def screening_out(self, screens: set[Screen], viral_load_min: float) -> "RecencyTest":
        """The same assay, with further people screened out."""
        if not screens:
            return self
        least = self.viral_load_min
        if "suppressed" in screens:
            least = max(least or 0, viral_load_min)
        return replace(
            self, screens=frozenset(screens).union(self.screens or ()), viral_load_min=least
        )

    @property
    def odn_max(self) -> float | None:
        """The threshold, if the test has just one, and that is on the LAg assay's reading."""
        if self.thresholds is None or len(self.thresholds) > 1 or not _LAG.search(self.name):
            return None
        [(side, threshold)] = self.thresholds
        return threshold if side == "<" else None

    def __str__(self) -> str:
        if not self.screens:
            return self.name
        return f"{self.name}, with the {' and the '.join(sorted(self.screens))} screened out"


def lag_test(odn_max: float) -> RecencyTest:
    """The LAg-Avidity assay alone."""
    thresholds = frozenset({Threshold("<", odn_max)})
    return RecencyTest(f"ODn <= {odn_max:g}", thresholds, screens=frozenset())


LAG = lag_test(1.5)
PHIA_ALGORITHM = LAG.screening_out({"suppressed", "treated"}, 1000)
UNKNOWN_TEST = RecencyTest("an unnamed test", thresholds=None, screens=None)


def from_rule(rule: str) -> RecencyTest:
    """Describe the test that a printed rule defines. Screens are known by their columns' names.

    A column of 1 and 0 may stand for any test, so beside one no absent screen is known.
    """
    thresholds: set[Threshold] = set()
    screens: set[Screen] = set()
    viral_load_min, has_flag = None, False
    for part in filter(None, _JOINS.split(rule.casefold())):
        condition = _CONDITION.fullmatch(part)
        column, side, value = condition.groups() if condition else (part, "=", "1")
        if side == ">" and VIRAL_LOAD.search(column):
            screens.add("suppressed")
            viral_load_min = float(value)
        elif _TREATMENT.search(column):
            screens.add("treated")
        elif side in "<>":
            thresholds.add(Threshold(side, float(value)))
        else:
            has_flag = True
    return RecencyTest(
        name=f"'{rule}'",
        thresholds=frozenset(thresholds) or None,
        screens=None if has_flag and not screens else frozenset(screens),
        viral_load_min=viral_load_min,
    )


def _other_assay(calibrated: RecencyTest, applied: RecencyTest) -> bool:
    if calibrated.thresholds is not None and applied.thresholds is not None:
        return calibrated.thresholds != applied.thresholds
    if applied.odn_between and calibrated.thresholds and len(calibrated.thresholds) == 1:
        [(side, threshold)] = calibrated.thresholds
        least, most = applied.odn_between
        return side == "<" and not least <= threshold <= most
    return calibrated.on_trust and calibrated.name != applied.name


def _other_screening(calibrated: RecencyTest, applied: RecencyTest) -> bool:
    """Whether the survey's screens are known not to fit the calibration's.

    Panels hold untreated people, so a survey may screen out the treated besides the rest.
    """
    if calibrated.screens is None or applied.screens is None:
        return False
    unscreened_frr = not calibrated.screens and bool(applied.screens)
    return unscreened_frr or not calibrated.screens <= applied.screens


def other_thresholds(calibrated: RecencyTest, applied: RecencyTest) -> str:
    """How the thresholds of the two tests differ, or "" if nothing shows that they do."""
    if _other_assay(calibrated, applied):
        return f"the MDRI is that of {calibrated.name}, but people are classed by {applied.name}"
    loads = calibrated.viral_load_min, applied.viral_load_min
    if None not in loads and loads[0] != loads[1]:
        return (
            f"the MDRI is for viral loads from {loads[0]:,g}, but the test's are from {loads[1]:,g}"
        )
    return ""


def mismatch(calibrated: RecencyTest, applied: RecencyTest, *, adjusted: bool) -> str:
    """How the two tests differ, or "" if nothing shows that they do.

    `adjusted` says that the estimator itself adjusts the MDRI and FRR for diagnosis and treatment,
    as RITA does. It then needs the calibration of the assay and viral load in untreated people.
    """
    if difference := other_thresholds(calibrated, applied):
        return difference
    if adjusted and "treated" in (calibrated.screens or ()):
        return f"RITA does its own screening, but the calibration is that of {calibrated}"
    if adjusted and calibrated.ignores_low_loads:
        return (
            "RITA screens out low viral loads, which shortens the MDRI by about a fifth, but the "
            f"calibration has no such condition. {calibrated.ignores_low_loads}"
        )
    if not adjusted and _other_screening(calibrated, applied):
        own = calibrated if calibrated.screens else f"{calibrated.name} without screening"
        return f"the FRR is that of {own}, but people are classed by {applied}"
    return ""
