"""The weight of each combination of answers among positives, where some answers are unknown.

A *cell* c is a combination of known answers, and a *pattern* p is what was seen of a person, with
its unknowns. The EM algorithm finds the cells' shares π from the patterns' total weights W. From an
even start, it repeats

    π(c) ← Σ over the patterns p that fit c of  W(p) / ΣW × π(c) / Σ{π(c′): c′ fits p}

This assumes only that whether an answer is unknown depends on the answers that were seen.

The whole survey is fitted first, in every replicate. Each domain is then fitted to its own people,
with 10 more who are spread over the cells as the whole survey is. Those 10 only help to split the
domain's unknown answers, and are not counted in it. Without them, a small domain would count a
person who lacks an assay result as half a case.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask, divide, known, yes
from hivinc.design.sample import Sample

_UNKNOWN = 2  # beside 0 for no and 1 for yes
_BORROWED_PEOPLE = 10
_TOLERANCE = 1e-12  # in any share
_MOST_ROUNDS = 2000
_NIL = 1e-9  # a share that the rounds were taking to 0


@dataclass(frozen=True)
class PatternFit:
    cells: Mapping[str, Mask]  # for each answer, the cells in which it is yes
    fits: Mask  # patterns x cells
    pattern: Ints  # each person's; -1 for those who are not positive, or have no answer at all
    seen_weights: Floats  # W: domains x replicates x patterns
    whole_weights: Floats  # W of the whole survey: replicates x patterns
    shares: Floats  # π: domains x replicates x cells, NaN where a domain has no answer at all

    def share(self, cells: Mask) -> Floats:
        """The fitted share of positives who are in these cells, as domains x replicates."""
        return np.asarray(self.shares @ cells)

    def certain(self, cells: Mask) -> Mask:
        """The patterns that lie in these cells, whatever their unknown answers are."""
        return np.asarray(~(self.fits & ~cells).any(axis=1))

    def seen_share(self, patterns: Mask) -> Floats:
        """The share of positives who have these patterns, as domains x replicates."""
        return divide(self.seen_weights @ patterns, self.seen_weights.sum(axis=-1))

    def people(self, patterns: Mask) -> Mask:
        return np.asarray(np.append(patterns, False)[self.pattern])


def _split(weights: Floats, fits: Mask, start: Floats, borrowed: Floats) -> Floats:
    """Each row of `weights` (rows x patterns) split over the cells. `borrowed` is rows x cells."""
    complete = fits.sum(axis=1) == 1
    totals = weights[:, complete] @ fits[complete]
    open_weights, open_fits = weights[:, ~complete], fits[~complete].astype(float)
    rows = np.flatnonzero(open_weights.any(axis=1))
    # From here on the rows run along the last axis, where sums over a few cells are fastest.
    shares, open_weights = start[rows].T.copy(), open_weights[rows].T.copy()
    settled = (totals[rows] + borrowed[rows]).T.copy()
    size = settled.sum(axis=0) + open_weights.sum(axis=0)
    settled, open_weights = settled / size, open_weights / size
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        chances = open_fits @ shares
        chances += np.finfo(float).tiny  # a pattern without weight may fit no cell that has any
        split = open_fits.T @ np.divide(open_weights, chances, out=chances)
        split *= shares
        before, shares = shares, settled + split
        moving = (np.abs(shares - before).max(axis=0) >= _TOLERANCE) & (rounds_left > 0)
        if moving.sum() > len(rows) / 2:
            continue
        # A few rows take many times the rounds of the rest, so they go on alone.
        done = ~moving
        totals[rows[done]] += (np.where(shares < _NIL, 0.0, split) * size)[:, done].T
        if done.all():
            break
        rows, size = rows[moving], size[moving]
        shares, settled, open_weights = (
            each.compress(moving, axis=1) for each in (shares, settled, open_weights)
        )
    return np.asarray(totals)


def _as_shares(totals: Floats) -> Floats:
    return divide(totals, totals.sum(axis=-1, keepdims=True))


def _fit(sample: Sample, people: Ints, names: list[str], codes: Ints) -> PatternFit:
    has_answer = (codes != _UNKNOWN).any(axis=1)
    people, codes = people[has_answer], codes[has_answer]
    _, first, index = np.unique(
        codes @ 3 ** np.arange(len(names)), return_index=True, return_inverse=True
    )
    patterns = codes[first, None, :]  # patterns x 1 x answers
    cells = (np.arange(2 ** len(names))[:, None] >> np.arange(len(names))) & 1  # cells x answers
    fits = ((patterns == cells) | (patterns == _UNKNOWN)).all(axis=2)
    pattern = np.full(sample.rows.shape[1], -1)
    pattern[people] = index

    design = sample.design
    whole = design.totals(people, index, len(first)).T
    even = np.full((design.width, len(cells)), 1 / len(cells))
    overall = np.nan_to_num(_as_shares(_split(whole, fits, start=even, borrowed=0 * even)))

    weights = np.stack(list(sample.cell_totals(pattern, len(first)))).swapaxes(1, 2)
    start = np.tile(overall, (len(sample), 1))
    mean_weight = design.weight[people].sum() / max(len(people), 1)
    totals = _split(
        weights.reshape(len(start), -1), fits, start, _BORROWED_PEOPLE * mean_weight * start
    )
    return PatternFit(
        cells=dict(zip(names, cells.T.astype(bool), strict=True)),
        fits=fits,
        pattern=pattern,
        seen_weights=weights,
        whole_weights=whole,
        shares=_as_shares(totals).reshape(len(sample), design.width, -1),
    )


def fit_patterns(sample: Sample, people: Ints, given: Mapping[str, pd.Series]) -> PatternFit:
    """Fit the answers of these people. Methods and scenarios with the same answers share a fit."""
    codes = np.column_stack([np.where(known(each), yes(each), _UNKNOWN) for each in given.values()])
    key = ("patterns", *given, codes.tobytes())
    return sample.remember(key, lambda: _fit(sample, people, list(given), codes))
