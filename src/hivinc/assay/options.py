"""Settings that define a recency test and its calibration."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from hivinc.assay.presets import ASSAYS, HIV_TESTS, PRESETS, SUBTYPES
from hivinc.core.errors import suggestion
from hivinc.core.options import (
    WHOLE,
    Also,
    Block,
    Codes,
    CurveSpec,
    FilePath,
    Listed,
    Options,
    parse,
)
from hivinc.io.numbers import DecimalMark

Form = Literal["logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline"]
CORRECT_DENIAL = "recency.correct_denial"  # a method that uses `recency` must still name this key
_CONDITION = re.compile(r"(.+?)\s*(<=|>=|==|!=|<|>|=|≤|≥)\s*(\S+)")
_ROUNDING_OF_SHARES = 0.015
_LONGEST_DELAY_DAYS = 60
_OPERATORS = {"=": "==", "≤": "<=", "≥": ">="}


class Rule(Options):
    """A condition such as `odn <= 1.5`, a column of 1 and 0, or several rules joined."""

    column: str | None = None
    """The column, as the file names it."""
    op: Literal["<", "<=", ">", ">=", "==", "!="] | None = None
    """The comparison. Without one, the column must hold 1 and 0, or true and false."""
    value: float | None = None
    """What the column is compared with."""
    all_of: list["Rule"] = Field(default_factory=list)
    """Recent when every one of these holds."""
    any_of: list["Rule"] = Field(default_factory=list)
    """Recent when at least `at_least` of these hold."""
    at_least: int = Field(1, ge=1)
    """The k of a "k of m" rule."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return {"all_of": value}
        if not isinstance(value, str):
            return value
        found = _CONDITION.fullmatch(value.strip())
        if not found:
            return {"column": value}
        return {"column": found[1], "op": _OPERATORS.get(found[2], found[2]), "value": found[3]}

    @classmethod
    def kept_under(cls, earlier: Block, later: Block) -> Block:
        return {}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.column, self.all_of, self.any_of))) != 1:
            raise ValueError("a rule is one condition such as 'odn <= 1.5', 'all_of' or 'any_of'")
        if (self.op is None) != (self.value is None):
            raise ValueError("'op' and 'value' go together")
        if self.at_least > max(len(self.any_of), 1):
            raise ValueError("'at_least' is more than the number of rules under 'any_of'")
        return self

    def conditions(self) -> Iterator["Rule"]:
        """Yield every single condition in the rule, however deeply nested."""
        if self.column:
            yield self
        for part in (*self.all_of, *self.any_of):
            yield from part.conditions()

    def columns(self) -> Iterator[str]:
        return (each.column for each in self.conditions() if each.column)

    def __str__(self) -> str:
        if self.column:
            return f"{self.column} {self.op} {self.value:g}" if self.op else self.column
        parts = [str(part) if part.column else f"({part})" for part in self.all_of or self.any_of]
        if self.at_least > 1:
            return f"{self.at_least} of: {', '.join(parts)}"
        return (" and " if self.all_of else " or ").join(parts)


class RecencyOptions(Options):
    odn_max: PositiveFloat = 1.5
    """The highest LAg ODn that is recent."""
    viral_load_min: PositiveFloat = 1000
    """People below this many copies per mL are screened out."""
    cd4_min: PositiveFloat | None = None
    """RITA also screens out people known to be below this CD4 count."""
    readings: bool = False
    """Classify from ODn and viral load even where the survey's own flags would do."""
    rule: Rule | None = None
    """A rule over any columns of the files, in place of the LAg threshold."""
    missing: Literal["at_random", "recent", "long_term"] = "at_random"
    """How to count positives who could be recent but lack an assay result."""
    correct_denial: bool | None = None
    """Take off people who deny their diagnosis. By default, wherever that can be done."""


class FrrCount(Options):
    recent: NonNegativeFloat
    """People infected for longer than the cut-off who tested recent."""
    of: PositiveFloat
    """All such people tested."""

    @model_validator(mode="after")
    def _a_share(self) -> Self:
        if self.recent >= self.of:
            raise ValueError("'recent' must be less than 'of'")
        return self


