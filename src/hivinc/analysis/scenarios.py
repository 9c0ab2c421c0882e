"""Which scenarios a survey has: the built-in ones that its data allow, and the user's own."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hivinc.analysis.analysis import Analysis
from hivinc.assay.calibration import Z95
from hivinc.assay.options import CORRECT_DENIAL
from hivinc.config.scenarios import MAIN, MethodSettings
from hivinc.config.settings import Settings
from hivinc.core.merging import stated
from hivinc.estimators.base import has
from hivinc.estimators.denial import can_correct, is_wanted
from hivinc.estimators.windows import ASSUMED_DELAY, other_sources
from hivinc.survey.filters import Filter

# Relative changes in the chance of being screened out, as in Table 3 of Fellows 2022.
SCREEN_OUT_CHANGES = (-1.0, -0.5, -0.2, -0.1, 0.1, 0.2, 0.5, 1.0)
# The default MDRI's published error leaves out subtype, the kit and the screen by viral load.
_DOUBTFUL_MDRI_RSE = 0.12  # a judgement that takes them in
UNTESTED = "untested"  # the group of the built-in scenarios of κ
_KAPPAS = (0.5, 2.0, 4.0)


class Scenario(NamedTuple):
    group: str
    name: str
    changes: Mapping[str, object]  # settings, as they would stand in the configuration
    built_in: bool = True
    filter: Mapping[str, Filter] = {}  # besides the survey's own
    unused: Sequence[str] = ()  # laboratory results
    kappa: float | None = None  # the untested's incidence over the tested's

    def without(self, section: str) -> "Scenario":
        kept = {name: block for name, block in self.changes.items() if name != section}
        return self._replace(changes=kept)

    def touches(self, uses: frozenset[str]) -> bool:
        """Whether the scenario changes any of `uses`, named like `assay` or `history.scope`."""
        changed = set()
        for section, block in self.changes.items():
            keys = {f"{section}.{key}" for key in block} if isinstance(block, Mapping) else set()
            changed |= keys if keys == {CORRECT_DENIAL} else keys | {section}
        return not uses.isdisjoint(changed)


def screen_out_name(change: float) -> str:
    return f"screened out {change:+.0%}"


def _of_history(analysis: Analysis) -> Iterator[Scenario]:
    settings = analysis.settings
    for change in SCREEN_OUT_CHANGES:
        changes = {"history": {"screen_out_change": change}}
        yield Scenario("screening", screen_out_name(change), changes)
    for source in other_sources(analysis.plain_context):
        yield Scenario("history", f"history source: {source}", {"history": {"source": source}})
    other = "undiagnosed" if settings.testing_history.source == "negative" else "negative"
    yield Scenario("history", f"history fitted to: {other}", {"testing_history": {"source": other}})
    if len(analysis.domains) > 1:
        if settings.history.scope == "domain":
            scope, name = "survey", "whole survey's history in each domain"
        else:
            scope, name = "domain", "each domain's own history"
        yield Scenario("scope", name, {"history": {"scope": scope}})
    # Shortened, an open range such as "24 months or more" would start before the cut-off.
    open_ranges = np.any(np.isinf(analysis.people.get("test_days", 0)))
    for word, factor in (("shorter", 0.8), ("longer", 1.2)):
        if factor > 1 or not open_ranges:
            recall = {"recall_factor": settings.history.recall_factor * factor}
            yield Scenario("recall", f"times since testing 20% {word}", {"history": recall})


def _of_calibration(analysis: Analysis) -> Iterator[Scenario]:
    calibration, official = analysis.calibration, analysis.official
    factors = {"MDRI 10% shorter": 0.9, "MDRI 10% longer": 1.1}
    if calibration.is_default and not analysis.conventions.calibration_as_given:
        widest = np.exp(Z95 * _DOUBTFUL_MDRI_RSE)
        factors[f"MDRI at its lower limit, if its RSE is {_DOUBTFUL_MDRI_RSE:.0%}"] = 1 / widest
        factors[f"MDRI at its upper limit, if its RSE is {_DOUBTFUL_MDRI_RSE:.0%}"] = widest
    for name, factor in factors.items():
        changes = {
            "assay": {"mdri_days": float(calibration.mdri_days * factor)},
            "phia_mdri_days": float(official.mdri_days * factor),
        }
        yield Scenario("mdri", name, changes)
    for word, limit in zip(("lower", "upper"), calibration.error.frr.limits(0.95), strict=True):
        if limit != calibration.frr:
            yield Scenario("frr", f"FRR at its {word} limit", {"assay": {"frr": float(limit)}})
    if calibration.is_default and calibration.cutoff_days > 365:
        yield Scenario("cutoff", "cut-off of one year", {"assay": {"cutoff_days": 365}})


def _of_screening(analysis: Analysis) -> Iterator[Scenario]:
    settings = analysis.settings
    if has(analysis.people, "cd4") and settings.recency.cd4_min is None:
        yield Scenario("cd4", "CD4 under 200 screened out", {"recency": {"cd4_min": 200}})
    if can_correct(analysis.plain_context):
        correct = not is_wanted(analysis.plain_context)
        name = "denied diagnoses corrected" if correct else "denied diagnoses not corrected"
        yield Scenario("denial", name, {"recency": {"correct_denial": correct}})
    if (settings.treatment_delay or ASSUMED_DELAY).file is None:
        for days in (7, 180):
            delay = {"treatment_delay": {"median_days": days}}
            yield Scenario("delay", f"treatment after {days} days", delay)
    for value, word in (("long_term", "long-term"), ("recent", "recent")):
        if value != settings.recency.missing:
            changes = {"recency": {"missing": value}}
            yield Scenario("missing", f"missing results are {word}", changes)


def _of_response(analysis: Analysis) -> Iterator[Scenario]:
    for kappa in _KAPPAS if len(analysis.survey.interviews) else ():
        yield Scenario(UNTESTED, f"untested at {kappa:g} times the incidence", {}, kappa=kappa)


def own_scenarios(settings: Settings) -> list[Scenario]:
    """The user's scenarios. One from a grid is named `grid: key=value`, in the group `grid`."""
    return [
        Scenario(
            group=name.partition(": ")[0],
            name=f"{name} (scenario)" if name == MAIN else name,
            changes={k: v for k, v in stated(own).items() if k in MethodSettings.model_fields},
            built_in=False,
            filter=own.filter,
            unused=own.without,
            kappa=own.untested_incidence,
        )
        for name, own in settings.sensitivity.scenarios.items()
    ]


def all_scenarios(analysis: Analysis) -> list[Scenario]:
    """The built-in scenarios, then the user's, which replace any of the same name."""
    options = analysis.settings.sensitivity
    built_in = []
    if options.defaults:
        built_in = [*_of_history(analysis), *_of_calibration(analysis), *_of_screening(analysis)]
        built_in += _of_response(analysis)
    kept = [scenario for scenario in built_in if scenario.name not in options.scenarios]
    return kept + own_scenarios(analysis.settings)
