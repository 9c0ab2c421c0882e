"""The library's entry points for one survey."""

from collections.abc import Mapping
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.notices import later_notices, notice_rows, work_out_models
from hivinc.analysis.risk.tables import require_a_model
from hivinc.api.results import Results
from hivinc.compare.audit.sets import without_weights
from hivinc.compare.study import Outcome, StudyTables
from hivinc.config.settings import DERIVED, SurveySettings
from hivinc.config.study import Contrasts, Study, StudyOptions, parse_study
from hivinc.core.errors import HivincError, require, suggestion
from hivinc.core.keywords import keywords_from
from hivinc.core.options import parse
from hivinc.core.setting_steps import MODELLING
from hivinc.io.frames import as_pandas
from hivinc.report.blocks import Grid
from hivinc.report.terminal import for_notebook, survey_summary
from hivinc.results.schema import ACROSS_SURVEYS, TABLES, gathered_tables
from hivinc.simulate.options import Simulation
from hivinc.simulate.phia_files import write_survey
from hivinc.simulate.survey import SyntheticSurvey, draw_survey
from hivinc.survey.formats.registry import PLAIN, fits_a_frame
from hivinc.workflow.in_process import TablesOnDemand, gathered_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """One survey's estimates. `estimate` makes it. Printing it, or Jupyter, shows its `summary`.

    Examples
    --------
    >>> import hivinc
    >>> survey = hivinc.simulate_survey(strata=40, incidence=0.02)  # synthetic people
    >>> result = hivinc.estimate(survey.people, columns=survey.columns)
    >>> result.tidy()["method"].tolist()
    ['rita3']
    """

    def __init__(self, analysis: Analysis, options: StudyOptions | None = None) -> None:
        self._analysis = analysis
        self._options = options or StudyOptions(
            contrasts=Contrasts(domains=analysis.settings.grouping_variables)
        )
        analysis.table("incidence")  # so that bad input is refused by `estimate` itself
        work_out_models(analysis)
        require_a_model(analysis.tables.get("risk_design", pd.DataFrame()))

    @cached_property
    def _study(self) -> StudyTables:
        """The survey as a study by itself, through which its groups are compared."""
        own = self._analysis
        records = partial(without_weights, own.name, own.settings, own.survey, own.classes)
        outcome = Outcome("ok", tables=TablesOnDemand(own), records=records)
        return StudyTables({self._analysis.name: outcome}, self._options)

    @cached_property
    def _results(self) -> Results:
        study = Study(self._options, {self._analysis.name: self._analysis.settings})
        run = gathered_run(study, self._study)
        return Results(run, run.provenance)

    def tidy(self) -> pd.DataFrame:
        """Give the incidence table.

        Returns
        -------
        DataFrame
            A row for each method and domain, unrounded. Rates are per person-year.

            - `survey`, `country`, `method`, `domain`, and a column for each grouping variable.
            - `incidence`, `lower`, `upper`: the rate and its limits, not below 0; NaN if withheld.
            - `incidence_untruncated`, `se`: the raw rate, and its sampling standard error.
            - `se_total`: the standard error with the calibration's error too.
            - `annual_risk` and its limits: 1 − exp(−rate), the proportion that PHIA reports.
            - `interval`: the name of the interval.
            - `n`, `n_positive`, `n_recent`, `n_unknown`: the people with an HIV result, the
              positive, the recent, and those without a result.
            - `flags`: why the figure is missing or fragile.
            - `degrees_of_freedom`: the domain's clusters less its strata.
            - `model_lower`, `model_upper`: testing history's limits with model error, which by
              default are `lower` and `upper`. `sampling_lower` and `sampling_upper` leave it out.
            - `history_source`, `synthetic`: whose testing history was used, and whether the
              survey is simulated.
            - `truth`: the true rate, if the setting of that name gives the simulator's file.

        Examples
        --------
        >>> import hivinc
        >>> survey = hivinc.simulate_survey(strata=40, incidence=0.02)  # synthetic people
        >>> table = hivinc.estimate(survey.people, columns=survey.columns, by="sex").tidy()
        >>> print(table[["domain", "n", "n_recent"]])
               domain     n  n_recent
        0         all  4800        21
        1  sex=female  2324         5
        2    sex=male  2476        16
        """
        return self.table("incidence")

    def table(self, name: str) -> pd.DataFrame:
        """Give any of the survey's tables. Each is worked out when it is first asked for.

        Parameters
        ----------
        name : str
            Such as `contrasts`, `sensitivity`, `indicators`, `areas` or `rate_ratios`.
            docs/results.md lists them. `contrasts` compares the groups that `by` names.
            `warnings` has those of `sensitivity` and `crosscheck` once you have asked for them.

        Returns
        -------
        DataFrame
            A copy, which is empty if the survey has no such rows. Rates are per person-year, and
            shares are proportions.

        Examples
        --------
        >>> import hivinc
        >>> survey = hivinc.simulate_survey(strata=40)  # synthetic people
        >>> shares = hivinc.estimate(survey.people, columns=survey.columns).table("indicators")
        >>> print(shares[["indicator", "estimate", "n"]].head(2).round(2))
            indicator  estimate     n
        0  prevalence      0.13  4800
        1  suppressed      0.61   628
        >>> result = hivinc.estimate(survey.people, columns=survey.columns, by="sex")
        >>> print(result.table("contrasts")[["domain", "reference_domain", "ratio"]].round(1))
               domain reference_domain  ratio
        0  sex=female         sex=male    0.7
        """
        if name not in TABLES:
            hint = suggestion(name, TABLES) or f" The tables are: {', '.join(gathered_tables())}."
            raise HivincError(f"There is no table '{name}'.{hint}")
        step = TABLES[name].step
        if step == ACROSS_SURVEYS or name == "incidence":
            return self._study.table(name).copy()
        if step in (*MODELLING, "age_curves"):
            require(getattr(self._analysis.settings, step), f"'{name}' needs the '{step}' setting.")
        if step == "age_curves":
            self._analysis.table("age_fits")  # which `warnings` then draws on
        table = self._analysis.table(name)
        if name == "warnings" and (later := later_notices(self._analysis.tables)):
            return pd.concat([table, notice_rows(self._analysis, later)], ignore_index=True)
        return table.copy()

    def summary(self) -> str:
        """Give the estimates, the design and the warnings, for people to read.

        Returns
        -------
        str
            Several lines. Incidence is in percent a year.

        Examples
        --------
        >>> import hivinc
        >>> survey = hivinc.simulate_survey(strata=40)  # synthetic people
        >>> text = hivinc.estimate(survey.people, columns=survey.columns).summary()
        >>> print(text.splitlines()[2])
        Incidence, % a year. Synthetic data
        """
        return "\n\n".join(map(str, self._paragraphs()))

    def figures(self) -> list[str]:
        """Name the figures that `plot` can draw of this survey.

        Returns
        -------
        list of str
            The names of the files in a run's `results/figures/`.

        Examples
        --------
        >>> import hivinc
        >>> survey = hivinc.simulate_survey(strata=40, incidence=0.02)  # synthetic people
        >>> "survey.tornado" in hivinc.estimate(survey.people, columns=survey.columns).figures()
        True
        """
        return self._results.figures()

    def plot(self, name: str = "forest") -> "Figure":
        """Draw one of the report's figures. As in the report, small groups are hidden.

        Parameters
        ----------
        name : str
            One of `figures()`, with or without the survey's name: `subgroups` or
            `tornado`, say.

        Returns
        -------
        matplotlib.figure.Figure
            Jupyter displays it, and `savefig("name.png")` saves it.

        Examples
        --------
        >>> import hivinc
        >>> survey = hivinc.simulate_survey(strata=40, incidence=0.02)  # synthetic people
        >>> figure = hivinc.estimate(survey.people, columns=survey.columns).plot("tornado")
        >>> figure.get_suptitle()
        'Synthetic data'
        """
        return self._results.plot(name)

    def _paragraphs(self) -> list[str | Grid]:
        shown = ["incidence", "surveys", "flow", "warnings", "indicators"]
        shown += [name for name in ("areas", "rate_ratios") if name in self._analysis.tables]
        return survey_summary({name: self.table(name) for name in shown})

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return for_notebook(self._paragraphs())


