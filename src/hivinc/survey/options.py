"""Settings that say where a survey is and what its columns mean."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AllowInfNan, BeforeValidator, Field, field_validator

from hivinc.core.codes import code_key
from hivinc.core.errors import suggestion
from hivinc.core.options import FilePath, Listed, Options
from hivinc.survey.vocabulary import VARIABLES

Code = Annotated[str, BeforeValidator(lambda code: "" if code is None else str(code))]
Codes = Annotated[list[Code], Listed]
Bound = Annotated[
    float, AllowInfNan(True), BeforeValidator(lambda v: "inf" if v in (None, ".inf") else v)
]


class ColumnSpec(Options):
    column: Annotated[list[str], Listed] = Field(default_factory=list)
    """The column's name, or several names of which the first found is used."""
    codes: dict[str, Codes] = Field(default_factory=dict)
    """Meanings and their codes. They may also stand beside `column`, as in `male: [1]`."""
    missing: Codes | None = None
    """Codes that mean "unknown", besides blanks, `.` and `NA`."""
    bands: dict[str, tuple[float, Bound]] = Field(default_factory=dict)
    """For a time since testing: codes that stand for a range, such as `95: [24, inf]`."""
    completed: bool = False
    """For a time since testing: 3 means at least 3 and under 4."""

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return {"column": value}
        own = {key: item for key, item in value.items() if code_key(key) in cls.model_fields}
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

    def over(self, default: "ColumnSpec | None") -> "ColumnSpec":
        """This spec, with a format's own filling in whatever it leaves unsaid."""
        said = {name: value for name, value in self if value}
        if self.missing is not None:
            said["missing"] = self.missing
        return default.model_copy(update=said) if default else self


def _checked(name: str, spec: ColumnSpec) -> ColumnSpec:
    variable = VARIABLES[name]
    if (spec.bands or spec.completed) and variable.kind != "duration":
        raise ValueError(f"'{name}' takes neither 'bands' nor 'completed'")
    if any(not 0 <= low < high for low, high in spec.bands.values()):
        raise ValueError(f"each band of '{name}' must run from a lower time to a higher one")
    if variable.kind == "label":
        return spec
    names = {meaning: meaning for meaning in variable.meanings}
    if variable.kind == "answer":
        true, false = variable.meanings
        names |= {"yes": true, "true": true, "no": false, "false": false}
    codes = {}
    for meaning, spellings in spec.codes.items():
        key = code_key(meaning).replace("-", "_").replace(" ", "_")
        if key not in names:
            known = ", ".join(["column", *variable.meanings, "missing"])
            raise ValueError(f"unknown key '{meaning}' for '{name}'. Its keys are: {known}")
        codes[names[key]] = spellings
    return spec.model_copy(update={"codes": codes})


class Input(Options):
    format: Literal["phia", "table", "dhs"] | None = None
    """The layout of the files. If not given: `table` where `columns.hiv` is set, else `phia`."""
    path: FilePath | None = None
    """A folder or zip archive, or for `table` one file."""
    stem: str | None = None
    """Which survey to take from a folder that holds several, such as `zimphia2020`."""
    release: str | None = None
    """Text found only in the paths of the wanted files, where there are several releases."""
    sheet: str | None = None
    """The worksheet, where a workbook has several with the same columns."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for files whose numbers do not show it."""
    columns: dict[str, ColumnSpec | None] = Field(default_factory=dict)
    """The column map. For `phia` and `dhs`, the differences; an empty entry ignores a column."""
    groups: dict[str, ColumnSpec] = Field(default_factory=dict)
    """Further grouping variables, each a column with labels for its codes."""
    join: dict[str, str] = Field(default_factory=dict)
    """For `dhs`: the HIV file's key columns, each with the women's file's name for it."""
    contradictions: Literal["error", "set_missing"] = "error"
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
