"""Rows of the stored tables as frozen dataclasses, for the packages that read them.

A class names its table, and gets a field for each of that table's columns in tables.yaml. Type
checkers learn the fields from rows.pyi, which `make docs` writes.
"""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeVar

import pandas as pd

from hivinc.core.conventions import ConventionsName
from hivinc.core.subgroups import SEXES, Subgroup
from hivinc.results.schema import TABLES

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def records(table: pd.DataFrame, kind: type[Record]) -> list[Record]:
    """Each row as a `kind`. A column that the table lacks takes the record's default."""
    names = [field.name for field in fields(kind) if field.name in table]
    rows = zip(*(table[name].tolist() for name in names), strict=True)
    return [kind(**dict(zip(names, row, strict=True))) for row in rows]


class _Absent:
    """The value of a column that a table lacks and that has no `if_absent`. Using it raises."""

    def __init__(self, table: str, column: str) -> None:
        self.problem = f"The table '{table}' lacks the column '{column}'."

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError(self.problem)

    def __eq__(self, other: object) -> bool:
        return other is self or self._refuse()

    __hash__ = object.__hash__
    __bool__ = __float__ = __format__ = __str__ = _refuse


@dataclass(frozen=True, kw_only=True)
class Row:
    """A row of the table `table_name`."""

    table_name: ClassVar[str]

    caution: str = ""  # not stored: the report adds it where a group is small

    def __init_subclass__(cls) -> None:
        """Make a class that names a table into a dataclass of that table's columns."""
        if "table_name" in vars(cls):
            spec = TABLES[cls.table_name]
            names = [name for name in spec.columns if name.isidentifier()]
            cls.__annotations__ = dict.fromkeys(names, Any)
            for name in names:
                setattr(cls, name, spec.if_absent.get(name, _Absent(spec.name, name)))
            dataclass(frozen=True, kw_only=True)(cls)


class FlaggedRow(Row):
    """A row with the column `flags`."""


class EstimateRow(FlaggedRow):
    """An incidence with its limits."""


class ModelErrorRow(EstimateRow):
    """An estimate that may have a second, wider interval, as those from testing history do."""

    @property
    def wider(self) -> tuple[float, float]:
        """The limits with model error, or NaN if they are the row's own limits."""
        same = math.isclose(self.model_upper, self.upper)
        return (math.nan, math.nan) if same else (self.model_lower, self.model_upper)


class SurveyRow(Row):
    """`year` is NaN if unknown, and `people_per_weight` if the weights are only relative."""

    table_name = "surveys"

    conventions: ConventionsName  # narrower than the text that tables.yaml declares

    @property
    def on_official_calibration(self) -> list[str]:
        return self.phia_calibrated.split("; ")


class StatusRow(Row):
    table_name = "status"


class IncidenceRow(ModelErrorRow):
    """`n_recent` is missing for a method that uses no recency test.

    `truth` is None if no survey's is known, and NaN if only other surveys' is.
    """

    table_name = "incidence"


class ComparisonRow(FlaggedRow):
    """A difference and a ratio, with their limits."""


class RateComparisonRow(ComparisonRow):
    """A comparison of two incidences."""


class ContrastRow(RateComparisonRow):
    table_name = "contrasts"


class PooledContrastRow(RateComparisonRow):
    table_name = "pooled_contrasts"


class IndicatorContrastRow(ComparisonRow):
    table_name = "indicator_contrasts"


class PooledRow(ModelErrorRow):
    table_name = "pooled"


class PooledTrendRow(FlaggedRow):
    table_name = "pooled_trend"


class PooledIndicatorRow(FlaggedRow):
    table_name = "pooled_indicators"


class PooledSensitivityRow(FlaggedRow):
    """`survives` is missing where there is no `finding`."""

    table_name = "pooled_sensitivity"


class TippingRow(FlaggedRow):
    table_name = "tipping_points"


class ResponseRow(Row):
    table_name = "response"


class HeterogeneityRow(FlaggedRow):
    table_name = "heterogeneity"


class AreaRow(EstimateRow):
    table_name = "areas"


class RatioRow(FlaggedRow):
    table_name = "rate_ratios"


class FractionRow(FlaggedRow):
    table_name = "attributable_fractions"


class StandardisedRow(ModelErrorRow):
    table_name = "standardised"


class PrecisionRow(FlaggedRow):
    table_name = "precision"


class SensitivityRow(FlaggedRow):
    table_name = "sensitivity"


class AgreementRow(FlaggedRow):
    table_name = "agreement"


class IndicatorRow(FlaggedRow):
    table_name = "indicators"


class ReportRow(FlaggedRow):
    table_name = "report_tables"


class ReportOmissionRow(Row):
    table_name = "report_omissions"


class KeyFigureRow(FlaggedRow):
    table_name = "key_figures"


class PhiaStepRow(FlaggedRow):
    table_name = "phia_steps"


class FlowRow(Row):
    table_name = "flow"


class QualityRow(Row):
    table_name = "quality"


class WarningRow(Row):
    table_name = "warnings"


class VariableRow(Row):
    """The `earlier_` columns are NaN, not None, if only other surveys have an earlier round."""

    table_name = "variables"


class PublishedCheckRow(Row):
    """`agrees` is missing if the figure could not be computed."""

    table_name = "published_check"


class InputRow(Row):
    table_name = "inputs"


class AgeCurveRow(FlaggedRow):
    table_name = "age_curves"


class AgeBinRow(EstimateRow):
    table_name = "age_bins"


class AgeBandRow(EstimateRow):
    table_name = "age_conventional"


class AgeFitRow(Row):
    table_name = "age_fits"


class ConcordanceRow(Row):
    table_name = "concordance"


class SubgroupDifferenceRow(Row):
    table_name = "subgroup_differences"


class PublishedComparisonRow(Row):
    table_name = "published_comparison"


class StudySurveyRow(Row):
    table_name = "study_surveys"


class LevelRow(Row):
    table_name = "domains"


class LevelCountRow(Row):
    table_name = "levels"


def subgroups(domains: pd.DataFrame) -> dict[str, Subgroup]:
    """Give the subgroup for each label in the table `domains`, the total and each sex."""
    usual = [Subgroup(), *(Subgroup({"sex": sex}) for sex in SEXES)]
    levels = {group.label: dict(group) for group in usual}
    for row in records(domains, LevelRow):
        levels.setdefault(row.domain, {})[row.variable] = row.level
    return {label: Subgroup(own) for label, own in levels.items()}
