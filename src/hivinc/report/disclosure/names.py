"""Keeping the names of hidden groups, and local paths, out of the record of the settings."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from hivinc.core.subgroups import STANDARD_VARIABLES
from hivinc.io.codes import code_key
from hivinc.results.read import Provenance
from hivinc.results.rows import LevelCountRow, records

HIDDEN = "[hidden]"  # stands in the settings for the name of a hidden level
_SHORT_CODE = re.compile(r"-?\d{1,4}")
_OUTSIDE_THE_STUDY = re.compile(r"(?:[A-Za-z]:|\.\.|~)?[\\/].+")
_MAY_NAME_LEVELS = ("groups", "filter", "risk_factors", "region", "wording")  # keys of settings


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


class HiddenNames:
    """The levels whose names must not be shared, and their removal from texts and settings.

    A level that few people have may be somebody's name, unless many in some survey have it.
    """

    def __init__(
        self,
        levels: pd.DataFrame,
        small: set[tuple[str, str, str]],
        provenance: Provenance,
        least: int,
    ) -> None:
        """`small` has the survey, variable and level of each group that few analysed are in."""
        self.levels = set(small)
        words, shown = {level for _, _, level in small}, set()
        for row in records(levels, LevelCountRow):
            level = row.survey, row.variable, row.level
            if row.people < least or level in small:
                self.levels.add(level)
                words |= {row.level, row.label}
            if row.variable in STANDARD_VARIABLES or level not in self.levels:
                shown |= {code_key(row.level), code_key(row.label)}
        self.variables = {(survey, variable) for survey, variable, _ in self.levels}
        # hivinc itself names the levels of the standard variables, so those are nobody's name.
        standard = {level for level in self.levels if level[1] in STANDARD_VARIABLES}
        self.levels -= standard
        words -= {level for _, _, level in standard}
        self._keys = {code_key(word) for word in words if word and not _SHORT_CODE.fullmatch(word)}
        self._keys -= shown
        self._words = {word for word in words if code_key(word) in self._keys}
        self._paths = sorted(
            filter(_OUTSIDE_THE_STUDY.fullmatch, set(_texts(provenance["settings"]))),
            key=len,
            reverse=True,
        )

    def without_paths(self, text: str) -> str:
        for path in self._paths:
            name = PureWindowsPath(path).name  # which takes either separator
            text = text.replace(path, name).replace(path.replace("\\", "/"), name)
        return text

    def are_counted_in(self, text: str) -> bool:
        """Whether a list of codes with their counts, like `no (90), yes (7)`, has a hidden one."""
        return any(f" {word} (" in f" {text}" for word in self._words)

    def _codes(self, value: Any) -> Any:
        """Hide the names of levels in an entry under `columns`. Its keys are hivinc's own."""
        if isinstance(value, Mapping):
            return {key: self._codes(item) for key, item in value.items()}
        return self.settings(value, names_levels=isinstance(value, list))

    def settings(self, value: Any, *, names_levels: bool = False) -> Any:
        if isinstance(value, Mapping):
            return {
                key: self.settings(
                    self._codes(item) if key == "columns" else item,
                    names_levels=names_levels or key in _MAY_NAME_LEVELS,
                )
                for key, item in value.items()
                if not (names_levels and code_key(key) in self._keys)
            }
        if isinstance(value, list):
            return [self.settings(item, names_levels=names_levels) for item in value]
        if not isinstance(value, str):
            return value
        if names_levels and code_key(value) in self._keys:
            return HIDDEN
        return PureWindowsPath(value).name if value in self._paths else value

    def filter(self, as_json: str) -> str:
        if not as_json:
            return as_json
        return json.dumps(self.settings(json.loads(as_json), names_levels=True), ensure_ascii=False)
