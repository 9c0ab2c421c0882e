"""Who is in each set, and in each denominator, that a survey's figures declare."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from hivinc.analysis.age.inputs import fitted_rows
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.areas.tables import NO_AREA
from hivinc.analysis.domains import passes_filters
from hivinc.analysis.epp import ADULTS, why_not_all_adults
from hivinc.analysis.report_tables.biomarkers import CD4_UNDER, REPORTED, biomarker_shares
from hivinc.analysis.report_tables.groups import Group
from hivinc.analysis.report_tables.incidence import ALGORITHMS, recent_by
from hivinc.analysis.report_tables.interviews import EVER, LATELY, testing_shares
from hivinc.analysis.response import Interviews
from hivinc.analysis.risk.covariates import lacking, measure
from hivinc.analysis.scenarios import own_scenarios
from hivinc.assay.options import AssayOptions
from hivinc.compare.alike import is_cut
from hivinc.compare.audit.declared import ANSWERED, POSITIVES, TESTED, People
from hivinc.config.settings import SurveySettings
from hivinc.core.arrays import Mask, known, no, yes
from hivinc.core.errors import HivincError
from hivinc.core.subgroups import AGE_GROUP, SEXES, AgeRange, Subgroup, age_range
from hivinc.design.build import assemble
from hivinc.design.scheme import Scheme
from hivinc.estimators.base import BASES
from hivinc.estimators.indicators import CASCADE, indicators
from hivinc.survey.filters import Filter
from hivinc.survey.survey import Survey
from hivinc.survey.vocabulary import label_column

_REPORTED = [step + REPORTED for step in CASCADE]
_WITH_RECENCY = {f"recent_{each}": each for each in ALGORITHMS}
OF_ANY_STATUS = (TESTED, EVER, LATELY)  # the denominators that hold HIV-negative people too
# Each denominator lies within another, whose totals its figures may give too.
_WITHIN = {
    POSITIVES: TESTED,
    ANSWERED: TESTED,
    "reporting": ANSWERED,
    "on_treatment": ANSWERED,
    "suppressed": TESTED,
    **dict(zip(CASCADE, (TESTED, *CASCADE), strict=False)),
    **dict(zip(_REPORTED, (TESTED, *_REPORTED), strict=False)),
    **dict.fromkeys([*CD4_UNDER, *_WITH_RECENCY, EVER, LATELY], TESTED),
}


def outer_denominator(among: str) -> str | None:
    name, by, basis = among.partition(" by ")
    outer = _WITHIN.get(name)
    return f"{outer}{by}{basis}" if outer in CASCADE else outer


def report_group(people: People) -> Group:
    return Group(people.ages, *json.loads(people.label))


def without_weights(
    name: str, settings: SurveySettings, survey: Survey, classes: pd.DataFrame
) -> Analysis:
    """Build an analysis for the audit alone, with no replicates and no calibration file."""
    plain = settings.model_copy(update={"assay": AssayOptions(), "truth": None})
    analysis = Analysis(name, plain, replace(survey, replicates=None))
    analysis.classes = classes
    weight = survey.people["weight"].to_numpy(dtype=float)
    analysis.design = assemble(survey.people, weight[:, None], Scheme("none", np.empty(0)), None)
    return analysis


class Sets:
    def __init__(
        self, analysis: Analysis, subgroups: dict[str, Subgroup], covered_ages: str
    ) -> None:
        self.analysis, self.people = analysis, analysis.people
        self._subgroups, self._covered_ages = subgroups, covered_ages
        self._domains = {domain.label: domain.rows for domain in analysis.domains}
        self._levels: dict[tuple[str, str], Mask] = {}
        self._shared_ages: dict[str, Mask] = {}
        self._nobody = np.zeros(len(self.people), dtype=bool)

    def _aged(self, ages: AgeRange) -> Mask:
        if "age" not in self.people:
            return self._nobody
        return self.people["age"].between(*ages, inclusive="left").to_numpy()

    def _at_level(self, variable: str, level: str) -> Mask:
        if variable == AGE_GROUP:
            return self._aged(age_range(level))
        if (variable, level) not in self._levels:
            values = self.people.get(label_column(variable))
            rows = self._nobody if values is None else (values == level).to_numpy()
            self._levels[variable, level] = rows
        return self._levels[variable, level]

    def of_sex(self, sex: str) -> Mask:
        return self._at_level("sex", sex) if sex in SEXES else ~self._nobody

    def _in_subgroup(self, label: str, among: Mask) -> Mask:
        levels = (self._at_level(*level) for level in self._subgroups[label].items())
        return np.logical_and.reduce([among, *levels])

    def _at_shared_ages(self, ages: str) -> Mask:
        """The total, as it was analysed beside other surveys."""
        if ages not in self._shared_ages:
            other_ages = self._covered_ages and ages not in ("", self._covered_ages)
            cut = other_ages and is_cut(self.analysis, age_range(ages))
            within = self._aged(age_range(ages)) if cut else ~self._nobody
            self._shared_ages[ages] = self.analysis.total.rows & within
        return self._shared_ages[ages]

    @cached_property
    def _adults(self) -> Mask:
        if why_not_all_adults(self.analysis):
            return self.analysis.total.rows
        return self.analysis.selected & self._aged((ADULTS[0], ADULTS[1] + 1))

    @cached_property
    def _covariates(self) -> dict[tuple[str, str], Mask]:
        """The people of each level who have every covariate. A number has them all."""
        if not self.analysis.settings.risk_factors or lacking(self.analysis):
            return {}
        measured = measure(self.analysis)
        complete = np.logical_and.reduce([np.isfinite(each.values) for each in measured])
        found = {("", ""): complete}
        for term, values in measured:
            if term["per"]:
                found[term["name"], f"per {term['per']:g}"] = complete
            for position, level in enumerate(term["levels"]):
                found[term["name"], level] = complete & (values == position)
        return found

    def _in_area(self, area: str) -> Mask:
        assert self.analysis.settings.areas is not None
        variable = self.analysis.settings.areas.by
        unplaced = self.people[label_column(variable)].isna().to_numpy() & (area == NO_AREA)
        return self.analysis.total.rows & (self._at_level(variable, area) | unplaced)

    def _filter_of(self, scenario: str) -> Mapping[str, Filter]:
        own = own_scenarios(self.analysis.settings)
        return next((each.filter for each in own if each.name == scenario), {})

    def _passing(self, scenario: str) -> Mask:
        try:
            return passes_filters(self.analysis.survey, self._filter_of(scenario), in_scenario=True)
        except HivincError:  # the scenario then has no figure
            return self._nobody

    def untested(self, people: People) -> Mask:
        """A domain's members among the untested who gave their own status."""
        found = self.analysis.once(Interviews)
        if "reports_positive" not in found.people:
            return np.zeros(0, dtype=bool)
        scenario, domain = (
            json.loads(people.label) if people.kind == "subset" else ("", people.label)
        )
        rows = found.within(self._subgroups[domain]) & found.passing(
            self._filter_of(scenario), in_scenario=True
        )
        if not np.array_equal(self._at_shared_ages(people.ages), self.analysis.total.rows):
            rows &= found.aged(age_range(people.ages))
        return np.asarray(rows[found.untested & known(found.people["reports_positive"])])

    def members(self, people: People) -> Mask:
        kind, label, ages = people
        analysis = self.analysis
        match kind:
            case "domain":
                total = self._at_shared_ages(ages)
                own = self._domains.get(label)
                return self._in_subgroup(label, total) if own is None else own & total
            case "subset":
                scenario, domain = json.loads(label)
                return self.members(People("domain", domain, ages)) & self._passing(scenario)
            case "adults":
                return self._in_subgroup(label, self._adults)
            case "area":
                return self._in_area(label)
            case "level":
                covariate, level = json.loads(label)
                rows = self._covariates.get((covariate, level), self._nobody)
                return rows & self._at_shared_ages(ages)
            case "age_fit":
                assert analysis.settings.age_curves is not None
                return fitted_rows(analysis, analysis.settings.age_curves)[label]
            case "age_band":
                return analysis.selected & self.of_sex(label) & self._aged(age_range(ages))
            case "published":
                return self.of_sex(label) & self._aged(age_range(ages))
            case "report":
                return analysis.selected & report_group(people).members(self.people)
            case "files":
                return ~self._nobody

    @cached_property
    def _of_report(self) -> dict[str, Mask]:
        """The denominators that only a report's tables have."""
        context, hiv = self.analysis.without_subgroups.plain_context, self.analysis.classes["hiv"]
        shares = biomarker_shares(context) | testing_shares(self.people, context.sample, known(hiv))
        found = {name: each.base for name, each in shares.items() if not isinstance(each, str)}
        for name, algorithm in _WITH_RECENCY.items():
            if not isinstance(recent := recent_by(self.analysis, algorithm), str):
                found[name] = yes(hiv) & known(recent)
        return found

    def denominator(self, among: str) -> Mask:
        people, classes = self.people, self.analysis.classes
        positive = yes(classes["hiv"])
        if among in (TESTED, POSITIVES):
            return positive | (no(classes["hiv"]) & (among == TESTED))
        if among in (ANSWERED, "reporting", "on_treatment"):
            if "reports_positive" not in people:
                return self._nobody
            said = people["reports_positive"]
            treated = [yes(classes[name]) for name in ("treated", "low_viral") if name in classes]
            within = {"reporting": yes(said), "on_treatment": np.any(treated, axis=0)}
            return np.asarray(positive & known(said) & within.get(among, True))
        if among in (*_REPORTED, *CD4_UNDER, *_WITH_RECENCY, EVER, LATELY):
            return self._of_report[among]
        name, _, basis = among.partition(" by ")
        best = next((each for each in BASES if each == basis), BASES[0])
        context = replace(self.analysis.without_subgroups.plain_context, best_basis=best)
        found = context.sample.remember((indicators, best), lambda: indicators(context)).get(name)
        return self._nobody if found is None else found.base
