"""Variables whose problems matter only to a run that uses them."""

from collections.abc import Collection

import pandas as pd

from hivinc.core.errors import HivincError, message, shareable_part
from hivinc.core.flags import Flag, Notice
from hivinc.survey.reading import Reading, Specs
from hivinc.survey.vocabulary import TIME_BOUNDS, TIME_FORMS

_ON_REQUEST = ("residence", "region")  # no estimate needs these unless a setting names them
_PUT_OFF = "problems_put_off"  # in the `attrs` of the table of people, and stored with it


def can_wait(name: str, found: Collection[str], specs: Specs, reading: Reading) -> bool:
    """Whether a survey can be read without a variable. `found` are those that its file has."""
    forms = [form for form in TIME_FORMS if any(each in found and each in specs for each in form)]
    is_spare = any(name in form and form != TIME_BOUNDS for form in forms[1:])
    return is_spare or (name in _ON_REQUEST and name not in reading.needs.all.labels)


def _opening(name: str) -> str:
    return f"'{name}' is not read, and cannot be used until this is put right: "


def left_unread(name: str, error: HivincError) -> Notice:
    problems = error.problems
    shareable = _opening(name) + " ".join(map(shareable_part, problems))
    detail = _opening(name) + " ".join(problems)
    return Notice(
        Flag.VALUES_SET_ASIDE, message(detail.rstrip("."), shareable=shareable.rstrip("."))
    )


def put_off_problems(people: pd.DataFrame, reading: Reading) -> None:
    """Move each such variable out of `people`, leaving the reason there in its place."""
    for name in _ON_REQUEST:
        for _, detail in reading.notices:
            if detail.startswith(_opening(name)):
                if name in people:  # from the other of two files
                    del people[name]
                texts = (detail, shareable_part(detail))
                reasons = [f"{text.removeprefix(_opening(name))}." for text in texts]
                people.attrs.setdefault(_PUT_OFF, {})[name] = reasons


def refuse_if_unread(people: pd.DataFrame, name: str) -> None:
    """Raise the problem that was put off, now that the run turns out to use the variable."""
    if reasons := people.attrs.get(_PUT_OFF, {}).get(name):
        text, shareable = reasons
        raise HivincError(message(text, shareable=shareable))
