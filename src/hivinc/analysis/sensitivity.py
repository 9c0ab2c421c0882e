"""The scenarios of a survey, and the settings that change nothing in it or in them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import reasons_for_no_estimate
from hivinc.analysis.rows import Block, Raised, domain_table, flag_texts
from hivinc.analysis.scenarios import Scenario, all_scenarios, own_scenarios
from hivinc.assay.classify import assay_result
from hivinc.assay.options import CORRECT_DENIAL, RecencyOptions
from hivinc.config.scenarios import MethodSettings
from hivinc.core.arrays import Floats, divide
from hivinc.core.errors import HivincError, message, require, safe
from hivinc.core.flags import Flag, Notice, split_flags
from hivinc.core.merging import merged, stated
from hivinc.core.options import parse
from hivinc.estimators.base import Context, Estimates
from hivinc.estimators.registry import method

RULE_DISPLACES = "'recency.odn_max' and 'recency.readings': the rule stands in their place"
_NOTED = (Flag.SCENARIO_NOT_POSSIBLE, Flag.SETTING_UNUSED)  # what a note explains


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


def _context(analysis: Analysis, scenario: Scenario) -> Context:
    settings = analysis.settings
    written = stated(settings)
    own = {name: written[name] for name in scenario.changes if name in written}
    changed = parse(MethodSettings, merged(MethodSettings, own, scenario.changes), "scenario")
    changes = {name: getattr(changed, name) for name in scenario.changes}
    context = analysis.context_for(settings.model_copy(update=changes))
    return replace(context, brief=True)


def _estimate(name: str, context: Context) -> Estimates:
    missing = method(name).lacks(context.people, context.classes, context.settings.history)
    require(not missing, f"It needs {' and '.join(missing)}.")
    found = method(name).estimate(context)
    require(not found.refused, f"For {name}, {found.unmet}.")
    return found


def _outcomes(
    analysis: Analysis, scenario: Scenario
) -> Iterator[tuple[str, Estimates | HivincError]]:
    """Yield each method that the scenario can change, with its estimates or its error."""
    contexts: dict[bool, Context] = {}
    for name in analysis.methods:
        uses = analysis.uses(name)
        if not scenario.touches(uses if scenario.built_in else uses | method(name).uses):
            continue
        without_assay = scenario.built_in and "assay" not in uses
        try:
            if without_assay not in contexts:
                own = scenario.without("assay") if without_assay else scenario
                contexts[without_assay] = _context(analysis, own)
            yield name, _estimate(name, contexts[without_assay])
        except HivincError as error:
            yield name, error


def _comparison(analysis: Analysis, base: Floats, changed: Floats) -> Block:
    """A scenario's incidence, with its absolute and relative change from the base estimate."""
    # The change is taken within each replicate, so its standard error is a paired one.
    positive_base = np.where(base[:, :1] > 0, base, np.nan)
    relative = divide(changed, positive_base) - 1
    return {
        "incidence": np.maximum(changed[:, 0], 0),
        "incidence_untruncated": changed[:, 0],
        "base": base[:, 0],
        "change": changed[:, 0] - base[:, 0],
        "change_se": np.sqrt(analysis.variance(changed - base)),
        "relative_change": relative[:, 0],
        "relative_change_se": np.sqrt(analysis.variance(relative)),
    }


def _unused(analysis: Analysis, scenario: Scenario) -> str:
    """What a scenario sets in vain, if anything: an ODn threshold, where a rule applies."""
    threshold = scenario.touches(frozenset({"recency.odn_max", "recency.readings"}))
    rule = analysis.settings.recency.rule or scenario.touches(frozenset({"recency.rule"}))
    return RULE_DISPLACES if threshold and rule else ""


def _result(
    analysis: Analysis, scenario: Scenario, base: Floats, outcome: Estimates | HivincError
) -> Block:
    if isinstance(outcome, HivincError):
        return {
            **_comparison(analysis, base, np.full_like(base, np.nan)),
            "flags": Flag.SCENARIO_NOT_POSSIBLE.value,
            "history_source": "",
            "note": str(outcome),
        }
    unused = _unused(analysis, scenario)
    flags: Raised = {
        **reasons_for_no_estimate(analysis, outcome),
        Flag.NEGATIVE_ESTIMATE: outcome.incidence[:, 0] < 0,
        Flag.SETTING_UNUSED: bool(unused),
    }
    return {
        **_comparison(analysis, base, outcome.incidence),
        "flags": flag_texts(flags, len(analysis.domains)),
        "history_source": outcome.history_source or "",
        "note": unused,
    }


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    """A row for each scenario, domain, and method that the scenario can change."""
    scenarios = all_scenarios(analysis)
    if not scenarios:
        return pd.DataFrame()
    blocks = (
        {
            "method": name,
            "group": scenario.group,
            "scenario": scenario.name,
            **_result(analysis, scenario, analysis.baselines[name], outcome),
        }
        for scenario in scenarios
        for name, outcome in _outcomes(analysis, scenario)
        if np.isfinite(analysis.baselines[name]).any() or not scenario.built_in
    )
    return domain_table(analysis, blocks)


def scenario_problems(analysis: Analysis) -> Iterator[str]:
    """Why any of the user's own scenarios cannot be run. They are tried on the total alone."""
    settings = analysis.settings.model_copy(update={"by": []})
    total_alone = Analysis(analysis.name, settings, analysis.survey)
    total_alone.classes = analysis.classes
    total_alone.design = analysis.design
    total_alone.fitted_assay = analysis.fitted_assay
    for scenario in own_scenarios(analysis.settings):
        for _, outcome in _outcomes(total_alone, scenario):
            if isinstance(outcome, HivincError):
                yield f"scenario '{scenario.name}': {outcome}"


def unused_in_scenarios(analysis: Analysis) -> Iterator[Notice]:
    for scenario in own_scenarios(analysis.settings):
        if unused := _unused(analysis, scenario):
            yield Notice(Flag.SETTING_UNUSED, safe(f"{scenario.name}: {unused}"))


def scenario_notices(sensitivity: pd.DataFrame) -> Iterator[Notice]:
    """Yield a warning for each row of the table `sensitivity` that has a note."""
    for row in sensitivity[sensitivity["note"] != ""].to_dict("records"):
        code = next(flag for flag in _NOTED if flag in split_flags(row["flags"]))
        yield Notice(code, message(f"{row['scenario']}: {row['note']}", shareable=row["scenario"]))
