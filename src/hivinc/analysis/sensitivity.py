"""The scenarios of a survey, and the settings that change nothing in it or in them."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import limits_of, rate_of, reasons_for_no_estimate
from hivinc.analysis.replicates import stored_estimate
from hivinc.analysis.response import untested_shares
from hivinc.analysis.rows import Block, Raised, domain_table, flag_texts, survey_table
from hivinc.analysis.scenario_data import as_seen_by, lacking, unused_columns
from hivinc.analysis.scenarios import Scenario, all_scenarios, own_scenarios
from hivinc.assay.calibration import Calibration
from hivinc.assay.classify import assay_result
from hivinc.assay.options import CORRECT_DENIAL, RecencyOptions
from hivinc.config.scenarios import MethodSettings
from hivinc.core.arrays import Floats, divide, known
from hivinc.core.errors import HivincError, message, require, safe
from hivinc.core.flags import NO_ESTIMATE, Flag, Notice, split_flags
from hivinc.core.merging import merged, stated
from hivinc.core.options import parse
from hivinc.estimators.base import Context, Estimates
from hivinc.estimators.registry import method
from hivinc.inference.rate import Rate
from hivinc.inference.untested import scaled, untested_factor

RULE_DISPLACES = "'recency.odn_max' and 'recency.readings': the rule stands in their place"
_RESPONSE_UNKNOWN = (
    "The files do not show who was offered a test but not tested, so the response is unknown. For "
    "'untested_incidence', give files that include those people, and DHS's 'v027' and 'v042'."
)
_OWN_MDRI_ERROR = frozenset(f"assay.{key}" for key in ("mdri_rse", "preset", "file", "specimens"))
_NOTED = (Flag.SCENARIO_NOT_POSSIBLE, Flag.SETTING_UNUSED)  # what a note explains


def displaced_by_rule(recency: RecencyOptions) -> bool:
    own_threshold = recency.odn_max != RecencyOptions().odn_max
    return recency.rule is not None and (recency.readings or own_threshold)


def unused_settings(analysis: Analysis) -> Iterator[str]:
    settings, defaults = analysis.settings, MethodSettings()
    used = analysis.blocks_used()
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
    if scenario.touches(frozenset({"assay.mdri_days"})) and not scenario.touches(_OWN_MDRI_ERROR):
        context = replace(context, calibration=_as_sure(context.calibration, analysis.calibration))
    if "phia_mdri_days" in scenario.changes:
        context = replace(context, official=_as_sure(context.official, analysis.official))
    return replace(context, brief=True)


def _as_sure(moved: Calibration, main: Calibration) -> Calibration:
    """Give a calibration whose MDRI was moved the relative error that it had before."""
    return replace(moved, error=replace(moved.error, mdri_rse=main.error.mdri_rse))


def _estimate(name: str, context: Context) -> Estimates:
    missing = method(name).lacks(context.people, context.classes, context.settings.history)
    require(not missing, f"It needs {' and '.join(missing)}.")
    found = method(name).estimate(context)
    require(not found.refused, f"For {name}, {found.unmet}.")
    return found


class _Found(NamedTuple):
    analysis: Analysis  # of the scenario's people and results
    estimates: Estimates


def _main_estimate(analysis: Analysis, name: str) -> Estimates:
    """A method's main estimate. Testing history's is slow, and all that matters of it is stored."""
    if method(name).kind != "history" or method(name).own_interval:
        return method(name).estimate(analysis.context)
    rows = analysis.table("incidence").query("method == @name")
    raised = list(map(split_flags, rows["flags"]))
    return Estimates(
        {"incidence": analysis.baselines[name]},
        lag_years=np.full(len(rows), np.nan),
        flags={flag: np.array([flag in own for own in raised]) for flag in NO_ESTIMATE},
        history_source=rows["history_source"].iloc[0],
    )


def _outcomes(analysis: Analysis, scenario: Scenario) -> Iterator[tuple[str, _Found | HivincError]]:
    """Yield each method that the scenario can change, with its estimates or its error."""
    contexts: dict[bool, Context] = {}
    part = None
    other_data = bool(scenario.filter or unused_columns(analysis, scenario))
    for name in analysis.methods:
        if scenario.kappa is not None and analysis.survey.interviews.empty:
            yield name, HivincError(_RESPONSE_UNKNOWN)
            continue
        uses = analysis.uses(name)
        touched = scenario.touches(uses if scenario.built_in else uses | method(name).uses)
        if not touched and not other_data:
            if scenario.kappa is not None:  # which only scales the main estimate
                yield name, _Found(analysis, _main_estimate(analysis, name))
            continue
        without_assay = scenario.built_in and "assay" not in uses
        try:
            part = part or as_seen_by(analysis, scenario)
            if without_assay not in contexts:
                own = scenario.without("assay") if without_assay else scenario
                contexts[without_assay] = _context(part, own)
            yield name, _Found(part, _estimate(name, contexts[without_assay]))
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
    """What a scenario sets in vain, if anything, such as an ODn threshold where a rule applies."""
    threshold = scenario.touches(frozenset({"recency.odn_max", "recency.readings"}))
    rule = analysis.settings.recency.rule or scenario.touches(frozenset({"recency.rule"}))
    return RULE_DISPLACES if threshold and rule else ""


def _not_possible(analysis: Analysis, name: str, error: HivincError) -> tuple[Block, Block]:
    base = analysis.baselines[name]
    nothing = np.full_like(base, np.nan)
    both = {"lower": np.nan, "upper": np.nan, "flags": Flag.SCENARIO_NOT_POSSIBLE.value}
    row = {**_comparison(analysis, base, nothing), "history_source": "", "note": str(error)}
    record = stored_estimate(analysis, name, Rate(np.nan, np.nan), nothing)
    return row | both, {**record, **both, "untested": np.nan, "n": 0, "n_recent": None}


def _result(
    analysis: Analysis, scenario: Scenario, name: str, outcome: _Found
) -> tuple[Block, Block]:
    """A scenario's columns of the table `sensitivity`, and those of `scenario_replicates`."""
    part, found = outcome
    untested, factor = np.full(len(part.domains), np.nan), np.ones(len(part.domains))
    if scenario.kappa is not None:
        untested = untested_shares(analysis, scenario.filter)
        factor = np.asarray(untested_factor(scenario.kappa, untested))
    rate = rate_of(part, name, found)
    lower, upper = factor * limits_of(part, name, found, rate)
    changed = factor[:, None] * found.incidence
    unused = _unused(analysis, scenario)
    flags: Raised = {
        **reasons_for_no_estimate(part, found),
        Flag.NEGATIVE_ESTIMATE: changed[:, 0] < 0,
        Flag.SETTING_UNUSED: bool(unused),
    }
    both = {"lower": lower, "upper": upper, "flags": flag_texts(flags, len(part.domains))}
    row = {
        **_comparison(analysis, analysis.baselines[name], changed),
        "history_source": found.history_source or "",
        "note": unused or lacking(analysis, scenario).note,
    }
    record = {
        **stored_estimate(part, name, scaled(rate, factor), changed),
        "untested": untested,
        "n": part.sample.count(known(part.people["hiv"])),
        "n_recent": found.n_recent,
    }
    return row | both, record | both


