"""Who, of those whom a DHS interviewed, was offered an HIV test.

Often only a half or a third of the households are asked for blood. The HIV file has no row for
those who refused, so without DHS's own marks a household that refused looks like one not asked.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask
from hivinc.io.column import Column
from hivinc.io.table import Table
from hivinc.survey.formats.dhs_columns import names_in
from hivinc.survey.formats.dhs_links import Link, clusters_of, households_of

_MARKS = ("v027", "v042")  # the household was chosen for the men's survey, or for blood tests
# Shares of households with a result, which a subsample cannot reach.
_OVER_ANY_SUBSAMPLE = 0.8
_OVER_A_HALF = 0.55
_FEWEST_JUDGED = 50  # households in a region
_STRAYS = 0.02  # of the men, whose household's number may be a slip


class Offers(NamedTuple):
    """One interview file's people, by what the files show of their chance to be tested."""

    possible: Mask  # all but those in a part of the sample in which nobody was tested
    is_marked: bool  # DHS's own columns say which households were chosen
    people: pd.DataFrame  # each one's `household` and `region`, and if that `has_result`


def find_offers(table: Table, part: str, link: Link, columns: Mapping[str, Column]) -> Offers:
    tested = link.result_rows >= 0
    possible = np.ones(len(tested), dtype=bool)
    titles = list(filter(None, (table.first_of(names_in(part, [name])) for name in _MARKS)))
    marks = [each.labels(()).codes for each in table.read(titles).values()] if titles else []
    for codes in marks:
        possible &= np.isin(codes, codes[tested])
    is_marked = not possible.all() or sum((codes >= 0).any() for codes in marks) == len(_MARKS)
    possible &= clusters_of(link.keys).isin(clusters_of(link.result_keys)).to_numpy()
    households = households_of(link.keys)
    people = {
        "household": households.to_numpy(),
        "region": columns["region"].labels(()).codes if "region" in columns else 0,
        "has_result": households.isin(households_of(link.result_keys)).to_numpy(),
    }
    return Offers(possible, is_marked, pd.DataFrame(people))


def all_were_offered(files: Sequence[Offers]) -> bool:
    """Whether everybody who is `possible` was offered a test, rather than a hidden subsample."""
    is_marked = any(file.is_marked for file in files)
    not_chosen = pd.concat([file.people["household"][~file.possible] for file in files])
    for file in files:
        asked = file.people[file.possible]
        if asked["household"].isin(not_chosen).mean() > _STRAYS:
            return False  # the women's marks divide the men's households, who have no marks
        households = asked.drop_duplicates("household")
        if households["has_result"].mean() < (_OVER_A_HALF if is_marked else _OVER_ANY_SUBSAMPLE):
            return False
        regions = households.groupby("region")["has_result"]
        is_halved = (regions.size() >= _FEWEST_JUDGED) & (regions.mean() < _OVER_A_HALF)
        if is_halved.any() and not is_marked:
            return False
    return True
