"""A figure from a survey's own report, which hivinc recomputes as a check on its reading."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from hivinc.config.values import AgeLabel, MethodName
from hivinc.core.options import Options
from hivinc.survey.filters import Filter


def _as_printed(value: object) -> str:
    text = str(value).strip().removesuffix("%").strip()
    text = text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) else text
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise ValueError("write the figure as printed, with a decimal point, such as 12.90")
    return text


class PublishedFigure(Options):
    indicator: Literal[
        "prevalence",
        "incidence",
        "aware",
        "treated_of_aware",
        "suppressed_of_treated",
        "suppressed",
        "viraemia",
        "n_tested",
        "n_positive",
        "n_recent",
    ]
    """What was published."""
    value: Annotated[str, BeforeValidator(_as_printed)]
    """The figure as printed, in percent or as a count. Its last digit sets the tolerance."""
    ages: AgeLabel
    """Its ages, such as `15-49` or `15+`."""
    sex: Literal["both", "female", "male"] = "both"
    """Its sex."""
    method: MethodName | None = None
    """For incidence: a method, run with this study's settings. Else PHIA's official one."""
    source: str = "the configuration"
    """Where it was published."""

    @model_validator(mode="after")
    def _method_fits(self) -> Self:
        if self.method and self.indicator not in ("incidence", "n_recent"):
            raise ValueError(f"{self.indicator} has no 'method'. Remove it")
        return self

    @property
    def sex_filter(self) -> dict[str, Filter]:
        return {} if self.sex == "both" else {"sex": Filter(values=[self.sex])}
