"""The settings of one survey's analysis. docs/configuration.md is generated from these models."""

import math
import re
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    field_validator,
    model_validator,
)

from hivinc.assay.options import AssayOptions, RecencyOptions, merge_assay
from hivinc.config.age import AgeCurveOptions
from hivinc.core.errors import suggestion
from hivinc.core.limits import LIMITS
from hivinc.core.options import Codes, CurveSpec, FilePath, Listed, Options, as_list
from hivinc.design.options import ReplicateOptions
from hivinc.estimators.registry import METHODS
from hivinc.history.options import HistoryOptions, TestingOptions
from hivinc.io.codes import code_key
from hivinc.io.header import name_key
from hivinc.simulate.options import Simulation
from hivinc.survey.options import Input, Request

GROUPINGS = ("sex", "residence", "region", "age_group")
_USUAL_AGE_GROUPS = ((15, 24), (25, 34), (35, 49), (50, math.inf))
_SECTIONS = ("recency", "history", "testing_history", "replicates", "age_curves", "sensitivity")


def age_range(label: str) -> tuple[float, float]:
    """From the first age up to, but not including, the second: (15, 25) for `15-24`."""
    found = re.fullmatch(r"(\d+) ?(?:\+|(?:[-–]|to) ?(\d+))", label.strip())
    if not found or int(found[2] or 999) < int(found[1]):
        raise ValueError(f"write the age group '{label}' like 15-24 or 50+")
    return int(found[1]), int(found[2]) + 1 if found[2] else math.inf


def ages_overlap(first: str, second: str) -> bool:
    (a, b), (c, d) = age_range(first), age_range(second)
    return a < d and c < b


def _age_label(ages: Any) -> Any:
    if isinstance(ages, list | tuple) and len(ages) == 2:
        ages = f"{ages[0]}+" if ages[1] == math.inf else f"{ages[0]}-{ages[1]}"
    first, end = age_range(str(ages))
    return f"{first}+" if end == math.inf else f"{first}-{end - 1}"


def age_pair(ages: Any) -> Any:
    if not isinstance(ages, str):
        return ages
    first, end = age_range(ages)
    return first, min(end - 1, 125)


def _switch(value: Any) -> Any:
    return value if isinstance(value, Mapping | Options) else {"defaults": value}


def _on_or_off(value: Any) -> Any:
    word = str(value).casefold()
    return (
        {} if word in ("true", "yes", "on") else None if word in ("false", "no", "off") else value
    )


def _nested(flat: Any) -> Any:
    """`assay.frr: 0` for `assay: {frr: 0}`."""
    if not isinstance(flat, Mapping):
        return flat
    nested: dict[str, Any] = {}
    for key, value in flat.items():
        section, _, rest = str(key).partition(".")
        if rest or isinstance(value, Mapping):
            nested[section] = {**nested.get(section, {}), **({rest: value} if rest else value)}
        else:
            nested[section] = value
    return nested


class MethodSettings(Options):
    """The settings that a sensitivity scenario can change."""

    conventions: Literal["corrected", "published"] = "corrected"
    """`published` gives the R packages' own numbers, faults included."""
    recency: RecencyOptions = RecencyOptions()
    """Who counts as recent."""
    assay: AssayOptions = AssayOptions()
    """The recency test's calibration, or the name of a preset or a calibration file."""
    phia_mdri_days: float | None = Field(None, ge=1, le=730)
    """The MDRI of `phia` and `historical`: 130, or 153 in Uganda."""
    history: HistoryOptions = HistoryOptions()
    """The time from infection to diagnosis."""
    treatment_delay: CurveSpec | None = None
    """For `rita2`: the chance of being untreated, by day since diagnosis. Else a 30-day median."""
    testing_history: TestingOptions = TestingOptions()
    """Settings of the method of that name."""


Scenario = Annotated[MethodSettings, BeforeValidator(_nested)]


