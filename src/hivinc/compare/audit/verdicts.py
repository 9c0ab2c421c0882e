"""One audit for each survey, over the sets of people on which any of the study's figures rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress, product
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import yaml

from hivinc.analysis.report_tables.groups import BOTH
from hivinc.analysis.report_tables.interviews import interview_denominator
from hivinc.analysis.report_tables.roster import OF_ROSTER, roster_denominator
from hivinc.compare.audit.declared import (
    INTERVIEWED,
    PASSED,
    POSITIVES,
    RATIOS,
    TESTED,
    UNTESTED,
    Declared,
    Need,
    People,
)
from hivinc.compare.audit.lacking import Lacking
from hivinc.compare.audit.leverage import can_be_shown
from hivinc.compare.audit.sets import OF_ANY_STATUS, Sets, outer_denominator, report_group
from hivinc.compare.headline import domain_named
from hivinc.compare.study import StudyTables
from hivinc.compare.surveys import Surveys
from hivinc.config.report import ReportOptions
from hivinc.core.arrays import Mask
from hivinc.core.subgroups import AGE_GROUP, TOTAL, Subgroup
from hivinc.results.rows import LevelRow, records
from hivinc.results.schema import TABLES, gathered_tables
from hivinc.survey.vocabulary import label_column

# `indirect`: too small to be a figure's denominator, but its total may follow from other figures.
# `uncounted`: its figures are shown, but not its number of people.
Verdict = Literal["shown", "uncounted", "indirect", "small", "shield"]
Wanted = dict[str, dict[People, bool]]  # by denominator; whether a small set is of use too
# These kinds of set wait until all others are judged, in every denominator, and so hide none.
_LATE = ("report", "published")
_USUAL_HEADLINE = {"sex": "female", AGE_GROUP: "15-24"}
_MOST_LEFT_OUT = 0.05  # of a survey's people, by a filter that is advised


class Finding(NamedTuple):
    n: int
    verdict: Verdict


def _wanted(tables: Mapping[str, pd.DataFrame]) -> dict[str, Wanted]:
    """The sets to audit, by survey and denominator. Each is wanted in outer denominators too."""
    declared = Declared(tables)
    needs = {Need(survey, People("domain")) for survey in declared.surveys}
    for name in tables:
        groups = [declared.rows(name)[0], *(each for _, each in declared.columns(name))]
        needs.update(need for rows in groups for row in rows for need in row)
    wanted: dict[str, Wanted] = defaultdict(lambda: defaultdict(dict))
    for survey, people, inner, is_denominator in needs:
        among: str | None = inner
        while among:
            own = wanted[survey][among]
            own[people] = own.get(people, False) or (not is_denominator and among != TESTED)
            among = outer_denominator(among)
    return wanted


class _Order:
    """The order in which the audit tries sets. An earlier one is likelier to be shown."""

    def __init__(self, subgroups: Mapping[str, Subgroup], headline: list[str]) -> None:
        self._subgroups, self.headline = subgroups, headline

    def rank(self, people: People) -> tuple[int, bool]:
        """Rank totals, sexes, single variables, headline crossings, other crossings, the rest."""
        if people.kind == "published":  # a check on the reading must not cost a result
            return 8, False
        if people.kind == "report":
            return 7, bool(report_group(people).characteristic)
        if people.kind not in ("domain", "adults"):
            return 6 if people.kind == "files" else 5, bool(people.ages)
        group, at_other_ages = (
            self._subgroups[people.label],
            people != People("domain", people.label),
        )
        if group.uses_only(["sex"]):
            return len(group), at_other_ages
        if at_other_ages:
            return 5, False
        return 2 if len(group) == 1 else 3 if people.label in self.headline else 4, False


def _depth(among: str) -> int:
    outer = outer_denominator(among)
    return 1 + _depth(outer) if outer else 0


def _verdict(passed: bool, small: bool, uncounted: bool) -> Verdict:
    if small:
        return "indirect" if passed else "small"
    if not passed:
        return "shield"
    return "uncounted" if uncounted else "shown"


def audit(
    sets: Sets, wanted: Wanted, order: _Order, options: ReportOptions, kept: Mask | bool = True
) -> dict[tuple[str, People], Finding]:
    """Judge each set in each denominator, trying only those that passed in the one around it."""
    members = {people: sets.members(people) for people in wanted[TESTED]}
    lacking = Lacking(sets.denominator(TESTED) & kept, sets.denominator(POSITIVES) & kept, options)
    weights = sets.analysis.design.weight[sets.denominator(POSITIVES)]
    shares_tell_n = len(np.unique(weights)) == 1  # each is then a fraction of whole numbers
    denominators = {among: sets.denominator(among) & kept for among in wanted}
    found: dict[tuple[str, People], Finding] = {}
    shown: dict[str, list[Mask]] = defaultdict(list)
    in_turn = sorted(wanted, key=lambda name: (_depth(name), -denominators[name].sum(), name))
    for is_late, among in product((False, True), in_turn):
        own = [people for people in wanted[among] if (people.kind in _LATE) == is_late]
        if not own:
            continue
        counted, outer = np.flatnonzero(denominators[among]), outer_denominator(among)
        inside = {people: members[people].take(counted) for people in own}
        sizes = {people: int(np.count_nonzero(rows)) for people, rows in inside.items()}
        small = {people: n < options.suppress_under for people, n in sizes.items()}
        tried = [
            people
            for people in own
            if (wanted[among][people] or not small[people])
            and (outer is None or found[outer, people].verdict in PASSED)
        ]
        tried.sort(key=lambda each: (small[each], order.rank(each), -sizes[each], each))

        if outer == TESTED:
            groups = [members[each] for each in tried]
            told = lacking.can_be_counted(among, denominators[among], groups)
        else:
            told = [not outer or found[outer, each].verdict != "uncounted" for each in tried]
        uncounted = {people for people, is_told in zip(tried, told, strict=True) if not is_told}
        if shares_tell_n:
            tried = [people for people in tried if people not in uncounted]

        fewest = options.fewest_by_subtraction(among_positives=among not in OF_ANY_STATUS)
        earlier = shown[among]
        passes = can_be_shown(np.array([*earlier, *(inside[each] for each in tried)]), fewest)
        passed = set(compress(tried, passes[len(earlier) :]))
        earlier += [inside[each] for each in tried if each in passed]
        for people, n in sizes.items():
            verdict = _verdict(people in passed, small[people], people in uncounted)
            found[among, people] = Finding(n, verdict)
    return found


def _among_interviewed(sets: Sets, among: str, wanted: Iterable[People]) -> dict[People, Mask]:
    if among == UNTESTED:
        return {people: sets.untested(people) for people in wanted}
    name = among.removesuffix(INTERVIEWED)
    if name in OF_ROSTER:
        asked = roster_denominator(sets.analysis, name)
        return {people: report_group(people).members(asked) for people in wanted}
    rows = interview_denominator(sets.analysis, name)
    interviews = sets.analysis.survey.interviews
    return {people: report_group(people).members(interviews)[rows] for people in wanted}


def _audit_interviewed(
    sets: Sets, among: str, wanted: Iterable[People], order: _Order, options: ReportOptions
) -> dict[tuple[str, People], Finding]:
    """Judge the sets in a denominator that holds untested people, and so lies within no other."""
    inside = _among_interviewed(sets, among, wanted)
    sizes = {people: int(rows.sum()) for people, rows in inside.items()}
    tried = sorted(inside, key=lambda each: (order.rank(each), -sizes[each], each))
    fewest = options.fewest_by_subtraction(among_positives=False)
    passes = can_be_shown(np.array([inside[each] for each in tried]), fewest)
    return {
        (among, people): Finding(
            sizes[people], _verdict(passed, sizes[people] < options.suppress_under, uncounted=False)
        )
        for people, passed in zip(tried, passes, strict=True)
    }


class _Remedy(NamedTuple):
    """A way to leave out the few people who lack one variable, or have a rare level of it."""

    variable: str
    kept: Mask
    value: str  # of the setting `ages`, or of the variable under `filter`
    has_rare_levels: bool = False


def _as_setting(kept: list[int] | list[str]) -> str:
    return yaml.safe_dump(kept, default_flow_style=True, allow_unicode=True, width=np.inf).strip()


def _tabulated_by(sets: Sets, people: People) -> str:
    """The variable of which a report's row, or an area, is a level. Others have none."""
    if people.kind == "area" and sets.analysis.settings.areas:
        return sets.analysis.settings.areas.by
    return report_group(people).characteristic if people.kind == "report" else ""


