"""What decides whether two surveys, or two subgroups of theirs, can be set side by side."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from hivinc.compare.rounds import country_rounds
from hivinc.compare.study import StudyTables
from hivinc.core.errors import listing, safe
from hivinc.core.flags import Flag, Notice
from hivinc.core.places import place_key
from hivinc.core.subgroups import STANDARD_VARIABLES
from hivinc.io.codes import code_key
from hivinc.results.rows import InputRow, LevelRow, SurveyRow, records, subgroups


def relabelled(labels: Iterable[tuple[str, str]]) -> list[str]:
    """The levels that have more than one label among these (level, label) pairs."""
    seen: dict[str, set[str]] = {}
    for level, label in labels:
        seen.setdefault(level, set()).add(code_key(label))
    return [level for level, own in seen.items() if len(own - {""}) > 1]


class Surveys:
    """The facts, subgroups and files of the finished surveys. Use `study.once(Surveys)`."""

    def __init__(self, study: StudyTables) -> None:
        self.facts = {row.survey: row for row in records(study.table("surveys"), SurveyRow)}
        self.subgroups = subgroups(study.table("domains"))
        self._levels: dict[str, list[LevelRow]] = {}
        for row in records(study.table("domains"), LevelRow):
            self._levels.setdefault(row.variable, []).append(row)
        self.references = {
            (row.survey, variable): row.level
            for variable, rows in self._levels.items()
            for row in rows
            if row.is_reference
        }
        self.comparable = {name for name in self._levels if not self._why_not_comparable(name)}
        self._files: dict[str, set[str]] = {}
        for file in records(study.table("inputs"), InputRow):
            if not file.joined:
                self._files.setdefault(file.survey, set()).add(file.sha256)

    def _why_not_comparable(self, variable: str) -> str:
        rows = self._levels[variable]
        if variable in STANDARD_VARIABLES:
            return ""
        if not all(row.comparable for row in rows):
            return (
                "its codes may mean different things in each. To say that they do not, give it "
                "an entry under 'groups'"
            )
        if levels := relabelled((row.level, row.label) for row in rows):
            return (
                f"they give {listing(levels)} different labels. Map its codes to the same levels "
                f"in each. If only the words differ, state 'groups.{variable}.labels'"
            )
        return ""

    def incomparable(self) -> Iterator[Notice]:
        """Warn of each of the user's variables that several surveys have but cannot compare."""
        for variable, rows in self._levels.items():
            is_shared = len({row.survey for row in rows}) > 1
            if variable not in self.comparable and variable != "region" and is_shared:
                reason = self._why_not_comparable(variable)
                detail = f"'{variable}' is not pooled or compared between surveys, since {reason}"
                yield Notice(Flag.NOT_POOLED, detail)

    def has_variable(self, variable: str) -> bool:
        """Whether any survey has subgroups by this variable."""
        return variable in self._levels

    def share_files(self, first: str, second: str) -> bool:
        files = self._files.get(first)
        return bool(files) and files == self._files.get(second)

    def independent(self, first: str, second: str) -> bool:
        """Whether two surveys read different files, and are both real or both synthetic."""
        alike = self.facts[first].synthetic == self.facts[second].synthetic
        return alike and not self.share_files(first, second)

    def screened_unalike(self, first: str, second: str) -> bool:
        """Whether one survey had to screen out the diagnosed, and the other cannot."""
        one, other = self.facts[first], self.facts[second]
        return any(
            a.diagnosed_screened_out and not b.treatment_from
            for a, b in ((one, other), (other, one))
        )

    def rounds(self, among: Iterable[str]) -> list[list[str]]:
        """Each country's surveys, oldest first."""
        return country_rounds(self.facts[name] for name in among)

    def members(self, named: Sequence[str], among: Iterable[str]) -> list[str]:
        """The surveys that a group of countries holds. It may name a country, or one survey."""
        surveys, countries = set(map(code_key, named)), set(map(place_key, named))
        return [
            name
            for name in among
            if code_key(name) in surveys or place_key(self.facts[name].country) in countries
        ]

    def absent(self, named: Sequence[str], among: Collection[str]) -> list[str]:
        """Those of a group's countries or surveys that are not among these surveys."""
        return [name for name in named if not self.members([name], among)]


def overlap(groups: Mapping[str, Sequence[str]]) -> list[str]:
    """The surveys that are in more than one group. Such groups are not independent."""
    members = [name for own in groups.values() for name in own]
    return [name for name in dict.fromkeys(members) if members.count(name) > 1]


def group_notices(study: StudyTables) -> Iterator[Notice]:
    surveys = study.once(Surveys)
    groups = {}
    for group, named in study.options.country_groups.items():
        groups[group] = surveys.members(named, surveys.facts)
        if absent := surveys.absent(named, surveys.facts):
            detail = (
                f"the group '{group}' names {listing(absent, 50)}, for which there are no results"
            )
            yield Notice(Flag.NOT_POOLED, safe(detail))
    if shared := overlap(groups):
        detail = f"'country_groups' are not compared, since they share {listing(shared)}"
        yield Notice(Flag.NOT_POOLED, safe(detail))
