"""The report's section for one survey."""

from collections.abc import Iterator

from hivinc.report import wording as words
from hivinc.report.across import CONTRAST_HEAD, by_method, contrast_cells
from hivinc.report.figures import survey_figure
from hivinc.report.reading import published_rows, variable_rows
from hivinc.report.summary import ages_text
from hivinc.report.terminal import warning_text
from hivinc.report.view import (
    Block,
    Cell,
    Folded,
    Grid,
    Picture,
    Section,
    Text,
    View,
    estimate_cell,
    heading,
    marked,
    paragraph,
)
from hivinc.report.wording import label, number, percent, say
from hivinc.results.schema import TABLES


def _people(view: View, survey: str) -> Iterator[Block]:
    yield heading("people")
    flow = (
        [label("step", r.step), number(r.left_out, 0), number(r.remaining, 0)]
        for r in view.rows("flow", survey=survey)
    )
    yield Grid(say("flow_caption"), ["step", "left_out", "remaining"], flow)
    if len(cascade := view.select("cascade", survey=survey)):
        wide = cascade.pivot_table("people", "reason", "algorithm", sort=False)
        body = (
            [label("reason", reason), *(number(n, 0) for n in counts)]
            for reason, counts in wide.iterrows()
            if counts.any()
        )
        yield Grid(
            say("cascade_caption"), ["reason", *(label("method", name) for name in wide)], body
        )
    rows = [
        r
        for r in view.rows("indicators", survey=survey)
        if view.subgroup(r.domain).uses_only(["sex"])
    ]
    cells = {
        (r.indicator, r.domain): marked(
            words.with_interval(r.estimate, r.lower, r.upper, digits=1), r
        )
        for r in rows
    }
    domains = list(dict.fromkeys(row.domain for row in rows))
    names = [name for name in words.wording()["labels"]["indicator"] if (name, "all") in cells]
    lines: Iterator[list[Cell | str]] = (
        [label("indicator", name), *(cells[name, d] for d in domains)] for name in names
    )
    yield Grid(say("indicators_caption"), ["", *map(view.group_name, domains)], lines)
    groups = view.rows("indicators", survey=survey, indicator="prevalence")
    if not view.main_method(survey) and len(groups) > len(domains):
        shares = (
            [
                view.group_name(r.domain),
                number(r.n, 0),
                marked(words.with_interval(r.estimate, r.lower, r.upper, digits=1), r),
            ]
            for r in groups
        )
        yield Grid(say("prevalence_caption"), ["domain", "n", "prevalence"], shares)


def _as_read(view: View, survey: str) -> Iterator[Block]:
    if len(published := view.select("published_check", survey=survey)):
        head, body = published_rows(published)
        yield from (
            heading("published"),
            Grid(say("published_check_caption"), head, body, len(head)),
        )
    head, body = variable_rows(view.select("variables", survey=survey))
    yield Folded(say("variables"), [Grid(say("variables_caption"), head, body, len(head))])


def _subgroups(view: View, survey: str) -> Iterator[Block]:
    rows, method = view.rows("incidence", survey=survey), view.main_method(survey)
    if all(row.domain == "all" for row in rows):
        return
    yield from (
        heading("subgroups"),
        Picture(survey_figure(view, survey, "subgroups"), say("subgroups_figure")),
    )
    known = (
        view.select("incidence", survey=survey).get("truth") is not None
        and view.facts[survey].synthetic
    )
    yield by_method(
        say("subgroups_caption", level=words.level_text(view.facts[survey].level)),
        ["domain", "n", *(["truth"] if known else [])],
        rows,
        lambda row: (
            view.group_name(row.domain),
            number(row.n, 0),
            *([percent(row.truth)] if known else []),
        ),
        "incidence",
    )
    if pairs := view.rows("contrasts", kind="domains", survey=survey, method=method):
        body = (
            [
                view.group_name(row.reference_domain),
                view.group_name(row.domain),
                *contrast_cells(row),
            ]
            for row in pairs
        )
        caption = say("subgroup_contrasts", method=label("method", method))
        yield Grid(
            caption, ["first_group", "second_group", "other", "own", *CONTRAST_HEAD], body, 2
        )


def _precision(view: View, survey: str) -> Iterator[Block]:
    yield heading("precision")
    shares = ["survey_share", "mdri_share", "frr_share"]
    body = (
        [
            marked(label("method", row.method), row),
            *(percent(getattr(row, s), 0, sign=True) for s in shares),
            number(row.lag_years, 1),
            number(row.refers_to_year, 1).replace(",", ""),
        ]
        for row in view.rows("precision", survey=survey, domain="all")
    )
    yield Grid(say("precision_caption"), ["method", *shares, "lag_years", "refers_to_year"], body)
    if rows := view.rows("agreement", survey=survey, domain="all"):
        combined = view.provenance["settings"][survey]["combine"]
        lines = (
            [
                label("method", r.method),
                percent(r.biomarker),
                percent(r.testing_history),
                marked(words.p_value(r.p_value), r),
            ]
            + (
                [
                    words.with_interval(r.combined, r.lower, r.upper),
                    number(r.biomarker_weight),
                    percent(r.model_error, 0, sign=True),
                ]
                if combined
                else []
            )
            for r in rows
        )
        extra = ["combined", "biomarker_weight", "model_error"] if combined else []
        yield Grid(
            say("agreement_caption"),
            ["method", "biomarker", "testing_history", "p_value", *extra],
            lines,
        )
        yield paragraph(say("agreement_note"))


