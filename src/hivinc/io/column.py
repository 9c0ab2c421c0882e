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
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.errors import HivincError, listing, message, quoted_values, rows
from hivinc.io.codes import code_key, means_no_answer, natural_order, tidy_label
from hivinc.io.header import clean_text
from hivinc.io.numbers import (
    MISSING,
    AmbiguousNumberError,
    parse_number,
    possible_numbers,
    settle_mark,
)
from hivinc.io.stored_column import StoredColumn
from hivinc.io.whole_columns import (
    IN_THOUSANDS,
    as_identifiers,
    as_text,
    blank_cells,
    plain_numbers,
    without_fixed_decimals,
)

LIST_AS_MISSING = "Correct them, or list them under this column's 'missing' codes."
_LABELS_FOR_CODES = (
    "The file seems to have been exported with labels in place of codes. Use the original file, "
    "or export the codes: 'nolabel' in Stata, or with the formats removed in SAS. In pandas, read "
    "it with convert_categoricals=False."
)
_CONTRADICTS_DECIMAL = (
    "Its other numbers contradict 'decimal'. Correct that, or give this column its own."
)
_WHOLE_THOUSANDS = re.compile(IN_THOUSANDS + r"([.,]0+)?")
_MOST_DAYS = 300_000  # from a date format's day 0; a larger number is a code, not a date
_IS_MISSING = -1
_IS_UNLISTED = -2
_MOST_SHOWN = 30  # a column with more distinct odd values may hold identifiers: quote none
_FEWEST_NAMES = 4


class Remedies(NamedTuple):
    """What an error tells the user to do, which depends on the settings that the file has."""

    bad_value: str = LIST_AS_MISSING
    doubtful_mark: str = "State the decimal mark: set 'decimal' to 'point' or 'comma'."


WITH_A_COLUMN_MAP = Remedies()
WITHOUT_SETTINGS = Remedies(
    bad_value="Correct them, or remove their rows.",
    doubtful_mark="Write them without thousands separators, and with a point for decimals.",
)


class _Encoded(NamedTuple):
    texts: list[str]  # the distinct values; a stored 1.234 and the text 1.234 are two
    rows: Ints  # each row's position among them
    stored_as_number: Mask  # for each distinct value


