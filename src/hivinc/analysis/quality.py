"""Accounting for everybody, and counts of what is missing or odd."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.domains import label_column
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import no, yes
from hivinc.core.units import DAYS_PER_YEAR

_INPUTS = ("assay_recent", "official_recent", "low_viral", "treated", "undiagnosed")
_ANSWERS = ("reports_positive", "arv", "cd4", "ever_tested")


def flow_table(analysis: Analysis) -> pd.DataFrame:
    total, people = analysis.domains[0], analysis.people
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
    steps = [("read", 0), *(step for step in steps if step[1])]
    names, counts = zip(*steps, strict=True)
    return survey_table(
        analysis, {"step": names, "left_out": counts, "remaining": read - np.cumsum(counts)}
    )


def cascade_table(analysis: Analysis) -> pd.DataFrame:
    """How many of the people analysed fall in each class."""
    classes = analysis.classes[analysis.domains[0].rows]
    records = [
        {"algorithm": name, "reason": reason, "people": count}
        for name in ("rita3", "rita2")
        if name in classes
        for reason, count in classes[name].value_counts(sort=False).items()
    ]
    if not records and "test_recent" in classes:
        hiv, recent = classes["hiv"], classes["test_recent"]
        tests: dict[str, Any] = {"hiv_unknown": hiv.isna(), "hiv_negative": no(hiv)}
        tests |= {"no_assay_result": yes(hiv) & recent.isna(), "long_term": yes(hiv) & no(recent)}
        tests["recent"] = yes(hiv) & yes(recent)
        records = [{"algorithm": "test", "reason": k, "people": t.sum()} for k, t in tests.items()]
    return survey_table(analysis, records)


def _measures(analysis: Analysis) -> Iterator[tuple[str, str, float, float]]:
    """Section, item, number of people, and a share or other value."""
    rows = analysis.domains[0].rows
    people, classes = analysis.people[rows], analysis.classes[rows]
    weight, positive = people["weight"].to_numpy(), yes(people["hiv"])
    for table, names in ((classes, _INPUTS), (people, _ANSWERS)):
        for name in names:
            if name in table and positive.any():
                absent = table[name].isna().to_numpy()[positive]
                yield "missing_among_positives", name, absent.sum(), absent.mean()
    for name in dict.fromkeys(key for crossing in analysis.settings.by for key in crossing):
        absent = people["age" if name == "age_group" else label_column(name)].isna().to_numpy()
        yield "in_no_subgroup", name, absent.sum(), absent.mean()
    if "test_date_kind" in people:
        for kind, own in people.groupby("test_date_kind", observed=True)["weight"]:
            yield "test_dates", str(kind), len(own), own.sum() / weight.sum()
        if "age" in people:  # a duration is kept even so, unlike a date before birth
            longer = (people["test_days_lower"] > (people["age"] + 1) * DAYS_PER_YEAR).to_numpy()
            if longer.any():
                share = weight[longer].sum() / weight.sum()
                yield "test_durations", "longer_than_age", longer.sum(), share
    for name, value in zip(
        ("smallest", "median", "largest"), np.quantile(weight, [0, 0.5, 1]), strict=True
    ):
        yield "weights", name, np.nan, value
    yield "weights", "kish_factor", np.nan, len(weight) * (weight**2).sum() / weight.sum() ** 2
    if empty := sum(analysis.survey.empty_clusters.values()):
        yield "weights", "clusters_without_people", np.nan, empty
    hiv = analysis.people["hiv"]
    totals = analysis.sample.sums({"positive": yes(hiv), "negative": no(hiv)})
    tested = int(people["hiv"].notna().sum())
    if 0 < positive.sum() < tested:
        with np.errstate(invalid="ignore"):
            share = (totals["positive"] / (totals["positive"] + totals["negative"]))[0]
        simple = share[0] * (1 - share[0]) / (tested - 1)
        yield (
            "weights",
            "design_effect",
            np.nan,
            float(analysis.design.scheme.variance(share)) / simple,
        )


def quality_table(analysis: Analysis) -> pd.DataFrame:
    table = pd.DataFrame(_measures(analysis), columns=["section", "item", "people", "value"])
    return survey_table(analysis, table.astype({"people": "Int64"}))
