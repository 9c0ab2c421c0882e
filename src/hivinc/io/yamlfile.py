"""YAML as people type it.

Plain values stay text until the setting that takes them gives them a type. So `no` can be a
code or a country, `010` is not octal, `15:49` is not a time, and `1e-3` is still a number.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from hivinc.core.errors import HivincError
from hivinc.core.limits import check_limit
from hivinc.io.encoding import decode

_WINDOWS_PATH = re.compile(r'"([^"\'\n]*[\w:.)]\\(?![\\"]|x[0-9A-F]{2}|u[0-9A-Fa-f]{4})[^"\'\n]*)"')
_NULLS = ("", "~", "null", "Null", "NULL")
_MOST_VALUES = 1_000_000  # aliases can make a small file unfold without end


class _Builder:
    def __init__(self, name: str) -> None:
        self.name = name
        self.count = 0

    def build(self, node: yaml.Node) -> object:
        self.count += 1
        if self.count > _MOST_VALUES:
            raise HivincError(f"{self.name} unfolds to over {_MOST_VALUES:,} values. Shorten it.")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node)
        is_quoted = bool(getattr(node, "style", None))
        return None if node.value in _NULLS and not is_quoted else node.value

    def _mapping(self, node: yaml.MappingNode) -> dict[str, object]:
        """Build a dictionary from a YAML block, and refuse a key that is given twice.

        A block's own keys win over those that `<<` brings in, and earlier merges over later ones.
        """
        inherited: dict[str, object] = {}
        own: dict[str, object] = {}
        lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            key = str(key_node.value).strip()
            line = key_node.start_mark.line + 1
            value = self.build(value_node)
            if key == "<<" and isinstance(value, dict | list):
                blocks = value if isinstance(value, list) else [value]
                for block in blocks:
                    if isinstance(block, dict):
                        inherited = block | inherited
            elif key in own:
                raise HivincError(
                    f"{self.name} gives the key '{key}' twice, on lines {lines[key]} and {line}. "
                    "Keep one."
                )
            else:
                own[key] = value
                lines[key] = line
        return {**inherited, **own}


def _tab_widths(lines: list[str]) -> list[int]:
    """Return the tab widths to try: several if both tabs and spaces indent lines, else one."""
    settings = [line for line in lines if line.strip() and not line.strip().startswith("#")]
    starts = {line[0] for line in settings}
    return [4, 2, 8] if {" ", "\t"} <= starts else [4]


def parse_yaml(text: str, name: str) -> dict[str, Any]:
    """A file indented with both tabs and spaces is read if a tab's width makes no difference."""
    text = text.rstrip("\x1a\0").replace("\xa0", " ")
    text = _WINDOWS_PATH.sub(r"'\1'", text)  # between double quotes, a backslash is an escape
    lines = text.splitlines()
    readings = []
    errors = []
    for width in _tab_widths(lines):
        try:
            readings.append(_parse("\n".join(line.expandtabs(width) for line in lines), name))
        except HivincError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if any(reading != readings[0] for reading in readings):
        tabbed = next(i for i, line in enumerate(lines, 1) if line.startswith("\t"))
        raise HivincError(
            f"{name} is indented with both tabs and spaces, and could mean two things. Use "
            f"spaces only: the first tab is on line {tabbed}."
        )
    return readings[0]


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        nodes = [node for node in yaml.compose_all(text, Loader=yaml.BaseLoader) if node.value]
        values = [_Builder(name).build(node) for node in nodes]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise HivincError(
            f"{name}{line} is not valid YAML: {getattr(error, 'problem', 'unreadable text')}. "
            "Check that line and those above it: write each setting as 'key: value', with a space "
            "after the colon and no semicolon. Close brackets and quotes, and indent with spaces."
        ) from None
    except RecursionError:
        raise HivincError(f"{name} nests its settings without end. Remove the alias.") from None
    if not values:
        return {}
    settings, *others = values
    if others or not isinstance(settings, dict):
        raise HivincError(f"{name} should hold one block of 'key: value' settings.")
    return settings


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        check_limit(str(path), "bytes of configuration", path.stat().st_size)
        return parse_yaml(decode(path.read_bytes()), str(path))
    except OSError as error:
        raise HivincError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
