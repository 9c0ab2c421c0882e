"""Variables whose problems matter only to a run that uses them."""

from collections.abc import Collection

import pandas as pd

from hivinc.core.errors import HivincError, message, shareable_part
from hivinc.core.flags import Flag
from hivinc.survey.reading import Reading, Specs
from hivinc.survey.vocabulary import TIME_BOUNDS, TIME_FORMS

_ON_REQUEST = ("residence", "region")  # no estimate needs these unless a setting names them
_PUT_OFF = "problems_put_off"  # in the `attrs` of the table of people, and stored with it


def can_wait(name: str, found: Collection[str], specs: Specs, reading: Reading) -> bool:
    """Whether a survey can be read without a variable. `found` are those that its file has."""
    forms = [form for form in TIME_FORMS if any(each in found and each in specs for each in form)]
    is_spare = any(name in form and form != TIME_BOUNDS for form in forms[1:])
    return is_spare or (name in _ON_REQUEST and name not in reading.needs.all.labels)


def _reasons(error: HivincError) -> list[str]:
    """Give an error's problems in full, and then as far as they may be shared."""
    return [" ".join(error.problems), " ".join(map(shareable_part, error.problems))]


def put_off(name: str, error: HivincError, reading: Reading) -> None:
    """Go on without a variable, and warn of its problem."""
    reading.put_off[name] = error
    opening = f"'{name}' is not read, and cannot be used until this is put right: "
    detail, shareable = ((opening + text).rstrip(".") for text in _reasons(error))
    reading.warn(Flag.VALUES_SET_ASIDE, message(detail, shareable=shareable))


def put_off_problems(people: pd.DataFrame, reading: Reading) -> None:
    """Move each such variable out of `people`, leaving the reason there in its place."""
    for name, error in reading.put_off.items():
        if name in _ON_REQUEST:
            if name in people:  # from the other of two files
                del people[name]
            people.attrs.setdefault(_PUT_OFF, {})[name] = _reasons(error)


def refuse_if_unread(people: pd.DataFrame, name: str) -> None:
    """Raise the problem that was put off, now that the run turns out to use the variable."""
    if reasons := people.attrs.get(_PUT_OFF, {}).get(name):
        text, shareable = reasons
        raise HivincError(message(text, shareable=shareable))
