"""The published analyses that ship as ready studies, in config/."""

from collections.abc import Mapping
from typing import NamedTuple

from hivinc.survey.known import SURVEYS


class Paper(NamedTuple):
    stems: tuple[str, ...]  # its PHIA surveys
    tables: Mapping[int, str]  # for each of its tables by country, ours in the same layout
    how_to_get: str


_FIRST_TWELVE = tuple(SURVEYS)[:12]
_PHIA = (
    "Register and request each survey's adult interview and biomarker datasets at "
    "https://phia-data.icap.columbia.edu."
)
PAPERS = {
    "fellows2022": Paper(
        stems=tuple(stem for stem in _FIRST_TWELVE if stem != "uphia2016"),
        tables={1: "fellows_table1", 2: "fellows_table2", 3: "fellows_table3"},
        how_to_get=_PHIA,
    ),
    "gurley2023": Paper(
        stems=_FIRST_TWELVE, tables={1: "gurley_table1", 2: "gurley_table2"}, how_to_get=_PHIA
    ),
    "grebe2018": Paper(
        stems=(),
        tables={},
        how_to_get=(
            "The survey is the paper's S1 Dataset (doi:10.1371/journal.pone.0203638.s003). The "
            "mortality and population tables are at github.com/SACEMA/incidence-combined-method, "
            "as mortality_table.feather and poptable.feather."
        ),
    ),
}
