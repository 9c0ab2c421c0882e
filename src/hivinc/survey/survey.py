"""What every reader is asked for and hands on, and the work that they share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask, no, yes
from hivinc.core.errors import HivincError, require, rows, safe
from hivinc.core.flags import Flag, Notice
from hivinc.io.column import Column
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.derived import derive_groups
from hivinc.survey.draft.omissions import refuse_omissions
from hivinc.survey.interviews import finished_interviews, with_result
from hivinc.survey.joined import check_joins
from hivinc.survey.mapping import decode, read_variable
from hivinc.survey.naming import Naming
from hivinc.survey.notices import absence_notices, settle, unused_settings
from hivinc.survey.reading import REPLICATES, Reading, Specs
from hivinc.survey.replicate_columns import ReplicateColumns, replicate_matrix
from hivinc.survey.roster import Counts
from hivinc.survey.variables import VariableRecord, count_levels, describe_variables
from hivinc.survey.vocabulary import VARIABLES

_REASONS = {
    "interviewed": "not_interviewed",
    "blood_tested": "no_blood_test",
    "hiv": "no_hiv_result",
    "weight": "no_weight",
}
_NOT_KEPT = ["household", "interviewed", "blood_tested", "synthetic"]


class LeftOut(NamedTuple):
    reason: str
    rows: int


class FileRecord(TypedDict):
    """One row of the `inputs` table."""

    file: str
    sha256: str
    joined: bool


class Cluster(NamedTuple):
    """A cluster's labels, in lower case. The stratum is empty in a survey without strata."""

    stratum: str
    label: str


@dataclass
class Flow:
    """How many rows each step leaves out. The counts add up to the rows read."""

    kept: Mask
    steps: list[LeftOut] = field(default_factory=list)

    @classmethod
    def start(cls, size: int, empty: int) -> "Flow":
        steps = [LeftOut("empty_row", empty)] if empty else []
        return cls(np.ones(size, dtype=bool), steps)

    def keep(self, wanted: Mask, reason: str) -> None:
        self.steps.append(LeftOut(reason, int((self.kept & ~wanted).sum())))
        self.kept = self.kept & wanted

    def keep_eligible(
        self,
        columns: Mapping[str, Column],
        specs: Specs,
        reading: Reading,
        *,
        needs_hiv: bool = True,
    ) -> None:
        """Keep those who took part, have an HIV result, and have a weight."""
        for name, reason in _REASONS.items():
            if name == "hiv" and not needs_hiv:
                continue
            values = read_variable(name, columns, specs, reading)
            if values is None:
                continue
            if name == "hiv":
                eligible = pd.Series(values).notna().to_numpy()
            elif name == "weight":
                eligible = np.asarray(values) > 0
                # Who lacks a result has no blood weight either, and the result is the reason.
                untested = self.kept & ~eligible & ~with_result(columns, specs, reading, self.kept)
                if untested.any():
                    self.keep(~untested, _REASONS["hiv"])
            else:
                eligible = yes(pd.Series(values))
            self.keep(eligible, reason)

    def positions(self, files: str) -> Ints:
        """Return the positions of the rows that are kept, and refuse a survey with none."""
        counts = ", ".join(f"{reason}: {count:,}" for reason, count in self.steps if count)
        require(self.kept.any(), f"{files}: no row is left ({counts}). Check the column map.")
        return np.flatnonzero(self.kept)


@dataclass
class Survey:
    """The standard table of people, with an account of how it was read."""

    people: pd.DataFrame
    replicates: Floats | None  # people x (main weight, then the survey's own replicates)
    left_out: list[LeftOut]
    notices: list[Notice]
    sources: list[Source] = field(default_factory=list)
    files: list[FileRecord] = field(default_factory=list)
    stem: str | None = None
    country: str | None = None
    default_scheme: str | None = None
    synthetic: bool = False
    variables: list[VariableRecord] = field(default_factory=list)
    names: dict[str, Naming] = field(default_factory=dict)  # by grouping variable
    level_counts: dict[str, dict[str, int]] = field(default_factory=dict)  # the same
    empty_clusters: dict[str, int] = field(default_factory=dict)  # by stratum: nobody is left
    replicate_names: list[str] = field(default_factory=list)  # of their columns in the file
    interviews: pd.DataFrame = field(default_factory=pd.DataFrame)  # if some were not tested
    households: Counts = field(default_factory=dict)  # by status, if the files have it
    roster: Counts = field(default_factory=dict)  # eligible people, likewise
    problems: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)  # the variables lost to them, or "replicates"

    def __post_init__(self) -> None:
        self.left_out = [LeftOut(*step) for step in self.left_out]  # JSON gives them back as lists


def sampled_clusters(columns: Mapping[str, Column], specs: Specs) -> set[Cluster]:
    """Collect the cluster of every row, whether or not the row is analysed."""
    if "cluster" not in columns:
        return set()
    names = [name for name in ("stratum", "cluster") if name in columns]
    try:
        labels = {
            name: decode(VARIABLES[name], columns[name], specs[name], notices=[]) for name in names
        }
    except HivincError:
        return set()  # among the people analysed, the same fault is reported
    return _clusters_of(pd.DataFrame(labels))


