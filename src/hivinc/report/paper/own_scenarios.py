"""What each of the user's own scenarios changes, in words, from the shareable settings."""

from collections.abc import Iterator, Mapping
from typing import Any

from hivinc.config.scenarios import MAIN
from hivinc.core.flags import Flag
from hivinc.report import wording as words
from hivinc.report.paper.words import phrase, term
from hivinc.report.scenario_names import scenario_name, setting_name
from hivinc.report.view import View
from hivinc.results.rows import WarningRow
from hivinc.survey.filters import Filter


def _value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return words.joined(list(map(_value, value)))
    return f"{value:,g}" if isinstance(value, float) else str(value).replace("_", " ")


def _changed(own: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in own.items():
        if isinstance(value, Mapping):
            yield from _changed(value, f"{prefix}{name}.")
        elif value is not None:
            pattern = term("settings", prefix + name) or setting_name(prefix + name) + " set to {}"
            yield pattern.format(_value(value))


def _changes(view: View, survey: str, scenario: Mapping[str, Any]) -> Iterator[str]:
    own = dict(scenario)
    for variable, stored in own.pop("filter", {}).items():
        if (test := Filter(**stored)).only_excludes:
            who = view.conditions_words({variable: {"values": test.exclude}}, survey)
            yield phrase("scenario_exclusion", who=who)
        else:
            yield phrase(
                "scenario_filter", filter=view.conditions_words({variable: stored}, survey)
            )
    yield from (term("without", result) for result in own.pop("without", ()))
    yield from _changed(own)


def definitions(view: View, shown: set[str], survey: str) -> Iterator[str]:
    """Define those of a survey's own scenarios that the article shows."""
    scenarios = view.provenance["settings"][survey].get("sensitivity", {}).get("scenarios", {})
    for name, scenario in scenarios.items():
        name = f"{name} (scenario)" if name == MAIN else name
        if name in shown:
            changes = "; ".join(_changes(view, survey, scenario)) or phrase("scenario_defaults")
            yield phrase("scenario_is", name=scenario_name(name), changes=changes)
            absent = view.rows(WarningRow, code=Flag.COLUMN_ABSENT)
            lacking = [row.survey for row in absent if row.detail.startswith(f"{name}: ")]
            if places := [view.places[each] for each in lacking]:
                yield phrase("scenario_unrecorded", surveys=words.joined(places))
