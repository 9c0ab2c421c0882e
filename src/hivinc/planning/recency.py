"""The recency test that a plan assumes: from `assay`, and after a survey's screening."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from hivinc.assay.calibration import Calibration, resolve_assay
from hivinc.assay.options import AssayOptions
from hivinc.core.newton import boundary
from hivinc.core.options import parse
from hivinc.io.curves import days_to

AssayInput: TypeAlias = str | Path | Mapping[str, object]
SCREENED_PRESET = "lag-phia"  # the default assay, once the treated and suppressed are screened out
_FASTEST = 1.0  # rate of leaving the screened-in class, per day


class PlannedTest(NamedTuple):
    """A test's figures, under the names that the planning functions give them."""

    mdri_days: float
    mdri_rse: float
    frr: float
    frr_rse: float
    cutoff_days: float

    @classmethod
    def of(cls, calibration: Calibration) -> "PlannedTest":
        frr = calibration.error.frr
        return cls(
            mdri_days=calibration.mdri_days,
            mdri_rse=calibration.error.mdri_rse,
            frr=frr.value,
            frr_rse=frr.se / frr.value if frr.value else 0.0,
            cutoff_days=calibration.cutoff_days,
        )


def calibration_of(assay: AssayInput) -> Calibration:
    """Resolve anything that a study's setting `assay` may hold."""
    options = parse(AssayOptions, assay, "'assay'")
    if options.specimens is None:
        return resolve_assay(options)
    from hivinc.assay.fit import calibrate_panel

    return resolve_assay(options, fitted=calibrate_panel(options.specimens).file_content())


def is_default_calibration(mdri_days: float, frr: float) -> bool:
    """Whether these are the default's MDRI and FRR, as somebody might round them."""
    default = calibration_of("lag")
    return abs(mdri_days - default.mdri_days) < 1.5 and abs(frr / default.frr - 1) < 0.1


def is_of_untreated(calibration: Calibration) -> bool:
    """Whether its FRR is a preset's, which holds only for people who are not in care."""
    return calibration.frr_is_preset and "treated" not in (calibration.test.screens or ())


def how_to_screen(calibration: Calibration, own_figures: str) -> str:
    """Explain why such a preset makes no plan by itself, and what does."""
    source = ""
    if chain := calibration.chain:
        source = (
            f" For those, take 'mdri_final' and 'frr_levelled' from 'hivinc calibrate setting "
            f"--assay {chain.assay} --median-years YEARS --treated SHARE'."
        )
    return (
        "This preset's FRR is that of untreated people, so a plan depends on how many others the "
        f"survey screens out. Use '--assay {SCREENED_PRESET}' for LAg with viral load and ARVs, or "
        f"plan from a finished study, or add the screened test's {own_figures}.{source}"
    )


def after_screening(
    calibration: Calibration, *, screened_in_days: float, cutoff_days: float, long_term_share: float
) -> PlannedTest:
    """Give an assay the context MDRI and residual FRR that it would have in a finished survey.

    That survey's people stayed screened in for a mean of Ωs days up to its cut-off. With the rate k
    for which Σ exp(−k t) = Ωs, the context MDRI is Σ q(t) exp(−k t), for the recency curve q. The
    FRR applies only to the share of long-term infections that are screened in. A calibration that
    already screens out the treated is not adjusted again.
    """
    test = PlannedTest.of(calibration)
    if "treated" in (calibration.test.screens or ()):
        return test
    days = days_to(cutoff_days)
    rate = boundary(lambda k: np.exp(-k * days).sum() > screened_in_days, 0, _FASTEST, halvings=52)
    stays = np.exp(-rate * days_to(calibration.cutoff_days))
    return test._replace(mdri_days=float(calibration.curve @ stays), frr=test.frr * long_term_share)
