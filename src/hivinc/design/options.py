"""Settings for replicate weights."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from hivinc.core.limits import LIMITS
from hivinc.core.options import Listed, Options

SchemeName = Literal["JK2", "JK1", "JKn", "BRR", "Fay", "bootstrap"]
BOOTSTRAP_REPLICATES = 500


class ReplicateOptions(Options):
    scheme: SchemeName | None = None
    """Needed for a table's own replicates. Otherwise JK2 for PHIA's own, and JKn when built."""
    prefix: str | None = None
    """Start of the names of the survey's own replicate columns; `btwt` for PHIA."""
    build: bool = False
    """Build replicates from strata and clusters even where the survey has its own."""
    count: int | None = Field(None, ge=2, le=LIMITS["replicates"])
    """Replicate columns to expect, or bootstrap replicates to build (500 if not given)."""
    factors: bool = False
    """The replicate columns hold factors, to be multiplied by the main weight."""
    coefficients: Annotated[list[NonNegativeFloat], Listed] | None = None
    """Each own replicate's multiplier in the variance, or one for all. By default worked out."""
    rho: float | None = Field(None, ge=0, lt=1)
    """Fay's coefficient. Needed for the survey's own Fay replicates; 0.3 when built."""
    centre: Literal["full_sample", "replicate_mean"] = "full_sample"
    """What the replicates' spread is measured around."""
    single_cluster: Literal["error", "merge", "certainty"] = "error"
    """A stratum with one cluster: stop, join it to the next stratum, or give it no variance."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rho is not None and self.scheme != "Fay":
            raise ValueError("'rho' belongs to Fay's method. Set 'scheme: Fay' or remove it")
        return self
