"""A finished run's tables, read back."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import pandas as pd

from hivinc.core.errors import HivincError
from hivinc.io.storage import check_format, read_parquet
from hivinc.results.layout import PROVENANCE, TABLES_FOLDER


class Provenance(TypedDict):
    """What provenance.json holds. hivinc 0.1.0 did not write the keys that are not required."""

    format_version: int
    hivinc_version: str
    library_hash: str
    versions: dict[str, str]
    options: dict[str, Any]  # the study's own keys, as in the configuration
    how_to_get_surveys: str
    settings: dict[str, dict[str, Any]]  # each survey's, with the defaults filled in
    tables: list[str]
    date: NotRequired[str]  # when the tables were made, in ISO 8601 with the time zone
    config_file: NotRequired[str]  # a digest of what config/config.yaml then said
    failed: NotRequired[list[str]]  # the surveys that have no results
    side_files: NotRequired[dict[str, dict[str, str]]]  # by survey and path, the SHA-256


class RunTables(Mapping[str, pd.DataFrame]):
    """A run's tables by name. The public `Results` adds what needs the report's code."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> None:
        self._tables = dict(tables)
        self.provenance = provenance

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name]

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def get(self, name: str, default: Any = None) -> Any:
        return self._tables.get(name, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


def tables_folder(folder: Path | str) -> Path:
    """Find the tables, given a study's folder, its `results/`, or any folder of tables."""
    for place in (Path(folder, TABLES_FOLDER), Path(folder, TABLES_FOLDER.name), Path(folder)):
        if (place / PROVENANCE.name).is_file():
            return place
    raise HivincError(f"{folder} holds no finished results. Make them with 'hivinc run'.")


def read_tables(folder: Path | str) -> RunTables:
    place = tables_folder(folder)
    path = place / PROVENANCE.name
    try:
        provenance = json.loads(path.read_text(encoding="utf-8"))
        check_format(provenance, path)
        names = provenance["tables"]
    except (ValueError, KeyError, TypeError):
        raise HivincError(f"{path} is damaged. Run the study again to rebuild it.") from None
    return RunTables({name: read_parquet(place / f"{name}.parquet") for name in names}, provenance)
