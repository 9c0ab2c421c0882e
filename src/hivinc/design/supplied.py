"""A survey's own replicate weights, with the coefficients that they show themselves to need.

In every scheme, the squared changes of a person's weight, relative to the main weight and
multiplied by the scheme's coefficients, add up over the replicates to about 1. The sum is 2 for
delete-one replicates taken as JK2, and 0 for people whose replicates have been lost.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats
from hivinc.core.errors import HivincError, listing
from hivinc.design.build import assemble, build_design
from hivinc.design.design import Design
from hivinc.design.options import ReplicateOptions
from hivinc.design.scheme import Scheme, supplied_scheme

_LEAST_FAIR, _MOST_FAIR = 0.7, 1.4  # non-response and calibration adjustments move the sum a little
_UNTOUCHED = 0.1  # a smaller sum means that the replicates do not vary a person
_FEW_UNTOUCHED = 0.02  # of the weight, where there are no strata to name
_ROWS_AT_ONCE = 256
_UNLIKE = 10  # times the usual replicate's squared changes; strata differ in size by less
_CHANGED = 0.05  # a smaller relative change of a weight may be only its adjustment for non-response
_MOST = 0.9  # of the people; some may be in lone clusters, which no replicate drops


def _relative_changes(matrix: Floats) -> Iterator[Floats]:
    """Yield wr / w − 1, for a few people at a time."""
    for first in range(0, len(matrix), _ROWS_AT_ONCE):
        weights = matrix[first : first + _ROWS_AT_ONCE]
        yield weights[:, 1:] / weights[:, :1] - 1


def variance_carried(design: Design) -> Floats:
    """Measure how much the replicates vary each person's main weight w: Σ cr (wr / w − 1)²."""
    coefficients = design.scheme.coefficients
    return np.concatenate([each**2 @ coefficients for each in _relative_changes(design.matrix)])


def _is_fair(carried: float) -> bool:
    return _LEAST_FAIR < carried < _MOST_FAIR


def _wrong_scheme(design: Design, typical: float) -> str:
    scheme = design.scheme
    count = len(scheme.coefficients)
    error = np.sqrt(typical) - 1
    found = (
        f"taken as {scheme.name}, the {count} replicate weights make standard errors about "
        f"{abs(error):.0%} too {'large' if error > 0 else 'small'}"
    )
    return f"{found}. Set 'replicates.scheme' and its coefficients as the survey's manual says"


def _lost_replicates(design: Design, carried: Floats, people: pd.DataFrame) -> Iterator[str]:
    count = len(design.scheme.coefficients)
    remedy = "Export all the replicate columns"
    if "stratum" not in people:
        share = design.weight[carried < _UNTOUCHED].sum() / design.weight.sum()
        if share > _FEW_UNTOUCHED:
            yield f"{share:.0%} of the sample has one weight in all {count} replicates. {remedy}"
        return
    strata = people.assign(carried=carried).groupby("stratum", observed=True)
    untouched = strata["carried"].median() < _UNTOUCHED
    if "cluster" in people:
        untouched &= strata["cluster"].nunique() > 1  # a lone cluster has no replicate
    if untouched.any():
        may_identify_people = len(untouched) >= len(people) / 5
        names = "..." if may_identify_people else listing(untouched.index[untouched])
        yield (
            f"there are {count} replicate weights for {len(untouched)} strata, and none of them "
            f"varies {untouched.sum()} of the strata ({names}), so standard errors are too small. "
            f"{remedy}"
        )


def replicate_faults(design: Design, people: pd.DataFrame) -> Iterator[str]:
    if design.cluster is not None:
        return  # built here
    carried = variance_carried(design)
    varied = carried[carried >= _UNTOUCHED]
    typical = float(np.median(varied if len(varied) > len(carried) / 10 else carried))
    # A few bootstrap draws leave the median below the mean.
    few_draws = design.scheme.name == "bootstrap" and _is_fair(carried.mean())
    if not _is_fair(typical) and not few_draws:
        yield _wrong_scheme(design, typical)
    if typical >= _UNTOUCHED:
        yield from _lost_replicates(design, carried, people)


