"""Drafting a plain survey's settings: take what its columns make clear, and ask about the rest."""

from collections.abc import Sequence

from hivinc.core.unfilled import UNFILLED
from hivinc.survey.draft.candidates import Candidate
from hivinc.survey.draft.entries import entry
from hivinc.survey.draft.evidence import could_hold, evidence, fits
from hivinc.survey.draft.omissions import SETTLED_BY, is_likely
from hivinc.survey.draft.questions import Asker, comment, quoted
from hivinc.survey.draft.settings import (
    description_lines,
    recency_test,
    replicate_lines,
    replicate_sets,
)
from hivinc.survey.draft.words import CLUES, OF_THE_TESTED, Evidence
from hivinc.survey.vocabulary import VARIABLES

_NONE = "none"
_OTHER = "other"
_WAIVED = " # the survey has none"
_USUAL = ("age", "sex", "weight", "stratum", "cluster")
_SCREENING = ("viral_load", "arv", "reports_positive", "ever_tested")
_TIMES = ("months_since_test", "days_since_test", "test_date", "test_year")
_MOST_UNUSED_SHOWN = 40
_OPTIONAL = ("id", "cd4", "residence", "region", "synthetic")  # no national incidence needs these
_NEEDLESS_BESIDE = {
    "recent": {"odn"},  # a flag may come from any algorithm, but a reading is what it says
    "low_viral": {"viral_load"},
    "days_since_test": {"months_since_test"},
    "test_date": {"months_since_test", "days_since_test"},
    "test_year": {"months_since_test", "days_since_test", "test_date"},
    "test_month": {"months_since_test", "days_since_test", "test_date"},
    "interview_year": {"interview_date"},
    "interview_month": {"interview_date"},
}
_GOES_WITH = {"test_month": "test_year", "interview_month": "interview_year"}


