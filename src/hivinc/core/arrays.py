"""Array types, and the arithmetic that every estimator shares."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import scipy  # which loads each of its packages on first use
from numpy.typing import ArrayLike, NDArray

# NumPy's stubs lose the dtype in most arithmetic, so a stricter type would need a cast each time.
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


class Limits(NamedTuple):
    """The two ends of an interval."""

    lower: Floats
    upper: Floats


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = np.nan) -> Floats:
    """top / bottom, with `otherwise` wherever bottom is 0."""
    with np.errstate(all="ignore"):
        quotient = np.asarray(np.divide(top, bottom))
    zero = np.asarray(bottom) == 0
    return np.where(zero, otherwise, quotient) if zero.any() or np.ndim(otherwise) else quotient


def share_of(part: ArrayLike, rest: ArrayLike, otherwise: ArrayLike = np.nan) -> Floats:
    """part / (part + rest), with `otherwise` wherever both are 0."""
    return divide(part, np.add(part, rest), otherwise)


def or_first(values: Floats) -> Floats:
    """Each NaN replaced by what the first row has in its place."""
    return np.where(np.isnan(values), values[:1], values)


def number_alike(sets: Mask) -> Ints:
    """Number the people from 0, so that those who are in just the same sets share a number."""
    numbers = np.zeros(sets.shape[1], dtype=np.int64)
    for count, members in enumerate(sets, start=1):
        numbers <<= 1
        numbers |= members
        if count % 32 == 0 or count == len(sets):  # before the bits could run out
            numbers = pd.factorize(numbers)[0].astype(np.int64, copy=False)
    return numbers


def annual_risk(rate: ArrayLike) -> Floats:
    """1 − exp(−λ): the chance of infection within a year, at a rate of λ a person-year."""
    return np.asarray(-np.expm1(np.negative(rate)))


def normal_quantile(level: ArrayLike) -> Floats:
    """The z of a two-sided interval: 1.959964 at a level of 0.95."""
    return np.asarray(scipy.special.ndtri(0.5 + np.asarray(level) / 2))


def t_quantile(level: ArrayLike, freedom: ArrayLike) -> Floats:
    """The t of a two-sided interval: z at infinite degrees of freedom, and NaN at none."""
    t = scipy.special.stdtrit(np.asarray(freedom, dtype=float), 0.5 + np.asarray(level) / 2)
    return np.where(np.isinf(freedom), normal_quantile(level), t)


def yes(answers: pd.Series) -> Mask:
    """The rows where a yes/no/unknown variable is known to hold."""
    return answers.array.to_numpy(dtype=bool, na_value=False)


def no(answers: pd.Series) -> Mask:
    """The rows where a yes/no/unknown variable is known not to hold. Unknown is not `no`."""
    return ~answers.array.to_numpy(dtype=bool, na_value=True)


def known(answers: pd.Series) -> Mask:
    """The rows where a yes/no/unknown variable is known."""
    return ~np.asarray(answers.array.isna())


def answers(true: ArrayLike, false: ArrayLike) -> pd.Series:
    """A yes/no/unknown variable. Its &, | and ~ leave a row unknown only when they must."""
    held = np.array(true, dtype=bool)
    unknown = ~(held | np.asarray(false, dtype=bool))
    return pd.Series(pd.arrays.BooleanArray(held, unknown))


def either(first: pd.Series, *others: pd.Series) -> pd.Series:
    """For each row, the first of these yes/no/unknown variables that is known."""
    true, false = yes(first), no(first)
    for other in others:
        unknown = ~(true | false)
        true, false = true | (unknown & yes(other)), false | (unknown & no(other))
    return answers(true=true, false=false)
