"""A survey's published headline figures, recomputed from its files as a test of the reading."""

import csv
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import survey_table
from hivinc.analysis.unaids.outcomes import Outcome, naomi_outcomes
from hivinc.config.published import PublishedFigure
from hivinc.config.scenarios import MethodSettings
from hivinc.config.values import age_pair
from hivinc.core.arrays import annual_risk, divide, no, yes
from hivinc.core.errors import HivincError, message, safe
from hivinc.core.flags import Flag, Notice
from hivinc.core.subgroups import age_range
from hivinc.estimators.indicators import indicators
from hivinc.estimators.registry import OFFICIAL, method

NAOMI = "Naomi's demonstration data (github.com/mrc-ide/naomi, MIT licence)"
SUMMARY = "n_agreeing"  # the row that counts how many of Naomi's figures agree
_NAOMI_STEM = "mphia2015"
_OUR_NAMES = {"viral_suppression_plhiv": "suppressed"}
_NAOMI_DIGITS = 3  # of a percentage; room for the rounding of weights, but not for one person


class _Checked(NamedTuple):
    """A row of the table."""

    indicator: str
    ages: str
    sex: str
    published: float
    estimate: float
    agrees: bool | None
    source: str
    printed: str
    n: int | None
    note: str


def _shipped(name: str) -> list[dict[str, str]]:
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


def naomi_figures() -> list[dict[str, str]]:
    return _shipped("published_mphia2015.csv")


def shipped_figures(stem: str | None) -> list[PublishedFigure]:
    rows = _shipped("published_phia.csv")
    return [PublishedFigure.model_validate(row) for row in rows if row.pop("stem") == stem]


def _population_of(analysis: Analysis, figure: PublishedFigure) -> Analysis:
    """Make an analysis of the whole survey at the figure's ages and sex.

    The study's own `ages` and `filter` are put aside. Unless the figure names its method, so are
    its thresholds, calibration and corrections.
    """
    official = figure.method is None
    changes: dict[str, object] = dict(MethodSettings(conventions="published")) if official else {}
    changes |= {"ages": age_pair(figure.ages), "by": [], "age_groups": None}
    changes |= {"filter": figure.sex_filter, "methods": []}
    if figure.indicator in ("incidence", "n_recent"):
        changes["methods"] = [figure.method or OFFICIAL]
    part = Analysis(analysis.name, analysis.settings.model_copy(update=changes), analysis.survey)
    part.design = analysis.design
    part.fitted_assay = None if official else analysis.fitted_assay
    return part


def _ours(part: Analysis, indicator: str) -> float:
    """Compute our value of a published indicator, in percent or as a count."""
    hiv = part.people["hiv"]
    counted = {"n_tested": yes(hiv) | no(hiv), "n_positive": yes(hiv)}
    if indicator in counted:
        return float(part.sample.count(counted[indicator])[0])
    for name, found in part.estimates.items():
        if indicator == "n_recent":
            return np.nan if found.n_recent is None else float(found.n_recent[0])
        rate = np.maximum(found.incidence[0, 0], 0)
        as_risk = method(name).reported_as == "annual_risk"
        return float(100 * (annual_risk(rate) if as_risk else rate))
    shares = indicators(part.context)
    if indicator not in shares:
        raise HivincError("The survey lacks a variable that this figure needs.")
    return float(100 * shares[indicator][0][0, 0])


def _record(analysis: Analysis, figure: PublishedFigure) -> _Checked:
    estimate, people, note = np.nan, None, ""
    try:
        part = _population_of(analysis, figure)
        people = int(_ours(part, "n_tested"))
        estimate = _ours(part, figure.indicator)
    except HivincError as error:
        note = " ".join(error.problems)
    last_digit = 10.0 ** int(Decimal(figure.value).as_tuple().exponent)
    allowed = 0 if figure.indicator.startswith("n_") else last_digit * (1 + 1e-9)
    published = float(figure.value)
    return _Checked(
        indicator=figure.indicator,
        ages=figure.ages,
        sex=figure.sex,
        published=published,
        estimate=estimate,
        agrees=None if np.isnan(estimate) else abs(estimate - published) <= allowed,
        source=figure.source,
        printed=figure.value,
        n=people,
        note=note,
    )


