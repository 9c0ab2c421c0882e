"""Scenarios: the same estimators on the same replicates, with some settings changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import reasons_for_no_estimate
from hivinc.analysis.rows import domain_table, flag_texts
from hivinc.config.settings import MethodSettings, merged, stated
from hivinc.core.arrays import Floats, divide
from hivinc.core.errors import HivincError
from hivinc.core.flags import Flag
from hivinc.core.options import parse
from hivinc.estimators.base import has
from hivinc.estimators.registry import method
from hivinc.estimators.windows import ASSUMED_DELAY, other_sources

Change = dict[str, Any]
SCREEN_OUT_CHANGES = (-1.0, -0.5, -0.2, -0.1, 0.1, 0.2, 0.5, 1.0)


def screen_out_name(change: float) -> str:
    return f"screened out {change:+.0%}"


def _calibration_scenarios(analysis: Analysis) -> Iterator[tuple[str, str, Change]]:
    calibration, official = analysis.calibration, analysis.context.official
    for word, factor in (("shorter", 0.9), ("longer", 1.1)):
        days = {"assay": {"mdri_days": calibration.mdri_days * factor}}
        yield "mdri", f"MDRI 10% {word}", {**days, "phia_mdri_days": official.mdri_days * factor}
    for word, limit in zip(("lower", "upper"), calibration.error.frr.limits(0.95), strict=True):
        if limit != calibration.frr:
            yield "frr", f"FRR at its {word} limit", {"assay": {"frr": float(limit)}}
    if calibration.is_default and calibration.cutoff_days > 365:
        yield "cutoff", "cut-off of one year", {"assay": {"cutoff_days": 365}}


def default_scenarios(analysis: Analysis) -> Iterator[tuple[str, str, Change]]:
    """Each scenario's group, name and changes."""
    settings, context = analysis.settings, analysis.context
    for change in SCREEN_OUT_CHANGES:
        yield "screening", screen_out_name(change), {"history": {"screen_out_change": change}}
    for source in other_sources(context):
        yield "history", f"history source: {source}", {"history": {"source": source}}
    other = "undiagnosed" if settings.testing_history.source == "negative" else "negative"
    yield "history", f"history fitted to: {other}", {"testing_history": {"source": other}}
    if len(analysis.domains) > 1:
        scope = "survey" if settings.history.scope == "domain" else "domain"
        yield (
            "scope",
            "whole survey's history in each domain"
            if scope == "survey"
            else "each domain's own history",
            {"history": {"scope": scope}},
        )
    for word, factor in (("shorter", 0.8), ("longer", 1.2)):
        recall = {"recall_factor": settings.history.recall_factor * factor}
        if factor > 1 or not np.any(np.isinf(analysis.people.get("test_days", 0))):
            yield "recall", f"times since testing 20% {word}", {"history": recall}
    yield from _calibration_scenarios(analysis)
    if has(analysis.people, "cd4") and settings.recency.cd4_min is None:
        yield "cd4", "CD4 under 200 screened out", {"recency": {"cd4_min": 200}}
    if (settings.treatment_delay or ASSUMED_DELAY).file is None:
        for days in (7, 180):
            yield (
                "delay",
                f"treatment after {days} days",
                {"treatment_delay": {"median_days": days}},
            )
    for name, word in (("long_term", "long-term"), ("recent", "recent")):
        if name != settings.recency.missing:
            yield "missing", f"missing results are {word}", {"recency": {"missing": name}}


def _touches(change: Change, uses: frozenset[str]) -> bool:
    for section, value in change.items():
        keys = [f"{section}.{key}" for key in value] if isinstance(value, dict) else []
        if uses.intersection([section, *keys]):
            return True
    return False


def _comparison(analysis: Analysis, base: Floats, changed: Floats) -> dict[str, Any]:
    relative = divide(changed, np.where(base[:, :1] > 0, base, np.nan)) - 1
    return {
        "incidence": np.maximum(changed[:, 0], 0),
        "incidence_untruncated": changed[:, 0],
        "base": base[:, 0],
        "change": changed[:, 0] - base[:, 0],
        "change_se": analysis.design.scheme.standard_error(changed - base),
        "relative_change": relative[:, 0],
        "relative_change_se": analysis.design.scheme.standard_error(relative),
    }


def _run(analysis: Analysis, change: Change, base: dict[str, Floats]) -> Iterator[dict[str, Any]]:
    own = {k: v for k, v in stated(analysis.settings).items() if k in MethodSettings.model_fields}
    names = [name for name in base if _touches(change, method(name).uses)]
    context = None
    for name in names:
        try:
            if context is None:
                changed = parse(MethodSettings, merged(own, change), "scenario")
                context = analysis.context_for(analysis.settings.model_copy(update=dict(changed)))
                context = replace(context, brief=True)
            if missing := method(name).lacks(
                context.people, context.classes, context.settings.history
            ):
                raise HivincError(f"It needs {' and '.join(missing)}.")
            found = method(name).estimate(context)
        except HivincError as error:
            failed = {
                "flags": Flag.SCENARIO_NOT_POSSIBLE.value,
                "history_source": "",
                "note": str(error),
            }
            yield {
                "method": name,
                **_comparison(analysis, base[name], np.nan * base[name]),
                **failed,
            }
            continue
        yield {
            "method": name,
            **_comparison(analysis, base[name], found.incidence),
            "flags": flag_texts(reasons_for_no_estimate(analysis, found), len(base[name])),
            "history_source": found.history_source or "",
            "note": "",
        }


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    """A row for each scenario, domain, and method that the scenario can change."""
    options = analysis.settings.sensitivity
    scenarios = [each for each in default_scenarios(analysis) if each[1] not in options.scenarios]
    scenarios = scenarios if options.defaults else []
    scenarios += [(name.split(": ")[0], name, stated(s)) for name, s in options.scenarios.items()]
    brief = replace(analysis.context, brief=True)
    base = {name: method(name).estimate(brief).incidence for name in analysis.methods}
    blocks = (
        {"group": group, "scenario": name, **block}
        for group, name, change in scenarios
        for block in _run(analysis, change, base)
    )
    return domain_table(analysis, blocks)