def to_blame(matrix: Floats | None, names: Sequence[str]) -> str:
    """Name, as the end of a sentence, the replicates that are unlike the others.

    Those vary the main weight not at all, or far more than the others do.
    """
    if matrix is None or not names:
        return ""
    spread = sum(np.square(changes).sum(axis=0) for changes in _relative_changes(matrix))
    usual = np.median(spread)
    unlike = np.flatnonzero((spread < usual / _UNLIKE**2) | (spread > usual * _UNLIKE))
    broken = [names[position] for position in unlike.tolist()]
    return f" (unlike the other replicates: {listing(broken)})" if broken else ""


def _delete_one_coefficients(design: Design, people: pd.DataFrame) -> Floats | None:
    """Find JKn's coefficients (n − 1) / n, or None unless each replicate drops one cluster.

    Such replicates drop each person once. Without the strata and clusters, the coefficient is 1
    over the median, among the people dropped, of k = Σ (replicate weight / main weight − 1)².
    """
    dropped = design.matrix[:, 1:] == 0
    if (dropped.sum(axis=1) == 1).mean() < _MOST or not dropped.any(axis=0).all():
        return None
    if {"stratum", "cluster"} <= set(people):
        sizes = people.groupby("stratum", observed=True)["cluster"].transform("nunique").to_numpy()
        if people.groupby(["stratum", "cluster"], observed=True).ngroups == dropped.shape[1]:
            return np.array([1 - 1 / np.median(sizes[rows]) for rows in dropped.T])
    ones = replace(design.scheme, coefficients=np.ones(dropped.shape[1]))
    k = variance_carried(replace(design, scheme=ones))
    return np.array([1 / np.median(k[rows]) for rows in dropped.T])


def supplied_design(
    people: pd.DataFrame,
    matrix: Floats,
    options: ReplicateOptions,
    default: str | None,
    *,
    empty_clusters: Mapping[str, int] | None = None,
    names: Sequence[str] = (),
    as_declared: bool = False,
) -> Design:
    """Build a design from `matrix`: the main weight, then the survey's own replicate weights.

    Delete-one replicates get their own coefficients, whatever scheme was named. Others that do not
    fit their scheme, or of which some are lost, are built anew from the strata and clusters.
    Coefficients that the user has stated are kept. `names` are the replicates', for a message.
    """
    stated = as_declared or options.coefficients is not None
    named = options.scheme or default
    untold = named == "JKn" and not stated  # so the replicates themselves must tell
    declared = options.model_copy(update={"coefficients": [1.0]}) if untold else options
    scheme = supplied_scheme(declared, matrix.shape[1] - 1, default)
    design = assemble(people, matrix, scheme, cluster=None)
    if stated:
        return design
    own = _delete_one_coefficients(design, people) if named in ("JK2", "JKn", "JK1") else None
    if own is not None:
        if untold or not np.allclose(own, scheme.coefficients, rtol=_CHANGED):
            design = replace(design, scheme=Scheme("JKn", own, options.centre, origin="supplied"))
    elif untold:
        supplied_scheme(options, matrix.shape[1] - 1, default)  # which asks for the coefficients
    faults = list(replicate_faults(design, people))
    if not faults:
        return design
    if "cluster" not in people:
        raise HivincError(
            "The survey's replicate weights cannot be used: "
            f"{'; '.join(faults)}{to_blame(matrix, names)}. Or map 'columns.stratum' and "
            "'columns.cluster', so that hivinc can build its own."
        )
    single_cluster = "merge" if options.single_cluster == "error" else options.single_cluster
    built = ReplicateOptions(centre=options.centre, single_cluster=single_cluster)
    design = build_design(people, built, seed=0, empty_clusters=empty_clusters)
    return replace(design, scheme=replace(design.scheme, origin="rebuilt"))
