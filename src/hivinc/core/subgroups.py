"""Which people a row of results is about, and the ages that an age group holds."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

AGE_GROUP = "age_group"
# Their levels mean the same in every survey, as the codes of regions do not.
STANDARD_VARIABLES = ("sex", AGE_GROUP, "residence")
SEXES = ("female", "male")
TOTAL = "all"  # the label of everybody who is analysed
AgeRange = tuple[float, float]  # from the first age up to, but not including, the second


class Subgroup(Mapping[str, str]):
    """A level of each grouping variable, such as `{"sex": "female"}`. The total has none.

    Its label is for printing and for joining tables. It is never parsed: a level is the user's
    text, and may itself hold a comma or an equals sign.
    """

    def __init__(self, levels: Mapping[str, str] | Iterable[tuple[str, str]] = ()) -> None:
        self._levels = dict(levels)

    def __getitem__(self, variable: str) -> str:
        return self._levels[variable]

    def __iter__(self) -> Iterator[str]:
        return iter(self._levels)

    def __len__(self) -> int:
        return len(self._levels)

    def __hash__(self) -> int:
        return hash(frozenset(self._levels.items()))

    def __repr__(self) -> str:
        return f"Subgroup({self._levels})"

    @property
    def label(self) -> str:
        return ", ".join(f"{variable}={level}" for variable, level in self.items()) or TOTAL

    @property
    def ages(self) -> AgeRange:
        """The ages of its age group; all ages if it has none."""
        return age_range(self[AGE_GROUP]) if AGE_GROUP in self else (0, math.inf)

    def uses_only(self, variables: Collection[str]) -> bool:
        return all(variable in variables for variable in self)

    def without(self, variable: str) -> "Subgroup":
        return Subgroup((name, level) for name, level in self.items() if name != variable)


def age_range(label: str) -> AgeRange:
    """(15, 25) for `15-24`, and (50, inf) for `50+`."""
    found = re.fullmatch(r"(?P<first>\d+) ?(?:\+|(?:[-–]|to) ?(?P<last>\d+))", label.strip())
    if found:
        first = int(found["first"])
        end = int(found["last"]) + 1 if found["last"] else math.inf
        if first < end:
            return first, end
    raise ValueError(f"write the age group '{label}' like 15-24 or 50+")


def age_label(ages: AgeRange) -> str:
    first, end = ages
    return f"{first}+" if end == math.inf else f"{first}-{end - 1}"


def ages_overlap(one: AgeRange, other: AgeRange) -> bool:
    return one[0] < other[1] and other[0] < one[1]


SEX_DOMAINS = tuple(Subgroup({"sex": sex}).label for sex in SEXES)  # women's, then men's
