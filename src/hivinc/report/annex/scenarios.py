"""The annex's section on whether each finding survives other assumptions, and non-response."""

from hivinc.report import wording as words
from hivinc.report.annex.response import response_blocks
from hivinc.report.blocks import Block, Folded, Grid, Line, Picture, Section
from hivinc.report.cells import marked
from hivinc.report.pooled_findings import (
    MAIN,
    country_groups,
    not_included,
    pool_name,
    pooled_trend,
    response_unknown,
    scenario_method,
)
from hivinc.report.scenario_names import scenario_name
from hivinc.report.sentences import shared_ages, together
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import PooledSensitivityRow

_HEADS = {
    "incidence": ["modelled"],
    "sex_ratio": ["women_over_men", "higher_sex"],
    "trend": ["later_over_earlier", "verdict"],
}


def _cells(row: PooledSensitivityRow) -> Line:
    if row.quantity == "incidence":
        return [marked(words.with_interval(row.estimate, row.lower, row.upper), row)]
    figure = marked(words.ratio_with_interval(row.estimate, row.lower, row.upper), row)
    return [figure, label(f"{row.quantity}_finding", row.finding) or say("missing")]


def scenarios_table(view: View, group: str = "") -> Grid:
    """Tabulate incidence, the ratio of women to men and the trend under each scenario."""
    about = {"country_group": group, "method": scenario_method(view)}
    rows = view.rows(PooledSensitivityRow, **about)
    found = {(row.scenario, row.quantity): row for row in rows}
    main = {row.quantity: row for row in rows if row.scenario == MAIN}
    quantities = [each for each in _HEADS if each in main]
    scenarios = sorted(dict.fromkeys(row.scenario for row in rows), key=lambda each: each != MAIN)
    body, changed = [], []
    for position, scenario in enumerate(scenarios):
        line: Line = [scenario_name(scenario)]
        for quantity in quantities:
            if row := found.get((scenario, quantity)):
                line += _cells(row)
                changed += [position] if row.finding not in ("", main[quantity].finding) else []
            else:
                absent = view.absent(
                    "pooled_sensitivity", **about, scenario=scenario, quantity=quantity
                )
                line += [absent] * len(_HEADS[quantity])
        body.append(line)
    bases: dict[str, list[str]] = {}  # the quantities that rest on each set of surveys
    for quantity in quantities:
        row = main[quantity]
        basis = together(f"{view.places_in(row.surveys)}.", shared_ages(row.ages))
        bases.setdefault(basis, []).append(label("quantity", quantity).lower())
    notes = [f"{words.capital(words.joined(own))}: {basis}" for basis, own in bases.items()]
    if "trend" in main and (trend := pooled_trend(view, group)):
        notes.append(not_included(trend))
    if any(row.kappa >= 0 and row.finding for row in rows):
        notes.append(say("kappa_on_both_sides"))
    surveys = dict.fromkeys(each for row in main.values() for each in view.surveys_in(row.surveys))
    notes.append(response_unknown(view, surveys))
    if view.shared.hides("pooled_sensitivity", **about):
        notes.append(say("rows_hidden", count=view.options.suppress_under))
    caption = say("survival_caption", method=label("method", about["method"]), level=view.level)
    if set(quantities) - {"incidence"}:
        caption = together(caption, say("some_changed" if changed else "none_changed"))
    return Grid(
        f"{pool_name(group)}. {caption}" if group else caption,
        ["scenario", *(head for quantity in quantities for head in _HEADS[quantity])],
        body if len(body) > 1 else [],
        notes=[together(*notes)],
        bold_rows=changed,
    )


def scenarios_section(view: View) -> Section:
    blocks: list[Block] = [Picture("scenarios", say("scenarios_figure"))]
    for group in country_groups(view, "pooled_sensitivity"):
        table = scenarios_table(view, group)
        blocks.append(Folded(pool_name(group), [table]) if group else table)
    return Section(say("firmness"), [*blocks, *response_blocks(view)])
