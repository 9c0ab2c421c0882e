"""What `assay.preset` can name: a published LAg calibration, or an assay that has curves."""

from dataclasses import replace
from typing import NamedTuple, TypedDict

from hivinc.assay.recency_test import LAG, PHIA_ALGORITHM, RecencyTest

_Z95 = 1.959964


class FrrCountSettings(TypedDict):
    recent: float
    of: float


class AssaySettings(TypedDict, total=False):
    """A calibration's figures, under the keys of a study's `assay` block."""

    name: str
    mdri_days: float
    mdri_rse: float
    frr: float
    frr_count: FrrCountSettings
    frr_limits: tuple[float, float]
    cutoff_days: float


class Preset(NamedTuple):
    source: str
    settings: AssaySettings
    test: RecencyTest = LAG


class _Printed(NamedTuple):
    """An estimate and its 95% limits."""

    value: float
    lower: float
    upper: float


def _cephia(who: str, *, mdri_days: _Printed, frr_percent: _Printed) -> Preset:
    """Make a preset from Table 5.1 of Kassanjee 2014, taking the MDRI's limits as normal ones."""
    source = (
        f"Kassanjee 2014 (thesis), chapter 5: {who}; no viral-load rule; from Western blot "
        "conversion"
    )
    settings = AssaySettings(
        mdri_days=mdri_days.value,
        mdri_rse=(mdri_days.upper - mdri_days.lower) / (2 * _Z95 * mdri_days.value),
        frr=frr_percent.value / 100,
        frr_limits=(frr_percent.lower / 100, frr_percent.upper / 100),
        cutoff_days=730.5,
    )
    remedy = "Remove 'assay' to use the default, or calibrate a rule that has a viral load"
    return Preset(source, settings, replace(LAG, ignores_low_loads=remedy))


def _phia(where: str, *, mdri_days: float, mdri_variance: float) -> Preset:
    source = f"PHIA's official incidence programs: {where}; with viral load and ARV screening"
    settings = AssaySettings(
        mdri_days=mdri_days, mdri_rse=mdri_variance**0.5 / mdri_days, frr=0, cutoff_days=365
    )
    return Preset(source, settings, PHIA_ALGORITHM)


PRESETS = {
    "lag": Preset(
        "Fellows 2022 (doi:10.48550/arXiv.2204.00048): untreated people; the default",
        {"mdri_rse": 0.05, "frr_count": {"recent": 2, "of": 362}, "cutoff_days": 730},
    ),
    "lag-phia": _phia("all countries but Uganda", mdri_days=130, mdri_variance=37.48575911),
    "lag-phia-uganda": _phia("Uganda", mdri_days=153, mdri_variance=162.6926),
    "lag-cephia": _cephia(
        "all untreated people",
        mdri_days=_Printed(188, 165, 211),
        frr_percent=_Printed(1.3, 0.3, 3.2),
    ),
    "lag-cephia-a1": _cephia(
        "subtype A1", mdri_days=_Printed(211, 156, 275), frr_percent=_Printed(2.7, 0.1, 14.2)
    ),
    "lag-cephia-b": _cephia(
        "subtype B", mdri_days=_Printed(153, 117, 196), frr_percent=_Printed(0.5, 0.0, 2.9)
    ),
    "lag-cephia-c": _cephia(
        "subtype C", mdri_days=_Printed(177, 150, 206), frr_percent=_Printed(1.3, 0.0, 7.2)
    ),
    "lag-cephia-d": _cephia(
        "subtype D", mdri_days=_Printed(273, 170, 387), frr_percent=_Printed(9.1, 0.2, 41.3)
    ),
}


class Assay(NamedTuple):
    """An assay whose curves were fitted to the CEPHIA panel, at each of these thresholds."""

    name: str
    usual: float
    thresholds: tuple[float, ...]


_LAG_THRESHOLDS = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5)
ASSAYS = {
    "sedia": Assay("Sedia LAg", 1.5, _LAG_THRESHOLDS),
    "maxim": Assay("Maxim LAg", 1.5, _LAG_THRESHOLDS),
    "biorad": Assay("Bio-Rad avidity (CDC)", 40, (10, 20, 30, 40, 50, 60, 70, 80)),
    "bed": Assay("BED", 0.8, (0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8)),
    "asante": Assay("Asanté with a reader", 3, (2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 3.75, 4)),
}
ASSAYS_SOURCE = (
    "hivinc's fit to the CEPHIA panel (doi:10.5281/zenodo.4900634): untreated people; takes "
    "'subtypes' and 'hiv_test'"
)
SUBTYPES = ("A1", "B", "C", "D")
# Days from 1 copy per mL until each turns positive (Grebe 2025, doi:10.5281/zenodo.17074544).
HIV_TESTS = {
    "rapid_antibody": 22,
    "rapid_antigen_antibody": 13,
    "laboratory_third_generation": 17,
    "laboratory_fourth_generation": 16,
    "geenius": 29,
    "western_blot": 30,
    "nucleic_acid_30_copies": 4,
    "nucleic_acid_100_copies": 6,
}
USUAL_HIV_TEST = "rapid_antibody"
