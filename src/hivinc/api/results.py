"""A study's results in the user's hands: its tables, its summary and its figures."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hivinc.core.errors import HivincError, require, suggestion
from hivinc.report.blocks import Grid
from hivinc.report.terminal import for_notebook, study_problems, study_totals, study_warnings
from hivinc.results.read import RunTables, read_tables
from hivinc.results.schema import TABLES, gathered_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hivinc.report.publication import Publication


class Results(RunTables):
    """A study's tables by name, read like a dict. `run_study` and `read_results` make it.

    A table without rows is not listed, and asking for it gives an empty DataFrame. docs/results.md
    lists them all. Jupyter shows the `summary` as a table.

    Attributes
    ----------
    provenance : dict
        The date, the settings and the software versions that made the tables.

    Examples
    --------
    >>> import hivinc
    >>> study = {"surveys": {"first": {"simulate": {"strata": 40}}}}  # synthetic people
    >>> results = hivinc.run_study(study)
    >>> results["incidence"]["method"].tolist(), "pooled" in results
    (['rita3', 'phia'], False)
    """

    def summary(self) -> str:
        """Give what `hivinc run` prints: each survey's incidence, the warnings and any failures.

        Returns
        -------
        str
            Several lines. Incidence is in percent a year.

        Examples
        --------
        >>> import hivinc
        >>> study = {"surveys": {"first": {"simulate": {"strata": 40}}}}  # synthetic people
        >>> print(hivinc.run_study(study).summary().splitlines()[0])
        Incidence, % a year. Synthetic data
        """
        return "\n\n".join(map(str, self._paragraphs()))

    def figures(self) -> list[str]:
        """Name the figures that `plot` can draw of this study.

        Returns
        -------
        list of str
            The names of the files in a run's `results/figures/`. A figure of one survey starts
            with that survey's name, and one of the brief with `brief`.

        Examples
        --------
        >>> import hivinc
        >>> study = {"surveys": {"first": {"simulate": {"strata": 40}}}}  # synthetic people
        >>> "first.tornado" in hivinc.run_study(study).figures()
        True
        """
        return list(filter(self._publication.shows_something, self._publication.figures))

    def plot(self, name: str = "forest") -> "Figure":
        """Draw one of the report's figures. As in the report, small groups are hidden.

        Parameters
        ----------
        name : str
            One of `figures()`, such as `trends`, `by_sex` or `zimphia2020.subgroups`. The survey's
            name can be left out where only one survey has such a figure.

        Returns
        -------
        matplotlib.figure.Figure
            Jupyter displays it, and `savefig("name.png")` saves it.

        Examples
        --------
        >>> import hivinc
        >>> study = {"surveys": {"first": {"simulate": {"strata": 40}}}}  # synthetic people
        >>> figure = hivinc.run_study(study).plot("forest")
        >>> figure.savefig("forest.png")
        >>> figure.get_suptitle()
        'Synthetic data'
        """
        planned = self._publication.figures
        of_a_survey = [each for each in planned if each.endswith(f".{name}")]
        of_the_annex = [each for each in of_a_survey if planned[each][0] == "annex"]
        found = [name] if name in planned else of_the_annex
        require(len(found) < 2, f"Several surveys have '{name}'. Name one of: {', '.join(found)}.")
        figure = self._publication.draw(found[0]) if found else None
        if figure is None:
            known = self.figures()
            raise HivincError(
                f"These results have no figure '{name}'.{suggestion(name, known)} They have: "
                f"{', '.join(known) or 'none'}."
            )
        figure.set_layout_engine("constrained")  # which makes room for what the user adds
        return figure

    @cached_property
    def _publication(self) -> "Publication":
        from hivinc.report.publication import Publication

        return Publication(self)

    def _paragraphs(self) -> list[str | Grid]:
        is_whole = "incidence" in self and "status" in self  # one that a user made may not be
        totals = study_totals(self) if is_whole else []
        notes = [f"warning: {line}" for line in study_warnings(self)]
        notes += [f"error: {line}" for line in study_problems(self)] if is_whole else []
        return [*totals, "\n".join([*notes, f"Tables: {', '.join(self)}."])]

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self:
            return super().__getitem__(name)
        if name in gathered_tables():
            return pd.DataFrame(columns=[each for each in TABLES[name].columns if "*" not in each])
        raise KeyError(f"These results have no table '{name}'.{suggestion(str(name), self)}")

    def __getstate__(self) -> dict[str, object]:
        """For pickle, which cannot store the figures' plans."""
        return {key: value for key, value in vars(self).items() if key != "_publication"}

    def __repr__(self) -> str:
        return f"Results({', '.join(self)})"

    def _repr_html_(self) -> str:
        return for_notebook(self._paragraphs())


def read_results(folder: Path | str) -> Results:
    """Open the tables that `hivinc run` stored, in this release of hivinc or an earlier one.

    Parameters
    ----------
    folder : str or Path
        The study's folder, its `results/` or its `results/tables/`; or an earlier run's folder in
        `results/history/`.

    Returns
    -------
    Results
        Each table as a DataFrame, by name, with small groups not hidden. Rates are per
        person-year and shares are proportions, except in a column whose name ends in `_pct`.

    Examples
    --------
    Run a study of one synthetic survey first:

    >>> import subprocess, sys
    >>> from pathlib import Path
    >>> import hivinc
    >>> config = Path("example_study/config/config.yaml")
    >>> config.parent.mkdir(parents=True, exist_ok=True)
    >>> _ = config.write_text("surveys: {first: {simulate: {strata: 40, incidence: 0.03}}}")
    >>> command = [sys.executable, "-m", "hivinc", "run", "example_study"]
    >>> _ = subprocess.run(command, check=True, capture_output=True)
    >>> incidence = hivinc.read_results("example_study")["incidence"]
    >>> print(incidence[["survey", "method", "n", "n_recent"]])
      survey method     n  n_recent
    0  first  rita3  4800        30
    1  first   phia  4800        32
    """
    run = read_tables(folder)
    return Results(run, run.provenance)