def _naomi_record(analysis: Analysis, figure: dict[str, str], outcome: Outcome | None) -> _Checked:
    """Hold the files to one of Naomi's figures, and exactly to the count behind it."""
    people, published = analysis.people, 100 * float(figure["estimate"])
    estimate, count, agrees, note = np.nan, None, None, "The survey lacks a variable that it needs."
    if outcome and "age" in people and "sex" in people:
        of_sex = (people["sex"] == figure["sex"]) | (figure["sex"] == "both")
        of_age = people["age"].between(*age_range(figure["ages"]), inclusive="left")
        base, weight = outcome.base & (of_sex & of_age).to_numpy(), analysis.design.weight
        estimate = float(100 * divide(weight[base & outcome.holds].sum(), weight[base].sum()))
        count = int(base.sum())
        same_count = count == int(figure["n"])
        agrees = same_count and abs(estimate - published) <= 10.0**-_NAOMI_DIGITS
        note = "" if same_count else f"It rests on {count} people, and Naomi's on {figure['n']}."
    return _Checked(
        indicator=_OUR_NAMES.get(figure["indicator"], figure["indicator"]),
        ages=figure["ages"],
        sex=figure["sex"],
        published=published,
        estimate=estimate,
        agrees=agrees,
        source=NAOMI,
        printed=f"{published:.{_NAOMI_DIGITS}f}",
        n=count,
        note=note,
    )


def _naomi_records(analysis: Analysis) -> list[_Checked]:
    """Give a row that sums Naomi's figures for MPHIA 2015-16 up, and then a row for each."""
    outcomes = naomi_outcomes(analysis)
    rows = [
        _naomi_record(analysis, figure, outcomes.get(figure["indicator"]))
        for figure in naomi_figures()
    ]
    agreeing = sum(bool(row.agrees) for row in rows)
    everybody = next(row for row in rows if row[:3] == ("prevalence", "15-64", "both"))
    summary = everybody._replace(
        indicator=SUMMARY,
        published=len(rows),
        estimate=agreeing,
        agrees=agreeing == len(rows),
        source=f"{len(rows)} figures with their counts, in {NAOMI}",
        printed=str(len(rows)),
        note="",
    )
    return [summary, *rows]


def summed_up(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows for people to read, in which Naomi's figures are one line."""
    return table[table["source"] != NAOMI] if len(table) else table


def published_check_table(analysis: Analysis) -> pd.DataFrame:
    figures, of_naomi = analysis.settings.published, []
    if analysis.settings.file_format.has_known_surveys and not analysis.synthetic:
        figures = shipped_figures(analysis.survey.stem) + figures
        of_naomi = _naomi_records(analysis) if analysis.survey.stem == _NAOMI_STEM else []
    table = pd.DataFrame(
        [_record(analysis, figure) for figure in figures] + of_naomi, columns=_Checked._fields
    )
    return survey_table(analysis, table.astype({"agrees": "boolean", "n": "Int64"}))


def published_notices(table: pd.DataFrame) -> Iterator[Notice]:
    for row in summed_up(table).to_dict("records"):
        what = f"{row['indicator']} at ages {row['ages']}"
        what += "" if row["sex"] == "both" else f" ({row['sex']})"
        if pd.isna(row["agrees"]):
            yield Notice(
                Flag.PUBLISHED_GAP,
                message(f"{what} could not be computed. {row['note']}".strip(), shareable=what),
            )
        elif not row["agrees"] and row["indicator"] == SUMMARY:
            line = f"{row['estimate']:.0f} of Naomi's {row['printed']} figures agree"
            yield Notice(Flag.PUBLISHED_GAP, safe(f"{line}; the table published_check has each"))
        elif not row["agrees"]:
            counted = row["indicator"].startswith("n_")
            digits = 0 if counted else len(row["printed"].partition(".")[2]) + 1
            ours = f"{row['estimate']:.{digits}f}"
            yield Notice(
                Flag.PUBLISHED_GAP,
                message(f"{what} is {ours}, but {row['printed']} was published", shareable=what),
            )
