"""Which figures a run has. A function that draws one gives None if there is nothing to show."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from hivinc.core.subgroups import STANDARD_VARIABLES
from hivinc.report.figures import across, age, findings, maps, ratios, scenarios, trend
from hivinc.report.figures import survey as of_survey
from hivinc.report.view import View

_LONGEST_NAME = 60
_OfSurvey = Callable[[View, str], Figure | None]
_FOR_A_JOURNAL: dict[str, Callable[[View], Figure | None]] = {
    "forest": findings.incidence,
    "forest_sex": findings.sex_ratios,
    "forest_trend": findings.trend_ratios,
    "trends": trend.trends,
    "scenarios": scenarios.scenarios,
}
_OF_A_METHOD: dict[str, _OfSurvey] = {  # published for a lone survey, or with the papers' layouts
    "subgroups": of_survey.subgroups,
    "curves": of_survey.competing_risks,
    "tornado": of_survey.tornado,
}
_OF_A_TABLE: dict[
    str, dict[str, _OfSurvey]
] = {  # a survey has these figures if it has rows in the table
    "age_curves": {"age": age.curves, "age_sensitivity": age.sensitivity},
    "areas": {"areas": maps.dot_plot, "maps": maps.maps},
    "rate_ratios": {"rate_ratios": ratios.rate_ratios},
}


class PlannedFigure(NamedTuple):
    draw: Callable[[], Figure | None]
    synthetic: bool  # it shows synthetic data
    for_journal: bool = False  # it has a journal's width, and is saved as journals ask
    on_request: bool = False  # no document shows it, and only `Results.plot` draws it


def survey_figure(view: View, survey: str, kind: str) -> str:
    """Give a survey's figure a file name that is safe whatever the survey is called."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", survey).strip("-")[:_LONGEST_NAME]
    if plain == survey:
        return f"{plain}.{kind}"
    position = list(view.facts).index(survey) + 1  # two names may have one plain form
    return f"{position}.{plain}.{kind}"


def _across_surveys(view: View) -> dict[str, PlannedFigure]:
    synthetic = bool(view.synthetic_places)
    planned = {
        name: PlannedFigure(partial(draw, view), synthetic, for_journal=len(view.facts) > 1)
        for name, draw in _FOR_A_JOURNAL.items()
    }
    planned["methods_compared"] = PlannedFigure(partial(across.methods_compared, view), synthetic)
    calibration = partial(across.recency_curve, view)
    planned["recency_curve"] = PlannedFigure(calibration, synthetic=False)
    for variable in STANDARD_VARIABLES:
        by_variable = partial(across.by_variable, view, variable)
        planned[f"by_{variable}"] = PlannedFigure(by_variable, synthetic)
    return planned


def figure_list(view: View) -> dict[str, PlannedFigure]:
    """Plan the annex's figures, by file name without the suffix."""
    planned = _across_surveys(view) if view.has("incidence") else {}
    if view.has("rate_ratios", survey=""):
        pooled = partial(ratios.rate_ratios, view, "")
        planned["rate_ratios"] = PlannedFigure(pooled, bool(view.synthetic_places))
    for survey, facts in view.facts.items():
        kinds = dict(_OF_A_METHOD) if view.main_method(survey) else {}
        for table, own in _OF_A_TABLE.items():
            kinds |= own if view.has(table, survey=survey) else {}
        for kind, draw in kinds.items():
            name = survey_figure(view, survey, kind)
            on_request = kind in _OF_A_METHOD and view.has_survey_pages and not view.shows_papers
            planned[name] = PlannedFigure(
                partial(draw, view, survey), facts.synthetic, on_request=on_request
            )
    return planned
