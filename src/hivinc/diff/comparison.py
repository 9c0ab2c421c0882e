"""Two runs side by side."""

from functools import cached_property
from pathlib import Path

import pandas as pd

from hivinc.core.errors import HivincError, require
from hivinc.diff.causes import causes, finished_in_both
from hivinc.diff.headlines import moved_headlines
from hivinc.diff.moves import moves, other_tables
from hivinc.diff.rows import Change, Move
from hivinc.results.earlier_runs import earlier_runs, failed_in
from hivinc.results.layout import HISTORY_FOLDER, PROVENANCE, TABLES_FOLDER
from hivinc.results.read import RunTables, tables_folder


class Comparison:
    def __init__(self, old: RunTables, new: RunTables) -> None:
        self.old, self.new = old, new
        self.moves = list(moves(old, new))
        self.headlines = moved_headlines(old, new)

    @cached_property
    def changes(self) -> list[Change]:
        """The causes; and where no estimate differs, whatever else differs in the results."""
        with_moves = {move.survey for move in self.moves}
        unmoved = [name for name in finished_in_both(self.old, self.new) if name not in with_moves]
        unmoved += [] if with_moves else [""]
        tables = [each for name in unmoved for each in other_tables(self.old, self.new, name)]
        return [*causes(self.old, self.new), *tables]

    def table(self) -> pd.DataFrame:
        """Every change and every move, one a row. Text and numbers have their own columns."""
        rows = [change._asdict() for change in self.changes]
        rows += [each.as_change()._asdict() for each in self.headlines]
        for move in self.moves:
            keys = "; ".join(f"{name}={value}" for name, value in move.row.items())
            rows.append(move._asdict() | {"kind": "estimate", "row": keys})
        return pd.DataFrame(rows, columns=list(dict.fromkeys([*Change._fields, *Move._fields])))


def run_before(tables: Path) -> tuple[Path | None, int]:
    """The run to compare with unless another is asked for, and how many later ones it passes over.

    Those are the runs in which a survey failed that has finished now. A survey is usually mended
    after a new release has failed, and it is the old release that its estimates moved from.
    """
    earlier = earlier_runs(tables)
    for passed, folder in enumerate(earlier):
        if failed_in(folder) <= failed_in(tables):
            return folder, passed
    return next(iter(earlier), None), 0


def earlier_run(study: Path, back: int | None) -> tuple[Path, int]:
    """Find the run to compare with: that of `run_before`, or the one `back` runs ago."""
    kept = earlier_runs(study / TABLES_FOLDER)
    require(
        (study / PROVENANCE).exists() or not kept,
        f"The last run of {study} was cut short. Run it again, or use 'hivinc diff OLD NEW' on "
        f"two of the earlier runs in {study / HISTORY_FOLDER}.",
    )
    tables = tables_folder(study)
    earlier = earlier_runs(tables)
    usual, passed = run_before(tables)
    if usual is None:
        raise HivincError(
            f"{study} has no earlier run to compare with. One is kept each time that 'hivinc run' "
            "makes new tables. To compare two folders, use 'hivinc diff OLD NEW'."
        )
    if back is None:
        return usual, passed
    require(
        back <= len(earlier),
        f"--back is {back}, but the earlier runs of {study} are only these: "
        f"{', '.join(run.name for run in earlier)}. Choose a number from 1 to {len(earlier)}.",
    )
    return earlier[back - 1], 0