class Sensitivity(Options):
    defaults: bool = True
    """Run the built-in scenarios."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """Named scenarios, each with the settings that it changes."""
    grids: dict[str, dict[str, Annotated[list[Any], Listed]]] = Field(default_factory=dict)
    """Named grids: keys such as `assay.frr` with their values. Every combination is run."""

    @model_validator(mode="before")
    @classmethod
    def _unfold_grids(cls, value: Any) -> Any:
        grids = value.get("grids") if isinstance(value, Mapping) else None
        if not isinstance(grids, Mapping) or not all(
            isinstance(g, Mapping) for g in grids.values()
        ):
            return value
        scenarios = dict(value.get("scenarios") or {})
        for name, grid in grids.items():
            axes = [as_list(values) for values in grid.values()]
            if len(scenarios) + math.prod(map(len, axes)) > LIMITS["scenarios"]:
                raise ValueError(f"there are over {LIMITS['scenarios']:,} scenarios. Use fewer")
            for values in product(*axes):
                changes = dict(zip(grid, values, strict=True))
                scenarios[f"{name}: {', '.join(f'{k}={v}' for k, v in changes.items())}"] = changes
        return {**{k: v for k, v in value.items() if k != "grids"}, "scenarios": scenarios}


class Filter(Options):
    values: Codes | None = None
    """Keep the rows that hold one of these. A bare list means the same."""
    exclude: Codes | None = None
    """Keep the rows that hold a value, but none of these."""
    min: float | None = None
    """Keep the rows at or above this number."""
    max: float | None = None
    """Keep the rows at or below this number."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | Filter) else {"values": value}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.is_numeric == (self.values is not None or self.exclude is not None):
            raise ValueError("give either codes, or 'min' and 'max'")
        return self

    @property
    def is_numeric(self) -> bool:
        return self.min is not None or self.max is not None


def _variable(name: str) -> str:
    if name_key(name) == "age":
        raise ValueError("'age' cannot be used here. Use 'ages', or 'age_group' with 'age_groups'")
    return name_key(name) if name_key(name) in GROUPINGS else name


def _known_method(name: str) -> str:
    if name_key(name) not in METHODS:
        hint = suggestion(name_key(name), METHODS)
        raise ValueError(f"there is no method '{name_key(name)}'.{hint} Use {', '.join(METHODS)}")
    return name_key(name)


class Settings(MethodSettings):
    """The settings that may stand at the top of a study, or inside one survey."""

    ages: Annotated[tuple[int, int], BeforeValidator(age_pair)] | None = None
    """The youngest and oldest ages, inclusive. Everybody if not given."""
    by: Annotated[list[Annotated[list[str], Listed]], Listed] = Field(default_factory=list)
    """Subgroups besides the total: `sex`, `age_group`, `residence`, `region` or any column."""
    age_groups: list[Annotated[str, BeforeValidator(_age_label)]] | None = None
    """They may overlap. By default 15-24, 25-34, 35-49 and 50+, cut to `ages`."""
    filter: dict[str, Filter] = Field(default_factory=dict)
    """Analyse only the rows that pass, such as `{residence: urban}`."""
    methods: Annotated[list[str], Listed] | None = None
    """By default `rita3` and `phia` for PHIA files, else the first possible; `[]` for none."""
    interval: Literal["gamma-mover", "wald", "delta", "log-wald"] = "gamma-mover"
    """For biomarker methods. `phia` always uses its own."""
    level: float = Field(0.95, gt=0.5, lt=1)
    """The confidence level."""
    seed: int = Field(1, ge=0)
    """Fixes every random draw."""
    replicates: ReplicateOptions = ReplicateOptions()
    """Where the replicate weights come from."""
    combine: bool = False
    """Also combine each biomarker estimate with the testing-history estimate."""
    model_error: PositiveFloat = 0.2
    """Testing history's relative model error in that combination."""
    sensitivity: Annotated[Sensitivity, BeforeValidator(_switch)] = Sensitivity()
    """Scenarios to run; `false` runs none."""
    age_curves: Annotated[AgeCurveOptions | None, BeforeValidator(_on_or_off)] = None
    """Also estimate incidence as a smooth function of age: a block, `true` or `false`."""

    @field_validator("methods")
    @classmethod
    def _known_methods(cls, methods: list[str]) -> list[str]:
        return list(dict.fromkeys(map(_known_method, methods)))

    @field_validator("by")
    @classmethod
    def _crossings(cls, by: list[list[str]]) -> list[list[str]]:
        distinct: dict[frozenset[str], list[str]] = {}
        for crossing in filter(None, by):
            names = list(dict.fromkeys(map(_variable, crossing)))
            distinct.setdefault(frozenset(names), names)
        return list(distinct.values())

    @field_validator("filter")
    @classmethod
    def _filters(cls, filters: dict[str, Filter]) -> dict[str, Filter]:
        if "age_group" in map(name_key, filters):
            raise ValueError("limit the ages with 'ages'")
        return {_variable(name): test for name, test in filters.items()}

    @model_validator(mode="after")
    def _ages_agree(self) -> Self:
        first, end = self.age_span
        if not 0 <= first < end:
            raise ValueError("'ages' must be the youngest age and then the oldest")
        for label in self.age_groups or ():
            start, stop = age_range(label)
            if start < first or start >= end or end < stop < math.inf:
                raise ValueError(f"the age group {label} goes beyond 'ages'. Change one of them")
        return self

    @property
    def age_span(self) -> tuple[float, float]:
        return (self.ages[0], self.ages[1] + 1) if self.ages else (0, math.inf)

    def age_ranges(self) -> dict[str, tuple[float, float]]:
        first, end = self.age_span
        usual = [(max(a, first), min(b, end - 1)) for a, b in _USUAL_AGE_GROUPS]
        labels = self.age_groups or [_age_label(pair) for pair in usual if pair[0] <= pair[1]]
        return {label: (age_range(label)[0], min(age_range(label)[1], end)) for label in labels}


