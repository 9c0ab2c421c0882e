"""Giving the men's file the women's codes, where the two label a column's codes differently.

Religion, ethnic group and even region are sometimes numbered apart in the two questionnaires.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

import numpy as np
import pyarrow as pa

from hivinc.core.errors import listing, safe
from hivinc.core.flags import Flag
from hivinc.core.places import without_accents
from hivinc.io.codes import tidy_label
from hivinc.io.column import Column
from hivinc.survey.reading import Reading, Specs
from hivinc.survey.vocabulary import GROUP

_PARTNER = re.compile(r"\b(wo)?man\b|\bwife\b|\bhusband\b")  # "living with a man" or "a woman"
_FIRST_NEW_CODE = 1001


def _meaning(label: str) -> str:
    """Reduce a label to its words, without case, accents, punctuation or the partner's sex."""
    letters = _PARTNER.sub("partner", without_accents(label).casefold())
    return "".join(each for each in letters if each.isalnum() or each in "<>+")


def _womens_codes(
    men: Mapping[str, str], women: Mapping[str, str], *, are_levels: bool
) -> dict[str, str]:
    """Map each of the men's codes that must change to the women's code for its label.

    A label that only the men have gets a new code, if the women's file uses its code for another
    label. Unless the labels `are_levels`, that other label must be one that the men have too.
    """
    theirs = {code: _meaning(label) for code, label in women.items()}
    uses = Counter(theirs.values())
    code_of = {meaning: code for code, meaning in theirs.items() if uses[meaning] == 1}
    ours = {code: _meaning(label) for code, label in men.items()}
    unused = (code for code in map(str, count(_FIRST_NEW_CODE)) if code not in {*men, *women})
    changes = {}
    for code, meaning in ours.items():
        if theirs.get(code) == meaning:
            continue
        if meaning in code_of:
            changes[code] = code_of[meaning]
        elif code in theirs and (are_levels or theirs[code] in ours.values()):
            changes[code] = next(unused)
    return changes


def _recoded(men: Column, women: Column, reading: Reading, *, are_levels: bool) -> Column:
    ours, theirs = men.value_labels(), women.value_labels()
    changes = _womens_codes(ours, theirs, are_levels=are_levels)
    if not changes:
        return men
    texts, index = men.distinct
    codes = [tidy_label(text) for text in texts]
    if moved := [f"{old} as {new}" for old, new in changes.items() if old in codes]:
        detail = (
            f"{men.where} labels its codes unlike {women.file}, so they are matched by label, "
            f"reading {listing(moved)}"
        )
        reading.warn(Flag.ASSUMED_READING, safe(detail))
    values = pa.array(np.array([changes.get(code, code) or None for code in codes])[index], "str")
    labels = {changes.get(code, code): label for code, label in ours.items()} | dict(theirs)
    return replace(
        men,
        cells=replace(men.cells, values=values.cast(pa.float64()) if men.is_numeric else values),
        value_labels=lambda: labels,
        whole_column=None,
    )


def in_womens_codes(
    men: Mapping[str, Column], women: Mapping[str, Column], specs: Specs, reading: Reading
) -> dict[str, Column]:
    """Recode the men's columns, so that a code means one thing in both files."""
    columns = dict(men)
    for name, column in men.items():
        if name in women and column.file != women[name].file:
            is_grouping = name in specs and (name == "region" or name.startswith(GROUP))
            are_levels = is_grouping and not specs[name].codes
            columns[name] = _recoded(column, women[name], reading, are_levels=are_levels)
    return columns
