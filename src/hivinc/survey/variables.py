"""What was read for each variable, for a person to hold against the codebook."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask
from hivinc.core.errors import listing
from hivinc.io.codes import natural_order, tidy_label
from hivinc.io.column import Column
from hivinc.io.gate import Results
from hivinc.survey.last_test import Times
from hivinc.survey.reading import Reading
from hivinc.survey.vocabulary import VARIABLES

Part = tuple[Column, Any]  # a column and its decoded values; DHS has one for each interview file
COLUMNS = ("variable", "file", "column", "values", "known", "missing", "missing_codes", "typical")
_MOST_LEVELS = 15
_NEVER_LISTED = ("id", "household", "stratum", "cluster")


def _tally(column: Column, rows: Mask) -> Counter[str]:
    """How many of these rows hold each value, as the file has it."""
    texts, index = column.take(np.flatnonzero(rows)).distinct
    counts: Counter[str] = Counter()
    for text, count in zip(texts, np.bincount(index, minlength=len(texts)), strict=True):
        counts["" if text.strip() == "." else tidy_label(text)] += int(count)
    return counts


def _codes(parts: Sequence[Part], rows: Mask) -> Counter[str]:
    """The same over every part; `rows` runs through them in turn."""
    ends = np.cumsum([len(column) for column, _ in parts])[:-1]
    pairs = zip(parts, np.split(rows, ends), strict=True)
    return sum((_tally(column, own) for (column, _), own in pairs), Counter())


def _counted(counts: Counter[str], most: int = 6) -> str:
    shown = (f"{code or 'blank'} ({counts[code]:,})" for code in sorted(counts, key=natural_order))
    return listing(shown, most)


def _meanings(name: str, parts: Sequence[Part]) -> tuple[Mask, str, float]:
    index, found = pd.concat([pd.Series(decoded) for _, decoded in parts]).factorize()
    if name in _NEVER_LISTED or len(found) > min(_MOST_LEVELS, max(3, len(index) / 5)):
        return index < 0, f"{len(found):,} different values", np.nan
    meanings = list(VARIABLES[name].meanings) if name in VARIABLES else []
    levels = list(found)
    if name in VARIABLES and VARIABLES[name].kind == "answer":
        levels = [meanings[0] if level else meanings[1] for level in levels]
    texts, sizes = [], Counter[str]()
    for level in [each for each in meanings or sorted(levels, key=natural_order) if each in levels]:
        codes = _codes(parts, index == levels.index(level))
        sizes[level] = codes.total()
        plain = {code.casefold() for code in codes} == {level.casefold()}
        texts.append(f"{level} ({sizes[level]:,})" if plain else f"{level}: {_counted(codes)}")
    share = sizes[meanings[0]] / sizes.total() if meanings and levels else np.nan
    return index < 0, "; ".join(texts), share


def _shown(number: float, dated: bool) -> str:
    if dated:
        return str(np.datetime64(int(number), "D"))
    return f"{number:.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _range(name: str, parts: Sequence[Part]) -> tuple[Mask, str, float]:
    ends = [
        (each.lower, each.upper) if isinstance(each, Times | Results) else (each, each)
        for _, each in parts
    ]
    lower, upper = (np.concatenate(end) for end in zip(*ends, strict=True))
    # A completed month is a range too, but one that its own number describes.
    banded = upper - lower > (1 if isinstance(parts[0][1], Times) else 0)
    plain = lower[np.isfinite(lower) & ~banded]
    texts, median = [], float(np.median(plain)) if len(plain) else np.nan
    if len(plain):
        dated = name in VARIABLES and VARIABLES[name].kind == "date"
        least, middle, most = (_shown(x, dated) for x in (plain.min(), median, plain.max()))
        texts.append(least if least == most else f"{least} to {most}, median {middle}")
    for low, high in sorted(set(zip(lower[banded], upper[banded], strict=True)))[:6]:
        meaning = f"{low:g} or more" if np.isinf(high) else f"{low:g} to under {high:g}"
        texts.append(f"{meaning}: {_counted(_codes(parts, (lower == low) & (upper == high)), 3)}")
    return np.isnan(lower), "; ".join(texts), median


def _record(name: str, parts: Sequence[Part]) -> dict[str, Any]:
    numeric = isinstance(parts[0][1], np.ndarray | tuple)
    with np.errstate(invalid="ignore"):
        unknown, values, typical = (_range if numeric else _meanings)(name, parts)
    role, _, own_name = name.partition(":")  # such as `group:wealth`
    return {
        "variable": f"{own_name} ({role})" if own_name else name,
        "file": ", ".join(dict.fromkeys(column.file for column, _ in parts)),
        "column": ", ".join(dict.fromkeys(column.name for column, _ in parts)),
        "values": values,
        "known": int((~unknown).sum()),
        "missing": int(unknown.sum()),
        "missing_codes": _counted(_codes(parts, unknown)),
        "typical": None if np.isnan(typical) else typical,
    }


def describe_variables(reading: Reading, people: int) -> list[dict[str, Any]]:
    """A record for each variable that was read, or that the format's map looked for."""
    records = {name: _record(name, parts) for name, parts in reading.decoded.items()}
    for absent in reading.absent:
        if absent.variable not in records and absent.variable != "synthetic":
            values = f"no column '{absent.title}'"
            cells = (absent.variable, "", "", values, 0, people, "", None)
            records[absent.variable] = dict(zip(COLUMNS, cells, strict=True))
    order = {name: position for position, name in enumerate(VARIABLES)}
    return [records[name] for name in sorted(records, key=lambda n: order.get(n, len(order)))]
