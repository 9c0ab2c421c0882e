"""What every reader is asked for and hands on, and the work that they share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask, no, yes
from hivinc.core.errors import HivincError, require, rows
from hivinc.core.flags import Flag, Notice
from hivinc.io.column import Column
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.contradictions import settle
from hivinc.survey.expected import absence_notices
from hivinc.survey.mapping import decode, read_variable
from hivinc.survey.reading import Reading, Specs
from hivinc.survey.replicate_columns import replicate_matrix
from hivinc.survey.unused import unused_settings
from hivinc.survey.variables import describe_variables
from hivinc.survey.vocabulary import VARIABLES

_REASONS = {
    "interviewed": "not_interviewed",
    "blood_tested": "no_blood_test",
    "hiv": "no_hiv_result",
    "weight": "no_weight",
}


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

    def keep_eligible(
        self, columns: Mapping[str, Column], specs: Specs, reading: Reading, needs_hiv: bool = True
    ) -> None:
        """Keep those who took part, have an HIV result, and have a weight."""
        for name, reason in _REASONS.items():
            if name == "hiv" and not needs_hiv:
                continue
            values = read_variable(name, columns, specs, reading)
            if values is None:
                continue
            if name == "hiv":
                self.keep(values.notna().to_numpy(), reason)
            else:
                self.keep(values > 0 if name == "weight" else yes(values), reason)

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
    variables: list[dict[str, Any]] = field(default_factory=list)  # what was read for each
    empty_clusters: dict[str, int] = field(default_factory=dict)  # by stratum: nobody is left
    problems: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # the variables that those problems touch


def sampled_clusters(columns: Mapping[str, Column], specs: Specs) -> set[tuple[str, str]]:
    """The stratum and cluster of every row, whether or not the row is analysed."""
    if "cluster" not in columns:
        return set()
    labels = {}
    for name in [name for name in ("stratum", "cluster") if name in columns]:
        try:
            labels[name] = decode(VARIABLES[name], columns[name], specs[name], [])
        except HivincError:
            return set()  # among the people analysed, the same fault is reported
    return _pairs(pd.DataFrame(labels))


def _pairs(people: pd.DataFrame) -> set[tuple[str, str]]:
    names = [name for name in ("stratum", "cluster") if name in people]
    distinct = people[names].dropna().drop_duplicates()
    strata = distinct["stratum"] if "stratum" in names else [""] * len(distinct)
    pairs = zip(strata, distinct["cluster"], strict=True)
    return {(stratum.casefold(), cluster.casefold()) for stratum, cluster in pairs}


def _empty_clusters(people: pd.DataFrame, sampled: set[tuple[str, str]]) -> dict[str, int]:
    if "cluster" not in people:
        return {}
    return dict(sorted(Counter(stratum for stratum, _ in sampled - _pairs(people)).items()))


def unique_keys(keys: pd.Series, where: str, advice: str = "") -> pd.Series:
    """Refuses missing and repeated identifiers, without quoting any."""
    absent, repeated = int(keys.isna().sum()), int(keys.dropna().duplicated().sum())
    if absent or repeated:
        what = f"repeats an identifier in {rows(repeated)}" if repeated else ""
        raise HivincError(
            f"{where} {what or f'has no identifier in {rows(absent)}'}. Each needs one of its own. "
            "Remove duplicate or note rows, and check that no spreadsheet has rounded the "
            f"identifiers.{advice}"
        )
    return keys


def is_synthetic(people: pd.DataFrame) -> bool:
    """Whether anybody is marked as simulated. A column that marks nobody does not count."""
    return "synthetic" in people and bool(yes(people["synthetic"]).any())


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


def _supplied_weights(
    weight: Floats, replicates: list[Column], positions: Ints, reading: Reading
) -> Floats:
    count = reading.request.count
    require(
        len(replicates) > 1 and count in (None, len(replicates)),
        f"{replicates[0].file} has {len(replicates)} replicate columns, where "
        f"{count or 'at least 2'} are expected. Export it again in full, or correct "
        "'replicates.count'.",
    )
    return replicate_matrix(weight, replicates, positions, reading.request.factors)


def finish(
    people: pd.DataFrame,
    reading: Reading,
    tables: Sequence[Table],
    files: str,
    sampled: set[tuple[str, str]],
    replicates: tuple[list[Column], Ints] | None = None,
) -> Survey:
    """Check the standard table. `replicates` are their columns, and the people's rows in them."""
    with reading.problems.collect():
        reading.notices += settle(people, files, reading.source.contradictions)
    if "ever_tested" in people and "test_date_kind" in people:
        people.loc[no(people["ever_tested"]), "test_date_kind"] = "never_tested"
    synthetic = is_synthetic(people)
    order = _canonical_order(people)
    people = people.take(order).reset_index(drop=True)
    spent = ["household", "interviewed", "blood_tested", "result_received", "synthetic"]
    people = people.drop(columns=spent, errors="ignore")
    matrix = None
    if replicates and replicates[0] and "weight" not in reading.unread:
        with reading.problems.collect():
            columns, positions = replicates
            weight = people["weight"].to_numpy()
            matrix = _supplied_weights(weight, columns, positions[order], reading)
    unused = [Notice(Flag.SETTING_UNUSED, text) for text in unused_settings(reading, tables)]
    return Survey(
        people,
        matrix,
        [],
        list(dict.fromkeys([*absence_notices(reading), *reading.notices, *unused])),
        synthetic=synthetic,
        variables=describe_variables(reading, len(people)),
        empty_clusters=_empty_clusters(people, sampled),
        problems=reading.problems.found,
        unread=reading.unread,
    )
