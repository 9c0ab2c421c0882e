"""One entry of a column map: a column, and what its codes mean."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AllowInfNan, BeforeValidator, Field, field_validator, model_validator

from hivinc.core.options import Codes, Listed, Options, as_list
from hivinc.io.codes import code_key
from hivinc.io.numbers import MARKS, DecimalMark

_BLOCKS = "Conditions go under 'groups.NAME.levels', and display names under 'groups.NAME.labels'"
Calendar = Literal["gregorian", "ethiopian", "either"]
Unit = Literal["copies", "log10", "days"]
Bound = Annotated[
    float, AllowInfNan(True), BeforeValidator(lambda v: "inf" if v in (None, ".inf") else v)
]


class ColumnSpec(Options):
    column: Annotated[list[str], Listed] = Field(default_factory=list)
    """The column's name, or several names of which the first found is used."""
    cross: Annotated[list[str], Listed] = Field(default_factory=list)
    """In place of `column`, for a stratum, cluster or group: each combination of these is one."""
    codes: dict[str, Codes] = Field(default_factory=dict)
    """Meanings and their codes. They may also stand beside `column`, as in `male: [1]`."""
    missing: Codes | None = None
    """Codes that mean "unknown", besides blanks, `.` and `NA`."""
    real: Codes | None = None
    """Values to keep, although they look like codes or the file labels them as unknown."""
    unit: Unit | None = None
    """For a viral load, `log10` or `copies`. `days` confirms that of `days_since_test`."""
    bands: dict[str, tuple[float, Bound]] = Field(default_factory=dict)
    """For a time since testing: codes that stand for a range, such as `95: [24, inf]`."""
    completed: bool = False
    """For a time since testing: 3 means at least 3 and under 4."""
    decimal: DecimalMark | None = None
    """This column's decimal mark, where it differs from the rest of the file's."""
    calendar: Calendar | None = None
    """For a year and its month. `either` tells test dates of the two apart by their age."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return {"column": value}
        own = {key: item for key, item in value.items() if cls.is_setting(key, value)}
        meanings = {str(key): item for key, item in value.items() if key not in own}
        for meaning, codes in meanings.items():
            if isinstance(codes, Mapping):
                raise ValueError(f"'{meaning}' should be a list of codes. {_BLOCKS}")
        return {**own, "codes": meanings} if meanings else own

    @classmethod
    def is_setting(cls, key: object, spec: Mapping[Any, Any]) -> bool:
        """Say whether a key of a column's entry is a setting, and not a meaning with its codes.

        `cross`, `calendar`, `unit` and `decimal` are meanings too, where they can only be levels.
        """
        if code_key(key) == "cross":
            numbered = all(str(name).lstrip("-").isdecimal() for name in as_list(spec[key]))
            beside_labels = any(code_key(other) not in cls.model_fields for other in spec)
            return not numbered and not beside_labels
        if code_key(key) == "calendar":
            return code_key(spec[key]) in get_args(Calendar)
        if code_key(key) == "unit":
            return code_key(spec[key]) in get_args(Unit)
        if code_key(key) == "decimal":
            return code_key(spec[key]) in MARKS
        return code_key(key) in ColumnSpec.model_fields

    @field_validator("codes")
    @classmethod
    def _one_meaning_each(cls, codes: dict[str, list[str]]) -> dict[str, list[str]]:
        seen: dict[str, str] = {}
        for meaning, spellings in codes.items():
            for code in spellings:
                if seen.setdefault(code_key(code), meaning) != meaning:
                    first = seen[code_key(code)]
                    raise ValueError(f"the code '{code}' means both '{first}' and '{meaning}'")
        return codes

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.cross and (self.column or len(self.cross) < 2):
            raise ValueError("'cross' takes two or more columns, and stands in place of 'column'")
        return self

    @property
    def parts(self) -> list[str]:
        """List the columns that together make the variable; none if it is read from one."""
        return self.cross

    @property
    def sought(self) -> list[str]:
        """The names that are looked for in the survey's files."""
        return self.parts or self.column

    def gives_meaning_to(self, code: str) -> bool:
        meant = (each for codes in (*self.codes.values(), self.bands) for each in codes)
        return code_key(code) in map(code_key, meant)

    def over(self, default: "ColumnSpec | None") -> "ColumnSpec":
        """Fill in whatever this spec leaves unsaid from the format's default."""
        if default is None:
            return self
        unknown = set(map(code_key, self.missing or ()))  # the format's meanings give way to these
        said: dict[str, Any] = {
            "codes": {
                meaning: [code for code in codes if code_key(code) not in unknown]
                for meaning, codes in default.codes.items()
            },
            "bands": {c: band for c, band in default.bands.items() if code_key(c) not in unknown},
        }
        if self.column or self.cross:
            said |= {"column": [], "cross": []}
        said |= {name: value for name, value in self if value}
        said |= {n: getattr(self, n) for n in {"missing", "completed"} & self.model_fields_set}
        return default.model_copy(update=said)
