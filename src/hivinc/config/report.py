"""The setting `report`: what the brief leads with, in which words, and what is hidden."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from hivinc.config.settings import SurveySettings
from hivinc.config.values import MethodName
from hivinc.core.errors import HivincError, suggestion
from hivinc.core.flags import RETIRED, Flag
from hivinc.core.merging import stated
from hivinc.core.options import WHOLE, Also, Code, Listed, Options, path_from
from hivinc.core.subgroups import AGE_GROUP, age_label, age_range
from hivinc.estimators.registry import FROM_HISTORY, METHODS
from hivinc.io.header import name_key
from hivinc.io.yamlfile import read_yaml
from hivinc.language.files import Language, faults, language_file, load_words
from hivinc.survey.vocabulary import AGE, standard_name

_SEXES = {"women": "female", "female": "female", "men": "male", "male": "male"}


def _as_levels(group: object) -> object:
    if isinstance(group, str) and name_key(group) in _SEXES:
        return {"sex": group}
    if not isinstance(group, Mapping) or not group:
        raise ValueError("write each group like {sex: female, age_group: 15-24}")
    return group


def _tidied(group: dict[str, str]) -> dict[str, str]:
    levels = {}
    for name, level in group.items():
        variable = standard_name(name)
        if variable in (AGE, "ages", AGE_GROUP):
            levels[AGE_GROUP] = age_label(age_range(level))
        else:
            levels[variable] = _SEXES.get(name_key(level), level) if variable == "sex" else level
    return levels


def _known_code(text: str) -> str:
    code = name_key(text)
    if code not in {*Flag, *RETIRED}:
        hint = suggestion(code, Flag) or " The workbook's Dictionary sheet lists the codes."
        raise ValueError(f"there is no warning '{code}'.{hint.removesuffix('.')}")
    return code


def _own_words(value: object, info: ValidationInfo) -> object:
    """Read the user's wording, from a file or a block, and check it against the English."""
    words, where = value, ""
    # A file is read at once, so that its faults stop the run early, and its changes redo it.
    if isinstance(value, str | Path):
        path = path_from(value, info)
        words, where = read_yaml(path), f"{path}: "
    found = [f"{where}{fault}" for fault in faults(words, load_words(language_file("en")))]
    if found and where:
        raise HivincError(*(fault if fault.endswith("?") else f"{fault}." for fault in found))
    if found:
        raise ValueError("; ".join(found))
    return words


HeadlineGroup = Annotated[dict[str, Code], BeforeValidator(_as_levels), AfterValidator(_tidied)]


class ReportOptions(Options):
    title: str = "HIV incidence estimates"
    """The title of the brief and of its annex."""
    language: Language = "en"
    """The brief's language. French and Portuguese are model-translated."""
    wording: Annotated[dict[str, Any], BeforeValidator(_own_words), Also("str"), WHOLE] = Field(
        default_factory=dict
    )
    """A file of your own words for the brief. `hivinc wording` prints one to start from."""
    method: MethodName | None = None
    """The method that leads, and joins the default `methods`. By default each survey's first."""
    groups: Annotated[list[HeadlineGroup], Listed] = Field(default_factory=list)
    """The groups that lead, such as `[women, {sex: female, age_group: 15-24}]`. They join `by`."""
    acknowledge: Annotated[list[Annotated[str, AfterValidator(_known_code)]], Listed] = Field(
        default_factory=list
    )
    """Codes of warnings and flags that you have read. Each is then shown once."""
    papers: bool = False
    """Show the papers' tables and the comparator methods in the annex, as a `study` does."""
    suppress_under: int = Field(25, ge=0)
    """All that may be shared hides a group with fewer people than this."""
    mark_under: int = Field(50, ge=0)
    """It marks a group with fewer people than this."""
    protect_under: int = Field(10, ge=0)
    """Nothing about fewer people follows by subtraction; for care, about half as many with HIV."""

    def fewest_by_subtraction(self, *, among_positives: bool) -> int:
        """The size of the smallest group that may follow from the figures by subtraction."""
        fewest = (self.protect_under + 1) // 2 if among_positives else self.protect_under
        # A group that may be shown outright needs no protection.
        return min(fewest, self.suppress_under)

    def needs(self, survey: SurveySettings) -> dict[str, object]:
        """The settings under which a survey has the groups and the method that lead."""
        changes: dict[str, object] = {}
        if self.groups:
            changes["by"] = [*survey.by, *map(list, self.groups)]
        own = list(survey.age_ranges())
        first, end = survey.age_span
        wanted = [group[AGE_GROUP] for group in self.groups if AGE_GROUP in group]
        within = [ages for ages in wanted if first <= age_range(ages)[0] < end]
        if absent := [ages for ages in dict.fromkeys(within) if ages not in own]:
            changes["age_groups"] = [*own, *absent]
        if survey.methods is None and self.method not in (None, *survey.file_format.usual_methods):
            changes["also_run"] = self.method
        if self.method in (survey.methods or METHODS) and self.method != FROM_HISTORY:
            for name in ("areas", "risk_factors"):
                if (block := getattr(survey, name)) and block.method is None:
                    changes[name] = stated(block) | {"method": self.method}
        return changes