def _clusters_of(people: pd.DataFrame) -> set[Cluster]:
    names = [name for name in ("stratum", "cluster") if name in people]
    distinct = people[names].drop_duplicates().dropna()
    strata = distinct["stratum"].tolist() if "stratum" in names else [""] * len(distinct)
    pairs = zip(strata, distinct["cluster"].tolist(), strict=True)
    return {Cluster(stratum.casefold(), label.casefold()) for stratum, label in pairs}


def _empty_clusters(people: pd.DataFrame, sampled: set[Cluster]) -> dict[str, int]:
    """Count each stratum's sampled clusters that have nobody left. They stay in the design."""
    if "cluster" not in people:
        return {}
    empty = sampled - _clusters_of(people)
    counts = Counter(cluster.stratum for cluster in empty)
    return dict(sorted(counts.items()))


def unique_keys(keys: pd.Series, where: str, advice: str = "") -> pd.Series:
    """Refuses missing and repeated identifiers, without quoting any."""
    absent = int(keys.isna().sum())
    repeated = len(keys) - absent - keys.nunique()
    if repeated:
        fault = f"repeats an identifier in {rows(repeated)}"
    elif absent:
        fault = f"has no identifier in {rows(absent)}"
    else:
        return keys
    problem = (
        f"{where} {fault}. Each needs one of its own. Remove duplicate or note rows, and check "
        f"that no spreadsheet has rounded the identifiers.{advice}"
    )
    raise HivincError(safe(problem))


def is_synthetic(people: pd.DataFrame) -> bool:
    """Whether anybody is marked as simulated. A column that marks nobody does not count."""
    return "synthetic" in people and bool(yes(people["synthetic"]).any())


def _canonical_order(people: pd.DataFrame) -> Ints:
    """Order the people whatever the file's order, so that sums and random draws do not vary."""
    if "id" in people:
        return np.asarray(people["id"].argsort())
    keys = []
    for name, values in people.items():
        if name == "household" or ":" in str(name):
            continue  # groups and markers differ between analyses, and the order must not
        is_label = values.dtype == "category"
        keys.append(values.cat.codes if is_label else values.to_numpy(float, na_value=np.nan))
    return np.lexsort(keys)


def _supplied_weights(weight: Floats, replicates: ReplicateColumns, reading: Reading) -> Floats:
    found = len(replicates.columns)
    expected = reading.request.count
    require(
        found > 1 and expected in (None, found),
        f"{replicates.columns[0].file} has {found} replicate columns, where "
        f"{expected or 'at least 2'} are expected. Export it again in full, or correct "
        "'replicates.count'.",
    )
    return replicate_matrix(weight, replicates, factors=reading.request.factors)


def finish(
    people: pd.DataFrame,
    reading: Reading,
    *,
    tables: Sequence[Table],
    files: str,
    sampled: set[Cluster],
    left_out: list[LeftOut],
    interviews: pd.DataFrame,
    replicates: ReplicateColumns | None = None,
) -> Survey:
    """Check the standard table, put it in order, and gather all that was noted while reading."""
    with reading.problems.collect():
        reading.notices += settle(people, files, reading.source.contradictions)
    if "ever_tested" in people and "test_date_kind" in people:
        people.loc[no(people["ever_tested"]), "test_date_kind"] = "never_tested"
    refuse_omissions(reading, tables)
    check_joins(reading, len(people))
    names = derive_groups(people, reading)
    synthetic = is_synthetic(people)
    order = _canonical_order(people)
    people = people.take(order).reset_index(drop=True)
    people = people.drop(columns=_NOT_KEPT, errors="ignore")
    matrix = None
    if replicates and replicates.columns and "weight" in reading.unread:
        reading.unread.add(REPLICATES)  # they are read beside the main weight
    elif replicates and replicates.columns:
        in_order = ReplicateColumns(replicates.columns, rows=replicates.rows[order])
        with reading.attempt(REPLICATES):
            matrix = _supplied_weights(people["weight"].to_numpy(), in_order, reading)
    unused = [Notice(Flag.SETTING_UNUSED, text) for text in unused_settings(reading, tables)]
    notices = [*absence_notices(reading), *reading.notices, *unused]
    return Survey(
        people,
        replicates=matrix,
        left_out=left_out,
        notices=list(dict.fromkeys(notices)),
        synthetic=synthetic,
        variables=describe_variables(reading, len(people)),
        names=names,
        level_counts=count_levels(reading),
        empty_clusters=_empty_clusters(people, sampled),
        replicate_names=[column.name for column in replicates.columns] if replicates else [],
        interviews=finished_interviews(interviews, reading),
        problems=reading.problems.found,
        unread=reading.unread,
    )