def _as_printed(value: Any) -> str:
    text = str(value).strip().removesuffix("%").strip()
    text = text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) else text
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise ValueError("write the figure as printed, with a decimal point, such as 12.90")
    return text


class PublishedFigure(Options):
    indicator: Literal[
        "prevalence",
        "incidence",
        "aware",
        "treated_of_aware",
        "suppressed_of_treated",
        "suppressed",
        "viraemia",
        "n_tested",
        "n_positive",
        "n_recent",
    ]
    """What was published."""
    value: Annotated[str, BeforeValidator(_as_printed)]
    """The figure as printed, in percent or as a count. Its last digit sets the tolerance."""
    ages: Annotated[str, BeforeValidator(_age_label)]
    """Its ages, such as `15-49` or `15+`."""
    sex: Literal["both", "female", "male"] = "both"
    """Its sex."""
    method: Annotated[str, AfterValidator(_known_method)] | None = None
    """For incidence: a method, run with this study's settings. Else PHIA's official one."""
    source: str = "the configuration"
    """Where it was published."""

    @model_validator(mode="after")
    def _method_fits(self) -> Self:
        if self.method and self.indicator not in ("incidence", "n_recent"):
            raise ValueError(f"{self.indicator} has no 'method'. Remove it")
        return self

    @property
    def sex_filter(self) -> dict[str, Filter]:
        return {} if self.sex == "both" else {"sex": Filter(values=[self.sex])}


class SurveySettings(Settings, Input):
    country: str | None = None
    """Rounds of one country are compared. Known for PHIA's own file names."""
    year: float | None = Field(None, ge=1980, le=2200)
    """The middle of fieldwork, such as 2016.5. Taken from the interview dates if not given."""
    population: PositiveFloat | None = None
    """The number of people that the total stands for, if the weights do not add up to it."""
    synthetic: bool = False
    """Label the results as synthetic. The simulator's files carry this label themselves."""
    truth: FilePath | None = None
    """The simulator's truth file, to show beside each estimate."""
    published: Annotated[list[PublishedFigure], Listed] = Field(default_factory=list)
    """Figures from the survey's own report, to recompute as a check on the reading."""
    simulate: Simulation | None = None
    """In place of `path`: the workflow simulates this survey first."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.simulate and (self.path or self.layout != "phia"):
            raise ValueError("'simulate' writes PHIA files itself. Remove 'path' and 'format'")
        return self

    def request(self) -> Request:
        """What this analysis needs from the files."""
        rules = [each.recency.rule for each in (self, *self.sensitivity.scenarios.values())]
        markers = {name for rule in rules if rule for name in rule.columns()}
        markers |= {name for name, test in self.filter.items() if test.is_numeric}
        labels = {name for crossing in self.by for name in crossing}
        labels |= {name for name, test in self.filter.items() if not test.is_numeric}
        own = self.replicates
        return Request(
            labels=tuple(sorted(labels - set(GROUPINGS))),
            markers=tuple(sorted(markers)),
            replicates=not own.build,
            prefix=own.prefix,
            count=None if own.build else own.count,
            factors=own.factors,
        )

    @property
    def in_uganda(self) -> bool:
        return code_key(self.country or "") in ("uganda", "ouganda", "uga", "ug")


def stated(settings: Options) -> dict[str, Any]:
    """Only what the user wrote."""
    return settings.model_dump(exclude_unset=True)


def merged(base: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Stated settings over others. A block such as `history` changes only the keys named."""
    result = {**base, **change}
    for name in set(base) & set(change):
        if name == "assay":
            result[name] = merge_assay(base[name], change[name])
        elif name in _SECTIONS and None not in (base[name], change[name]):
            result[name] = {**base[name], **change[name]}
    if "curve" in change.get("history", {}) and "source" not in change["history"]:
        result["history"] = {**result["history"], "source": "curve"}
    return result
