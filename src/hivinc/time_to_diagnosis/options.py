"""Settings for the time to diagnosis."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from hivinc.core.options import Block, CurveSpec, Listed, Options

SURVEY_SOURCES = ("negative", "undiagnosed", "undiagnosed_renewal")


class HistoryOptions(Options):
    source: Literal["negative", "undiagnosed", "undiagnosed_renewal", "curve"] | None = None
    """Whose testing history gives RITA's time to diagnosis: `negative` unless `published`."""
    curve: CurveSpec | None = None
    """An outside curve of the chance of being undiagnosed, used as it is."""
    scope: Literal["domain", "survey"] = "domain"
    """Each domain uses its own history, or that of the total."""
    recall_factor: PositiveFloat = 1
    """True times since the last test are this many times the reported ones."""
    screen_out_change: float = Field(0, ge=-1)
    """Relative change in RITA's chance of being screened out: 0.2 is 20% more."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"source": value} if isinstance(value, str) else value

    @classmethod
    def kept_under(cls, earlier: Block, later: Block) -> Block:
        """Drop the earlier `source` when an override gives a curve, so that the curve is used."""
        if "curve" in later:
            return {key: value for key, value in earlier.items() if key != "source"}
        return earlier

    def chosen_source(self, undiagnosed_by_default: bool) -> str:
        default = "undiagnosed" if undiagnosed_by_default else "negative"
        return self.source or ("curve" if self.curve else default)


class TestingOptions(Options):
    __test__ = False  # pytest would collect it by its name

    distribution: Literal["weibull", "empirical"] = "weibull"
    """The model for testers' time since their last test."""
    source: Literal["negative", "undiagnosed"] = "negative"
    """Whose testing history is fitted. The undiagnosed give estimates that run low."""
    debut_age: float | None = Field(None, ge=0, lt=100)
    """The age at which testing starts. Ages are not used if it is not given."""
    use_biomarkers: bool = True
    """Correct for denied diagnoses, using ARV and viral-load results."""
    uniform_misreport: bool = False
    """Take that correction from the whole survey, not from each domain."""
    ptruth: float | None = Field(None, gt=0, le=1)
    """The share of treated people who report their diagnosis, if known from elsewhere."""
    ptreated: float | None = Field(None, ge=0, le=1)
    """The share of those reporting a diagnosis who are treated, if known from elsewhere."""
    aids_shape: PositiveFloat = 2.516
    """Shape of the Weibull time to AIDS, by which everybody is diagnosed."""
    aids_scale_years: PositiveFloat = 1 / 0.086
    """Its scale."""
    stratify: bool | None = None
    """Pool every estimate over ages. On unless `published`, or the next two keys say otherwise."""
    age_breaks: Annotated[list[PositiveFloat], Listed] | None = None
    """First ages of the strata after the first. If given, every domain is pooled over them."""
    age_correction: Literal["lookback_fine", "lookback", "forward", "none"] | None = None
    """For ageing: `lookback_fine`, or `forward` under `published`; `none` ignores it."""
    interval: Literal["log-wald", "wald"] = "log-wald"
    """This method's interval."""

    @model_validator(mode="after")
    def _one_treatment_of_age(self) -> Self:
        if self.stratify and self.age_correction not in (None, "lookback_fine"):
            raise ValueError(
                f"'stratify: true' cannot go with 'age_correction: {self.age_correction}'. "
                "Remove one of them"
            )
        if self.age_correction == "none" and self.age_breaks is not None:
            raise ValueError(
                "'age_correction: none' uses no age strata. Remove it, or remove 'age_breaks'"
            )
        return self

    def stratifies(self, by_default: bool) -> bool:
        """Whether the default strata apply. Naming breaks or another correction replaces them."""
        if self.stratify is not None:
            return self.stratify
        replaced = self.age_breaks is not None or self.age_correction not in (None, "lookback_fine")
        return by_default and not replaced
