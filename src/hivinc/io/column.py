"""One column of an input file, read as numbers, codes, labels or identifiers.

Every reading starts from the stored values. The user's codes are matched against those first; only
then do blanks, the file's own missing values, and separators come in.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.errors import HivincError, listing, rows
from hivinc.io.cells import Cells
from hivinc.io.codes import (
    WHOLE_NUMBER,
    code_key,
    natural_order,
    tidy_label,
)
from hivinc.io.encoding import decode_narrow
from hivinc.io.header import clean_text
from hivinc.io.numbers import (
    MISSING,
    AmbiguousNumberError,
    parse_number,
    possible_numbers,
    settle_mark,
)

LIST_AS_MISSING = "Correct them, or list them under this column's 'missing' codes."
_LABELS_FOR_CODES = (
    "The file seems to have been exported with labels in place of codes. Use the original file, "
    "or export the codes: 'nolabel' in Stata, or with the formats removed in SAS."
)
_GROUPED = r"^[1-9]\d{0,2}([., '’]\d{3})+$"
_MARKED = re.compile(_GROUPED.removesuffix("$") + r"([.,]0+)?")
_MOST_SHOWN = 30  # a column with more distinct odd values may hold identifiers: quote none


class Remedies(NamedTuple):
    """What an error tells the user to do, which depends on the settings that the file has."""

    bad_value: str = LIST_AS_MISSING
    doubtful_mark: str = "State the decimal mark: set 'decimal' to 'point' or 'comma'."


WITH_A_COLUMN_MAP = Remedies()
WITHOUT_SETTINGS = Remedies(
    bad_value="Correct them, or remove their rows.",
    doubtful_mark="Write them without thousands separators, and with a point for decimals.",
)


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


def _without_fixed_decimals(text: Any) -> Any:
    """`12` for `12.000`, where every number is printed so. Beside `12`, it is twelve thousand."""
    numbers = text.filter(pc.match_substring_regex(text, r"^\s*[+-]?[\d.,]*\d\s*$"))
    if pc.all(pc.match_substring_regex(numbers, r"\d[.,]000\s*$")).as_py():
        return pc.replace_substring_regex(text, r"^(\s*[+-]?\d+)[.,]000\s*$", r"\1")
    return text


@dataclass(frozen=True)
class Column:
    cells: Cells
    name: str
    file: str
    stated_decimal: str | None = None  # what the configuration says
    mark_in_file: Callable[[], str | None] = lambda: None  # what the rest of the file shows
    whole_column: "Column | None" = None  # if this holds only some of the rows
    remedies: Remedies = WITH_A_COLUMN_MAP

    def __len__(self) -> int:
        return len(self.cells.values)

    @property
    def where(self) -> str:
        return f"{self.file}, column '{self.name}'"

    @property
    def is_numeric(self) -> bool:
        kind = self.cells.values.type
        return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind))

    def take(self, positions: Ints) -> "Column":
        """The rows at these positions; -1 gives a missing value."""
        whole = self if self.whole_column is None else self.whole_column
        return replace(self, cells=self.cells.take(positions), whole_column=whole)

    def with_decimal(self, mark: str) -> "Column":
        whole = None if self.whole_column is None else self.whole_column.with_decimal(mark)
        return replace(self, stated_decimal=mark, whole_column=whole)

    @cached_property
    def _encoded(self) -> tuple[list[str], Ints, Mask]:
        encoded = self.cells.values.dictionary_encode(null_encoding="encode")
        texts = [text or "" for text in _as_text(encoded.dictionary).to_pylist()]
        index = encoded.indices.to_numpy()
        if self.cells.number_cells is None:
            return texts, index, np.full(len(texts), self.is_numeric)
        pairs, index = np.unique(2 * index + self.cells.number_cells, return_inverse=True)
        return [texts[pair // 2] for pair in pairs], index, pairs % 2 == 1

    @property
    def distinct(self) -> tuple[list[str], Ints]:
        """Each distinct value as text, and every row's index among them."""
        return self._encoded[:2]

    @property
    def stored_as_number(self) -> Mask:
        """For each distinct value: whether it is a number in the file, which has no separators."""
        return self._encoded[2]

    def quote(self, chosen: Mask) -> str:
        """The values of some rows, with their counts."""
        texts, index = self.distinct
        counts = Counter(clean_text(texts[i])[:40] for i in index[chosen])
        if len(counts) > _MOST_SHOWN:
            return f"{len(counts):,} different values in {rows(int(chosen.sum()))}"
        ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
        return listing((f"'{text}' ({rows(n)})" for text, n in ranked), 5)

    def refuse(self, bad: Mask, what: str, remedy: str) -> None:
        """Raise an error that counts the bad rows and quotes their values, if there are any."""
        if bad.any():
            raise HivincError(f"{self.where} has {what}: {self.quote(bad)}. {remedy}")

    def _text_cells(self) -> list[str]:
        pairs = zip(self.distinct[0], self.stored_as_number, strict=True)
        return [text for text, is_number in pairs if not is_number]

    def marked_texts(self) -> list[str]:
        """The cells of text that hold a point or a comma."""
        if self.is_numeric:
            return []
        return [text for text in self._text_cells() if "." in text or "," in text]

    def decimal_mark(self, codes: Collection[str] = (), counts: bool = False) -> str | None:
        """Judged from all of the column's rows, even those left out, apart from its `codes`."""
        if self.whole_column is not None:
            return self.whole_column.decimal_mark(codes, counts)
        keys = set(map(code_key, codes))
        texts = [text for text in self._text_cells() if not keys or code_key(text) not in keys]
        return settle_mark(texts, self.stated_decimal, self.mark_in_file, counts)

    def marks(self, codes: Collection[str] = (), counts: bool = False) -> list[str | None]:
        """The decimal mark of each distinct value."""
        mark = None if self.is_numeric else self.decimal_mark(codes, counts)
        return ["." if stored else mark for stored in self.stored_as_number]

    @cached_property
    def readings(self) -> list[list[float]]:
        """The numbers that each distinct value may stand for."""
        pairs = zip(self.distinct[0], self.marks(), strict=True)
        return [possible_numbers(clean_text(text), mark) for text, mark in pairs]

    @cached_property
    def _keys(self) -> list[str]:
        return [code_key(text) for text in self.distinct[0]]

    def matches(self, codes: Collection[str]) -> Mask:
        """For each distinct value: whether it is one of these codes, as text or as a number."""
        keys = set(map(code_key, codes))
        found = np.array([key in keys for key in self._keys], dtype=bool)
        numbers = {number for code in codes for number in possible_numbers(code, ".")}
        if numbers:
            found |= np.array([not numbers.isdisjoint(each) for each in self.readings], dtype=bool)
        return found

    def holds(self, codes: Collection[str]) -> Mask:
        """For each row: whether it holds one of these codes."""
        return self.matches(codes)[self.distinct[1]]

    def absent(self, missing: Collection[str] = ()) -> Mask:
        """For each distinct value: whether it is blank, listed, or declared missing by the file."""
        found = self.matches(missing) | np.array([key in MISSING for key in self._keys], dtype=bool)
        for low, high in self.cells.declared_missing:
            if isinstance(low, str):
                found |= self.matches([low])
            else:
                found |= [bool(each) and low <= each[0] <= high for each in self.readings]
        return found

    def blank(self) -> Mask:
        """The rows with nothing in them."""
        if self.is_numeric:
            return np.isnan(self._floats())
        text = pc.utf8_lower(pc.utf8_trim_whitespace(_as_text(self.cells.values))).fill_null("")
        return np.asarray(pc.is_in(text, pa.array(sorted(MISSING))))

    def _floats(self) -> Floats:
        return np.asarray(self.cells.values.to_numpy(zero_copy_only=False), dtype=float)

    def numbers(self, missing: Collection[str] = (), *, counts: bool = False) -> Floats:
        """The values as floats."""
        if not missing and not self.cells.declared_missing:
            quick = self._floats() if self.is_numeric else self._plain_numbers()
            if quick is not None:
                return quick
        texts, index = self.distinct
        marks = self.marks(missing, counts)
        parsed = np.full(len(texts), np.nan)
        unreadable, ambiguous = np.zeros((2, len(texts)), dtype=bool)
        for i in np.flatnonzero(~self.absent(missing)):
            try:
                parsed[i] = parse_number(clean_text(texts[i]), marks[i])
            except AmbiguousNumberError:
                ambiguous[i] = True
            except ValueError:
                unreadable[i] = True
        self.refuse(unreadable[index], "values that are not numbers", self.remedies.bad_value)
        self.refuse_ambiguous(ambiguous[index])
        return parsed[index]

    def refuse_ambiguous(self, ambiguous: Mask) -> None:
        self.refuse(
            ambiguous,
            "numbers whose mark could be a decimal mark or a thousands separator, as in 1,234",
            "Its other numbers contradict 'decimal'. Correct that, or give this column its own."
            if self.stated_decimal
            else self.remedies.doubtful_mark,
        )

    def _plain_numbers(self) -> Floats | None:
        """A quick way through a column that has one decimal mark, and no doubt about it."""
        if self.cells.number_cells is not None:
            return None  # the point in a stored 850.5 is no evidence about the text beside it
        try:
            text = pc.utf8_trim_whitespace(self.cells.values.cast(pa.string()))
            filled = pc.if_else(pc.is_in(text, pa.array(["", ".", "NA"])), None, text)

            def holds(pattern: str) -> bool:
                return bool(pc.any(pc.match_substring_regex(filled, pattern)).as_py())

            mark, other = ",." if holds(",") else ".,"
            shown = self.stated_decimal in (None, mark) and holds(rf"\{mark}(\d{{4,}}|\d\d?)$")
            if (shown or not holds(rf"\{mark}\d{{3}}$")) and not holds(rf"\{other}"):
                plain = pc.replace_substring(filled, mark, ".").cast(pa.float64())
                return np.asarray(plain.to_numpy(zero_copy_only=False))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass  # the careful way will name the value
        return None

    def coded(
        self, codes: Mapping[str, Collection[str]], missing: Collection[str], stated: bool = True
    ) -> Ints:
        """For each row, the position in `codes` of its meaning, or -1 where it is missing.

        Codes that a map has `stated` win over whatever calls them missing. Usual ones do not.
        """
        absent = self.absent(missing)
        found = np.where(absent, -1, -2)
        for position, spellings in enumerate(codes.values()):
            found[self.matches(spellings) & (stated | ~absent)] = position
        found = found[self.distinct[1]]
        known = "; ".join(f"{name}: {listing(values, 4)}" for name, values in codes.items())
        remedy = f"Add each to its meaning ({known}), or to 'missing'."
        numbered = all(code.isdecimal() for spellings in codes.values() for code in spellings)
        if numbered and found.max(initial=-1) < 0 and not any(self.readings):
            remedy = f"{_LABELS_FOR_CODES} Or add each label to its meaning ({known})."
        self.refuse(found == -2, "codes that the column map does not list", remedy)
        return found

    def _label_texts(self) -> list[str]:
        texts, clock, stored = self.distinct[0], self.cells.clock, self.stored_as_number
        names = np.array([tidy_label(text) for text in texts], dtype=object)
        names[~stored] = _without_fixed_decimals(pa.array(names[~stored], pa.string())).to_pylist()
        present = set(names)
        for i in np.flatnonzero(~stored):
            if _MARKED.fullmatch(names[i]):  # 1,501 is the same label as a 1501 beside it
                whole = [f"{number:.0f}" for number in self.readings[i] if number.is_integer()]
                longest = max(whole, key=len, default="")
                names[i] = longest if longest and longest in present else names[i]
        for i in np.flatnonzero(stored):
            if clock and texts[i] and abs(days := float(texts[i]) / clock.per_day) < 300_000:
                names[i] = (clock.start + timedelta(days)).isoformat()
        return list(names)

    def labels(self, missing: Collection[str] = ()) -> pd.Categorical:
        """Free labels. Spellings that differ only in case or spacing take the commonest one."""
        names, index, absent = self._label_texts(), self.distinct[1], self.absent(missing)
        counts = np.bincount(index, minlength=len(names))
        chosen: dict[str, str] = {}
        for i in sorted(np.flatnonzero(~absent), key=lambda i: (-counts[i], names[i])):
            chosen.setdefault(names[i].casefold(), names[i])
        ordered = sorted(chosen, key=natural_order)
        position = {key: i for i, key in enumerate(ordered)}
        codes = np.array([position.get(name.casefold(), -1) for name in names], dtype=int)
        categories = pd.Index([chosen[key] for key in ordered], dtype="str")
        return pd.Categorical.from_codes(np.where(absent, -1, codes)[index], categories)

    def identifiers(self, missing: Collection[str] = ()) -> pd.Series:
        """Keys that match across files even where one of them has lost its leading zeros."""
        text = pc.utf8_upper(pc.utf8_trim_whitespace(_as_text(self.cells.values)))
        text = pc.replace_substring_regex(_without_fixed_decimals(text), WHOLE_NUMBER, r"\1\2")
        grouped = pc.match_substring_regex(text, _GROUPED)
        if pc.any(grouped).as_py():
            text = pc.if_else(grouped, pc.replace_substring_regex(text, r"\D", ""), text)
        absent = pa.array([code_key(token).upper() for token in (*MISSING, *missing)])
        return pd.Series(pc.if_else(pc.is_in(text, absent), None, text), dtype="str")
