"""A study: shared settings, surveys, and what to do across them."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat

from hivinc.config.report import ReportOptions
from hivinc.config.settings import Settings, SurveySettings
from hivinc.config.usual_ages import with_usual_ages
from hivinc.core.errors import HivincError, Problems, require, suggestion
from hivinc.core.merging import merged, stated
from hivinc.core.options import Listed, Options, parse
from hivinc.core.places import place_key
from hivinc.io.yamlfile import read_yaml
from hivinc.results.layout import CONFIG_FILE, folder_name
from hivinc.survey.known import SURVEYS
from hivinc.survey.needs import Needs
from hivinc.survey.vocabulary import GROUPINGS

POOLED = "pooled"  # the `scope` of rate ratios that are fitted to all the surveys


class Contrasts(Options):
    rounds: bool = True
    """Compare the rounds of each country."""
    testing_history_trends: bool = False
    """Compare rounds by testing history too, although it lags a changing epidemic by years."""
    domains: Annotated[list[str], Listed] = Field(["sex", "age_group", "residence"])
    """Compare the levels of these, where `by` has them. By default also any with a reference."""
    countries: bool = False
    """Compare the countries' latest rounds, pair by pair."""
    pool: bool = True
    """Pool the countries' latest rounds, weighted by their HIV-negative populations."""
    standardise: bool = False
    """Also give estimates and contrasts standardised by sex and age group."""
    standard: dict[str, PositiveFloat] = Field(default_factory=dict)
    """Its weights, by domain (`sex=male, age_group=15-24`). Else the surveys' mean shares."""


class StudyOptions(Options):
    study: Literal["fellows2022", "gurley2023", "grebe2018"] | None = None
    """The paper that this study reproduces."""
    compare_published: bool = True
    """Set that paper's figures beside ours. Synthetic surveys never are."""
    contrasts: Contrasts = Contrasts()
    """Comparisons and pooling."""
    country_groups: dict[str, Annotated[list[str], Field(min_length=1), Listed]] = Field(
        default_factory=dict
    )
    """Named groups, each a list of countries or surveys, to pool and to test against each other."""
    report: ReportOptions = ReportOptions()
    """The brief, its annex and the workbook."""
    unix_group: str | None = None
    """The accounts that may open people's records and the tables. By default only yours may."""


class StudyFile(Settings, StudyOptions):
    surveys: dict[str, SurveySettings] = Field(min_length=1)
    """The surveys, by name."""


@dataclass(frozen=True)
class Study:
    options: StudyOptions
    surveys: dict[str, SurveySettings]


def _groups_used(survey: SurveySettings) -> set[str]:
    inputs = Needs(survey.request(), survey.groups).all
    return {*inputs.labels, *inputs.markers}


def _without_others_groups(
    surveys: dict[str, SurveySettings], given: Mapping[str, Any]
) -> dict[str, SurveySettings]:
    """Drop from each survey the shared groups that only others use, lest it warn of them."""
    if not given.get("groups"):
        return surveys
    used = {name: _groups_used(survey) for name, survey in surveys.items()}
    anywhere = set().union(*used.values()) - set(GROUPINGS)
    trimmed = {}
    for name, survey in surveys.items():
        spare = anywhere - used[name] - set(given["surveys"][name].get("groups", ()))
        groups = {key: spec for key, spec in survey.groups.items() if key not in spare}
        trimmed[name] = survey.model_copy(update={"groups": groups})
    return trimmed


def _faults_of_country_groups(
    groups: Mapping[str, list[str]], surveys: Mapping[str, SurveySettings]
) -> Iterator[str]:
    """Check the groups' names and members. A PHIA country may be named before it has a survey."""
    countries = {each.country for each in surveys.values() if each.country}
    countries |= {each.country for each in SURVEYS.values()}
    known = {place_key(name): name for name in (*countries, *surveys)}
    for group, members in groups.items():
        if group in (POOLED, "", *surveys):
            yield f"a country group cannot be called '{group}'. Give it a name that no survey has."
        for name in members:
            if place_key(name) not in known:
                hint = suggestion(name, known.values()) or " Give its survey that 'country'."
                yield (
                    f"'country_groups.{group}' names '{name}', which is no country or survey of "
                    f"the study.{hint}"
                )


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
            place = f"{where}, survey '{name}'"
            survey = parse(SurveySettings, settings, place)
            if changes := options.report.needs(survey):
                survey = parse(SurveySettings, settings | changes, f"{place}, with 'report.groups'")
            surveys[name] = with_usual_ages(survey)
            other = survey.age_curves.trend_from if survey.age_curves else None
            require(
                other is None or (other != name and other in given["surveys"]),
                f"{where}, survey '{name}': 'age_curves.trend_from' is '{other}', which is not "
                "another survey of this study. Name one, inside this survey's own block.",
            )
    folders = [folder_name(name).casefold() for name in given["surveys"]]
    if len(set(folders)) < len(folders):
        problems.add(f"{where}: two surveys' names differ only in letter case. Rename one.")
    if POOLED in surveys and len(surveys) > 1 and any(s.risk_factors for s in surveys.values()):
        problems.add(
            f"{where}: '{POOLED}' stands for all surveys in 'rate_ratios'. Rename that one."
        )
    problems.raise_any()
    for fault in _faults_of_country_groups(options.country_groups, surveys):
        problems.add(f"{where}: {fault}")
    problems.raise_any()
    return Study(options, _without_others_groups(surveys, given))


def _where_else(folder: Path) -> str:
    """Advice for the usual slips: Notepad's `.txt`, and naming the study from inside it."""
    path = folder / CONFIG_FILE
    if folder.is_file():
        return "Name the study's folder, and not a file in it."
    for other in (path.with_name(f"{path.name}.txt"), path.with_suffix(".yml")):
        if other.is_file():
            return f"There is a {other}: rename it to {path.name}."
    for around in (Path(), Path("..")):
        if not folder.exists() and (around / CONFIG_FILE).is_file():
            return f"You are inside a study already. To use that one, type {around} as its folder."
    return f"Write it with 'hivinc init {folder} --from FOLDER', or name the study's folder."


def study_file(folder: Path) -> Path:
    path = folder / CONFIG_FILE
    if not path.is_file():
        raise HivincError(f"{path} does not exist. {_where_else(folder)}")
    return path


def config_digest(folder: Path) -> str:
    """Hash what a study's own file says, whatever its comments. Empty if it cannot be read."""
    try:
        return hashlib.sha256(repr(read_yaml(folder / CONFIG_FILE)).encode()).hexdigest()[:16]
    except HivincError:
        return ""


def load_study(folder: Path) -> Study:
    path = study_file(folder)
    return parse_study(read_yaml(path), str(path), folder)


def folder_of_paths(config: Path, values: Mapping[str, Any]) -> Path:
    """Find what the paths in a file of settings are relative to, where no run says.

    For a study's file in DIR/config/ that is DIR, as in a run. For any other it is the file's own
    folder.
    """
    own = config.parent
    if "surveys" not in values or own.resolve().name != CONFIG_FILE.parent.name:
        return own
    return own.parent if own.name == CONFIG_FILE.parent.name else own.resolve().parent
