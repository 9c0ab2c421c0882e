"""The words of the article and of its figures, which are in English."""

from pathlib import Path

from hivinc.language.files import load_words

_FILE = Path(__file__).with_name("words.yaml")


def phrase(key: str, /, **values: object) -> str:
    return str(load_words(_FILE)[key]).format(**values)


def term(kind: str, code: str) -> str:
    """Put a code of some kind, such as `schemes`, in words. One that has none gives ""."""
    return str(load_words(_FILE)[kind].get(code, ""))
