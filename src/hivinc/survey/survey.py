"""What every reader is asked for and hands on, and the work that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask, no, yes
from hivinc.core.column import Column
from hivinc.core.errors import HivincError, Problems, require, rows
from hivinc.core.flags import Notice
from hivinc.core.sources import Source
from hivinc.core.table import Table
from hivinc.survey.contradictions import settle
from hivinc.survey.options import ColumnSpec, Input, Request
from hivinc.survey.replicate_columns import replicate_matrix
from hivinc.survey.vocabulary import GROUP, MARKER


@dataclass
class Flow:
    """How many rows each step leaves out. The counts add up to the rows read."""

    kept: Mask
    steps: list[tuple[str, int]] = field(default_factory=list)

    @classmethod
    def start(cls, size: int, empty: int) -> "Flow":
        return cls(np.ones(size, dtype=bool), [("empty_row", empty)] if empty else [])

    def keep(self, wanted: Mask, reason: str) -> None:
        self.steps.append((reason, int((self.kept & ~wanted).sum())))
        self.kept = self.kept & wanted

    def positions(self, files: str) -> Ints:
        counts = ", ".join(f"{reason}: {count:,}" for reason, count in self.steps if count)
        require(self.kept.any(), f"{files}: no row is left ({counts}). Check the column map.")
        return np.flatnonzero(self.kept)


@dataclass
class Survey:
    people: pd.DataFrame
    replicates: Floats | None  # people x (main weight, then the survey's own replicates)
    left_out: list[tuple[str, int]]
    notices: list[Notice]
    sources: list[Source] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)  # their names and checksums
    stem: str | None = None
    country: str | None = None
    default_scheme: str | None = None
    synthetic: bool = False


def column_specs(
    source: Input, request: Request, defaults: Mapping[str, ColumnSpec]
) -> dict[str, ColumnSpec]:
    specs = dict(defaults)
    for name, spec in source.columns.items():
        if spec is None:
            specs.pop(name, None)
        else:
            specs[name] = spec.over(defaults.get(name))
    for name in request.labels:
        specs[GROUP + name] = source.groups.get(name, ColumnSpec())
    specs |= {MARKER + name: ColumnSpec() for name in request.markers}
    return {  # a spec that names no column means the column of its own name
        name: spec if spec.column else spec.model_copy(update={"column": [name.split(":", 1)[-1]]})
        for name, spec in specs.items()
    }


def locate(
    specs: Mapping[str, ColumnSpec],
    tables: Sequence[Table],
    optional: set[str],
    problems: Problems,
) -> dict[str, tuple[Table, str]]:
    """The first table and name under which each variable is found."""
    found = {}
    for name, spec in specs.items():
        places = [(table, title) for title in spec.column for table in tables if title in table]
        if places:
            found[name] = places[0]
        elif name not in optional:
            extra = name.startswith((GROUP, MARKER))
            purpose = "'by', 'filter' or a rule" if extra else f"'columns.{name}'"
            others = ", nor has any other file of the survey" if len(tables) > 1 else ""
            problems.add(tables[0].lacks(spec.column[0], f" for {purpose}{others}"))
    return found


def unique_keys(keys: pd.Series, where: str) -> pd.Series:
    """Refuses missing and repeated identifiers, without quoting any."""
    absent, repeated = int(keys.isna().sum()), int(keys.dropna().duplicated().sum())
    if absent or repeated:
        what = f"repeats an identifier in {rows(repeated)}" if repeated else ""
        raise HivincError(
            f"{where} {what or f'has no identifier in {rows(absent)}'}. Each needs one of its own. "
            "Remove duplicate or note rows, and check that no spreadsheet has rounded the "
            "identifiers."
        )
    return keys


def _canonical_order(people: pd.DataFrame) -> Ints:
    """The same order whatever the file's, so that sums and random draws are the same too."""
    if "id" in people:
        return np.asarray(people["id"].argsort())
    keys = [
        values.cat.codes if values.dtype == "category" else values.to_numpy(float, na_value=np.nan)
        for name, values in people.items()
        if name != "household" and ":" not in str(name)
    ]
    return np.lexsort(keys)


def finish(
    people: pd.DataFrame,
    replicates: list[Column],
    positions: Ints,
    source: Input,
    request: Request,
    files: str,
) -> Survey:
    """Check the standard table. `positions` are its rows among those of the replicate columns."""
    problems = Problems()
    notices: list[Notice] = []
    with problems.collect():
        notices = settle(people, files, source.contradictions)
    if "ever_tested" in people and "test_date_kind" in people:
        people.loc[no(people["ever_tested"]), "test_date_kind"] = "never_tested"
    synthetic = "synthetic" in people and bool(yes(people["synthetic"]).any())
    order = _canonical_order(people)
    people = people.take(order).reset_index(drop=True)
    spent = ["household", "interviewed", "blood_tested", "result_received", "synthetic"]
    people = people.drop(columns=spent, errors="ignore")
    matrix = None
    with problems.collect():
        if replicates:
            require(
                len(replicates) > 1 and request.count in (None, len(replicates)),
                f"{replicates[0].file} has {len(replicates)} replicate columns, where "
                f"{request.count or 'at least 2'} are expected. Export it again in full, or "
                "correct 'replicates.count'.",
            )
            weight = people["weight"].to_numpy()
            matrix = replicate_matrix(weight, replicates, positions[order], request.factors)
    problems.raise_any()
    return Survey(people, matrix, [], notices, synthetic=synthetic)
