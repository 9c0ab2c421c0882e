"""What the brief holds, in order. A section with nothing to show is left out."""

from collections.abc import Collection, Iterator

from hivinc.core.flags import NO_ESTIMATE, Flag
from hivinc.estimators.registry import method as traits
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Picture, Section, Text, paragraph
from hivinc.report.brief import figures, tables
from hivinc.report.brief.findings import key_findings
from hivinc.report.brief.numbers import CAUTION_OF
from hivinc.report.cautions import surveys_flagged
from hivinc.report.coverage import coverage, kind_in_words
from hivinc.report.names import area_name, standing
from hivinc.report.pooled_findings import pooled_trend
from hivinc.report.sentences import shared_ages, together
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import PooledRow, StatusRow, WarningRow

_MOST_AREA_ROWS = 16


def _findings(view: View, latest: list[str]) -> Iterator[Block]:
    if covered := coverage(view, view.facts):
        yield paragraph(covered)
    yield Text("list", key_findings(view))
    yield tables.country_table(view, latest) if len(latest) > 1 else tables.key_table(view, *latest)


def _groups(view: View, latest: list[str]) -> Iterator[Block]:
    if len(latest) > 1:
        yield tables.groups_table(view, latest)
    else:
        caption = say("groups_figure" if view.main_method(*latest) else "prevalence_figure")
        yield Picture(figures.GROUPS, caption)


def _trend(view: View) -> Iterator[Block]:
    if trends := headline.trends(view):
        yield tables.pooled_trend_table(view)
        yield Picture(figures.TREND, say("trend_figure"))
        yield tables.trend_table(view, trends)
        alone = say("countries_alone") if pooled_trend(view) else ""
        yield paragraph(together(say("trend_intro"), alone))


def _care(view: View, latest: list[str]) -> Iterator[Block]:
    yield Picture(figures.CARE, say("care_figure"))
    if len(latest) > 1:  # one country's main table has these figures
        yield tables.coverage_table(view, latest)


def _where(view: View, survey: str) -> str:
    place, rows = view.places[survey], figures.modelled_areas(view, survey)
    if not rows:
        return say("areas_not_modelled", place=place)
    above = [area_name(row) for row in rows if standing(row) == "above"]
    return say(
        "areas_above" if above else "areas_none_above", place=place, areas=words.joined(above)
    )


def _areas(view: View, latest: list[str]) -> Iterator[Block]:
    surveys = figures.surveys_with_areas(view)
    modelled = {
        survey: rows for survey in surveys if (rows := figures.modelled_areas(view, survey))
    }
    findings = [_where(view, survey) for survey in surveys]
    if modelled:
        findings.append(say("areas_intro"))
    if any(Flag.NO_VIRAEMIA not in row.flags for rows in modelled.values() for row in rows):
        findings.append(say("areas_viraemia"))
    yield paragraph(" ".join(findings))
    for survey, rows in modelled.items():
        key = "maps_figure" if view.has("area_shapes", survey=survey) else "areas_figure"
        yield Picture(figures.areas_figure(view, survey), say(key, place=view.places[survey]))
        if len(latest) == 1 and len(rows) <= _MOST_AREA_ROWS:
            yield tables.area_table(view, rows)
        elif view.shared.hides("areas", survey=survey):
            yield paragraph(say("hidden_note", count=view.options.suppress_under))


def _risk(view: View) -> Iterator[Block]:
    fits = headline.ratio_fits(view)
    for rows in fits:
        yield tables.ratio_table(view, rows)
    if fits:
        pooled = "" if fits[0][0].survey else say("risk_pooled")
        parts = [say("risk_intro"), pooled, shared_ages(fits[0][0].ages)]
        yield paragraph(together(*parts))


def _throughout(view: View) -> list[str]:
    """State once the cautions of acknowledged flags, which no single figure carries any more."""
    codes = [
        code
        for code in view.options.acknowledge
        if code in CAUTION_OF and code not in NO_ESTIMATE
        if surveys_flagged(view.shared.values(), code) is not None
    ]
    if any(row.code in (Flag.CROSSCHECK_GAP, "design_mismatch") for row in view.rows(WarningRow)):
        codes.append(Flag.NO_CLUSTERS)  # whose caution it shares, though no row is flagged
    cautions = " ".join(
        label("caution", each) for each in dict.fromkeys(map(CAUTION_OF.get, codes))
    )
    return [say("throughout", caution=cautions)] if cautions else []


def _weighting(view: View) -> str:
    places = view.unweighted_places
    weighted = say("weighted") if len(places) < len(view.facts) else ""
    return f"{weighted} {say('not_weighted', surveys=words.joined(places)) if places else ''}"


def _other_methods(view: View, leading: Collection[str]) -> Iterator[str]:
    """Say which parts use another method than the main figures, and what that method does."""
    used = {
        "trend": [trend.method for trend in headline.trends(view)],
        "areas": view.select("areas").get("method", ()),
        "risk": view.select("rate_ratios").get("method", ()),
    }
    for method in dict.fromkeys(each for own in used.values() for each in own):
        if method not in leading:
            parts = [label("part", part) for part, own in used.items() if method in list(own)]
            lead = say("other_method", parts=words.joined(parts))
            yield f"{lead} {label('method_in_words', method)}"


def _method(view: View, latest: list[str]) -> Iterator[Block]:
    people = words.number(sum(view.prevalence(survey).n for survey in view.facts), 0)
    count = len(view.facts)
    methods: dict[str, list[str]] = {}  # those of the main figures, and where each leads
    for survey in latest:
        if method := view.main_method(survey):
            methods.setdefault(method, []).append(view.places[survey])
    key = "surveys_method" if count > 1 else "survey_method"
    sentences = [
        say(key, count=count, people=people, kind=kind_in_words(view)),
        _weighting(view).strip(),
    ]
    for method, places in methods.items():
        where = f"{words.joined(places)} – " if len(methods) > 1 else ""
        sentences.append(where + label("method_in_words", method))
    sentences += [say("pooled_method")] if view.rows(PooledRow) else []
    yield paragraph(" ".join(sentences))
    yield from map(paragraph, _other_methods(view, methods))
    limits = [say("limits"), *([say("incidence_limits")] if methods else [])]
    if any(traits(name).kind == "biomarker" for name in methods):
        limits.append(say("calibration_limits"))
    limits += _throughout(view)
    if view.shared.partly_hidden:
        limits.append(say("hidden_note", count=view.options.suppress_under))
    yield paragraph(" ".join([*limits, say("annex")]))


def _as_configured(view: View, survey: str) -> str:
    settings = view.provenance["settings"][survey]
    country, year = settings["country"], settings["year"]
    return f"{words.name(country)} {int(year)}" if country and year else words.name(survey)


def brief_sections(view: View) -> list[Section]:
    absent = [
        _as_configured(view, row.survey)
        for row in view.rows(StatusRow)
        if row.survey not in view.facts
    ]
    lacking = [paragraph(say("not_included", surveys=words.joined(absent)))] if absent else []
    if not view.facts:
        return [Section(say("findings"), [*lacking])]
    latest = headline.latest_surveys(view)
    return [
        Section(say("findings"), [*_findings(view, latest), *lacking]),
        Section(say("groups"), list(_groups(view, latest))),
        Section(say("trend"), list(_trend(view))),
        Section(say("care"), list(_care(view, latest))),
        Section(say("areas"), list(_areas(view, latest))),
        Section(say("risk"), list(_risk(view))),
        Section(say("method"), list(_method(view, latest))),
    ]
