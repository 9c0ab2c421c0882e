"""What a numeric variable can be, and what it is likely to be."""

from dataclasses import dataclass
from math import inf

Range = tuple[float, float]  # both ends included


@dataclass(frozen=True)
class Scale:
    possible: Range = (-inf, inf)  # a value outside it is refused
    set_aside_from: float | None = None  # but one from here up to `possible` is set to missing
    plausible: Range = (-inf, inf)  # a value outside it is treated as a suspected code is
    codes_from: float = inf  # a pile at 99, 998 or the like is suspect from this size on
    placeholders: tuple[float, ...] = ()  # its own codes, suspect if they recur far from the rest
    counts: bool = False  # it counts something, so 1.234 is more likely a thousand than one
    codes_say_more: bool = False  # a code may mean "undetectable", so it is not taken for missing
    takes_words: bool = False  # it is the user's own, so an answer in words is simply no number


ANY_NUMBER = Scale(codes_from=9990)
DAYS = Scale(codes_from=888)
