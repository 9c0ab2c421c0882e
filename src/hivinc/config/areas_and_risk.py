"""The settings of incidence by area, and of rate ratios."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    field_validator,
    model_validator,
)

from hivinc.config.values import MethodName
from hivinc.core.options import WHOLE, Code, FilePath, Options, as_list
from hivinc.core.subgroups import AGE_GROUP
from hivinc.io.header import name_key
from hivinc.survey.group_spec import Breaks
from hivinc.survey.vocabulary import AGE, standard_name

COMMUNITY_VIRAEMIA = "community_viraemia"
_PERCENTAGE_POINT = 0.01


def _place(name: str) -> str:
    if standard_name(name) in ("sex", AGE, AGE_GROUP):
        raise ValueError("the model is for places. For sex and age, use 'by' or 'risk_factors'")
    return standard_name(name)


class AreaOptions(Options):
    by: Annotated[str, AfterValidator(_place)] = "region"
    """The variable whose levels are the areas: `region`, one of your `groups`, or any column."""
    method: MethodName | None = None
    """A biomarker method. By default the one that leads."""
    boundaries: FilePath | None = None
    """A GeoJSON file of the areas, zipped or not, for the maps."""
    name_property: str | None = None
    """The property that names a shape in that file. By default the one that fits the labels."""

    @model_validator(mode="after")
    def _property_has_a_file(self) -> Self:
        if self.name_property and not self.boundaries:
            raise ValueError("'name_property' needs 'boundaries'")
        return self


class Covariate(Options):
    reference: Code | None = None
    """The level that ratios are against. By default its group's, or else the first."""
    per: PositiveFloat | None = None
    """Take it as a number, and give one ratio for each rise of this size."""
    breaks: Breaks = Field(default_factory=list)
    """Cut its numbers into bands. Each break is the lowest value of a band."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if value is None:
            return {}
        return value if isinstance(value, Mapping | Covariate) else {"reference": value}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.per and (self.breaks or self.reference is not None):
            raise ValueError("'per' gives one slope, and takes neither 'breaks' nor 'reference'")
        return self

    @property
    def is_numeric(self) -> bool:
        return bool(self.per or self.breaks)


def _by_name(value: object) -> object:
    """Turn a list of bare names, and of names with their blocks, into one mapping."""
    if isinstance(value, Mapping):
        return value
    blocks = [each if isinstance(each, Mapping) else {each: {}} for each in as_list(value)]
    return {name: block for each in blocks for name, block in each.items()}


class RiskOptions(Options):
    covariates: Annotated[dict[str, Covariate], BeforeValidator(_by_name), WHOLE] = Field(
        min_length=1
    )
    """`sex`, `age`, `age_group`, `residence`, `community_viraemia`, a group, or any column."""
    method: MethodName | None = None
    """A biomarker method. By default the one that leads."""
    weighting: Literal["precision", "population"] = "precision"
    """In a pooled fit: each case counts about the same, or as the people whom it stands for."""
    community: str | None = None
    """The column of clusters for `community_viraemia`: `centroidid` in PHIA, else the design's."""

    @field_validator("covariates")
    @classmethod
    def _fit_their_kinds(cls, covariates: dict[str, Covariate]) -> dict[str, Covariate]:
        named = {
            COMMUNITY_VIRAEMIA if name_key(name) == COMMUNITY_VIRAEMIA else standard_name(name): own
            for name, own in covariates.items()
        }
        if AGE in named and not named[AGE].is_numeric:
            raise ValueError(
                "give 'age' a unit, as in {per: 10}, or bands, as in {breaks: [25, 35]}"
            )
        for name in ("sex", "residence", "region", AGE_GROUP):
            if name in named and named[name].is_numeric:
                raise ValueError(f"'{name}' has levels, and takes neither 'per' nor 'breaks'")
        viraemia = named.get(COMMUNITY_VIRAEMIA)
        if viraemia and not viraemia.is_numeric and viraemia.reference is None:
            named[COMMUNITY_VIRAEMIA] = Covariate(per=_PERCENTAGE_POINT)
        elif viraemia:
            shares = viraemia.breaks or [viraemia.per or 0]
            if not 0 < shares[0] <= shares[-1] < 1:
                raise ValueError(
                    f"give '{COMMUNITY_VIRAEMIA}' its 'per' or 'breaks' as proportions, such as "
                    "0.02 for 2%"
                )
        return named

    @model_validator(mode="after")
    def _community_is_used(self) -> Self:
        if self.community and COMMUNITY_VIRAEMIA not in self.covariates:
            raise ValueError(f"'community' needs '{COMMUNITY_VIRAEMIA}' among the 'covariates'")
        return self

    def from_files(self, *, numeric: bool) -> list[str]:
        """The covariates that are read as numbers, or as levels."""
        read = (name for name in self.covariates if name != COMMUNITY_VIRAEMIA)
        return [name for name in read if self.covariates[name].is_numeric == numeric]
