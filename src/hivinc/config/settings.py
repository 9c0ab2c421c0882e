"""The settings of one survey's analysis. docs/configuration.md is generated from these models."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from hivinc.config.age import AgeCurveOptions
from hivinc.config.areas_and_risk import COMMUNITY_VIRAEMIA, AreaOptions, RiskOptions
from hivinc.config.published import PublishedFigure
from hivinc.config.report_tables import ReportTableOptions
from hivinc.config.scenarios import (
    Filters,
    MethodSettings,
    ScenarioSettings,
    Sensitivity,
    variable_name,
)
from hivinc.config.unaids import UnaidsOptions
from hivinc.config.values import AgeLabel, MethodName, age_pair, known_method, on_or_off
from hivinc.core.options import WHOLE, Also, FilePath, Listed
from hivinc.core.setting_steps import MODELLING, ReadBy
from hivinc.core.subgroups import AgeRange, age_label, age_range
from hivinc.core.survey_kinds import SurveyKind
from hivinc.core.unfilled import UNFILLED, unfilled_keys
from hivinc.design.options import ReplicateOptions
from hivinc.io.codes import code_key
from hivinc.simulate.options import Simulation
from hivinc.survey.group_spec import Grouped
from hivinc.survey.options import Input, Request
from hivinc.survey.vocabulary import GROUPINGS

_USUAL_AGE_GROUPS = ((15, 25), (25, 35), (35, 50), (50, math.inf))
# The characteristics that a survey report is usually tabulated by.
TOPICS = ("residence", "region", "marital_status", "education", "wealth", "pregnancy")
_MODEL_ERROR = {"corrected": 0.3, "published": 0.2}
_UGANDA = ("uganda", "ouganda", "uga", "ug")

# The steps that pick out the people analysed, and those that also split them into subgroups.
_SELECTING = ReadBy(
    "classify", "diagnosis", "estimate", "sensitivity", "crosscheck", "age_curves", *MODELLING
)
_GROUPING = ReadBy("diagnosis", "estimate", "sensitivity")
_ESTIMATING = ReadBy("diagnosis", "estimate", "sensitivity", *MODELLING)
DERIVED = {"also_run"}  # a study works these out for its surveys; they are not for users to write


def is_uganda(country: str | None) -> bool:
    """Say whether a country is Uganda, where PHIA uses a longer MDRI for its mix of subtypes."""
    return code_key(country or "") in _UGANDA


class Settings(Grouped, MethodSettings):
    """The settings that may stand at the top of a study, or inside one survey."""

    ages: Annotated[
        Annotated[tuple[int, int], BeforeValidator(age_pair)] | None, Also("str"), _SELECTING
    ] = None
    """The youngest and oldest ages in years, inclusive. If not given, all; for DHS, 15 to 49."""
    by: Annotated[list[Annotated[list[str], Listed]], Listed, _GROUPING] = Field(
        default_factory=list
    )
    """Subgroups besides the total: `sex`, `age_group`, `residence`, `region` or any column."""
    age_groups: Annotated[list[AgeLabel] | None, _GROUPING, ReadBy("risk_factors")] = None
    """They may overlap. By default 15-24, 25-34, 35-49 and 50+, cut to `ages`."""
    filter: Annotated[Filters, WHOLE, _SELECTING, ReadBy("trend")] = Field(default_factory=dict)
    """Analyse only the rows that pass, such as `{residence: urban}`."""
    methods: Annotated[Annotated[list[str], Listed] | None, _ESTIMATING] = None
    """By default the first possible, and `phia` beside it for PHIA's data; `[]` for none."""
    interval: Annotated[
        Literal["gamma-mover", "wald", "delta", "log-wald"],
        ReadBy("estimate", "sensitivity", *MODELLING),
    ] = "gamma-mover"
    """For biomarker methods. `phia` always uses its own."""
    degrees_of_freedom: Annotated[
        Literal["domain", "infinite"] | PositiveFloat | None,
        ReadBy("estimate", "sensitivity", *MODELLING),
    ] = None
    """Of every t or z limit. By default `domain`, but `infinite` where `wald` or such is chosen."""
    level: Annotated[float, ReadBy("estimate", "sensitivity", "age_curves", *MODELLING)] = Field(
        0.95, gt=0.5, lt=1
    )
    """The confidence level."""
    seed: Annotated[int, ReadBy("weights", "age_curves", "report_tables")] = Field(1, ge=0)
    """Fixes every random draw."""
    replicates: Annotated[
        ReplicateOptions,
        ReadBy("weights", "estimate", "sensitivity", "crosscheck", "age_curves", *MODELLING),
    ] = ReplicateOptions()
    """Where the replicate weights come from."""
    combine: Annotated[bool, ReadBy("estimate")] = False
    """Also combine each biomarker estimate with the testing-history estimate."""
    model_error: Annotated[PositiveFloat | None, ReadBy("estimate", "sensitivity")] = None
    """Testing history's relative model error, in its limits and that combination; 0.3 if unset."""
    sensitivity: Annotated[Sensitivity, Also("bool"), ReadBy("sensitivity")] = Sensitivity()
    """Scenarios to run; `false` leaves out the built-in ones."""
    age_curves: Annotated[
        AgeCurveOptions | None,
        BeforeValidator(on_or_off),
        Also("bool"),
        ReadBy(
            "age_curves",
            parts={"estimate": {"mortality", "mortality_column"}, "trend": {"recorded_ages"}},
        ),
    ] = None
    """Also estimate incidence as a smooth function of age: a block, `true` or `false`."""
    areas: Annotated[
        AreaOptions | None, BeforeValidator(on_or_off), Also("bool"), ReadBy("areas")
    ] = None
    """Also model incidence by area: a block, `true` or `false`."""
    risk_factors: Annotated[
        RiskOptions | None, BeforeValidator(on_or_off), Also("bool"), ReadBy("risk_factors")
    ] = None
    """Also estimate adjusted incidence-rate ratios: a block, or `false`."""
    report_tables: Annotated[
        ReportTableOptions | None,
        BeforeValidator(on_or_off),
        Also("bool"),
        ReadBy("estimate", "report_tables"),
    ] = None
    """Also make the tables of a survey report's HIV chapters: a block, `true` or `false`."""
    kind: Annotated[SurveyKind | None, ReadBy("estimate")] = None
    """What the brief calls the survey. By default `household` for PHIA and DHS, else `other`."""
    covers: Annotated[str | None, ReadBy("estimate")] = None
    """Whom the survey covers, in the brief's language, such as `adults in two districts`."""

    @model_validator(mode="before")
    @classmethod
    def _filled_in(cls, settings: object) -> object:
        if keys := list(unfilled_keys(settings)):
            raise ValueError(
                f"{UNFILLED} still stands in {', '.join(keys)}. Replace each as the comment "
                "beside it says, or run 'hivinc init --force' in a terminal, which asks"
            )
        return settings

    @field_validator("methods")
    @classmethod
    def _known_methods(cls, methods: list[str]) -> list[str]:
        return list(dict.fromkeys(map(known_method, methods)))

    @field_validator("by")
    @classmethod
    def _crossings(cls, by: list[list[str]]) -> list[list[str]]:
        distinct: dict[frozenset[str], list[str]] = {}
        for crossing in filter(None, by):
            names = list(dict.fromkeys(map(variable_name, crossing)))
            distinct.setdefault(frozenset(names), names)
        return list(distinct.values())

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
    def history_error(self) -> float:
        """δ: the `model_error`, or its default under these conventions."""
        return self.model_error or _MODEL_ERROR[self.conventions]

    @property
    def grouping_variables(self) -> list[str]:
        return list(dict.fromkeys(name for crossing in self.by for name in crossing))

    @property
    def age_span(self) -> AgeRange:
        return (self.ages[0], self.ages[1] + 1) if self.ages else (0, math.inf)

    def age_ranges(self) -> dict[str, AgeRange]:
        """Each age group's label and its ages, cut to `ages`."""
        first, end = self.age_span
        if self.age_groups:
            groups = {label: age_range(label) for label in self.age_groups}
            return {label: (start, min(stop, end)) for label, (start, stop) in groups.items()}
        usual = [(max(start, first), min(stop, end)) for start, stop in _USUAL_AGE_GROUPS]
        return {age_label((start, stop)): (start, stop) for start, stop in usual if start < stop}


