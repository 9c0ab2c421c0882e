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
from hivinc.io.storage import opened, read_arrow, read_facts, read_parquet, write_parquet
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
    "households",
    "roster",
)


class Stored(NamedTuple):
    table: "pd.DataFrame | pa.Table"
    facts: Mapping[str, object] = {}  # for the file's metadata

    def write(self, path: Path, job: Job, survey: str, settings: Json) -> None:
        made_by = {"survey": survey, "step": job.step, "settings": settings, "stamp": job.stamp}
        write_parquet(self.table, path, {**made_by, **self.facts}, durable=False)


def _matrix_table(matrix: Floats | None) -> "pd.DataFrame | pa.Table":
    """Make a table of one list a row, which is stored and read back without being rearranged."""
    if matrix is None:
        return pd.DataFrame()
    item = pa.field("item", pa.float64(), nullable=False)
    rows = pa.FixedSizeListArray.from_arrays(matrix.ravel(), type=pa.list_(item, matrix.shape[1]))
    return pa.table([rows], schema=pa.schema([pa.field("weights", rows.type, nullable=False)]))


def _read_matrix(path: Path) -> Floats | None:
    """Read a stored matrix a part at a time, so that it is never in memory twice."""
    with opened(path) as (file, _):
        if not file.metadata.num_rows:
            return None
        matrix = np.empty((file.metadata.num_rows, file.schema_arrow.field(0).type.list_size))
        cells, filled = matrix.reshape(-1), 0
        for part in range(file.num_row_groups):
            rows = file.read_row_group(part, ["weights"], use_threads=False)["weights"]
            for chunk in rows.chunks:
                values = np.asarray(chunk.flatten())
                cells[filled : filled + len(values)] = values
                filled += len(values)
    return matrix


def store_survey(survey: Survey) -> dict[str, Stored]:
    facts = {name: getattr(survey, name) for name in _SURVEY_FACTS}
    facts["notices"] = [(code, detail, shareable_part(detail)) for code, detail in survey.notices]
    return {
        "people": Stored(survey.people, {"read": facts}),
        "interviews": Stored(survey.interviews),
        "supplied_weights": Stored(_matrix_table(survey.replicates)),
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
    sizes = np.bincount(design.cluster, minlength=len(design.matrix))
    starts = np.cumulative_sum(sizes, include_initial=True)
    members = pa.ListArray.from_arrays(starts, np.argsort(design.cluster))
    factors: pa.Table = _matrix_table(design.matrix)
    return Stored(factors.append_column("people", members), {"scheme": scheme})


def load_design(path: Path, survey: Survey) -> Design:
    facts = read_facts(path)["scheme"]
    scheme = Scheme(**facts | {"coefficients": np.array(facts["coefficients"])})
    factors = _read_matrix(path)
    if factors is None:
        assert survey.replicates is not None
        return assemble(survey.people, survey.replicates, scheme, None)
    members = read_arrow(path, ["people"])["people"].combine_chunks()
    cluster = np.empty(len(survey.people), dtype=int)
    cluster[np.asarray(members.flatten())] = np.asarray(members.value_parent_indices())
    return assemble(survey.people, factors, scheme, cluster)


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
