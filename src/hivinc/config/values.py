"""Values that several settings share: ages, a method's name, and a filter on rows."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from hivinc.core.errors import suggestion
from hivinc.core.options import Also, Codes, Options
from hivinc.core.subgroups import age_label, age_range
from hivinc.estimators.registry import METHODS
from hivinc.io.header import name_key

_OLDEST_AGE = 125


def _tidy_age_label(ages: object) -> str:
    if isinstance(ages, list | tuple) and len(ages) == 2:
        first, last = ages
        ages = f"{first}+" if last == math.inf else f"{first}-{last}"
    return age_label(age_range(str(ages)))


def age_pair(ages: object) -> object:
    """The youngest and oldest ages, for `15-49` or `15+`."""
    if not isinstance(ages, str):
        return ages
    first, end = age_range(ages)
    return first, min(end - 1, _OLDEST_AGE)


def known_method(name: str) -> str:
    if name_key(name) not in METHODS:
        hint = suggestion(name_key(name), METHODS)
        raise ValueError(f"there is no method '{name_key(name)}'.{hint} Use {', '.join(METHODS)}")
    return name_key(name)


AgeLabel = Annotated[str, BeforeValidator(_tidy_age_label), Also("Sequence[float]")]
MethodName = Annotated[str, AfterValidator(known_method)]


class Filter(Options):
    values: Codes | None = None
    """Keep the rows that hold one of these. A bare list means the same."""
    exclude: Codes | None = None
    """Keep the rows that hold a value, but none of these."""
    min: float | None = None
    """Keep the rows at or above this number."""
    max: float | None = None
    """Keep the rows at or below this number."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | Filter) else {"values": value}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.is_numeric == (self.values is not None or self.exclude is not None):
            raise ValueError("give either codes, or 'min' and 'max'")
        return self

    @property
    def is_numeric(self) -> bool:
        return self.min is not None or self.max is not None