class SurveySettings(Settings, Input):
    country: Annotated[str | None, _SELECTING] = None
    """Its rounds are compared, in order of `year` or else as listed. Known for PHIA's own files."""
    year: Annotated[float | None, ReadBy("estimate", "age_curves", "trend", "unaids")] = Field(
        None, ge=1980, le=2200
    )
    """The middle of fieldwork, such as 2016.5. Taken from the interview dates if not given."""
    population: Annotated[PositiveFloat | None, ReadBy("estimate", *MODELLING)] = None
    """The number of people that the total stands for, if the weights do not add up to it."""
    synthetic: Annotated[bool, ReadBy("estimate", *MODELLING)] = False
    """Label the results as synthetic. The simulator's files carry this label themselves."""
    truth: Annotated[FilePath | None, ReadBy("estimate", *MODELLING)] = None
    """The simulator's truth file, to show beside each estimate."""
    published: Annotated[list[PublishedFigure], Listed, ReadBy("estimate")] = Field(
        default_factory=list
    )
    """Figures from the survey's own report, to recompute as a check on the reading."""
    unaids: Annotated[
        UnaidsOptions | None, BeforeValidator(on_or_off), Also("bool"), ReadBy("unaids")
    ] = None
    """Also write the private files for Naomi, Shiny90 and EPP: a block, `true` or `false`."""
    simulate: Annotated[Simulation | None, ReadBy("simulate")] = None
    """In place of `path`: the workflow simulates this survey first."""
    also_run: Annotated[SkipJsonSchema[MethodName | None], _ESTIMATING] = None
    """The study's `report.method`, which joins the default methods if the survey allows it."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.simulate and (self.path or not self.file_format.is_simulated):
            raise ValueError("'simulate' writes PHIA files itself. Remove 'path' and 'format'")
        return self

    @property
    def community(self) -> str | None:
        """The column of clusters for community viraemia, unless the design's are meant."""
        risk = self.risk_factors
        if not risk or COMMUNITY_VIRAEMIA not in risk.covariates:
            return None
        return risk.community or self.file_format.community

    @property
    def usual_characteristics(self) -> dict[str, str]:
        """Each topic's variable: your group of that name, or else the format's usual column."""
        columns = self.file_format.characteristics
        return {
            topic: topic if topic in self.groups else columns.get(topic, topic) for topic in TOPICS
        }

    def request(self) -> Request:
        """What this analysis needs from the files."""
        main, whole = self._request([]), self._request([*self.sensitivity.scenarios.values()])
        spare = {*whole.labels, *whole.markers} - {*main.labels, *main.markers}
        return whole.model_copy(update={"only_in_scenarios": tuple(sorted(spare))})

    def _request(self, scenarios: list[ScenarioSettings]) -> Request:
        variants: list[Settings | ScenarioSettings] = [self, *scenarios]
        rules = [each.recency.rule for each in variants]
        filters = [named for each in variants for named in each.filter.items()]
        markers = {name for rule in rules if rule for name in rule.columns()}
        markers |= {name for name, test in filters if test.is_numeric}
        labels = set(self.grouping_variables)
        labels |= {name for name, test in filters if not test.is_numeric}
        labels |= {self.areas.by} if self.areas else set()
        labels |= {self.unaids.area} if self.unaids else set()
        labels |= set(self.report_tables.characteristics) if self.report_tables else set()
        usual = set(self.usual_characteristics.values()) if self.report_tables else set()
        own, risk = self.replicates, self.risk_factors
        return Request(
            labels=tuple(sorted(labels - set(GROUPINGS))),
            markers=tuple(sorted(markers)),
            covariate_labels=tuple(sorted(risk.from_files(numeric=False))) if risk else (),
            covariate_markers=tuple(sorted(risk.from_files(numeric=True))) if risk else (),
            community=self.community,
            for_report=bool(self.report_tables),
            usual_labels=tuple(sorted(usual - set(GROUPINGS))),
            filtered_codes={
                name: [
                    code
                    for variable, test in filters
                    if variable == name
                    for code in (*(test.values or ()), *(test.exclude or ()))
                ]
                for name, _ in filters
                if name in labels - set(GROUPINGS)
            },
            replicates=not own.build,
            prefix=own.prefix,
            count=None if own.build else own.count,
            factors=own.factors,
        )