@dataclass(frozen=True)
class Column:
    cells: StoredColumn
    name: str
    file: str
    stated_decimal: str | None = None  # what the configuration says
    mark_in_file: Callable[[], str | None] = lambda: None  # what the rest of the file shows
    value_labels: Callable[[], Mapping[str, str]] = dict  # by code; only Stata and SPSS have any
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
        if len(positions) == len(self) and np.array_equal(positions, np.arange(len(self))):
            return self  # with all that has been worked out about it
        whole = self if self.whole_column is None else self.whole_column
        return replace(self, cells=self.cells.take(positions), whole_column=whole)

    def with_decimal(self, mark: str) -> "Column":
        whole = None if self.whole_column is None else self.whole_column.with_decimal(mark)
        return replace(self, stated_decimal=mark, whole_column=whole)

    @cached_property
    def _encoded(self) -> _Encoded:
        encoded = self.cells.values.dictionary_encode(null_encoding="encode")
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        texts = [text or "" for text in as_text(encoded.dictionary).to_pylist()]
        index = encoded.indices.to_numpy()
        if self.cells.number_cells is None:
            return _Encoded(texts, index, np.full(len(texts), self.is_numeric))
        # Each text gets an even key, and the same text in a number cell the odd one after it.
        keys, index = np.unique(2 * index + self.cells.number_cells, return_inverse=True)
        return _Encoded([texts[key // 2] for key in keys], index, keys % 2 == 1)

    @property
    def distinct(self) -> tuple[list[str], Ints]:
        """Each distinct value as text, and every row's index among them."""
        return self._encoded.texts, self._encoded.rows

    @property
    def stored_as_number(self) -> Mask:
        """For each distinct value: whether it is a number in the file, which has no separators."""
        return self._encoded.stored_as_number

    def counts(self, chosen: Mask) -> list[tuple[str, int]]:
        """Each distinct value of some rows as text, with how many of them hold it."""
        if "_encoded" in vars(self):
            texts, index = self._encoded.texts, self._encoded.rows[chosen]
        else:  # a column of measurements, whose other rows are not worth turning into text
            texts, index = self.take(np.flatnonzero(chosen)).distinct
        found = np.bincount(index)
        return [(texts[i], int(found[i])) for i in np.flatnonzero(found)]

    def quote(self, chosen: Mask) -> str:
        """The values of some rows, with their counts."""
        texts, index = self.distinct
        counts = Counter(clean_text(texts[i])[:40] for i in index[chosen])
        if len(counts) > _MOST_SHOWN or self._names_each_row(counts):
            return f"{len(counts):,} different values in {rows(int(chosen.sum()))}"
        return quoted_values(sorted(counts.items(), key=lambda item: (-item[1], item[0])))

    def _names_each_row(self, counts: Counter[str]) -> bool:
        """Return whether `counts` covers the whole column, with a different word in every row."""
        is_unique = len(counts) == counts.total() == (~self.blank()).sum()
        return is_unique and len(counts) >= _FEWEST_NAMES and all(t[:1].isalpha() for t in counts)

    def refuse(self, bad: Mask, what: str, remedy: str) -> None:
        """Raise an error that counts the bad rows and quotes their values, if there are any."""
        if bad.any():
            fault = f"{self.where} has {what}"
            raise HivincError(
                message(f"{fault}: {self.quote(bad)}. {remedy}", shareable=f"{fault}.")
            )

    def _text_cells(self) -> list[str]:
        pairs = zip(self._encoded.texts, self.stored_as_number, strict=True)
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
        return settle_mark(
            texts, stated=self.stated_decimal, in_file=self.mark_in_file, counts=counts
        )

    def marks(self, codes: Collection[str] = (), counts: bool = False) -> list[str | None]:
        """The decimal mark of each distinct value."""
        mark = None if self.is_numeric else self.decimal_mark(codes, counts)
        return ["." if stored else mark for stored in self.stored_as_number]

    @cached_property
    def readings(self) -> list[list[float]]:
        """The numbers that each distinct value may stand for."""
        pairs = zip(self._encoded.texts, self.marks(), strict=True)
        return [possible_numbers(clean_text(text), mark) for text, mark in pairs]

    @cached_property
    def _keys(self) -> list[str]:
        return [code_key(text) for text in self._encoded.texts]

    def matches(self, codes: Collection[str]) -> Mask:
        """For each distinct value: whether it is one of these codes, as text or as a number."""
        if not codes:
            return np.zeros(len(self._encoded.texts), dtype=bool)
        keys = set(map(code_key, codes))
        found = np.array([key in keys for key in self._keys], dtype=bool)
        numbers = {number for code in codes for number in possible_numbers(code, ".")}
        if numbers:
            found |= np.array([not numbers.isdisjoint(each) for each in self.readings], dtype=bool)
        return found

    def holds(self, codes: Collection[str]) -> Mask:
        """For each row: whether it holds one of these codes."""
        return self.matches(codes)[self._encoded.rows]

    def absent(self, missing: Collection[str] = ()) -> Mask:
        """For each distinct value: whether it is blank, listed, or declared missing by the file."""
        found = self.matches(missing) | np.array([key in MISSING for key in self._keys], dtype=bool)
        for low, high in self.cells.declared_missing:
            if isinstance(low, str):
                found |= self.matches([low])
            else:
                top = float(high)
                found |= [bool(each) and low <= each[0] <= top for each in self.readings]
        return found

    @cached_property
    def file_labels(self) -> Mapping[str, str]:
        """The file's value labels, by code, in the file's order."""
        whole = self.whole_column
        if whole is not None and whole.value_labels is self.value_labels:
            return whole.file_labels  # which has them already, as a rule
        return self.value_labels()

    @cached_property
    def no_answers(self) -> list[str]:
        """The values that the file calls "don't know" or the like, by a label or in the cell."""
        labelled = [code for code, label in self.file_labels.items() if means_no_answer(label)]
        if self.is_numeric:
            return labelled
        words = [text for text in self._text_cells() if text[-1:] and not text[-1].isdigit()]
        return labelled + [
            text for text in words if code_key(text) not in MISSING and means_no_answer(text)
        ]

    def blank(self) -> Mask:
        """The rows with nothing in them."""
        if self.is_numeric:
            return np.isnan(self._floats())
        return blank_cells(self.cells.values)

    def _floats(self) -> Floats:
        return np.asarray(self.cells.values.to_numpy(zero_copy_only=False), dtype=float)

    def numbers(self, missing: Collection[str] = (), *, counts: bool = False) -> Floats:
        """The values as floats. With `counts`, 1.234 is not taken for about one without proof."""
        if not missing and not self.cells.declared_missing:
            quick = self._plain_numbers()
            if quick is not None:
                return quick
        texts, index = self.distinct
        marks = self.marks(missing, counts)
        parsed = np.full(len(texts), np.nan)
        unreadable = np.zeros(len(texts), dtype=bool)
        ambiguous = np.zeros(len(texts), dtype=bool)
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
        remedy = self.remedies.doubtful_mark
        if self.stated_decimal:
            remedy = _CONTRADICTS_DECIMAL
        what = "numbers whose mark could be a decimal mark or a thousands separator, as in 1,234"
        self.refuse(ambiguous, what, remedy)

    def _plain_numbers(self) -> Floats | None:
        """Convert the whole column to floats at once, or return None if any value needs parsing."""
        if self.is_numeric:
            return self._floats()
        if self.cells.number_cells is not None:
            return None  # the point in a stored 850.5 is no evidence about the text beside it
        return plain_numbers(self.cells.values, self.stated_decimal)

    def coded(
        self, codes: Mapping[str, Collection[str]], missing: Collection[str], stated: bool = True
    ) -> Ints:
        """For each row, the position in `codes` of its meaning, or -1 where it is missing.

        Codes that a map has `stated` win over whatever calls them missing. Usual ones do not.
        A code with no meaning is missing if the file labels it as no answer.
        """
        absent = self.absent(missing)
        meaning = np.where(absent, _IS_MISSING, _IS_UNLISTED)
        for position, spellings in enumerate(codes.values()):
            meaning[self.matches(spellings) & (stated | ~absent)] = position
        if (meaning == _IS_UNLISTED).any():
            meaning[(meaning == _IS_UNLISTED) & self.matches(self.no_answers)] = _IS_MISSING
        found = meaning[self._encoded.rows]
        known = "; ".join(f"{name}: {listing(values, 4)}" for name, values in codes.items())
        remedy = f"Add each to its meaning ({known}), or to 'missing'."
        expects_numbers = all(code.isdecimal() for each in codes.values() for code in each)
        if expects_numbers and (found < 0).all() and not any(self.readings):
            remedy = f"{_LABELS_FOR_CODES} Or add each label to its meaning ({known})."
        self.refuse(found == _IS_UNLISTED, "codes that the column map does not list", remedy)
        return found

    @cached_property
    def _label_texts(self) -> list[str]:
        """Turn each distinct value into a label, dropping number formats and writing out dates."""
        texts, _, stored = self._encoded
        names = np.array([tidy_label(text) for text in texts], dtype=object)
        names[~stored] = without_fixed_decimals(pa.array(names[~stored], pa.string())).to_pylist()
        present = set(names)
        for i in np.flatnonzero(~stored):
            if _WHOLE_THOUSANDS.fullmatch(names[i]):  # 1,501 is the same label as a 1501 beside it
                whole = [f"{number:.0f}" for number in self.readings[i] if number.is_integer()]
                longest = max(whole, key=len, default=None)
                if longest in present:
                    names[i] = longest
        clock = self.cells.clock
        for i in np.flatnonzero(stored):
            if clock and texts[i]:
                days = float(texts[i]) / clock.per_day
                if abs(days) < _MOST_DAYS:
                    names[i] = (clock.start + timedelta(days)).isoformat()
        return list(names)

    def labels(self, missing: Collection[str] = ()) -> pd.Categorical:
        """Free labels. Spellings that differ only in case or spacing take the commonest one.

        They are in the order of the file's value labels if all have one, or else sorted.
        """
        names = self._label_texts
        index = self._encoded.rows
        absent = self.absent(missing)
        counts = np.bincount(index, minlength=len(names))
        chosen: dict[str, str] = {}
        for i in sorted(np.flatnonzero(~absent), key=lambda i: (-counts[i], names[i])):
            chosen.setdefault(names[i].casefold(), names[i])
        ordered = sorted(chosen, key=natural_order)
        in_file = {code.casefold(): i for i, code in enumerate(self.file_labels)}
        if chosen.keys() <= in_file.keys():
            ordered.sort(key=in_file.__getitem__)
        position = {key: i for i, key in enumerate(ordered)}
        codes = np.array([position.get(name.casefold(), -1) for name in names], dtype=int)
        categories = pd.Index([chosen[key] for key in ordered], dtype="str")
        return pd.Categorical.from_codes(np.where(absent, -1, codes)[index], categories)

    def identifiers(self, missing: Collection[str] = ()) -> pd.Series:
        """Keys that match across files even where one of them has lost its leading zeros."""
        return pd.Series(as_identifiers(self.cells.values, missing), dtype="str")
