"""Each model's table, in its own units and headers, of the whole survey."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.epp import ADULTS, usable_figures, why_not_all_adults
from hivinc.analysis.unaids import checks
from hivinc.analysis.unaids.cells import Cells
from hivinc.analysis.unaids.hierarchy import area_values, placed_areas
from hivinc.analysis.unaids.outcomes import (
    NAOMI_INDICATORS,
    WHOLE_SURVEY,
    Outcome,
    naomi_outcomes,
    recent_class,
)
from hivinc.config.unaids import UnaidsOptions
from hivinc.core.arrays import known, no, yes
from hivinc.core.errors import listing, require
from hivinc.core.subgroups import Subgroup
from hivinc.design.domains import make_domain
from hivinc.estimators.registry import OFFICIAL
from hivinc.results.layout import folder_name

_SHINY90_AGES = ((15, 24), (25, 34), (35, 49), (15, 49))
_MOST_EPP_AREAS = 50  # in one level; EPP is fitted to regions, not to districts
_EPP_HEADERS = {
    "n": "n",
    "prevalence": "prev",
    "prevalence_se": "prev.se",
    "incidence": "incid",
    "incidence_se": "incid.se",
    "correlation": "corr",
    "art_coverage": "art_coverage",
    "art_coverage_se": "art_coverage.se",
}
_NO_YEAR = "The year of fieldwork is unknown. Set 'unaids.quarter'."


class ModelFile(NamedTuple):
    table: pd.DataFrame  # empty if the file is left out
    notes: list[str]


def _left_out(reason: str) -> ModelFile:
    return ModelFile(pd.DataFrame(), [reason])


def _checked(table: pd.DataFrame, faults: list[str], notes: list[str]) -> ModelFile:
    if faults:
        return _left_out(f"The model could not use it: {'; '.join(faults)}.")
    return ModelFile(table, notes)


def _options(analysis: Analysis) -> UnaidsOptions:
    assert analysis.settings.unaids is not None
    return analysis.settings.unaids


def _survey_id(analysis: Analysis) -> str:
    return _options(analysis).survey_id or folder_name(analysis.name)


def _quarter(analysis: Analysis) -> str | None:
    """The quarter of the middle of fieldwork. Whole years alone do not tell it."""
    if given := _options(analysis).quarter:
        return given
    times = analysis.people.get("interview_time", pd.Series(dtype=float))
    middle = times.mean() if (times % 1).nunique() > 1 else analysis.settings.year
    if middle is None or (middle == analysis.settings.year and middle % 1 == 0):
        return None
    return f"CY{int(middle)}Q{int(middle % 1 * 4) + 1}"


def _year(analysis: Analysis) -> int | None:
    if quarter := _quarter(analysis):
        return int(quarter[2:6])
    return None if math.isnan(analysis.year) else int(analysis.year)


def _lacks(analysis: Analysis, *names: str) -> str:
    people = analysis.people
    absent = [name for name in names if name not in people or people[name].isna().all()]
    return f"The survey has no {listing(absent)}. Map that under 'columns'." if absent else ""


def _naomi_notes(analysis: Analysis, outcomes: dict[str, Outcome]) -> list[str]:
    notes = []
    if absent := [name for name in NAOMI_INDICATORS if name not in outcomes]:
        notes.append(f"The survey cannot support {listing(absent)}.")
    if "art_coverage" in outcomes and _lacks(analysis, "arv") and _lacks(analysis, "treated"):
        notes.append("art_coverage rests on people's own word alone, and so is likely too low.")
    if "recent_infected" in outcomes:
        notes.append("Naomi takes recent_infected to have an MDRI of 130 days and no FRR.")
    values = area_values(analysis)
    if values is not None and (unplaced := int(values.isna().sum())):
        notes.append(f"People with no area count only in the country's rows: {unplaced:,}.")
    return notes


def naomi_file(analysis: Analysis) -> ModelFile:
    """Each indicator by area, sex and age group, as proportions."""
    if _options(analysis).areas is None:
        return _left_out("It needs Naomi's area file. Name that under 'unaids.areas'.")
    areas, quarter = analysis.once(placed_areas), _quarter(analysis)
    if reason := _lacks(analysis, "age", "sex"):
        return _left_out(reason)
    require(
        quarter,
        "Naomi needs the quarter of the middle of fieldwork, and the survey has no interview "
        "dates. Set 'unaids.quarter', as in CY2016Q4.",
    )
    cells, outcomes = Cells(analysis, checks.NAOMI_AGES), naomi_outcomes(analysis)
    if not cells.masks:
        return _left_out("The survey covers none of Naomi's age groups in full.")
    table = pd.concat(
        cells.estimate(outcome, area.rows).assign(indicator=name, id=area.id, name=area.name)
        for name, outcome in outcomes.items()
        for area in areas
    ).reset_index(drop=True)
    table = table.assign(
        survey=_survey_id(analysis),
        quarter=quarter,
        residence="all",
        ages=[checks.NAOMI_AGES[ages] for ages in table["ages"]],
    )
    about = ["indicator", "survey", "quarter", "id", "name", "residence", "sex", "ages"]
    figures = ["clusters", "n", "kish", "estimate", "se", "lower", "upper"]
    table = table[about + figures].set_axis(checks.NAOMI_COLUMNS, axis="columns")
    faults = checks.naomi_faults(table, [area.id for area in areas])
    notes = _naomi_notes(analysis, outcomes)
    if table["ci_lower"].isna().any():
        notes.append(
            "ci_lower and ci_upper are blank where the estimate is 0 or 1, which has no logit, or "
            "where the replicates show no error, as in a single cluster."
        )
    return _checked(table, faults, notes)


def shiny90_file(analysis: Analysis) -> ModelFile:
    """The percentage who ever tested and got the result, by sex, age group and HIV status."""
    people, year = analysis.people, _year(analysis)
    if reason := _lacks(analysis, "age", "sex", "ever_tested") or ("" if year else _NO_YEAR):
        return _left_out(reason)
    country = analysis.settings.country or analysis.survey.country
    if not country and _options(analysis).areas:
        country = analysis.once(placed_areas)[0].name
    if not country:
        return _left_out("Set 'country', spelt as in the Spectrum file.")
    cells = Cells(analysis, _SHINY90_AGES)
    if not cells.masks:
        return _left_out("The survey covers none of Shiny90's age groups in full.")
    tested, hiv = yes(people["ever_tested"]), people["hiv"]
    notes = [f"The Spectrum file must spell the country as here: {country}."]
    if "result_received" in people:
        tested = tested & ~no(people["result_received"])
    outcome = Outcome(tested, known(people["ever_tested"]))
    statuses = {"all": known(hiv), "positive": yes(hiv), "negative": no(hiv)}
    every = pd.concat(
        cells.estimate(outcome, rows).assign(status=status) for status, rows in statuses.items()
    )
    table = every[every["se"] > 0].reset_index(drop=True)
    if table.empty:
        return _left_out("No figure has a standard error, which Shiny90 needs.")
    if len(table) < len(every):
        notes.append(f"Rows left out for having no standard error: {len(every) - len(table)}.")
    figures = ["estimate", "se", "lower", "upper"]
    table[figures] *= 100
    ages = [f"{youngest}-{oldest}" for youngest, oldest in table["ages"]]
    table = table.assign(country=country, survey=_survey_id(analysis), year=year, ages=ages)
    table = table[["country", "survey", "year", "ages", "sex", "status", *figures, "n"]]
    table = table.set_axis(checks.SHINY90_COLUMNS, axis="columns")
    return _checked(table, checks.shiny90_faults(table), notes)


def epp_file(analysis: Analysis) -> ModelFile:
    """Prevalence, incidence and treatment coverage at ages 15-49 by area, as proportions."""
    # PHIA's official method is svyincid's, and rests on the same class as Naomi's file.
    official = OFFICIAL if OFFICIAL in analysis.methods else None
    method, year = analysis.biomarker_method(official, "unaids"), _year(analysis)
    changes = WHOLE_SURVEY | {"ages": ADULTS, "methods": [method] if method else []}
    part = analysis.variant("for EPP", None, **changes)
    if official:
        part.classes = part.classes.assign(official_recent=recent_class(part))
    if reason := why_not_all_adults(part) or ("" if year else _NO_YEAR):
        return _left_out(reason)
    placed = analysis.once(placed_areas)
    in_level = np.bincount([area.level for area in placed])
    areas = [area for area in placed if in_level[area.level] <= _MOST_EPP_AREAS]
    age, ages = part.people["age"].to_numpy(), part.settings.age_span
    part.domains = [
        part.total,
        *(make_domain(Subgroup({"area": area.id}), area.rows, age, ages) for area in areas[1:]),
    ]
    part.windows = {}  # the estimators work out the one that they need
    figures = usable_figures(part, method)
    if figures.empty:
        return _left_out("EPP needs a prevalence above 0, with its standard error.")
    about = pd.DataFrame([(area.id, area.name, year) for area in areas])
    table = about.set_axis(["area_id", "area_name", "year"], axis="columns").join(
        figures[list(_EPP_HEADERS)].rename(columns=_EPP_HEADERS), how="inner"
    )
    notes = [f"Incidence is by the method {method}." if method else "It has no incidence."]
    if method and len(blank := table["area_name"][table["incid"].isna()]):
        notes.append(
            "incid, incid.se and corr are blank where there is no recent case, or no incidence "
            f"above 0 with a standard error, because EPP takes its logarithm: {listing(blank)}."
        )
    if dropped := [area.name for i, area in enumerate(areas) if i not in figures.index]:
        notes.append(f"Left out, with a prevalence of 0 or no standard error: {listing(dropped)}.")
    return _checked(table, checks.epp_faults(table), notes)
