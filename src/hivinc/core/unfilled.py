"""The mark that `hivinc init` leaves where only the user knows the answer."""

from collections.abc import Iterator, Mapping

UNFILLED = "TO_FILL_IN"


def unfilled_keys(value: object, key: str = "") -> Iterator[str]:
    """Name each setting that still holds the mark, such as `columns.weight`."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from unfilled_keys(item, f"{key}.{name}" if key else str(name))
    elif isinstance(value, list):
        for item in value:
            yield from unfilled_keys(item, key)
    elif isinstance(value, str) and value == UNFILLED:
        yield key
