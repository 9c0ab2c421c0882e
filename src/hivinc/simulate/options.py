"""Settings of the survey simulator. Times are in years, and the defaults describe no country."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from hivinc.core.options import WHOLE, Options

Share = Annotated[float, Field(ge=0, le=1)]


class Group(Options):
    """People who differ from the rest. Where groups overlap, the later one's values hold."""

    sex: Literal["female", "male"] | None = None
    """Who is in the group: this sex,"""
    residence: Literal["urban", "rural"] | None = None
    """this residence,"""
    region: int | None = None
    """this region,"""
    ages: tuple[int, int] | None = None
    """these ages at the survey, inclusive,"""
    trait: str | None = None
    """and this one of the `traits`."""
    incidence_factor: NonNegativeFloat = 1
    """Multiplies the group's incidence; the factors of overlapping groups multiply."""
    testers: Share | None = None
    """The group's own share of testers."""
    test_rate: PositiveFloat | None = None
    """Its own testing rate."""
    deny: Share | None = None
    """Its own chance of denying a diagnosis."""


class Region(Options):
    population: PositiveFloat | None = None
    """What its weights add up to. Give it for every region, or for none."""
    strata: int | None = Field(None, ge=1)
    """Its variance strata. Give them for every region, or for none."""
    present_factor: NonNegativeFloat = 1
    """Multiplies its infections of the last two years, and so its true incidence."""
    past_factor: NonNegativeFloat = 1
    """Multiplies its earlier infections, and so its prevalence and viraemia."""


