"""The library's entry points for one survey."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.notices import later_notices, notice_rows, work_out_models
from hivinc.config.settings import SurveySettings
from hivinc.config.study import parse_study
from hivinc.core.errors import HivincError, require, suggestion
from hivinc.core.keywords import keywords_from
from hivinc.core.options import parse
from hivinc.core.read_by import MODELLING
from hivinc.results.schema import TABLES, survey_tables
from hivinc.risk.tables import require_a_model
from hivinc.simulate.options import Simulation
from hivinc.simulate.phia_files import write_survey
from hivinc.simulate.survey import SyntheticSurvey, draw_survey
from hivinc.survey.discover import holds_only_dhs


class Result:
    """One survey's estimates. `estimate` makes it, and printing it gives its `summary`.

    Examples
    --------
    >>> import hivinc
    >>> survey = hivinc.simulate_survey(strata=40, incidence=0.02)  # synthetic people
    >>> result = hivinc.estimate(survey.people, columns=survey.columns)
    >>> result.tidy()["method"].tolist()
    ['rita3']
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        analysis.table("incidence")  # so that bad input is refused by `estimate` itself
        work_out_models(analysis)
        require_a_model(analysis.tables.get("risk_design", pd.DataFrame()))

    def tidy(self) -> pd.DataFrame:
        """Give the incidence table.

        Returns
        -------
        DataFrame
            A row for each method and domain, unrounded. Rates are per person-year.

            - `survey`, `country`, `method`, `domain`, and a column for each grouping variable.
            - `incidence`, `lower`, `upper`: the rate and its limits, not below 0.
            - `incidence_untruncated`, `se`: the raw rate, and its sampling standard error.
            - `se_total`: the standard error with the calibration's error too.
            - `annual_risk` and its limits: 1 − exp(−rate), the proportion that PHIA reports.
            - `interval`: the name of the interval.
            - `n`, `n_positive`, `n_recent`, `n_unknown`: the people with an HIV result, the
              positive, the recent, and those without a result.
            - `flags`: why the figure is missing or fragile.
            - `degrees_of_freedom`: the domain's clusters less its strata.
            - `model_lower`, `model_upper`: testing history's limits with model error too.
            - `history_source`, `synthetic`: whose testing history was used, and whether the
              survey is simulated.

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
            Such as `components`, `sensitivity`, `indicators`, `areas` or `rate_ratios`.
            docs/results.md lists them. Those that span surveys come from `read_results`.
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
        """
        known = survey_tables()
        if name not in known:
            hint = suggestion(name, known) or f" The tables are: {', '.join(known)}."
            raise HivincError(f"There is no table '{name}'.{hint}")
        step = TABLES[name].step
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
        from hivinc.report.terminal import survey_summary

        shown = ["incidence", "surveys", "flow", "warnings", "indicators"]
        shown += [name for name in ("areas", "rate_ratios") if name in self._analysis.tables]
        return survey_summary({name: self.table(name) for name in shown})

    def __repr__(self) -> str:
        return self.summary()


def _survey_at(
    data: pd.DataFrame | Path | str, surveys: Mapping[str, SurveySettings], where: str
) -> str:
    """A study's only survey, or else the only one whose `path` this is."""
    names = list(surveys)
    if len(names) > 1 and not isinstance(data, pd.DataFrame):
        path = Path(data).resolve()
        names = [name for name, own in surveys.items() if own.path and own.path.resolve() == path]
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
    """`where` names the settings in messages, and their paths are relative to `folder`."""
    if "surveys" in settings:
        surveys = parse_study(settings, where, folder).surveys
        listed = _survey_at(data, surveys, where)
        parsed = surveys[listed]
        name = name or listed
    else:
        parsed = parse(SurveySettings, settings, where, folder)
    if isinstance(data, pd.DataFrame):
        require(parsed.format in (None, "table"), "A DataFrame is read as 'format: table'.")
        parsed = parsed.model_copy(update={"format": "table"})
        return Result(Analysis.read(name or "survey", parsed, data))
    path = Path(data)
    if parsed.format is None and parsed.layout == "phia" and holds_only_dhs(path):
        parsed = parsed.model_copy(update={"format": "dhs"})
    own_name = path.resolve().name.split(".")[0] or "survey"
    analysis = Analysis.read(name or own_name, parsed.model_copy(update={"path": path}))
    if name is None and analysis.survey.stem:
        analysis.name = analysis.survey.stem
    return Result(analysis)


@keywords_from(SurveySettings, without={"path", "simulate"})
def estimate(
    data: pd.DataFrame | Path | str, *, name: str | None = None, **settings: object
) -> Result:
    """Estimate HIV incidence in one survey.

    The keywords are the keys of a survey's block in the configuration, except that `data` stands
    in place of `path` and `simulate`. A block of keys is given as a dict, such as
    `assay={"mdri_days": 150}`. docs/configuration.md describes the keys inside each block.

    Parameters
    ----------
    data : DataFrame, str or Path
        The people, one a row, or a file of them; or a folder or zip of PHIA or DHS files.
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
    rita3         1.6    1.1    2.1
    phia          1.9    1.4    2.3
    """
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
