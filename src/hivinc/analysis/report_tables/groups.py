"""The groups of people that a report's tables have rows for, whatever `by` and `ages` say."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.describe import held_ages
from hivinc.analysis.domains import levels_of
from hivinc.core.arrays import Mask
from hivinc.core.errors import require
from hivinc.core.subgroups import AgeRange, Subgroup, age_label, age_range
from hivinc.design.domains import Domain
from hivinc.survey.vocabulary import label_column

Band = Literal["five_year", "broad", "under_50", "adults"]
BOTH = "both"
ANY_AGE = "all"  # in a survey without ages
_YOUNGEST, _OPEN_FROM = 15, 65
_STARTS: dict[Band, Sequence[int]] = {
    "five_year": range(_YOUNGEST, _OPEN_FROM + 1, 5),
    "broad": (_YOUNGEST, 25, 35, 50),
}
_YEARS_APART = 5  # if one sex stops this much earlier, that is the survey's design and not chance


class Group(NamedTuple):
    ages: str
    sex: str
    characteristic: str = ""
    level: str = ""
    band: Band = "adults"

    def members(self, people: pd.DataFrame) -> Mask:
        rows = np.ones(len(people), dtype=bool)
        if self.ages != ANY_AGE:
            rows &= people["age"].between(*age_range(self.ages), inclusive="left").to_numpy()
        if self.sex != BOTH:
            rows &= (people["sex"] == self.sex).to_numpy()
        if self.characteristic:
            rows &= (people[label_column(self.characteristic)] == self.level).to_numpy()
        return rows

    def can_be_found_in(self, people: pd.DataFrame) -> bool:
        needed = {
            "age": self.ages != ANY_AGE,
            "sex": self.sex != BOTH,
            label_column(self.characteristic): bool(self.characteristic),
        }
        return all(name in people for name, is_needed in needed.items() if is_needed)


def _bands(people: pd.DataFrame, end: float) -> dict[str, Band]:
    """Label the bands up to `end`. A few people beyond the survey's ages join the last one."""
    first = int(people["age"].min())
    held = held_ages(people[people["age"] < end])
    last_start = held[1] if held else end - 1
    spans: list[tuple[AgeRange, Band]] = []
    for band, usual in _STARTS.items():
        starts = [first, *(start for start in usual if first < start <= last_start)]
        spans += [(span, band) for span in zip(starts, [*starts[1:], end], strict=True)]
    if first < 50 < end:
        spans.append(((first, 50), "under_50"))
    spans.append(((first, end), "adults"))
    bands: dict[str, Band] = {}
    for span, band in spans:
        bands.pop(age_label(span), None)  # the same ages count as the widest kind of band
        bands[age_label(span)] = band
    return bands


def _end(ages: pd.Series) -> float:
    return math.inf if ages.max() >= _OPEN_FROM else int(ages.max()) + 1


def _ages_by_sex(people: pd.DataFrame) -> dict[str, dict[str, Band]]:
    """Each sex's bands. Both together stop where one sex does, as women do at 49 in DHS."""
    sex = people.get("sex", pd.Series("", people.index))
    sexes = [each for each in ("male", "female") if (sex == each).any()]
    columns = sexes if len(sexes) == 1 else [*sexes, BOTH]
    if "age" not in people or people["age"].isna().all():
        return {each: {ANY_AGE: "adults"} for each in columns}
    adults = people[people["age"] >= _YOUNGEST]
    require(len(adults), "'report_tables' is about ages 15 and over, and nobody is. Remove it.")
    oldest = adults["age"].groupby(sex.astype(object)).max()
    end = _end(adults["age"])
    whole = _bands(adults, end)
    if oldest.min() >= _OPEN_FROM or not oldest.max() - oldest.min() >= _YEARS_APART:
        return dict.fromkeys(columns, whole)
    shared = _bands(adults, _end(oldest.nsmallest(1)))
    return {
        each: shared | whole | shared if each == oldest.idxmax() else shared for each in columns
    }


def characteristics(analysis: Analysis) -> dict[str, str]:
    """The variables to tabulate by, each with its topic if it is a usual one."""
    options, people = analysis.settings.report_tables, analysis.people
    assert options is not None
    found = {
        name: topic
        for topic, name in analysis.settings.usual_characteristics.items()
        if label_column(name) in people and people[label_column(name)].notna().any()
    }
    for name in options.characteristics:
        levels_of(people, name, "'report_tables.characteristics'")  # which refuses a bad one
        found.setdefault(name, "")
    return found


def _by_characteristic(analysis: Analysis, ages: str, sexes: list[str]) -> Iterator[Group]:
    for name, topic in characteristics(analysis).items():
        values = analysis.people[label_column(name)][analysis.selected]
        for level in values.cat.remove_unused_categories().cat.categories:
            for sex in sexes:
                if topic != "pregnancy" or sex == "female":
                    yield Group(ages, sex, name, str(level))


def report_groups(analysis: Analysis) -> list[Group]:
    """Every group, in the order of printing. Use `analysis.once(report_groups)`."""
    by_sex = _ages_by_sex(analysis.people[analysis.selected])
    widest = max(by_sex.values(), key=len)
    kinds = [*_STARTS, "under_50", "adults"]
    groups = [
        Group(ages, sex, band=own[ages])
        for ages in sorted(widest, key=lambda ages: kinds.index(widest[ages]))
        for sex, own in by_sex.items()
        if ages in own
    ]
    shared = min(by_sex.values(), key=len)
    adults = next(ages for ages, band in shared.items() if band == "adults")
    return [*groups, *_by_characteristic(analysis, adults, list(by_sex))]


def as_domains(groups: Sequence[Group], people: pd.DataFrame, selected: Mask) -> list[Domain]:
    rows = [selected & group.members(people) for group in groups]
    return [
        Domain(levels=Subgroup({"row": str(i)}), rows=own, rows_of_any_age=own, ages=(0, math.inf))
        for i, own in enumerate(rows)
    ]


def in_groups(analysis: Analysis, groups: Sequence[Group], purpose: str) -> Analysis:
    """Make an analysis whose domains are these groups."""
    part = analysis.variant(purpose, by=[], age_groups=None)
    part.domains = as_domains(groups, analysis.people, analysis.selected)
    part.people_per_weight, part.to_population = analysis.people_per_weight, analysis.to_population
    return part
