"""The errors that a user's input can cause. Anything else is a bug and keeps its traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

INTERRUPTED = 130  # the exit status after Ctrl-C
OUT_OF_MEMORY = (
    "There is not enough memory for this. Close other programs, use fewer cores ('--cores 1'), or "
    "lower the number of replicates, resamples or simulated people."
)


class HivincError(Exception):
    """Bad input or configuration.

    Attributes
    ----------
    problems : tuple of str
        One message for each thing to mend.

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


class CannotWriteError(HivincError):
    """The input is sound, but a result could not be stored."""


class Problems:
    """Gathers problems, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, message: str) -> None:
        if message not in self.found:
            self.found.append(message)

    @contextmanager
    def collect(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except HivincError as error:
            for problem in error.problems:
                self.add(prefix + problem)

    def raise_any(self) -> None:
        if self.found:
            raise HivincError(*self.found)


def require(condition: object, message: str) -> None:
    if not condition:
        raise HivincError(message)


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