class Trait(Options):
    female: Share
    """Share of women who have it."""
    male: Share
    """Share of men who have it."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | Trait) else {"female": value, "male": value}


class Missing(Options):
    lag: Share = 0
    """Share of positives without a LAg result."""
    lag_if_suppressed: Share | None = None
    """The same for the virally suppressed, if it differs."""
    viral_load: Share = 0
    """Share of positives without a viral load."""
    arv: Share = 0
    """Share of positives without an ARV result."""
    specimen: Share = 0
    """Share of positives without any of those three results."""
    skipped: Literal["viral_load", "viral_load_and_arv"] | None = None
    """A serial algorithm: a load only if the assay is recent, and ARVs only if also viraemic."""
    test_date: Share = 0
    """Share of tested people who give no date."""
    test_month: Share = 0
    """Share who give the year of their last test but not its month."""


class Simulation(Options):
    stem: str = Field("synphia2020", pattern=r"^[A-Za-z0-9_]+$")
    """The start of the files' names."""
    seed: int = Field(1, ge=0)
    """Fixes every draw."""
    year: int = Field(2020, ge=1990, le=2100)
    """The year of fieldwork."""
    strata: int = Field(200, ge=2, le=5000)
    """Variance strata, each of two clusters."""
    cluster_size: int = Field(60, ge=1, le=100_000)
    """People in a cluster."""
    regions: PositiveInt | Annotated[list[Region], Field(min_length=1)] = 4
    """Regions, each a run of strata: their number, or a list of them."""
    urban: Share = 0.35
    """Share of strata that are urban."""
    population: PositiveFloat = 5_000_000
    """What the weights add up to."""
    incidence: float = Field(0.008, ge=0, le=0.5)
    """Infections a year for each negative person, in an average cluster."""
    cluster_sd: NonNegativeFloat = 0.4
    """Standard deviation of the clusters' risk multipliers."""
    testers: Share = 0.75
    """Share of people who test at all."""
    test_rate: PositiveFloat = 0.7
    """Their mean tests a year."""
    deny: Share = 0.15
    """Chance that a diagnosed person denies it."""
    exit_rate: NonNegativeFloat = 0.06
    """Yearly rate at which diagnosed people leave the population. It sets the prevalence."""
    ever_treated: Share = 0.9
    """Share of the diagnosed who ever start treatment."""
    treatment_delay: PositiveFloat = 0.25
    """Their mean delay, in years."""
    suppressed: Share = 0.9
    """Share of people on treatment who are suppressed."""
    assay: Literal["weibull", "lag"] = "weibull"
    """The recency curve: a Weibull shape, or the LAg curve that hivinc uses by default."""
    age_pattern: Annotated[dict[float, NonNegativeFloat] | None, WHOLE] = None
    """Relative incidence at some ages, joined by lines. Nobody is then infected before 15."""
    traits: dict[str, Trait] = Field(default_factory=dict)
    """Yes/no attributes, by the name of their column. In the files 1 is yes and 2 is no."""
    groups: list[Group] = Field(default_factory=list)
    """Subgroups with their own epidemic or behaviour."""
    missing: Missing = Missing()
    """Results and answers that are lost at random, or skipped."""
    test_bands: list[PositiveFloat] | None = None
    """Report the time since testing in bands cut at these months (library only)."""
    refusal: Share = 0
    """Chance of refusing the blood test. The weights are not adjusted."""
    refusal_if_diagnosed: Share | None = None
    """The same for diagnosed people, if it differs."""
    refuser_incidence: NonNegativeFloat = 1
    """Multiplies the last two years' infections of those who refuse, and so their incidence."""
    decline: float = Field(0, ge=-0.5, le=0.5)
    """Yearly fall in infections over the last ten years, as a proportion."""
    prompted: Share = 0
    """Share of people whom an exposure prompts to test, a quarter of a year later on average."""
    infected_wait: PositiveFloat = 1
    """How many times longer infected people wait for their next test."""
    deny_untreated: Share | None = None
    """Chance of denial for people not on treatment, if it differs."""
    recall: PositiveFloat = 1
    """Reported time since the last test, over the true time."""
    elite_controllers: Share = 0
    """Share of positives who are suppressed without treatment."""
    stopped_treatment: Share = 0
    """Share of those who started treatment and have stopped."""
    no_infection_before_15: bool = False
    """Reject infections that would have come before the age of 15."""

    @property
    def people(self) -> int:
        return 2 * self.strata * self.cluster_size

    @property
    def region_list(self) -> list[Region]:
        """The regions' own settings; empty where only their number is given."""
        return self.regions if isinstance(self.regions, list) else []

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        """Fill in the survey's `strata` and `population` as the sums of the regions' own."""
        totals = {}
        for key, number in (("strata", int), ("population", float)):
            with suppress(KeyError, TypeError, ValueError):  # the fields' own checks will speak
                totals[key] = sum(number(region[key]) for region in value["regions"])
        return {**totals, **value} if any(totals.values()) else value

    @model_validator(mode="after")
    def _regions_add_up(self) -> Self:
        for key in ("strata", "population"):
            own = [getattr(region, key) for region in self.region_list]
            if any(own) and not all(own):
                raise ValueError(f"give '{key}' for every one of the 'regions', or for none")
            if any(own) and abs(sum(own) / getattr(self, key) - 1) > 1e-9:
                raise ValueError(f"the regions' '{key}' add up to {sum(own):,}. Remove the total")
        if len(self.region_list) > self.strata:
            raise ValueError("there are more 'regions' than 'strata'")
        return self

    @model_validator(mode="after")
    def _traits_are_named(self) -> Self:
        for name in self.traits:
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise ValueError(f"name the trait '{name}' in small letters, digits and _")
        for group in self.groups:
            if group.trait is not None and group.trait not in self.traits:
                raise ValueError(f"a group has the trait '{group.trait}'. Add it to 'traits'")
        return self

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.age_pattern is not None and (self.decline or not self.age_pattern):
            raise ValueError("'age_pattern' needs at least one age, and no 'decline'")
        if self.refuser_incidence != 1 and not self.refusal:
            raise ValueError("'refuser_incidence' needs a 'refusal' above 0")
        if self.people > 5_000_000:
            raise ValueError("that is over 5,000,000 people. Lower 'strata' or 'cluster_size'")
        return self
