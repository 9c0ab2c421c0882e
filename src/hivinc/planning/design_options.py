"""What a survey's design is asked to reach, and what it assumes."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from hivinc.core.options import Options

Rate = Annotated[float, Field(gt=0, le=1)]
Share = Annotated[float, Field(gt=0, lt=1)]
Correlation = Annotated[float, Field(ge=0, le=1)]


class ProvinceOptions(Options):
    """What may differ between provinces. Each can be a column of the table of provinces."""

    prevalence: Share | None = None
    """HIV prevalence at the target ages, as a proportion."""
    suppressed: Share | None = None
    """The share of positives who are virally suppressed."""
    households_per_cluster: int | None = Field(None, ge=1, le=10_000)
    """Households selected in each cluster."""
    occupancy: Rate | None = None
    """The share of selected dwellings that are occupied."""
    household_response: Rate | None = None
    """The share of occupied households that respond."""
    adults_per_household: float | None = Field(None, gt=0, le=50)
    """Eligible people of the target ages in a responding household."""
    interview_response: Rate | None = None
    """The share of those who are interviewed."""
    blood_response: Rate | None = None
    """The share of the interviewed who have an HIV result."""
    weighting: float | None = Field(None, ge=1, le=20)
    """The design effect of unequal weights within a province, n Σw² / (Σw)²."""
    icc_prevalence: Correlation | None = None
    """The intra-cluster correlation of HIV status."""
    icc_suppressed: Correlation | None = None
    """That of suppression, among positives."""
    icc_recency: Correlation | None = None
    """That of recency, among positives."""
    viral_load_coverage: Rate | None = None
    """The share of positives with a viral load; 1 if neither measured nor given."""
    recency_coverage: Rate | None = None
    """The share of positives with a recency result; 1 if neither measured nor given."""
    least_clusters: int | None = Field(None, ge=2, le=10_000)
    """The fewest clusters in a province; 4 if not given."""


class DesignOptions(ProvinceOptions):
    target_rse: Share | None = None
    """A national target: the relative standard error of incidence, as a proportion."""
    fall: Share | None = None
    """The other national target: the relative fall in incidence to be shown."""
    target_power: float = Field(0.8, ge=0.5, lt=1)
    """The power with which to show it."""
    half_width: float | None = Field(None, gt=0, lt=0.5)
    """The provincial target: half the width of an interval, so 0.1 for ±10 points."""
    indicator: Literal["suppressed", "prevalence"] = "suppressed"
    """What the provincial target is about."""
    level: float = Field(0.95, gt=0.5, lt=1)
    """The confidence level."""
    incidence: float | None = Field(None, gt=0, le=0.2)
    """National incidence per person-year, before any fall."""
    last_round_se: PositiveFloat | None = None
    """The sampling error of that incidence, if a finished round measured it."""
    two_new_rounds: bool = False
    """Show the fall between two new rounds of one design, as is done without a finished one."""
    mdri_days: float | None = Field(None, ge=1)
    """The new survey's MDRI, after screening."""
    mdri_rse: float | None = Field(None, ge=0, le=1)
    """Its relative standard error."""
    frr: float | None = Field(None, ge=0, lt=1)
    """The new survey's FRR among all long-term infections, after screening."""
    frr_rse: float | None = Field(None, ge=0, le=5)
    """Its relative standard error."""
    cutoff_days: float | None = Field(None, ge=2)
    """The cut-off time, in days."""
    days_per_year: float | None = Field(None, ge=360, le=366)
    """The days in the year that incidence refers to: the study's, or else 365.25."""

    @property
    def has_national_target(self) -> bool:
        return bool(self.target_rse or self.fall)

    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if self.target_rse and self.fall:
            raise ValueError("give one national target: 'target_rse' or 'fall'")
        if not self.has_national_target and not self.half_width:
            raise ValueError(
                "give a national target (--target-rse or --fall), a provincial one (--half-width), "
                "or both"
            )
        return self
