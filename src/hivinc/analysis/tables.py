"""Every table that one survey gives, by name."""

from collections.abc import Callable

import pandas as pd

from hivinc.analysis import (
    crosscheck,
    derived,
    describe,
    incidence,
    notices,
    quality,
    replicates,
    sensitivity,
)
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.published_check import published_check_table
from hivinc.core.flags import join_flags, split_flags

Builder = Callable[[Analysis], pd.DataFrame]


def _flagged(build: Builder) -> Builder:
    """A table whose rows stem from an incidence estimate carries that estimate's flags."""

    def with_flags(analysis: Analysis) -> pd.DataFrame:
        table, keys = build(analysis), ["method", "domain"]
        if table.empty:
            return table
        inherited = table[keys].merge(incidence.incidence_table(analysis), "left", keys)["flags"]
        both = inherited + "; " + table.get("flags", "")
        return table.assign(
            flags=both.map({text: join_flags(split_flags(text)) for text in set(both)})
        )

    return with_flags


TABLES: dict[str, Builder] = {
    "incidence": incidence.incidence_table,
    "components": _flagged(incidence.components_table),
    "precision": _flagged(derived.precision_table),
    "replicates": replicates.replicates_table,
    "agreement": _flagged(derived.agreement_table),
    "indicators": derived.indicators_table,
    "epp": _flagged(derived.epp_table),
    "flow": quality.flow_table,
    "cascade": quality.cascade_table,
    "quality": quality.quality_table,
    "warnings": notices.warnings_table,
    "variables": describe.variables_table,
    "published_check": published_check_table,
    "surveys": describe.survey_facts,
    "inputs": describe.inputs_table,
    "curves": describe.curves_table,
    "truth": describe.truth_table,
    "sensitivity": sensitivity.sensitivity_table,
    "crosscheck": crosscheck.crosscheck_table,
}