def _tables(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run each scenario once, for both tables."""
    rows, stored = [], []
    pooled = [i for i, each in enumerate(analysis.domains) if each.levels.uses_only(["sex"])]
    for scenario in all_scenarios(analysis):
        for name, outcome in _outcomes(analysis, scenario):
            if scenario.built_in and not np.isfinite(analysis.baselines[name]).any():
                continue
            about = {
                "method": name,
                "group": scenario.group,
                "scenario": scenario.name,
                "subset": scenario.name if scenario.filter else "",
                "kappa": np.nan if scenario.kappa is None else scenario.kappa,
            }
            if isinstance(outcome, HivincError):
                row, record = _not_possible(analysis, name, outcome)
            else:
                row, record = _result(analysis, scenario, name, outcome)
            rows.append({**about, **row})
            stored += [_in_domain(analysis, {**about, **record}, place) for place in pooled]
    if not rows:
        return pd.DataFrame(), pd.DataFrame()
    return domain_table(analysis, rows), survey_table(analysis, stored).astype(
        {"n_recent": "Int64"}
    )


def _in_domain(analysis: Analysis, block: Block, place: int) -> Block:
    """One domain's row of a block, copied so that the other domains' replicates can be freed."""
    own = {k: copy(v[place]) if isinstance(v, list | np.ndarray) else v for k, v in block.items()}
    return {"domain": analysis.domains[place].label, **own}


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    """A row for each scenario, domain, and method that the scenario can change."""
    return analysis.once(_tables)[0]


def scenario_replicates_table(analysis: Analysis) -> pd.DataFrame:
    """What it takes to pool and contrast each scenario, for everybody and for each sex."""
    return analysis.once(_tables)[1]


def scenario_problems(analysis: Analysis) -> Iterator[str]:
    """Why any of the user's own scenarios cannot be run. They are tried on the total alone."""
    settings = analysis.settings.model_copy(update={"by": []})
    total_alone = Analysis(analysis.name, settings, analysis.survey)
    total_alone.classes = analysis.classes
    total_alone.design = analysis.design
    total_alone.fitted_assay = analysis.fitted_assay
    for scenario in own_scenarios(analysis.settings):
        if lacking(analysis, scenario).needed:  # no fault of the settings, so only a warning
            continue
        for _, outcome in _outcomes(total_alone, scenario):
            if isinstance(outcome, HivincError):
                yield f"scenario '{scenario.name}': {outcome}"


def foreseen_notices(analysis: Analysis) -> Iterator[Notice]:
    """Yield those of the `scenario_notices` that are known before any scenario is run."""
    for scenario in own_scenarios(analysis.settings):
        if (absent := lacking(analysis, scenario)).note:
            code = Flag.SCENARIO_NOT_POSSIBLE if absent.needed else Flag.COLUMN_ABSENT
            yield Notice(code, safe(f"{scenario.name}: {absent.note}"))
        if unused := _unused(analysis, scenario):
            yield Notice(Flag.SETTING_UNUSED, safe(f"{scenario.name}: {unused}"))


def scenario_notices(sensitivity: pd.DataFrame) -> Iterator[Notice]:
    """Yield a warning for each row of the table `sensitivity` that has a note."""
    for row in sensitivity[sensitivity["note"] != ""].to_dict("records"):
        raised = (flag for flag in _NOTED if flag in split_flags(row["flags"]))
        code = next(raised, Flag.COLUMN_ABSENT)  # whose rows are sound, and so have no flag
        text = f"{row['scenario']}: {row['note']}"
        from_settings = code is Flag.COLUMN_ABSENT  # the other notes may quote the data
        yield Notice(code, message(text, shareable=text if from_settings else row["scenario"]))
