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

    def build(self, node: yaml.Node) -> Any:
        self.count += 1
        if self.count > _MOST_VALUES:
            raise HivincError(f"{self.name} unfolds to over {_MOST_VALUES:,} values. Shorten it.")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node)
        return None if node.value in _NULLS and not getattr(node, "style", None) else node.value

    def _mapping(self, node: yaml.MappingNode) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            key, line = str(key_node.value).strip(), key_node.start_mark.line + 1
            value = self.build(value_node)
            if key == "<<" and isinstance(value, dict | list):
                for block in value if isinstance(value, list) else [value]:
                    inherited = {**block, **inherited} if isinstance(block, dict) else inherited
            elif key in own:
                raise HivincError(
                    f"{self.name} gives the key '{key}' twice, on lines {lines[key]} and {line}. "
                    "Keep one."
                )
            else:
                own[key], lines[key] = value, line
        return {**inherited, **own}


def parse_yaml(text: str, name: str) -> dict[str, Any]:
    """A file indented with both tabs and spaces is read if a tab's width makes no difference."""
    text = _WINDOWS_PATH.sub(r"'\1'", text.rstrip("\x1a\0").replace("\xa0", " "))
    lines, readings, errors = text.splitlines(), [], []
    indents = {
        line[0] for line in lines if line[:1].isspace() and line.strip()[:1] not in ("", "#")
    }
    for width in (4, 2, 8) if indents >= {" ", "\t"} else (4,):
        try:
            readings.append(_parse("\n".join(line.expandtabs(width) for line in lines), name))
        except HivincError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if any(reading != readings[0] for reading in readings):
        raise HivincError(
            f"{name} is indented with both tabs and spaces, and could mean two things. Use "
            "spaces only."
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
            "Check the indentation, brackets and quotes there, and indent with spaces only."
        ) from None
    except RecursionError:
        raise HivincError(f"{name} nests its settings without end. Remove the alias.") from None
    if len(values) > 1 or (values and not isinstance(values[0], dict)):
        raise HivincError(f"{name} should hold one block of 'key: value' settings.")
    return values[0] if values else {}


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        check_limit(str(path), "bytes of configuration", path.stat().st_size)
        return parse_yaml(decode(path.read_bytes()), str(path))
    except OSError as error:
        raise HivincError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
