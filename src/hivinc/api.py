"""The library's entry points for one survey."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.config.settings import SurveySettings
from hivinc.config.study import parse_study
from hivinc.core.errors import HivincError, require, suggestion
from hivinc.core.options import parse
from hivinc.results.schema import TABLES, survey_tables
from hivinc.simulate.options import Simulation
from hivinc.simulate.phia_files import write_survey
from hivinc.simulate.survey import SyntheticSurvey, draw_survey
from hivinc.survey.discover import holds_only_dhs


class Result:
    """One survey's estimates. `estimate` makes it."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        analysis.table("incidence")  # so that bad input is refused by `estimate` itself

    def tidy(self) -> pd.DataFrame:
        """The incidence table: one row for each method and domain, in rates per person-year."""
        return self.table("incidence")

    def table(self, name: str) -> pd.DataFrame:
        """Any of a survey's tables, such as `components`, `sensitivity` or `age_curves`."""
        known = survey_tables()
        if name not in known:
            hint = suggestion(name, known) or f" The tables are: {', '.join(known)}."
            raise HivincError(f"There is no table '{name}'.{hint}")
        if TABLES[name].step == "age_curves":
            require(self._analysis.settings.age_curves, f"'{name}' needs the 'age_curves' setting.")
        return self._analysis.table(name).copy()

    def summary(self) -> str:
        """The estimates, design and warnings, for people to read."""
        from hivinc.report.terminal import survey_summary

        return survey_summary(
            {n: self.table(n) for n in ("incidence", "surveys", "flow", "warnings", "indicators")}
        )

    def __repr__(self) -> str:
        return self.summary()


def analyse(
    data: pd.DataFrame | Path | str,
    settings: Mapping[str, Any],
    *,
    name: str | None = None,
    where: str = "The settings",
    folder: Path = Path(),
) -> Result:
    """`where` names the settings in messages, and their paths are relative to `folder`."""
    if "surveys" in settings:
        surveys = parse_study(settings, where, folder).surveys
        require(len(surveys) == 1, f"{where} describes several surveys. Use 'hivinc run' for it.")
        [(listed, parsed)] = surveys.items()
        name = name or listed
    else:
        parsed = parse(SurveySettings, settings, where, folder)
    if isinstance(data, pd.DataFrame):
        require(parsed.format in (None, "table"), "A DataFrame is read as 'format: table'.")
        return Result(
            Analysis.read(name or "survey", parsed.model_copy(update={"format": "table"}), data)
        )
    path = Path(data)
    if parsed.format is None and parsed.layout == "phia" and holds_only_dhs(path):
        parsed = parsed.model_copy(update={"format": "dhs"})
    own_name = path.resolve().name.split(".")[0] or "survey"
    analysis = Analysis.read(name or own_name, parsed.model_copy(update={"path": path}))
    if name is None and analysis.survey.stem:
        analysis.name = analysis.survey.stem
    return Result(analysis)


def estimate(
    data: pd.DataFrame | Path | str, *, name: str | None = None, **settings: Any
) -> Result:
    """Estimate incidence in one survey: a DataFrame, a table, or a PHIA or DHS folder or zip.

    `settings` are the keys of a survey's block in the configuration, such as `columns`, `ages`,
    `by` and `methods`. Bad input raises `HivincError`.
    """
    return analyse(data, settings, name=name)


def simulate_survey(folder: Path | str | None = None, **settings: Any) -> SyntheticSurvey:
    """A synthetic survey with known truth. With `folder`, it is written there as PHIA files."""
    options = parse(Simulation, settings, "The simulation")
    return draw_survey(options) if folder is None else write_survey(options, Path(folder))
