"""A survey's own replicate weights, with the coefficients that they show themselves to need."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.design.audit import replicate_faults, variance_carried
from hivinc.design.build import assemble, build_design
from hivinc.design.design import Design
from hivinc.design.options import ReplicateOptions
from hivinc.design.scheme import Scheme, supplied_scheme

_CHANGED = 0.05  # a smaller relative change of a weight may be only its adjustment for non-response
_MOST = 0.9  # of the people; some may be in lone clusters, which no replicate drops


def _delete_one_coefficients(design: Design, people: pd.DataFrame) -> Floats | None:
    """(n − 1) / n for each replicate, if it drops one of its stratum's n clusters, as in JKn.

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
    as_declared: bool = False,
) -> Design:
    """`matrix` holds the main weight and then the survey's own replicate weights.

    Delete-one replicates get their own coefficients, whatever scheme was named. Others that do not
    fit their scheme, or of which some are lost, are built anew from the strata and clusters.
    Coefficients that the user has stated are kept.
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
    require(
        "cluster" in people,
        f"The survey's replicate weights cannot be used: {'; '.join(faults)}. Or map "
        "'columns.stratum' and 'columns.cluster', so that hivinc can build its own.",
    )
    single_cluster = "merge" if options.single_cluster == "error" else options.single_cluster
    built = ReplicateOptions(centre=options.centre, single_cluster=single_cluster)
    design = build_design(people, built, seed=0, empty_clusters=empty_clusters)
    return replace(design, scheme=replace(design.scheme, origin="rebuilt"))
