"""Every table that one survey gives, by name."""

from collections.abc import Callable

import pandas as pd

from hivinc.study import crosscheck, describe, incidence, precision, quality, sensitivity
from hivinc.study.analysis import Analysis


def _warnings(analysis: Analysis) -> pd.DataFrame:
    return quality.notices_table(
        analysis, quality.notices(analysis, quality.quality_table(analysis))
    )


TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "incidence": incidence.incidence_table,
    "components": incidence.components_table,
    "precision": precision.precision_table,
    "replicates": precision.replicates_table,
    "agreement": precision.agreement_table,
    "indicators": precision.indicators_table,
    "epp": precision.epp_table,
    "flow": quality.flow_table,
    "cascade": quality.cascade_table,
    "quality": quality.quality_table,
    "warnings": _warnings,
    "surveys": describe.survey_facts,
    "inputs": describe.inputs_table,
    "curves": describe.curves_table,
    "truth": describe.truth_table,
    "sensitivity": sensitivity.sensitivity_table,
    "crosscheck": crosscheck.crosscheck_table,
}
