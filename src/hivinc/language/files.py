"""Reading a language's file, and checking a user's own wording against it."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Literal

import yaml

from hivinc.core.errors import suggestion

Language = Literal["en", "fr", "pt"]
Words = dict[str, Any]  # texts by key, in blocks that may nest
_ANY_KEYS = ("labels", "names")  # the one block whose keys are the user's own
_RETIRED = ("self_reports", "different_people")  # cautions that a stored wording may still have


def language_file(language: Language) -> Path:
    return Path(__file__).with_name(f"{language}.yaml")


@cache
def load_words(path: Path) -> Words:
    text = path.read_text(encoding="utf-8")
    words: Words = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return words


def laid_over(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> Words:
    """Lay later wording over earlier. A key with no value empties a text, but keeps a block."""
    words = dict(earlier)
    for key, value in later.items():
        if isinstance(words.get(key), Mapping):
            words[key] = laid_over(words[key], value or {})
        else:
            words[key] = "" if value is None else value
    return words


def placeholders(text: str) -> set[str]:
    """A text's placeholders, each as it is written between its braces."""
    return {
        name + (f"!{conversion}" if conversion else "") + (f":{form}" if form else "")
        for _, name, form, conversion in Formatter().parse(text)
        if name is not None
    }


def _faults_of_text(own: str, original: str, key: str) -> Iterator[str]:
    allowed = ", ".join(f"{{{name}}}" for name in sorted(placeholders(original))) or "none"
    try:
        unknown = placeholders(own) - placeholders(original)
    except ValueError:
        yield f"'{key}' has a brace without its partner. For a brace itself, write two"
        return
    for name in sorted(unknown):
        yield f"'{key}' has {{{name}}}, which hivinc cannot fill in. Its placeholders: {allowed}"


def faults(own: object, original: object, place: tuple[str, ...] = ()) -> Iterator[str]:
    """Whatever in a user's wording would be ignored, or could not be filled in."""
    key = ".".join(place)
    if own is None:
        return
    if not isinstance(original, Mapping):
        if not isinstance(own, str):
            yield f"'{key}' should be a text. Put it between double quotes"
        elif place[0] == "text" or place[1] == "level_pattern":
            yield from _faults_of_text(own, str(original), key)
    elif not isinstance(own, Mapping):
        yield f"'{key}' should be a block of 'key: text'"
    else:
        for name, value in own.items():
            if name in original or place == _ANY_KEYS:
                yield from faults(value, original.get(name, ""), (*place, name))
            elif name not in _RETIRED:
                hint = suggestion(name, original) or " 'hivinc wording' prints every key."
                yield f"there is no key '{'.'.join((*place, name))}'.{hint.removesuffix('.')}"