class _Draft:
    def __init__(self, candidates: Sequence[Candidate], asker: Asker) -> None:
        self.candidates = candidates
        self.asker = asker
        self.chosen: dict[str, Candidate] = {}
        self.entries: dict[str, str] = {}
        self.hints: list[str] = []
        self.assay: list[str] = []
        self.positives: int | None = None

    @property
    def free(self) -> list[Candidate]:
        return [each for each in self.candidates if each not in self.chosen.values()]

    def with_evidence(self, variable: str, level: Evidence) -> list[Candidate]:
        may_be_shared = variable in ("stratum", "region")  # regions are often the strata
        among = self.candidates if may_be_shared else self.free
        return [each for each in among if evidence(variable, each) == level]

    def take_if_clear(self, variable: str) -> None:
        clear = self.with_evidence(variable, Evidence.CLEAR)
        if variable == "weight" and len(clear) > 1:
            clear = [each for each in clear if each.says(OF_THE_TESTED)]
        if variable == "viral_load" and len(clear) > 1:
            clear = [each for each in clear if not each.is_logarithm]
        if len(clear) == 1 and not self._is_needless(variable):
            self.chosen[variable] = clear[0]

    def _is_needless(self, variable: str) -> bool:
        return not _NEEDLESS_BESIDE.get(variable, set()).isdisjoint(self.chosen)

    def _offered(self, variable: str) -> list[Candidate]:
        named = self.with_evidence(variable, Evidence.CLEAR)
        named += self.with_evidence(variable, Evidence.POSSIBLE)
        if named or variable in _OPTIONAL:
            return named
        return [each for each in self.free if could_hold(variable, each, self.positives)]

    def _ask(self, variable: str, offered: Sequence[Candidate]) -> str | None:
        options = {each.name: str(each).removeprefix(each.name).lstrip(": ") for each in offered}
        rest = [each for each in self.free if each not in offered and fits(variable, each)]
        last = {_NONE: "the survey does not have it"}
        other = {_OTHER: "show the other columns"} if rest else {}
        question = f"Which column holds {CLUES[variable].what}?"
        answer = self.asker.choose(question, options | other | last)
        if answer == _OTHER and _OTHER not in options:
            return self._ask(variable, [*offered, *rest])
        return answer

    def settle(self, variable: str) -> None:
        """Write a variable's entry, after asking for its column if that is not clear."""
        lacks_its_year = variable in _GOES_WITH and _GOES_WITH[variable] not in self._started
        if self._is_needless(variable) or lacks_its_year:
            self.chosen.pop(variable, None)
            return
        if variable not in self.chosen:
            self._find(variable)
        if variable in self.chosen:
            self._write(variable, self.chosen[variable])

    def _find(self, variable: str) -> None:
        offered = self._offered(variable)
        if not offered and not self._is_missed(variable):
            return
        answer = self._ask(variable, offered)
        if answer == _NONE:
            self.entries[variable] = _WAIVED
        elif answer is not None:
            self.chosen[variable] = next(c for c in self.candidates if c.name == answer)
        elif offered:
            self._leave_open(variable, offered)

    def _is_missed(self, variable: str) -> bool:
        """Say whether a variable matters enough to ask for, although no column suggests it."""
        screens = variable in _SCREENING and not {"odn", "recent"}.isdisjoint(self.chosen)
        is_undated = variable == _TIMES[0] and not any(
            name in self.chosen or self.with_evidence(name, Evidence.POSSIBLE) for name in _TIMES
        )
        matters = screens or variable in _USUAL or (is_undated and "ever_tested" in self.chosen)
        return matters and any(fits(variable, each) for each in self.free)

    @property
    def _started(self) -> set[str]:
        return {*self.chosen, *(n for n, text in self.entries.items() if UNFILLED in text)}

    def _leave_open(self, variable: str, offered: Sequence[Candidate]) -> None:
        if variable in _OPTIONAL:
            self.hints.append(comment(f"{variable}: perhaps {', '.join(c.name for c in offered)}"))
            return
        ask = f"{UNFILLED}  # {CLUES[variable].what}: name the column, or leave empty if none"
        self.entries[variable] = "\n    ".join([ask, *map(comment, offered)])

    def _write(self, variable: str, candidate: Candidate) -> None:
        text, meanings = entry(variable, candidate, self.asker)
        if variable == "hiv" and None not in meanings.values():
            codes = [code for code, meaning in meanings.items() if meaning == "positive"]
            self.positives = sum(candidate.counts[code] for code in codes)
        if variable == "recent":
            variable, self.assay = recency_test(candidate, self.asker)
        self.entries[variable] = text

    def settle_unusable(self, variable: str) -> None:
        """Ask about a likely column that cannot be read as it is, such as a load in bands."""
        likely = [each for each in self.free if is_likely(variable, each)]
        if likely and SETTLED_BY[variable].isdisjoint(self.entries):
            fault = f"{likely[0]} does not seem to hold {CLUES[variable].what}"
            options = {"yes": "the figures may be far wrong", "no": "I will add such a column"}
            answer = self.asker.choose(f"{fault}. Go on without it?", options)
            self.entries[variable] = f"{'' if answer == 'yes' else UNFILLED}  {comment(fault)}"


def draft_settings(candidates: Sequence[Candidate], asker: Asker, key: str | None) -> list[str]:
    """Write a survey's settings as YAML lines. `key` is the column that joins several files."""
    replicates = replicate_sets(candidates)
    in_sets = {each for run in replicates for each in run.columns}
    draft = _Draft([each for each in candidates if each not in in_sets], asker)
    if key:
        draft.chosen["id"] = next(each for each in candidates if each.name == key)
    for variable in CLUES:
        if variable not in draft.chosen:
            draft.take_if_clear(variable)
    for variable in CLUES:
        draft.settle(variable)
        if variable == "hiv" and draft.entries.get("hiv", _WAIVED) == _WAIVED:
            return []
    for variable in SETTLED_BY:
        draft.settle_unusable(variable)
    lines = ["columns:  # hold each line against the codebook"]
    for variable in VARIABLES:
        if variable in draft.entries:
            lines += f"  {variable}: {draft.entries[variable]}".splitlines()
    lines += [f"  {hint}" for hint in draft.hints]
    if unused := [quoted(each.name) for each in draft.free[:_MOST_UNUSED_SHOWN]]:
        lines.append(f"  {comment('not used: ' + ', '.join(unused))}")
    lines += replicate_lines(replicates, draft.chosen.get("weight"), asker)
    return [*lines, *draft.assay, *description_lines(candidates, draft.chosen, asker)]
