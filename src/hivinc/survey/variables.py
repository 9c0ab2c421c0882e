"""What was read for each variable, for a person to hold against the codebook."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.codes import natural_order, tidy_label
from hivinc.core.column import Column
from hivinc.core.errors import listing
from hivinc.core.gate import Results
from hivinc.survey.last_test import Times
from hivinc.survey.reading import Reading
from hivinc.survey.vocabulary import VARIABLES

Part = tuple[Column, Any]  # a column and its decoded values; DHS has one for each interview file
COLUMNS = ("variable", "file", "column", "values", "known", "missing", "missing_codes", "typical")
_MOST_LEVELS = 15
_NEVER_LISTED = ("id", "household", "stratum", "cluster")


def _cells(parts: Sequence[Part]) -> np.ndarray:
    """Every row's value as the file has it."""
    tidied = []
    for column, _ in parts:
        texts, index = column.distinct
        tidied.append(np.array([tidy_label(text) for text in texts], dtype=object)[index])
    return np.concatenate(tidied)


def _counted(codes: Sequence[str], most: int = 6) -> str:
    counts = Counter(codes)
    shown = (f"{code or 'blank'} ({counts[code]:,})" for code in sorted(counts, key=natural_order))
    return listing(shown, most)


def _meanings(name: str, parts: Sequence[Part]) -> tuple[pd.Series, str, float]:
    values = pd.concat([pd.Series(decoded).astype(object) for _, decoded in parts])
    levels: list[Any] = list(dict.fromkeys(values.dropna()))
    if name in _NEVER_LISTED or len(levels) > min(_MOST_LEVELS, max(3, len(values) / 5)):
        return values.isna(), f"{len(levels):,} different values", np.nan
    meanings = list(VARIABLES[name].meanings) if name in VARIABLES else []
    if name in VARIABLES and VARIABLES[name].kind == "answer":
        values = values.map({True: meanings[0], False: meanings[1]})
    cells, texts = _cells(parts), []
    for level in meanings or sorted(levels, key=natural_order):
        codes = cells[(values == level).to_numpy()]
        if len(codes):
            plain = {code.casefold() for code in codes} == {level.casefold()}
            texts.append(f"{level} ({len(codes):,})" if plain else f"{level}: {_counted(codes)}")
    share = (values.dropna() == meanings[0]).mean() if meanings and levels else np.nan
    return values.isna(), "; ".join(texts), float(share)


def _shown(number: float, dated: bool) -> str:
    if dated:
        return str(np.datetime64(int(number), "D"))
    return f"{number:.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _range(name: str, parts: Sequence[Part]) -> tuple[pd.Series, str, float]:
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
    cells = _cells(parts) if banded.any() else np.array([])
    for low, high in sorted(set(zip(lower[banded], upper[banded], strict=True)))[:6]:
        meaning = f"{low:g} or more" if np.isinf(high) else f"{low:g} to under {high:g}"
        texts.append(f"{meaning}: {_counted(list(cells[(lower == low) & (upper == high)]), 3)}")
    return pd.Series(np.isnan(lower)), "; ".join(texts), median


def _record(name: str, parts: Sequence[Part]) -> dict[str, Any]:
    numeric = isinstance(parts[0][1], np.ndarray | tuple)
    with np.errstate(invalid="ignore"):
        unknown, values, typical = (_range if numeric else _meanings)(name, parts)
    gaps, start = [], 0
    for column, decoded in parts:
        positions = np.flatnonzero(unknown.to_numpy()[start : start + len(column)])
        gaps.append((column.take(positions), decoded))
        start += len(column)
    return {
        "variable": name.split(":", 1)[-1]
        + ("" if name in VARIABLES else f" ({name.split(':')[0]})"),
        "file": ", ".join(dict.fromkeys(column.file for column, _ in parts)),
        "column": ", ".join(dict.fromkeys(column.name for column, _ in parts)),
        "values": values,
        "known": int((~unknown).sum()),
        "missing": int(unknown.sum()),
        "missing_codes": _counted(["" if code == "." else code for code in _cells(gaps)]),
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