def _survey_at(
    data: pd.DataFrame | Path | str, surveys: Mapping[str, SurveySettings], where: str
) -> str:
    """Name a study's only survey, or else the only one whose `path` is `data`."""
    names = list(surveys)
    if len(names) > 1 and not isinstance(data, pd.DataFrame):
        path = Path(data).resolve()
        names = [name for name, own in surveys.items() if own.is_at(path)]
    require(
        len(names) == 1,
        f"{where} describes several surveys. Name the 'path' of just one, or use 'hivinc run'.",
    )
    return names[0]


def analyse(
    data: pd.DataFrame | Path | str,
    settings: Mapping[str, object],
    *,
    name: str | None = None,
    where: str = "The settings",
    folder: Path = Path(),
) -> Result:
    """Analyse one survey under its own settings, or those of a study that lists it.

    `where` names the settings in messages, and their paths are relative to `folder`.
    """
    if not isinstance(data, str | PathLike):
        data = as_pandas(data)
    options = None
    if "surveys" in settings:
        study = parse_study(settings, where, folder)
        listed = _survey_at(data, study.surveys, where)
        parsed = study.surveys[listed]
        options = StudyOptions(contrasts=study.options.contrasts, report=study.options.report)
        name = name or listed
    else:
        parsed = parse(SurveySettings, settings, where, folder)
    if isinstance(data, pd.DataFrame):
        require(
            fits_a_frame(parsed.format),
            "A DataFrame is read as 'format: table', through a column map. To read it as PHIA or "
            "DHS files are read, save it and give the file's path.",
        )
        parsed = parsed.model_copy(update={"format": PLAIN})
        return Result(Analysis.read(name or "survey", parsed, data), options)
    path = Path(data)
    own_name = path.resolve().name.split(".")[0] or "survey"
    analysis = Analysis.read(name or own_name, parsed.at(path))
    if name is None and analysis.survey.stem:
        analysis.name = analysis.survey.stem
    return Result(analysis, options)


