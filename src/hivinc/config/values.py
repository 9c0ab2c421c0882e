"""Values that several settings share: ages, a method's name, and a block that is on or off."""

import math
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from hivinc.core.errors import suggestion
from hivinc.core.options import Also
from hivinc.core.subgroups import age_label, age_range
from hivinc.estimators.registry import METHODS
from hivinc.io.header import name_key

_OLDEST_AGE = 125


def _tidy_age_label(ages: object) -> str:
    if isinstance(ages, list | tuple) and len(ages) == 2:
        first, last = ages
        ages = f"{first}+" if last == math.inf else f"{first}-{last}"
    return age_label(age_range(str(ages)))


def age_pair(ages: object) -> object:
    """The youngest and oldest ages, for `15-49` or `15+`."""
    if not isinstance(ages, str):
        return ages
    first, end = age_range(ages)
    return first, min(end - 1, _OLDEST_AGE)


def known_method(name: str) -> str:
    if name_key(name) not in METHODS:
        hint = suggestion(name_key(name), METHODS)
        raise ValueError(f"there is no method '{name_key(name)}'.{hint} Use {', '.join(METHODS)}")
    return name_key(name)


AgeLabel = Annotated[str, BeforeValidator(_tidy_age_label), Also("Sequence[float]")]
MethodName = Annotated[str, AfterValidator(known_method)]


def on_or_off(value: object) -> object:
    """Turn `true` into an empty block and `false` into None, and leave any other value."""
    word = str(value).casefold()
    if word in ("true", "yes", "on"):
        return {}
    return None if word in ("false", "no", "off") else value
