"""The two calibrations of a survey, as they hold for the test that it applies."""

from typing import NamedTuple

import pandas as pd

from hivinc.assay.applied import applied_tests
from hivinc.assay.calibration import Calibration, official_calibration, resolve_assay
from hivinc.assay.calibration_file import FittedAssay
from hivinc.assay.classify import assay_result
from hivinc.assay.options import AssayOptions
from hivinc.assay.presets import ASSAYS
from hivinc.config.scenarios import MethodSettings
from hivinc.core.conventions import conventions_named
from hivinc.core.errors import require


class Calibrations(NamedTuple):
    of_assay: Calibration  # from the `assay` setting
    official: Calibration  # the one that PHIA's reports use


def fitted_assay(assay: AssayOptions) -> FittedAssay | None:
    """The calibration of a specimen file, if the settings name one."""
    if assay.specimens is None:
        return None
    from hivinc.assay.fit import calibrate_panel

    return calibrate_panel(assay.specimens).file_content()


def calibrations(
    people: pd.DataFrame,
    classes: pd.DataFrame,
    settings: MethodSettings,
    base: MethodSettings,
    base_fit: FittedAssay | None,
    in_uganda: bool,
) -> Calibrations:
    """Resolve both calibrations under `settings`: a scenario's, or the study's own (`base`).

    An MDRI of the user's belongs to the test of the settings that gave it. A published one is
    rescaled to the thresholds by which the `classes` were made.
    """
    as_given = conventions_named(settings.conventions).calibration_as_given
    applied = applied_tests(people, classes, settings.recency).get("official_recent")
    if settings.assay.preset in ASSAYS and "LAg" not in ASSAYS[settings.assay.preset].name:
        require(
            assay_result(people, settings.recency)[1] not in ("flags", "official_flag"),
            f"'assay.preset' is {settings.assay.preset}, but the survey's recency flags are those "
            "of the LAg assay. Choose sedia or maxim, or name the reading in 'recency.rule'.",
        )

    def resolved(assay: AssayOptions) -> Calibration:
        fitted = base_fit if assay.specimens == base.assay.specimens else fitted_assay(assay)
        return resolve_assay(assay, in_uganda, fitted, usual_error=as_given, applied=applied)

    own = resolved(settings.assay)
    new_mdri = settings.assay != base.assay and own.mdri_days != resolved(base.assay).mdri_days
    own = own.given_for(people, (settings if new_mdri else base).recency)

    new_mdri = settings.phia_mdri_days != base.phia_mdri_days
    official = official_calibration(settings.phia_mdri_days, in_uganda)
    official = official.given_for(people, (settings if new_mdri else base).recency)

    if as_given or applied is None:
        return Calibrations(own, official)
    return Calibrations(own.rescaled_to(applied), official.rescaled_to(applied))