@keywords_from(SurveySettings, without={"path", "simulate", *DERIVED})
def estimate(
    data: pd.DataFrame | Path | str | list[Path] | list[str],
    *,
    name: str | None = None,
    **settings: object,
) -> Result:
    """Estimate HIV incidence in one survey.

    The keywords are the keys of a survey's block in the configuration, except that `data` stands
    in place of `path` and `simulate`. A block of keys is given as a dict, such as
    `assay={"mdri_days": 150}`. docs/configuration.md describes the keys inside each block.

    Parameters
    ----------
    data : DataFrame, str or Path
        The people, one a row, in pandas, polars or a file; or a folder or zip of PHIA or DHS files.
        A list of plain tables' paths is joined on `columns.id`.
    name : str, optional
        The survey's name in the results. By default it is taken from the files' names.

    Returns
    -------
    Result
        Its `tidy()` is the incidence table, in rates per person-year. `table(name)` gives any
        other table, and `summary()` a text for people, with the warnings.

    Raises
    ------
    HivincError
        For bad input. The message names the file, the column, the value and the remedy.

    Notes
    -----
    docs/methods.md gives each method's formula and source, and docs/uncertainty.md the intervals'.

    Examples
    --------
    A synthetic survey, in percent a year:

    >>> import hivinc
    >>> survey = hivinc.simulate_survey(incidence=0.02, assay="lag")
    >>> result = hivinc.estimate(
    ...     survey.people, columns=survey.columns, ages=(15, 49), methods=["rita3", "phia"]
    ... )
    >>> table = result.tidy().set_index("method")
    >>> print((100 * table[["incidence", "lower", "upper"]]).round(1))
            incidence  lower  upper
    method
    rita3         1.5    1.1    2.1
    phia          1.9    1.4    2.3
    """
    if isinstance(data, list):
        return analyse(data[0] if data else "", settings | {"path": data}, name=name)
    return analyse(data, settings, name=name)


@keywords_from(Simulation)
def simulate_survey(folder: Path | str | None = None, **settings: object) -> SyntheticSurvey:
    """Simulate a household survey whose true incidence is known.

    The defaults describe no country. Shares and chances are proportions, times are in years, and
    rates are per year. docs/simulator.md describes the model.

    Parameters
    ----------
    folder : str or Path, optional
        Also write the survey there, in PHIA's file format, with its truth.

    Returns
    -------
    SyntheticSurvey
        `people` is the table for `estimate`, and `columns` its column map. `true_incidence()` is
        in infections per person-year.

    Examples
    --------
    >>> import hivinc
    >>> survey = hivinc.simulate_survey(strata=20, cluster_size=50, incidence=0.01, cluster_sd=0)
    >>> len(survey.people), round(survey.true_incidence(), 4)
    (2000, 0.01)
    """
    options = parse(Simulation, settings, "The simulation")
    return draw_survey(options) if folder is None else write_survey(options, Path(folder))