class PanelOptions(Options):
    """How to calibrate an assay from a file of specimens."""

    path: FilePath | None = None
    """The specimen file, one row for each specimen."""
    subject: str
    """The column that identifies the person."""
    days: str
    """The column of days since infection."""
    rule: Annotated[Rule, Also("str", "Sequence[object]")]
    """What makes a specimen recent."""
    keep: dict[str, Annotated[list[str], Listed]] = Field(default_factory=dict)
    """Use only the rows whose columns hold these values."""
    keep_if: Annotated[Rule | None, Also("str", "Sequence[object]")] = None
    """Use only the rows that meet this condition, such as `interval <= 120`."""
    visit: str | None = None
    """A column that marks repeated readings of one specimen; their median is used."""
    by: str | None = None
    """A column of subgroups, such as subtype, to calibrate and compare."""
    form: Form = "logit_cubic"
    """The regression whose curve and MDRI are kept."""
    cutoff_days: float = Field(730.5, ge=2)
    """The cut-off time T, in days."""
    max_days: PositiveFloat = 800
    """The latest specimen in the regression, in days since infection."""
    day_zero: bool = False
    """Keep specimens taken on day 0, as some published analyses do."""
    shift_days: float = 0
    """Days from the event that `days` counts from until the survey's HIV test turns positive."""
    resamples: int = Field(10_000, ge=2, le=1_000_000)
    """Bootstrap draws of people."""
    level: float = Field(0.95, gt=0.5, lt=1)
    """The confidence level."""
    seed: int = Field(1, ge=0)
    """The bootstrap's seed."""
    decimal: DecimalMark | None = None
    """The decimal mark, for a file whose numbers do not show it."""
    missing: dict[str, Codes] | Codes | None = Field(None, union_mode="left_to_right")
    """Codes that mean "unknown": a list for every column of numbers, or a list for each column."""


