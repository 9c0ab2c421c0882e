"""Which steps of the workflow read a setting. Each setting's field says so, and nothing else.

A job is given only the settings that its step declares, and is rerun only when one of those
changes. The others are removed from its copy, so that reading one raises instead of giving the
default.
"""

from collections.abc import Mapping
from typing import Literal, TypeVar

from hivinc.core.options import Options

Model = TypeVar("Model", bound=Options)
# These estimate incidence anew, in domains of their own.
MODELLING: tuple[str, ...] = ("areas", "risk_factors", "unaids")
Selection = dict[str, Literal[True] | set[str]]  # each setting, whole or only some of its keys


class ReadBy:
    """Marks a setting's field. A step under `parts` reads only those keys of the block.

    The steps are those of analysis/steps.py, and `crosscheck`. The name `trend` stands for the step
    `age_curves` of another survey, whose `trend_from` names this one.
    """

    def __init__(self, *steps: str, parts: Mapping[str, set[str]] | None = None) -> None:
        self.steps = steps
        self.parts = parts or {}


def read_by(model: type[Options], step: str) -> Selection:
    """The settings that a step reads, in the form that pydantic's `include` takes."""
    selection: Selection = {}
    for name, field in model.model_fields.items():
        marks = [mark for mark in field.metadata if isinstance(mark, ReadBy)]
        if not marks:
            raise TypeError(f"The setting '{name}' does not say which steps read it. Add ReadBy.")
        for mark in marks:
            if step in mark.steps:
                selection[name] = True
            elif step in mark.parts:
                selection[name] = mark.parts[step]
    return selection


def restricted(settings: Model, selection: Selection) -> Model:
    """A copy that holds only the selected settings."""
    copy = settings.model_copy()
    values = vars(copy)
    for name in type(settings).model_fields:
        keys = selection.get(name)
        if keys is None:
            values.pop(name, None)
        elif keys is not True and values[name] is not None:
            values[name] = restricted(values[name], dict.fromkeys(keys, True))
    return copy
