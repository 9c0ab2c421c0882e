"""The words of the article and of its figures, which are in English."""

from pathlib import Path

from hivinc.language.files import load_words


def phrase(key: str, /, **values: object) -> str:
    return str(load_words(Path(__file__).with_name("words.yaml"))[key]).format(**values)
