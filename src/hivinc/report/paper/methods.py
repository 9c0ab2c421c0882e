"""The article's methods, filled in from the run, and the references that they cite."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import zip_longest

from hivinc.compare.pooling import EVERY_COUNTRY
from hivinc.core.subgroups import TOTAL
from hivinc.estimators.registry import method as traits
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.annex.methods import calibration_figures, method_note, recency_note
from hivinc.report.paper import lines
from hivinc.report.paper.own_scenarios import definitions
from hivinc.report.paper.words import phrase, term
from hivinc.report.pooled_findings import response_unknown
from hivinc.report.scenario_names import scenario_name
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import IncidenceRow, PooledSensitivityRow, PooledTrendRow, QualityRow


def _of_surveys(view: View, describe: Callable[[str], Iterable[str]]) -> Iterator[str]:
    """Say each sentence once, with the names of its surveys unless it holds for them all."""
    places: dict[str, list[str]] = {}
    for alike in zip_longest(*map(describe, view.places), fillvalue=""):  # first sentences first
        for sentence, place in zip(alike, view.places.values(), strict=True):
            places.setdefault(sentence.strip(), []).append(place)
    for sentence, own in places.items():
        if sentence and len(own) == len(view.places):
            yield sentence
        elif sentence:
            yield phrase("only_in", sentence=sentence.removesuffix("."), surveys=words.joined(own))


def _data(view: View) -> str:
    facts = view.facts.values()
    kinds = {each.kind for each in facts}
    countries = list(dict.fromkeys(each.country for each in facts))
    where = phrase("in_countries", count=len(countries))
    if len(countries) == 1:
        where = phrase("in_country", country=words.name(countries[0]))
    years = ""
    if not any(math.isnan(each.year) for each in facts):
        ends = (int(end(each.year for each in facts)) for end in (min, max))
        years = phrase("in_years", years="–".join(map(str, dict.fromkeys(ends))))
    return phrase(
        "data",
        count=len(facts),
        kind=label("several_surveys", kinds.pop() if len(kinds) == 1 else "other"),
        countries=where if all(each.country_known for each in facts) else "",
        years=years,
        people=number(sum(view.prevalence(survey).n for survey in view.facts), 0),
    )


def _people_and_design(view: View, survey: str) -> Iterator[str]:
    if ages := view.facts[survey].ages:
        yield phrase("ages_analysed", ages=ages)
    if only := view.filter_words(survey):
        yield phrase("restricted", filter=only)
    yield phrase("unweighted" if view.places[survey] in view.unweighted_places else "weighted")
    own = view.facts[survey]
    counts = [
        each.replicates
        for each in view.facts.values()
        if (each.scheme, each.replicate_origin) == (own.scheme, own.replicate_origin)
    ]
    yield phrase(
        "replicates",
        count=" to ".join(map(str, sorted({min(counts), max(counts)}))),
        scheme=term("schemes", own.scheme) or own.scheme,
        origin=label("origin", own.replicate_origin),
    )


def _treatment(view: View) -> Iterator[str]:
    """Say where ARV results did not show treatment, and what did."""
    yield from _of_surveys(
        view, lambda survey: [term("treatment", view.facts[survey].treatment_from)]
    )
    tables = (view.select(name) for name in ("pooled_indicators", "indicator_contrasts"))
    if any(each for table in tables for each in table.get("treatment_from", ())):
        yield phrase("shared_treatment")


def _estimation(view: View, method: str, survey: str) -> Iterator[str]:
    rows = view.rows(IncidenceRow, survey=survey, method=method, domain=TOTAL)
    if not rows:
        yield phrase("no_incidence")
        return
    facts, [row] = view.facts[survey], rows
    if traits(method).kind == "biomarker":
        yield recency_note(view, survey).replace("an ODn", phrase("odn"))
    if "assay" in traits(method).uses and method not in facts.on_official_calibration:
        yield phrase("calibration", **calibration_figures(facts))
    yield method_note(view, row)
    if view.has("components", survey=survey, method=method, component="denying_share"):
        yield phrase("denial")
    for worked_out in view.rows(QualityRow, survey=survey, section="worked_out"):
        yield label("worked_out", worked_out.item)
    if facts.conventions == "published":
        yield say("methods_published")
    key = "usual_interval" if row.interval == "gamma-mover" else "other_interval"
    yield phrase(key, level=words.level_text(facts.level), name=row.interval)


def _pooling(view: View, method: str) -> Iterator[str]:
    pools = lines.pools(view)
    for pool in pools:
        if pool.group == EVERY_COUNTRY:
            yield phrase("pooling", count=len(pool.surveys))
    named = [
        f"{words.name(pool.group)} ({', '.join(view.places[each] for each in pool.surveys)})"
        for pool in pools
        if pool.group != EVERY_COUNTRY
    ]
    if named:
        yield phrase("groups", groups=words.joined(named))
    if view.has("pooled_indicators"):
        yield phrase("pooled_indicators")
    if any(lines.sex_ratio(view, survey, method) for survey in view.facts):
        yield phrase("sex_ratio")


def _trend(view: View) -> Iterator[str]:
    if found := headline.trends(view):
        yield phrase("trend", countries=words.joined([trend.country for trend in found]))
    pooled = view.rows(PooledTrendRow, domain=TOTAL)
    if pooled:
        yield phrase("pooled_trend")
    if any(row.kind == "typical" for row in pooled):
        yield phrase("typical")
    if any(row.left_out for row in pooled):
        yield phrase("left_out_in_turn")
    tables = (view.select(name) for name in ("pooled", "contrasts", "pooled_trend"))
    if ages := sorted({each for table in tables for each in table.get("ages", ()) if each}):
        yield phrase("shared_ages", ages=words.joined(ages, "either"))


def _scenarios(view: View, method: str) -> Iterator[str]:
    rows = view.rows(PooledSensitivityRow, method=method)
    groups = {row.scenario: row.group for row in rows if row.group != "main"}
    if groups:
        topics = [term("topics", each) or f"“{scenario_name(each)}”" for each in groups.values()]
        yield phrase("scenarios", topics=words.joined(list(dict.fromkeys(topics))))
    yield from _of_surveys(view, partial(definitions, view, set(groups)))
    if view.has("tipping_points"):
        yield phrase("tipping")
    if unknown := response_unknown(view, view.facts):
        yield unknown


def methods(view: View) -> list[str]:
    """Write three paragraphs: the surveys, the estimator, and the comparisons."""
    method = lines.paper_method(view)
    surveys = [_data(view), *_of_surveys(view, partial(_people_and_design, view))]
    surveys += _treatment(view)
    estimator = []
    if method:
        estimator = [
            phrase("estimated_by", method=label("method", method), kind=phrase(traits(method).kind))
        ]
        estimator += _of_surveys(view, partial(_estimation, view, method))
    comparisons = [*_pooling(view, method), *_trend(view), *_scenarios(view, method)]
    comparisons += [phrase("hidden", count=view.options.suppress_under)] * bool(
        view.options.suppress_under
    )
    comparisons += [phrase("software", version=view.provenance["hivinc_version"])]
    return [" ".join(each) for each in (surveys, estimator, comparisons) if each]


def references(paragraphs: list[str]) -> list[str]:
    """Pick from the annex's references those that the text cites, as in `Fellows 2022`."""
    cited = re.findall(r"([A-Z][a-z]+) (\d{4})(?=[;)])", " ".join(paragraphs))
    return [
        reference
        for reference in words.wording()["references"]
        if any(reference.startswith(author) and f", {year}." in reference for author, year in cited)
    ]