def _level_remedies(
    sets: Sets, lost: Iterable[tuple[str, People]], fewest: int
) -> Iterator[_Remedy]:
    """Keep the usual levels of each variable, if a lost set's denominator has few in none of them.

    Those may be many in all, such as 50 who gave no answer, of whom 3 have HIV.
    """
    by_variable: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for among, people in lost:
        if name := _tabulated_by(sets, people):
            sex = report_group(people).sex if people.kind == "report" else BOTH
            by_variable[name].add((among, sex))
    selected = sets.analysis.selected
    for name, own in sorted(by_variable.items()):
        values = sets.people[label_column(name)]
        counts = values[selected].value_counts()
        usual = sorted(counts.index[counts >= fewest])
        kept = values.isin(usual).to_numpy()
        others = selected & ~kept
        sizes = ((others & sets.denominator(among) & sets.of_sex(sex)).sum() for among, sex in own)
        if usual and any(0 < size < fewest for size in sizes):
            yield _Remedy(name, kept, _as_setting(usual), any(counts.between(1, fewest - 1)))


def _remedies(sets: Sets) -> Iterator[_Remedy]:
    people, total = sets.people, sets.analysis.total.rows
    risk = sets.analysis.settings.risk_factors
    for name in dict.fromkeys(["sex", "age", *(risk.covariates if risk else ())]):
        values = people.get(name if name == "age" else label_column(name))
        if values is None or not 0 < values[total].notna().mean() < 1:
            continue
        known = values[total].dropna()
        kept = [int(known.min()), int(known.max())] if name == "age" else sorted(set(known))
        yield _Remedy(name, values.notna().to_numpy(), _as_setting(kept))


