"""Linking DHS interviews to HIV results, and telling when the files are not of one survey."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hivinc.core.arrays import Ints
from hivinc.io.column import Column
from hivinc.io.stored_column import StoredColumn
from hivinc.io.table import Table
from hivinc.survey.formats.dhs_columns import names_in
from hivinc.survey.known import KNOWN
from hivinc.survey.survey import unique_keys

USUAL_JOIN = {"hivclust": "v001", "hivnumb": "v002", "hivline": "v003"}
_JOIN_ADVICE = (
    " Some surveys need a further key column, such as a structure number: give all of them under "
    "'join', as in {hivclust: v001, hivstruct: sstruct, hivnumb: v002, hivline: v003}."
)
_WELL_LINKED = 0.9  # of the HIV results of the sexes interviewed
_HOPELESS = 0.4  # children's results, which have no interview, are never as many as the rest
_USUAL_IN_HOUSEHOLD = 0.7  # of the adults interviewed in a tested household, who have a result
_WELL_LINKED_ONE_SEX = 0.36  # of all the HIV results


def usual_join(results: Table, interviews: Table, part: str) -> dict[str, str]:
    """Map the HIV file's key columns to the interview file's, from cluster down to person."""
    cluster, *others = USUAL_JOIN.items()
    further = [
        (key["results"], key["interview"])
        for key in KNOWN["dhs_keys"]
        if key["results"] in results and interviews.first_of(names_in(part, [key["interview"]]))
    ]
    respelt = {theirs for _, theirs in further}
    others = [(ours, theirs) for ours, theirs in others if ours in results or theirs not in respelt]
    return dict([cluster, *further, *others])


def _key_part(column: Column) -> pd.Series:
    """Read one key column, refusing a stray word among numbers, which would only fail to link."""
    if column.is_numeric:
        return column.identifiers()
    share_of_numbers = np.mean([bool(each) for each in column.readings])
    if share_of_numbers < 0.5:
        return column.identifiers()
    numbers = column.numbers(counts=True)
    return replace(column, cells=StoredColumn.of(numbers)).identifiers()


def person_keys(columns: Sequence[Column], file: str) -> pd.Series:
    """Build a unique key for each person, such as `12/3/1` for cluster, household and line."""
    keys = _key_part(columns[0])
    for column in columns[1:]:
        keys = keys + "/" + _key_part(column)
    return unique_keys(keys, f"{file}'s key", _JOIN_ADVICE)


def households_of(keys: pd.Series) -> pd.Series:
    return keys.str.rsplit("/", n=1).str[0]


def clusters_of(keys: pd.Series) -> pd.Series:
    return keys.str.split("/").str[0]


@dataclass(frozen=True)
class Link:
    """One interview file, held against the HIV results."""

    file: str
    keys: pd.Series
    result_keys: pd.Series

    @cached_property
    def result_rows(self) -> Ints:
        """For each interview, its row among the HIV results, or -1."""
        return pd.Index(self.result_keys).get_indexer(pd.Index(self.keys))

    @property
    def share_in_tested_households(self) -> float:
        """Give the share of interviews with an HIV result, in households that have any result.

        Often only some households are asked for blood, but in those most adults give it.
        """
        asked = households_of(self.keys).isin(households_of(self.result_keys)).to_numpy()
        return float((self.result_rows[asked] >= 0).mean()) if asked.any() else 0.0


def unlinked_results(links: Sequence[Link]) -> int:
    return len(links[0].result_keys) - sum(int((link.result_rows >= 0).sum()) for link in links)


def _share_linked(links: Sequence[Link]) -> float:
    return 1 - unlinked_results(links) / len(links[0].result_keys)


def is_well_linked(links: Sequence[Link], sexes: int) -> bool:
    """Whether nearly all the HIV results of the sexes that were interviewed have an interview."""
    return _share_linked(links) >= (_WELL_LINKED if sexes == 2 else _WELL_LINKED_ONE_SEX)


def signs_of_another_survey(links: Sequence[Link], sexes: int) -> Iterator[str]:
    """Describe each gap in the link that children, who have no interview, cannot explain."""
    interviewed = np.concatenate([clusters_of(link.keys) for link in links])
    strangers = ~clusters_of(links[0].result_keys).isin(interviewed)
    linked = _share_linked(links)
    if strangers.mean() > 1 - _WELL_LINKED:
        yield f"{strangers.mean():.0%} of the HIV results are from clusters with no interview"
    elif linked < _HOPELESS * sexes / 2:
        yield f"only {linked:.0%} of the HIV results have an interview"
    elif not is_well_linked(links, sexes):
        for link in links:
            share = link.share_in_tested_households
            if share < _USUAL_IN_HOUSEHOLD:
                yield (
                    f"only {linked:.0%} of the HIV results have an interview, and in the "
                    f"households tested only {share:.0%} of {link.file} have a result"
                )
