"""The people on whom each row of each table rests.

A table names one of the functions in `_DECLARATIONS` as its `rests_on`, in results/tables.yaml. The
audit examines the sets that they declare, and the gate looks its verdicts up by them. A table that
names none is never shared.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import pandas as pd

from hivinc.analysis.report_tables.biomarkers import REPORTED
from hivinc.analysis.report_tables.interviews import RESPONSE
from hivinc.analysis.response import COMPARISON
from hivinc.compare.standardising import STANDARDISED
from hivinc.core.subgroups import AGE_GROUP, SEX_DOMAINS, TOTAL, age_label
from hivinc.estimators.indicators import CASCADE, OVERALL, PLHIV
from hivinc.estimators.registry import FROM_HISTORY
from hivinc.results.rows import subgroups
from hivinc.results.schema import TABLES

Kind = Literal[
    "domain",
    "subset",
    "adults",
    "area",
    "level",
    "age_fit",
    "age_band",
    "published",
    "files",
    "report",
]
Record = Mapping[str, Any]

# The denominators, besides those of the indicators, which go by their own names.
TESTED = "tested"  # people with an HIV result
POSITIVES = "positives"
ANSWERED = "answered"  # positives who said whether they were diagnosed
UNTESTED = "untested"  # people who gave their own status in the interview, but were not tested
INTERVIEWED = " of interviewed"  # ends a denominator that holds the untested too
PASSED = ("shown", "uncounted", "indirect")  # the verdicts under which a total may be known
_COMPONENTS = {  # any other is among positives
    **dict.fromkeys(["incidence", "prevalence", "new_infections"], TESTED),
    **dict.fromkeys(["context_mdri_days", "screened_in_days"], TESTED),
    **dict.fromkeys(["undiagnosed_share", "reported_undiagnosed_share"], ANSWERED),
    "misclassified_share": ANSWERED,
    "ptruth": "on_treatment",
    "ptreated": "reporting",
}
# From these counts in a report, the number of positives with a recency result follows.
OF_RECENCY_RESULTS = ("count_tested", "count_recent")
READING = ("values", "known", "missing", "missing_codes", "typical")  # columns of `variables`
_OF_THE_SAMPLE = ("id", "household", "stratum", "cluster", "weight", "age", "sex", "residence")
_WHO = (  # the columns that can tell whom a row is about
    *("survey", "scope", "surveys", "country_group", "method", "ages", "treatment_from"),
    *("domain", "indicator", "component", "algorithm", "area", "covariate", "level", "quantity"),
    *("sex", "age_from", "age_to", "subset", "kappa", "acts_on", "characteristic", "weights"),
    *("reference_survey", "reference_country_group", "reference_domain", "reference"),
)


class People(NamedTuple):
    """A set of one survey's people. sets.py says who is in each kind."""

    kind: Kind
    label: str = TOTAL
    ages: str = ""  # if they are not the survey's own


class Need(NamedTuple):
    """The total that a figure reveals: over those of `people` who are `among` a denominator."""

    survey: str
    people: People
    among: str = TESTED
    is_denominator: bool = True  # otherwise the figure only lets that total be worked out


def pool_members(pool: str, surveys: Iterable[str]) -> list[str]:
    """The surveys that a pooled row's column `surveys` lists."""
    return [survey for survey in surveys if f"; {survey}; " in f"; {pool}; "]


def level_label(covariate: str, level: str) -> str:
    return json.dumps([covariate, level], ensure_ascii=False)


RATIOS = level_label("", "")  # everybody who has every covariate, on whom all rate ratios rest