def _settings_for(remedies: list[_Remedy]) -> str:
    tests = [f"{each.variable}: {each.value}" for each in remedies if each.variable != "age"]
    lines = [f"filter: {{{', '.join(tests)}}}"] if tests else []
    lines += [f"ages: {each.value}" for each in remedies if each.variable == "age"]
    return "  and  ".join(lines)


def _way_out(remedies: list[_Remedy], left_out: Mask, fewest: int) -> str:
    """Give the filter, unless it would take so many people that every other figure would change."""
    count = int(left_out.sum())
    if count >= fewest and left_out.mean() > _MOST_LEFT_OUT:
        return (
            f"The survey has {count:,} such people, too many to leave out. To show the figures, "
            "give them one of the other levels in your file"
        )
    who = "those people" if count < fewest else f"all {count:,} such people"
    return f"To leave {who} out, add to the survey's settings: {_settings_for(remedies)}"


def _advice(
    sets: Sets,
    wanted: Wanted,
    order: _Order,
    options: ReportOptions,
    found: Mapping[tuple[str, People], Finding],
) -> dict[tuple[str, People], str]:
    """Advise how to show the headline rows, rate ratios and levels that shield a few people."""
    lost = [
        (among, people)
        for (among, people), finding in found.items()
        if finding.verdict == "shield"
        and (
            (people.label in order.headline if people.kind == "domain" else people.label == RATIOS)
            or _tabulated_by(sets, people)
        )
    ]
    remedies = list(_remedies(sets)) if lost else []
    named = {each.variable for each in remedies}
    of_levels = _level_remedies(sets, lost, options.suppress_under)
    remedies += [each for each in of_levels if each.variable not in named]
    advice: dict[tuple[str, People], str] = {}
    for chosen in [*([each] for each in remedies), *([remedies] if len(remedies) > 1 else [])]:
        kept = np.logical_and.reduce([each.kept for each in chosen])
        without = audit(sets, wanted, order, options, kept)
        lacked = " or ".join(f"'{each.variable}'" for each in chosen)
        if any(each.has_rare_levels for each in chosen):
            lacked += ", or a rare one that you could merge under 'groups',"
        text = f"a few people who have no {lacked} could be worked out from them. "
        text += _way_out(chosen, ~kept[sets.analysis.selected], options.suppress_under)
        advice = {key: text for key in lost if without[key].verdict in PASSED} | advice
    return advice


def _headline(study: StudyTables, survey: str) -> list[str]:
    """The labels of the total, the sexes, the age groups and the groups that lead."""
    domains = study.table("domains")
    levels = records(domains[domains["survey"] == survey], LevelRow) if len(domains) else []
    named = [
        domain_named(each, levels) for each in study.options.report.groups or [_USUAL_HEADLINE]
    ]
    groups = study.once(Surveys).subgroups
    plain = [label for label, group in groups.items() if set(group) in ({"sex"}, {AGE_GROUP})]
    return [TOTAL, *plain, *filter(None, named)]


def disclosure_table(study: StudyTables) -> pd.DataFrame:
    """Audit each survey's sets. One whose records are not at hand has no verdict, and is hidden."""
    # Warnings rest on a survey's total, which is always examined.
    names = [name for name in gathered_tables() if TABLES[name].rests_on and name != "warnings"]
    tables = {name: table for name in names if len(table := study.table(name))}
    among, options, rows = study.once(Surveys), study.options.report, []
    wanted = _wanted(tables)
    for survey, facts in among.facts.items():
        if (opened := study.outcomes[survey].records) is None:
            continue
        sets = Sets(opened(), among.subgroups, facts.covered_ages)
        order = _Order(among.subgroups, _headline(study, survey))
        apart = [name for name in wanted[survey] if name == UNTESTED or name.endswith(INTERVIEWED)]
        interviewed = {name: wanted[survey].pop(name) for name in apart}
        found = audit(sets, wanted[survey], order, options)
        advice = _advice(sets, wanted[survey], order, options, found)
        for name, own in interviewed.items():
            found |= _audit_interviewed(sets, name, own, order, options)
        rows += [
            (survey, *key[1], key[0], *found[key], advice.get(key, "")) for key in sorted(found)
        ]
    return pd.DataFrame(rows, columns=list(TABLES["disclosure"].columns))
