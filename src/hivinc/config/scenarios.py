"""The settings of the methods, and the sensitivity scenarios that change them."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SerializationInfo, field_serializer

from hivinc.assay.options import AssayOptions, RecencyOptions
from hivinc.core.limits import LIMITS
from hivinc.core.options import WHOLE, Also, CurveSpec, Listed, Options, as_list
from hivinc.core.setting_steps import MODELLING, ReadBy
from hivinc.io.header import name_key
from hivinc.survey.filters import Filter
from hivinc.survey.vocabulary import AGE, standard_name
from hivinc.time_to_diagnosis.options import HistoryOptions, TestingOptions

MAIN = "main"  # the name under which the main analysis stands among the scenarios


def variable_name(name: str) -> str:
    if name_key(name) == AGE:
        raise ValueError("'age' cannot be used here. Use 'ages', or 'age_group' with 'age_groups'")
    return standard_name(name)


def _by_variable(filters: dict[str, Filter]) -> dict[str, Filter]:
    if "age_group" in map(name_key, filters):
        raise ValueError("limit the ages with 'ages'")
    return {variable_name(name): test for name, test in filters.items()}


Filters = Annotated[dict[str, Filter], AfterValidator(_by_variable)]


class MethodSettings(Options):
    """The settings that a sensitivity scenario can change."""

    conventions: Annotated[
        Literal["corrected", "published"],
        ReadBy(
            "weights",
            "diagnosis",
            "estimate",
            "sensitivity",
            "crosscheck",
            "age_curves",
            *MODELLING,
        ),
    ] = "corrected"
    """`published` gives the R packages' own numbers, faults included."""
    recency: Annotated[
        RecencyOptions,
        ReadBy("classify", "diagnosis", "estimate", "sensitivity", "age_curves", *MODELLING),
    ] = RecencyOptions()
    """Who counts as recent."""
    assay: Annotated[
        AssayOptions,
        Also("str", "Path"),
        ReadBy(
            "diagnosis",
            "estimate",
            "sensitivity",
            "age_curves",
            *MODELLING,
            parts={"calibrate": {"specimens"}},
        ),
    ] = AssayOptions()
    """The recency test's calibration, or the name of a preset or a calibration file."""
    phia_mdri_days: Annotated[
        float | None, ReadBy("diagnosis", "estimate", "sensitivity", "age_curves", *MODELLING)
    ] = Field(None, ge=1, le=730)
    """The MDRI of `phia` and `historical`, in days: 130, or 153 in Uganda."""
    history: Annotated[
        HistoryOptions,
        Also("str"),
        ReadBy("diagnosis", "estimate", "sensitivity", "age_curves", *MODELLING),
    ] = HistoryOptions()
    """The time from infection to diagnosis."""
    treatment_delay: Annotated[
        CurveSpec | None,
        Also("str", "Path"),
        ReadBy("diagnosis", "estimate", "sensitivity", "age_curves", *MODELLING),
    ] = None
    """For `rita2`: the chance of being untreated, by day since diagnosis. Else a 30-day median."""
    testing_history: Annotated[TestingOptions, ReadBy("estimate", "sensitivity")] = TestingOptions()
    """Settings of the method of that name."""


def _without_dots(scenario: object) -> object:
    """Nest dotted keys, so that `assay.frr: 0` becomes `assay: {frr: 0}`."""
    if not isinstance(scenario, Mapping):
        return scenario
    nested: dict[str, Any] = {}
    for key, value in scenario.items():
        section, _, inner_key = str(key).partition(".")
        if inner_key:
            value = {inner_key: value}
        if isinstance(value, Mapping):
            value = {**nested.get(section, {}), **value}
        nested[section] = value
    return nested


class ScenarioSettings(MethodSettings):
    """The methods' settings, and what only a scenario can change."""

    filter: Annotated[Filters, WHOLE] = Field(default_factory=dict)
    """Analyse only the rows that pass this too, such as `{prep: {exclude: 1}}`."""
    without: Annotated[list[Literal["arv", "viral_load"]], Listed] = Field(default_factory=list)
    """Laboratory results to do without."""
    untested_incidence: float | None = Field(None, ge=0, le=100)
    """κ: the incidence of people interviewed but not tested, as a multiple of the tested's."""


Scenario = Annotated[ScenarioSettings, BeforeValidator(_without_dots)]


class Sensitivity(Options):
    defaults: bool = True
    """Run the built-in scenarios."""
    scenarios: Annotated[dict[str, Scenario], WHOLE] = Field(default_factory=dict)
    """Named scenarios, each with the settings that it changes."""
    grids: dict[str, dict[str, Annotated[list[Any], Listed]]] = Field(default_factory=dict)
    """Named grids: keys such as `assay.frr` with their values. Every combination is run."""

    @field_serializer("scenarios")
    def _as_stated(self, scenarios: dict[str, Scenario], info: SerializationInfo) -> dict[str, Any]:
        """Record only what each scenario sets: a default there would undo a survey's own value."""
        return {
            name: each.model_dump(mode=info.mode, exclude_unset=True)
            for name, each in scenarios.items()
        }

    @classmethod
    def shorthand(cls, value: object) -> object:
        if isinstance(value, Sensitivity):
            return value
        return value if isinstance(value, Mapping) else {"defaults": value}

    @classmethod
    def in_full(cls, value: object) -> object:
        """Expand each grid into one scenario for each combination of its values."""
        value = super().in_full(value)
        if not isinstance(value, dict):
            return value
        grids, named = value.get("grids"), value.get("scenarios") or {}
        if not isinstance(grids, Mapping) or not isinstance(named, Mapping):
            return value
        if not all(isinstance(grid, Mapping) for grid in grids.values()):
            return value
        scenarios = dict(named)
        for name, grid in grids.items():
            axes = [as_list(values) for values in grid.values()]
            if len(scenarios) + math.prod(map(len, axes)) > LIMITS["scenarios"]:
                raise ValueError(f"there are over {LIMITS['scenarios']:,} scenarios. Use fewer")
            for combination in product(*axes):
                changes = dict(zip(grid, combination, strict=True))
                described = ", ".join(f"{key}={each}" for key, each in changes.items())
                scenarios[f"{name}: {described}"] = changes
        others = {key: each for key, each in value.items() if key != "grids"}
        return others | {"scenarios": scenarios}
