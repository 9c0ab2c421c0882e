"""The published analyses that ship as ready studies, in config/."""

from typing import NamedTuple

from hivinc.survey.known import SURVEYS


class Paper(NamedTuple):
    stems: tuple[str, ...]
    how_to_get: str


_FIRST_TWELVE = tuple(SURVEYS)[:12]
_PHIA = (
    "Register and request each survey's adult interview and biomarker datasets at "
    "https://phia-data.icap.columbia.edu."
)
PAPERS = {
    "fellows2022": Paper(tuple(stem for stem in _FIRST_TWELVE if stem != "uphia2016"), _PHIA),
    "gurley2023": Paper(_FIRST_TWELVE, _PHIA),
    "grebe2018": Paper(
        (),
        "The survey is the paper's S1 Dataset (doi:10.1371/journal.pone.0203638.s003). The "
        "mortality "
        "and population tables are at github.com/SACEMA/incidence-combined-method; save them as "
        "mortality.csv and population.csv.",
    ),
}
