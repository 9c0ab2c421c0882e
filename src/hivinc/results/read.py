"""A finished run's tables, read back."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd

from hivinc.core.errors import HivincError
from hivinc.io.storage import check_format, read_parquet


class Provenance(TypedDict):
    """What provenance.json holds."""

    format_version: int
    hivinc_version: str
    library_hash: str
    versions: dict[str, str]
    options: dict[str, Any]  # the study's own keys, as in the configuration
    how_to_get_surveys: str
    settings: dict[str, dict[str, Any]]  # each survey's, with the defaults filled in
    tables: list[str]


class Results(Mapping[str, pd.DataFrame]):
    """A finished study's tables by name. `read_results` makes it.

    A table that would have no rows is absent. docs/results.md lists them all.

    Attributes
    ----------
    provenance : dict
        The settings and the software versions that made the tables.

    Examples
    --------
    `read_results` has an example of opening one. It is read like a dict:

    >>> import pandas as pd
    >>> import hivinc
    >>> status = pd.DataFrame({"survey": ["invented"], "state": ["ok"]})
    >>> results = hivinc.Results({"status": status}, provenance={})
    >>> list(results), "pooled" in results
    (['status'], False)
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> None:
        self._tables = dict(tables)
        self.provenance = provenance

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"Results({', '.join(self)})"


def read_results(folder: Path | str) -> Results:
    """Open the tables of a finished study, from this release of hivinc or an earlier one.

    Parameters
    ----------
    folder : str or Path
        The study's folder, its `results/` or its `results/tables/`.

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
    for place in (Path(folder, "results", "tables"), Path(folder, "tables"), Path(folder)):
        path = place / "provenance.json"
        if path.is_file():
            try:
                provenance = json.loads(path.read_text(encoding="utf-8"))
                check_format(provenance, path)
                names = provenance["tables"]
            except (ValueError, KeyError, TypeError):
                raise HivincError(
                    f"{path} is damaged. Run the study again to rebuild it."
                ) from None
            return Results(
                {name: read_parquet(place / f"{name}.parquet") for name in names}, provenance
            )
    raise HivincError(f"{folder} holds no finished results. Make them with 'hivinc run'.")
