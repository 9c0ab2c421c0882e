"""The settings of the files for Naomi, Shiny90 and EPP."""

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from hivinc.core.options import FilePath, Options
from hivinc.core.subgroups import AGE_GROUP
from hivinc.survey.vocabulary import AGE, standard_name

QUARTER = re.compile(r"CY(19|20)\d\dQ[1-4]")


def _quarter(value: object) -> str:
    text = "CY" + re.sub(r"[\s-]", "", str(value)).upper().removeprefix("CY")
    if not QUARTER.fullmatch(text):
        raise ValueError("write the year and its quarter, such as CY2016Q4")
    return text


def _survey_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]*", text, re.ASCII):
        raise ValueError("use letters and digits with no spaces, such as MWI2016PHIA")
    return text


def _place(name: str) -> str:
    if standard_name(name) in ("sex", AGE, AGE_GROUP):
        raise ValueError("name the column or group that has each person's area")
    return standard_name(name)


class UnaidsOptions(Options):
    survey_id: Annotated[str, AfterValidator(_survey_id)] | None = None
    """What the models call the survey, such as `MWI2016PHIA`. By default its name here."""
    quarter: Annotated[str, BeforeValidator(_quarter)] | None = None
    """The middle of fieldwork, such as `CY2016Q4`. Else from `year` or the interview dates."""
    areas: FilePath | None = None
    """Naomi's area file, as CSV or GeoJSON, with every level. Naomi's input needs it."""
    area: Annotated[str, AfterValidator(_place)] = "region"
    """The column or group that has each person's area, by id or by name."""
