"""Which plain tables make one survey: those that share an identifier, and little else."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hivinc.io.header import name_key
from hivinc.io.sources import Source
from hivinc.io.table import Table
from hivinc.survey.draft.candidates import Candidate, candidates_of
from hivinc.survey.draft.evidence import could_hold, evidence, fits
from hivinc.survey.draft.questions import Asker
from hivinc.survey.draft.words import Evidence
from hivinc.survey.vocabulary import VARIABLES


@dataclass(eq=False)
class File:
    source: Source
    columns: dict[str, Candidate]  # by `name_key`

    @classmethod
    def read(cls, source: Source) -> "File":
        table = Table(source, [*VARIABLES, "hiv_status", "hiv_result", "gender"])
        return cls(source, {name_key(each.name): each for each in candidates_of(table)})

    @cached_property
    def hiv_evidence(self) -> Evidence:
        return max((evidence("hiv", each) for each in self.columns.values()), default=Evidence.NONE)

    @property
    def may_have_hiv(self) -> bool:
        unnamed = (could_hold("hiv", each, None) for each in self.columns.values())
        return bool(self.hiv_evidence) or any(unnamed)

    def repeats(self, other: "File") -> bool:
        """Say whether two files have mostly the same columns, as rounds and copies do."""
        shared = self.columns.keys() & other.columns.keys()
        return len(shared) > 0.75 * min(len(self.columns), len(other.columns))


@dataclass(eq=False)
class FileSet:
    files: list[File]  # the first has the HIV result
    key: str | None = None
    doubtful: list[File] = field(default_factory=list)  # they fit another survey as well

    @property
    def candidates(self) -> list[Candidate]:
        found: dict[str, Candidate] = {}
        for file in self.files:
            found = found | {name: each for name, each in file.columns.items() if name not in found}
        return list(found.values())

    def key_shared_with(self, file: File) -> str | None:
        """Find a column that names each row of both files, and mostly the same people."""
        if any(file.repeats(own) for own in self.files):
            return None
        first = self.files[0].columns
        for name in sorted(first, key=lambda name: -evidence("id", first[name])):
            own, other = first[name], file.columns.get(name)
            if other and self.key in (None, own.name) and fits("id", own) and fits("id", other):
                shared = own.counts.keys() & other.counts.keys()
                if len(shared) > min(len(own.counts), len(other.counts)) / 2:
                    return own.name
        return None

    def closeness(self, file: File) -> tuple[bool, int]:
        """Rank by sharing a folder, and then by the words and numbers that the names share."""
        sources = (self.files[0].source, file.source)
        own, other = (set(re.findall(r"[^\W\d_]+|\d+", each.stem)) for each in sources)
        folders = {each.location.rpartition("/")[0] for each in sources}
        return len(folders) == 1, len(own & other)


def _attach(file: File, matching: list[FileSet], asker: Asker) -> None:
    best = max(each.closeness(file) for each in matching)
    nearest = [each for each in matching if each.closeness(file) == best]
    if len(nearest) > 1:
        by_name = {each.files[0].source.location: each for each in nearest}
        question = f"Which file is about the same people as {file.source.name}?"
        answer = asker.choose(question, dict.fromkeys(by_name, ""))
        if answer is None:
            for each in nearest:
                each.doubtful.append(file)
            return
        nearest = [by_name[answer]]
    nearest[0].key = nearest[0].key_shared_with(file)
    nearest[0].files.append(file)


def file_sets(files: Sequence[File], asker: Asker) -> tuple[list[FileSet], list[File]]:
    """Sort files into surveys, and return those that belong to none as well."""
    sets: list[FileSet] = []
    rest = []
    for file in sorted(files, key=lambda file: -file.hiv_evidence):
        joinable = file.hiv_evidence < Evidence.CLEAR and not file.source.members
        loose = [each for each in sets if joinable and not each.files[0].source.members]
        if matching := [each for each in loose if each.key_shared_with(file)]:
            _attach(file, matching, asker)
        elif file.may_have_hiv:
            sets.append(FileSet([file]))
        else:
            rest.append(file)
    return sets, rest
