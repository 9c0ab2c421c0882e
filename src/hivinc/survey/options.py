"""Settings that say where a survey is and what its columns mean."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from hivinc.core.errors import require, suggestion
from hivinc.core.options import Keys, Options, as_list, path_from
from hivinc.core.setting_steps import MODELLING, ReadBy
from hivinc.io.codes import code_key
from hivinc.io.numbers import DecimalMark
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.formats.base import Format
from hivinc.survey.formats.registry import FORMATS, PLAIN, fits_a_frame, format_named, pick_format
from hivinc.survey.group_spec import Grouped
from hivinc.survey.vocabulary import VARIABLES

if TYPE_CHECKING:
    FormatName = str
else:
    FormatName = Literal[tuple(FORMATS)]  # so that the schema, the help and the stub list them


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


def _one_or_several(value: object, info: ValidationInfo) -> Path | list[Path]:
    paths = [path_from(each, info) for each in as_list(value)]
    if not paths or not all(isinstance(path, Path) for path in paths):
        raise ValueError("it should be a path, or a list of them such as [interview.dta, lab.dta]")
    if len(set(paths)) < len(paths):
        raise ValueError("it lists a file twice")
    return paths if len(paths) > 1 else paths[0]


class Input(Grouped):
    format: Annotated[
        FormatName | None,
        ReadBy("ingest", "weights", "diagnosis", "estimate", "sensitivity", *MODELLING),
    ] = None
    """The files' layout. By default `table` if `columns.hiv` is set, else as their names show."""
    path: Annotated[
        Path | list[Path] | None, BeforeValidator(_one_or_several), ReadBy("ingest")
    ] = None
    """A folder or zip archive. For `table`, one file, or a list to join on `columns.id`."""
    stem: Annotated[str | None, ReadBy("ingest")] = None
    """Which survey to take from a folder that holds several, such as `zimphia2020`."""
    release: Annotated[str | None, ReadBy("ingest")] = None
    """Text found only in the paths of the wanted files, where there are several releases."""
    sheet: Annotated[str | None, ReadBy("ingest")] = None
    """The worksheet, where a workbook has several with the same columns."""
    decimal: Annotated[DecimalMark | None, ReadBy("ingest")] = None
    """The decimal mark, for files whose numbers do not show it."""
    columns: Annotated[dict[str, ColumnSpec | None], Keys(VARIABLES), ReadBy("ingest")] = Field(
        default_factory=dict
    )
    """The column map. For `phia` and `dhs`, the differences; an empty entry ignores a column."""
    join: Annotated[dict[str, str], ReadBy("ingest")] = Field(default_factory=dict)
    """For `dhs`: the HIV file's key columns, each with the women's file's name for it."""
    contradictions: Annotated[Literal["error", "set_missing"], ReadBy("ingest")] = "error"
    """What to do with rows whose variables contradict each other."""

    @field_validator("format", mode="wrap")
    @classmethod
    def _registered(cls, name: object, check: ValidatorFunctionWrapHandler) -> object:
        """Also accept a format that was registered after this class was made."""
        return name if isinstance(name, str) and name in FORMATS else check(name)

    @model_validator(mode="after")
    def _with_format(self) -> Self:
        self._note_format_of_files()
        return self

    def _note_format_of_files(self) -> None:
        """Set `format` if only the files' names show it, so that they are searched just once."""
        if isinstance(self.path, list):
            require(
                fits_a_frame(self.format),
                f"'path' lists several files, which only 'format: {PLAIN}' joins. For "
                f"'format: {self.format}', name the folder that holds them.",
            )
            found = PLAIN
        else:
            found = pick_format(self.format, maps_hiv="hiv" in self.columns, path=self.path)
        if found != self.layout:
            vars(self)["format"] = found  # the model is frozen

    @field_validator("columns")
    @classmethod
    def _known(cls, columns: dict[str, ColumnSpec | None]) -> dict[str, ColumnSpec | None]:
        checked = {}
        for given, spec in columns.items():
            name = code_key(given).replace(" ", "_")
            if name not in VARIABLES and name in cls.model_fields:
                raise ValueError(f"'{given}' belongs beside 'columns', not in it. Indent it less")
            if name not in VARIABLES:
                hint = suggestion(name, VARIABLES) or " Put a variable of your own under 'groups'."
                raise ValueError(f"unknown variable '{given}'.{hint.rstrip('.?')}")
            checked[name] = spec and _checked(name, spec)
        return checked

    @property
    def paths(self) -> list[Path]:
        """`path` as a list, whether it names none, one or several."""
        return list(as_list(self.path or []))

    @property
    def layout(self) -> str:
        """The name of the survey's format."""
        return self.format or pick_format(None, maps_hiv="hiv" in self.columns)

    @property
    def file_format(self) -> Format:
        return format_named(self.layout)

    def is_at(self, path: Path) -> bool:
        """Say whether `path` is this survey's, or is one of its several files or their folder."""
        own = [each.resolve() for each in self.paths]
        is_their_folder = len(own) > 1 and {each.parent for each in own} == {path.resolve()}
        return is_their_folder or path.resolve() in own

    def at(self, path: Path) -> Self:
        """Return these settings for the files at another path, whose names may show the format.

        One of the several files that they list, or the folder of those, stands for all.
        """
        if len(self.paths) > 1 and self.is_at(path):
            return self
        moved = self.model_copy(update={"path": path})
        if "format" not in self.model_fields_set:
            vars(moved)["format"] = None  # it was picked for the old path
        moved._note_format_of_files()
        return moved


class Request(Options):
    """What an analysis needs from the files, besides the standard variables."""

    labels: tuple[str, ...] = ()  # variables whose levels it needs
    markers: tuple[str, ...] = ()  # and whose numbers
    only_in_scenarios: tuple[str, ...] = ()  # those of them that the files may lack
    covariate_labels: tuple[str, ...] = ()  # the same for rate ratios; the files may lack these
    covariate_markers: tuple[str, ...] = ()
    community: str | None = None  # the cluster of community viraemia, which they may lack too
    for_report: bool = False  # the variables that only `report_tables` uses
    usual_labels: tuple[str, ...] = ()  # its usual characteristics, which the files may lack
    filtered_codes: dict[str, list[str]] = Field(default_factory=dict)  # that a filter names
    replicates: bool = True
    prefix: str | None = None
    count: int | None = None
    factors: bool = False
