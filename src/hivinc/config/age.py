"""Settings for incidence as a smooth function of age."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hivinc.core.options import WHOLE, FilePath, Options
from hivinc.io.numbers import DecimalMark

Recording = Literal["completed", "rounded", "exact"]
FormsName = Literal["log_age", "polynomial"]


class AgeCurveOptions(Options):
    fit_ages: tuple[int, int] = (15, 35)
    """The ages to which the curves are fitted, inclusive and as recorded."""
    recorded_ages: Recording | None = None
    """What the survey's ages are. By default whole ages are completed years, and others exact."""
    supported_ages: tuple[float, float] | None = None
    """No estimate is given outside them. By default from 18, less the last five years fitted."""
    forms: FormsName | None = None
    """The curves' shapes. By default `log_age`, or the paper's `polynomial` if a degree is set."""
    prevalence_degree: int | None = Field(None, ge=1, le=5)
    """Degree of the polynomial for prevalence: 3 by default. See `forms`."""
    recency_degree: int | None = Field(None, ge=1, le=4)
    """That for recency: by default 2 with `log_age` (less with few cases), and else 1."""
    mortality: FilePath | None = None
    """Excess death rates with HIV, by `Age` and `Sex`. The cohort estimate needs them."""
    mortality_column: str | None = None
    """The column of rates, such as a year, where the file has several."""
    population: FilePath | None = None
    """People by `Age`, in columns `Male` and `Female`. The survey's weights if not given."""
    decimal: DecimalMark | None = None
    """The decimal mark of those two files, if their numbers do not show it."""
    gamma: float | None = Field(None, ge=-1, le=1)
    """Prevalence's yearly relative fall at each age. A cohort curve needs it or `trend_from`."""
    trend_from: str | None = None
    """Another round in this study, from which that fall is measured in place of `gamma`."""
    trend_recorded_ages: Recording | None = None
    """What that round's ages are, if it has no `age_curves.recorded_ages` of its own."""
    bins: list[tuple[float, float]] | None = None
    """Age ranges to average over. By default five-year bins, and the supported ages."""
    bands: list[tuple[int, int]] | None = None
    """Inclusive age bands for the conventional estimate. By default under 30, older, and all."""
    band_interval: Literal["gamma-mover", "bootstrap"] | None = None
    """Their limits. By default `gamma-mover`; the paper's `bootstrap` covers less often."""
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
        if self.trend_recorded_ages and not self.trend_from:
            raise ValueError("'trend_recorded_ages' needs 'trend_from' beside it")
        return self
