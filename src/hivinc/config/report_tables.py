"""The settings of a survey report's tables."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from hivinc.core.options import Listed, Options
from hivinc.core.subgroups import AGE_GROUP
from hivinc.survey.vocabulary import AGE, standard_name


class ReportTableOptions(Options):
    characteristics: Annotated[list[str], Listed] = Field(default_factory=list)
    """Your `groups`, or any columns, to tabulate by besides the usual characteristics."""
    limits: Literal["logit", "sas", "stata", "r"] = "logit"
    """Of proportions: logit, as in the other tables, or as one of PHIA's programs gives them."""

    @field_validator("characteristics")
    @classmethod
    def _besides_sex_and_age(cls, names: list[str]) -> list[str]:
        names = list(dict.fromkeys(map(standard_name, names)))
        if {"sex", AGE, AGE_GROUP} & set(names):
            raise ValueError(
                "every table is by sex and age already, so remove those. For other age bands, "
                "define them under 'groups' and name that group"
            )
        return names
