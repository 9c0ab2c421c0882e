"""The settings beside a column map: replicate weights, the assay, and what the survey is."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hivinc.core.survey_kinds import KINDS
from hivinc.core.unfilled import UNFILLED
from hivinc.survey.draft.candidates import Candidate
from hivinc.survey.draft.questions import Asker, comment, quoted
from hivinc.survey.draft.words import WEIGHT_WORD

_FEWEST_REPLICATES = 8
_REPLICATE_WORDS = rf"{WEIGHT_WORD}|r?w|rep\w*|jk\w*|jack\w+|brr|boot\w*|bs\w*|pond\w*|\w+(wt|wgt)"
_SCHEMES = {
    "JK2": "paired jackknife: one replicate for each stratum",
    "JKn": "stratified jackknife: one replicate for each cluster",
    "JK1": "jackknife without strata",
    "BRR": "balanced repeated replication",
    "Fay": "Fay's method",
    "bootstrap": "",
}
_LAG_TESTS = {  # each with the variable that holds such a result
    "lag": ("recent", "LAg-Avidity alone, at an ODn of 1.5"),
    "lag_vl": ("recent_lag_vl", "that, and a viral load of 1,000 or more"),
    "lag_vl_arv": ("recent_lag_vl_arv", "those, and no ARVs in the blood"),
}
_NUMBER = r"\d+([.,]\d+)?"


class Replicates(NamedTuple):
    prefix: str
    columns: list[Candidate]


def replicate_sets(candidates: Sequence[Candidate]) -> list[Replicates]:
    """Find each long run of numbered columns that are named like weights."""
    runs = defaultdict(list)
    for each in candidates:
        found = re.fullmatch(r"(.*\D)0*[1-9]\d*", each.name)
        if found and each.says(_REPLICATE_WORDS):
            runs[found[1].rstrip("_ ")].append(each)
    return [
        Replicates(prefix, run)
        for prefix, run in runs.items()
        if len(run) >= _FEWEST_REPLICATES and len(run[0].numbers)
    ]


def _number(asker: Asker, question: str, per: int = 1) -> str:
    answer = asker.text(question, _NUMBER)
    return f"{float(answer.replace(',', '.')) / per:g}" if answer else UNFILLED


def replicate_lines(sets: list[Replicates], weight: Candidate | None, asker: Asker) -> list[str]:
    if not sets:
        return []
    by_prefix = {each.prefix: each for each in sets}
    prefix: str | None = sets[0].prefix
    if len(sets) > 1:
        options = {each.prefix: f"such as {each.columns[0]}" for each in sets}
        prefix = asker.choose("Which replicate weights go with the survey weight?", options)
    if prefix is None:
        choice = comment(f"the prefix is one of {', '.join(by_prefix)}")
        return [f"replicates: {{prefix: {UNFILLED}, scheme: {UNFILLED}}}  {choice}"]
    columns = by_prefix[prefix].columns
    scheme = asker.choose(
        f"{columns[0].name} to {columns[-1].name} look like replicate weights. How were they made? "
        "The survey's documentation says.",
        _SCHEMES | {"none": "do not use them"},
    )
    if scheme == "none":
        return []
    parts = [f"prefix: {quoted(prefix)}", f"scheme: {scheme or UNFILLED}"]
    if scheme == "Fay":
        parts.append("rho: " + _number(asker, "What is Fay's coefficient, such as 0.3?"))
    if weight and 0.5 < columns[0].numbers.mean() < 2 and not 0.5 < weight.numbers.mean() < 2:
        parts.append("factors: true")
    note = "" if scheme else f"  # one of {', '.join(_SCHEMES)}"
    return [f"replicates: {{{', '.join(parts)}}}{note}"]


def recency_test(result: Candidate, asker: Asker) -> tuple[str, list[str]]:
    """Find which test gave a yes-or-no result: return its variable, and any lines for `assay`."""
    test = asker.choose(
        f"{result}\nWhich test does this result come from?",
        {name: text for name, (_, text) in _LAG_TESTS.items()}
        | {"other": "another test, whose MDRI and FRR you know"},
    )
    if test is None:
        return "recent", [
            f"# For LAg-Avidity alone write 'assay: lag'. If {quoted(result.name)} also used the "
            "viral load, or ARVs too,",
            "# remove the next line and rename 'recent' to recent_lag_vl or recent_lag_vl_arv.",
            "# For another test, write {mdri_days: 130, mdri_rse: 0.05, frr: 0.002, frr_rse: 0.5} "
            "with its figures.",
            f"assay: {UNFILLED}",
        ]
    if test in _LAG_TESTS:
        return _LAG_TESTS[test][0], []
    figures = {
        "mdri_days": _number(asker, "Its mean duration of recent infection (MDRI), in days?"),
        "mdri_rse": _number(asker, "The MDRI's relative standard error, in percent?", per=100),
        "frr": _number(asker, "Its false-recent rate (FRR), in percent?", per=100),
        "frr_rse": _number(asker, "The FRR's relative standard error, in percent?", per=100),
        "cutoff_days": _number(asker, "The cut-off time T of those figures, in days (often 730)?"),
    }
    listed = ", ".join(f"{key}: {value}" for key, value in figures.items())
    return "recent", [f"assay: {{{listed}}}", "methods: [kassanjee]  # takes them as they are"]


def _stated_country(candidates: Sequence[Candidate]) -> str | None:
    for each in candidates:
        if each.says("^(country|pays|pais)( name)?$") and len(each.counts) == 1:
            name = each.wording(each.codes[0])
            return None if name.isdecimal() else name
    return None


def description_lines(
    candidates: Sequence[Candidate], chosen: Mapping[str, Candidate], asker: Asker
) -> Iterator[str]:
    """Say where and when the survey was, and of whom. No figure of its own depends on these."""
    country = _stated_country(candidates) or asker.text("Which country is the survey from?")
    yield (
        f"country: {quoted(country)}"
        if country
        else "# country: NAME  # needed to compare rounds, and to pool countries"
    )
    if not {"interview_date", "interview_year"} & set(chosen):
        year = asker.text("In which year was the middle of its fieldwork?", r"(19[89]|2[01]\d)\d")
        yield f"year: {year}" if year else "# year: 2020.5  # the middle of fieldwork"
    kind = asker.choose("What kind of survey is it?", {str(k): text for k, text in KINDS.items()})
    yield f"kind: {kind}" if kind else f"# kind: household  # one of {', '.join(KINDS)}"
    covers = asker.text("Whom does it cover, in the brief's language? Such as: adults in Gaza.")
    yield f"covers: {quoted(covers)}" if covers else "# covers: adults in two districts"
