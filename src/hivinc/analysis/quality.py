"""Accounting for everybody, and counts of what is missing or odd."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import Floats, no, share_of, yes
from hivinc.core.subgroups import AGE_GROUP
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.design.sample import Sample
from hivinc.estimators.answers import positives_answers
from hivinc.estimators.registry import method
from hivinc.estimators.screened import counts_many_diagnosed
from hivinc.survey.variables import Tallied
from hivinc.survey.vocabulary import label_column

_ALGORITHMS = ("rita3", "rita2")  # the columns of `classes` that give each person a reason
_INPUTS = ("assay_recent", "official_recent", "low_viral", "treated", "undiagnosed")
_ANSWERS = ("reports_positive", "arv", "cd4", "ever_tested")


def flow_table(analysis: Analysis) -> pd.DataFrame:
    total, people = analysis.total, analysis.people
    no_age = people["age"].isna().to_numpy() if "age" in people else np.zeros(len(people), bool)
    outside = total.rows_of_any_age & ~total.rows
    steps = [
        *analysis.survey.left_out,
        ("filtered_out", int((~total.rows_of_any_age).sum())),
        ("no_age", int((outside & no_age).sum())),
        ("outside_ages", int((outside & ~no_age).sum())),
        ("hiv_unknown", int(people["hiv"][total.rows].isna().sum())),
    ]
    read = len(people) + sum(count for _, count in analysis.survey.left_out)
    flow = pd.DataFrame(
        [("read", 0), *(step for step in steps if step[1])], columns=["step", "left_out"]
    )
    return survey_table(analysis, flow.assign(remaining=read - flow["left_out"].cumsum()))


def cascade_table(analysis: Analysis) -> pd.DataFrame:
    """How many of the people analysed fall in each class."""
    classes = analysis.classes[analysis.total.rows]
    records = [
        {"algorithm": name, "reason": reason, "people": count}
        for name in _ALGORITHMS
        if name in classes
        for reason, count in classes[name].value_counts(sort=False).items()
    ]
    if not records and "test_recent" in classes:
        hiv, recent = classes["hiv"], classes["test_recent"]
        reasons = {
            "hiv_unknown": hiv.isna().to_numpy(),
            "hiv_negative": no(hiv),
            "no_assay_result": yes(hiv) & recent.isna().to_numpy(),
            "long_term": yes(hiv) & no(recent),
            "recent": yes(hiv) & yes(recent),
        }
        records = [
            {"algorithm": "test", "reason": reason, "people": rows.sum()}
            for reason, rows in reasons.items()
        ]
    return survey_table(analysis, records)


class _Measure(NamedTuple):
    """A row of `quality`."""

    section: str
    item: str
    people: float = np.nan
    value: float = np.nan


def _missing_values(analysis: Analysis, people: pd.DataFrame) -> Iterator[_Measure]:
    classes = analysis.classes[analysis.total.rows]
    positive = yes(people["hiv"])
    for table, names in ((classes, _INPUTS), (people, _ANSWERS)):
        for name in names:
            if name in table and positive.any():
                absent = table[name].isna().to_numpy()[positive]
                yield _Measure("missing_among_positives", name, absent.sum(), absent.mean())
    report = analysis.settings.report_tables
    tabulated = report.characteristics if report else []
    for name in dict.fromkeys([*analysis.settings.grouping_variables, *tabulated]):
        column = "age" if name == AGE_GROUP else label_column(name)
        if column not in people:  # the report's own step refuses that characteristic
            continue
        absent = people[column].isna().to_numpy()
        yield _Measure("in_no_subgroup", name, absent.sum(), absent.mean())


def _codes_read_as_missing(analysis: Analysis) -> Iterator[_Measure]:
    """Count, for each variable, everybody read whose code was listed or found to mean unknown."""
    for record in analysis.survey.variables:
        if count := cast("Tallied", record).get("coded_unknown"):
            share = count / (record["known"] + record["missing"])
            yield _Measure("codes_read_as_missing", record["variable"], count, share)


def _worked_out(analysis: Analysis) -> Iterator[_Measure]:
    """Yield a row for each choice that the data settled, such as who had a viral load test."""
    context = analysis.plain_context
    if "assay_recent" not in context.classes or context.conventions.unknown_results_dropped:
        return
    skipped = positives_answers(context).skipped
    for answer, test in (("viraemic", "viral_load"), ("no_arvs", "arv")):
        if answer in skipped:
            yield _Measure("worked_out", f"{test}_only_if_recent")
    if screens_the_diagnosed_too(analysis):
        yield _Measure("worked_out", "diagnosed_screened_out")


def screens_the_diagnosed_too(analysis: Analysis) -> bool:
    """Whether a method that screens by laboratory results must also screen out the diagnosed."""
    context = analysis.plain_context
    by_laboratory = [
        name
        for name in analysis.methods
        if method(name).screening == "rita2" or method(name).takes_official(context)
    ]
    return bool(by_laboratory) and counts_many_diagnosed(context)


def _test_dates(people: pd.DataFrame) -> Iterator[_Measure]:
    if "test_date_kind" not in people:
        return
    weight = people["weight"].to_numpy()
    for kind, own in people.groupby("test_date_kind", observed=True)["weight"]:
        yield _Measure("test_dates", str(kind), len(own), own.sum() / weight.sum())
    if "age" in people:  # a duration is kept even so, unlike a date before birth
        longer = (people["test_days_lower"] > (people["age"] + 1) * DAYS_PER_YEAR).to_numpy()
        if longer.any():
            share = weight[longer].sum() / weight.sum()
            yield _Measure("test_durations", "longer_than_age", longer.sum(), share)


def _weights(analysis: Analysis, people: pd.DataFrame) -> Iterator[_Measure]:
    weight = people["weight"].to_numpy()
    for name, quantile in (("smallest", 0), ("median", 0.5), ("largest", 1)):
        yield _Measure("weights", name, value=np.quantile(weight, float(quantile)))
    kish_factor = len(weight) * (weight**2).sum() / weight.sum() ** 2  # n Σw² / (Σw)²
    yield _Measure("weights", "kish_factor", value=kish_factor)
    if empty := sum(analysis.survey.empty_clusters.values()):
        yield _Measure("weights", "clusters_without_people", value=empty)
    tested = int(people["hiv"].notna().sum())
    if 0 < yes(people["hiv"]).sum() < tested:
        prevalence = total_prevalence(analysis)
        simple_variance = prevalence[0] * (1 - prevalence[0]) / (tested - 1)
        variance = float(analysis.design.scheme.variance(prevalence))
        yield _Measure("weights", "design_effect", value=variance / simple_variance)


def total_prevalence(analysis: Analysis) -> Floats:
    """HIV prevalence among everybody analysed, in the full sample and then each replicate."""
    hiv = analysis.people["hiv"]
    sample = Sample(analysis.design, [analysis.total.rows])
    totals = sample.sums({"positive": yes(hiv), "negative": no(hiv)})
    return np.asarray(share_of(totals["positive"], totals["negative"])[0])


def quality_table(analysis: Analysis) -> pd.DataFrame:
    people = analysis.people[analysis.total.rows]
    table = pd.DataFrame(
        [
            *_missing_values(analysis, people),
            *_codes_read_as_missing(analysis),
            *_worked_out(analysis),
            *_test_dates(people),
            *_weights(analysis, people),
        ]
    )
    return survey_table(analysis, table.astype({"people": "Int64"}))
