"""What a draft asks of its user, and how it writes what stays open."""

import json
import re
from collections.abc import Mapping

from hivinc.io.header import printable


class Asker:
    """Stands for an absent user: every question stays open. A terminal's asker has answers."""

    def about(self, subject: str) -> None:
        """Say which survey the next questions concern."""

    def choose(self, question: str, options: Mapping[str, str]) -> str | None:
        """Return the key of one option, each of which has a description."""
        return None

    def text(self, question: str, pattern: str = ".*") -> str | None:
        """Return an answer that matches the pattern."""
        return None


def quoted(text: object) -> str:
    """Write any text as a YAML value, in quotes if it needs them."""
    text = str(text)
    plain = re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_./-]*", text) and text.casefold() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def comment(text: object) -> str:
    return f"# {' '.join(printable(text).split())}"
