"""Settings for incidence as a smooth function of age."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hivinc.core.options import WHOLE, FilePath, Options
from hivinc.io.numbers import DecimalMark


class AgeCurveOptions(Options):
    fit_ages: tuple[int, int] = (15, 35)
    """The ages to which the curves are fitted, inclusive."""
    supported_ages: tuple[float, float] | None = None
    """Estimates outside these ages are flagged. By default the last five fitted years are."""
    prevalence_degree: int = Field(3, ge=1, le=5)
    """Degree of the polynomial in age for the logit of prevalence. The paper's is 3."""
    recency_degree: int = Field(1, ge=1, le=4)
    """Degree of the polynomial in log age for recency. Above the paper's 1, it needs many cases."""
    mortality: FilePath | None = None
    """Excess death rates with HIV, by `Age` and `Sex`. The cohort estimate needs them."""
    mortality_column: str | None = None
    """The column of rates, such as a year, where the file has several."""
    population: FilePath | None = None
    """People by `Age`, in columns `Male` and `Female`. The survey's weights if not given."""
    decimal: DecimalMark | None = None
    """The decimal mark of those two files, if their numbers do not show it."""
    gamma: float = Field(0, ge=-1, le=1)
    """The assumed yearly relative fall in prevalence at each age."""
    trend_from: str | None = None
    """Another round in this study, from which that fall is measured in place of `gamma`."""
    bins: list[tuple[float, float]] | None = None
    """Age ranges to average over. By default five-year bins, and the supported ages."""
    bands: list[tuple[int, int]] | None = None
    """Inclusive age bands for the conventional estimate. By default under 30, older, and all."""
    replicates: Literal["auto", "bootstrap", "survey"] = "auto"
    """`auto` takes the survey's own replicate weights if it has them, and else a bootstrap."""
    resamples: int = Field(10_000, ge=2, le=200_000)
    """Bootstrap draws of clusters."""
    cohort_weight: Annotated[dict[Literal["female", "male", "both"], list[float]], WHOLE] = Field(
        default_factory=dict
    )
    """Fixed weights of the cohort estimate, one for each quarter year, in place of the best."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        first, last = self.fit_ages
        if not 0 < first <= last - 4 <= 120:
            raise ValueError("'fit_ages' must span at least five ages, the first above 0")
        if any(not first <= start < end <= last for start, end in self.bins or ()):
            raise ValueError("each of 'bins' must run upwards within 'fit_ages'")
        if self.gamma and self.trend_from:
            raise ValueError("give 'gamma' or 'trend_from', not both")
        return self
