"""Scenarios' names in words. A stored name may hold a setting's key, or one of its codes."""

import re

from hivinc.report.paper.words import phrase
from hivinc.report.wording import capital, label

_OF_HISTORY = re.compile(r"history (source|fitted to): (\w+)")
_GRID_SETTING = re.compile(r"(?<=[:,] )([a-z_.]+)=(\S+)")  # as in `grid: assay.frr=0.01`
_SHORTENED = {
    "mdri": "MDRI",
    "frr": "FRR",
    "rse": "RSE",
    "odn": "ODn",
    "cd4": "CD4",
    "phia": "PHIA",
}


def setting_name(key: str) -> str:
    parts = re.split(r"[._]", key.removeprefix("assay.").removeprefix("recency."))
    return " ".join(_SHORTENED.get(part, part) for part in parts)


def _setting(found: re.Match[str]) -> str:
    return f"{setting_name(found[1])} {found[2]}"


def scenario_name(name: str) -> str:
    if name == "main":
        return phrase("key_main")
    if name.startswith("screened out "):
        return phrase("screened_out", change=name.removeprefix("screened out ").replace("-", "−"))
    if found := _OF_HISTORY.fullmatch(name):
        return phrase("diagnosis_from", source=label("source", found[2]))
    name = re.sub(r"(?<=each )domain", "subgroup", name)
    return capital(_GRID_SETTING.sub(_setting, name).replace("_", " "))
