"""Keeping the names of hidden groups, and local paths, out of remarks and settings."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from hivinc.core.flags import Flag
from hivinc.core.quoting import without_values
from hivinc.core.subgroups import STANDARD_VARIABLES
from hivinc.io.codes import code_key
from hivinc.report.gate.groups import HiddenGroups
from hivinc.report.wording import say
from hivinc.results.read import Provenance
from hivinc.results.rows import LevelCountRow, records

HIDDEN = "[hidden]"  # stands in the settings for the name of a hidden level
_SHORT_CODE = re.compile(r"-?\d{1,4}")
_DISTINCTIVE = 5  # letters; a shorter level, such as `no`, turns up in any sentence
_OUTSIDE_THE_STUDY = re.compile(r"(?:[A-Za-z]:|\.\.|~)?[\\/].+")
_MAY_NAME_LEVELS = ("groups", "filter", "risk_factors", "region", "wording")  # keys of settings


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def _any_of(words: set[str]) -> re.Pattern[str]:
    choices = "|".join(map(re.escape, sorted(words))) or "(?!)"
    return re.compile(rf"(?<!\w)(?:{choices})(?!\w)", re.IGNORECASE)


class HiddenNames:
    """A level's name is kept back unless some survey shows a level of that name."""

    def __init__(
        self, levels: pd.DataFrame, groups: HiddenGroups, provenance: Provenance, least: int
    ) -> None:
        self._least = least
        concealed = {
            (survey, *level)
            for survey, group in groups.wholly_concealed()
            if len(group) == 1
            for level in group.items()
        }
        self.variables = {(survey, variable) for survey, variable, _ in concealed}
        # hivinc itself names the levels of the standard variables, so those are nobody's name.
        hidden = {level for _, name, level in concealed if name not in STANDARD_VARIABLES}
        shown = set()
        for row in records(levels, LevelCountRow):
            if row.people < least or (row.survey, row.variable, row.level) in concealed:
                self.variables.add((row.survey, row.variable))
                if row.variable not in STANDARD_VARIABLES:
                    hidden |= {row.level, row.label}
            else:
                shown |= {code_key(row.level), code_key(row.label)}
        words = {word for word in hidden if word and not _SHORT_CODE.fullmatch(word)}
        words = {word for word in words if code_key(word) not in shown}
        self._keys = set(map(code_key, words))
        telling = {word for word in words if len(word) >= _DISTINCTIVE}
        self._telling = _any_of(telling | {variable for _, variable in self.variables})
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

    def remark(self, text: str, code: str = "") -> str:
        """One that speaks of a hidden level, or of its variable, may tell its count or cases."""
        text = without_values(self.without_paths(text), under=self._least)
        names_areas = code == Flag.UNMATCHED_AREAS and bool(self.variables)
        return say("withheld") if names_areas or self._telling.search(text) else text

    def settings(self, value: Any, *, names_levels: bool = False) -> Any:
        if isinstance(value, Mapping):
            return {
                key: self.settings(item, names_levels=names_levels or key in _MAY_NAME_LEVELS)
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
