"""Settings that say where a survey is and what its columns mean."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AllowInfNan, BeforeValidator, Field, field_validator, model_validator

from hivinc.core.errors import suggestion
from hivinc.core.options import Codes, FilePath, Listed, Options, as_list
from hivinc.core.read_by import ReadBy
from hivinc.io.codes import code_key
from hivinc.io.numbers import MARKS, DecimalMark
from hivinc.survey.vocabulary import VARIABLES

Calendar = Literal["gregorian", "ethiopian", "either"]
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
        own = {key: item for key, item in value.items() if _is_setting(key, value)}
        meanings = {str(key): item for key, item in value.items() if key not in own}
        return {**own, "codes": meanings} if meanings else own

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

    def gives_meaning_to(self, code: str) -> bool:
        meant = (each for codes in (*self.codes.values(), self.bands) for each in codes)
        return code_key(code) in map(code_key, meant)

    def over(self, default: "ColumnSpec | None") -> "ColumnSpec":
        """This spec, with a format's own filling in whatever it leaves unsaid."""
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


def _is_setting(key: object, spec: Mapping[Any, Any]) -> bool:
    """Any other key is a meaning. So are these three, where they can only be a group's labels."""
    if code_key(key) == "cross":
        numbered = all(str(name).lstrip("-").isdecimal() for name in as_list(spec[key]))
        beside_labels = any(code_key(other) not in ColumnSpec.model_fields for other in spec)
        return not numbered and not beside_labels
    if code_key(key) == "calendar":
        return code_key(spec[key]) in get_args(Calendar)
    if code_key(key) == "decimal":
        return code_key(spec[key]) in MARKS
    return code_key(key) in ColumnSpec.model_fields


def _checked(name: str, spec: ColumnSpec) -> ColumnSpec:
    variable = VARIABLES[name]
    if (spec.bands or spec.completed) and variable.kind != "duration":
        raise ValueError(f"'{name}' takes neither 'bands' nor 'completed'")
    if any(not 0 <= low < high for low, high in spec.bands.values()):
        raise ValueError(f"each band of '{name}' must run from a lower time to a higher one")
    if spec.calendar and not name.endswith("_year"):
        raise ValueError(f"'{name}' takes no 'calendar'. Give it with the year")
    if spec.calendar == "either" and name == "interview_year":
        raise ValueError("the interview's 'calendar' is gregorian or ethiopian")
    if variable.kind == "label":
        return spec
    if spec.cross:
        raise ValueError(f"'{name}' takes no 'cross', which is for strata, clusters and groups")
    names = {meaning: meaning for meaning in variable.meanings}
    if variable.kind == "answer":
        true, false = variable.meanings
        names |= {"yes": true, "true": true, "no": false, "false": false}
    codes = {}
    for meaning, spellings in spec.codes.items():
        key = code_key(meaning).replace("-", "_").replace(" ", "_")
        if key not in names:
            dated = ["calendar (gregorian, ethiopian or either)"] if name.endswith("_year") else []
            known = ", ".join(["column", *variable.meanings, "missing", *dated])
            raise ValueError(f"unknown key '{meaning}' for '{name}'. Its keys are: {known}")
        codes[names[key]] = spellings
    return spec.model_copy(update={"codes": codes}) if codes else spec


class Input(Options):
    format: Annotated[
        Literal["phia", "table", "dhs"] | None,
        ReadBy("ingest", "weights", "diagnosis", "estimate", "sensitivity"),
    ] = None
    """The layout of the files. If not given: `table` where `columns.hiv` is set, else `phia`."""
    path: Annotated[FilePath | None, ReadBy("ingest")] = None
    """A folder or zip archive, or for `table` one file."""
    stem: Annotated[str | None, ReadBy("ingest")] = None
    """Which survey to take from a folder that holds several, such as `zimphia2020`."""
    release: Annotated[str | None, ReadBy("ingest")] = None
    """Text found only in the paths of the wanted files, where there are several releases."""
    sheet: Annotated[str | None, ReadBy("ingest")] = None
    """The worksheet, where a workbook has several with the same columns."""
    decimal: Annotated[DecimalMark | None, ReadBy("ingest")] = None
    """The decimal mark, for files whose numbers do not show it."""
    columns: Annotated[dict[str, ColumnSpec | None], ReadBy("ingest")] = Field(default_factory=dict)
    """The column map. For `phia` and `dhs`, the differences; an empty entry ignores a column."""
    groups: Annotated[dict[str, ColumnSpec], ReadBy("ingest")] = Field(default_factory=dict)
    """Further grouping variables, each a column with labels for its codes."""
    join: Annotated[dict[str, str], ReadBy("ingest")] = Field(default_factory=dict)
    """For `dhs`: the HIV file's key columns, each with the women's file's name for it."""
    contradictions: Annotated[Literal["error", "set_missing"], ReadBy("ingest")] = "error"
    """What to do with rows whose variables contradict each other."""

    @field_validator("columns")
    @classmethod
    def _known(cls, columns: dict[str, ColumnSpec | None]) -> dict[str, ColumnSpec | None]:
        checked = {}
        for given, spec in columns.items():
            name = code_key(given).replace(" ", "_")
            if name not in VARIABLES:
                hint = suggestion(name, VARIABLES) or " Put a variable of your own under 'groups'."
                raise ValueError(f"unknown variable '{given}'.{hint.rstrip('.?')}")
            checked[name] = spec and _checked(name, spec)
        return checked

    @property
    def layout(self) -> str:
        return self.format or ("table" if "hiv" in self.columns else "phia")


class Request(Options):
    """What an analysis needs from the files, besides the standard variables."""

    labels: tuple[str, ...] = ()
    markers: tuple[str, ...] = ()
    replicates: bool = True
    prefix: str | None = None
    count: int | None = None
    factors: bool = False