def _among(survey: str, people: People, name: str, basis: str = "") -> Iterator[Need]:
    """Yield the totals that an indicator, or incidence, reveals about these people."""
    if name == "viraemia":
        yield Need(survey, people)
        yield Need(survey, people, "suppressed", is_denominator=False)
    elif (overall := name.removesuffix(REPORTED)) in OVERALL:  # a product, which gives its steps
        for step in CASCADE[: OVERALL.index(overall) + 2]:
            for need in _among(survey, people, step + name.removeprefix(overall), basis):
                yield need._replace(is_denominator=step == CASCADE[0])
    elif name == PLHIV:
        yield Need(survey, people, POSITIVES)
    elif name in ("prevalence", "incidence", "new_infections") or name.startswith("n_"):
        yield Need(survey, people)
    else:
        yield Need(survey, people, f"{name} by {basis}" if basis else name)


class Declared:
    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = tables
        self._found: dict[object, dict[object, list[Any]]] = {}
        self._behind: dict[tuple[object, ...], list[Need]] = {}
        self.surveys = self._distinct("surveys", "survey")
        self._subgroups = subgroups(tables.get("domains", pd.DataFrame()))

    def _distinct(self, name: str, *columns: str, **equal: str) -> list[Any]:
        """The distinct values of some columns, in the rows that have the `equal` ones."""
        table, key = self._tables.get(name, pd.DataFrame()), (name, columns, tuple(equal))
        if key not in self._found:
            rows = table[[*equal, *columns]].drop_duplicates().to_numpy() if len(table) else ()
            found = self._found[key] = defaultdict(list)
            for row in map(tuple, rows):
                values = row[len(equal) :]
                found[row[: len(equal)]].append(values if len(columns) > 1 else values[0])
        return self._found[key][tuple(equal.values())]

    def rows(self, name: str) -> tuple[list[list[Need]], "pd.Series[int]"]:
        """The distinct needs of a table's rows, and each row's place among them."""
        spec, table = TABLES[name], self._tables[name]
        assert spec.rests_on is not None
        who = table[[each for each in _WHO if each in table and each in spec.columns]]
        if not len(who.columns):
            who = table.assign(everybody="")[["everybody"]]
        places = who.groupby(list(who.columns), dropna=False, sort=False).ngroup()
        distinct = who[~places.duplicated()].to_numpy(dtype=object, na_value="").tolist()
        declare, names = _DECLARATIONS[spec.rests_on], list(who.columns)
        return [list(declare(self, dict(zip(names, row, strict=True)))) for row in distinct], places

    def columns(self, name: str) -> Iterator[tuple[list[str], list[list[Need]]]]:
        """The columns that need more than their rows do, with each row's needs."""
        table = self._tables[name]
        if name == "areas":
            pairs = zip(table["survey"], table["area"], strict=True)
            needs = [list(_among(each, People("area", area), "viraemia")) for each, area in pairs]
            yield ["viraemia", "viraemia_lower", "viraemia_upper", "unsuppressed"], needs
        if name == "epp_input" and "art_coverage_pct" in table:
            pairs = zip(table["survey"], table["domain"], strict=True)
            needs = [[Need(each, People("adults", domain), POSITIVES)] for each, domain in pairs]
            yield ["art_coverage_pct", "art_coverage_se_pct"], needs
        if name == "response":
            compared = table["positive_if_untested"].notna()
            total = People("domain")
            needs = [
                [Need(each, total, UNTESTED), Need(each, total, ANSWERED, False)] if has else []
                for each, has in zip(table["survey"], compared, strict=True)
            ]
            yield list(COMPARISON), needs
        if name == "variables":  # which describes everybody in the files, at any age
            for prefix in ("", "earlier_") if "earlier_survey" in table else ("",):
                needs = [
                    [Need(each, People("files"), among, False) for among in (TESTED, POSITIVES)]
                    if each in self.surveys and variable not in _OF_THE_SAMPLE
                    else []
                    for each, variable in zip(
                        table[f"{prefix}survey"], table["variable"], strict=True
                    )
                ]
                yield [prefix + each for each in READING], needs

    def nobody(self, row: Record) -> Iterator[Need]:
        yield from ()

    def total(self, row: Record) -> Iterator[Need]:
        """Declare the survey's total, or nothing for a row about the whole study."""
        if row["survey"] in self.surveys:
            yield Need(row["survey"], People("domain"))

    def positives(self, row: Record) -> Iterator[Need]:
        yield from self.total(row)
        if row.get("algorithm") != "test":  # which counts only HIV and recency
            yield Need(row["survey"], People("domain"), POSITIVES, is_denominator=False)

    def _estimate(self, survey: str, domain: str, row: Record) -> list[Need]:
        """Declare the people behind one estimate. Most tables' rows repeat these many times."""
        what = row.get("ages", ""), row.get("indicator", "incidence"), row.get("treatment_from", "")
        key = survey, domain, *what, row.get("method") == FROM_HISTORY
        if key not in self._behind:
            self._behind[key] = list(self._behind_estimate(*key))
        return self._behind[key]

    def _behind_estimate(
        self, survey: str, domain: str, ages: str, indicator: str, basis: str, from_history: bool
    ) -> Iterator[Need]:
        domains = [domain]
        if domain == STANDARDISED:  # which rests on each of its cells
            own = self._distinct("domains", "domain", survey=survey)
            domains = [each for each in own if set(self._subgroups[each]) == {"sex", AGE_GROUP}]
        for each in domains:
            people = People("domain", each, ages)
            yield from _among(survey, people, indicator, basis)
            if from_history:  # whose incidence is in proportion to the share undiagnosed
                yield Need(survey, people, ANSWERED, is_denominator=False)

    def domain(self, row: Record) -> Iterator[Need]:
        yield from self._estimate(row["survey"], row["domain"], row)

    def component(self, row: Record) -> Iterator[Need]:
        yield from self.domain(row)
        name = row["component"]
        is_of_history = row["method"] == FROM_HISTORY and name not in _COMPONENTS
        among = TESTED if is_of_history else _COMPONENTS.get(name, POSITIVES)
        yield Need(row["survey"], People("domain", row["domain"]), among)

    def contrast(self, row: Record) -> Iterator[Need]:
        yield from self.domain(row)
        reference = row.get("reference_domain", row["domain"])
        yield from self._estimate(row["reference_survey"], reference, row)

    def _pool(self, group: str) -> list[str]:
        listed = self._distinct("pooled", "surveys", country_group=group)
        return pool_members(listed[0], self.surveys) if listed else self.surveys

    def pool(self, row: Record) -> Iterator[Need]:
        for prefix in ("", "reference_") if "reference_domain" in row else ("",):
            for survey in self._pool(row[f"{prefix}country_group"]):
                yield from self._estimate(survey, row[f"{prefix}domain"], row)

    def listed(self, row: Record) -> Iterator[Need]:
        """Declare the row's domain in each of the surveys that it lists."""
        for survey in pool_members(row["surveys"], self.surveys):
            yield from self._estimate(survey, row["domain"], row)

    def _in_scenario(self, survey: str, domain: str, row: Record) -> Iterator[Need]:
        """Declare the main estimate's people, and those whom a scenario keeps of them.

        The share untested leaves out people who report being positive, so κ can reveal them.
        """
        for need in self._estimate(survey, domain, row):
            people = need.people
            yield need
            if row.get("subset"):
                people = people._replace(kind="subset", label=level_label(row["subset"], domain))
                yield need._replace(people=people)
            if row.get("kappa", "") != "" or "acts_on" in row:
                yield Need(survey, people, UNTESTED, is_denominator=False)
                yield Need(survey, people, ANSWERED, is_denominator=False)

    def scenario(self, row: Record) -> Iterator[Need]:
        yield from self._in_scenario(row["survey"], row["domain"], row)

    def finding(self, row: Record) -> Iterator[Need]:
        """Declare everybody, or both sexes for their ratio, in each survey that the row lists."""
        for survey in pool_members(row["surveys"], self.surveys):
            for domain in SEX_DOMAINS if row["quantity"] == "sex_ratio" else [TOTAL]:
                yield from self._in_scenario(survey, domain, row)

    def every_survey(self, row: Record) -> Iterator[Need]:
        """Declare the row's domains, or its covariate's level, in every survey that has them."""
        if row.get("covariate"):
            fits = self._distinct("rate_ratios", "survey", covariate=row["covariate"])
            yield from self.ratio({**row, "surveys": "; ".join(fits)})
            return
        for domain in filter(None, [row["domain"], row.get("reference_domain")]):
            for survey in self._distinct("incidence", "survey", domain=domain):
                yield from self._estimate(survey, domain, row)

    def adults(self, row: Record) -> Iterator[Need]:
        yield Need(row["survey"], People("adults", row["domain"]))

    def area(self, row: Record) -> Iterator[Need]:
        yield Need(row["survey"], People("area", row["area"]))

    def ratio(self, row: Record) -> Iterator[Need]:
        """Declare a rate ratio's two levels, or all levels for an attributable fraction."""
        covariate = row["covariate"]
        levels = [row.get("level"), row.get("reference")]
        if "level" not in row:
            levels = self._distinct("rate_ratios", "level", scope=row["scope"], covariate=covariate)
        labels = [RATIOS, *(level_label(covariate, each) for each in filter(None, levels))]
        for survey in pool_members(row["surveys"], self.surveys):
            for label in labels:
                yield Need(survey, People("level", label, row.get("ages", "")))

    def age_fit(self, row: Record) -> Iterator[Need]:
        yield Need(row["survey"], People("age_fit", row["sex"]))

    def age_band(self, row: Record) -> Iterator[Need]:
        ages = age_label((int(row["age_from"]), int(row["age_to"])))
        yield Need(row["survey"], People("age_band", row["sex"], ages))

    def published(self, row: Record) -> Iterator[Need]:
        people = People("published", row["sex"], row["ages"])
        if row["indicator"] == "art_coverage":  # Naomi's, of all positives
            yield Need(row["survey"], people, POSITIVES)
            return
        yield from _among(row["survey"], people, row["indicator"])

    def report(self, row: Record) -> Iterator[Need]:
        survey, name = row["survey"], row["indicator"]
        label = json.dumps([row["sex"], row["characteristic"], row["level"]], ensure_ascii=False)
        people = People("report", label, row["ages"])
        if row["weights"] != "blood":
            yield Need(survey, people, name + INTERVIEWED)
            if name == RESPONSE:  # which counts the tested
                yield Need(survey, people, is_denominator=False)
        elif name.startswith(OF_RECENCY_RESULTS):
            yield Need(survey, people, re.sub("^count_[a-z]+", "recent", name))
        elif name.startswith(("incidence", "new_infections", "count")):
            yield Need(survey, people)
        else:
            yield from _among(survey, people, name)

    def paper(self, row: Record) -> Iterator[Need]:
        """Declare the people behind our figures beside a paper's: the total, and by age."""
        survey = row["survey"]
        yield from self.positives(row)
        for sex, first, end in self._distinct(
            "age_conventional", "sex", "age_from", "age_to", survey=survey
        ):
            yield from self.age_fit({"survey": survey, "sex": sex})
            yield from self.age_band(
                {"survey": survey, "sex": sex, "age_from": first, "age_to": end}
            )


_DECLARATIONS: dict[str, Callable[[Declared, Record], Iterator[Need]]] = {
    each.__name__: each
    for each in (
        *(Declared.nobody, Declared.total, Declared.positives, Declared.domain, Declared.component),
        *(Declared.contrast, Declared.pool, Declared.every_survey, Declared.adults, Declared.area),
        *(Declared.ratio, Declared.age_fit, Declared.age_band, Declared.published, Declared.paper),
        *(Declared.listed, Declared.scenario, Declared.finding, Declared.report),
    )
}
