"""One survey's analysis. Each step is worked out when first needed, unless it is handed in."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from hivinc.analysis.calibrations import Calibrations, calibrations, fitted_assay
from hivinc.analysis.domains import passes_filters, select_domains, select_total
from hivinc.assay.calibration import Calibration
from hivinc.assay.calibration_file import FittedAssay
from hivinc.assay.classify import classify
from hivinc.assay.options import AssayOptions
from hivinc.config.settings import SurveySettings, is_uganda
from hivinc.config.usual_ages import with_usual_ages
from hivinc.core.arrays import Floats, Ints, Mask, divide
from hivinc.core.conventions import Conventions, conventions_named
from hivinc.core.errors import Problems, require
from hivinc.core.shared_work import WorksOnce
from hivinc.core.subgroups import AGE_GROUP
from hivinc.design.build import build_design
from hivinc.design.clusters import Clusters, find_clusters
from hivinc.design.design import Design
from hivinc.design.domains import Domain
from hivinc.design.freedom import from_clusters, from_replicates
from hivinc.design.sample import Sample
from hivinc.design.supplied import supplied_design
from hivinc.estimators.base import Basis, Context, Estimates, Window
from hivinc.estimators.registry import (
    CORRECTED_OFFICIAL,
    METHODS,
    OFFICIAL,
    USUAL_OTHERWISE,
    method,
)
from hivinc.estimators.windows import window
from hivinc.results.conform import conforming, with_inherited_flags
from hivinc.results.schema import TABLES, function_named
from hivinc.survey.naming import Naming, chosen_level, labels_of, unnamed
from hivinc.survey.read import read_survey
from hivinc.survey.survey import Survey

PEOPLE_PER_WEIGHT = (5, 100_000)  # a mean weight outside this range is no number of people
_LARGEST_POPULATION = 1.5e9


class Analysis(WorksOnce):
    """One survey's analysis, whose steps are attributes that are worked out when first needed.

    The library works with this directly. A workflow job first sets the attributes, such as
    `classes` and `design`, that earlier steps have stored.
    """

    def __init__(self, name: str, settings: SurveySettings, survey: Survey) -> None:
        super().__init__()
        self.name = name
        self.settings = settings
        self.survey = survey
        self.people = survey.people
        self.other_round: Analysis | None = None  # the one that `age_curves.trend_from` names
        self.best_basis: Basis = "arv"  # of the cascade
        self.tables: dict[str, pd.DataFrame] = {}  # those built so far, or handed in

    @classmethod
    def read(
        cls, name: str, settings: SurveySettings, frame: pd.DataFrame | None = None
    ) -> "Analysis":
        survey = read_survey(settings, settings.request(), name, frame)
        return cls(name, with_usual_ages(settings), survey)

    def variant(self, purpose: str, survey: Survey | None = None, **changes: object) -> "Analysis":
        """Make an analysis of the same people, test and design, with some settings changed."""
        other = Analysis(
            f"{self.name}, {purpose}",
            self.settings.model_copy(update=changes),
            survey or self.survey,
        )
        other.classes = self.classes
        other.design = self.design
        other.fitted_assay = self.fitted_assay
        return other

    @cached_property
    def without_subgroups(self) -> "Analysis":
        return self.variant("in total", by=[], age_groups=None)

    def table(self, name: str) -> pd.DataFrame:
        """Return one of the survey's tables in results/tables.yaml, building it only once."""
        if name not in self.tables:
            spec = TABLES[name]
            table = function_named(spec.built_by)(self)
            if spec.flags_from and not table.empty:
                table = with_inherited_flags(table, spec.flags_from, self.table(spec.flags_from))
            self.tables[name] = conforming(spec, table)
        return self.tables[name]

    @property
    def country(self) -> str:
        return self.settings.country or self.survey.country or self.name

    @property
    def in_uganda(self) -> bool:
        return is_uganda(self.settings.country or self.survey.country)

    @property
    def conventions(self) -> Conventions:
        return conventions_named(self.settings.conventions)

    @property
    def synthetic(self) -> bool:
        return self.settings.synthetic or self.survey.synthetic

    @cached_property
    def year(self) -> float:
        """The middle of fieldwork, or NaN if nothing tells it."""
        if self.settings.year:
            return self.settings.year
        if "interview_time" in self.people:
            return float(self.people["interview_time"].mean())
        named = re.search(r"(?:19|20)\d\d$", self.survey.stem or self.name)
        return int(named[0]) + 0.5 if named else np.nan

    @cached_property
    def classes(self) -> pd.DataFrame:
        return classify(self.people, self.settings.recency)

    @cached_property
    def design(self) -> Design:
        options = self.settings.replicates
        supplied = self.survey.replicates
        if supplied is not None:
            return supplied_design(
                self.people,
                supplied,
                options,
                self.survey.default_scheme,
                empty_clusters=self.survey.empty_clusters,
                names=self.survey.replicate_names,
                as_declared=self.conventions.replicates_as_declared,
            )
        require(
            "cluster" in self.people or not self.settings.file_format.has_clusters,
            "The survey has neither replicate weights ('btwt001', ...) nor clusters ('varunit'). "
            "Download the full biomarker file, or map 'columns.stratum' and 'columns.cluster'.",
        )
        empty = self.survey.empty_clusters
        return build_design(self.people, options, self.settings.seed, empty_clusters=empty)

    def clusters(self, single_cluster: str) -> Clusters:
        return find_clusters(self.people, single_cluster, self.survey.empty_clusters)

    @cached_property
    def selected(self) -> Mask:
        """The people who pass the `filter`, at any age."""
        return passes_filters(self.survey, self.settings.filter)

    @cached_property
    def total(self) -> Domain:
        """Everybody who is analysed."""
        return select_total(self.survey, self.settings)

    @cached_property
    def domains(self) -> list[Domain]:
        """The domains to estimate in: the total, then each subgroup."""
        return select_domains(self.people, self.settings, lambda: self.total)

    def naming(self, variable: str) -> Naming:
        """What a grouping variable and its levels are called."""
        naming = self.survey.names.get(variable, unnamed())
        if variable != AGE_GROUP:
            return naming
        levels = list(self.settings.age_ranges())
        labels, reference = labels_of(levels, naming["labels"]), naming["reference"]
        if reference is not None:
            reference = chosen_level(reference, levels, labels, f"groups.{AGE_GROUP}.reference")
        return naming | {"labels": labels, "reference": reference}

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.design, [domain.rows for domain in self.domains])

    @cached_property
    def degrees_of_freedom(self) -> Ints:
        """The degrees of freedom of each domain's variance."""
        if self.design.scheme.origin == "supplied":
            return from_replicates(self.design, self.sample.rows)
        remedy = self.settings.replicates.single_cluster
        clusters = self.clusters("merge" if remedy == "error" else remedy)
        return from_clusters(self.design, clusters, self.sample.rows)

    def freedom(self, *, t_by_default: bool) -> Floats:
        """The degrees of freedom that an interval takes, by the setting of that name."""
        own = self.degrees_of_freedom
        chosen = self.settings.degrees_of_freedom or ("domain" if t_by_default else "infinite")
        if chosen == "domain":
            return own
        return np.where(own == 0, 0.0, np.inf if chosen == "infinite" else chosen)

    def variance(self, estimates: Floats) -> Floats:
        """Give each domain's variance from domains x replicates; NaN with no degree of freedom."""
        variance = self.design.scheme.variance(estimates)
        return np.where(self.degrees_of_freedom == 0, np.nan, variance)

    @cached_property
    def people_per_weight(self) -> float:
        """The factor that turns weights into people; NaN where the weights are only relative."""
        weights = self.people["weight"].to_numpy()[self.total.rows]
        if self.settings.population:
            return self.settings.population / float(weights.sum())
        least, most = PEOPLE_PER_WEIGHT
        plausible = least <= weights.mean() <= most and weights.sum() <= _LARGEST_POPULATION
        return 1.0 if plausible else np.nan

    @cached_property
    def to_population(self) -> Floats:
        """Each replicate's further factor, which brings its total to a stated `population`."""
        if not self.settings.population:
            return np.ones(1)
        people = np.flatnonzero(self.total.rows)
        [totals] = self.design.totals(people, np.zeros_like(people), 1)
        return divide(totals[0], totals)

    @cached_property
    def fitted_assay(self) -> FittedAssay | None:
        """The calibration of the study's own specimen file, if it names one."""
        return fitted_assay(self.settings.assay)

    def _calibrations(self, settings: SurveySettings, classes: pd.DataFrame) -> Calibrations:
        return calibrations(
            self.people, classes, settings, self.settings, self.fitted_assay, self.in_uganda
        )

    @cached_property
    def _own_calibrations(self) -> Calibrations:
        return self._calibrations(self.settings, self.classes)

    @property
    def calibration(self) -> Calibration:
        return self._own_calibrations.of_assay

    @property
    def official(self) -> Calibration:
        """The calibration that PHIA's reports use."""
        return self._own_calibrations.official

    @property
    def has_own_assay(self) -> bool:
        return self.settings.assay != AssayOptions()

    def lacks(self, name: str) -> list[str]:
        """The inputs that a method needs, and that the survey does not have."""
        return method(name).lacks(self.people, self.classes, self.settings.history)

    @property
    def usual_methods(self) -> tuple[str, ...]:
        """The methods that are usual for the survey's format, and run unless `methods` is set."""
        return self.settings.file_format.usual_methods

    @property
    def other_methods(self) -> list[str]:
        """The methods of which the first possible is run, if no usual method is possible.

        `phia` is left out where the survey has its own `assay`, which that method would ignore.
        """
        return [name for name in USUAL_OTHERWISE if name != OFFICIAL or not self.has_own_assay]

    @cached_property
    def methods(self) -> list[str]:
        if self.settings.methods is None:
            usual = [name for name in self.usual_methods if not self.lacks(name)]
            others = [name for name in self.other_methods if not self.lacks(name)]
            chosen = usual or others[:1]
            if chosen == [OFFICIAL] and not self.conventions.calibration_as_given:
                chosen = [CORRECTED_OFFICIAL, OFFICIAL]
            leading = self.settings.also_run
            if leading and leading not in chosen and not self.lacks(leading):
                chosen.append(leading)
            return chosen
        problems = Problems()
        for name in self.settings.methods:
            if missing := self.lacks(name):
                possible = ", ".join(other for other in METHODS if not self.lacks(other)) or "none"
                problems.add(
                    f"The method {name} needs {' and '.join(missing)}, which the survey lacks. Map "
                    f"that under 'columns', or set this survey's 'methods' (possible: {possible}; "
                    "[] gives prevalence alone)."
                )
        problems.raise_any()
        return self.settings.methods

    def uses(self, name: str) -> frozenset[str]:
        """The settings that can change a method's result in this survey."""
        return method(name).uses_in(self.plain_context)

    def blocks_used(self) -> set[str]:
        """The top-level settings, such as `assay`, that can change some method's result."""
        return {key.partition(".")[0] for name in self.methods for key in self.uses(name)}

    def methods_of_kind(self, kind: str) -> list[str]:
        return [name for name in self.methods if method(name).kind == kind]

    def biomarker_method(self, chosen: str | None, block: str) -> str | None:
        """Return the biomarker method that a block of settings has chosen, or else the first."""
        if chosen is None:
            own = self.methods_of_kind("biomarker")
            return min(own, key=lambda name: method(name).rank, default=None)
        require(
            method(chosen).kind == "biomarker",
            f"'{block}.method' is {chosen}, but this needs recent cases. Use a biomarker method.",
        )
        missing = self.lacks(chosen)
        require(
            not missing,
            f"'{block}.method' is {chosen}, which needs {' and '.join(missing)}. Map that under "
            f"'columns', or give this survey '{block}: false'.",
        )
        return chosen

    def context_for(self, settings: SurveySettings) -> Context:
        """Make the estimators' context under other settings, reusing the steps they leave alone."""
        classes = self.classes
        if settings.recency != self.settings.recency:
            classes = classify(self.people, settings.recency)
        is_own = settings is self.settings
        calibration, official = (
            self._own_calibrations if is_own else self._calibrations(settings, classes)
        )
        return Context(
            people=self.people,
            classes=classes,
            domains=self.domains,
            sample=self.sample,
            conventions=conventions_named(settings.conventions),
            calibration=calibration,
            official=official,
            settings=settings,
            best_basis=self.best_basis,
        )

    @cached_property
    def plain_context(self) -> Context:
        """The estimators' context without the `windows`, which take time to work out."""
        return self.context_for(self.settings)

    @property
    def screenings(self) -> list[str]:
        """The RITA algorithms for which the methods need a time to diagnosis."""
        needed = [method(name).screening for name in self.methods]
        return [algorithm for algorithm in dict.fromkeys(needed) if algorithm]

    @cached_property
    def windows(self) -> dict[str, Window]:
        return {algorithm: window(self.plain_context, algorithm) for algorithm in self.screenings}

    @cached_property
    def context(self) -> Context:
        return replace(self.plain_context, windows=self.windows)

    @cached_property
    def estimates(self) -> dict[str, Estimates]:
        return {name: method(name).estimate(self.context) for name in self.methods}

    @cached_property
    def baselines(self) -> dict[str, Floats]:
        """The incidence that each method's scenarios are compared with."""
        return {name: each.incidence for name, each in self.estimates.items()}
