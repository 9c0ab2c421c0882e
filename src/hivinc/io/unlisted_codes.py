"""Values that look like codes for "unknown", in a column whose map does not list them."""

import re
from collections.abc import Collection

import numpy as np
import scipy  # which loads each of its packages on first use

from hivinc.core.arrays import Floats, Mask

# 77, 88, 95 to 99, and their longer kin: 888, 997, 9999999, 99.9, 999991.
_CODE_LIKE = re.compile(r"7{2,}|8{2,}|9+[5-9]|9{3,}\d|9{2,}\.9+")
_NEGATIVE_CODE = re.compile(r"-([1-9]|7{2,}|8{2,}|9+[5-9]|10+)")
_BEYOND = 1.3  # times the largest ordinary value
_NEAR = 0.25  # of the value, on either side
_LEAST_CODE = 77
_RECURS = 3  # rows, for a variable's own placeholder to count
_CHANCE = 1e-4  # of so high a pile, given its neighbours


def _stands_out(value: float, count: int, others: Floats, counts: Floats) -> bool:
    """Return whether a value is far commoner than its neighbours, even the round ones."""
    near = counts[np.abs(others - value) <= _NEAR * value]
    if count <= 2 * near.max(initial=0):
        return False
    width = 2 * _NEAR * value
    expected = (near.sum() + 0.5) / width  # rows for each whole number; the half keeps it above 0
    chance = scipy.special.pdtrc(count - 1, expected)  # Poisson: of `count` rows or more
    return bool(chance < _CHANCE)


def shaped_like_codes(distinct: Floats) -> Mask:
    shaped = np.zeros(len(distinct), dtype=bool)
    whole = np.floor(distinct)
    last_two_digits = whole - 100 * np.floor(whole / 100)
    candidates = (whole == distinct) & ((distinct < 0) | (last_two_digits >= _LEAST_CODE))
    for i in np.flatnonzero(candidates | (last_two_digits == 99)):
        text = f"{distinct[i]:.15g}"
        shaped[i] = bool(_CODE_LIKE.fullmatch(text) or _NEGATIVE_CODE.fullmatch(text))
    return shaped


def suspected_codes(
    values: Floats, codes_from: float, placeholders: Collection[float] = ()
) -> list[float]:
    """The values that are shaped like a code, and do not fit in with the others.

    One lies at or below 0 where nothing else does, lies well beyond all the rest, or forms a pile.
    Piles are looked for from `codes_from` on and, unless that is infinite, above all the rest.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    own = np.isin(distinct, list(placeholders)) & (counts >= _RECURS)
    shaped = shaped_like_codes(distinct) | own
    others = distinct[~shaped]
    other_counts = counts[~shaped]
    if not len(others):
        return []
    below = next(n for n in range(len(distinct) + 1) if -n - 1 not in distinct)
    is_signed = 0 in distinct and others.max() <= below + 1  # as a score from -2 to 2 is
    suspects = []
    for value, count in zip(distinct[shaped], counts[shaped], strict=True):
        if value <= 0:
            on_the_scale = is_signed and value >= -below
            suspect = others.min() >= 0 and not on_the_scale
        else:
            beyond = value > _BEYOND * others.max()
            is_last = np.isfinite(codes_from) and value > others.max()
            piled = (value >= codes_from or is_last) and _stands_out(
                value, count, others, other_counts
            )
            suspect = beyond or piled
        if suspect:
            suspects.append(float(value))
    return suspects
