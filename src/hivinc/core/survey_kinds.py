"""The kinds of survey that a study can state. `language/` has each one's name in the brief."""

from typing import Literal

SurveyKind = Literal["household", "antenatal", "facility", "key_population", "other"]
KINDS: dict[SurveyKind, str] = {
    "household": "people sampled in their homes",
    "antenatal": "women at antenatal clinics",
    "facility": "people who came to health facilities",
    "key_population": "such as sex workers, or people who inject drugs",
    "other": "the brief then says only 'a survey'",
}
OF_SELECTED_PEOPLE = ("antenatal", "facility", "key_population")
