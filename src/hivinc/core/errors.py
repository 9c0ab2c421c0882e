"""The errors that a user's input can cause. Anything else is a bug and keeps its traceback.

A message may quote people's values, which the analyst needs, unless they identify somebody.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_LIKE_AN_IDENTIFIER = re.compile(
    r"[A-Za-z]{1,8}[-_/ ]?(?=(?:\D*\d){5})\d[\w/-]*"  # such as ZW0012345
    r"|\+?(?!(\d)\1*\d$)\d{9,}"  # a telephone or register number, but no code such as 999999998
    r"|\S+@\S+\.\w+"
)
INTERRUPTED = 130  # the exit status after Ctrl-C
OUT_OF_MEMORY = (
    "There is not enough memory for this. Close other programs, use fewer cores ('--cores 1'), or "
    "lower the number of replicates, resamples or simulated people."
)


WITHHELD = "The input was refused, for a reason that is not given here since it may quote the data."


def quoted_values(counts: Iterable[tuple[str, int]]) -> str:
    """List values as `'x' (3 rows), 'y' (1 row)`. Any that look like identifiers are hidden."""
    counts = list(counts)
    withheld = {text: count for text, count in counts if _LIKE_AN_IDENTIFIER.fullmatch(text)}
    parts = [f"'{text}' ({rows(count)})" for text, count in counts if text not in withheld]
    if withheld:
        parts.insert(
            0, f"what may be an identifier, and is not shown ({rows(sum(withheld.values()))})"
        )
    return listing(parts, 5)


class Message(str):
    """A message for the analyst, with what may stand for it in a file that is shared.

    That is built from parts known to be safe: hivinc's own words, the names in the settings, and
    the names of files. Any other text, and so any that is made from a `Message`, is never shared.
    """

    shareable = ""


def message(text: str, *, shareable: str) -> Message:
    made = Message(text)
    made.shareable = shareable
    return made


def safe(text: str) -> Message:
    """Mark a text as shareable in full. It must quote nothing from the data."""
    return message(text, shareable=text)


def shareable_part(text: str) -> str:
    return text.shareable if isinstance(text, Message) else ""


class HivincError(Exception):
    """Bad input or configuration.

    Attributes
    ----------
    problems : tuple of str
        One message for each thing to mend. They may quote values from the files.

    Examples
    --------
    >>> import hivinc
    >>> try:
    ...     hivinc.simulate_survey(stratta=10)
    ... except hivinc.HivincError as error:
    ...     print(error.problems[0])
    The simulation: unknown key 'stratta'. Did you mean 'strata'?
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    @property
    def shareable(self) -> str:
        """The problems as a log or a report may give them, which quote nothing from the data."""
        return "\n".join(dict.fromkeys(shareable_part(each) or WITHHELD for each in self.problems))


class CannotWriteError(HivincError):
    """The input is sound, but a result could not be stored."""


class Problems:
    """Gathers problems, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        if problem not in self.found:
            self.found.append(problem)

    @contextmanager
    def collect(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except HivincError as error:
            for problem in error.problems:
                self.add(message(prefix + problem, shareable=shareable_part(problem)))

    def raise_any(self) -> None:
        if self.found:
            raise HivincError(*self.found)


def require(condition: object, problem: str) -> None:
    if not condition:
        raise HivincError(problem)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing when none is near."""
    spellings = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), spellings, n=1, cutoff=0.7)
    return f" Did you mean '{spellings[near[0]]}'?" if near else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