def _by_age(view: View, survey: str) -> Iterator[Block]:
    if not (fits := view.rows("age_fits", survey=survey)):
        return
    yield from (heading("by_age"), Picture(survey_figure(view, survey, "age"), say("age_figure")))
    yield paragraph(say("age_note"))
    tables = {say("age_conventional_caption"): view.rows("age_conventional", survey=survey)}
    for estimator in ("biomarker", "cohort", "combined"):
        caption = say("age_bins_caption", estimator=label("estimator", estimator))
        tables[caption] = view.rows(
            "age_bins", survey=survey, estimator=estimator, weighting="susceptible"
        )
    sexes = [words.capital(words.level_name("sex", fit.sex)) for fit in fits]
    for caption, rows in tables.items():
        lines: dict[str, list[Cell | str]] = {}
        for row in rows:
            ages = f"[{row.age_from:g}, {row.age_to:g})"
            lines.setdefault(ages, [ages]).append(estimate_cell(row))
        if lines:
            yield Grid(caption, ["ages", *sexes], lines.values())
    tests: dict[float, list[Cell | str]] = {}
    for row in view.rows("age_curves", survey=survey):
        if row.age % 5 == 0 and row.z == row.z:
            text = f"z {number(row.z, 1)}, p {words.p_value(row.p_value)}"
            tests.setdefault(row.age, [f"{row.age:g}"]).append(marked(text, row))
    if tests:
        yield Grid(say("age_test_caption"), ["age", *sexes], tests.values())
    counts = (
        say(
            "age_failed",
            replicates=number(f.replicates, 0),
            sex=words.level_name("sex", f.sex),
            failed=f.failed_replicates,
            none=f.replicates_without_recent,
        )
        for f in fits
    )
    yield paragraph(" ".join(counts))
    yield Picture(survey_figure(view, survey, "age_sensitivity"), say("age_sensitivity_figure"))


def _details(view: View, survey: str) -> Iterator[Block]:
    if rows := view.rows("sensitivity", survey=survey, domain="all"):
        body = (
            [
                label("method", r.method),
                r.scenario,
                marked(percent(r.incidence), r),
                f"{percent(r.change, 3)} ({percent(r.change_se, 3)})",
            ]
            for r in sorted(rows, key=lambda row: row.method != view.main_method(survey))
        )
        yield Grid(say("axis_incidence"), ["method", "scenario", "incidence", "change"], body, 2)
    quality = (
        [
            r.section.replace("_", " "),
            r.item.replace("_", " "),
            number(r.people, 0),
            number(r.value, 3),
        ]
        for r in view.rows("quality", survey=survey)
    )
    yield Grid(TABLES["quality"].holds, ["section", "item", "people", "value"], quality, 2)


def survey_section(view: View, survey: str) -> Section:
    facts, total = view.facts[survey], view.prevalence(survey)
    counts = {"n": number(total.n, 0), "ages": ages_text(facts), "positives": ""}
    for row in view.rows("incidence", survey=survey, domain="all")[:1]:
        counts["positives"] = say("survey_positives", count=number(row.n_positive, 0))
    chosen = say("survey_filter", filter=facts.filter) if facts.filter else ""
    blocks: list[Block] = [paragraph(say("survey_intro", filter=chosen, **counts))]
    blocks.append(
        Text(
            "warnings",
            [warning_text(r.code, r.detail) for r in view.rows("warnings", survey=survey)],
        )
    )
    if total.caution != "hidden":
        blocks += [*_subgroups(view, survey), *_people(view, survey), *_as_read(view, survey)]
        blocks += _precision(view, survey) if view.main_method(survey) else ()
        if len(view.select("curves", survey=survey)):
            blocks += [
                heading("curves"),
                Picture(survey_figure(view, survey, "curves"), say("curves_caption")),
            ]
        if len(view.select("sensitivity", survey=survey, method=view.main_method(survey))):
            caption = say("tornado_caption", method=label("method", view.main_method(survey)))
            blocks += [
                heading("sensitivity"),
                Picture(survey_figure(view, survey, "tornado"), caption),
            ]
        blocks += [*_by_age(view, survey), Folded(say("details"), list(_details(view, survey)))]
    return Section(
        view.places[survey] + (f" ({say('synthetic').lower()})" if facts.synthetic else ""), blocks
    )
