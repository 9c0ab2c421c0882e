"""Work that several tables share."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

Result = TypeVar("Result")


class WorksOnce:
    def __init__(self) -> None:
        self._done: dict[object, Any] = {}

    def once(self, work: Callable[[Self], Result]) -> Result:
        """`work(self)`, worked out the first time that it is asked for."""
        if work not in self._done:
            self._done[work] = work(self)
        result: Result = self._done[work]
        return result
