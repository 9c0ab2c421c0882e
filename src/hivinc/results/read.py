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
    """Tables by name, such as `results["incidence"]` and `results["contrasts"]`.

    A table that would have no rows is absent. `provenance` holds the settings and versions.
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
    """Read a study's folder, its `results/` or its `results/tables/`."""
    for place in (Path(folder, "results", "tables"), Path(folder, "tables"), Path(folder)):
        path = place / "provenance.json"
        if path.is_file():
            try:
                provenance = json.loads(path.read_text(encoding="utf-8"))
                check_format(provenance, path)
                names = provenance["tables"]
            except (ValueError, KeyError, TypeError):
                raise HivincError(
                    f"{path} is damaged. Delete it and run the study again."
                ) from None
            return Results(
                {name: read_parquet(place / f"{name}.parquet") for name in names}, provenance
            )
    raise HivincError(f"{folder} holds no finished results. Make them with 'hivinc run'.")
