"""One column of an input file, read as numbers, codes, labels or identifiers."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.codes import (
    FALSE_CODES,
    TRUE_CODES,
    WHOLE_NUMBER,
    code_key,
    natural_order,
    tidy_label,
)
from hivinc.core.encoding import decode_narrow
from hivinc.core.errors import HivincError, listing, rows
from hivinc.core.header import clean_text
from hivinc.core.numbers import MISSING, AmbiguousNumberError, decimal_mark_of, parse_number

_MOST_SHOWN = 30  # a column with more distinct odd values may hold identifiers: quote none


def _as_text(values: Any) -> Any:
    if pa.types.is_floating(values.type):  # Arrow would write large whole numbers as 1e+10
        found = values.to_pylist()
        return pa.array(
            [None if x is None else repr(x).removesuffix(".0") for x in found], "string"
        )
    try:
        return values.cast(pa.string())
    except pa.ArrowInvalid:
        return pa.array([decode_narrow(x or b"") for x in values.to_pylist()], pa.string())


@dataclass(frozen=True)
class Column:
    values: Any  # an Arrow array
    name: str
    file: str
    decimal: str | None = None  # what the rest of the file shows
    stated_decimal: str | None = None  # what the configuration says

    def __len__(self) -> int:
        return len(self.values)

    @property
    def where(self) -> str:
        return f"{self.file}, column '{self.name}'"

    def take(self, positions: Ints) -> "Column":
        """The rows at these positions; -1 gives a missing value."""
        return replace(self, values=self.values.take(pa.array(positions, mask=positions < 0)))

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """Each distinct value as text, and every row's index among them."""
        encoded = self.values.dictionary_encode(null_encoding="encode")
        texts = [text or "" for text in _as_text(encoded.dictionary).to_pylist()]
        return texts, encoded.indices.to_numpy()

    def refuse(self, bad: Mask, what: str, remedy: str) -> None:
        """Raise an error that counts the bad rows and quotes their values, if there are any."""
        if not bad.any():
            return
        texts, index = self.distinct
        counts = Counter(clean_text(texts[i])[:40] for i in index[bad])
        shown = listing((f"'{text}' ({rows(n)})" for text, n in counts.most_common()), 5)
        if len(counts) > _MOST_SHOWN:
            shown = f"{len(counts):,} different values in {rows(int(bad.sum()))}"
        raise HivincError(f"{self.where} has {what}: {shown}. {remedy}")

    def blank(self, missing: Collection[str] = ()) -> Mask:
        if not missing and self.is_numeric:
            return np.isnan(self._floats())
        if not missing:
            text = pc.utf8_lower(pc.utf8_trim_whitespace(_as_text(self.values))).fill_null("")
            return np.asarray(pc.is_in(text, pa.array(sorted(MISSING))))
        texts, index = self.distinct
        absent = MISSING.union(map(code_key, missing))
        return np.array([code_key(text) in absent for text in texts], dtype=bool)[index]

    @property
    def is_numeric(self) -> bool:
        return bool(pa.types.is_floating(self.values.type) or pa.types.is_integer(self.values.type))

    def _floats(self) -> Floats:
        return np.asarray(self.values.to_numpy(zero_copy_only=False), dtype=float)

    @cached_property
    def decimal_mark(self) -> str | None:
        in_file = None if self.decimal == "both" else self.decimal
        return self.stated_decimal or decimal_mark_of(self.distinct[0]) or in_file

    def numbers(self, missing: Collection[str] = (), *, truth: bool = False) -> Floats:
        """The values as floats. With `truth`, words such as TRUE and no count as 1 and 0."""
        if self.is_numeric:
            found = self._floats()
            return np.where(self.blank(missing), np.nan, found) if missing else found
        if not missing and (quick := self._plain_numbers()) is not None:
            return quick
        texts, index = self.distinct
        absent = MISSING.union(map(code_key, missing))
        parsed = np.full(len(texts), np.nan)
        unreadable, ambiguous = np.zeros((2, len(texts)), dtype=bool)
        for i, text in enumerate(texts):
            key = code_key(text)
            if truth and key in (*TRUE_CODES, *FALSE_CODES):
                parsed[i] = key in TRUE_CODES
            elif key not in absent:
                try:
                    parsed[i] = parse_number(clean_text(text), self.decimal_mark)
                except AmbiguousNumberError:
                    ambiguous[i] = True
                except ValueError:
                    unreadable[i] = True
        self.refuse(
            unreadable[index],
            "values that are not numbers",
            "Correct them, or list them under this column's 'missing' codes.",
        )
        self.refuse(
            ambiguous[index],
            "numbers whose mark could be a decimal mark or a thousands separator",
            "State the decimal mark: set 'decimal' to 'point' or 'comma'.",
        )
        return parsed[index]

    def _plain_numbers(self) -> Floats | None:
        """A quick way through a column that has one decimal mark, and no doubt about it."""
        try:
            text = pc.utf8_trim_whitespace(self.values.cast(pa.string()))
            filled = pc.if_else(pc.is_in(text, pa.array(["", ".", "NA"])), None, text)
            mark = "," if pc.any(pc.match_substring(filled, ",")).as_py() else "."
            other = "," if mark == "." else "."

            def holds(pattern: str) -> bool:
                return bool(pc.any(pc.match_substring_regex(filled, pattern)).as_py())

            expected = self.stated_decimal or self.decimal or "."
            shown = not self.stated_decimal and holds(rf"\{mark}\d{{4}}")
            certain = expected == mark or shown or not holds(rf"\{mark}\d{{3}}$")
            if certain and not holds(rf"\{other}"):
                plain = pc.replace_substring(filled, mark, ".").cast(pa.float64())
                return np.asarray(plain.to_numpy(zero_copy_only=False))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass  # the careful way will name the value
        return None

    def coded(self, codes: Mapping[str, Collection[str]], missing: Collection[str]) -> Ints:
        """For each row, the position in `codes` of its meaning, or -1 where it is missing."""
        lookup = dict.fromkeys(MISSING.union(map(code_key, missing)), -1)
        for position, spellings in enumerate(codes.values()):
            lookup.update(dict.fromkeys(map(code_key, spellings), position))
        texts, index = self.distinct
        found = np.array([lookup.get(code_key(text), -2) for text in texts], dtype=int)[index]
        known = "; ".join(f"{name}: {listing(values, 4)}" for name, values in codes.items())
        self.refuse(
            found == -2,
            "codes that the column map does not list",
            f"Add each to its meaning ({known}), or to 'missing'.",
        )
        return found

    def labels(self, missing: Collection[str] = ()) -> pd.Categorical:
        """Free labels. Spellings that differ only in case or spacing take the commonest one."""
        texts, index = self.distinct
        counts = np.bincount(index, minlength=len(texts))
        absent = MISSING.union(map(code_key, missing))
        names = [tidy_label(text) for text in texts]
        chosen: dict[str, str] = {}
        for i in sorted(range(len(texts)), key=lambda i: (-counts[i], names[i])):
            if names[i].casefold() not in absent:
                chosen.setdefault(names[i].casefold(), names[i])
        ordered = sorted(chosen, key=natural_order)
        position = {key: i for i, key in enumerate(ordered)}
        codes = np.array([position.get(name.casefold(), -1) for name in names], dtype=int)
        categories = pd.Index([chosen[key] for key in ordered], dtype="str")
        return pd.Categorical.from_codes(codes[index], categories)

    def identifiers(self) -> pd.Series:
        """Keys that match across files even where one of them has lost its leading zeros."""
        text = pc.utf8_upper(pc.utf8_trim_whitespace(_as_text(self.values)))
        text = pc.replace_substring_regex(text, WHOLE_NUMBER, r"\1\2")
        absent = pa.array([token.upper() for token in MISSING])
        return pd.Series(pc.if_else(pc.is_in(text, absent), None, text), dtype="str")