class AssayOptions(Options):
    preset: str | None = None
    """An assay such as `sedia`, or a published calibration; see `hivinc calibrate presets`."""
    subtypes: Annotated[dict[str, NonNegativeFloat] | None, WHOLE] = None
    """With an assay as `preset`: the shares of A1, B, C and D. All are pooled if not given."""
    hiv_test: float | str | None = None
    """With it too: the slowest HIV test, or its delay in days; `rapid_antibody` if not given."""
    file: FilePath | None = None
    """A calibration file written by `hivinc calibrate`."""
    specimens: PanelOptions | None = None
    """A specimen file, which is calibrated first."""
    name: str | None = None
    """Surveys share calibration error when this name and all the values agree."""
    curve: CurveSpec | None = None
    """The chance of testing recent by day. The LAg curve if not given."""
    mdri_days: float | None = Field(None, ge=1)
    """The MDRI. The curve is stretched in time to this area."""
    mdri_rse: float | None = Field(None, ge=0, le=1)
    """The MDRI's relative standard error; 0.05 if not given."""
    frr: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The FRR as a proportion, or a count such as `2 of 362`, which is the default."""
    frr_count: FrrCount | None = None
    """The same count, written out."""
    frr_rse: float | None = Field(None, ge=0, le=5)
    """The FRR's relative standard error. A bare proportion is otherwise taken as exact."""
    frr_limits: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    """The FRR's 95% limits."""
    cutoff_days: float | None = Field(None, ge=2, le=7305)
    """The cut-off time T; 730 if not given."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if isinstance(value, str | Path):
            return {"file" if re.search(r"[./\\]", str(value)) else "preset": value}
        frr = value.get("frr") if isinstance(value, Mapping) else None
        if isinstance(frr, str) and (found := re.fullmatch(r"(.+?)\s*(?:/|of|in)\s*(\d+)", frr)):
            frr = {"recent": found[1], "of": found[2]}
        elif isinstance(frr, str) and frr.strip().endswith("%"):
            return {**value, "frr": float(frr.strip()[:-1]) / 100}
        if isinstance(frr, Mapping):
            return {**{key: item for key, item in value.items() if key != "frr"}, "frr_count": frr}
        return value

    @classmethod
    def kept_under(cls, earlier: Block, later: Block) -> Block:
        """Keep what survives an override: nothing for a new calibration, no error for a new FRR."""
        panel = later.get("specimens")
        new_panel = isinstance(panel, Mapping) and "path" in panel
        if new_panel or "preset" in later or "file" in later:
            return {}
        errors = {"frr_count", "frr_rse", "frr_limits"}
        kept = {key: value for key, value in earlier.items() if key not in errors}
        if "frr" in later or "frr_count" in later:
            kept.pop("frr", None)
            return kept
        if errors.isdisjoint(later):
            return earlier
        if count := earlier.get("frr_count"):  # its error gives way, but its value stays
            count = parse(FrrCount, count, "'assay.frr'")
            kept["frr"] = count.recent / count.of
        return kept

    @field_validator("preset")
    @classmethod
    def _assay_as_listed(cls, name: str | None) -> str | None:
        plain = (name or "").casefold().replace("é", "e").replace("-", "")
        return plain if plain in ASSAYS else name

    @field_validator("subtypes", mode="before")
    @classmethod
    def _subtypes_as_listed(cls, shares: Any) -> Any:
        if isinstance(shares, str):
            shares = {shares: 1}
        if not isinstance(shares, Mapping):
            return shares
        listed = {}
        for written, share in shares.items():
            name = str(written).strip().upper()
            name = "A1" if name == "A" else name
            if name not in SUBTYPES:
                raise ValueError(
                    f"the panel has no curve for the subtype '{written}'. Give shares of "
                    f"{', '.join(SUBTYPES)}, or remove 'subtypes' to pool the whole panel"
                )
            if name in listed:
                raise ValueError(f"the subtype {name} is given twice")
            listed[name] = share.removesuffix("%").strip() if isinstance(share, str) else share
        return listed

    @field_validator("subtypes")
    @classmethod
    def _shares_add_up(cls, shares: dict[str, float] | None) -> dict[str, float] | None:
        total = 1.0 if shares is None else sum(shares.values())
        if not any(abs(total / whole - 1) < _ROUNDING_OF_SHARES for whole in (1, 100)):
            raise ValueError(f"the shares add up to {total:g}. They must make 1, or 100")
        return shares

    @field_validator("hiv_test", mode="before")
    @classmethod
    def _a_test_or_its_delay(cls, test: Any) -> Any:
        name = re.sub(r"[ -]", "_", str(test).strip().casefold())
        if test is None or name in HIV_TESTS:
            return test and name
        if not re.fullmatch(r"\d+(\.\d*)?", name) or float(name) > _LONGEST_DELAY_DAYS:
            raise ValueError(
                f"'{test}' is no HIV test that hivinc knows. Give a delay of 0 to "
                f"{_LONGEST_DELAY_DAYS} days, or choose from {', '.join(HIV_TESTS)}"
            )
        return float(name)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(given is not None for given in (self.preset, self.file, self.specimens)) > 1:
            raise ValueError("give only one of 'preset', 'file' and 'specimens'")
        presets = [*PRESETS, *ASSAYS]
        if self.preset is not None and self.preset not in presets:
            hint = suggestion(self.preset, presets).rstrip("?") or f" Choose from {presets}"
            raise ValueError(f"there is no preset '{self.preset}'.{hint}")
        if self.specimens is not None and self.specimens.path is None:
            raise ValueError("'specimens' needs a 'path'")
        if sum(given is not None for given in (self.frr_count, self.frr_rse, self.frr_limits)) > 1:
            raise ValueError("give the FRR's error one way: a count, 'frr_rse' or 'frr_limits'")
        if self.frr is not None and self.frr_count is not None:
            raise ValueError("give 'frr' or 'frr_count', not both")
        return self
