"""The one list of a survey's steps. The workflow, `run_study`, `estimate` and `check` follow it.

The tables that a step builds, and the files that it hands on, name it in results/tables.yaml.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hivinc.config.settings import SurveySettings
from hivinc.core.setting_steps import Selection, read_by
from hivinc.results.schema import tables_of

if TYPE_CHECKING:
    from hivinc.analysis.analysis import Analysis

WEIGHTED = ("supplied_weights", "design")
PREPARED = (*WEIGHTED, "classes", "calibration")


@dataclass(frozen=True)
class Step:
    """One job for each survey that wants it.

    Attributes
    ----------
    wanted
        Whether a survey's settings call for it.
    reads
        The earlier steps' files and tables that it needs, besides `people`.
    works_out
        The attribute of `Analysis` that it hands on, if any.
    settings_of
        Another step, whose settings it reads too.
    """

    wanted: Callable[[SurveySettings], object] = lambda settings: True
    reads: tuple[str, ...] = ()
    works_out: str = ""
    settings_of: str = ""


STEPS = {  # in an order in which they can run
    "simulate": Step(lambda settings: settings.simulate),
    "ingest": Step(),
    "calibrate": Step(lambda settings: settings.assay.specimens, works_out="fitted_assay"),
    "classify": Step(works_out="classes"),
    "weights": Step(reads=("supplied_weights",), works_out="design"),
    "diagnosis": Step(reads=PREPARED, works_out="windows"),
    "estimate": Step(reads=(*PREPARED, "interviews", "diagnosis"), works_out="baselines"),
    "sensitivity": Step(reads=(*PREPARED, "interviews", "diagnosis", "baselines", "incidence")),
    "areas": Step(lambda settings: settings.areas, PREPARED),
    "risk_factors": Step(lambda settings: settings.risk_factors, PREPARED),
    "age_curves": Step(lambda settings: settings.age_curves, PREPARED),
    "report_tables": Step(
        lambda settings: settings.report_tables, (*PREPARED, "interviews"), settings_of="estimate"
    ),
    "unaids": Step(lambda settings: settings.unaids, PREPARED),
}


def steps_of(settings: SurveySettings) -> list[str]:
    return [name for name, step in STEPS.items() if step.wanted(settings)]


def settings_read(step: str) -> Selection:
    """Select the settings that a step's job is given."""
    own = read_by(SurveySettings, step)
    if step in STEPS and STEPS[step].settings_of:
        return own | read_by(SurveySettings, STEPS[step].settings_of)
    return own


def run_step(analysis: "Analysis", step: str) -> None:
    """Do a step's work in memory, and build its tables. The `analysis` keeps both."""
    if step in STEPS and STEPS[step].works_out:
        getattr(analysis, STEPS[step].works_out)
    for table in tables_of(step):
        analysis.table(table)
