"""Published calibrations of the LAg-Avidity assay at an ODn of 1.5."""

from typing import Any, NamedTuple


class Preset(NamedTuple):
    source: str
    settings: dict[str, Any]


def _cephia(who: str, mdri: tuple[int, int, int], frr: tuple[float, float, float]) -> Preset:
    """From an MDRI in days and an FRR in percent, each with its 95% limits."""
    return Preset(
        f"Kassanjee 2014 (thesis), chapter 5: {who}; no viral-load rule; from Western blot "
        "conversion",
        {
            "mdri_days": mdri[0],
            "mdri_rse": (mdri[2] - mdri[1]) / (2 * 1.959964 * mdri[0]),
            "frr": frr[0] / 100,
            "frr_limits": (frr[1] / 100, frr[2] / 100),
            "cutoff_days": 730.5,
        },
    )


def _phia(where: str, mdri_days: float, variance: float) -> Preset:
    return Preset(
        f"PHIA's official incidence programs: {where}; with viral load and ARV screening",
        {
            "mdri_days": mdri_days,
            "mdri_rse": variance**0.5 / mdri_days,
            "frr": 0,
            "cutoff_days": 365,
        },
    )


PRESETS = {
    "lag": Preset(
        "Fellows 2022 (doi:10.48550/arXiv.2204.00048): untreated people; the default",
        {"mdri_rse": 0.05, "frr_count": {"recent": 2, "of": 362}, "cutoff_days": 730},
    ),
    "lag-phia": _phia("all countries but Uganda", 130, 37.48575911),
    "lag-phia-uganda": _phia("Uganda", 153, 162.6926),
    "lag-cephia": _cephia("all untreated people", (188, 165, 211), (1.3, 0.3, 3.2)),
    "lag-cephia-a1": _cephia("subtype A1", (211, 156, 275), (2.7, 0.1, 14.2)),
    "lag-cephia-b": _cephia("subtype B", (153, 117, 196), (0.5, 0.0, 2.9)),
    "lag-cephia-c": _cephia("subtype C", (177, 150, 206), (1.3, 0.0, 7.2)),
    "lag-cephia-d": _cephia("subtype D", (273, 170, 387), (9.1, 0.2, 41.3)),
}
