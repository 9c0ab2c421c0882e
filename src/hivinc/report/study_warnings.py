"""A study's warnings, each said once with the surveys that it concerns."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hivinc.core.flags import Flag

# In these warnings a whole number counts people or rows, so a range can stand for several.
_OF_COUNTS = (Flag.VALUES_SET_ASIDE, Flag.UNEXPECTED_FILES, Flag.RELATIVE_WEIGHTS)
_COUNT = r"(?<!\S)\d+(?:,\d{3})*(?=%?(?:\s|$))"
_FILE = r"[\w.-]+\.(?i:csv|tsv|txt|dta|sav|sas7bdat|xpt|xlsx|parquet|zip)\b"


class StudyWarning(NamedTuple):
    surveys: list[str]  # none, if it concerns the study as a whole
    code: str
    detail: str


def _parts(code: str, detail: str) -> list[str]:
    """Split a detail into its fixed words and, at odd positions, what may differ by survey."""
    return re.split(f"({_FILE}|{_COUNT})" if code in _OF_COUNTS else f"({_FILE})", detail)


def _covering(values: Sequence[str]) -> str:
    """Put one text for the surveys' several: a range of counts, or the first file's name."""
    if len(set(values)) == 1:
        return values[0]
    if not all(re.fullmatch(_COUNT, value) for value in values):
        return f"{values[0]} (and its like)"
    least, *_, most = sorted(values, key=lambda count: int(count.replace(",", "")))
    return f"{least} to {most}"


def said_once(warnings: Iterable[tuple[str, str, str]]) -> list[StudyWarning]:
    """Merge the warnings (survey, code, detail) that differ only in counts or in files' names.

    Two warnings of one survey are about different things, and are never merged.
    """
    alike: dict[object, list[tuple[str, str, list[str]]]] = {}
    seen: Counter[object] = Counter()
    for survey, code, detail in dict.fromkeys(warnings):
        parts = _parts(code, detail)
        wording = code, *parts[::2]
        seen[survey, wording] += 1
        alike.setdefault((wording, seen[survey, wording]), []).append((survey, code, parts))
    merged = []
    for group in alike.values():
        surveys, codes, details = zip(*group, strict=True)
        detail = "".join(map(_covering, zip(*details, strict=True)))
        merged.append(StudyWarning(list(filter(None, surveys)), codes[0], detail))
    return merged
