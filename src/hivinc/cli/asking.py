"""Asking the user in a terminal. An empty answer leaves the question open."""

import re
from collections.abc import Mapping
from textwrap import fill

from hivinc.io.header import printable
from hivinc.survey.draft.questions import Asker


def _show(text: str, indent: str = "") -> None:
    for line in printable(text).splitlines():
        print(fill(line, 100, initial_indent=indent, subsequent_indent=indent * 3))


def _answer() -> str:
    try:
        return input("> ").strip()
    except EOFError:
        return ""


class TerminalAsker(Asker):
    def __init__(self) -> None:
        self._heading = ""

    def about(self, subject: str) -> None:
        self._heading = f"== {subject} (press Enter to leave a question for later) =="

    def _put(self, question: str) -> None:
        if self._heading:
            _show(f"\n{self._heading}")
            self._heading = ""
        _show(f"\n{question}")

    def choose(self, question: str, options: Mapping[str, str]) -> str | None:
        """Options are answered by name, since a number could be mistaken for a code."""
        self._put(question)
        width = max(map(len, options))
        for name, text in options.items():
            _show(f"{name:<{width}}  {text}", indent="  ")
        while answer := _answer().casefold():
            exact = [name for name in options if name.casefold() == answer]
            begun = exact or [name for name in options if name.casefold().startswith(answer)]
            if len(begun) == 1:
                return begun[0]
            _show(f"Type one of these, or its first letters: {', '.join(options)}.")
        return None

    def text(self, question: str, pattern: str = ".*") -> str | None:
        self._put(question)
        while answer := _answer():
            if re.fullmatch(pattern, answer):
                return answer
            _show(f"That cannot be read. {question}")
        return None
