"""A column as a candidate for a variable: what its file says of it, and what it holds."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.io.codes import means_no_answer, natural_order, tidy_label
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.measurements import parse_result
from hivinc.io.table import Table
from hivinc.survey.draft.words import SAMPLING_WEIGHT, has, plain_words

MOST_CODES = 12
_CODE_IN_LABEL = re.compile(r"(-?\d+) ?= ?([^,;()=]+?)(?= *(?:[,;)]|-?\d+ ?=|$))")


@dataclass(eq=False)
class Candidate:
    column: Column
    label: str

    @property
    def name(self) -> str:
        return self.column.name

    def says(self, pattern: str) -> bool:
        return any(has(pattern, plain_words(text)) for text in (self.name, self.label))

    @property
    def is_unexplained(self) -> bool:
        """Whether it has only a question's number for a name, such as q12a, and no label."""
        return not self.label and bool(
            re.fullmatch(r"(?:[a-z]|var|col)_?\d\w*", name_key(self.name))
        )

    @cached_property
    def value_labels(self) -> dict[str, str]:
        """The labels by code, including those that the column's own label lists, as `1=Male`."""
        return dict(_CODE_IN_LABEL.findall(self.label)) | dict(self.column.value_labels())

    @cached_property
    def counts(self) -> Counter[str]:
        """How many people have each value, leaving out blanks."""
        texts, index = self.column.distinct
        sizes = np.bincount(index, minlength=len(texts))
        counts: Counter[str] = Counter()
        for i in np.flatnonzero(~self.column.absent() & (sizes > 0)):
            counts[tidy_label(texts[i])] += int(sizes[i])
        return counts

    @property
    def codes(self) -> list[str]:
        return sorted(self.counts, key=natural_order)

    def wording(self, code: str) -> str:
        return self.value_labels.get(code, code)

    @cached_property
    def results(self) -> dict[str, float]:
        """The number in each value that is one, or is a laboratory's result such as `<40`."""
        mark = self.column.decimal_mark() or "."
        found = {}
        for code in self.counts:
            with suppress(ValueError):
                found[code] = parse_result(code, mark)[0]
        return found

    @cached_property
    def numbers(self) -> Floats:
        """Each person's number, without labelled codes. Empty if the column is mostly words."""
        codes = [code for code in self.results if code not in self.value_labels]
        numbers = np.repeat([self.results[c] for c in codes], [self.counts[c] for c in codes])
        words = [c for c in self.counts if c not in self.results and not means_no_answer(c)]
        return numbers[np.isfinite(numbers)] if len(words) < len(codes) else np.empty(0)

    def is_typically(self, low: float, high: float) -> bool:
        return len(self.numbers) > 0 and bool(low <= np.median(self.numbers) <= high)

    @property
    def has_fractions(self) -> bool:
        return bool((self.numbers % 1).any())

    @property
    def is_logarithm(self) -> bool:
        return self.says(r"log\w*") and self.has_fractions and self.is_typically(0, 10)

    @property
    def could_be_body_weight(self) -> bool:
        """Whether the values are like adults' kilograms, and no word calls them a survey weight."""
        if self.says(SAMPLING_WEIGHT) or not self.is_typically(35, 100):
            return False
        low, high = np.percentile(self.numbers, [5, 95])
        is_rounded = np.allclose(self.numbers, self.numbers.round(2), rtol=0, atol=1e-5)
        is_personal = len(self.counts) > len(self.numbers) / 2  # not one for each cluster
        return bool(10 <= low < high <= 160 and (is_rounded or is_personal))

    def shown(self, code: str) -> str:
        label = f" {self.value_labels[code]}" if code in self.value_labels else ""
        return f"{code}{label} ({self.counts[code]:,})"

    @property
    def values_text(self) -> str:
        """List the codes, or only give the range of values so many that they could name people."""
        if len(self.counts) <= MOST_CODES:
            return ", ".join(map(self.shown, self.codes))
        text = f"{len(self.counts):,} different values in {self.counts.total():,} rows"
        if not len(self.numbers):
            return text
        low, middle, high = np.percentile(self.numbers, [0, 50, 100])
        return f"{text}, {low:,.8g} to {high:,.8g}, median {middle:,.8g}"

    def __str__(self) -> str:
        label = f' "{self.label}"' if self.label else ""
        return f"{self.name}{label}: {self.values_text}"


def candidates_of(
    table: Table, wanted: Callable[[str, str], bool] = lambda name, label: True
) -> list[Candidate]:
    """Read the columns that hold anything, or only those whose name and label are `wanted`."""
    labels = table.variable_labels()
    uses = Counter(map(name_key, table.header))
    names = [n for n in table.header if n and uses[name_key(n)] == 1 and wanted(n, labels[n])]
    columns = table.read(names) if names else {}
    return [Candidate(c, labels[name]) for name, c in columns.items() if not c.blank().all()]
