"""A study: shared settings, surveys, and what to do across them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat

from hivinc.config.settings import Settings, SurveySettings
from hivinc.core.errors import Problems, require
from hivinc.core.merging import merged, stated
from hivinc.core.options import Listed, Options, parse, paths_in
from hivinc.io.yamlfile import read_yaml
from hivinc.results.layout import CONFIG_FILE, folder_name


class Contrasts(Options):
    rounds: bool = True
    """Compare the rounds of each country."""
    testing_history_trends: bool = False
    """Compare rounds by testing history too, although it lags a changing epidemic by years."""
    domains: Annotated[list[str], Listed] = Field(["sex", "age_group", "residence"])
    """Compare the levels of these variables within each survey, where `by` has them."""
    countries: bool = False
    """Compare the countries' latest rounds, pair by pair."""
    pool: bool = True
    """Pool the countries' latest rounds, weighted by their HIV-negative populations."""
    standardise: bool = False
    """Also give estimates and contrasts standardised by sex and age group."""
    standard: dict[str, PositiveFloat] = Field(default_factory=dict)
    """Its weights, by domain (`sex=male, age_group=15-24`). Else the surveys' mean shares."""


class ReportOptions(Options):
    title: str = "HIV incidence estimates"
    """The report's title."""
    suppress_under: int = Field(25, ge=0)
    """The report and workbook hide a domain with fewer people than this."""
    mark_under: int = Field(50, ge=0)
    """They mark a domain with fewer people than this."""


class StudyOptions(Options):
    study: Literal["fellows2022", "gurley2023", "grebe2018"] | None = None
    """The paper that this study reproduces."""
    compare_published: bool = True
    """Set that paper's figures beside ours. Synthetic surveys never are."""
    contrasts: Contrasts = Contrasts()
    """Comparisons and pooling."""
    report: ReportOptions = ReportOptions()
    """The report and the workbook."""


class StudyFile(Settings, StudyOptions):
    surveys: dict[str, SurveySettings] = Field(min_length=1)
    """The surveys, by name."""


@dataclass(frozen=True)
class Study:
    options: StudyOptions
    surveys: dict[str, SurveySettings]


def parse_study(values: Mapping[str, Any], where: str, folder: Path = Path()) -> Study:
    whole = parse(StudyFile, values, where, folder)
    given = stated(whole)
    shared = {key: value for key, value in given.items() if key in Settings.model_fields}
    options = StudyOptions(**{key: getattr(whole, key) for key in StudyOptions.model_fields})
    problems, surveys = Problems(), {}
    for name, own in given["surveys"].items():
        settings = merged(SurveySettings, shared, own)
        if options.contrasts.standardise:
            settings["by"] = [*settings.get("by", []), ["sex", "age_group"]]
        with problems.collect():
            surveys[name] = survey = parse(SurveySettings, settings, f"{where}, survey '{name}'")
            other = survey.age_curves.trend_from if survey.age_curves else None
            require(
                other is None or (other != name and other in given["surveys"]),
                f"{where}, survey '{name}': 'age_curves.trend_from' is '{other}', which is not "
                "another survey of this study. Name one, inside this survey's own block.",
            )
    folders = [folder_name(name).casefold() for name in given["surveys"]]
    if len(set(folders)) < len(folders):
        problems.add(f"{where}: two surveys' names differ only in letter case. Rename one.")
    problems.raise_any()
    return Study(options, surveys)


def load_study(folder: Path) -> Study:
    path = folder / CONFIG_FILE
    require(
        path.is_file(),
        f"{path} does not exist. Write it with 'hivinc init {folder} --from FOLDER', or name the "
        "study's folder.",
    )
    return parse_study(read_yaml(path), str(path), folder)


def folder_of_paths(config: Path, values: Mapping[str, Any]) -> Path:
    """What the paths in a file of settings are relative to, where no run says.

    For a study's file in DIR/config/ that is DIR, as in a run. For any other it is the file's own
    folder, and so it is for a study whose side tables are found only from there.
    """
    own = config.parent
    if "surveys" not in values or own.resolve().name != CONFIG_FILE.parent.name:
        return own
    study = own.parent if own.name == CONFIG_FILE.parent.name else own.resolve().parent

    def side_tables_exist(folder: Path) -> bool:
        surveys = parse_study(values, str(config), folder).surveys.values()
        without_data = [survey.model_copy(update={"path": None}) for survey in surveys]
        return all(path.exists() for path in paths_in(without_data))

    return own if not side_tables_exist(study) and side_tables_exist(own) else study
