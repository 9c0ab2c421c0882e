"""Rows of the stored tables as typed records, for the packages that read them.

A record names only the columns that are read. Their meanings are in tables.yaml.
"""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from hivinc.core.subgroups import Subgroup

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def records(table: pd.DataFrame, kind: type[Record]) -> list[Record]:
    """Each row as a `kind`. A column that the table lacks takes the record's default."""
    names = [field.name for field in fields(kind) if field.name in table]
    rows = table[names].itertuples(index=False, name=None)
    return [kind(**dict(zip(names, row, strict=True))) for row in rows]


@dataclass(frozen=True, kw_only=True)
class SurveyRow:
    """Of `surveys`."""

    survey: str
    country: str
    year: float  # NaN if unknown
    synthetic: bool
    stem: str
    ages: str
    filter: str
    people_per_weight: float  # NaN if the weights are only relative
    scheme: str
    replicates: int
    replicate_origin: str
    conventions: str
    level: float
    recency_from: str
    calibration: str
    mdri_days: float
    mdri_rse: float
    frr: float
    frr_se: float
    cutoff_days: float
    phia_mdri_days: float
    phia_mdri_rse: float


@dataclass(frozen=True, kw_only=True)
class IncidenceRow:
    """Of `incidence`."""

    survey: str
    method: str
    domain: str
    incidence: float
    lower: float
    upper: float
    n: int
    n_recent: int  # missing for a method that uses no recency test
    flags: str


@dataclass(frozen=True, kw_only=True)
class _Level:
    survey: str
    domain: str
    variable: str
    level: str


def subgroups(domains: pd.DataFrame) -> dict[str, Subgroup]:
    """What each label stands for, from the table `domains`. The total is among them."""
    levels: dict[str, dict[str, str]] = {Subgroup().label: {}}
    for row in records(domains, _Level):
        levels.setdefault(row.domain, {})[row.variable] = row.level
    return {label: Subgroup(own) for label, own in levels.items()}
