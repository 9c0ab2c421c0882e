"""Settings of the analysis that were accepted, but that change nothing in this survey."""

from collections.abc import Iterator

from hivinc.analysis.analysis import Analysis
from hivinc.assay.classify import assay_result
from hivinc.assay.options import CORRECT_DENIAL, RecencyOptions
from hivinc.config.scenarios import MethodSettings
from hivinc.estimators.registry import method

RULE_DISPLACES = "'recency.odn_max' and 'recency.readings': the rule stands in their place"


def displaced_by_rule(recency: RecencyOptions) -> bool:
    own_threshold = recency.odn_max != RecencyOptions().odn_max
    return recency.rule is not None and (recency.readings or own_threshold)


def unused_settings(analysis: Analysis) -> Iterator[str]:
    settings, defaults = analysis.settings, MethodSettings()
    used = {key.partition(".")[0] for name in analysis.methods for key in analysis.uses(name)}
    used |= {"assay"} if settings.age_curves else set()
    for key in ("assay", "phia_mdri_days", "history", "treatment_delay", "testing_history"):
        if used and key not in used and getattr(settings, key) != getattr(defaults, key):
            yield f"'{key}': no method that is run ({', '.join(analysis.methods)}) uses it"
    recency = settings.recency
    if displaced_by_rule(recency):
        yield RULE_DISPLACES
    if recency.correct_denial and not any(
        CORRECT_DENIAL in method(name).uses for name in analysis.methods
    ):
        yield f"'{CORRECT_DENIAL}' needs a biomarker method other than phia among the 'methods'"
    kinds = {method(name).kind for name in analysis.methods}
    if settings.combine and kinds != {"biomarker", "history"}:
        yield "'combine' needs testing_history and a biomarker method among the 'methods'"
    if "recent" in analysis.people and assay_result(analysis.people, recency)[1] != "recent":
        yield "'columns.recent': these 'recency' settings classify from the readings instead"
    if settings.model_error and "history" not in kinds:
        yield "'model_error' needs testing_history among the 'methods'"
    if settings.age_groups and "age_group" not in settings.grouping_variables:
        yield "'age_groups': 'by' does not list age_group"
    own, scheme = settings.replicates, analysis.design.scheme
    if own.count and scheme.origin != "supplied" and scheme.name != "bootstrap":
        yield f"'replicates.count': the clusters fix the number of {scheme.name} replicates"
    if own.prefix and own.build:
        yield "'replicates.prefix': with 'build', the survey's own replicates are not read"
    if own.rho is not None and own.coefficients is not None:
        yield "'replicates.rho': the 'coefficients' stand in its place"
    curves = settings.age_curves
    if curves and curves.mortality_column and not curves.mortality:
        yield "'age_curves.mortality_column': there is no 'mortality' file"
