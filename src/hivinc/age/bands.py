"""The conventional estimate in wide age bands, with linearised standard errors."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hivinc.analysis.analysis import Analysis
from hivinc.assay.calibration import Calibration
from hivinc.core.arrays import Mask, no, yes
from hivinc.core.flags import Flag
from hivinc.design.clusters import Clusters
from hivinc.planning.from_counts import Interval, incidence_from_proportions

_INTERVALS: tuple[Interval, ...] = ("delta", "bootstrap")


def _proportions(
    analysis: Analysis, clusters: Clusters | None, pairs: list[tuple[Mask, Mask]]
) -> Any:
    """The share that each first mask is of the second, and their covariance matrix."""
    design = analysis.design
    shares = [design.weight[part].sum() / design.weight[whole].sum() for part, whole in pairs]
    scores = np.column_stack(
        [
            (part - share * whole) / design.weight[whole].sum()
            for (part, whole), share in zip(pairs, shares, strict=True)
        ]
    )
    if clusters is not None:
        return shares, clusters.linearised_covariance(scores * design.weight[:, None])
    deviations = design.scheme.deviations(scores.T @ design.matrix)  # only replicates were supplied
    return shares, deviations @ deviations.T


def band_records(
    analysis: Analysis, sexes: Mapping[str, Mask], bands: list[tuple[int, int]], test: Calibration
) -> Iterator[dict[str, Any]]:
    settings, people, result = analysis.settings, analysis.people, analysis.classes["test_recent"]
    supplied = analysis.design.cluster is None
    remedy = settings.replicates.single_cluster
    linearise = not supplied or ("cluster" in people and people["cluster"].notna().all())
    clusters = (
        analysis.clusters("merge" if supplied and remedy == "error" else remedy)
        if linearise
        else None
    )
    age = people["age"].to_numpy()
    for first, last in bands:
        for sex, rows in sexes.items():
            known = rows & (age >= first) & (age < last + 1)
            positive = known & yes(people["hiv"])
            recent, tested = positive & yes(result), positive & (yes(result) | no(result))
            counts = {"n": known, "n_positive": positive, "n_tested": tested, "n_recent": recent}
            record: dict[str, Any] = {"sex": sex, "age_from": first, "age_to": last + 1}
            record |= {name: int(mask.sum()) for name, mask in counts.items()}
            if not tested.any() or positive.sum() == known.sum():
                reason = Flag.NO_NEGATIVES if tested.any() else Flag.NO_ASSAY_RESULTS
                empty = dict.fromkeys(("incidence", "lower", "upper", "se"), np.nan)
                yield record | empty | {"flags": (reason if known.any() else Flag.NO_PEOPLE).value}
                continue
            (p, r), covariance = _proportions(
                analysis, clusters, [(positive, known), (recent, tested)]
            )
            errors, weights = np.sqrt(covariance.diagonal()), analysis.design.weight[tested]
            inputs: dict[str, Any] = {
                "prevalence": p,
                "prevalence_rse": errors[0] / p,
                "recency": r,
                "recency_rse": errors[1] / r if r else 0,
                "covariance": covariance[0, 1],
                "n_tested": weights.sum() ** 2 / (weights**2).sum(),
                "mdri_days": test.mdri_days,
                "mdri_rse": test.error.mdri_rse,
                "frr": test.frr,
                "frr_rse": test.error.frr.se / test.frr if test.frr else 0,
                "cutoff_days": test.cutoff_days,
                "level": settings.level,
                "seed": settings.seed,
            }
            delta, drawn = (
                incidence_from_proportions(**inputs, interval=i).surveys.iloc[0] for i in _INTERVALS
            )
            yield record | {
                "prevalence": p,
                "prevalence_se": errors[0],
                "recency": r,
                "recency_se": errors[1],
                "covariance": covariance[0, 1],
                **{name: max(drawn[name], 0.0) for name in ("incidence", "lower", "upper")},
                "incidence_untruncated": drawn["incidence"],
                "se": delta["se"],
                "interval": drawn["interval"],
                "flags": drawn["flags"],
            }
