"""A test on one variable, as `filter` and a derived variable's levels write it."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from hivinc.core.options import Codes, Options, as_list
from hivinc.core.subgroups import AGE_GROUP, age_range
from hivinc.survey.vocabulary import AGE, standard_name

_THE_REST = ("otherwise", "else", "other", "rest")


class Filter(Options):
    values: Codes | None = None
    """Keep the rows that hold one of these. A bare list means the same."""
    exclude: Codes | None = None
    """Keep the rows that hold a value, but none of these. A scenario keeps blank rows too."""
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
    def only_excludes(self) -> bool:
        return self.values is None and not self.is_numeric

    @property
    def is_numeric(self) -> bool:
        return self.min is not None or self.max is not None


def _on_age(test: Filter) -> Filter:
    """Turn a filter on age such as `15-24`, `50+` or `[15, 24]` into a range, as in `ages`."""
    if test.is_numeric:
        return test
    if test.exclude is not None or not test.values or len(test.values) > 2:
        raise ValueError("write the ages like 15-24 or 50+")
    ends = test.values * 2 if len(test.values) == 1 and test.values[0].isdecimal() else test.values
    first, end = age_range("-".join(ends))
    return Filter(min=first) if end == math.inf else Filter(min=first, max=end - 1)


def _tidied(tests: dict[str, Filter]) -> dict[str, Filter]:
    if not tests:
        raise ValueError("give a condition, such as {sex: female}, or the word 'otherwise'")
    named = {standard_name(name): test for name, test in tests.items()}
    return dict(
        (AGE, _on_age(test)) if name in (AGE, AGE_GROUP) else (name, test)
        for name, test in named.items()
    )


def _alternatives(value: object) -> object:
    if isinstance(value, str) and value.strip().casefold() in _THE_REST:
        return []
    if not all(isinstance(each, Mapping) for each in as_list(value)):
        raise ValueError("write a condition like {sex: female, age: 15-24}, or 'otherwise'")
    return as_list(value)


AllOf = Annotated[dict[str, Filter], AfterValidator(_tidied)]  # tests by variable
# Any one of these must hold. With none, it stands for the people who are in no other level.
Condition = Annotated[list[AllOf], BeforeValidator(_alternatives)]
