"""The Parquet files that pass between a survey's steps, and the objects that they hold."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hivinc.core.arrays import Floats
from hivinc.core.errors import message, shareable_part
from hivinc.core.flags import Flag, Notice
from hivinc.design.build import assemble
from hivinc.design.design import Design
from hivinc.design.scheme import Scheme
from hivinc.estimators.base import Window
from hivinc.io.storage import opened, read_facts, read_parquet, write_parquet
from hivinc.survey.survey import Survey
from hivinc.workflow.jobs import Job, Json

_SURVEY_FACTS = (
    "left_out",
    "files",
    "stem",
    "country",
    "default_scheme",
    "synthetic",
    "variables",
    "names",
    "level_counts",
    "empty_clusters",
    "replicate_names",
    "households",
    "roster",
)


class Stored(NamedTuple):
    table: "pd.DataFrame | pa.Table"
    facts: Mapping[str, object] = {}  # for the file's metadata

    def write(self, path: Path, job: Job, survey: str, settings: Json) -> None:
        made_by = {"survey": survey, "step": job.step, "settings": settings, "stamp": job.stamp}
        write_parquet(self.table, path, {**made_by, **self.facts}, durable=False)


def _store_matrix(matrix: Floats | None) -> Stored:
    """Store a matrix row after row in one column, which is quickest to write and to read back."""
    if matrix is None:
        return Stored(pd.DataFrame())
    schema = pa.schema([pa.field("weight", pa.float64(), nullable=False)])
    return Stored(pa.table([matrix.ravel()], schema=schema), {"shape": matrix.shape})


def _read_matrix(path: Path) -> Floats | None:
    """Read a stored matrix a part at a time, so that it is never in memory twice."""
    with opened(path) as (file, facts):
        if not file.metadata.num_rows:
            return None
        cells, filled = np.empty(file.metadata.num_rows), 0
        for part in file.iter_batches(use_threads=False):
            cells[filled : filled + len(part)] = part["weight"]
            filled += len(part)
        return cells.reshape(facts["shape"])


def store_survey(survey: Survey) -> dict[str, Stored]:
    facts = {name: getattr(survey, name) for name in _SURVEY_FACTS}
    facts["notices"] = [(code, detail, shareable_part(detail)) for code, detail in survey.notices]
    return {
        "people": Stored(survey.people, {"read": facts}),
        "interviews": Stored(survey.interviews),
        "supplied_weights": _store_matrix(survey.replicates),
    }


def load_survey(people: Path, supplied_weights: Path | None) -> Survey:
    facts = read_facts(people)["read"]
    facts["notices"] = [
        Notice(Flag(code), message(detail, shareable=shareable))
        for code, detail, shareable in facts["notices"]
    ]
    weights = _read_matrix(supplied_weights) if supplied_weights else None
    return Survey(read_parquet(people), weights, **facts)


def store_design(design: Design) -> Stored:
    """Store the scheme, and built replicates as cluster factors. Supplied ones have their file."""
    scheme = vars(design.scheme) | {"coefficients": design.scheme.coefficients.tolist()}
    if design.cluster is None:
        return Stored(pd.DataFrame(), {"scheme": scheme})
    table, facts = _store_matrix(design.matrix)
    return Stored(table, {**facts, "scheme": scheme, "clusters": design.cluster.tolist()})


def load_design(path: Path, survey: Survey) -> Design:
    facts = read_facts(path)
    scheme = Scheme(**facts["scheme"] | {"coefficients": np.array(facts["scheme"]["coefficients"])})
    factors = _read_matrix(path)
    if factors is None:
        assert survey.replicates is not None
        return assemble(survey.people, survey.replicates, scheme, None)
    return assemble(survey.people, factors, scheme, np.array(facts["clusters"]))


def store_windows(windows: Mapping[str, Window], labels: list[str]) -> Stored:
    records = [
        {"window": key, "domain": label} | {name: times[i] for name, times in vars(window).items()}
        for key, window in windows.items()
        for i, label in enumerate(labels)
    ]
    return Stored(pd.DataFrame(records))


def load_windows(path: Path) -> dict[str, Window]:
    table = read_parquet(path)
    if table.empty:
        return {}
    return {
        str(key): Window(**{each.name: np.stack(list(rows[each.name])) for each in fields(Window)})
        for key, rows in table.groupby("window", sort=False)
    }


def store_baselines(baselines: Mapping[str, Floats]) -> Stored:
    records = [
        {"method": name, "incidence": in_domain}
        for name, baseline in baselines.items()
        for in_domain in baseline
    ]
    return Stored(pd.DataFrame(records))


def load_baselines(path: Path) -> dict[str, Floats]:
    table = read_parquet(path)
    if table.empty:
        return {}
    return {
        str(name): np.stack(list(rows["incidence"]))
        for name, rows in table.groupby("method", sort=False)
    }
