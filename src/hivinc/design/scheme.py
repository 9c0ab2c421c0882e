"""Variances from replicate estimates. The last axis is the full sample, then each replicate."""

from dataclasses import dataclass

import numpy as np

from hivinc.core.arrays import Floats, Ints, divide
from hivinc.core.errors import HivincError, require
from hivinc.design.options import ReplicateOptions


@dataclass(frozen=True)
class Scheme:
    """A replication method, whose variance is V(θ) = Σ cr (θr − θ)² over the replicates r.

    θ is the full sample's estimate, or the replicates' mean if `centre` says so.
    """

    name: str
    coefficients: Floats  # cr
    centre: str = "full_sample"
    origin: str = "built"  # "supplied"; "rebuilt" if those were faulty; "people" without clusters

    def centres(self, estimates: Floats) -> Floats:
        """The value θ about which the replicates' spread is taken, with a last axis of length 1."""
        if self.centre != "replicate_mean":
            return estimates[..., :1]
        replicates = estimates[..., 1:]
        good = np.isfinite(replicates)
        return divide(np.where(good, replicates, 0.0).sum(axis=-1), good.sum(axis=-1))[..., None]

    def multipliers(self, estimates: Floats) -> Floats:
        """The coefficients cr: 0 for a failed replicate, and the rest scaled to the same sum."""
        kept = self.coefficients * np.isfinite(estimates[..., 1:])
        scale = divide(self.coefficients.sum(), kept.sum(axis=-1, keepdims=True))
        with np.errstate(invalid="ignore"):
            return np.asarray(kept * scale)

    def deviations(self, estimates: Floats) -> Floats:
        """The deviations √cr (θr − θ), whose squares and products sum to (co)variances."""
        replicates = estimates[..., 1:]
        if np.isfinite(replicates).all() and self.coefficients.any():
            return np.asarray((replicates - self.centres(estimates)) * np.sqrt(self.coefficients))
        filled = np.where(np.isfinite(replicates), replicates, 0.0)
        with np.errstate(invalid="ignore"):
            gaps = filled - self.centres(estimates)
            return np.asarray(gaps * np.sqrt(self.multipliers(estimates)))

    def variance(self, estimates: Floats) -> Floats:
        return np.asarray(np.square(self.deviations(estimates)).sum(axis=-1))

    def standard_error(self, estimates: Floats) -> Floats:
        return np.sqrt(self.variance(estimates))

    def covariance(self, first: Floats, second: Floats) -> Floats:
        return np.asarray((self.deviations(first) * self.deviations(second)).sum(axis=-1))

    def correlation(self, first: Floats, second: Floats) -> Floats:
        """The correlation of two estimates over the replicates; 0 where either does not vary."""
        spread = self.standard_error(first) * self.standard_error(second)
        return np.clip(divide(self.covariance(first, second), spread, otherwise=0.0), -1, 1)


def failed_replicates(estimates: Floats) -> Ints:
    return np.asarray((~np.isfinite(estimates[..., 1:])).sum(axis=-1))


def supplied_scheme(options: ReplicateOptions, count: int, default: str | None) -> Scheme:
    """The scheme of a survey's own replicate columns, which must be declared."""
    name = options.scheme or default
    if name is None:
        raise HivincError(
            "The replicate columns have no declared scheme, and the variance depends on it. Set "
            "'replicates.scheme' to JK2, JK1, JKn, BRR, Fay or bootstrap, as the survey's "
            "manual says."
        )
    given = options.coefficients
    if given is not None:
        require(
            len(given) in (1, count),
            f"'replicates.coefficients' has {len(given)} values for {count} replicate columns. "
            "Give one for each, or one for all.",
        )
        return Scheme(name, np.resize(given, count), options.centre, origin="supplied")
    require(
        name != "JKn",
        "A survey's own JKn replicates need 'replicates.coefficients': (n - 1) / n for a replicate "
        "whose stratum has n clusters.",
    )
    require(
        name != "Fay" or options.rho is not None,
        "A survey's own Fay replicates need 'replicates.rho', which its manual states.",
    )
    coefficient = {
        "JK2": 1.0,
        "JK1": (count - 1) / count,
        "BRR": 1 / count,
        "Fay": 1 / (count * (1 - (options.rho or 0)) ** 2),
        "bootstrap": 1 / (count - 1),
    }[name]
    return Scheme(name, np.full(count, coefficient), options.centre, origin="supplied")
