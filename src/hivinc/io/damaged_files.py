"""Refusing a binary file that is damaged or too large, in the same words for every format."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hivinc.core.errors import HivincError
from hivinc.core.limits import check_limit


@contextmanager
def reading_as(name: str, kind: str) -> Iterator[None]:
    """Each library fails on a damaged file in its own way, and may quote records as it does."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (HivincError, MemoryError):
        raise
    except Exception:
        raise HivincError(
            f"{name} is damaged or cut short: it cannot be read as {kind}. Download it again."
        ) from None


def check_size(name: str, rows: int, columns: int) -> None:
    check_limit(name, "rows", rows)
    check_limit(name, "values to read", rows * columns)
