"""The figures that a survey's summary sheet gives for everybody, women and men."""

from collections.abc import Iterator

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import survey_table
from hivinc.core.subgroups import SEXES, TOTAL, Subgroup
from hivinc.estimators.registry import method

_FIGURES = ["estimate", "lower", "upper"]
_AS_RISK = ["annual_risk", "annual_risk_lower", "annual_risk_upper"]
_COLUMNS = ["method", "domain", "indicator", *_FIGURES, "n", "n_recent", "flags"]


def _rows(analysis: Analysis, domains: list[str]) -> Iterator[pd.DataFrame]:
    def own(name: str) -> pd.DataFrame:
        table = analysis.table(name)
        return table[table["domain"].isin(domains)]

    for name in analysis.methods:
        rows = own("incidence").query("method == @name")
        as_risk = method(name).reported_as == "annual_risk"
        figures = rows[_AS_RISK if as_risk else ["incidence", "lower", "upper"]]
        about = rows[["method", "domain", "n", "n_recent", "flags"]]
        yield about.join(figures.set_axis(_FIGURES, axis="columns")).assign(indicator="incidence")
        counts = own("components").query("method == @name and component == 'new_infections'")
        yield about.merge(counts[["domain", *_FIGURES]]).assign(indicator="new_infections")
    yield own("indicators").assign(method="")


def _by_sex(analysis: Analysis) -> Analysis | None:
    """The analysis split by sex, or None unless both sexes are among the people analysed."""
    people = analysis.people
    if "sex" not in people or people["sex"][analysis.total.rows].nunique() < len(SEXES):
        return None
    if ["sex"] in analysis.settings.by:
        return analysis
    return analysis.variant("by sex", by=[["sex"]], age_groups=None, methods=analysis.methods)


def key_figures_table(analysis: Analysis) -> pd.DataFrame:
    parts = list(_rows(analysis, [TOTAL]))
    if by_sex := _by_sex(analysis):
        parts += _rows(by_sex, [Subgroup({"sex": sex}).label for sex in SEXES])
    table = pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS)
    return survey_table(analysis, table.astype({"n_recent": "Int64"}))
